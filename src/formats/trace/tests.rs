use std::path::Path;

use proptest::prelude::*;

use super::syntax::{Cursor, Line, Value};
use super::*;
use crate::formats::expression::tests::seeded;
use crate::formats::input::open_text;
use crate::model::{Instant, Resolution};

fn through_text<T: Value>(value: &T, resolution: Resolution) -> T {
    let mut line = Line { text: String::new(), resolution };
    value.write(&mut line);
    let mut cursor = Cursor { rest: &line.text, resolution };
    let read = T::read(&mut cursor).unwrap();
    assert_eq!(cursor.rest, "");
    read
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn real_numbers_keep_every_bit(number in prop::num::f64::ANY) {
        prop_assert_eq!(through_text(&Real(number), Resolution::default()), Real(number));
    }

    #[test]
    fn times_keep_every_tick(ticks in 0..=i64::MAX, zeros in 0..19_u32, exponent in -18..=0) {
        let time = Instant::from_ticks(ticks - ticks % 10_i64.pow(zeros));
        prop_assert_eq!(through_text(&time, Resolution::from_exponent(exponent).unwrap()), time);
    }

    #[test]
    fn names_keep_every_character(name in prop::collection::vec(any::<char>(), 0..20)) {
        let pair = (String::from_iter(name), Real(1.0));
        prop_assert_eq!(&through_text(&pair, Resolution::default()), &pair);
    }
}

#[test]
fn neighbouring_numbers_and_the_two_zeros_differ() {
    assert_ne!(Real(1.0), Real(1.0_f64.next_up()));
    assert_ne!(Real(0.0), Real(-0.0));
    assert_ne!(Real(f64::NAN), Real(0.0));
    assert_eq!(Real(f64::NAN), Real(-f64::NAN));
}

/// Holds the writer to the stored format: the bundled traces are its released form.
#[test]
fn every_bundled_trace_is_written_back_byte_for_byte() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("traces");
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let traces: Vec<_> = paths.filter(|path| starts_like_a_trace(path)).collect();
    assert!(!traces.is_empty());
    for path in traces {
        let (mut reader, header) = TraceReader::open(&path).unwrap();
        let mut writer = TraceWriter::new(Vec::new(), &header).unwrap();
        let written = loop {
            match reader.next_entry().unwrap() {
                Entry::Module(module) => writer.module(&module).unwrap(),
                Entry::Record(record) => writer.record(&record).unwrap(),
                Entry::End(end) => break writer.end(end.outcome).unwrap(),
            }
        };
        let stored =
            std::io::read_to_string(open_text(&path, &Default::default()).unwrap()).unwrap();
        assert!(stored.as_bytes() == written, "{} differs", path.display());
    }
}
