//! Putting windows off. Expected values: the same run with every listener on the agenda, which the
//! parity tests hold to FLoRa.

use std::sync::atomic::AtomicBool;

use super::*;
use crate::engine::stop::Stop;
use crate::engine::{Batch, Options, Sink, Total};
use crate::formats::result_file::{Label, Sample};
use crate::scenario::Study;

const CROWD: &str = "**.numberOfNodes=60 **.numberOfGateways=2 sim-time-limit=20min
    **.loRaGW[*].**.initialX=400m+200m*parentIndex() **.initialLoRaSF=intuniform(7,10)
    **.initialLoRaTP=14dBm **.timeToFirstPacket=exponential(20s) **.timeToNextPacket=exponential(20s)
    **.evaluateADRinNode=true **.evaluateADRinServer=true **.radio.*.result-recording-modes=+last";

#[derive(Default)]
struct Totals(Vec<String>);

impl Sink for Totals {
    fn takes_vectors(&self) -> bool {
        false
    }

    fn declare(&mut self, _: &Label, _: bool) -> Result<Option<usize>, InputError> {
        Ok(None)
    }

    fn sample(&mut self, _: usize, _: Sample) -> Result<(), InputError> {
        unreachable!()
    }

    fn total(&mut self, label: &Label, total: Total<'_>) -> Result<(), InputError> {
        self.0.push(format!("{:?}", total.to_entry(label)));
        Ok(())
    }
}

fn setup_with(settings: &str) -> Setup {
    let pairs = CROWD.split_whitespace().chain(settings.split_whitespace());
    let pairs = pairs.filter_map(|pair| pair.split_once('='));
    let overrides = Vec::from_iter(pairs.map(|(key, value)| (key.to_owned(), value.to_owned())));
    let study = Study::read(&["traces/scenarios/ladder.ini".into()], &overrides).unwrap();
    let options = Options { config: Some("OneNode".to_owned()), ..Options::default() };
    let batch = Batch::new(&study, &options).unwrap();
    batch.setup(&batch.runs()[0]).unwrap()
}

/// One try, with no second.
fn results(setup: &Setup, may_put_off: bool) -> Step<(Summary, Vec<String>)> {
    let (never, mut totals) = (AtomicBool::new(false), Totals::default());
    let (results, watchdog) =
        (Results::new(setup, &mut totals, true), Watchdog::new(setup, &never));
    let mut world = World::new(setup, results, None, watchdog, setup.time_limit, may_put_off)?;
    assert_eq!(world.kernel.air.puts_off(), may_put_off);
    let summary = world.run().and_then(|()| world.finish())?;
    assert!(world.kernel.air.lists() <= setup.radios.len(), "memory grows with the run");
    drop(world);
    Ok((summary, totals.0))
}

#[test]
fn windows_that_are_put_off_change_no_result() {
    for settings in [
        "",
        "warmup-period=333.3s sim-time-limit=777.7s",
        // The last windows end the run.
        "sim-time-limit=-1s **.numberOfPacketsToSend=9",
        // Most windows are silent.
        "**.numberOfNodes=4 sim-time-limit=3h",
        // Radios are busy, and the ends of frames tell.
        "**.energyDetection=-122dBm **.alohaChannelModel=true",
        "**.energyDetection=-122dBm **.minInterferenceTime=20ms",
        // Waves meet, which calls all windows back in mid-course.
        "**.propagationSpeed=100000mps",
        // After one very long frame, a node's next comes before its windows are due.
        "**.loRaNodes[0].**.initialLoRaBW=31.25kHz **.loRaNodes[0].**.initialLoRaCF=860MHz
         **.initialLoRaSF=parentIndex()>0?7:12 **.loRaNodes[0].**.numberOfPacketsToSend=1
         **.loRaNodes[0].**.timeToFirstPacket=5.1s **.maxTransmissionDuration=9s",
        "**.maxInterferenceRange=200m **.pathLoss.typename=\"LoRaHataOkumura\"",
    ] {
        let setup = setup_with(settings);
        let [(summary, totals), (expected_summary, expected)] =
            [true, false].map(|may_put_off| results(&setup, may_put_off).unwrap());
        assert!(summary.delivered > 0, "{settings}");
        assert_eq!(summary, expected_summary, "{settings}");
        let first = totals.iter().zip(&expected).find(|(own, other)| own != other);
        assert_eq!((first, totals.len()), (None, expected.len()), "{settings}");
    }
}

#[test]
fn a_run_whose_events_tie_is_played_again() {
    let setup = setup_with("simtime-resolution=ms");
    assert!(matches!(*results(&setup, true).unwrap_err(), Stop::Entangled));

    let (never, mut totals) = (AtomicBool::new(false), Totals::default());
    let audience = Audience { sink: &mut totals, obeys_options: true, observer: None };
    let summary = play(&setup, audience, Watchdog::new(&setup, &never), setup.time_limit).unwrap();
    assert!((summary, totals.0) == results(&setup, false).unwrap());
}
