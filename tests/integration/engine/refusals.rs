//! What the engine cannot reproduce is refused by name, at its line, and nothing is written.

use crate::support::Workspace;

#[track_caller]
fn refusal(workspace: &Workspace, line: &str) -> String {
    workspace.write("case.ini", format!("include base.ini\n[Case]\n{line}\n"));
    let run = workspace.expect(2, "run case.ini -c Case");
    assert_eq!((run.stdout.as_str(), workspace.list("results")), ("", Vec::new()), "{line}");
    run.stderr
}

#[test]
fn each_refusal_names_the_thing_its_line_and_the_plugin() {
    let workspace = Workspace::new();
    let app = "import inet.applications.contract.IApp;\n\
               simple Own like IApp { gates: input socketIn; output socketOut; }";
    workspace.write("Own.ned", app);
    for (line, what) in [
        ("**.enableTimestampOption = true", "enableTimestampOption"),
        ("**.nl.forwardProtocolRegistration = false", "forwardProtocolRegistration"),
        ("**.loRaNodes[*].app[0].typename = \"Own\"", "a custom C++ module"),
        ("**.antenna.mobility.typename = \"LinearMobility\"", "moving nodes"),
        ("rng-class = \"cLCG32\"", "another generator"),
        ("florust-mode = shadow", "shadow"),
        ("**.LoRaMedium.macAddressFilter = true", "macAddressFilter"),
        ("**.app[0].*.result-recording-modes = +ownRecorder", "ownRecorder"),
    ] {
        let said = refusal(&workspace, line);
        for part in [what, "case.ini:3", "plugin"] {
            assert!(said.contains(part), "{line}: no {part:?} in\n{said}");
        }
    }
}

#[test]
fn a_default_in_the_users_ned_file_is_refused_like_any_value() {
    let workspace = Workspace::new();
    let network = "network Own extends flora.simulations.LoRaNetworkTest {\n\
                   **.LoRaNic.radio.switchingTimes = default(\"ms 0 5\"); }";
    workspace.write("Own.ned", network);
    let said = refusal(&workspace, "network = Own");
    assert!(said.contains("switchingTimes") && said.contains("Own.ned:2"), "{said}");
}

#[test]
fn where_flora_would_hang_or_read_past_a_table_the_run_stops() {
    let workspace = Workspace::new();
    let said = refusal(&workspace, "**.initialLoRaTP = 20dBm");
    assert!(said.contains("20dBm") && said.contains("undefined"), "{said}");
    let said = refusal(&workspace, "**.timeToNextPacket = 1s");
    assert!(said.contains("case.ini:3") && said.contains("timeToNextPacket"), "{said}");
}

#[test]
fn a_failed_run_does_not_stop_the_others() {
    let workspace = Workspace::new();
    workspace.write("case.ini", "include base.ini\n[Case]\n**.initialLoRaTP = ${tp=20, 14}dBm\n");
    let run = workspace.expect(2, "run case.ini -c Case");
    assert!(run.stderr.contains("1 of 2 runs failed"), "{}", run.stderr);
    assert_eq!(
        workspace.list("results"),
        ["sca", "vci", "vec"].map(|e| format!("Case-tp=14-#0.{e}"))
    );
}

#[test]
fn runs_that_would_share_a_file_are_refused() {
    let workspace = Workspace::new();
    let run = workspace.expect(2, "run ladder.ini -c Adr --output-scalar-file=results/all.sca");
    assert!(run.stderr.contains("runs 0 and 1 would both write it"), "{}", run.stderr);
    workspace.expect(
        2,
        "run ladder.ini --output-scalar-file=results/a --output-vector-file=./results/a",
    );
    assert!(workspace.list("results").is_empty());
}

#[test]
fn what_has_no_effect_on_the_run_gets_a_warning() {
    let workspace = Workspace::new();
    let network = "network Own extends flora.simulations.LoRaNetworkTest {\n\
                   @statistic[all](source=LoRa_AppPacketSent; record=count); }";
    workspace.write("ned/Own.ned", network);
    let call = "run ladder.ini -c OneNode -l ../src/flora";
    assert_eq!(workspace.expect(0, call).stderr, "");
    let said =
        workspace.expect(0, &format!("{call} -l mesh --**.sigm=1 --network=Own --ned-path=ned"));
    for part in ["`mesh`", "`**.sigm` has no effect", "@statistic[all]"] {
        assert!(said.stderr.contains(part), "no {part} in\n{}", said.stderr);
    }
    workspace.expect(0, "verify results");
}

#[test]
fn a_faulty_option_of_the_servers_vectors_is_found_though_none_is_written() {
    let line =
        "record-vector-results = false\n**.networkServer.**.vector-recording-intervals = soon";
    let said = refusal(&Workspace::new(), line);
    assert!(said.contains("expected spans such as"), "{said}");
}
