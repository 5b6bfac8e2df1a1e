//! What cannot be checked is exit status 2 with the place and the cause, never a pass.

use std::fs;

use florust::verify::{Options, verify_trace};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::catalogue::folder;
use super::support::{bundled, florust, florust_in, verify_bytes};

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    let run = verify_bytes(bytes, &[]);
    assert_eq!((run.status, run.stdout.as_str()), (2, ""), "{run:?}");
    run.stderr
}

#[test]
fn each_fault_is_named() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let text = bundled("halved-ticks");
    let edited = |old: &str, new: &str| {
        assert!(text.contains(old), "{old}");
        refusal(text.replacen(old, new, 1))
    };
    let without = |mark: &str| {
        let line = text.lines().find(|line| line.contains(mark)).unwrap();
        edited(&format!("{line}\n"), "")
    };
    let header: String = text.split_inclusive('\n').take(3).collect();
    let refusals = [
        refusal(""),
        refusal("\n\n"),
        refusal("[General]\nnetwork = LoRaNetworkTest\n"),
        refusal("version 3\nrun General-0\n"),
        refusal([0xff_u8, 0x00, 0xfe, 0x10]),
        refusal("x".repeat(5 << 20)),
        edited("florust-trace 1", "florust-trace 4"),
        edited("florust-trace 1", "florust-trace 0"),
        edited("flora=1.3.0", "flora=1.4.0"),
        edited("resolution=-11", "resolution=-19"),
        refusal(format!("{header}end records=0 outcome=finished\n")),
        refusal(format!("{header}{}\n", "9".repeat(5 << 20))),
        without("end records"),
        without(" listening "),
        without("analog_model"),
        refusal(text.repeat(2)),
        edited("module 109", "module 107"),
        edited("0 0 107 noise", "0 0 109 noise"),
        edited("0 0 107 noise", "9 0 107 noise"),
        edited("0 0 107 noise", "0 0 107 hum"),
        edited("0 0 107 noise", "0 0.000000000001 107 noise"),
        edited("0 0 107 noise", "and 0 0 107 noise"),
        edited("distance=20", "distance=twenty"),
        edited("distance=20", "range=20"),
        edited(",134000,7,", ",134000,13,"),
        edited("part=whole", "part=half"),
        edited("busy=no", "busy=no colour=red"),
        edited(" => busy=no", ""),
        edited("ini=\"branches.ini\"", "ini=branches.ini"),
        edited("sent sf=7", "sent sf=6"),
    ];
    insta::assert_snapshot!(refusals.concat());
}

#[test]
fn a_trace_that_is_cut_anywhere_is_known_as_cut() {
    let scratch = tempfile::NamedTempFile::new().unwrap();
    let plain = bundled("filter-at-gateway").trim_end().as_bytes().to_owned();
    let gzipped = fs::read(folder().join("filter-at-gateway.trace.gz")).unwrap();
    // A shorter piece does not show that it was meant as a trace.
    for (whole, shortest) in [(plain, "florust-trace".len()), (gzipped, 2)] {
        for length in shortest..whole.len() {
            fs::write(&scratch, &whole[..length]).unwrap();
            let error = verify_trace(scratch.path(), &Options::default()).unwrap_err();
            assert!(error.cause.starts_with("the trace is cut"), "at {length} bytes: {error}");
        }
    }
}

#[test]
fn a_wrong_gzip_checksum_is_found() {
    let mut bytes = fs::read(folder().join("silence.trace.gz")).unwrap();
    let checksum = bytes.len() - 8;
    bytes[checksum] ^= 1;
    assert!(refusal(bytes).contains("checksum"));
}

#[test]
fn absent_files_empty_folders_and_tables_that_are_none_are_refused() {
    let empty = tempfile::tempdir().unwrap();
    for (run, cause) in [
        (florust(["verify", "absent.trace"]), "absent.trace: cannot be read"),
        (florust_in(empty.path(), ["verify", "."]), "the folder holds no trace"),
        (florust(["verify", "traces", "--noise-table", "cpp/omnetpp/survey.cc"]), "has no noise"),
        (florust(["verify"]), "<FILE>"),
    ] {
        assert_eq!((run.status, run.stdout.as_str()), (2, ""));
        assert!(run.stderr.contains(cause), "{run:?}");
    }
}

#[test]
fn json_carries_the_error() {
    let run = verify_bytes("florust-trace 7\n", &["--json"]);
    assert_eq!(run.status, 2);
    insta::assert_snapshot!(run.stdout);
}

const HOSTILE_VALUES: [&str; 12] = [
    "",
    "0",
    "-1",
    "NaN",
    "inf",
    "-inf",
    "1e308",
    "5e-324",
    "92233720.36854775807",
    "4294967295",
    "\"",
    "é",
];

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        cases: 400,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_value_in_any_place_gives_a_report_or_an_error_with_a_line(
        name in prop::sample::select(&["halved-ticks", "half-step-up", "touching-bands"][..]),
        edits in prop::collection::vec(
            (any::<prop::sample::Index>(), prop::sample::select(&HOSTILE_VALUES[..])),
            1..4,
        ),
    ) {
        let mut text = bundled(name);
        for (place, value) in edits {
            let starts: Vec<_> = text.match_indices(['=', ',']).map(|(at, _)| at + 1).collect();
            let start = *place.get(&starts);
            let length = text[start..].find([',', ' ', '\n']).unwrap();
            text.replace_range(start..start + length, value);
        }
        let scratch = tempfile::NamedTempFile::new().unwrap();
        fs::write(&scratch, text).unwrap();
        let mut options = Options::default();
        options.keep_going = true;
        match verify_trace(scratch.path(), &options) {
            Ok(report) => prop_assert!(report.to_string().contains("agree")),
            Err(error) => prop_assert!(error.line.is_some(), "{}", error),
        }
    }
}
