//! Every NED type that a study can use, by name.

mod ned_path;
mod resolved;
mod stock;

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;
pub(crate) use ned_path::NedPath;
pub(super) use resolved::{Binding, Declaration, Type};
pub(super) use stock::is_stock;

use crate::formats::InputError;
use crate::formats::ned::{Definition, Kind, Name, NedFile};
use crate::formats::pattern::Pattern;
use crate::formats::spelling::nearest;

/// Marks a stock type whose gates are all known.
const ALL_GATES_LISTED: &str = "all gates listed";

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
    by_name: HashMap<String, Arc<Declared>>,
    /// Files' types come first, then the stock ones.
    by_simple_name: HashMap<String, Vec<Arc<Declared>>>,
    resolved: Mutex<HashMap<String, Arc<Type>>>,
}

impl Library {
    /// Adds a file's types, and returns the name of each that was there already, as an error.
    fn add(&mut self, file: NedFile, origin: Origin) -> Vec<InputError> {
        let package = file.package.map(|package| package.text).unwrap_or_default();
        let imports: Arc<[String]> = file.imports.into();
        let mut repeated = Vec::new();
        for mut outer in file.definitions {
            let outermost = qualified(&package, &outer.name.text);
            let inner = std::mem::take(&mut outer.inner_types).into_iter();
            let inner = inner.map(|inner| (qualified(&outermost, &inner.name.text), inner));
            for (name, definition) in inner.chain([(outermost.clone(), outer)]) {
                if let Some(first) = self.by_name.get(&name) {
                    let first = &first.definition.name.location;
                    let cause = format!("`{name}` is already defined at {first}");
                    repeated.push(definition.name.location.error(cause));
                    continue;
                }
                let namesakes =
                    self.by_simple_name.entry(definition.name.text.clone()).or_default();
                let (outermost, package, imports) =
                    (outermost.clone(), package.clone(), imports.clone());
                let declared = Declared { name, definition, origin, outermost, package, imports };
                let declared = Arc::new(declared);
                namesakes.push(declared.clone());
                self.by_name.insert(declared.name.clone(), declared);
            }
        }
        repeated
    }

    pub(super) fn get(&self, name: &str) -> Option<&Arc<Declared>> {
        self.by_name.get(name)
    }

    /// The types with this simple name, or the one with this full name.
    pub(super) fn called(&self, name: &str) -> &[Arc<Declared>] {
        if name.contains('.') {
            self.get(name).map_or(&[], std::slice::from_ref)
        } else {
            self.by_simple_name.get(name).map_or(&[], Vec::as_slice)
        }
    }

    pub(super) fn networks(&self) -> impl Iterator<Item = &str> {
        let all = self.by_name.values().filter(|found| found.definition.kind == Kind::Network);
        all.map(|found| found.name.as_str())
    }

    /// What `name` means inside `user`: an inner type, an import, a type of the same package or
    /// one that a wildcard imports, in this order.
    pub(super) fn lookup(&self, name: &str, user: &Declared) -> Option<&Arc<Declared>> {
        if name.contains('.') {
            return self.get(name);
        }
        let namesakes = self.called(name);
        let imported = || namesakes.iter().find(|found| user.imports.contains(&found.name));
        let by_wildcard = || {
            let imports = user.imports.iter().map(String::as_str).chain(["ned.*"]);
            imports
                .filter_map(|import| Pattern::new(import).ok())
                .find_map(|pattern| namesakes.iter().find(|found| pattern.matches(&found.name)))
        };
        (self.get(&qualified(&user.outermost, name)).or_else(imported))
            .or_else(|| self.get(&qualified(&user.package, name)))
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
            name.location.error(format!("no type `{}` is known here: {hint}", name.text))
        })
    }

    fn spelling_hint(&self, name: &str) -> String {
        let add_folder = "give the folder of its NED file with -n";
        match nearest(name, self.by_simple_name.keys().map(String::as_str)) {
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
        let namesakes = self.called(text).iter().map(|found| self.resolve(found));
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
        Err(name.location.error(cause))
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
    if package.is_empty() { name.to_owned() } else { format!("{package}.{name}") }
}

pub(super) fn simple_name(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}
