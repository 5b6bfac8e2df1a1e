//! Which results a snapshot keeps, and which of them share a line.

use crate::model::Address;
use crate::results::{is_bookkeeping, old_name};

/// Naming what to leave out guards the results that a fork adds too.
pub(super) fn is_kept(module: &str, name: &str) -> bool {
    !is_bookkeeping(module, name)
}

/// A result's module and name in a form that survives renaming the network or changing release.
pub(super) fn steady<'a>(module: &'a str, name: &'a str) -> (&'a str, &'a str) {
    (module.split_once('.').map_or(".", |(_, rest)| rest), old_name(name).unwrap_or(name))
}

/// Puts `*` for the indices in a path, but for those of apps, which differ in kind.
pub(super) fn module_group(module: &str) -> String {
    let parts = module.split('.').map(|part| match part.split_once('[') {
        Some((name, _)) if name != "app" => format!("{name}[*]"),
        _ => part.to_owned(),
    });
    Vec::from_iter(parts).join(".")
}

/// Puts `*` for a node's number or address at the end of a name.
pub(super) fn name_group(name: &str) -> String {
    match name.rsplit_once(' ') {
        Some((stem, last)) if last.parse::<u64>().is_ok() || last.parse::<Address>().is_ok() => {
            format!("{stem} *")
        }
        _ => name.to_owned(),
    }
}
