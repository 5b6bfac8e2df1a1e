use std::io::Write;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{cloud, document, energy, printed};
use crate::formats::Location;
use crate::formats::expression::tests::{opp_run, seeded};
use crate::formats::expression::{Value, XmlSource};
use crate::formats::xml::reader::{MAX_DEPTH, MAX_ELEMENTS};
use crate::formats::xml::{CloudDelays, Document, EnergyTable, load};

/// Rows of a document, a path and the `id` of the element that `opp_run` gives for them.
const ANSWERS: &str = "xml.tsv";
const TREE: &str = "<r id='r'><a id='a0' k='x'><b id='b0'><c id='c0'/></b></a><c id='c1'/>\
    <A id='a1' k='y z'><b id='b1'/><b id='b2' k='x'><c id='c2'/></b></A></r>";

fn source(row: &[String]) -> XmlSource {
    let text = if row[0] == "TREE" { TREE.to_owned() } else { row[0].replace("\\n", "\n") };
    XmlSource::Inline { text, selector: Some(row[1].clone()).filter(|path| path != "none") }
}

fn assigned(source: &XmlSource) -> Result<Document, String> {
    load(source, &Location::whole("a.ini").at_line(7)).map_err(|error| error.to_string())
}

#[test]
fn documents_and_paths_give_what_opp_run_gives() {
    opp_run::assert_answers(ANSWERS, |row| {
        Some(assigned(&source(row)).ok()?.root.attribute("id").unwrap_or("no id").to_owned())
    });
}

#[test]
#[ignore = "needs opp_run, and rewrites the fixture"]
fn refresh_answers() {
    opp_run::rewrite_answers(ANSWERS, |row| {
        let printed = opp_run::run(0, &format!("xml x = {};", Value::Xml(source(row).into())))?
            .parameter("x");
        let id = printed.split_once(" id=\"").and_then(|(_, rest)| rest.split('"').next());
        Some(id.unwrap_or("no id").to_owned())
    });
}

#[test]
fn errors_have_their_line_and_cause() {
    for (text, error) in [
        ("<a>\n<b c='1 < 2'/></a>", "a.xml:2: in <b>, the `<` in `c` must be written `&lt;`"),
        (
            "<a b='x && y'/>",
            "a.xml:1: in <a>, an `&` in `b` starts no predefined entity; write it `&amp;`",
        ),
        ("<a>\n<b>\n", "a.xml:2: <b> is never closed"),
        ("<a>\n<b>\n</a>", "a.xml:3: ill-formed document: expected `</b>`, but `</a>` was found"),
        ("<a/>\n\nrest", "a.xml:3: there is text outside the outermost element"),
        ("", "a.xml:1: the XML has no element"),
    ] {
        assert_eq!(document(text).unwrap_err().to_string(), error);
    }
    let inline =
        |text: &str, path: &str| assigned(&source(&[text.into(), path.into()])).unwrap_err();
    assert_eq!(inline("\n<a>", "none"), "a.ini:7: <a> is never closed");
    assert_eq!(inline("TREE", "/r/z"), "a.ini:7: the XML path `/r/z` matches no element");
    assert!(inline("TREE", "//a[@k=$MODULE_NAME]").ends_with("which is not supported"));
    let missing = XmlSource::File { path: "missing.xml".into(), selector: None };
    assert!(assigned(&missing).unwrap_err().starts_with("a.ini:7: missing.xml: "));
}

#[test]
fn the_first_of_a_repeated_attribute_counts() {
    let warnings = printed(&document("<a b='1' b='2'/>").unwrap().warnings);
    assert_eq!(warnings, ["a.xml:1: `b` is repeated; the first one counts"]);
}

#[test]
fn files_as_people_save_them_read_like_clean_ones() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("énergie 1.xml");
    let saved = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        assigned(&XmlSource::File { path: path.clone(), selector: None }).unwrap()
    };
    let clean = saved(energy::CLEAN.as_bytes()).root;
    let marked = format!("\u{feff}{}", energy::CLEAN.replace('\n', "\r\n"));
    let mut gzipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzipped.write_all(energy::CLEAN.as_bytes()).unwrap();
    // The counts of warnings say which of them opp_run 6.2.0 rejects.
    for (bytes, warnings) in [
        (marked.clone().into_bytes(), 0),
        (energy::CLEAN.replace('\n', "\r").replace(' ', "\t").into_bytes(), 0),
        ([b"<!-- 5 \xb5A -->", energy::CLEAN.as_bytes()].concat(), 0),
        (marked.encode_utf16().flat_map(u16::to_le_bytes).collect(), 1),
        (gzipped.finish().unwrap(), 1),
    ] {
        let document = saved(&bytes);
        assert_eq!((&document.root, document.warnings.len()), (&clean, warnings));
    }
}

#[test]
fn limits_hold_just_past_their_bounds() {
    let deep = |depth| "<a>".repeat(depth) + &"</a>".repeat(depth);
    assert!(document(deep(MAX_DEPTH)).is_ok());
    assert_eq!(document(deep(MAX_DEPTH + 1)).unwrap_err().cause, "elements nest over 100 deep");
    let wide = format!("<a>{}</a>", "<b/>".repeat(MAX_ELEMENTS));
    assert_eq!(document(wide).unwrap_err().cause, "there are over 100000 elements");
    let search = |path: String| assigned(&source(&[deep(MAX_DEPTH), path])).unwrap_err();
    assert!(search("//*".repeat(15) + "/b").ends_with("matches no element"));
    assert!(search("/a".repeat(33)).ends_with("has over 32 steps"));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_damaged_file_is_read_or_refused_at_one_of_its_lines(
        clean in select([energy::CLEAN, cloud::CLEAN].as_slice()),
        edits in prop::collection::vec((any::<Index>(), 0..9_usize, "[<>/&;='\" \n!?a-c\\[\\]#é-]{0,3}"), 1..4),
    ) {
        let mut bytes = clean.as_bytes().to_vec();
        for (start, removed, inserted) in edits {
            let start = start.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + removed), inserted.bytes());
        }
        let lines = 1..=bytes.split(|&byte| byte == b'\n').count() as u64;
        let errors = match document(&bytes) {
            Ok(Document { root, .. }) => vec![EnergyTable::from_xml(&root).err(), CloudDelays::from_xml(&root).err()],
            Err(error) => vec![Some(error)],
        };
        for error in errors.into_iter().flatten() {
            prop_assert!(error.line.is_some_and(|line| lines.contains(&line)), "{error}");
        }
    }
}
