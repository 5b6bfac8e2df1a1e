//! `florust check`

mod files;
mod limits;
mod parameters;
mod traps;

use std::path::Path;

use super::check_cases::{self, assert_same_parameters, listed_parameters, recorded_parameters};
use super::support::{Finished, florust, florust_in};

const LADDER: &str = "../../../traces/scenarios/ladder.ini";

/// Runs `florust check` among these files and those of the bundled scenarios.
fn check_among(files: &[(&str, impl AsRef<[u8]>)], arguments: &[&str]) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    for name in ["base.ini", "energy.xml", "backhaul.xml"] {
        std::fs::copy(Path::new("traces/scenarios").join(name), folder.path().join(name)).unwrap();
    }
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    florust_in(folder.path(), ["check"].iter().chain(arguments))
}

fn refusal(finished: Finished) -> String {
    assert_eq!((finished.status, finished.stdout.as_str()), (2, ""), "{}", finished.stderr);
    finished.stderr
}

/// The expected values, random ones too, are the `par` lines that real FLoRa recorded. Its INET
/// was built without TCP.
#[test]
fn every_module_and_parameter_is_the_one_that_flora_recorded() {
    for release in ["1.2.0", "1.3.0"] {
        let stock = format!("../result_files/flora-{release}/WithParameters-0.sca.gz");
        let own = format!("campus-{release}.sca.gz");
        for (ini, config, sca) in
            [(LADDER, "WithParameters", stock), ("networks.ini", "Campus", own)]
        {
            let listed =
                listed_parameters(&[ini, "-c", config, "--flora", release, "--**.hasTcp=false"]);
            let recorded = recorded_parameters(&check_cases::folder().join(sca));
            assert!(assert_same_parameters(&listed, &recorded) > 500);
        }
    }
}

#[test]
fn the_scenario_is_shown_with_the_line_of_each_value() {
    let stock =
        florust(["check", "traces/scenarios/ladder.ini", "-c", "Gateways", "--flora=1.2.0"]);
    insta::assert_snapshot!("stock_network", stock.stdout + &stock.stderr);
    let own = florust_in(&check_cases::folder(), ["check", "networks.ini", "-c", "Campus"]);
    insta::assert_snapshot!("own_network", own.stdout + &own.stderr);
}

#[test]
fn json_gives_the_same_facts() {
    let (status, mut json) = check_cases::check(&["traps.ini", "-c", "DataSize"]);
    let rows = json["settings"].as_array_mut().unwrap();
    let names = ["network", "initialX", "timeToNextPacket", "dataSize", "gamma"];
    rows.retain(|row| names.iter().any(|name| row["name"] == *name));
    assert_eq!(status, 0);
    insta::assert_snapshot!(format!("{json:#}"));
}

/// florasim/flora#83 made 1.3.1 the first to convert the SNIR.
#[test]
fn adr_gets_a_warning_on_the_releases_with_a_linear_snir() {
    let ini = ("simulations/omnetpp.ini", "**.evaluateADRinServer = true\ninclude ../base.ini");
    let warns = |version: &str, flags: &[&str]| {
        let files = [ini, (".nedfolders", "simulations"), ("Version", version)];
        let finished = check_among(&files, &[&[ini.0], flags].concat());
        assert_eq!(finished.status, 0, "{}", finished.stderr);
        finished.stderr.contains("subtracts dB from a linear ratio")
    };
    let by_flag = ["1.2.0", "1.3.0", "1.3.1"].map(|release| warns("", &["--flora", release]));
    assert_eq!(by_flag, [true, true, false]);
    let by_folder =
        ["flora-1.1.0\n", "flora-1.3.0\n", "flora-1.3.1\n", ""].map(|text| warns(text, &[]));
    assert_eq!(by_folder, [true, true, false, false]);
    assert!(!warns("flora-1.2.0", &["--**.evaluateADRinServer=false"]));
}

/// OMNeT++ would only ask for the cloud's file, and not say why it is missing.
#[test]
fn an_ini_file_for_flora_0_8_gets_the_new_names_beside_its_error() {
    let old = r#"[General]
network = flora.simulations.LoRaNetworkTest
**.maxTransmissionDuration = 4s
**.radioMediumModule = "LoRaMedium"
**.packetForwarder.destPort = 1000
**.packetForwarder.destAddresses = "networkServer"
**.networkServer.numUdpApps = 1
**.networkServer.udpApp[0].typename = "NetworkServerApp"
**.SimpleLoRaApp.initialLoRaSF = 9
**.initialLoRaTP = 2dBm
**.delayer.config = xmldoc("backhaul.xml")
"#;
    insta::assert_snapshot!(refusal(check_among(&[("omnetpp.ini", old)], &[])));
}

#[test]
fn the_configuration_comes_from_the_flag_or_the_file_and_needs_a_network() {
    let ini = "cmdenv-config-name = B\ncmdenv-runs-to-execute = 1\ninclude base.ini\n\
               [A]\n[B]\n**.numberOfNodes = ${2, 3}";
    let heading = |flags: &[&str]| check_among(&[("omnetpp.ini", ini)], flags).stdout;
    assert!(heading(&[]).starts_with("B, run 1 ($0=3, "));
    assert!(heading(&["-c", "A", "-r", "0"]).starts_with("A, run 0 "));
    assert!(heading(&[]).contains("not checked, for -c to choose: A\n"));
    let said = refusal(check_among(&[("omnetpp.ini", "[A]\nnetwork = N\n[B]")], &[]));
    assert!(said.contains("`General` names no network: choose one of A, B with -c"), "{said}");
}

#[test]
fn a_file_cannot_steer_the_terminal() {
    let ini = "description = \"\u{1b}[2J\"\n**.a\u{1b}[2J = 1\ninclude base.ini";
    let Finished { status, stdout, stderr } = check_among(&[("omnetpp.ini", ini)], &[]);
    assert!(status == 0 && stderr.contains("matches nothing"), "{stderr}");
    assert!(!(stdout + &stderr).contains('\u{1b}'));
}
