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
    let unpacked = File::open(path).and_then(|file| unpack(progress.watch(file)));
    Ok(decode(unpacked.map_err(|error| unreadable(path, &error))?.0))
}

/// Turns the line ends of a text into LF if its first line ends in CR alone.
pub(super) struct LineFeeds<R> {
    text: R,
    /// Known from the first line end on.
    has_returns: Option<bool>,
}

impl<R: Read> LineFeeds<R> {
    pub(super) fn new(text: R) -> Self {
        Self { text, has_returns: None }
    }
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.text.read(buffer)?;
        let read = &mut buffer[..length];
        if self.has_returns.is_none() {
            // A CR that ends the buffer may turn out to precede an LF, which then only adds empty lines.
            let end = memchr::memchr2(b'\r', b'\n', read);
            self.has_returns = end.map(|at| read[at] == b'\r' && read.get(at + 1) != Some(&b'\n'));
        }
        if self.has_returns == Some(true) {
            read.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
        Ok(length)
    }
}

pub(super) fn decode(bytes: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes)
}

pub(super) fn unreadable(path: &Path, error: &io::Error) -> InputError {
    InputError::in_file(path, format!("cannot be read: {error}"))
}

/// Up to `length` first bytes of a stream, and the whole stream.
pub(super) fn peek<R: Read>(mut stream: R, length: usize) -> io::Result<(Vec<u8>, impl Read)> {
    let mut head = Vec::new();
    stream.by_ref().take(length as u64).read_to_end(&mut head)?;
    Ok((head.clone(), Cursor::new(head).chain(stream)))
}

/// The bytes of a stream, and whether they were gzipped.
pub(super) fn unpack(stream: impl Read + Send + 'static) -> io::Result<(Box<dyn Read>, bool)> {
    let (head, whole) = peek(stream, GZIP_MAGIC.len())?;
    let gzipped = head == GZIP_MAGIC;
    Ok(if gzipped {
        (Box::new(ReadAhead::new(MultiGzDecoder::new(whole))?), true)
    } else {
        (Box::new(whole), false)
    })
}
