//! Readers and writers of files.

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
