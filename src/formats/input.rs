//! The one place where files are opened, unpacked and decoded.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::read_ahead::ReadAhead;
use super::{InputError, Progress};

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Opens a text file, plain or gzipped whatever its name. A byte-order mark is dropped and
/// UTF-16 becomes UTF-8; all other bytes pass unchanged, so they may not be valid UTF-8.
pub(crate) fn open_text(path: &Path, progress: &Progress) -> Result<impl Read + use<>, InputError> {
    let unpacked = File::open(path).and_then(|file| unpack_stream(progress.watch(file)));
    Ok(decode(unpacked.map_err(|error| unreadable(path, &error))?.0))
}

pub(super) fn decode(bytes: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes)
}

pub(super) fn unreadable(path: &Path, error: &io::Error) -> InputError {
    InputError::in_file(path, format!("cannot be read: {error}"))
}

/// The bytes of a file, and whether they were gzipped.
pub(super) fn unpack(path: &Path) -> io::Result<(Box<dyn Read>, bool)> {
    unpack_stream(File::open(path)?)
}

/// Up to `length` first bytes of a stream, and the whole stream.
pub(super) fn peek<R: Read>(mut stream: R, length: usize) -> io::Result<(Vec<u8>, impl Read)> {
    let mut head = Vec::new();
    stream.by_ref().take(length as u64).read_to_end(&mut head)?;
    Ok((head.clone(), Cursor::new(head).chain(stream)))
}

pub(super) fn unpack_stream(
    stream: impl Read + Send + 'static,
) -> io::Result<(Box<dyn Read>, bool)> {
    let (head, whole) = peek(stream, GZIP_MAGIC.len())?;
    let gzipped = head == GZIP_MAGIC;
    Ok(if gzipped {
        (Box::new(ReadAhead::new(MultiGzDecoder::new(whole))?), true)
    } else {
        (Box::new(whole), false)
    })
}
