//! What OMNeT++ checks of names and keys before it chooses a configuration.

use super::key::{Key, check_pattern, has_wildcards};
use super::options::{self, Scope};
use crate::formats::ini::variables::is_name_character;
use crate::formats::ini::{GENERAL, Section};
use crate::formats::spelling::did_you_mean;
use crate::formats::{InputError, Warning};

pub(super) fn check_section(
    section: &Section,
    warnings: &mut Vec<Warning>,
) -> Result<(), InputError> {
    let name = &*section.name;
    if !name.starts_with(|c: char| is_name_character(c) && !c.is_ascii_digit())
        || !name.chars().all(|c| is_name_character(c) || c == '-' || c == '@')
    {
        return Err(section.location.error(format!(
            "[{name}]: a section's name starts with a letter or `_`, and holds only letters, \
             digits, `_`, `-` and `@`"
        )));
    }
    for line in &section.assignments {
        let warning = check_key(&line.key, name == GENERAL);
        let warning = warning.map_err(|cause| line.location.error(cause))?;
        warnings.extend(warning.map(|message| line.location.warning(message)));
    }
    Ok(())
}

/// Gives a warning, if there is one.
fn check_key(key: &str, in_general: bool) -> Result<Option<String>, String> {
    if in_general {
        check_pattern(key)?;
    }
    let (name, fault) = match Key::of(key).name() {
        Some(name) if name.contains('-') => (name, per_object_fault(name)),
        Some(_) => return Ok(None),
        None if key.contains('.') || has_wildcards(key) => {
            let message = format!("`{key}` has no dot, so it matches options and no parameter");
            return Ok(Some(message));
        }
        None if key == "simtime-scale" && in_general => {
            return Ok(Some("`simtime-scale` is obsolete; write `simtime-resolution`".into()));
        }
        None => (key, option_fault(key, in_general)),
    };
    match fault {
        Some(fault) if options::may_be_unregistered(name) => {
            Ok(Some(format!("{fault} (only a build with Qtenv or parsim rejects this)")))
        }
        Some(fault) if options::find(name).is_none() => Err(fault + &hint(name)),
        fault => fault.map_or(Ok(None), Err),
    }
}

fn option_fault(name: &str, in_general: bool) -> Option<String> {
    match options::find(name) {
        None => Some(unknown(name)),
        Some((Scope::PerObject(_), _)) => {
            Some(format!("`{name}` is set for objects; write `**.{name}`"))
        }
        Some((Scope::Global, _)) if !in_general => {
            Some(format!("`{name}` may stand only in [General]"))
        }
        Some(_) if name == "extends" && in_general => {
            Some("[General] cannot extend another section".into())
        }
        Some(_) => None,
    }
}

fn per_object_fault(name: &str) -> Option<String> {
    match options::find(name) {
        None => Some(unknown(name)),
        Some((Scope::PerObject(_), _)) => None,
        Some(_) => Some(format!("`{name}` is not set for objects; write it without a path")),
    }
}

fn unknown(name: &str) -> String {
    format!("OMNeT++ has no option `{name}`")
}

fn hint(name: &str) -> String {
    if let Some(successor) = options::successor(name) {
        return format!("; it is obsolete, see `{successor}`");
    }
    match did_you_mean(name, options::names()) {
        none if none.is_empty() && !name.contains('-') => {
            format!("; a parameter needs a path, as in `**.{name}`")
        }
        hint => hint.replace('%', "0"),
    }
}

/// The key of `--key=value`. Here, unlike in a file, a per-object option needs no path.
pub(super) fn override_key(key: String, value: &str) -> Result<String, String> {
    let fault = match key.rsplit_once('.') {
        Some((_, name)) if name.contains('-') => per_object_fault(name).map(|fault| (name, fault)),
        Some(_) => None,
        None => options::find(&key).is_none().then(|| (key.as_str(), unknown(&key))),
    };
    if let Some((name, fault)) = fault {
        let hint = if options::find(name).is_none() { hint(name) } else { String::new() };
        return Err(format!("--{key}: {fault}{hint}"));
    }
    if value.is_empty() {
        return Err(format!("--{key} needs a value"));
    }
    check_pattern(&key)?;
    Ok(match options::find(&key) {
        Some((Scope::PerObject(_), _)) => format!("**.{key}"),
        _ => key,
    })
}
