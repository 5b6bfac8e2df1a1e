//! OMNeT++'s ini files: sections of `key = value` lines, with their includes followed.
//!
//! florust reads ini files as OMNeT++ 6.2 does: sections, `extends`, `include`, continued lines,
//! wildcards, per-object options, `${...}` iterations, `constraint`, `repeat`,
//! `iteration-nesting-order` and the predefined variables. What OMNeT++ rejects is an error at its
//! line, with exit status 2. OMNeT++ 6.0 differs in a few corners: it knows no `abstract`, takes
//! `${_x=1,2}` for a list of values, and reads keys with some sets of characters or an open bracket
//! otherwise.
//!
//! # Traps that florust shares with OMNeT++
//!
//! - A key without a dot, such as `**sigma`, sets no parameter. It matches options instead, and
//!   gets a warning.
//! - An indented comment is an error unless it stands directly under an entry or a heading.
//! - A comment that ends in a backslash swallows the next line.
//! - A no-break space is text, not a blank. It gets a warning.
//! - A range keeps six digits and drops units: `${1s..3s}` gives 1, 2 and 3.
//! - Two dots make a range even inside quotes, so `${"../a.xml", "b.xml"}` is an error.
//! - An iteration in a shadowed line still multiplies the runs.
//! - Only the last `!` of a value makes an iteration parallel.
//!
//! # Differences from `opp_run`
//!
//! | input | `opp_run` | florust |
//! |---|---|---|
//! | a byte-order mark, UTF-16, lines ending in CR alone, gzip | rejects or misreads | reads, and warns |
//! | Latin-1 outside comments | passes the bytes on | reads as Latin-1, and warns |
//! | backslashes in an `include` | follows them only on Windows | follows them, and warns |
//! | `florust-*` options | rejects without the plugin | reads |
//! | an unknown or misplaced `qtenv-*` or `parsim-*` option | rejects if built with that part | warns |
//! | options that a library of your own registers | reads | rejects |
//! | an unclosed `${`, an iteration on the command line, a name twice in `iteration-nesting-order` | may go on | rejects |
//! | a faulty value of a per-object option | rejects once an object reads it | rejects unless the same key comes earlier |
//! | a faulty value of an option that the run does not need, such as `seed-5-mt` with one generator | ignores | rejects, but for those of Qtenv, the debugger and the like |
//! | a class name, a log level, `eventlog-options` and other values with a syntax of their own | checks | does not check |
//! | NED's functions in a range, a constraint or `-r` | knows only C's maths and the units | evaluates |
//!
//! # Limits
//!
//! | what | at most |
//! |---|---|
//! | depth of includes | 64 |
//! | files, lines and size, counting every inclusion | 10,000; 1,000,000; 32 MiB |
//! | a line with its continuations | 1 MiB |
//! | sections, and ancestors of one | 20,000; 100 |
//! | runs of a configuration | 1,000,000 |
//! | steps to find the runs, and again to filter them | 16,000,000: about 130,000 tests of a short condition |
//! | one run's values, with variables substituted | 64 MiB |

mod syntax;
pub(crate) mod variables;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::syntax::Statement;
use super::input::unreadable;
use super::source::Source;
use super::{InputError, Location, Warning};

/// The section of lines before any heading, and the one that all others fall back to.
pub(crate) const GENERAL: &str = "General";

const MAX_INCLUDE_DEPTH: usize = 64;
const MAX_SECTIONS: usize = 20_000;
// These three count a file once for each time that it is included.
const MAX_FILES: usize = 10_000;
const MAX_LINES: usize = 1_000_000;
const MAX_MEBIBYTES: u64 = 32;

/// The sections of one or more files, in the order of their first mention.
#[derive(Debug, Default)]
pub(crate) struct Ini {
    pub(crate) sections: Vec<Section>,
    pub(crate) warnings: Vec<Warning>,
    by_name: HashMap<Arc<str>, usize>,
}

/// All lines under one name, from every file that has the section.
#[derive(Debug)]
pub(crate) struct Section {
    /// Without `Config`.
    pub(crate) name: Arc<str>,
    pub(crate) location: Location,
    pub(crate) assignments: Vec<Arc<Assignment>>,
}

/// A `key = value` line, without comments. A value keeps the breaks of its indented lines.
#[derive(Debug)]
pub(crate) struct Assignment {
    pub(crate) key: String,
    pub(crate) value: String,
    pub(crate) location: Location,
    pub(crate) section: Arc<str>,
}

impl Ini {
    pub(crate) fn read(files: &[PathBuf]) -> Result<Self, InputError> {
        let mut reader = Reader { follows_includes: true, ..Reader::default() };
        for file in files {
            // A pipe has no canonical path.
            reader.open_files = file.canonicalize().into_iter().collect();
            reader.take(&Source::read(file, MAX_MEBIBYTES)?, None)?;
        }
        Ok(reader.ini)
    }

    /// Reads text that is in memory. It refuses an `include`, and so never opens a file.
    pub(crate) fn parse<const N: usize>(sources: [&Source; N]) -> Result<Self, InputError> {
        let mut reader = Reader::default();
        sources.into_iter().try_for_each(|source| reader.take(source, None))?;
        Ok(reader.ini)
    }

    pub(crate) fn position(&self, section: &str) -> Option<usize> {
        self.by_name.get(section).copied()
    }

    fn open_section(&mut self, name: &str, location: &Location) -> Result<usize, InputError> {
        if let Some(position) = self.position(name) {
            return Ok(position);
        }
        let position = self.sections.len();
        if position == MAX_SECTIONS {
            return Err(location.error(format!("there are over {MAX_SECTIONS} sections")));
        }
        let name = Arc::<str>::from(name);
        self.by_name.insert(name.clone(), position);
        self.sections.push(Section { name, location: location.clone(), assignments: Vec::new() });
        Ok(position)
    }
}

#[derive(Default)]
struct Reader {
    ini: Ini,
    follows_includes: bool,
    /// Canonical paths, outermost first.
    open_files: Vec<PathBuf>,
    files: usize,
    lines: usize,
    bytes: usize,
}

impl Reader {
    /// An included file starts in the includer's section, and its headings end with it.
    fn take(&mut self, source: &Source, mut section: Option<usize>) -> Result<(), InputError> {
        self.count(source).map_err(|cause| source.file.error(cause))?;
        self.ini.warnings.extend(warnings_of_saving(source));
        let mut headings = HashSet::new();
        for (number, line) in syntax::joined_lines(&source.text) {
            let location = source.file.at_line(number);
            let content = syntax::without_comments(&line)
                .map_err(|(below, cause)| source.file.at_line(number + below).error(cause))?;
            if content.is_empty() {
                continue;
            }
            let doubt = doubt_about_characters(&content, source);
            self.ini.warnings.extend(doubt.map(|doubt| location.warning(doubt)));
            match syntax::statement(&content).map_err(|cause| location.error(cause))? {
                Statement::Heading(name) => {
                    let position = self.ini.open_section(name, &location)?;
                    if !headings.insert(position) {
                        return Err(location.error(format!("[{name}] occurs twice in this file")));
                    }
                    section = Some(position);
                }
                Statement::Include(name) => self.include(name, &location, section)?,
                Statement::Assignment { key, value } => {
                    let position = match section {
                        Some(position) => position,
                        None => *section.insert(self.ini.open_section(GENERAL, &location)?),
                    };
                    let Section { name, assignments, .. } = &mut self.ini.sections[position];
                    let (key, value, section) = (key.into(), value.into(), name.clone());
                    assignments.push(Arc::new(Assignment { key, value, location, section }));
                }
            }
        }
        Ok(())
    }

    fn count(&mut self, source: &Source) -> Result<(), String> {
        self.files += 1;
        self.lines += memchr::memchr_iter(b'\n', source.text.as_bytes()).count();
        self.bytes += source.text.len();
        let limit = if self.files > MAX_FILES {
            format!("{MAX_FILES} files")
        } else if self.lines > MAX_LINES {
            format!("{MAX_LINES} lines")
        } else if self.bytes as u64 > MAX_MEBIBYTES << 20 {
            format!("{MAX_MEBIBYTES} MiB")
        } else {
            return Ok(());
        };
        Err(format!("takes the study past {limit}, counting every inclusion"))
    }

    fn include(
        &mut self,
        name: &str,
        location: &Location,
        section: Option<usize>,
    ) -> Result<(), InputError> {
        if !self.follows_includes {
            return Err(location.error("`include` works only in a file on disk"));
        }
        if self.open_files.len() > MAX_INCLUDE_DEPTH {
            return Err(location.error(format!("includes nest over {MAX_INCLUDE_DEPTH} deep")));
        }
        let folder = location.path.parent().unwrap_or(Path::new(""));
        let mut path = folder.join(name);
        if name.contains('\\') && !path.exists() {
            path = folder.join(name.replace('\\', "/"));
            self.ini.warnings.push(location.warning(
                "OMNeT++ follows backslashes in an include only on Windows; write slashes",
            ));
        }
        // A fault of the whole file is shown at the line that asks for the file.
        let here = |error: InputError| match error.line {
            Some(_) => error,
            None => location.error(format!("the included {} {}", path.display(), error.cause)),
        };
        let canonical = path.canonicalize().map_err(|error| here(unreadable(&path, &error)))?;
        if !canonical.is_file() {
            return Err(here(InputError::in_file(&path, "is not a file")));
        }
        if self.open_files.contains(&canonical) {
            return Err(here(InputError::in_file(&path, "includes itself, in a cycle")));
        }
        self.open_files.push(canonical);
        let source = Source::read(&path, MAX_MEBIBYTES).map_err(here)?;
        self.take(&source, section).map_err(here)?;
        self.open_files.pop();
        Ok(())
    }
}

fn doubt_about_characters(content: &str, source: &Source) -> Option<&'static str> {
    if content.is_ascii() {
        None
    } else if content.contains(['\u{a0}', '\u{200b}', '\u{202f}', '\u{feff}']) {
        Some("this line has a no-break or zero-width space, which counts as text, not as a blank")
    } else {
        source.saved_as.latin1.then_some(
            "this line's accents were read as Latin-1, but OMNeT++ passes their bytes on and so \
             misses a file named in UTF-8; save the file as UTF-8",
        )
    }
}

fn warnings_of_saving(source: &Source) -> impl Iterator<Item = Warning> {
    let saved = source.saved_as;
    [
        (saved.gzipped, "OMNeT++ rejects a gzipped ini file; unpack it"),
        (saved.utf16, "OMNeT++ rejects an ini file in UTF-16; save it as UTF-8"),
        (
            saved.utf8_mark,
            "OMNeT++ takes the byte-order mark for text, and rejects or misreads the first line; \
             save the file as UTF-8 without one",
        ),
        (
            saved.bare_returns,
            "OMNeT++ ends no line at a carriage return alone, and rejects or misreads this file; \
             save it with LF or CRLF",
        ),
    ]
    .into_iter()
    .filter(|(applies, _)| *applies)
    .map(|(_, message)| source.file.warning(message))
}

/// The files that an ini file's lines come from, in the order of their first lines.
pub(crate) fn included_files(path: &Path) -> Result<Vec<PathBuf>, InputError> {
    let (ini, mut files) = (Ini::read(&[path.to_owned()])?, Vec::<PathBuf>::new());
    for line in ini.sections.iter().flat_map(|section| &section.assignments) {
        if !files.iter().any(|file| **file == *line.location.path) {
            files.push(line.location.path.to_path_buf());
        }
    }
    Ok(files)
}
