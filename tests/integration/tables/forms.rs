//! The forms that are read. Expected values are the numbers in each source, by the rules of C++.

use std::fs;

use florust::formats::{SourceTable, TableKind};
use florust::model::PowerTable;

use super::{fixture, function, read, rows};

/// Spreading factor, kHz and dBm.
type Entry = (u8, f64, f64);

fn entries(table: &PowerTable) -> Vec<Entry> {
    table.entries().map(|entry| (entry.sf.get(), entry.bandwidth.0 / 1e3, entry.dbm)).collect()
}

/// What [`rows`] means if it ends with SF12.
fn array_entries(first_sf: u8) -> Vec<Entry> {
    let row = |sf: u8| {
        let dbm = -100.0 - 10.0 * f64::from(sf - first_sf);
        [(sf, 125.0, dbm), (sf, 250.0, dbm - 1.0), (sf, 500.0, dbm - 2.0)]
    };
    (first_sf..=12).flat_map(row).collect()
}

#[test]
fn every_spelling_of_an_entry_gives_that_entry() {
    let set = "p = mW(dBmW2mW(-120.5));";
    let when = "if (sf == 9 && bw == Hz(250000))";
    let bodies = [
        format!("if (9 == sf) if (kHz(250) == bw) {set}"),
        format!("if (sf != 9 || bw != MHz(0.25)) return p; {set}"),
        format!("if (sf < 9) {{}} else if (sf > 9) ; else if (bw.get() == 250e3) {set}"),
        format!("if (sf == 9 and bw.get<kHz>() == 250) {set}"),
        format!("if (sf == 011 && fabs(bw.get() - 250'000) < 1) {set}"),
        format!("switch (sf) {{ case 9: switch ((int)(bw.get() / 1000)) {{ case 250: {set} }} }}"),
        format!("switch (sf) {{ default: break; case 9: [[fallthrough]]; case 99: {when} {set} }}"),
        format!(
            "auto *f = check_and_cast<const Frame *>(frame); sf = f->getLoRaSF(); {when} {set}"
        ),
        format!("{when} p = mW(dBmW2mW(-90)); {when} {set}"),
        format!("{when} {{ {set} {{ W p = mW(dBmW2mW(-90)); }} }}"),
        format!("{when} {set} if (verbose) EV << \"p = \" << p << endl; emit(limitSignal, p);"),
        format!("if (!frame || broken) throw cRuntimeError(\"no\"); {when} {set}"),
        format!("{when} {set} // continued \\\n p = W(0);"),
        format!("#define NEW 1\n#if NEW\n{when} {set}\n#else\np = W(0);\n#endif"),
        format!("{when} return W(inet::math::dBm2mW(-120.5) * 1e-3);"),
        format!("{when} p = W(0.001 * std::pow(10, -120.5 / 10));"),
        format!("const int cut = -118.9; {when} p = mW(dBmW2mW(cut - 5 / 2 - .5f));"),
    ];
    for body in bodies {
        let found = read(function(&body)).unwrap_or_else(|error| panic!("{body}: {error}"));
        assert_eq!(entries(&found.table), [(9, 250.0, -120.5)], "{body}");
        assert_eq!(found.table.fallback_dbm(), -100.0, "{body}");
        assert!(found.warnings.is_empty(), "{body}: {:?}", found.warnings);
    }
}

#[test]
fn an_entry_that_equals_the_fallback_is_still_an_entry() {
    let body = "if (sf == 7 && bw == kHz(125)) p = mW(dBmW2mW(-100));
                if (sf == 8 && bw == kHz(125)) p = mW(dBmW2mW(-101));";
    let found = read(function(body)).unwrap();
    assert_eq!(entries(&found.table), [(7, 125.0, -100.0), (8, 125.0, -101.0)]);
}

#[test]
fn a_bare_array_ends_with_sf12_and_has_floras_fallback() {
    let flat = rows(6).replace(['{', '}'], "");
    for (source, first_sf) in [
        (format!("double t[6][3] = {{{}}};", rows(6)), 7),
        (format!("enum {{ N = 7 }}; static const int t[N][3] {{{}}};", rows(7)), 6),
        (format!("const float t[][3] = {{{flat}}};"), 7),
        (format!("std::array<std::array<double, 3>, 6> t = {{{{{}}}}};", rows(6)), 7),
        (format!("namespace {{ std::vector<std::vector<double>> t{{{}}}; }}", rows(7)), 6),
    ] {
        let found = read(&source).unwrap_or_else(|error| panic!("{source}: {error}"));
        assert_eq!(entries(&found.table), array_entries(first_sf), "{source}");
        // The first assignment in FLoRa's LoRaReceiver::getSensitivity.
        assert_eq!((found.table.fallback_dbm(), found.has_own_fallback), (-126.5, false));
    }
}

#[test]
fn the_index_expression_outranks_the_usual_order() {
    let source = format!("const double t[6][3] = {{{}}};\n", rows(6))
        + &function("p = mW(dBmW2mW(t[12 - sf][bw == kHz(500) ? 0 : bw == kHz(250) ? 1 : 2]));");
    let found = entries(&read(source).unwrap().table);
    assert_eq!((found.len(), found[0], found[17]), (18, (7, 125.0, -152.0), (12, 500.0, -100.0)));
}

#[test]
fn what_a_table_cannot_hold_is_a_warning() {
    let array = format!("const double t[6][3] = {{{}}};", rows(6));
    for (index, warning) in [
        ("[sf - 7][bandwidthIndex(bw)]", "another file computes this index"),
        ("[std::max(sf, 7) - 7][(bw > kHz(125)) + (bw > kHz(250))]", "that it does not name"),
    ] {
        let found = read(function(&format!("{array} p = mW(dBmW2mW(t{index}));"))).unwrap();
        assert!(entries(&found.table).ends_with(&array_entries(7)), "{index}");
        assert!(!found.has_own_fallback, "{index}");
        assert!(matches!(&found.warnings[..], [only] if only.contains(warning)), "{found:?}");
    }
    let body = "if (sf == 8) throw 1; if (sf == 7 && bw == kHz(125)) p = mW(dBmW2mW(-101));";
    assert!(read(function(body)).unwrap().warnings[0].contains("SF8 at 125 kHz has no value"));
}

#[test]
fn a_single_table_serves_as_either_kind_and_among_two_the_kind_chooses() {
    let table = |name, kind| SourceTable::read(fixture(name).as_ref(), kind).unwrap().table;
    assert_eq!(table("by_hand.cc", TableKind::Noise), table("by_hand.cc", TableKind::Sensitivity));
    let noise = table("two_tables.cc", TableKind::Noise);
    assert_eq!(entries(&noise), [(7, 125.0, -117.0), (8, 125.0, -117.0)]);
    let sensitivity = table("two_tables.cc", TableKind::Sensitivity);
    assert_eq!(entries(&sensitivity), [(11, 125.0, -132.5), (12, 125.0, -135.5)]);
    assert_eq!((noise.fallback_dbm(), sensitivity.fallback_dbm()), (-110.0, -123.5));
}

#[test]
fn an_array_is_not_hidden_by_a_function_of_the_other_kind() {
    let source = format!("const double sensitivities[6][3] = {{{}}};", rows(6))
        + "W noise(int sf) { return mW(dBmW2mW(sf == 7 ? -110 : -111)); }
           bool hears(double dbm) { return dbm > sensitivities[row][column]; }";
    let found = read(source).unwrap();
    assert_eq!(entries(&found.table), array_entries(7));
    assert!(found.warnings[0].contains(":2: this use of `sensitivities` is not followed"));
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let text = fs::read_to_string(fixture("nested_ifs.cc")).unwrap();
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let variants: [Vec<u8>; 5] = [
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        format!("\u{feff}{text}").into(),
        [b"/* 20 \xb0C */", text.as_bytes()].concat(),
        utf16,
    ];
    let expected =
        [(7, 125.0, -124.0), (7, 500.0, -115.25), (12, 62.5, -140.0), (12, 125.0, -137.0)];
    for variant in variants {
        let SourceTable { table, line, .. } = read(variant).unwrap();
        assert_eq!((entries(&table), line), (expected.to_vec(), 14));
    }
}

#[test]
fn the_manual_shows_a_file_that_is_tested() {
    let example = fs::read_to_string(fixture("by_hand.cc")).unwrap();
    assert!(include_str!("../../../docs/forks.md").contains(&example));
}
