//! Every NED type that a study can use, by name.

mod copies;
mod ned_path;
mod resolved;
mod stock;

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;
pub(crate) use ned_path::NedPath;
pub(super) use resolved::{Binding, Declaration, Type};
use stock::Stock;
pub(super) use stock::{is_stock, stock_location};

use crate::formats::ned::{Definition, Kind, Name, NedFile};
use crate::formats::pattern::Pattern;
use crate::formats::spelling::nearest;
use crate::formats::{ErrorKind, InputError};
use crate::model::Release;

/// Marks a stock type whose gates are all known.
const ALL_GATES_LISTED: &str = "all gates listed";

/// Marks a parameter that a fork added to a type that is then taken for the stock one.
const IDLE: &str = "added by a fork";

/// The longest line of types that extend each other.
const MAX_ANCESTORS: usize = 50;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    File,
    Stock,
    /// One of INET's types of which florust knows nothing else.
    NameOnly,
}

/// A definition, and what the names in it can refer to.
#[derive(Debug)]
pub(super) struct Declared {
    /// With its package.
    pub(super) name: String,
    pub(super) definition: Definition,
    pub(super) origin: Origin,
    /// The outermost type, whose inner types are visible.
    outermost: String,
    package: String,
    imports: Arc<[String]>,
}

#[derive(Debug, Default)]
pub(super) struct Library {
    /// Those of files.
    by_simple_name: HashMap<String, Vec<Arc<Declared>>>,
    /// It supplies what no file has defined.
    stock: Option<&'static Stock>,
    resolved: Mutex<HashMap<String, Arc<Type>>>,
}

impl Declared {
    fn all_in(file: NedFile, origin: Origin) -> Vec<Self> {
        let package = file.package.map(|package| package.text).unwrap_or_default();
        let (imports, mut all): (Arc<[String]>, _) = (file.imports.into(), Vec::new());
        for mut outer in file.definitions {
            let outermost = qualified(&package, &outer.name.text);
            let inner = std::mem::take(&mut outer.inner_types).into_iter();
            let inner = inner.map(|inner| (qualified(&outermost, &inner.name.text), inner));
            for (name, definition) in inner.chain([(outermost.clone(), outer)]) {
                let (outermost, package, imports) =
                    (outermost.clone(), package.clone(), imports.clone());
                all.push(Self { name, definition, origin, outermost, package, imports });
            }
        }
        all
    }

    /// The package, or the type that it is an inner type of.
    fn surroundings(&self) -> &str {
        let around = &self.name[..self.name.len() - self.definition.name.text.len()];
        around.strip_suffix('.').unwrap_or(around)
    }
}

impl Library {
    /// Without any file.
    pub(super) fn stock(release: Release) -> Self {
        Self { stock: Some(Stock::of(release)), ..Self::default() }
    }

    /// Adds a file's types. The first that was there already is an error.
    fn add(&mut self, file: NedFile) -> Result<(), InputError> {
        let mut outcome = Ok(());
        for declared in Declared::all_in(file, Origin::File) {
            let Name { text, location } = &declared.definition.name;
            let namesakes = self.by_simple_name.entry(text.clone()).or_default();
            match namesakes.iter().find(|own| own.name == declared.name) {
                Some(first) => {
                    let (name, first) = (&declared.name, &first.definition.name.location);
                    let cause = format!("`{name}` is already defined at {first}");
                    outcome = outcome.and(Err(location.error(cause)));
                }
                None => namesakes.push(declared.into()),
            }
        }
        outcome
    }

    pub(super) fn get(&self, name: &str) -> Option<&Arc<Declared>> {
        self.namesakes(simple_name(name)).find(|found| found.name == name)
    }

    /// The types with this simple name, or the one with this full name.
    pub(super) fn called(&self, name: &str) -> Vec<&Arc<Declared>> {
        if name.contains('.') {
            Vec::from_iter(self.get(name))
        } else {
            self.namesakes(name).collect()
        }
    }

    /// Files' types come first, then the stock ones.
    fn namesakes(&self, name: &str) -> impl Iterator<Item = &Arc<Declared>> {
        let own = self.by_simple_name.get(name).map_or(&[][..], Vec::as_slice);
        let is_open = |package: &str| own.iter().all(|found| found.surroundings() != package);
        own.iter().chain(self.stock.into_iter().flat_map(move |stock| stock.called(name, is_open)))
    }

    pub(super) fn networks(&self) -> impl Iterator<Item = &str> {
        let stock = self.stock.into_iter().flat_map(Stock::networks);
        let stock =
            stock.filter(|found| self.get(&found.name).is_some_and(|own| Arc::ptr_eq(own, found)));
        let all = self.by_simple_name.values().flatten().chain(stock);
        all.filter(|found| found.definition.kind == Kind::Network).map(|found| found.name.as_str())
    }

    /// What `name` means inside `user`: an inner type, an import, a type of the same package or
    /// one that a wildcard imports, in this order.
    pub(super) fn lookup(&self, name: &str, user: &Declared) -> Option<&Arc<Declared>> {
        let namesakes = self.called(name);
        if name.contains('.') {
            return namesakes.first().copied();
        }
        let first =
            |fits: &dyn Fn(&Declared) -> bool| namesakes.iter().copied().find(|found| fits(found));
        let by_wildcard = || {
            let mut imports = user.imports.iter().map(String::as_str).chain(["ned.*"]);
            imports.find_map(|import| {
                let may_match = |found: &Declared| {
                    let plain = import.bytes().take_while(|byte| !b"*{[".contains(byte));
                    plain.zip(found.name.bytes()).all(|(own, other)| own == other)
                };
                let pattern = first(&may_match).and_then(|_| Pattern::new(import).ok())?;
                first(&|found| pattern.matches(&found.name))
            })
        };
        first(&|found| found.surroundings() == user.outermost)
            .or_else(|| first(&|found| user.imports.contains(&found.name)))
            .or_else(|| first(&|found| found.surroundings() == user.package))
            .or_else(by_wildcard)
    }

    fn require(&self, name: &Name, user: &Declared) -> Result<&Arc<Declared>, InputError> {
        self.lookup(&name.text, user).ok_or_else(|| {
            let simple = simple_name(&name.text);
            let hint = match self.called(simple).first() {
                Some(found) if user.imports.iter().any(|old| simple_name(old) == simple) => {
                    format!("its import may be from an older release, as it is `{}`", found.name)
                }
                Some(found) => format!("write `import {};`", found.name),
                None => self.spelling_hint(simple),
            };
            name.location
                .error(format!("no type `{}` is known here: {hint}", name.text))
                .of_kind(ErrorKind::ForeignType)
        })
    }

    fn spelling_hint(&self, name: &str) -> String {
        let add_folder = "give the folder of its NED file with -n";
        let stock = self.stock.into_iter().flat_map(Stock::simple_names);
        match nearest(name, self.by_simple_name.keys().map(String::as_str).chain(stock)) {
            Some(near) => format!("did you mean `{near}`? If not, {add_folder}"),
            None => add_folder.to_owned(),
        }
    }

    pub(super) fn named(&self, name: &Name, user: &Declared) -> Result<Arc<Type>, InputError> {
        self.resolve(self.require(name, user)?)
    }

    /// The type that `typename = "name"` selects. Imports do not count, only the interface.
    pub(super) fn implementing(
        &self,
        name: &Name,
        interface: &str,
    ) -> Result<Arc<Type>, InputError> {
        let (interface, text) = (simple_name(interface), &name.text);
        let namesakes = self.called(text).into_iter().map(|found| self.resolve(found));
        let namesakes = namesakes.collect::<Result<Vec<_>, _>>()?;
        let fitting: Vec<_> =
            namesakes.iter().filter(|found| found.implements(interface)).collect();
        let cause =
            match (fitting.as_slice(), namesakes.iter().find(|found| found.may_implement_more)) {
                (&[only], _) | (&[], Some(only)) => return Ok(only.clone()),
                // A fork of FLoRa under another package has the stock names, and is loaded alone.
                ([first, second, ..], _) if second.is_stock() => return Ok((*first).clone()),
                ([first, second, ..], _) => {
                    format!(
                        "`{text}` is both `{}` and `{}`: write the whole name",
                        first.name, second.name
                    )
                }
                ([], None) if namesakes.is_empty() => {
                    format!("no type `{text}` is known: {}", self.spelling_hint(simple_name(text)))
                }
                ([], None) => format!("`{text}` does not fit here: it is no `{interface}`"),
            };
        let kind = if namesakes.is_empty() { ErrorKind::ForeignType } else { ErrorKind::Other };
        Err(name.location.error(cause).of_kind(kind))
    }

    pub(super) fn resolve(&self, declared: &Arc<Declared>) -> Result<Arc<Type>, InputError> {
        let mut resolved = self.resolved.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) = resolved.get(&declared.name) {
            return Ok(found.clone());
        }
        let mut chain = vec![declared.clone()];
        let mut last = declared;
        while let Some(base) = last.definition.extends.first() {
            if chain.len() > MAX_ANCESTORS {
                let name = &declared.name;
                let cause = format!("`{name}` extends itself, or over {MAX_ANCESTORS} types");
                return Err(declared.definition.name.location.error(cause));
            }
            last = self.require(base, last)?;
            chain.push(last.clone());
        }
        chain.reverse();
        let found = Arc::new(Type::new(chain, self)?);
        resolved.insert(declared.name.clone(), found.clone());
        Ok(found)
    }
}

pub(super) fn qualified(package: &str, name: &str) -> String {
    if package.is_empty() { name.to_owned() } else { [package, ".", name].concat() }
}

pub(super) fn simple_name(name: &str) -> &str {
    &name[name.bytes().rposition(|byte| byte == b'.').map_or(0, |dot| dot + 1)..]
}
