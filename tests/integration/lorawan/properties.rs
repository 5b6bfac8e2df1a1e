//! What holds in every run, on generated networks.

use std::collections::{BTreeMap, BTreeSet};

use approx::assert_relative_eq;

use super::{Played, play};
use crate::dice::Dice;
use crate::support::Rows;

const HOUR_S: f64 = 3600.0;
const RUN_S: f64 = 2.5 * HOUR_S;
/// For a busy network without a duty cycle. A device still sends more frames than ADR's back-off
/// waits for, which is 96.
const SHORT_RUN_S: f64 = 2400.0;

/// One choice is made from each row.
const CHOICES: [&str; 14] = [
    "|**.florust-confirmed = true|**.loRaNodes[0..5].florust-confirmed = true",
    "|**.florust-nb-trans = 3",
    "|**.florust-class = C|**.loRaNodes[3..8].florust-class = C",
    "|**.florust-activation = otaa",
    "|**.florust-adr = chirpstack|**.florust-adr = ttn|**.florust-adr = owa",
    "|**.florust-downlink-interval = 200s|**.florust-downlink-interval = 30s\n**.florust-downlink-confirmed = true",
    "|**.florust-backhaul-loss = 0.2",
    "|**.florust-backhaul-delay = 0.6s|**.florust-backhaul-delay = 4s",
    "|**.florust-rx1-delay = 5s\n**.florust-rx1-offset = 2\n**.florust-rx2-sf = 9",
    "|**.florust-frame-errors = logistic\n**.florust-fading = rice",
    "|**.florust-dwell-time = false",
    "|warmup-period = 20min",
    "|**.numberOfGateways = 3\n**.loRaGW[*].**.initialY = 150m * parentIndex()",
    "**.timeToNextPacket = exponential(20s)|**.timeToNextPacket = uniform(100s, 400s)",
];

/// Each state draws 1 mA at 1 V, so a node's millijoules are its seconds.
const NETWORK: &str = r#"**.numberOfNodes = 12
**.loRaNodes[*].**.initialX = uniform(10m, 330m)
**.sigma = 5
**.initialLoRaSF = intuniform(7, 10)
**.timeToFirstPacket = uniform(0s, 30s)
**.florust-sleep-current = 1mA
**.florust-startup-current = 1mA
**.configFile = xml("<root><supplyVoltage value='1'/><idleSupplyCurrent value='1'/><receiverBusySupplyCurrent value='1'/> \
  <receiverReceivingSupplyCurrent value='1'/><txSupplyCurrents><txSupplyCurrent txPower='30' supplyCurrent='1'/></txSupplyCurrents></root>")"#;

/// The start and the end of each transmission.
fn spans(frames: &Rows) -> Vec<[f64; 2]> {
    let times = frames.texts("time_s").into_iter().zip(frames.texts("airtime_s"));
    let numbers = times.filter_map(|(start, airtime)| {
        Some((start.parse::<f64>().ok()?, airtime.parse::<f64>().ok()?))
    });
    numbers.map(|(start, airtime)| [start, start + airtime]).collect()
}

/// Returns them in order.
#[track_caller]
fn assert_apart(mut spans: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
    assert_eq!(spans.windows(2).find(|pair| pair[0][1] > pair[1][0] + 1e-9), None);
    spans
}

fn airtime_s(spans: &[[f64; 2]], from: f64, to: f64) -> f64 {
    spans.iter().filter(|own| (from..to).contains(&own[0])).map(|own| own[1] - own[0]).sum()
}

/// Of the hours that begin with a transmission.
fn most_in_an_hour(mut spans: Vec<[f64; 2]>) -> f64 {
    spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (mut most, mut sum, mut next) = (0.0_f64, 0.0, 0);
    for [start, end] in &spans {
        while next < spans.len() && spans[next][0] < start + HOUR_S {
            sum += spans[next][1] - spans[next][0];
            next += 1;
        }
        most = most.max(sum);
        sum -= end - start;
    }
    most
}

fn each_frame_has_one_fate(Played { summary, nodes, up, down }: &Played) {
    let counted = up.only("in_warm_up", "false");
    let mut fates = BTreeMap::<_, BTreeSet<_>>::new();
    for kind in ["confirmed", "unconfirmed"].map(|kind| counted.only("kind", kind)) {
        let keys =
            kind.texts("node").into_iter().zip(kind.texts("counter")).zip(kind.texts("fate"));
        for ((node, counter), fate) in keys {
            let counter = counter.parse().unwrap_or(-1 - fates.len() as i64);
            fates.entry((node.to_owned(), counter)).or_default().insert(fate.to_owned());
        }
    }
    let delivered = fates.values().filter(|own| own.contains("delivered")).count();
    assert_eq!(
        [fates.len(), delivered].map(|own| own as f64),
        [nodes.sum("sent"), nodes.sum("delivered")]
    );
    let lost: u64 =
        summary["lost"].as_object().unwrap().values().map(|own| own.as_u64().unwrap()).sum();
    assert_eq!(
        [&summary["sent"], &summary["delivered"]],
        [&(delivered as u64 + lost), &(delivered as u64)]
    );

    let (downlinks, causes) =
        (&summary["downlinks"], summary["lorawan"]["downlinks_lost"].as_object().unwrap());
    let found = [down.len(), down.only("attempt", "1").len(), down.only("fate", "delivered").len()];
    assert_eq!(
        ["made", "sent", "received"].map(|own| downlinks[own].as_u64().unwrap() as usize),
        found
    );
    assert_eq!(
        causes.keys().map(|cause| down.only("fate", cause).len()).sum::<usize>(),
        found[0] - found[2]
    );
    assert!(causes.iter().all(|(cause, count)| *count == down.only("fate", cause).len()));
}

fn no_radio_does_two_things_at_once(Played { nodes, up, down, .. }: &Played) {
    for node in nodes.texts("node") {
        // A receiver may miss three symbols of a preamble.
        let received = down.only("node", node).only("fate", "delivered");
        let rates = received.numbers("sf").into_iter().zip(received.numbers("bandwidth_hz"));
        let heard = (spans(&received).into_iter().zip(rates))
            .map(|([start, end], (sf, hz))| [start + 3.0 * sf.exp2() / hz, end]);
        assert_apart(heard.chain(spans(&up.only("node", node))).collect());
    }
    for gateway in ["0", "1", "2"] {
        let sent = assert_apart(spans(&down.only("gateway", gateway)));
        // Of a single gateway, the table says which uplinks it has received.
        if up.texts("gateway").iter().all(|own| own.is_empty() || *own == gateway) {
            let received = spans(&up.only("gateways", "1"));
            assert!(received.iter().all(|own| {
                let next = sent.partition_point(|other| other[1] <= own[0] + 1e-9);
                sent.get(next).is_none_or(|other| own[1] <= other[0] + 1e-9)
            }));
        }
    }
}

/// A gateway keeps its share of every hour. A device renews its credit at most once an hour, so any
/// hour has at most two credits, and a whole run one for each hour that it has begun.
fn no_duty_cycle_is_exceeded(Played { nodes, up, down, .. }: &Played) {
    for gateway in ["0", "1", "2"].map(|own| down.only("gateway", own)) {
        let in_rx2 = spans(&gateway.only("frequency_hz", "869525000"));
        let in_rx1 = spans(&gateway.without("frequency_hz", "869525000"));
        assert!(most_in_an_hour(in_rx1) <= 36.0 + 1e-6 && most_in_an_hour(in_rx2) <= 360.0 + 1e-6);
    }
    for node in nodes.texts("node") {
        let own = up.only("node", node);
        let [all, joins, data] =
            [&own, &own.only("kind", "join"), &own.without("kind", "join")].map(spans);
        assert!(airtime_s(&all, 0.0, HOUR_S) <= 36.0 && most_in_an_hour(data.clone()) <= 72.0);
        assert!(
            airtime_s(&data, 0.0, RUN_S + 1.0) <= 3.0 * 36.0
                && airtime_s(&joins, 0.0, RUN_S + 1.0) <= 72.0
        );
    }
}

/// Returns the fates that occur, and whether the duty cycle held back frames both ways.
fn keeps_every_rule(seed: u32) -> (BTreeSet<String>, bool) {
    let mut dice = Dice::new(seed);
    let region = ["EU868", "US915", "EU868", "AU915", "EU868", "AS923"][seed as usize % 6];
    let lines = CHOICES.map(|row| dice.pick(&Vec::from_iter(row.split('|'))).to_owned()).join("\n");
    println!("{seed} {region}\n{lines}");
    let is_short = region != "EU868" && lines.ends_with("exponential(20s)");
    let run_s = if is_short { SHORT_RUN_S } else { RUN_S };
    let played = play(&format!(
        "{lines}\n**.florust-region = {region}\nseed-set = {seed}\nsim-time-limit = {run_s}s\n{NETWORK}"
    ));
    each_frame_has_one_fate(&played);
    no_radio_does_two_things_at_once(&played);
    if region == "EU868" {
        no_duty_cycle_is_exceeded(&played);
    }
    for joules in played.nodes.numbers("energy_j") {
        assert_relative_eq!(1e3 * joules, run_s, max_relative = 1e-12);
    }
    let fates = [&played.up, &played.down].map(|own| BTreeSet::from_iter(own.texts("fate")));
    let is_saturated = region == "EU868" && fates.iter().all(|own| own.contains("duty cycle"));
    (fates.into_iter().flatten().map(str::to_owned).collect(), is_saturated)
}

#[test]
fn generated_networks_keep_every_rule() {
    let found = std::thread::scope(|scope| {
        // A thread's name says which seed has failed.
        let spawn = |seed| {
            let thread = std::thread::Builder::new().name(format!("seed {seed}"));
            thread.spawn_scoped(scope, move || keeps_every_rule(seed)).unwrap()
        };
        let threads = Vec::from_iter((0..32).map(spawn));
        Vec::from_iter(threads.into_iter().map(|own| own.join().unwrap()))
    });
    let fates = BTreeSet::from_iter(found.iter().flat_map(|(fates, _)| fates));
    assert!(found.iter().any(|(_, is_saturated)| *is_saturated) && fates.len() >= 12, "{fates:?}");
}
