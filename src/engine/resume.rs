//! Whether a run's files are already there, whole, and from the same inputs.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use super::files::Names;
use crate::formats::Digest;
use crate::scenario::Configuration;

/// The run attribute that holds the digest of a run's inputs.
pub(super) const INPUTS_ATTRIBUTE: &str = "florust-inputs";

/// More than the header of the largest configuration.
const MOST_HEADER_BYTES: u64 = 256 << 20;

/// Why no file can show that this run is done, if that is so.
pub(super) fn obstacle(names: &Names, configuration: &Configuration) -> Option<&'static str> {
    let files = names.all();
    let dates = ["datetime", "datetimef"].map(|name| configuration.variable(name));
    let is_dated =
        |path: &Path| dates.iter().flatten().any(|date| path.to_string_lossy().contains(date));
    if files.is_empty() {
        Some("writes no file")
    } else if names.of_omnetpp().is_empty() && !names.has_trace() {
        Some("writes only tables, which do not name their inputs")
    } else if names.has_trace() {
        Some("writes a trace, which does not name its inputs")
    } else {
        files.iter().any(|path| is_dated(path)).then_some("has the date in the name of a file")
    }
}

/// A kill between two renames leaves files of two playings, so all must also name one run.
pub(super) fn is_done(names: &Names, inputs: Digest) -> bool {
    let mark = format!("attr {INPUTS_ATTRIBUTE} {inputs}\n");
    let files = names.of_omnetpp().into_iter().map(|path| Whole::read(&path, &mark).ok().flatten());
    let Some(files) = files.collect::<Option<Vec<_>>>() else { return false };
    let index_fits = match &files[..] {
        [.., vectors, index] if names.vectors.is_some() => {
            index.indexed_bytes == Some(vectors.bytes)
        }
        _ => true,
    };
    index_fits
        && names.tables().all(|path| path.is_file())
        && files.iter().all(|file| file.run == files[0].run)
}

/// A result file as florust ends it. Only its header and its last bytes are read.
#[derive(Default)]
struct Whole {
    /// The line with the run's id.
    run: Vec<u8>,
    bytes: u64,
    /// The size that a `.vci` records of its `.vec`.
    indexed_bytes: Option<u64>,
}

impl Whole {
    /// Nothing if the file is cut, or its header lacks the line `mark`.
    fn read(path: &Path, mark: &str) -> io::Result<Option<Self>> {
        // Opening a pipe would wait for a writer.
        if !path.is_file() {
            return Ok(None);
        }
        let mut file = File::open(path)?;
        let mut whole = Self { bytes: file.metadata()?.len(), ..Self::default() };
        let mut header = BufReader::new(&file).take(MOST_HEADER_BYTES);
        let (mut line, mut is_marked) = (Vec::new(), false);
        while header.read_until(b'\n', &mut line)? > 1 {
            is_marked |= line == mark.as_bytes();
            if line.starts_with(b"run ") {
                whole.run.clone_from(&line);
            } else if let Some(rest) = line.strip_prefix(b"file ") {
                let size = str::from_utf8(rest).ok().and_then(|rest| rest.split(' ').next());
                whole.indexed_bytes = size.and_then(|size| size.parse().ok());
            }
            line.clear();
        }
        // There are two empty lines: one ends the header, and the other the file.
        if !is_marked || MOST_HEADER_BYTES - header.limit() >= whole.bytes {
            return Ok(None);
        }
        let mut end = [0; 2];
        file.seek(SeekFrom::End(-2))?;
        file.read_exact(&mut end)?;
        Ok((end == *b"\n\n").then_some(whole))
    }
}
