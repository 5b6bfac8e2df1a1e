//! A stream of text, handed out in whole lines without copying each.

use std::io::{self, Read};

use memchr::{memchr2, memrchr2};

/// Bounds the memory that one line takes.
const MAX_LINE_BYTES: usize = 1 << 20;
const CHUNK_BYTES: u64 = 1 << 17;

pub(super) struct Lines {
    source: Box<dyn Read>,
    buffer: Vec<u8>,
    /// The unread whole lines are `buffer[start..end]`.
    start: usize,
    end: usize,
    /// How many bytes came before the buffer.
    passed: u64,
}

impl Lines {
    pub(super) fn new(source: Box<dyn Read>) -> Self {
        Self { source, buffer: Vec::new(), start: 0, end: 0, passed: 0 }
    }

    /// Some unread lines, or none at the end. Only the stream's last line can lack its ending.
    pub(super) fn unread(&mut self) -> io::Result<&[u8]> {
        if self.start == self.end {
            self.refill()?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    pub(super) fn consume(&mut self, bytes: usize) {
        self.start += bytes;
    }

    /// How many bytes have been consumed.
    pub(super) fn position(&self) -> u64 {
        self.passed + self.start as u64
    }

    fn refill(&mut self) -> io::Result<()> {
        self.buffer.drain(..self.end);
        self.passed += self.end as u64;
        (self.start, self.end) = (0, 0);
        loop {
            let read = self.source.by_ref().take(CHUNK_BYTES).read_to_end(&mut self.buffer)?;
            // Every later line lies within the new chunk.
            if split_line(&self.buffer).0.len() > MAX_LINE_BYTES {
                let cause = format!("the line is longer than {} MiB", MAX_LINE_BYTES >> 20);
                return Err(io::Error::other(cause));
            }
            // Final CRs may be the beginning of a longer ending.
            let open = self.buffer.iter().rev().take(2).take_while(|&&byte| byte == b'\r').count();
            let settled = &self.buffer[..self.buffer.len() - open];
            self.end = match memrchr2(b'\n', b'\r', settled) {
                _ if (read as u64) < CHUNK_BYTES => self.buffer.len(),
                Some(last) => last + 1,
                None => continue,
            };
            return Ok(());
        }
    }
}

/// The first line of `text`, and the length of its ending.
pub(super) fn split_line(text: &[u8]) -> (&[u8], usize) {
    let (line, rest) = text.split_at(memchr2(b'\n', b'\r', text).unwrap_or(text.len()));
    (line, ending_length(rest).unwrap_or_default())
}

/// The length of the line ending at the start of `text`, if the line ends there.
#[inline]
pub(super) fn ending_length(text: &[u8]) -> Option<usize> {
    match text {
        [b'\n', ..] => Some(1),
        [b'\r', b'\n', ..] => Some(2),
        // A CRLF that was converted once more.
        [b'\r', b'\r', b'\n', ..] => Some(3),
        [b'\r', ..] => Some(1),
        [] => Some(0),
        _ => None,
    }
}

#[inline]
pub(super) fn skip_blanks(mut text: &[u8]) -> &[u8] {
    while let [b' ' | b'\t', rest @ ..] = text {
        text = rest;
    }
    text
}
