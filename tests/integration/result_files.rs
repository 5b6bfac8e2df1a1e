//! Reading result files of every form. `tests/fixtures/result_files/README.md` names the origins.

mod cut;
mod refusals;
mod scavetool;
mod writing;

use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use florust::formats::InputError;
use florust::formats::result_file::{Entry, Reader};

pub(crate) fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/result_files")
}

/// The bytes of a fixture, unpacked.
pub(crate) fn bytes_of(name: &str) -> Vec<u8> {
    let stored = fs::read(fixtures().join(name)).unwrap();
    if !name.ends_with(".gz") {
        return stored;
    }
    let mut bytes = Vec::new();
    flate2::read::GzDecoder::new(&stored[..]).read_to_end(&mut bytes).unwrap();
    bytes
}

pub(crate) fn text_of(name: &str) -> String {
    String::from_utf8(bytes_of(name)).unwrap()
}

pub(crate) fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The entries of a file, and the warnings about it.
type Outcome = Result<(Vec<Entry>, Vec<String>), InputError>;

fn read(path: &Path) -> Outcome {
    let mut reader = Reader::open(path)?;
    let entries = reader.by_ref().collect::<Result<_, _>>()?;
    Ok((entries, reader.warnings().iter().map(|warning| warning.message.clone()).collect()))
}

/// Reads the first of these files, with the others beside it.
fn read_among(files: &[(&str, &[u8])]) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    let outcome = read(&folder.path().join(files[0].0));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), files.len(), "a file was left beside it");
    outcome
}

fn read_bytes(bytes: impl AsRef<[u8]>) -> Outcome {
    read_among(&[("a résumé ?#0%41.dat", bytes.as_ref())])
}

// Expected values: opp_scavetool's export of each file.
#[test]
fn every_form_holds_what_opp_scavetool_finds_in_it() {
    for name in ["text.sca", "text.vec", "sqlite.sca.gz", "odd.sca", "odd.vec"] {
        let export = text_of(&format!("{}.json.gz", name.trim_end_matches(".gz")));
        for bytes in [bytes_of(name), gzipped(&bytes_of(name))] {
            let (entries, warnings) = read_bytes(bytes).unwrap();
            scavetool::assert_same(&entries, &export, name);
            assert_eq!(warnings, [""; 0], "{name}");
        }
    }
}

// Expected values: `small.ini`'s second run as text. opp_scavetool cannot export this file.
#[test]
fn the_samples_of_a_database_go_to_their_own_runs() {
    let samples = |entries: &[Entry]| -> Vec<_> {
        let blocks = entries.iter().filter_map(|entry| match entry {
            Entry::Samples(vector, samples) => Some((*vector, samples)),
            _ => None,
        });
        let each = blocks.flat_map(|(vector, samples)| samples.iter().map(move |s| (vector, s)));
        each.map(|(vector, s)| format!("{vector} {} {:.13e}", s.time, s.value)).collect()
    };
    let (both, _) = read_bytes(bytes_of("sqlite.vec.gz")).unwrap();
    let runs: Vec<_> = both.split(|entry| matches!(entry, Entry::Run(_))).map(samples).collect();
    assert_eq!(runs.len(), 3);
    assert_eq!(runs[2], samples(&read_bytes(bytes_of("text.vec")).unwrap().0));
    assert!(!runs[1].is_empty() && runs[1] != runs[2]);
}

// Expected values: OMNeT++ 5's schema differs from 6's in these tables alone.
#[test]
fn a_database_of_omnetpp_5_is_read() {
    let old = refusals::database_after(
        "DROP TABLE parameter; DROP TABLE paramAttr; ALTER TABLE runConfig RENAME TO runParam;
         ALTER TABLE runParam RENAME configKey TO paramKey;
         ALTER TABLE runParam RENAME configValue TO paramValue;
         ALTER TABLE runParam RENAME configOrder TO paramOrder",
    );
    assert_eq!(read_bytes(old).unwrap(), read_bytes(bytes_of("sqlite.vec.gz")).unwrap());
}

// Expected values: opp_scavetool 6.2.0 rejects or misreads just the forms that have a warning.
#[test]
fn files_as_people_save_them_give_the_same_entries() {
    for name in ["text.sca", "text.vec", "odd.sca", "odd.vec"] {
        let text = text_of(name);
        let utf16 = |unit: fn(u16) -> [u8; 2]| {
            Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(unit))
        };
        let latin1 = Vec::from_iter(text.replacen('\n', "\n# Grüße\n", 1).chars().map(|c| c as u8));
        // As text, since NaN is not equal to itself.
        let clean = format!("{:?}", read_bytes(&text).unwrap().0);
        for (bytes, warning) in [
            (text.replace('\n', "\r\n").into_bytes(), None),
            (text.replace('\n', "\r").into_bytes(), Some("return alone, which opp_scavetool")),
            (text.replace('\n', "\r\r\n").into_bytes(), None),
            (text.replace('\n', " \t\n").into_bytes(), None),
            (latin1, None),
            (format!("# A\n{text}").into_bytes(), name.ends_with("vec").then_some("first line")),
            (format!("\u{feff}{text}").into_bytes(), Some("byte-order mark, which opp_scavetool")),
            (utf16(u16::to_le_bytes), Some("UTF-16, which opp_scavetool")),
            (gzipped(&utf16(u16::to_be_bytes)), Some("UTF-16, which opp_scavetool")),
            (text.trim_end().into(), Some("opp_scavetool would leave it out")),
        ] {
            let (entries, warnings) = read_bytes(bytes).unwrap();
            assert_eq!(format!("{entries:?}"), clean, "{name}, {warning:?}");
            match warning {
                Some(words) => assert!(warnings.last().unwrap().contains(words), "{warnings:?}"),
                None => assert_eq!(warnings, [""; 0], "{name}"),
            }
        }
    }
}

// Expected values: opp_scavetool 6.2.0 on the same files.
#[test]
fn windows_padded_numbers_are_read_and_a_gap_in_a_block_gets_a_warning() {
    let read = |body: &str| {
        read_bytes(format!("run r\n\nvector 0 m a\nvector 1 m b\n{body}\n\n")).unwrap()
    };
    assert_eq!(read("0 1 -1.#INF00"), read("0 1 -inf"));
    assert_eq!(read("0 1 1\n\n1 1 1").1, [""; 0]);
    assert!(read("0 1 1\n\n0 2 1").1[0].contains("empty line among"));
}

#[test]
fn line_numbers_hold_across_the_pieces_in_which_a_file_is_read() {
    // With lines of odd length, some CRLF falls across a boundary of every even size.
    let samples = "1 2.5 3\r\n".repeat(140_000);
    let error = read_bytes(format!("version 3\r\nrun r\r\nvector 1 m v\r\n{samples}?\r\n"));
    assert_eq!(error.unwrap_err().line, Some(140_004));
}
