//! Policies on the device. Expected values by hand, from RP002 and Semtech's formula for the airtime.

use std::sync::{Arc, Mutex};

use florust::engine::{Batch, Options, Played};
use florust::formats::InputError;
use florust::model::{
    Attempt, Choice, DeviceFactory, DevicePolicy, Error, Feedback, Random, Sensed,
};

use super::{both_tables, percent, study, summary_of, workspace};
use crate::support::assert_near;

/// Chooses by a function, and keeps what it is told.
#[derive(Debug, Clone)]
struct Scripted {
    choose: fn(&Attempt<'_>, &mut Choice),
    told: Arc<Mutex<(Vec<Feedback>, Vec<Sensed>)>>,
}

impl DevicePolicy for Scripted {
    fn before(&mut self, attempt: &Attempt<'_>, _: &mut Random) -> Result<Choice, Error> {
        self.told.lock().unwrap().1.extend(attempt.sensed);
        let mut choice = Choice::default();
        (self.choose)(attempt, &mut choice);
        Ok(choice)
    }

    fn after(&mut self, feedback: &Feedback) -> Result<(), Error> {
        self.told.lock().unwrap().0.push(*feedback);
        Ok(())
    }
}

impl DeviceFactory for Scripted {
    fn name(&self) -> &str {
        "scripted"
    }

    fn for_device(&self, _: usize, _: &mut Random) -> Result<Option<Box<dyn DevicePolicy>>, Error> {
        Ok(Some(Box::new(self.clone())))
    }
}

type Outcome = Result<(Played, Vec<Feedback>, Vec<Sensed>), InputError>;

fn play(lines: &str, choose: fn(&Attempt<'_>, &mut Choice)) -> Outcome {
    let (study, mut options, policy) =
        (study(lines), Options::default(), Scripted { choose, told: Arc::default() });
    options.device_factory = Some(Arc::new(policy.clone()));
    let batch = Batch::new(&study, &options)?;
    let played = batch.play_in_memory(&batch.runs()[0], both_tables())?;
    let (feedback, sensed) = policy.told.lock().unwrap().clone();
    Ok((played, feedback, sensed))
}

#[test]
fn a_policy_that_chooses_nothing_changes_nothing() {
    let lines = "**.numberOfNodes = 40\n**.sigma = 8\n**.timeToFirstPacket = uniform(0s, 9s)\n**.timeToNextPacket = exponential(20s)
**.florust-nb-trans = 3\n**.loRaNodes[0..19].florust-confirmed = true\n**.loRaNodes[10..29].florust-activation = otaa
**.loRaNodes[5..14].florust-class = C\n**.florust-downlink-interval = 99s\n**.florust-adr = chirpstack\n**.florust-duty-cycle = etsi
**.evaluateADRinServer = true\n**.evaluateADRinNode = true";
    let study = study(lines);
    let batch = Batch::new(&study, &Options::default()).unwrap();
    let plain = batch.play_in_memory(&batch.runs()[0], both_tables()).unwrap();
    assert!(plain.frames.iter().any(|own| own.attempt == 3));
    assert_eq!(
        format!("{:?}", play(lines, |_, _| {}).unwrap().0.frames),
        format!("{:?}", plain.frames)
    );
}

#[test]
fn a_device_sends_as_chosen_and_learns_the_outcome() {
    let (played, feedback, _) = play("**.numberOfPacketsToSend = 1", |_, choice| {
        (choice.sf, choice.power_dbm, choice.frequency_hz) = (Some(9), Some(11.0), Some(868.3e6));
        (choice.is_confirmed, choice.delay_s) = (Some(true), 2.5);
    })
    .unwrap();
    let (up, told) = (played.frames[0], feedback[0]);
    assert_eq!((up.time_s, up.sf, up.power_dbm, up.frequency_hz), (12.5, 9, 10.0, 868.3e6));
    assert_eq!(
        (feedback.len(), told.sf, told.is_acknowledged, told.airtime_s),
        (1, 9, true, 0.205_824)
    );
    assert_eq!(told.downlink_snr_db, played.frames[1].best_snr_db);
    assert_near(&[told.downlink_rssi_dbm.unwrap()], &[16.0 - 127.41], 1e-9);
    // All that the node has spent, but for 996 s of sleep at 0.1 µA.
    assert_near(&[told.energy_j], &[played.nodes[0].energy_j.unwrap() - 3.3e-7 * 996.1], 1e-7);
    assert_eq!(played.nodes[0].final_sf, Some(9));
}

/// At 300 m only SF10 and above reach.
#[test]
fn each_repetition_is_chosen_anew_and_can_be_given_up() {
    let lines = "**.numberOfPacketsToSend = 1\n**.loRaNodes[*].**.initialX = 300m\n**.florust-confirmed = true\n**.florust-nb-trans = 8";
    let (played, feedback, _) =
        play(lines, |attempt, choice| choice.sf = Some(6 + attempt.number)).unwrap();
    assert_eq!(
        Vec::from_iter(feedback.iter().map(|own| (own.sf, own.is_acknowledged))),
        [(7, false), (8, false), (9, false), (10, true)]
    );
    assert_eq!(played.summary.delivered, 1);
    let (played, ..) = play(lines, |attempt, choice| choice.drops = attempt.number == 3).unwrap();
    assert_eq!((played.frames.len(), played.summary.sent, played.summary.delivered), (2, 1, 0));
}

/// The second node stands 40 m from the first, and senses 20 ms into that one's frame of 61.696 ms.
#[test]
fn sensing_finds_a_neighbours_frame_until_it_ends() {
    let lines =
        "**.numberOfNodes = 2\n**.numberOfPacketsToSend = 1\n**.florust-channels = \"868.1MHz\"
**.loRaNodes[1].**.initialY = 40m\n**.loRaNodes[1].**.timeToFirstPacket = 10.02s";
    let (played, _, sensed) = play(lines, |attempt, choice| {
        choice.senses = attempt.index == 1 && attempt.sensed.is_none_or(|own| own.is_busy);
    })
    .unwrap();
    // Each takes a millisecond to wake and two symbols.
    assert_eq!(
        Vec::from_iter(sensed.iter().map(|own| own.is_busy)),
        [[true; 13].as_slice(), &[false]].concat()
    );
    assert_near(&[played.frames[1].time_s], &[10.02 + 14.0 * 0.003_048], 1e-9);
    let noise_dbm = -174.0 + 10.0 * 125e3_f64.log10() + 6.0;
    let with_frame_dbm = 10.0 * (10_f64.powf(-11.341) + 10_f64.powf(noise_dbm / 10.0)).log10();
    assert_near(&[sensed[0].rssi_dbm, sensed[13].rssi_dbm], &[with_frame_dbm, noise_dbm], 0.05);
    assert_eq!(played.summary.delivered, 2);
}

/// A credit of 36 s holds 24 frames of 1.483 s.
#[test]
fn the_duty_cycle_binds_a_policy() {
    let (played, ..) = play("**.timeToNextPacket = 10s", |_, choice| {
        (choice.sf, choice.frequency_hz) = (Some(12), Some(868.1e6))
    })
    .unwrap();
    assert_eq!(played.summary.delivered, 24);
}

#[test]
fn a_choice_that_breaks_a_rule_names_it() {
    type Case = (&'static str, fn(&Attempt<'_>, &mut Choice), &'static str);
    let cases: [Case; 9] = [
        (
            "**.florust-region = US915",
            |_, own| own.sf = Some(11),
            "US915's data rates are SF10/125",
        ),
        ("**.florust-region = AS923", |_, own| own.sf = Some(12), "AS923's dwell time of 400 ms"),
        (
            "**.dataSize = 60B",
            |_, own| own.sf = Some(12),
            "EU868's payload limit allows 51B on SF12",
        ),
        ("", |_, own| own.bandwidth_hz = Some(250e3), "channel plan has no channel of 250 kHz"),
        ("", |_, own| own.power_dbm = Some(17.0), "power limit leaves this device 2dBm to 16dBm"),
        ("", |_, own| own.power_dbm = Some(f64::NAN), "power limit"),
        (
            "",
            |_, own| own.frequency_hz = Some(867.1e6),
            "has 868.1, 868.3, 868.5 MHz, and not 867.1 MHz",
        ),
        ("", |_, own| own.delay_s = -1.0, "a delay must be from 0s on"),
        ("", |_, own| own.senses = true, "it has sensed 10000 times"),
    ];
    for (lines, choose, words) in cases {
        let said = play(lines, choose).unwrap_err().to_string();
        assert!(said.contains(words) && said.contains("loRaNodes[0]"), "{said}");
    }
}

/// Expected values: G exp(-G), which peaks at 1/e. Each run has 10,000 slots.
#[test]
fn slotted_aloha_peaks_at_one_over_e() {
    let throughputs = [0.5, 1.0, 2.0].map(|load: f64| {
        let wait = format!("exponential({}s)", 1000.0 * 0.061_696 / load);
        let workspace = workspace(&format!(
            "**.florust-policy = slotted\n**.numberOfNodes = 1000\n**.alohaChannelModel = true\nsim-time-limit = 616.96s
**.florust-channels = \"868.1MHz\"\n**.timeToFirstPacket = {wait}\n**.timeToNextPacket = {wait}"
        ));
        summary_of(&workspace, "")["delivered"].as_f64().unwrap() / 10_000.0
    });
    assert_near(&throughputs, &[0.5_f64, 1.0, 2.0].map(|load| load * (-load).exp()), 0.012);
}

/// At 300 m only SF10 and above reach, and SF10 costs least. A tenth of the frames explore.
#[test]
fn the_bandit_settles_on_the_fastest_sf_that_reaches() {
    let summary = summary_of(
        &workspace(
            "**.florust-policy = bandit\n**.loRaNodes[*].**.initialX = 300m\nsim-time-limit = 1d",
        ),
        "",
    );
    assert_near(&[percent(&summary, "/by_sf/3/delivered")], &[90.0 + 10.0 / 6.0], 3.0);
}

/// SF10 holds 11 bytes within 400 ms. A frame with 10 and a LinkADRAns has 12, and so has its repetition.
#[test]
fn a_repetition_with_answers_keeps_the_dwell_time() {
    let lines = "**.florust-region = US915\n**.florust-adr = ttn\n**.evaluateADRinServer = true\n**.evaluateADRinNode = true
**.florust-confirmed = true\n**.florust-nb-trans = 3\n**.numberOfNodes = 20\n**.sigma = 8\nsim-time-limit = 1h
**.timeToFirstPacket = uniform(0s, 100s)";
    let (played, ..) = play(lines, |attempt, choice| {
        choice.sf = attempt.sfs.last().copied().filter(|_| attempt.number > 1)
    })
    .unwrap();
    let repeated = Vec::from_iter(played.frames.iter().filter(|own| own.attempt > 1));
    assert!(repeated.iter().any(|own| own.bytes > 24));
    assert!(repeated.iter().all(|own| own.airtime_s < Some(0.4)));
}
