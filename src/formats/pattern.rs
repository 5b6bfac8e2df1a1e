//! OMNeT++'s wildcard patterns.
