//! What `report` and `map` show only of LoRaWAN.

use super::{play_in, workspace};
use crate::support::{assert_near, column, texts_in_svg};

/// Expected values: counts of the rows in the run's tables of frames and nodes, which the report does
/// not read, and the run's own summary for the messages.
#[test]
fn a_runs_page_and_row_have_its_joins_messages_and_lost_downlinks() {
    let workspace = workspace(
        "**.numberOfNodes = 20\n**.loRaNodes[*].**.initialX = uniform(20m, 200m)\n**.sigma = 5
**.timeToNextPacket = exponential(100s)\n**.florust-activation = otaa\n**.florust-confirmed = true
**.florust-downlink-interval = 200s\n**.florust-backhaul-loss = 0.2",
    );
    let played = play_in(&workspace);
    let report = workspace.expect(0, "report run.sca --runs --json -o page.html").json();
    let page = workspace.read("page.html");
    let messages =
        |which: &str| played.summary["lorawan"][format!("messages_{which}")].as_f64().unwrap();
    let lost = played.down.only("fate", "below sensitivity").len() as f64;
    let (sent, acknowledged) = (played.nodes.sum("sent"), played.nodes.sum("acknowledged"));
    for (key, name, count) in [
        ("transmissions", "transmissions", played.nodes.sum("transmissions")),
        ("acknowledged", "acknowledged", acknowledged),
        ("uplinks_confirmed", "confirmed frames", sent),
        ("join_requests", "requests", played.up.only("kind", "join").len() as f64),
        ("joined", "devices joined", played.nodes.numbers("joined_s").len() as f64),
        ("messages_made", "made", messages("made")),
        ("messages_received", "received", messages("received")),
        ("messages_waiting", "still waiting", messages("waiting")),
        ("downlinks_lost_below_sensitivity", "below sensitivity", lost),
    ] {
        assert!(count > 0.0 && column(&report, key) == [count], "{key} is not {count}: {report}");
        assert!(page.contains(&format!(">{name}</td><td>{count}</td>")), "{name}");
    }
    assert_near(&column(&report, "acknowledged_percent"), &[100.0 * acknowledged / sent], 1e-6);
    let joining_s = played.summary["lorawan"]["mean_joining_s"].as_f64().unwrap();
    assert_near(&column(&report, "mean_joining_s"), &[joining_s], 1e-6);
    assert!(page.contains(&format!("{joining_s:.1} s")));
}

/// Expected values: at 40 m nothing is lost, and at 4 km, 41.6 dB further down, everything.
#[test]
fn a_sweep_has_the_acknowledged_share_and_leaves_out_what_no_run_had() {
    let workspace = workspace(
        "**.loRaNodes[*].**.initialX = ${x=40,4000}m\n**.florust-confirmed = true
output-scalar-file = results/${runnumber}.sca",
    );
    workspace.expect(0, "run omnetpp.ini");
    let report = workspace.expect(0, "report results --json -o page.html -o charts.svg").json();
    assert_eq!(column(&report, "acknowledged_percent"), [100.0, 0.0]);
    assert_eq!(column(&report, "transmissions_per_frame"), [1.0, 1.0]);
    let (page, charts) = (workspace.read("page.html"), workspace.read("charts.svg"));
    assert!(texts_in_svg(&charts).iter().any(|own| own == "Confirmed frames acknowledged"));
    for absent in
        ["<h3>Joins", "mean joining", "Mean time to join", "messages received", "still waiting"]
    {
        assert!(!page.contains(absent), "{absent}");
    }
}

/// Expected values: the ini file's own choice for each run.
#[test]
fn a_csv_names_each_rows_mac_only_if_one_is_lorawan() {
    let workspace = workspace("**.numberOfNodes = ${mac=1}");
    workspace.expect(0, "run omnetpp.ini");
    workspace.expect(0, "run base.ini --output-scalar-file=flora.sca");
    for flags in ["", "--runs"] {
        workspace.expect(0, &format!("report run.sca flora.sca {flags} -o both.csv"));
        let both = workspace.rows("both.csv");
        assert_eq!([both.texts("mac"), both.texts("(mac)")], [["1", ""], ["lorawan", "flora"]]);
        let alone = workspace.expect(0, &format!("report flora.sca {flags} --csv")).stdout;
        assert!(!alone.contains("mac") && !alone.contains("acknowledged_percent"), "{alone}");
    }
    let plain = super::workspace("");
    plain.expect(0, "run omnetpp.ini");
    plain.expect(0, "report run.sca -o table.csv");
    assert_eq!(plain.rows("table.csv").texts("mac"), ["lorawan"]);
}

/// Expected values: RP002's tables of data rates, without those that hold nothing under the dwell time.
#[test]
fn a_map_lists_only_its_regions_spreading_factors() {
    for (region, further, expected) in [
        ("EU868", "", 7..=12),
        ("US915", "", 7..=10),
        ("US915", "**.initialLoRaBW = 500kHz\n**.initialLoRaSF = 8", 8..=8),
        ("AU915", "", 7..=10),
        ("AS923", "", 7..=10),
        ("AS923", "**.florust-dwell-time = false", 7..=12),
    ] {
        let workspace = workspace(&format!("**.florust-region = {region}\n{further}"));
        let map = workspace.expect(0, "map omnetpp.ini --grid 8 --json -o map.svg").json();
        let rows = map["shares"].as_array().unwrap().iter();
        assert!(rows.map(|row| row["up_to_sf"].as_i64().unwrap()).eq(expected.clone()), "{map}");
        let mut legend = texts_in_svg(&workspace.read("map.svg"));
        legend.retain(|own| own.starts_with("SF"));
        assert_eq!(legend, Vec::from_iter(expected.map(|sf| format!("SF{sf}"))), "{region}");
    }
}

/// Expected values: RP002's highest EIRP and steps of 2 dB, and the FCC's 21 dBm on under 50 channels.
#[test]
fn a_maps_node_keeps_to_its_regions_power() {
    let few = "**.florust-channels = \"902.3MHz 902.5MHz\"\n**.initialLoRaTP = 30dBm";
    for (region, further, most) in [
        ("EU868", "", 16),
        ("EU868", "**.loRaNodes[*].florust-antenna-gain = 3dB", 13),
        ("AS923", "", 16),
        ("AU915", "", 30),
        ("US915", few, 20),
    ] {
        let workspace = workspace(&format!("**.florust-region = {region}\n{further}"));
        let command = "map omnetpp.ini --grid 8 --json";
        assert!(workspace.expect(0, command).json()["power_dbm"].as_f64().unwrap() <= most.into());
        workspace.expect(0, &format!("{command} --power {most}dBm"));
        for dbm in [most + 1, -4] {
            let said = workspace.florust(&format!("{command} --power {dbm}dBm"));
            assert!(said.refusal().ends_with(&format!("to {most}dBm")), "{}", said.stderr);
        }
    }
}

/// Expected values: the ini file's lines.
#[test]
fn a_page_names_a_swept_option_once_and_the_line_that_records_vectors() {
    let workspace = workspace(
        "**.florust-nb-trans = ${n=1,2,3}\noutput-scalar-file = results/${runnumber}.sca",
    );
    workspace.expect(0, "run omnetpp.ini");
    let said =
        workspace.expect(0, "report results/0.sca results/1.sca results/2.sca -o page.html").stdout;
    assert!(
        said.starts_with("3 runs from") && said.matches("florust-mac = lorawan").count() == 1,
        "{said}"
    );
    assert!(said.contains("; the runs differ in florust-nb-trans."), "{said}");
    let page = workspace.read("page.html");
    assert!(page.contains("**.vector-recording = true"));
    let (usual, own) = page.split_once("<h3>LoRaWAN</h3>").unwrap();
    let heading = "transmissions per frame</th>";
    assert!(
        !usual.contains(heading)
            && own.contains(heading)
            && own.contains("<td>3</td><td>3.00</td>")
    );
}
