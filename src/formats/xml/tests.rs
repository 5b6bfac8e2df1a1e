mod cloud;
mod documents;
mod energy;

use std::path::Path;

use super::{Document, parse};
use crate::formats::source::Source;
use crate::formats::{InputError, Warning};

fn document(bytes: impl AsRef<[u8]>) -> Result<Document, InputError> {
    parse(&Source::decode(Path::new("a.xml"), bytes.as_ref())?)
}

fn printed(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(Warning::to_string).collect()
}
