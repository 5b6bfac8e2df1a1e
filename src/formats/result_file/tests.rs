use std::io::Read;
use std::path::Path;

use proptest::prelude::*;

use super::samples::Columns;
use super::{Time, number};
use crate::formats::expression::tests::seeded;
use crate::fuzzing;

const TEXT: [&[u8]; 3] = [
    include_bytes!("../../../tests/fixtures/result_files/text.vec"),
    include_bytes!("../../../tests/fixtures/result_files/odd.sca"),
    include_bytes!("../../../tests/fixtures/result_files/odd.vec"),
];
const SQLITE_GZ: &[u8] = include_bytes!("../../../tests/fixtures/result_files/sqlite.vec.gz");

// Expected values: glibc's `printf("%.*g")`.
#[test]
fn numbers_are_spelled_as_by_printf() {
    for (value, digits, expected) in [
        (0.0, 14, "0"),
        (-0.0, 14, "-0"),
        (-f64::NAN, 14, "-nan"),
        (f64::NEG_INFINITY, 14, "-inf"),
        (0.0001, 14, "0.0001"),
        (0.00009999999999999999, 14, "0.0001"),
        (0.00001234, 14, "1.234e-05"),
        (2.0 / 3.0, 14, "0.66666666666667"),
        (0.1, 17, "0.10000000000000001"),
        (99999999999999.0, 14, "99999999999999"),
        (99999999999999.5, 14, "1e+14"),
        (120.04, 3, "120"),
        (2.5, 1, "2"),
        (25.0, 1, "2e+01"),
        (0.375, 2, "0.38"),
        (5e-324, 17, "4.9406564584124654e-324"),
        (f64::MAX, 14, "1.7976931348623e+308"),
    ] {
        let mut text = Vec::new();
        number::write(&mut text, value, digits);
        assert_eq!(String::from_utf8(text).unwrap(), expected);
    }
}

#[test]
fn times_keep_every_digit_or_are_refused() {
    let reread = |text: &str| Time::scan(text.as_bytes()).map(|(time, _)| time.to_string());
    for text in ["0", "-0.5", "9223372036.854775807", "86400.000000000000000001"] {
        assert_eq!(reread(text).as_deref(), Some(text));
    }
    assert_eq!(reread("1e-05").as_deref(), Some("0.00001"));
    assert_eq!(reread("1.250E+002").as_deref(), Some("125"));
    for text in ["0.0000000000000000001", "1e-19", "1e30", "99999999999999999999", "nan"] {
        assert_eq!(reread(text), None, "{text}");
    }
}

/// Places, and what to put at each.
fn edits() -> impl Strategy<Value = Vec<(prop::sample::Index, u8)>> {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(b"\n\r\t \"\\-.e09#".as_slice())];
    prop::collection::vec((any::<prop::sample::Index>(), byte), 1..12)
}

fn edited(bytes: &[u8], edits: &[(prop::sample::Index, u8)]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    edits.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
    bytes
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, ..seeded() })]

    // Expected values: the standard library's parsers.
    #[test]
    fn a_samples_numbers_are_read_exactly(
        event in "[0-9]{1,7}|1844674407370955161[0-9]|0{0,3}[0-9]{18,21}",
        value in "-?[0-9]{1,22}(\\.[0-9]{0,18})?(e-?[0-9]{1,3})?",
    ) {
        let (line, mut samples) = (format!("0\t{event}\t1\t{value}\n"), Vec::new());
        let _ = Columns::from_letters(b"ETV").unwrap().scan_block(0, line.as_bytes(), &mut samples);
        let bits = value.parse::<f64>().unwrap().to_bits();
        prop_assert_eq!(
            samples.pop().map(|sample| (sample.event, sample.value.to_bits())),
            event.parse().ok().map(|event| (Some(event), bits))
        );
    }

    #[test]
    fn mangled_text_is_read_or_refused(
        text in prop::sample::select(TEXT.as_slice()),
        edits in edits(),
        lost in 0..80_usize,
    ) {
        let bytes = edited(&text[..text.len() - lost], &edits);
        let lines = 1..=bytes.split(|byte| b"\r\n".contains(byte)).count() as u64;
        if let Err(error) = fuzzing::result_text(&bytes) {
            prop_assert!(error.line.is_some_and(|line| lines.contains(&line)), "{error}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, ..seeded() })]

    #[test]
    fn a_mangled_database_is_read_or_refused(edits in prop::collection::vec(edits(), 1..6)) {
        let mut bytes = Vec::new();
        flate2::read::GzDecoder::new(SQLITE_GZ).read_to_end(&mut bytes).unwrap();
        if let Err(error) = fuzzing::result_sqlite(&edited(&bytes, &edits.concat())) {
            prop_assert_eq!(&*error.path, Path::new("bytes"), "the temporary copy is named");
        }
    }
}
