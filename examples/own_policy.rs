//! A policy of one's own on the device, which listens before it talks:
//! `cargo run --release --example own_policy`.

use std::sync::Arc;

use florust::engine::{Batch, Keep, Options};
use florust::model::{Attempt, Choice, DeviceFactory, DevicePolicy, Error, Random};
use florust::scenario::Study;

/// A busy cell, in which the devices hear each other.
const CELL: &str = "florust-mac = lorawan
sim-time-limit = 600s
**.numberOfNodes = 200
**.loRaNodes[*].**.initialX = uniform(-40m, 40m)
**.loRaNodes[*].**.initialY = uniform(-40m, 40m)
**.initialLoRaSF = 9
**.timeToFirstPacket = exponential(40s)
**.timeToNextPacket = exponential(40s)";

#[derive(Debug)]
struct Listening;

impl DevicePolicy for Listening {
    fn before(&mut self, attempt: &Attempt<'_>, random: &mut Random) -> Result<Choice, Error> {
        let mut choice = Choice::default();
        choice.senses = attempt.sensed.is_none_or(|own| own.is_busy);
        if attempt.sensed.is_some_and(|own| own.is_busy) {
            choice.delay_s = 4.0 * attempt.airtime_s * random.uniform();
        }
        Ok(choice)
    }
}

impl DeviceFactory for Listening {
    fn name(&self) -> &str {
        "listening"
    }

    fn for_device(&self, _: usize, _: &mut Random) -> Result<Option<Box<dyn DevicePolicy>>, Error> {
        Ok(Some(Box::new(Self)))
    }
}

/// The share of frames delivered, without the policy and with it.
fn compare() -> Result<Vec<f64>, Box<dyn std::error::Error>> {
    let study = Study::of_deployment(Default::default(), CELL, &[])?;
    let mut choices = [(); 2].map(|()| Options::default());
    choices[1].device_factory = Some(Arc::new(Listening));
    let shares = choices.iter().map(|options| {
        let batch = Batch::new(&study, options)?;
        let summary = batch.play_in_memory(&batch.runs()[0], Keep::default())?.summary;
        println!("{summary}\n");
        Ok(summary.delivered as f64 / summary.sent as f64)
    });
    shares.collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    compare().map(drop)
}

/// Expected: ALOHA loses much at a load of 0.34 a channel, and carrier sense little.
#[test]
fn listening_avoids_most_collisions() {
    let shares = compare().unwrap();
    assert!(shares[0] < 0.75 && shares[1] > 0.93, "{shares:?}");
}
