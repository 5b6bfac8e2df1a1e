//! A trace on disk that belongs to one run and appears under its name only when it is whole.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::{Header, Module, Record, Run, RunOutcome, TraceReader, TraceWriter};
use crate::formats::InputError;

const ADVICE: &str =
    "give each run its own florust-trace-file, such as ${configname}-${runnumber}.trace.gz";

#[derive(Clone, Copy)]
pub(crate) enum TraceName<'a> {
    /// Made like the names of OMNeT++'s results, so it differs between a configuration's runs.
    Default(&'a Path),
    /// The user's, which may be the same for all runs.
    Chosen(&'a Path),
}

impl TraceName<'_> {
    fn is_repeat(self, earlier: &Run, run: &Run) -> bool {
        let same_study = earlier.ini == run.ini && earlier.config == run.config;
        match self {
            // Editing a sweep renumbers its runs, and their results are replaced all the same.
            Self::Default(_) => same_study,
            Self::Chosen(_) => {
                same_study && earlier.number == run.number && earlier.seed_set == run.seed_set
            }
        }
    }
}

pub(crate) struct TraceFile {
    path: PathBuf,
    writer: TraceWriter<BufWriter<Packing>>,
    draft: Draft,
}

impl TraceFile {
    /// Starts `PATH.part`. Like OMNeT++'s result files, a trace gives way to a repeat of its own
    /// run, but to nothing else.
    pub(crate) fn create(name: TraceName, header: &Header) -> Result<Self, InputError> {
        let (TraceName::Default(path) | TraceName::Chosen(path)) = name;
        let draft = Draft::claim(path)?;
        check_replaceable(path, |earlier| name.is_repeat(earlier, &header.run))?;
        let start = || {
            let file = draft.file.try_clone()?;
            file.set_len(0)?;
            let packing = match path.extension() {
                Some(extension) if extension.eq_ignore_ascii_case("gz") => {
                    Packing::Gzip(GzEncoder::new(file, Compression::default()).into())
                }
                _ => Packing::Plain(file),
            };
            TraceWriter::new(BufWriter::with_capacity(1 << 16, packing), header)
        };
        let writer = start().map_err(|error| unwritable(path, error))?;
        Ok(Self { path: path.to_owned(), writer, draft })
    }

    pub(crate) fn module(&mut self, module: &Module) -> Result<(), InputError> {
        self.writer.module(module).map_err(|error| unwritable(&self.path, error))
    }

    pub(crate) fn record(&mut self, record: &Record) -> Result<(), InputError> {
        self.writer.record(record).map_err(|error| unwritable(&self.path, error))
    }

    pub(crate) fn complete(self, outcome: RunOutcome) -> Result<PathBuf, InputError> {
        let Self { path, writer, mut draft } = self;
        let finish = || {
            if let Packing::Gzip(encoder) = writer.end(outcome)?.into_inner()? {
                encoder.finish()?;
            }
            draft.file.sync_all()?;
            fs::rename(&draft.path, &path)
        };
        finish().map_err(|error| unwritable(&path, error))?;
        draft.published = true;
        Ok(path)
    }
}

/// `PATH.part`, locked against parallel runs and removed unless it was published.
struct Draft {
    path: PathBuf,
    file: File,
    published: bool,
}

impl Draft {
    fn claim(trace: &Path) -> Result<Self, InputError> {
        let mut path = trace.as_os_str().to_owned();
        path.push(".part");
        let path = PathBuf::from(path);
        let open = || {
            fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
            File::options().write(true).create(true).truncate(false).open(&path)
        };
        let file = open().map_err(|error| unwritable(trace, error))?;
        // A file system without locks must not stop a run. A draft that vanished before the lock
        // was granted is another run's finished trace.
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) || !path.exists() {
            return Err(InputError::in_file(trace, format!("another run is writing it; {ADVICE}")));
        }
        Ok(Self { path, file, published: false })
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if !self.published {
            // If it stays, it lacks the end mark and is known as cut.
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn check_replaceable(path: &Path, is_repeat: impl Fn(&Run) -> bool) -> Result<(), InputError> {
    match fs::metadata(path) {
        Err(_) => return Ok(()),
        Ok(found) if found.is_file() && found.len() == 0 => return Ok(()),
        Ok(found) if found.is_file() => {}
        Ok(_) => {
            return Err(InputError::in_file(path, "florust-trace-file must name a regular file"));
        }
    }
    let cause = match TraceReader::open(path) {
        Ok((_, header)) if is_repeat(&header.run) => return Ok(()),
        Ok((_, header)) => {
            let Run { ini, config, number, seed_set, .. } = header.run;
            format!(
                "holds the trace of another run ({ini}, {config} #{number}, seed set {seed_set}); \
                 remove it, or {ADVICE}"
            )
        }
        Err(_) => "exists and is no trace that florust can read; it is not overwritten".to_owned(),
    };
    Err(InputError::in_file(path, cause))
}

fn unwritable(path: &Path, error: io::Error) -> InputError {
    InputError::in_file(path, format!("cannot write the trace: {error}"))
}

enum Packing {
    Plain(File),
    Gzip(Box<GzEncoder<File>>),
}

impl Packing {
    fn output(&mut self) -> &mut dyn Write {
        match self {
            Self::Plain(file) => file,
            Self::Gzip(encoder) => encoder,
        }
    }
}

impl Write for Packing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output().flush()
    }
}

#[cfg(test)]
mod tests;
