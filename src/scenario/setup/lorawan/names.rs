//! Finding the devices that a table's rows name, and the tables that options name.

use std::path::{Path, PathBuf};

use foldhash::HashMap;

use crate::formats::{InputError, Location, Warning};
use crate::model::Role;
use crate::scenario::loaded::{Finder, locate};
use crate::scenario::setup::Setup;

/// The radios that take their rows from one file, or without one from the deployment.
pub(super) type Group<'a> = (Option<&'a PathBuf>, Vec<usize>);

/// In the order of their first radios.
pub(super) fn groups<'a>(
    files: impl Iterator<Item = (usize, Option<&'a PathBuf>)>,
) -> Vec<Group<'a>> {
    let (mut groups, mut places) = (Vec::<Group<'_>>::new(), HashMap::default());
    for (radio, file) in files {
        let place = *places.entry(file).or_insert(groups.len());
        groups.extend((place == groups.len()).then(|| (file, Vec::new())));
        groups[place].1.push(radio);
    }
    groups
}

/// Reads a file that the line `at` names, which is blamed unless the fault is in one of the file's.
pub(super) fn read<T>(
    (file, at): (&Path, &Location),
    finder: Option<Finder<'_>>,
    parse: impl FnOnce(&Path) -> Result<T, InputError>,
) -> Result<(T, Location), InputError> {
    let path = locate(file, finder).map_err(|cause| at.error(cause))?;
    let table = parse(&path).map_err(|error| match error.line {
        Some(_) => error,
        None => at.error(format!("{} {}", path.display(), error.cause)),
    })?;
    Ok((table, Location::whole(path)))
}

/// For the first of so many rows whose name is no device's.
pub(super) fn unknown(file: &Location, (name, line): (&str, Option<u64>), what: &str) -> Warning {
    let cause = format!("`{name}` is no device that this table is set for, so {what}");
    Location { line, ..file.clone() }.warning(cause)
}

impl Setup {
    /// A radio is called like its site or its module. A node without a site has its index too.
    pub(super) fn by_name(&self, radios: &[usize]) -> HashMap<String, usize> {
        let mut names = HashMap::default();
        for &radio in radios {
            let own = &self.radios[radio];
            let has_index = own.role != Role::Gateway && self.scenario.site(own.host).is_none();
            let index = has_index.then(|| own.owner.to_string());
            for name in [self.label(own.host), self.name(own.host)].into_iter().chain(index) {
                names.entry(name).or_insert(radio);
            }
        }
        names
    }
}
