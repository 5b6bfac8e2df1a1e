//! Where `calc`, `map` and `report` put what they make.

use std::io::Write;
use std::path::PathBuf;

use serde_json::Value;

use super::Refusal;
use crate::formats::write_whole;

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
}

/// The files with their formats.
pub(super) struct Wanted<'a> {
    files: Vec<(&'a PathBuf, Format)>,
    printed: Format,
}

impl Format {
    fn ending(self) -> String {
        format!("{self:?}").to_lowercase()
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
        let made = self.files.iter().map(|&(path, format)| Ok((path, make(format)?)));
        let (made, mut printed) = (made.collect::<Result<Vec<_>, Refusal>>()?, make(self.printed)?);
        for (path, bytes) in made {
            write_whole(path, &bytes, true)?;
            if self.printed == Format::Text {
                writeln!(printed, "wrote {}", super::Inert(path.display()))?;
            }
        }
        Ok(out.write_all(&printed)?)
    }
}

pub(super) fn json_bytes(document: &Value) -> Vec<u8> {
    super::compare::inert_json(document).into_bytes()
}
