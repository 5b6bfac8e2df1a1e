//! NED files.
