//! The trace format, which `docs/trace-format.md` describes.

mod entries;
mod fields;
mod file;
mod reader;
mod real;
mod syntax;
mod values;
mod writer;

pub(crate) use entries::{
    Decider, End, Entry, Header, Heard, Label, Model, Module, ModuleId, ModuleKind, Output,
    Question, Record, Run, RunOutcome, SentDownlink,
};
pub(crate) use file::{TraceFile, TraceName};
pub(crate) use reader::{TraceReader, starts_like_a_trace};
pub(crate) use real::Real;
pub(crate) use values::Seconds;
pub(super) use values::scan_digits;
pub(crate) use writer::TraceWriter;

/// The first word of every trace.
const MAGIC: &str = "florust-trace";
/// The newest format version. It adds florust's own physics, and only runs that ask for that
/// write it.
const VERSION: u32 = 3;
/// What stands between a record's inputs and its outputs.
const ARROW: &str = "=>";

#[cfg(test)]
mod tests;
