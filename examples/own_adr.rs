//! Two rules of one's own for ADR, beside FLoRa's: `cargo run --release --example own_adr`.

use std::collections::HashMap;
use std::sync::Arc;

use florust::engine::{AdrFactory, AdrPolicy, Batch, Options};
use florust::model::{AdrCommand, AdrInput, AdrRule, Error};
use florust::scenario::Study;

/// Steps by the median SNR at the best gateway, which no single lucky frame moves.
#[derive(Debug)]
struct Median;

impl AdrRule for Median {
    fn name(&self) -> &str {
        "median"
    }

    fn command(&self, input: &AdrInput<'_>) -> Result<Option<AdrCommand>, Error> {
        if !input.is_due {
            return Ok(None);
        }
        let medians = input.windows.iter().map(|window| {
            let mut snr_db = window.snr_db.clone();
            snr_db.sort_by(f64::total_cmp);
            snr_db[snr_db.len() / 2]
        });
        let best_db = medians.fold(f64::NEG_INFINITY, f64::max);
        input.adr.command(best_db, input.sf, input.power_dbm).map(Some)
    }
}

/// Steps by a moving average of each node's best SNR. It has state, so each run gets its own.
#[derive(Debug, Default)]
struct Smoothed(HashMap<usize, f64>);

impl AdrPolicy for Smoothed {
    fn command(&mut self, input: &AdrInput<'_>) -> Result<Option<AdrCommand>, Error> {
        let latest = input.windows.iter().filter_map(|window| window.snr_db.last().copied());
        let gain_db = latest.fold(f64::NEG_INFINITY, f64::max) - input.power_dbm;
        let average_db = self.0.entry(input.index).or_insert(gain_db);
        *average_db += 0.1 * (gain_db - *average_db);
        let snr_db = *average_db + input.power_dbm;
        input.is_due.then(|| input.adr.command(snr_db, input.sf, input.power_dbm)).transpose()
    }
}

impl AdrFactory for Smoothed {
    fn name(&self) -> &str {
        "smoothed"
    }

    fn for_run(&self) -> Result<Box<dyn AdrPolicy>, Error> {
        Ok(Box::new(Self::default()))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let ini = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/town/omnetpp.ini");
    let no_files =
        ["scalar", "vector"].map(|kind| (format!("record-{kind}-results"), "false".into()));
    let study = Study::read(&[ini.into()], &no_files)?;

    let mut rules = [(); 3].map(|()| Options::default());
    rules[1].adr_rule = Some(Arc::new(Median));
    rules[2].adr_factory = Some(Arc::new(Smoothed::default()));
    for mut options in rules {
        options.config = Some("Adr".to_owned());
        let batch = Batch::new(&study, &options)?;
        println!("{}\n", batch.play(&batch.runs()[0])?.summary);
    }
    Ok(())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}
