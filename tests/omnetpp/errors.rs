//! What cannot work ends the run with an OMNeT++ error that names the cause.

use super::opp_run::OppRun;

/// The first line of the error.
fn error_of(run: OppRun) -> String {
    let run = run.run();
    assert!(!run.succeeded, "the run succeeded:\n{}", run.log);
    assert_eq!(run.files(".part"), [] as [std::path::PathBuf; 0]);
    let error = run.log.lines().find(|line| line.starts_with("<!> Error"));
    error.unwrap_or_else(|| panic!("no error in\n{}", run.log)).to_owned()
}

#[test]
fn bad_options_are_named() {
    for (arguments, cause) in [
        ("--florust-mode=watch", "florust-mode is replace, shadow or record, not \"watch\""),
        ("--florust-medium=quick", "stock or fast"),
        ("--florust-draws=independent", "independent draws need `florust run`"),
        ("--florust-mac=lorawan", "florust-mac is flora, not \"lorawan\""),
        ("--florust-adr=ttn --**.evaluateADRinServer=true", "`florust-mac = lorawan`"),
        ("--florust-sites=sites.csv", "florust-sites"),
        ("--florust-modules=mac", "florust-modules is all, none, or a list"),
        ("--florust-noise-table=absent.cc", "absent.cc: cannot be read"),
        ("--florust-trace-file=/dev/null/run.trace", "cannot write the trace"),
        ("--florust-mode=shadow --florust-modules=none", "shadow mode saw no decision"),
    ] {
        let error = error_of(OppRun::with_plugin("branches.ini", &format!("-c Hata {arguments}")));
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn where_flora_aborts_every_mode_stops_at_the_same_event() {
    for (arguments, cause) in
        [("-c TouchingBands", "overlaps or touches"), ("-c Filter -r 1", "listeningFilter")]
    {
        let stock = error_of(OppRun::stock("branches.ini", arguments));
        let in_mode = |mode| {
            error_of(OppRun::with_plugin(
                "branches.ini",
                &format!("{arguments} --florust-mode={mode}"),
            ))
        };
        assert_eq!(in_mode("shadow"), stock);
        assert_eq!(in_mode("record"), stock);
        let replace = in_mode("replace");
        assert!(replace.contains(cause), "{replace}");
        assert_eq!(replace.split_once(" -- ").unwrap().1, stock.split_once(" -- ").unwrap().1);
    }
}

#[test]
fn undefined_behaviour_stops_the_run() {
    for (arguments, cause) in [
        (r#"-c Ties -r 0 --**.adrMethod="median""#, "adrMethod \"median\" is neither"),
        ("-c Ties -r 0 --**.app[0].headerLength=0B", "a headerLength of 0 B"),
        (
            r#"-c Ties -r 0 --**.LoRaNic.mac.address="0A-AA-80-00-00-00""#,
            "overflows FLoRa's number",
        ),
        ("-c Hata --**.initialLoRaSF=6", "SF6 lies outside the server's array"),
        ("-c Hata --**.initialLoRaSF=13", "13 is not a spreading factor"),
        ("-c Ties -r 0 --**.adrDeviceMargin=-1e10", "more steps than FLoRa's int holds"),
    ] {
        for mode in ["replace", "shadow"] {
            let arguments = format!("{arguments} --florust-mode={mode}");
            let error = error_of(OppRun::with_plugin("branches.ini", &arguments));
            assert!(error.contains(cause), "{error}");
        }
    }
}
