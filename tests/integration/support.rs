//! Running the `florust` command.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;

use florust::snapshot::{Change, Fate};
use florust::verify::compare::Unequal;
use tempfile::TempDir;

use super::{catalogue, maths};

/// What a finished command left behind.
#[derive(Debug)]
pub(crate) struct Finished {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

/// Runs `florust` in the project's root.
pub(crate) fn florust(arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Finished {
    florust_in(Path::new(env!("CARGO_MANIFEST_DIR")), arguments)
}

/// Runs `florust` in `folder`, so that relative paths keep temporary folders out of its output.
pub(crate) fn florust_in(
    folder: &Path,
    arguments: impl IntoIterator<Item: AsRef<OsStr>>,
) -> Finished {
    let mut command = Command::new(env!("CARGO_BIN_EXE_florust"));
    let output = command.current_dir(folder).args(arguments).output().unwrap();
    Finished {
        status: output.status.code().expect("florust was killed by a signal"),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

/// A folder with a copy of `traces/scenarios`.
pub(crate) struct Workspace(TempDir);

impl Workspace {
    pub(crate) fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        for entry in std::fs::read_dir(catalogue::folder().join("scenarios")).unwrap() {
            let entry = entry.unwrap();
            std::fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
        }
        Self(folder)
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs `florust` there. `arguments` are separated by blanks.
    pub(crate) fn florust(&self, arguments: &str) -> Finished {
        florust_in(self.0.path(), arguments.split_whitespace())
    }

    /// The same, for a call that must end with this status.
    #[track_caller]
    pub(crate) fn expect(&self, status: i32, arguments: &str) -> Finished {
        let finished = self.florust(arguments);
        assert_eq!(finished.status, status, "{arguments}\n{}{}", finished.stdout, finished.stderr);
        finished
    }

    pub(crate) fn read(&self, name: &str) -> String {
        crate::result_text::text_of(&self.path(name))
    }

    pub(crate) fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    /// The names in a folder, hidden ones too, in order.
    pub(crate) fn list(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).into_iter().flatten();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names = Vec::from_iter(names);
        names.sort();
        names
    }
}

/// The text of a file that the real FLoRa wrote for `ladder.ini`, such as `Adr-0.sca`.
pub(crate) fn reference(release: &str, name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/result_files");
    crate::result_text::text_of(&folder.join(format!("flora-{release}/{name}.gz")))
}

/// The lines of a result file that two playings of one run share.
pub(crate) fn without_dates(text: &str) -> Vec<&str> {
    let is_dated = |line: &str| {
        ["run ", "file ", "attr datetime", "attr processid"].iter().any(|own| line.starts_with(own))
    };
    text.lines().filter(|line| !is_dated(line)).collect()
}

/// The text of a bundled trace.
pub(crate) fn bundled(name: &str) -> String {
    catalogue::unpacked(&catalogue::folder().join(format!("{name}.trace.gz")))
}

/// Runs `florust verify run.trace` on a file with these bytes.
pub(crate) fn verify_bytes(bytes: impl AsRef<[u8]>, flags: &[&str]) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("run.trace"), bytes).unwrap();
    florust_in(folder.path(), ["verify", "run.trace"].iter().chain(flags))
}

impl Finished {
    /// What it printed for `--json`.
    #[track_caller]
    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).expect(&self.stderr)
    }

    /// The one line with which `calc`, `map` and `report` refuse a call.
    #[track_caller]
    pub(crate) fn refusal(&self) -> &str {
        let shape = (self.status, self.stdout.as_str(), self.stderr.lines().count());
        assert_eq!(shape, (2, "", 1), "{}", self.stderr);
        self.stderr.trim_end()
    }
}

/// One key of each of a document's `rows`. Null becomes not a number.
#[track_caller]
pub(crate) fn column(document: &serde_json::Value, key: &str) -> Vec<f64> {
    let rows = document["rows"].as_array().unwrap().iter();
    rows.map(|row| row.get(key).expect(key).as_f64().unwrap_or(f64::NAN)).collect()
}

#[track_caller]
pub(crate) fn assert_near(found: &[f64], expected: &[f64], within: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= within);
    assert!(is_near && found.len() == expected.len(), "{found:?} is not {expected:?} ± {within}");
}

/// All the text of an SVG file, which has to be well-formed.
#[track_caller]
pub(crate) fn texts_in_svg(svg: &str) -> Vec<String> {
    let document = resvg::usvg::roxmltree::Document::parse(svg).unwrap();
    document
        .descendants()
        .filter(|node| node.is_text())
        .map(|node| node.text().unwrap().into())
        .collect()
}

/// Of a run against its stored snapshot. Another maths library moves digests, and last digits.
#[track_caller]
pub(crate) fn assert_unmoved(change: &Change) {
    let is_rounding = |field: &Unequal| match &field.values {
        [Some(old), Some(new)] => field.name == "digest" || maths::agrees(old, new),
        _ => false,
    };
    let is_rounding = maths::is_foreign()
        && change.fate == Fate::Moved
        && change.moved.iter().flat_map(|own| &own.fields).all(is_rounding);
    assert!(change.fate == Fate::Same || is_rounding, "{change:#}");
}

/// Some rows of a CSV file. The cells are kept by column and shared, which is quick in a debug build.
pub(crate) struct Rows {
    columns: Rc<HashMap<String, Vec<String>>>,
    places: Vec<usize>,
}

impl Workspace {
    #[track_caller]
    pub(crate) fn rows(&self, name: &str) -> Rows {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        let (names, mut record) = (reader.headers().unwrap().clone(), csv::StringRecord::new());
        let mut columns = vec![Vec::new(); names.len()];
        while reader.read_record(&mut record).unwrap() {
            columns.iter_mut().zip(&record).for_each(|(column, cell)| column.push(cell.to_owned()));
        }
        let places = (0..columns.first().map_or(0, Vec::len)).collect();
        Rows { columns: Rc::new(names.iter().map(str::to_owned).zip(columns).collect()), places }
    }
}

impl Rows {
    pub(crate) fn len(&self) -> usize {
        self.places.len()
    }

    pub(crate) fn only(&self, column: &str, text: &str) -> Self {
        self.keeping(column, |cell| cell == text)
    }

    pub(crate) fn without(&self, column: &str, text: &str) -> Self {
        self.keeping(column, |cell| cell != text)
    }

    fn keeping(&self, column: &str, is_kept: impl Fn(&str) -> bool) -> Self {
        let cells = self.columns[column].as_slice();
        let places = self.places.iter().copied().filter(|&place| is_kept(&cells[place])).collect();
        Self { columns: self.columns.clone(), places }
    }

    pub(crate) fn texts(&self, column: &str) -> Vec<&str> {
        let cells = self.columns[column].as_slice();
        self.places.iter().map(|&place| cells[place].as_str()).collect()
    }

    /// Without the empty cells.
    pub(crate) fn numbers(&self, column: &str) -> Vec<f64> {
        let cells = self.texts(column).into_iter().filter(|cell| !cell.is_empty());
        cells.map(|cell| cell.parse().unwrap()).collect()
    }

    pub(crate) fn sum(&self, column: &str) -> f64 {
        self.numbers(column).iter().sum()
    }
}
