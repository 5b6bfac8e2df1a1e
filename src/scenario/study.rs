//! An ini file's configurations and their runs.
