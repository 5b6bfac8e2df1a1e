//! How many nodes one channel carries.

use super::airtime::{DUTY_CYCLE, FRAME, airtime_s, sf};
use super::parameter::{Parameter, Point};
use super::{Answer, Subject};
use crate::analysis::capacity::{Aloha, Capture, MAX_NODES};
use crate::cli::quantity::Quantity;
use crate::model::Capture as Rule;
use crate::report::numbers::plain;
use crate::report::table::Digits::{All, Decimals};

const NODES: Parameter = Parameter::number("nodes", Quantity::whole("", 1.0..=MAX_NODES))
    .default("100")
    .help("The nodes on this SF");
const INTERVAL: Parameter = Parameter::number("interval", Quantity::real("s", 1e-3..=1e9))
    .help("The mean time between a node's frames, in place of --duty-cycle");
const CHANNELS: Parameter = Parameter::number("channels", Quantity::whole("", 1.0..=1e3))
    .default("1")
    .help("Over which the frames are spread");
const RECEIVERS: Parameter = Parameter::number("receivers", Quantity::whole("", 1.0..=1e3))
    .default("1")
    .help("The gateways that hear every node");
const THRESHOLD: Parameter =
    Parameter::number("capture-threshold", Quantity::real("dB", 0.0..=100.0))
        .default("6dB")
        .help("The lead that a frame needs");
const EXPONENT: Parameter = Parameter::number("exponent", Quantity::real("", 0.1..=20.0))
    .default("2.8")
    .help("The path-loss exponent, for realistic capture");
const CAPTURE: Parameter = Parameter::words("capture", &["none", "perfect", "realistic"])
    .help("Which of the three goes into the success");
const HEARD: Parameter = Parameter::number("heard", Quantity::real("%", 0.0..=100.0))
    .default("100%")
    .help("A factor of the success: the frames that are strong enough, as `calc link` gives it");
const LEAD: Parameter = Parameter::number("lead", Quantity::GAIN).help(
    "Another: the chance of capture with this lead, (1 + erf((lead - threshold) / 3 dB)) / 2",
);
const TARGET: Parameter = Parameter::number("target", Quantity::real("%", 0.001..=100.0))
    .default("90%")
    .help("The success that the most nodes have to keep");

pub(super) const CAPACITY: Subject = Subject {
    name: "capacity",
    aliases: &[],
    about: "ALOHA with and without capture, the success, the round time and the most nodes",
    examples: &[
        "--nodes 50,100,200",
        "--nodes 1..500 --receivers 4 -o capacity.svg",
        "--interval 10min --channels 3 --sf 7..12 --target 95%",
    ],
    parameters: &[
        &[NODES, DUTY_CYCLE, INTERVAL, CHANNELS, RECEIVERS, THRESHOLD, EXPONENT],
        &[CAPTURE, HEARD, LEAD, TARGET, sf("9")],
        FRAME,
    ],
    results: &[
        ("load", "", Decimals(4)),
        ("ALOHA", "", Decimals(4)),
        ("perfect capture", "", Decimals(4)),
        ("realistic capture", "", Decimals(4)),
        ("success", "", Decimals(4)),
        ("throughput", "", Decimals(4)),
        ("round time", "s", Decimals(1)),
        ("most nodes", "", All),
    ],
    plot: (
        "Frames that survive collisions",
        "share of the frames",
        &["ALOHA", "perfect capture", "realistic capture"],
    ),
    answer: capacity,
};

fn capacity(point: &Point<'_>) -> Answer {
    let (airtime_s, nodes) = (airtime_s(point)?, point.number(&NODES));
    let interval_s =
        point.optional(&INTERVAL).unwrap_or_else(|| airtime_s * 100.0 / point.number(&DUTY_CYCLE));
    if interval_s < airtime_s * (1.0 - 1e-12) {
        return Err(
            format!("--interval: must be at least the airtime of {}s", plain(airtime_s)).into()
        );
    }
    let (share, threshold_db) =
        (airtime_s / interval_s / point.number(&CHANNELS), point.number(&THRESHOLD));
    let realistic = Capture::Realistic { threshold_db, exponent: point.number(&EXPONENT) };
    let with = |capture| Aloha { share, receivers: point.number(&RECEIVERS), capture };
    let chosen = with(match point.word(&CAPTURE) {
        "perfect" => Capture::Perfect,
        "realistic" => realistic,
        _ => Capture::None,
    });
    let captured = |lead_db| 0.5 * libm::erfc((threshold_db - lead_db) / Rule::USUAL_WIDTH_DB);
    let otherwise = point.number(&HEARD) / 100.0 * point.optional(&LEAD).map_or(1.0, captured);
    let [aloha, perfect, realistic] =
        [Capture::None, Capture::Perfect, realistic].map(|own| with(own).survival(nodes));
    let (load, success) = (nodes * share, otherwise * chosen.survival(nodes));
    let results =
        [load, aloha, perfect, realistic, success, load * success, interval_s / success].map(Some);
    let most = chosen.most_nodes(point.number(&TARGET) / 100.0 / otherwise);
    if most.is_none() {
        point.warn(format!("more than {} nodes keep the target", plain(MAX_NODES)));
    }
    Ok(results.into_iter().chain([most]).collect())
}
