//! Files that people write by hand, read whole.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::input::{unpack, unreadable};
use super::{InputError, Location};

const USUAL_BYTES: usize = 1 << 13;
/// No line is quoted from a larger file.
const MAX_QUOTED_MEBIBYTES: u64 = 16;

/// The text of a file, with every line ending in `\n` alone.
#[derive(Debug, Clone)]
pub(crate) struct Source {
    pub(crate) file: Location,
    pub(crate) text: String,
    pub(crate) saved_as: SavedAs,
}

/// What had to be undone to get the text. OMNeT++ undoes less, so readers warn of some of it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct SavedAs {
    pub(crate) gzipped: bool,
    pub(crate) utf8_mark: bool,
    pub(crate) utf16: bool,
    /// Some bytes were not UTF-8, and were read as Windows' Latin-1.
    pub(crate) latin1: bool,
    /// Some line ended in a carriage return alone.
    pub(crate) bare_returns: bool,
}

impl Source {
    pub(crate) fn read(path: &Path, max_mebibytes: u64) -> Result<Self, InputError> {
        let limit = max_mebibytes << 20;
        let mut bytes = Vec::with_capacity(USUAL_BYTES);
        let failure = |error| unreadable(path, &error);
        let (unpacked, gzipped) = File::open(path).and_then(unpack).map_err(failure)?;
        unpacked.take(limit + 1).read_to_end(&mut bytes).map_err(failure)?;
        if bytes.len() as u64 > limit {
            let cause = format!("is over {max_mebibytes} MiB, too large a source");
            return Err(InputError::in_file(path, cause));
        }
        let mut source = Self::decode(path, &bytes)?;
        source.saved_as.gzipped = gzipped;
        Ok(source)
    }

    pub(crate) fn decode(path: &Path, bytes: &[u8]) -> Result<Self, InputError> {
        let mut saved_as = SavedAs::default();
        let mut text = match Encoding::for_bom(bytes) {
            Some((encoding, _)) if encoding != UTF_8 => {
                saved_as.utf16 = true;
                encoding.decode_with_bom_removal(bytes).0.into_owned()
            }
            mark => {
                saved_as.utf8_mark = mark.is_some();
                let bytes = &bytes[mark.map_or(0, |(_, length)| length)..];
                let text = str::from_utf8(bytes);
                saved_as.latin1 = text.is_err();
                text.map_or_else(|_| utf8_or_latin1(bytes), str::to_owned)
            }
        };
        if memchr::memchr(0, text.as_bytes()).is_some() {
            let cause = match text.starts_with("PK") {
                true => "is a workbook or an archive, and not text; save a table as CSV",
                false => "is not text, or is UTF-16 without a byte-order mark",
            };
            return Err(InputError::in_file(path, cause));
        }
        if memchr::memchr(b'\r', text.as_bytes()).is_some() {
            text = text.replace("\r\n", "\n");
            saved_as.bare_returns = text.contains('\r');
            text = text.replace('\r', "\n");
        }
        Ok(Self { file: Location::whole(path), text, saved_as })
    }
}

impl Location {
    /// The line's text, if its file can still be read.
    pub fn source_line(&self) -> Option<String> {
        // A pipe cannot be read twice.
        let line = self.line.filter(|_| self.path.is_file())?;
        let source = Source::read(&self.path, MAX_QUOTED_MEBIBYTES).ok()?;
        source.text.lines().nth(usize::try_from(line).ok()?.checked_sub(1)?).map(str::to_owned)
    }
}

/// Decodes piece by piece: one old comment must not garble a UTF-8 path elsewhere.
pub(super) fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for piece in bytes.utf8_chunks() {
        text.push_str(piece.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(piece.invalid()).0);
    }
    text
}
