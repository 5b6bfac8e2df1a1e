//! Counting the events of sleeping radios. A traced run has each of them as an event of its own,
//! and [`parity`](super::parity) holds such traces to FLoRa's, so it gives the expected values.

use crate::support::{Workspace, without_dates};

const CROWD: &str = "
**.numberOfNodes = 40
**.numberOfGateways = 2
**.loRaGW[*].**.initialX = 100m + 200m * parentIndex()
**.loRaGW[*].**.initialY = 100m
**.loRaNodes[*].**.initialX = 50m * intuniform(0, 8)
**.loRaNodes[*].**.initialY = 25m + 50m * intuniform(0, 3)
**.initialLoRaSF = intuniform(7, 9)
**.timeToFirstPacket = uniform(5s, 15s)
**.timeToNextPacket = exponential(10s)
**.evaluateADRinNode = true
**.evaluateADRinServer = true
**.vector-recording = true
sim-time-limit = 5min
include base.ini
";

#[test]
fn results_and_event_numbers_are_those_of_single_events() {
    let workspace = Workspace::new();
    workspace.write("omnetpp.ini", CROWD);
    for arguments in [
        "",
        // Waves meet each other, windows that open, and their own ends.
        "--**.propagationSpeed=2000mps",
        "--**.propagationSpeed=200mps --sim-time-limit=100.3s",
        // Everything ties.
        "--**.propagationSpeed=2000mps --simtime-resolution=ms",
        "--**.propagationSpeed=50mps --**.timeToFirstPacket=1s*intuniform(6,60) --**.timeToNextPacket=45s",
        r#"--**.propagationSpeed=2000mps --**.rangeFilter="communicationRange" --**.maxCommunicationRange=200m"#,
    ] {
        let files = |more: &str| {
            let said = workspace.expect(0, &format!("run --json {arguments} {more}")).stdout;
            let events = said.lines().find(|line| line.contains("\"events\"")).unwrap().to_owned();
            let text = ["sca", "vec"]
                .map(|ending| workspace.read(&format!("results/General-#0.{ending}")))
                .concat();
            let results =
                without_dates(&text).into_iter().filter(|line| !line.contains("florust-"));
            Vec::from_iter(results.map(str::to_owned).chain([events]))
        };
        let (counted, single) = (files(""), files("--florust-trace-file=own.trace"));
        let first = counted.iter().zip(&single).find(|(own, other)| own != other);
        assert_eq!((first, counted.len()), (None, single.len()), "{arguments}");
    }
}
