//! The one place where files are opened, unpacked and decoded.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::InputError;
use super::read_ahead::ReadAhead;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Opens a text file, plain or gzipped whatever its name. A byte-order mark is dropped and
/// UTF-16 becomes UTF-8; all other bytes pass unchanged, so they may not be valid UTF-8.
pub(crate) fn open_text(path: &Path) -> Result<impl Read + use<>, InputError> {
    let (unpacked, _) = unpack(path).map_err(|error| unreadable(path, &error))?;
    Ok(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(unpacked))
}

pub(super) fn unreadable(path: &Path, error: &io::Error) -> InputError {
    InputError::in_file(path, format!("cannot be read: {error}"))
}

/// The bytes of a file, and whether they were gzipped.
pub(super) fn unpack(path: &Path) -> io::Result<(Box<dyn Read>, bool)> {
    let mut file = File::open(path)?;
    let mut head = Vec::new();
    file.by_ref().take(GZIP_MAGIC.len() as u64).read_to_end(&mut head)?;
    let gzipped = head == GZIP_MAGIC;
    let whole = Cursor::new(head).chain(file);
    Ok(if gzipped {
        (Box::new(ReadAhead::new(MultiGzDecoder::new(whole))?), true)
    } else {
        (Box::new(whole), false)
    })
}
