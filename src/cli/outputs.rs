//! Where `calc`, `map` and `report` put what they make.

use std::fs;
use std::io::{BufRead, Write};
use std::path::PathBuf;

use serde_json::Value;

use super::Refusal;
use crate::formats::text::{Inert, is_inert};
use crate::formats::{not_replaced, write_whole};
use crate::report::coverage_map::GEOJSON_START;

#[derive(clap::Args)]
pub(super) struct Outputs {
    /// Write this file, in the format that its name ends in. It may be given several times
    #[arg(id = "output", short = 'o', long, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print JSON
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Print CSV
    #[arg(long)]
    csv: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Text,
    Json,
    Csv,
    Svg,
    Png,
    Html,
    GeoJson,
}

/// A file that is still to be written.
pub(super) type Made = (PathBuf, Format, Vec<u8>);

/// The files with their formats.
pub(super) struct Wanted<'a> {
    files: Vec<(&'a PathBuf, Format)>,
    printed: Format,
}

impl Format {
    fn ending(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// Whether a file looks like one that `calc`, `map` or `report` wrote. They carry no mark of their own.
    fn is_written_so(self, bytes: &[u8]) -> bool {
        let has = |part: &str| memchr::memmem::find(bytes, part.as_bytes()).is_some();
        match self {
            Self::Html => has("<footer>Made by florust "),
            Self::Svg => has(" role=\"img\" aria-label=") && has("DejaVu Sans,Verdana"),
            Self::GeoJson => bytes.starts_with(GEOJSON_START.as_bytes()),
            Self::Json => has("\n  \"rows\": "),
            // Other programs put their own chunks between the header and the pixels.
            Self::Png => {
                bytes.starts_with(b"\x89PNG")
                    && matches!(bytes.get(37..41), Some(b"PLTE" | b"IDAT"))
            }
            Self::Csv | Self::Text => {
                let heading = bytes.split(|&own| own == b'\n').next().unwrap_or_default();
                let heading = String::from_utf8_lossy(heading);
                let columns = Vec::from_iter(heading.trim_end().split(','));
                super::is_own_table(&columns)
            }
        }
    }
}

impl Outputs {
    /// No other ending is written, so a slip cannot replace a result or an ini file.
    pub(super) fn among(&self, formats: &[Format]) -> Result<Wanted<'_>, Refusal> {
        let files = self.files.iter().map(|path| {
            let ending = path.extension().unwrap_or_default();
            let format = formats.iter().find(|own| ending.eq_ignore_ascii_case(own.ending()));
            let is_other = |real: PathBuf| {
                real.is_file() && !real.extension().unwrap_or_default().eq_ignore_ascii_case(ending)
            };
            if path.canonicalize().is_ok_and(is_other) {
                return Err(format!(
                    "{}: links to another kind of file, which is not replaced",
                    path.display()
                ));
            }
            let endings = Vec::from_iter(formats.iter().map(|own| format!(".{}", own.ending())));
            let refusal =
                || format!("{}: the name must end in {}", path.display(), endings.join(" or "));
            Ok((path, *format.ok_or_else(refusal)?))
        });
        let printed = match (self.json, self.csv) {
            (true, _) => Format::Json,
            (_, true) => Format::Csv,
            _ => Format::Text,
        };
        Ok(Wanted { files: files.collect::<Result<_, String>>()?, printed })
    }
}

impl Wanted<'_> {
    pub(super) fn has(&self, format: Format) -> bool {
        self.printed == format || self.files.iter().any(|(_, own)| *own == format)
    }

    pub(super) fn prints(&self, format: Format) -> bool {
        self.printed == format
    }

    pub(super) fn is_only_text(&self) -> bool {
        self.files.is_empty() && self.printed == Format::Text
    }

    /// Nothing is written before all is made.
    pub(super) fn deliver(
        &self,
        out: &mut impl Write,
        make: impl Fn(Format) -> Result<Vec<u8>, Refusal>,
    ) -> Result<(), Refusal> {
        self.deliver_with(out, Vec::new(), make)
    }

    /// The same, with further files that are `made` already.
    pub(super) fn deliver_with(
        &self,
        out: &mut impl Write,
        mut made: Vec<Made>,
        make: impl Fn(Format) -> Result<Vec<u8>, Refusal>,
    ) -> Result<(), Refusal> {
        for &(path, format) in &self.files {
            made.push((path.clone(), format, make(format)?));
        }
        let mut printed = make(self.printed)?;
        for (path, format, new) in &made {
            let old = if path.is_file() { fs::read(path).unwrap_or_default() } else { Vec::new() };
            let has_same_heading = *format == Format::Csv
                && old.lines().next().and_then(Result::ok)
                    == new.lines().next().and_then(Result::ok);
            if !old.is_empty() && !has_same_heading && !format.is_written_so(&old) {
                return Err(not_replaced(path, "output of florust's").into());
            }
        }
        for (path, _, bytes) in &made {
            write_whole(path, bytes, true)?;
            if self.printed == Format::Text {
                writeln!(printed, "wrote {}", Inert(path.display()))?;
            }
        }
        Ok(out.write_all(&printed)?)
    }
}

/// JSON escapes only some of what a terminal obeys. The rest can occur only within strings.
pub(super) fn inert_json(document: &Value) -> Vec<u8> {
    let mut text = String::new();
    for character in format!("{document:#}\n").chars() {
        match character == '\n' || is_inert(character) {
            true => text.push(character),
            false => text.push_str(&format!("\\u{:04x}", u32::from(character))),
        }
    }
    text.into_bytes()
}
