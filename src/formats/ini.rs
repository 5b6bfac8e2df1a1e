//! OMNeT++'s ini files.
