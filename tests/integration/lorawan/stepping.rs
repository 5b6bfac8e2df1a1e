//! A run that is advanced in parts. Expected values: the same run in one go, and else by hand.

use florust::engine::{Batch, Fate, Loss, Options, Played, Simulation};
use florust::model::Choice;

use super::{both_tables, study};

const BUSY: &str = "**.numberOfNodes = 30\n**.numberOfGateways = 2\n**.sigma = 6\n**.florust-nb-trans = 2
**.timeToFirstPacket = uniform(0s, 50s)\n**.timeToNextPacket = exponential(60s)\n**.florust-confirmed = true
**.loRaNodes[0..9].florust-activation = otaa\n**.loRaNodes[5..14].florust-class = C\n**.florust-downlink-interval = 200s
**.loRaNodes[10..19].florust-battery = 0.02mAh\n**.loRaNodes[20..24].florust-policy = bandit
**.mobility.typename = \"RandomWaypointMobility\"\n**.speed = uniform(5mps, 90mps)
**.constraintAreaMin* = 0m\n**.constraintAreaMax* = 150m\n**.florust-alarms = \"500s 0m 0m 9mps\"";

fn start(lines: &str) -> Simulation {
    let study = study(lines);
    let batch = Batch::new(&study, &Options::default()).unwrap();
    batch.start(&batch.runs()[0], both_tables()).unwrap()
}

#[test]
fn a_run_that_is_only_looked_at_equals_one_in_one_go() {
    let results = |own: Played| format!("{:?}", (own.summary, own.nodes, own.frames));
    for lines in [BUSY, "sim-time-limit = -1s\n**.numberOfPacketsToSend = 3"] {
        let study = study(lines);
        let batch = Batch::new(&study, &Options::default()).unwrap();
        let whole = results(batch.play_in_memory(&batch.runs()[0], both_tables()).unwrap());

        let mut by_time = start(lines);
        for step in 0..300 {
            by_time.advance_to(3.3 * f64::from(step)).unwrap();
            let sent = (0..by_time.node_count()).map(|own| by_time.node(own).unwrap().sent());
            assert_eq!(sent.sum::<u64>(), by_time.summary().sent);
        }
        assert_eq!(results(by_time.finish().unwrap()), whole);

        let mut by_frame = start(lines);
        while by_frame.advance_to_frame().unwrap().is_some() {
            assert!(!by_frame.is_done() && !by_frame.gateways().is_empty());
        }
        assert!(by_frame.is_done());
        assert_eq!(results(by_frame.finish().unwrap()), whole);
    }
}

#[test]
fn changes_hold_from_their_moment_on() {
    let (mut run, mut choice) = (start(""), Choice::default());
    assert_eq!((run.advance_to_frame().unwrap(), run.time_s()), (Some(0), 10.0));
    choice.sf = Some(9);
    run.choose(0, choice).unwrap();
    run.advance_to(150.0).unwrap();
    run.move_node(0, [1e5, 0.0]).unwrap();
    run.advance_to(250.0).unwrap();
    run.move_gateway(0, [1e5, 30.0]).unwrap();
    run.choose(0, Choice::default()).unwrap();
    run.send_message(0).unwrap();
    run.send(0, Some(50)).unwrap();
    run.advance_to(300.0).unwrap();
    let rows = Vec::from_iter(
        run.frames()
            .iter()
            .map(|own| (own.time_s as u32, own.is_downlink, own.sf, own.bytes, own.fate)),
    );
    let (delivered, lost) = (Fate::Delivered, Fate::Lost(Loss::NoGateway));
    assert_eq!(
        rows,
        [
            (10, false, 9, 23, delivered),
            (110, false, 9, 23, delivered),
            (210, false, 9, 23, lost),
            (250, false, 7, 63, delivered),
            (251, true, 7, 23, delivered)
        ]
    );
    assert_eq!(run.node(0).unwrap().position_m, [1e5, 0.0, 0.0]);
}

#[test]
fn a_faulty_request_is_refused_and_the_run_goes_on() {
    let (mut run, mut choice) = (start(""), Choice::default());
    run.advance_to(50.0).unwrap();
    choice.sf = Some(6);
    for (outcome, words) in [
        (run.advance_to(40.0), "cannot go to 40s"),
        (run.choose(0, choice), "data rates"),
        (run.send(1, None), "there is no node 1"),
        (run.send(0, Some(300)), "1B to 242B"),
        (run.move_gateway(0, [f64::NAN, 0.0]), "million kilometres"),
    ] {
        assert!(outcome.as_ref().unwrap_err().cause.contains(words), "{outcome:?}");
    }
    assert_eq!(run.finish().unwrap().summary.delivered, 10);

    let flora = study("florust-mac = flora");
    let batch = Batch::new(&flora, &Options::default()).unwrap();
    assert!(
        batch
            .start(&batch.runs()[0], both_tables())
            .unwrap_err()
            .cause
            .contains("needs `florust-mac = lorawan`")
    );
}

#[test]
fn a_gateway_that_is_put_back_has_its_links_shadowing_again() {
    let mut run = start("**.sigma = 6\n**.florust-shadowing-draws = link");
    for (time_s, place) in [(50.0, [0.0, 30.0]), (150.0, [0.0, 0.0]), (250.0, [0.0, 0.0])] {
        run.advance_to(time_s).unwrap();
        run.move_gateway(0, place).unwrap();
    }
    let [first, away, back] = [0, 1, 2].map(|own| run.frames()[own].best_rssi_dbm);
    assert!(first == back && first != away);
}
