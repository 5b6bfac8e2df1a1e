//! Drives the bridge from C++, as the adapters do, but without OMNeT++.

use std::path::Path;

use super::guard::{Outcome, guarded};
use crate::verify::{Options, verify_trace};

#[cxx::bridge(namespace = "florust::test")]
mod ffi {
    extern "Rust" {
        fn panic_in_rust(with_argument: bool) -> Result<()>;
    }

    // Defined in cpp/bridge_test.cc. A C++ exception arrives as the `Err`.
    unsafe extern "C++" {
        include!("bridge_test.h");

        /// A gateway gets a frame of SF9 at -121.4 dBm against one of SF7, FLoRa is said to have
        /// received it, and the run ends. Returns what was printed, and Rust's answer if asked.
        fn contest(mode: &str, trace_file: &str, interferer_watts: f64, sf: i32) -> Result<String>;
        /// A server in replace mode gets one uplink that asks for ADR. Returns its effects.
        fn serve_one_uplink(flora: &str, adr_method: &str) -> Result<String>;
        fn provoke_panic(with_argument: bool) -> Result<()>;
    }
}

fn panic_in_rust(with_argument: bool) -> Outcome<()> {
    guarded(|| if with_argument { panic!("index {with_argument}") } else { panic!("plain") })
}

/// -105.9 dBm and -110 dBm: SF9 needs -15 dB over SF7 in FLoRa's matrix.
const STRONG: f64 = 2.570395782768865e-14;
const WEAK: f64 = 1e-14;

fn error(result: Result<String, cxx::Exception>) -> String {
    result.unwrap_err().what().to_owned()
}

#[test]
fn in_replace_mode_rust_answers() {
    assert!(ffi::contest("replace", "", WEAK, 9).unwrap().ends_with("received\n"));
    assert!(ffi::contest("replace", "", STRONG, 9).unwrap().ends_with("collided\n"));
}

#[test]
fn in_shadow_mode_agreement_is_counted_and_disagreement_is_an_error() {
    insta::assert_snapshot!("shadow_agrees", ffi::contest("shadow", "", WEAK, 9).unwrap());
    insta::assert_snapshot!("shadow_disagrees", error(ffi::contest("shadow", "", STRONG, 9)));
}

#[test]
fn record_mode_takes_any_answer_and_leaves_the_verdict_to_verify() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.trace");
    for (interferer, agrees) in [(WEAK, true), (STRONG, false)] {
        ffi::contest("record", path.to_str().unwrap(), interferer, 9).unwrap();
        assert_eq!(verify_trace(&path, &Options::default()).unwrap().agrees(), agrees);
    }
}

#[test]
fn a_trace_of_replace_mode_verifies_and_says_that_it_proves_nothing_of_flora() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.trace.gz");
    ffi::contest("replace", path.to_str().unwrap(), STRONG, 9).unwrap();
    let report = verify_trace(Path::new(&path), &Options::default()).unwrap();
    assert!(report.agrees());
    assert!(report.notes[0].starts_with("Rust made these decisions"));
}

#[test]
fn the_servers_effects_reach_cpp_in_order() {
    // By hand: 30 dB + 20 dB - 15 dB are 12 steps, five for the SF and four for the power.
    assert_eq!(
        ffi::serve_one_uplink("1.3.1", "max").unwrap(),
        "Vector of SNIR 0A-AA-00-00-00-01=30\n\
         Vector of RSSI 0A-AA-00-00-00-01=-107\n\
         wake 2200000\n\
         emit LoRa_ServerPacketReceived\n\
         Vector of SNIR 0A-AA-00-00-00-01=30\n\
         Vector of RSSI 0A-AA-00-00-00-01=-107\n\
         Received SeqNo 0A-AA-00-00-00-01=4\n\
         Calculated SNRmargin 0A-AA-00-00-00-01=35\n\
         downlink by 7: SF7, 2 dBm\n"
    );
}

#[test]
fn errors_become_exceptions_that_name_the_cause() {
    assert_eq!(
        error(ffi::contest("observe", "", WEAK, 9)),
        "florust: florust-mode is replace, shadow or record, not \"observe\""
    );
    assert_eq!(
        error(ffi::contest("record", "", WEAK, 9)),
        "florust: record mode needs a florust-trace-file"
    );
    assert_eq!(
        error(ffi::contest("replace", "", WEAK, 13)),
        "florust: 13 is not a spreading factor: LoRa has 5 to 12"
    );
    assert!(error(ffi::contest("replace", "", WEAK, 5)).contains("SF5 lies outside the capture"));
    assert!(error(ffi::serve_one_uplink("1.3.1", "median")).contains("adrMethod \"median\""));
}

#[test]
fn a_panic_becomes_an_exception_with_its_message() {
    for (with_argument, text) in [(false, "plain"), (true, "index true")] {
        let exception = ffi::provoke_panic(with_argument).unwrap_err();
        assert_eq!(exception.what(), format!("florust: a bug in florust made it panic: {text}"));
    }
}
