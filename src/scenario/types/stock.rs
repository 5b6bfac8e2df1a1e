//! FLoRa's and INET's types, for users who have neither on their NED path. A run needs few of them,
//! so each is read when it is first asked for.
//!
//! `stock.txt` has them as [rows](rows). `inet-names.txt` has the names of INET's other types, to
//! tell them from typing errors.

mod rows;

use std::path::Path;
use std::sync::{Arc, LazyLock, OnceLock};

use foldhash::HashMap;

use super::{Declared, Origin};
use crate::formats::ned::{Definition, Kind, Name, NedFile};
use crate::formats::source::Source;
use crate::formats::{InputError, Location};
use crate::model::{Inet, Release};
use rows::Rows;

/// What stands for a file in the location of a stock value.
const ORIGIN: &str = "built-in types";
static LOCATION: LazyLock<Location> = LazyLock::new(|| Location::whole(ORIGIN));

macro_rules! plugin_types {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../../ned/florust/", $name, ".ned")))),*]
    };
}

const PLUGIN_TYPES: [(&str, &str); 6] = plugin_types!(
    "RustAnalogModel",
    "RustHataOkumura",
    "RustLogNormalShadowing",
    "RustNetworkServerApp",
    "RustPathLossOulu",
    "RustReceiver"
);

pub(crate) fn stock_location() -> Location {
    LOCATION.clone()
}

pub(crate) fn is_stock(location: &Location) -> bool {
    location.path.as_os_str() == ORIGIN
}

#[derive(Debug, Default)]
pub(super) struct Stock {
    by_simple_name: HashMap<&'static str, Vec<Listed>>,
}

#[derive(Debug)]
struct Listed {
    package: &'static str,
    name: &'static str,
    /// None if only its name is known.
    text: Option<Box<Text>>,
    declared: OnceLock<Arc<Declared>>,
}

#[derive(Debug)]
enum Text {
    Rows(Rows),
    Ned(&'static str),
}

impl Stock {
    pub(super) fn of(release: Release) -> &'static Self {
        static BY_INET: [OnceLock<Stock>; Inet::ALL.len()] = [const { OnceLock::new() }; _];
        BY_INET[release.inet() as usize].get_or_init(|| Stock::new(release.inet().version()))
    }

    /// Those of this simple name, in the packages that are wanted.
    pub(super) fn called<F: Fn(&str) -> bool>(
        &self,
        name: &str,
        is_wanted: F,
    ) -> impl Iterator<Item = &Arc<Declared>> + use<'_, F> {
        let all = self.by_simple_name.get(name).into_iter().flatten();
        all.filter(move |own| is_wanted(own.package)).map(Listed::declared)
    }

    /// A definition of its own for one of FLoRa's modules, by simple name.
    pub(super) fn module_of_flora(&self, name: &str) -> Option<NedFile> {
        let listed = self.by_simple_name.get(name)?.first()?;
        let is_module =
            listed.package.starts_with("flora.") && listed.package != "flora.simulations";
        is_module.then(|| listed.file().ok())?
    }

    pub(super) fn networks(&self) -> impl Iterator<Item = &Arc<Declared>> {
        let is_network = |own: &&Listed| matches!(own.text.as_deref(), Some(Text::Rows(rows)) if rows.is_network());
        self.by_simple_name.values().flatten().filter(is_network).map(Listed::declared)
    }

    pub(super) fn simple_names(&self) -> impl Iterator<Item = &str> {
        self.by_simple_name.keys().copied()
    }

    fn new(inet: &'static str) -> Self {
        let mut stock = Self::default();
        for rows in Rows::all(include_str!("stock.txt"), inet) {
            stock.add(rows.package_and_name(), Some(Text::Rows(rows).into()));
        }
        for (name, text) in PLUGIN_TYPES {
            stock.add(("florust", name), Some(Text::Ned(text).into()));
        }
        for line in include_str!("inet-names.txt").lines().skip(1) {
            let mut words = line.split(' ');
            let package = words.next().unwrap_or_default();
            words.for_each(|name| stock.add((package, name), None));
        }
        stock
    }

    /// Unless it is there already.
    fn add(&mut self, (package, name): (&'static str, &'static str), text: Option<Box<Text>>) {
        let namesakes = self.by_simple_name.entry(name).or_default();
        if namesakes.iter().all(|earlier| earlier.package != package) {
            namesakes.push(Listed { package, name, text, declared: OnceLock::new() });
        }
    }
}

impl Listed {
    fn declared(&self) -> &Arc<Declared> {
        self.declared.get_or_init(|| {
            let origin = if self.text.is_some() { Origin::Stock } else { Origin::NameOnly };
            let declared = self.file().ok().and_then(|file| Declared::all_in(file, origin).pop());
            declared.expect("a test reads every built-in type").into()
        })
    }

    fn file(&self) -> Result<NedFile, InputError> {
        let name = |text: &str| Name { text: text.to_owned(), location: LOCATION.clone() };
        match self.text.as_deref() {
            Some(Text::Rows(rows)) => rows.read(&LOCATION),
            Some(Text::Ned(text)) => {
                NedFile::parse(&Source::decode(Path::new(ORIGIN), text.as_bytes())?)
            }
            None => Ok(NedFile {
                package: Some(name(self.package)),
                definitions: vec![Definition::new(Kind::Simple, name(self.name))],
                ..NedFile::default()
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Expected values: the names under which the tables list them, and the last line of each.
    #[test]
    fn every_type_can_be_read_and_has_the_name_that_it_is_listed_under() {
        for release in Release::ALL.iter().copied() {
            let stock = Stock::of(release);
            for listed in stock.by_simple_name.values().flatten() {
                listed.file().unwrap();
                assert_eq!(listed.declared().name, format!("{}.{}", listed.package, listed.name));
            }
            let last = include_str!("inet-names.txt").split_whitespace().next_back().unwrap();
            assert_eq!(stock.called(last, |_| true).count(), 1);
            assert_eq!(stock.networks().count(), 1);
        }
    }
}
