//! An ADR rule with an instance for each run.

use std::sync::{Arc, Mutex};

use florust::engine::{AdrFactory, AdrPolicy, Batch, Fate, Keep, Options};
use florust::model::{AdrCommand, AdrInput, Error};
use florust::scenario::Study;

/// A node's index, its frame's counter, its place, and the frame's best RSSI.
type Question = (usize, u32, [f64; 3], f64);

/// Answers as FLoRa does when it is due, and keeps what it was asked.
#[derive(Debug, Clone, Default)]
struct Listener(Arc<Mutex<Vec<Question>>>);

impl AdrFactory for Listener {
    fn name(&self) -> &str {
        "listener"
    }

    fn for_run(&self) -> Result<Box<dyn AdrPolicy>, Error> {
        Ok(Box::new(self.clone()))
    }
}

impl AdrPolicy for Listener {
    fn command(&mut self, input: &AdrInput<'_>) -> Result<Option<AdrCommand>, Error> {
        let latest = input.windows.iter().map(|window| *window.rssi_dbm.last().unwrap());
        let best_dbm = latest.fold(f64::NEG_INFINITY, f64::max);
        let question = (input.index, input.counter as u32, input.position_m, best_dbm);
        self.0.lock().unwrap().push(question);
        input.is_due.then(|| input.adr.command(5.0, input.sf, input.power_dbm)).transpose()
    }
}

/// Expected values: the tables of the same run.
#[test]
fn a_rule_is_asked_once_for_each_delivered_frame() {
    let listener = Listener::default();
    let mut options = Options::default();
    options.config = Some("Flora".into());
    options.adr_factory = Some(Arc::new(listener.clone()));
    let study = Study::read(&["traces/scenarios/physics.ini".into()], &[]).unwrap();
    let (batch, mut keep) = (Batch::new(&study, &options).unwrap(), Keep::default());
    (keep.nodes, keep.frames) = (true, true);
    let played = batch.play_in_memory(&batch.runs()[0], keep).unwrap();

    let mut asked = listener.0.lock().unwrap().clone();
    let mut delivered = played.frames.clone();
    delivered.retain(|own| !own.is_downlink && own.fate == Fate::Delivered);
    asked.sort_by_key(|own| (own.0, own.1));
    delivered.sort_by_key(|own| (own.node, own.counter));
    assert!(asked.len() > 500 && played.summary.downlinks.received > 10);
    assert_eq!(asked.len(), delivered.len());
    for (&(node, counter, place, rssi_dbm), frame) in asked.iter().zip(&delivered) {
        assert_eq!((node, Some(counter)), (frame.node, frame.counter));
        assert_eq!(place, played.nodes[node].position_m);
        // The strongest copy may have collided.
        let below_db = frame.best_rssi_dbm.unwrap() - rssi_dbm;
        assert!(below_db > -1e-9 && (frame.gateways < 2 || below_db < 1e-9), "{frame:?}");
    }
}
