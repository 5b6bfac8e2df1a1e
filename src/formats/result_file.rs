//! OMNeT++'s result files.
