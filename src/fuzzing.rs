//! What the targets in `fuzz/` do with their bytes. Each function panics only at a fault of ours.

use std::hint::black_box;
use std::path::Path;

use rand_mt::Mt;

use crate::deployment::{Deployment, Schedule, Tracks};
use crate::formats::cpp_code::Code;
use crate::formats::expression::{
    Expression, ParameterType, Reference, Scope, Unit, Value, XmlSource,
};
use crate::formats::makefile::Makefile;
use crate::formats::ned::NedFile;
use crate::formats::result_file::{Entry, Reader};
use crate::formats::source::Source;
use crate::formats::trace::TraceReader;
use crate::formats::xml::{self, CloudDelays, EnergyTable};
use crate::formats::{InputError, SourceTable};
use crate::model::obstacles::MATERIALS;
use crate::scenario::{CheckOptions, NedPath, Study, check_with};
use crate::snapshot::{Fate, SnapshotFile, compare};
use crate::verify::{Options, verify_opened};

/// Each configuration and run has limits of its own, so doing them all could take any time.
const TRIED: usize = 2;

/// An ini file, through its runs to the entries that match a parameter.
pub fn ini(bytes: &[u8]) -> Result<(), InputError> {
    let study = Study::parse(&decode(bytes)?, &[])?;
    let filter = study.general_option("cmdenv-runs-to-execute")?;
    for config in study.config_names().into_iter().rev().take(TRIED) {
        let runs = study.runs(config, filter.as_deref())?;
        assert!(runs.is_sorted_by(|a, b| a.number < b.number));
        for run in runs.iter().rev().take(TRIED) {
            let configuration = study.configuration(run)?;
            let found = Vec::from_iter(configuration.matching("Net.loRaNodes[12].app[0]", "x"));
            assert!(found.is_sorted_by(|a, b| a < b));
        }
    }
    Ok(())
}

/// A C++ file, through to its code. That is never longer than the file with a blank after each byte.
pub fn cpp_code(bytes: &[u8]) -> Result<(), InputError> {
    let text = decode(bytes)?.text;
    assert!(Code::of(&text).text.len() <= 2 * text.len() + 2);
    Ok(())
}

/// A Makefile, through to the expansion of all its text.
pub fn makefile(bytes: &[u8]) -> Result<(), InputError> {
    let text = decode(bytes)?.text;
    black_box(Makefile::parse(&text).expand(&text, &|_| Some("outer".to_owned())));
    Ok(())
}

/// A C++ source, through to its tables of noise and sensitivity.
pub fn table(bytes: &[u8]) -> Result<(), InputError> {
    SourceTable::all_in(&decode(bytes)?).map(|tables| drop(black_box(tables)))
}

/// A trace, through to the report of `florust verify --all`.
pub fn trace(bytes: &[u8]) -> Result<(), InputError> {
    let (path, text) = (Path::new("bytes"), Box::new(std::io::Cursor::new(bytes.to_vec())));
    let options = Options { keep_going: true, ..Options::default() };
    black_box(verify_opened(path, TraceReader::new(path, text)?, &options)?.to_string());
    Ok(())
}

/// An expression, alone and within NED, through to the value of a parameter of each type.
pub fn expression(bytes: &[u8]) -> Result<(), InputError> {
    let Source { text, file, .. } = decode(bytes)?;
    match Expression::parse_prefix(&text) {
        Ok((_, rest)) => assert!(text.ends_with(rest)),
        Err(error) => assert!(text.is_char_boundary(error.offset)),
    }
    let expression = Expression::parse(&text).map_err(|error| {
        assert!(text.is_char_boundary(error.offset));
        file.error(error)
    })?;
    black_box(expression.is_random());
    let value = expression.evaluate(&mut Module(Mt::new(0))).map_err(|cause| file.error(cause))?;
    black_box(value.to_string());
    for kind in [ParameterType::Bool, ParameterType::Int, ParameterType::Double] {
        for unit in ["", "s", "dBm", "B"] {
            black_box(value.clone().assign_to(kind, Unit::unless_empty(unit).as_ref()).ok());
        }
    }
    // Only a text in the expression itself: a fuzzer must not open files.
    if let Value::Xml(source) = &value
        && let XmlSource::Inline { .. } = **source
    {
        xml::load(source, &file)?;
    }
    Ok(())
}

/// An XML file, as FLoRa's energy file, as INET's cloud-delay file and as obstacles.
pub fn xml(bytes: &[u8]) -> Result<(), InputError> {
    let root = xml::parse(&decode(bytes)?)?.root;
    let cloud = CloudDelays::from_xml(&root)
        .and_then(|(cloud, _)| cloud.rule_for("Net.gwRouter[0]", "Net.nsRouter").map(drop));
    EnergyTable::from_xml(&root)
        .map(drop)
        .or(cloud)
        .or(xml::obstacles_in(&root, &MATERIALS).map(drop))
}

/// A table of sites, in CSV or GeoJSON. Every place that is read is finite.
pub fn sites(bytes: &[u8]) -> Result<(), InputError> {
    let (Deployment { nodes, gateways, .. }, _) = Deployment::parse("input", bytes)?;
    let places = nodes.iter().map(|node| &node.place).chain(&gateways);
    assert!(places.flat_map(|place| place.position_m).all(f64::is_finite));
    Ok(())
}

/// Tracks in CSV, GPX or BonnMotion's form. What is read passes the check of tracks made in code.
pub fn tracks(bytes: &[u8]) -> Result<(), InputError> {
    black_box(Tracks::of_bonnmotion(&decode(bytes)?, true).ok());
    Tracks::parse("input", bytes).map(|(tracks, _)| assert_eq!(tracks.check(), Ok(())))
}

/// A schedule of frames. Every time that is read is finite, and none is negative.
pub fn schedule(bytes: &[u8]) -> Result<(), InputError> {
    let (Schedule { frames, .. }, _) = Schedule::parse("input", bytes)?;
    assert!(frames.iter().all(|frame| frame.time_s.is_finite() && frame.time_s >= 0.0));
    Ok(())
}

/// A NED file.
pub fn ned(bytes: &[u8]) -> Result<(), InputError> {
    let source = decode(bytes)?;
    let lines = source.text.lines().count().max(1) as u64;
    NedFile::parse(&source).map(drop).inspect_err(|error| {
        assert!(error.line.is_some_and(|line| (1..=lines).contains(&line)), "{error}");
    })
}

/// A NED file and, after a form feed, an ini file, through all that `florust check` does.
pub fn network(bytes: &[u8]) -> Result<(), InputError> {
    let mut files = bytes.splitn(2, |byte| *byte == b'\x0c').map(decode);
    let ned = files.next().unwrap_or_else(|| decode(b""))?;
    let study = Study::parse(&files.next().unwrap_or_else(|| decode(b""))?, &[])?;
    let config = study.config_names().last().map(|name| name.to_string());
    let options = CheckOptions { config, runs: Some("0".to_owned()), ..CheckOptions::default() };
    let outcome = check_with(&study, &options, |_| NedPath::of_source(&ned));
    outcome.map(drop).map_err(|rejection| rejection.error)
}

/// A result file in the text form.
pub fn result_text(bytes: &[u8]) -> Result<(), InputError> {
    Reader::read_text(bytes).map(|entries| assert_well_formed(&entries))
}

/// A result file in the SQLite form.
pub fn result_sqlite(bytes: &[u8]) -> Result<(), InputError> {
    Reader::read_sqlite(bytes).map(|entries| assert_well_formed(&entries))
}

/// A snapshot file. What is read must be written so that it reads the same.
pub fn snapshot(bytes: &[u8]) -> Result<(), InputError> {
    let file = SnapshotFile::parse(&decode(bytes)?)?;
    let again = decode(file.to_string().as_bytes()).and_then(|text| SnapshotFile::parse(&text));
    let again = again.expect("what was written can be read");
    assert_eq!(again.source, file.source);
    assert!(compare(&file.runs, &again.runs).iter().all(|change| change.fate == Fate::Same));
    let mut shifted = again.runs;
    shifted.iter_mut().zip(file.runs.iter().rev()).for_each(|(a, b)| a.name.clone_from(&b.name));
    compare(&file.runs, &shifted).iter().for_each(|change| drop(black_box(format!("{change:#}"))));
    Ok(())
}

fn decode(bytes: &[u8]) -> Result<Source, InputError> {
    Source::decode(Path::new("input"), bytes)
}

/// What every consumer relies on: a run comes first, and samples follow their declaration.
fn assert_well_formed(entries: &[Entry]) {
    assert!(matches!(entries.first(), Some(Entry::Run(_))));
    let mut vectors = 0;
    for entry in entries {
        match entry {
            Entry::Run(_) => vectors = 0,
            Entry::Vector(_) => vectors += 1,
            Entry::Samples(vector, samples) => assert!(*vector < vectors && !samples.is_empty()),
            _ => {}
        }
    }
}

/// Gives every name a value, so that evaluation goes on past it.
struct Module(Mt);

impl Scope for Module {
    fn lookup(&mut self, reference: Reference<'_>) -> Result<Value, String> {
        Ok(Value::Int(reference.to_string().len() as i64, None))
    }

    fn rng(&mut self, _stream: i64) -> Result<&mut dyn rand::Rng, String> {
        Ok(&mut self.0)
    }
}

#[cfg(test)]
mod tests {
    /// A target that refused its seeds would fuzz nothing but its first check.
    #[test]
    fn the_targets_take_sound_input_to_its_end() {
        let file = |path| std::fs::read(path).unwrap();
        super::ini(&file("traces/scenarios/base.ini")).unwrap();
        super::expression(b"index > 2 ? uniform(1s, 2s) : 3ms").unwrap();
        super::xml(&file("traces/scenarios/energy.xml")).unwrap();
        super::xml(&file("traces/scenarios/backhaul.xml")).unwrap();
        let ned = file("tests/fixtures/check/Campus.ned");
        let ini = file("tests/fixtures/check/networks.ini");
        super::sites(&file("examples/town/sites.csv")).unwrap();
        super::tracks(&file("tests/fixtures/tracks/walk.gpx")).unwrap();
        super::schedule(&file("tests/fixtures/schedules/seconds.csv")).unwrap();
        super::ned(&ned).unwrap();
        super::network(&[&ned, &b"\x0c"[..], &ini, b"[Last]\nnetwork = campus.Campus"].concat())
            .unwrap();
        super::result_text(&file("tests/fixtures/result_files/text.vec")).unwrap();
        super::snapshot(&file("tests/fixtures/snapshots/version-1.snapshot")).unwrap();
    }
}
