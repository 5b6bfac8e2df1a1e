//! Tests of florust as its users meet it, one module a behaviour. None needs OMNeT++.

mod acceptance;
mod calc;
mod catalogue;
mod cautions;
mod check;
mod check_cases;
mod compare;
mod compensated_sums;
#[path = "../omnetpp/dice.rs"]
mod dice;
mod divergences;
mod edited_flora;
mod engine;
#[cfg(target_os = "linux")]
mod finding_a_stack;
mod forks;
mod ini_cases;
mod ini_files;
#[cfg(unix)]
mod layers;
mod lorawan;
mod manual;
mod map;
mod maths;
mod parameter_walk;
mod physics;
mod recordings;
mod report;
mod result_files;
mod result_text;
#[path = "../omnetpp/scenarios.rs"]
mod scenarios;
mod sites;
mod snapshot;
mod studies;
mod support;
mod tables;
#[cfg(unix)]
mod terminal;
mod track_files;
mod unusable_traces;
mod verdicts;
mod verify_results;
