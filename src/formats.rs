//! Readers and writers of files.
//!
//! # Adding a format
//!
//! - A reader opens its file through `Source::read` if people write it by hand, or
//!   `input::open_text` if it can be large. Both undo gzip and encodings. Its errors are
//!   `InputError`s, with file, line, cause and remedy. It gets a function in `src/fuzzing.rs`, a
//!   target in `fuzz/` and seeds in `fuzz/run`.
//! - A writer that makes its file in one piece uses `write_whole`, so that no half of it is left.
//!   For `calc`, `map` or `report`, add a `Format` in `cli/outputs.rs`.
//! - A further file for each run is written under a temporary name (`temporary_beside`), as the run
//!   goes. Only its writer belongs in `formats`. In `engine/files.rs`, `Names` reads its option and
//!   names it, `ResultFiles` feeds it and publishes it before the `.sca`, and `is_result` says
//!   which old file it may replace. `is_done` in `engine/resume.rs` decides whether `--resume`
//!   skips the run, and an option that changes no result is listed in `scenario/setup/inputs.rs`.

pub(crate) mod bonnmotion;
pub(crate) mod cpp_code;
pub(crate) mod csv_file;
mod digest;
mod error;
pub(crate) mod expression;
pub(crate) mod gpx;
pub(crate) mod ini;
mod input;
mod location;
pub(crate) mod makefile;
pub(crate) mod ned;
mod output;
pub(crate) mod pattern;
mod progress;
mod read_ahead;
pub mod result_file;
pub(crate) mod sheet;
pub(crate) mod source;
pub(crate) mod spelling;
mod table_source;
pub(crate) mod text;
pub(crate) mod times;
pub(crate) mod trace;
pub(crate) mod xml;

pub(crate) use digest::Digest;
pub(crate) use error::ErrorKind;
pub use error::InputError;
pub use location::{Location, Warning};
pub(crate) use output::{beginning_of, not_replaced, write_whole};
pub use progress::Progress;
pub use table_source::{SourceTable, TableKind};
