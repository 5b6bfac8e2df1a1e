//! Expressions of ini, NED and XML files.
