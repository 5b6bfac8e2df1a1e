//! What changes no result is not refused, and each refusal says what to do.
//! `tests/omnetpp/engine.rs` holds the runs of `fixtures/bystanders` against the real FLoRa.

use crate::cautions::with_case;
use crate::result_text::count_agreeing;
use crate::support::{Workspace, florust, reference};

/// Expected values: real FLoRa's file for the run without the line.
#[test]
fn output_that_is_not_written_gets_a_warning() {
    for (line, warning) in [
        ("record-eventlog = true", "no event log"),
        ("fingerprint = 1234-5678/tplx", "no fingerprint"),
        ("output-scalar-file-append = true", "appends to no file"),
        ("outputvectormanager-class = \"omnetpp::envir::SqliteOutputVectorManager\"", "as text"),
        ("**.result-recording-modes = +timeavg", "no `timeavg`"),
        ("**.app[0].*.result-recording-modes = +vector(mean)", "no `vector(mean)`"),
        ("**.recordReceptionLog = true", "no log of the medium"),
        ("**.loRaGW[0].eth[0].recordPcap = true", "no capture"),
    ] {
        let workspace = with_case(&format!("extends = Shadowing\n{line}"));
        let said = workspace.expect(0, "run case.ini -c Case --output-scalar-file=a.sca").stderr;
        assert!(said.contains(warning) && said.contains("case.ini:4"), "{line}\n{said}");
        count_agreeing(&reference("1.3.1", "Shadowing-0.sca"), &workspace.read("a.sca")).unwrap();
    }
}

#[test]
fn an_unknown_method_of_adr_stops_a_run_only_when_it_is_needed() {
    let workspace =
        with_case("extends = OneNode\n**.evaluateADRinServer = true\n**.adrMethod = \"none\"");
    workspace.expect(0, "run case.ini -c Case --sim-time-limit=20min");
    let said = workspace.expect(2, "run case.ini -c Case").stderr;
    assert!(said.contains("`evaluateADRinServer = false`") && said.contains(" at t="), "{said}");
}

#[test]
fn results_of_a_study_that_is_all_in_ned_verify() {
    let workspace = Workspace::new();
    let lines = workspace.read("base.ini");
    let lines = lines
        .lines()
        .filter(|line| line.starts_with('*') && !line.split(" = ").next().unwrap().contains('-'));
    let lines =
        lines.map(|line| line.split('#').next().unwrap().replace("**.numberOf", "numberOf"));
    let lines = lines.map(|line| line.replace("numberOfPackets", "**.numberOfPackets") + ";\n");
    // In NED, a pattern starts below the network.
    let lines = lines.map(|line| line.replace("**.loRa", "loRa").replace("**.net", "net"));
    workspace.write(
        "Field.ned",
        format!(
            "network Field extends flora.simulations.LoRaNetworkTest {{ parameters: {} }}",
            String::from_iter(lines)
        ),
    );
    workspace.write(
        "a.ini",
        "[General]\nnetwork = Field\nsim-time-limit = 1h\nsimtime-resolution = -11",
    );
    workspace.expect(0, "run a.ini");
    assert!(workspace.expect(0, "verify results").stdout.contains("fits FLoRa"));
}

#[test]
fn a_study_for_an_old_release_is_named_with_what_to_change() {
    for (ini, ned, parts) in [
        (
            "network = Old",
            "import loranetwork.LoraNode.LoRaNode;\nnetwork Old { submodules: a: LoRaNode; }",
            ["FLoRa 0.8", "`flora.`", "Old.ned:1"],
        ),
        ("# A note\n\tnetwork = Old", "", ["OMNeT++ 5", "remove the blanks", "a.ini:3"]),
    ] {
        let workspace = Workspace::new();
        workspace.write("old/a.ini", format!("[General]\n{ini}\n"));
        workspace.write("old/Old.ned", ned);
        for command in ["run", "check"] {
            let said = workspace.expect(2, &format!("{command} old/a.ini")).stderr;
            assert!(parts.iter().all(|part| said.contains(part)), "{said}");
        }
    }
}

#[test]
fn excluded_packages_are_not_loaded() {
    let workspace = Workspace::new();
    workspace.write("ned/attic/deep/Broken.ned", "module {");
    let run = "run ladder.ini -c OneNode -n ned";
    workspace.expect(2, run);
    for flags in ["-x attic", "-x a;attic.deep", "--ned-package-exclusions=attic"] {
        workspace.expect(0, &format!("{run} {flags}"));
    }
    workspace.expect(0, "verify results -n ned");
    workspace.write("ned/.nedexclusions", "attic\n");
    workspace.expect(0, run);
}

#[test]
fn each_flag_of_opp_run_works_or_is_answered_by_name() {
    let workspace = Workspace::new();
    let said = workspace.expect(
        0,
        "run -m -S -w -p 8000 -u Cmdenv -x inet.a;inet.b -i ../images -c OneNode ladder.ini",
    );
    assert_eq!((said.stdout.as_str(), said.stderr.as_str()), ("", ""));
    for (flag, remedy) in [
        ("-a", "florust check"),
        ("-e network", "runconfig"),
        ("-v", "--version"),
        ("-u Qtenv", "florust omnetpp"),
    ] {
        assert!(
            workspace.expect(2, &format!("run ladder.ini {flag}")).stderr.contains(remedy),
            "{flag}"
        );
    }
}

#[test]
fn report_finds_the_sca_beside_a_vec() {
    let workspace = Workspace::new();
    workspace.expect(0, "run ladder.ini -c OneNode");
    assert!(
        workspace.expect(0, "report results/OneNode-#0.vec --csv").stdout.contains("OneNode,1,100")
    );
}

#[test]
fn a_trace_with_lone_carriage_returns_is_read() {
    let workspace = Workspace::new();
    let text = crate::result_text::text_of("traces/hata.trace.gz".as_ref());
    workspace.write("a.trace", text.replace('\n', "\r"));
    let expected = florust(["verify", "traces/hata.trace.gz"])
        .stdout
        .replace("traces/hata.trace.gz", "a.trace");
    assert_eq!(workspace.expect(0, "verify a.trace").stdout, expected);
}

#[test]
fn obstacles_are_found_from_an_included_file_and_hold_no_text() {
    let workspace = with_case("extends = OneNode\ninclude site/walls.ini");
    workspace.write("site/walls.ini", "**.florust-obstacles = \"wall.xml\"");
    let wall = r#"wall x1="0" y1="0" x2="9" y2="9" material="concrete"/>"#;
    workspace.write("site/wall.xml", format!("<obstacles>\n<{wall}\n</obstacles>"));
    workspace.expect(0, "run case.ini -c Case");
    workspace.expect(0, "verify results");
    workspace.write("site/wall.xml", format!("<obstacles>\n{wall}\n</obstacles>"));
    let said = workspace.expect(2, "run case.ini -c Case").stderr;
    assert!(said.contains("wall.xml:2") && said.contains("holds text"), "{said}");
}

/// Real FLoRa 1.1.0 ends with "Unknown parameter 'terrain'".
#[test]
fn a_path_loss_that_an_older_inet_aborts_on_is_refused_there() {
    let workspace = with_case(
        "extends = OneNode\n**.pathLoss.typename = \"SuiPathLoss\"\n**.terrain = \"TerrainA\"\n**.*AntennaHeight = 10m",
    );
    workspace.expect(0, "run case.ini -c Case --flora 1.3.0");
    let said = workspace.expect(2, "run case.ini -c Case --flora 1.1.0").stderr;
    assert!(said.contains("INET before 4.6 aborts") && said.contains("case.ini:4"), "{said}");
}

/// Real FLoRa aborts on the first two, and gives other results with the last.
#[test]
fn a_refusal_points_at_the_key_that_caused_it() {
    for line in [
        "**.checksumMode = \"computed\"",
        "**.fcsMode = \"computed\"",
        "**.networkServer.hasIpv6 = true",
        "**.communicationCache.typename = \"ReferenceCommunicationCache\"",
    ] {
        let workspace = with_case(&format!("extends = OneNode\n{line}"));
        let said = workspace.expect(2, "run case.ini -c Case").stderr;
        assert!(said.contains("case.ini:4") && said.contains("florust omnetpp"), "{said}");
    }
}
