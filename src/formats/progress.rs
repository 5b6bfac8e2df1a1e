//! Telling how far the reading of large files has come.

use std::fmt;
use std::io::{self, Read};
use std::sync::Arc;

/// Who hears of each further piece of a file that was read. By default nobody does.
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<dyn Fn(u64) + Send + Sync>>);

impl Progress {
    /// Calls `advance`, from any thread, with the size in bytes that each piece has on disk.
    pub fn new(advance: impl Fn(u64) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(advance)))
    }

    pub(super) fn advance(&self, bytes: u64) {
        self.0.iter().for_each(|advance| advance(bytes));
    }

    pub(super) fn watch<R: Read>(&self, stream: R) -> impl Read + use<R> {
        Watched(stream, self.clone())
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Progress").finish_non_exhaustive()
    }
}

struct Watched<R>(R, Progress);

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&bytes| self.1.advance(bytes as u64))
    }
}
