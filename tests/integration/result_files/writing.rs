//! The writers.

use std::fs;
use std::path::Path;

use florust::formats::result_file::{Entry, Label, Run, Sample, ScalarWriter, Time, VectorWriter};
use florust::model::{Instant, Resolution};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{read, read_bytes, text_of};

/// Writes one run's entries into `a.sca` and `a.vec`.
fn write(folder: &Path, entries: &[Entry]) {
    let Entry::Run(run) = &entries[0] else { panic!("no run") };
    let mut scalars = ScalarWriter::create(&folder.join("a.sca"), run).unwrap();
    let mut vectors = VectorWriter::create(&folder.join("a.vec"), run).unwrap();
    let mut ids = Vec::new();
    for entry in &entries[1..] {
        match entry {
            Entry::Parameter(label, value) => scalars.parameter(label, value).unwrap(),
            Entry::Scalar(label, value) => scalars.scalar(label, *value).unwrap(),
            Entry::Statistic(label, statistic) => scalars.statistic(label, statistic).unwrap(),
            // `small.ini` leaves these without event numbers.
            Entry::Vector(label)
                if run.id.starts_with("General") && label.name.contains("Mode") =>
            {
                ids.push(vectors.declare_without_events(label).unwrap());
            }
            Entry::Vector(label) => ids.push(vectors.declare(label).unwrap()),
            Entry::Samples(vector, samples) => {
                for Sample { event, time, value } in samples {
                    vectors.record(ids[*vector], event.unwrap_or(0), *time, *value).unwrap();
                }
            }
            other => panic!("cannot write {other:?}"),
        }
    }
    scalars.finish().unwrap();
    vectors.finish().unwrap();
}

/// OMNeT++ writes the vectors' last blocks in the order in which it deletes their modules.
fn by_vector(text: &str) -> Vec<&str> {
    let mut lines = Vec::from_iter(text.lines());
    lines.sort_by_key(|line| line.split_once('\t').and_then(|(id, _)| id.parse::<u64>().ok()));
    lines
}

// Expected values: the files that OMNeT++ 6.2 wrote.
#[test]
fn files_are_laid_out_to_the_byte_as_by_omnetpp() {
    let folder = tempfile::tempdir().unwrap();
    let written = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    for (source, name) in [
        ("flora-1.3.0/WithParameters-0.sca.gz", "a.sca"),
        ("flora-1.2.0/Adr-0.vec.gz", "a.vec"),
        ("text.vec", "a.vec"),
    ] {
        let expected = text_of(source);
        write(folder.path(), &read_bytes(&expected).unwrap().0);
        let found = written(name);
        let mut lines = by_vector(&found).into_iter().zip(by_vector(&expected));
        assert_eq!(lines.find(|(a, b)| a != b), None, "{source}");
        assert_eq!(found.len(), expected.len(), "{source}");
    }
    let [found, expected] = [
        comparable_index(&written("a.vci"), &written("a.vec")),
        comparable_index(&text_of("text.vci"), &text_of("text.vec")),
    ];
    assert_eq!(by_vector(&found), by_vector(&expected));
}

/// An index with each block's text in place of its offset. The date of the file and the sums of
/// squares, which OMNeT++ takes before it rounds the values, are left out.
fn comparable_index(index: &str, data: &str) -> String {
    let comparable = |line: &str| {
        let mut words = Vec::from_iter(line.split_whitespace());
        match line.as_bytes().first() {
            Some(b'f') => words[..2].join(" "),
            Some(b'0'..=b'9') => {
                let [offset, length] = [1, 2].map(|place| words[place].parse::<usize>().unwrap());
                words[1] = &data[offset..offset + length];
                format!("{}\t{:?}", words[0], &words[1..words.len() - 1])
            }
            _ => line.to_owned(),
        }
    };
    String::from_iter(index.lines().map(|line| comparable(line) + "\n"))
}

#[test]
fn a_sample_that_goes_back_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let mut writer = VectorWriter::create(&folder.path().join("a.vec"), &Run::new("r")).unwrap();
    let vector = writer.declare(&Label::new("m", "n")).unwrap();
    let mut record = |event, ticks| {
        let time = Time::new(Instant::from_ticks(ticks), Resolution::default());
        writer.record(vector, event, time, 0.0).map_err(|error| error.cause)
    };
    assert_eq!([record(5, 5), record(5, 5)], [Ok(()), Ok(())]);
    for refused in [record(4, 6), record(6, 4)] {
        assert!(refused.unwrap_err().contains("goes back"));
    }
}

#[test]
fn a_file_appears_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.vec");
    fs::write(&path, "older").unwrap();
    let mut writer = VectorWriter::create(&path, &Run::new("r")).unwrap();
    let vector = writer.declare(&Label::new("m", "n")).unwrap();
    (0..100_000).for_each(|event| writer.record(vector, event, Time::default(), 1e9).unwrap());
    assert_eq!(fs::read_to_string(&path).unwrap(), "older");
    drop(writer);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);

    let blocked = ScalarWriter::create(&path.join("a.sca"), &Run::new("r")).err().unwrap();
    assert!(blocked.cause.starts_with("cannot be written"), "{blocked}");
}

fn word() -> impl Strategy<Value = String> {
    prop::collection::vec(any::<char>(), 0..6).prop_map(String::from_iter)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_written_is_read_back(
        (module, name, text) in (word(), word(), word()),
        attributes in prop::collection::vec((word(), word()), 0..3),
        mut samples in prop::collection::vec((any::<u64>(), any::<i64>(), any::<f64>()), 1..9),
        exponent in -18..=0,
    ) {
        let mut run = Run::new(format!("r{text}"));
        run.itervars.clone_from(&attributes);
        run.config = ["scalar", "vector"].map(|of| (format!("output-{of}-precision"), "17".into())).into();
        let mut label = Label::new(module, name);
        label.attributes = attributes;
        let resolution = Resolution::from_exponent(exponent).unwrap();
        let mut events = Vec::from_iter(samples.iter().map(|sample| sample.0));
        events.sort();
        samples.sort_by_key(|sample| sample.1);
        let samples = Vec::from_iter(samples.into_iter().zip(events).map(|((_, ticks, value), event)| {
            Sample { event: Some(event), time: Time::new(Instant::from_ticks(ticks), resolution), value }
        }));
        let scalar = Entry::Scalar(label.clone(), samples[0].value);
        let scalars = [Entry::Run(run.clone()), Entry::Parameter(label.clone(), text), scalar];
        let vectors = [Entry::Run(run), Entry::Vector(label), Entry::Samples(0, samples)];

        let folder = tempfile::tempdir().unwrap();
        write(folder.path(), &[&scalars[..], &vectors[1..]].concat());
        prop_assert_eq!(read(&folder.path().join("a.sca")).unwrap(), (scalars.into(), Vec::new()));
        prop_assert_eq!(read(&folder.path().join("a.vec")).unwrap(), (vectors.into(), Vec::new()));
    }
}
