//! OMNeT++'s result files, `.sca` and `.vec`, which `docs/result-files.md` describes.
//!
//! ```
//! use florust::formats::result_file::{Entry, Label, Reader, Run, ScalarWriter};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("General-#0.sca");
//! let mut writer = ScalarWriter::create(&path, &Run::new("General-0"))?;
//! writer.scalar(&Label::new("Net.node[0]", "sent packets"), 12.0)?;
//! writer.finish()?;
//!
//! for entry in Reader::open(&path)? {
//!     if let Entry::Scalar(label, value) = entry? {
//!         assert_eq!((label.name.as_str(), value), ("sent packets", 12.0));
//!     }
//! }
//! # Ok::<(), florust::formats::InputError>(())
//! ```

mod assembler;
mod draft;
mod ending;
mod entries;
mod lines;
mod number;
mod reader;
mod samples;
mod scalar_writer;
mod sqlite;
mod syntax;
mod text;
mod time;
mod vector_writer;

pub(crate) use entries::ALL_DIGITS;
pub use entries::{Bin, Entry, Label, Run, Sample, Statistic};
pub(crate) use number::{rounded, spelled};
pub use reader::Reader;
pub use scalar_writer::ScalarWriter;
pub(crate) use syntax::{excerpt, line_of_words, words_of_line};
pub use time::Time;
pub use vector_writer::{VectorId, VectorWriter};

/// The most samples in one [`Entry::Samples`].
const BLOCK_SAMPLES: usize = 4096;

/// The cause of every error about a file that lacks its end.
pub(crate) fn cut(sign: impl std::fmt::Display) -> String {
    format!("the file is cut: {sign}")
}

fn read_failure(error: &std::io::Error) -> String {
    match error.kind() {
        std::io::ErrorKind::UnexpectedEof => cut("its gzip stream stops short"),
        _ => format!("cannot be read: {error}"),
    }
}

#[cfg(test)]
mod tests;
