//! What a study's ini, NED and XML files set.

mod study;
