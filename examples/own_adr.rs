//! A rule of one's own for ADR, beside FLoRa's: `cargo run --release --example own_adr`.

use std::sync::Arc;

use florust::engine::{Batch, Options};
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

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let ini = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/town/omnetpp.ini");
    let no_files =
        ["scalar", "vector"].map(|kind| (format!("record-{kind}-results"), "false".into()));
    let study = Study::read(&[ini.into()], &no_files)?;

    for rule in [None, Some(Arc::new(Median) as Arc<dyn AdrRule>)] {
        let mut options = Options::default();
        (options.config, options.adr_rule) = (Some("Adr".to_owned()), rule);
        let batch = Batch::new(&study, &options)?;
        println!("{}\n", batch.play(&batch.runs()[0])?.summary);
    }
    Ok(())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}
