//! Deferred windows. Expected values: the same run on the plain loop, which the parity tests hold
//! to FLoRa.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::*;
use crate::flora::recorder::Recorder;
use crate::flora::stop::Stop;
use crate::flora::{Audience, play};
use crate::results::{Keep, Memory};
use crate::scenario::setup::Setup;
use crate::scenario::setup::Watchdog;
use crate::scenario::{Study, TypeOptions, load_types};

const CROWD: &str = "**.numberOfNodes=60 **.numberOfGateways=2 sim-time-limit=20min
    **.loRaGW[*].**.initialX=400m+200m*parentIndex() **.initialLoRaSF=intuniform(7,10)
    **.initialLoRaTP=14dBm **.timeToFirstPacket=exponential(20s) **.timeToNextPacket=exponential(20s)
    **.evaluateADRinNode=true **.evaluateADRinServer=true **.radio.*.result-recording-modes=+last";

fn memory() -> Memory<'static> {
    Memory::new(Keep { totals: true, ..Keep::default() }, None)
}

/// As text, so that not a number equals itself.
fn totals(mut memory: Memory<'_>) -> Vec<String> {
    memory.take_entries().iter().map(|entry| format!("{entry:?}")).collect()
}

fn setup_with(settings: &str) -> Setup {
    let pairs = CROWD.split_whitespace().chain(settings.split_whitespace());
    let pairs = pairs.filter_map(|pair| pair.split_once('='));
    let overrides = Vec::from_iter(pairs.map(|(key, value)| (key.to_owned(), value.to_owned())));
    let study = Study::read(&["traces/scenarios/ladder.ini".into()], &overrides).unwrap();
    let configuration = study.configuration(&study.runs("OneNode", None).unwrap()[0]).unwrap();
    let options = TypeOptions { ned_folders: &[], release: None, as_stock: false };
    let types = Arc::new(load_types(&configuration, options).unwrap());
    let network = configuration.option("network").unwrap().clone();
    Setup::new(configuration, &network, types, None, Default::default()).unwrap()
}

/// With deferred windows, and no rerun.
fn deferred(setup: &Setup) -> Step<(Summary, Vec<String>)> {
    let (never, mut memory) = (AtomicBool::new(false), memory());
    let (results, watchdog) =
        (Recorder::new(setup, &mut memory, true), Watchdog::new(setup, &never));
    let skipped = SkippedArrivals::new(setup.medium.draws);
    let kernel = Kernel::new(setup, results, None, watchdog, setup.time_limit, skipped)?;
    let mut run = FastRun::new(kernel, true)?;
    assert!(run.defers_windows());
    run.play()?;
    let medium = &run.network.medium;
    let in_use = medium.radios.iter().filter(|own| own.arrivals.capacity() > 0).count();
    let lists = in_use + medium.listeners.as_ref().unwrap().spare_lists();
    assert!(lists <= setup.radios.len(), "memory grows with the run");
    Ok((run.conclude(Ok(())).unwrap(), totals(memory)))
}

fn played(settings: &str) -> (Summary, Vec<String>) {
    let (setup, never, mut memory) = (setup_with(settings), AtomicBool::new(false), memory());
    let audience = Audience { sink: &mut memory, obeys_options: true, observer: None };
    (
        play(&setup, audience, Watchdog::new(&setup, &never), setup.time_limit).unwrap(),
        totals(memory),
    )
}

#[test]
fn deferred_windows_change_no_result() {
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
        // Frames spread at once, which has all deferred windows played in mid-course.
        "**.propagationSpeed=100000mps",
        // After one very long frame, a node's next comes before its windows are due.
        "**.loRaNodes[0].**.initialLoRaBW=31.25kHz **.loRaNodes[0].**.initialLoRaCF=860MHz
         **.initialLoRaSF=parentIndex()>0?7:12 **.loRaNodes[0].**.numberOfPacketsToSend=1
         **.loRaNodes[0].**.timeToFirstPacket=5.1s **.maxTransmissionDuration=9s",
        "**.maxInterferenceRange=200m **.pathLoss.typename=\"LoRaHataOkumura\"",
    ] {
        let (summary, totals) = deferred(&setup_with(settings)).unwrap();
        let (expected_summary, expected) = played(&format!("{settings} florust-shortcuts=false"));
        assert!(summary.delivered > 0, "{settings}");
        assert_eq!(summary, expected_summary, "{settings}");
        let first = totals.iter().zip(&expected).find(|(own, other)| own != other);
        assert_eq!((first, totals.len()), (None, expected.len()), "{settings}");
    }
}

#[test]
fn a_run_whose_events_tie_is_played_again() {
    let settings = "simtime-resolution=ms";
    assert!(matches!(*deferred(&setup_with(settings)).unwrap_err(), Stop::NeedsRerun));
    assert!(played(settings) == played(&format!("{settings} florust-shortcuts=false")));
}
