//! Tests of the plugin inside the real OMNeT++, INET and FLoRa of `PATH`, `INET_ROOT` and `FLORA_ROOT`.
//! Stock FLoRa, run beside it, is the source of every expected result.

#[path = "../integration/catalogue.rs"]
mod catalogue;
mod check;
#[path = "../integration/check_cases.rs"]
mod check_cases;
mod command;
mod dice;
mod engine;
mod errors;
mod fork;
mod forks;
mod ini;
mod manual;
#[path = "../integration/maths.rs"]
mod maths;
mod medium;
mod opp_run;
mod opp_runall;
mod own_modules;
#[path = "../integration/parameter_walk.rs"]
mod parameter_walk;
mod parity;
mod physics;
mod recording;
mod result_files;
#[path = "../integration/result_text.rs"]
mod result_text;
mod results;
mod scenarios;
mod swapping;
