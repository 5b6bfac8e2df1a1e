//! A user's lines, and the modules that their keys may name.

use std::path::PathBuf;
use std::sync::Arc;

use super::Value;
use super::catalogue::{self, Declared, LORAWAN, Owner, PREFIX, REALISTIC};
use crate::formats::pattern::Pattern;
use crate::formats::{InputError, Location};

/// The options of a whole run that each stand for several, the stronger first.
pub(crate) const OF_RUNS: [&str; 2] = ["florust-mac", "florust-profile"];

/// A line of an ini file or an override, such as `**.florust-fading = rice`.
#[derive(Debug, Clone)]
pub(crate) struct Line {
    pub(crate) key: String,
    pub(crate) value: String,
    pub(crate) location: Location,
    /// Where a file's name starts from.
    pub(crate) folder: PathBuf,
    /// OMNeT++ does not tell the plugin.
    pub(crate) section: Option<Arc<str>>,
}

/// The paths of the modules that a network has once.
pub(crate) struct Layout {
    pub(crate) medium: String,
    pub(crate) servers: Vec<String>,
}

/// A line for one option, or a part of what an option of the run stands for.
pub(super) struct Offer {
    pub(super) line: Line,
    /// None if it matches everything.
    pub(super) objects: Option<Pattern>,
    pub(super) is_users: bool,
    pub(super) is_matched: bool,
    pub(super) is_first: bool,
    /// An earlier line of its own section that has kept it from being first.
    pub(super) shadow: Option<Location>,
    pub(super) is_heeded: bool,
}

impl Line {
    /// Whether a key and its value ask for anything that is set here.
    pub(crate) fn is_of_physics(key: &str, value: &str) -> bool {
        match key.rsplit_once('.') {
            Some((_, name)) => catalogue::is_option(name),
            None => OF_RUNS.contains(&key) && value.trim_matches('"') != "flora",
        }
    }

    pub(super) fn error(&self, cause: impl std::fmt::Display) -> InputError {
        self.location.error(format!("{}: {cause}", self.key))
    }
}

impl Offer {
    pub(super) fn matches(&self, path: &str) -> bool {
        self.objects.as_ref().is_none_or(|pattern| pattern.matches(path))
    }
}

impl Layout {
    /// A key for one of these is for every device.
    pub(super) fn paths_around_all(&self) -> Vec<String> {
        let (medium, root) = (&self.medium, self.medium.split('.').next().unwrap_or_default());
        let parts = ["pathLoss", "analogModel"].map(|part| format!("{medium}.{part}"));
        [root.to_owned(), medium.clone()].into_iter().chain(parts).collect()
    }
}

type Offers = (Vec<Offer>, Vec<(&'static Declared, Value)>);

pub(super) fn offers(lines: Vec<Line>) -> Result<Offers, InputError> {
    let mut offers = Offers::default();
    let mut add = |line: &Line, objects: &str, name: &str, text: &str, is_users| {
        let Some(option) = catalogue::find(name) else { return Ok(()) };
        let mut value = Value::parse(option, text).map_err(|cause| line.error(cause))?;
        // A device is read from values alone, without their lines' folders.
        if let (Value::File(name), Owner::Device) = (&mut value, option.owner)
            && !name.is_empty()
        {
            *name = line.folder.join(&name).to_string_lossy().into_owned();
        }
        let objects = (objects != "**").then(|| Pattern::new(objects)).transpose();
        let (objects, line) = (objects.map_err(|cause| line.error(cause))?, line.clone());
        let [is_matched, is_first, is_heeded] = [false; 3];
        offers.0.push(Offer {
            line,
            objects,
            is_users,
            is_matched,
            is_first,
            shadow: None,
            is_heeded,
        });
        offers.1.push((option, value));
        Ok::<_, InputError>(())
    };
    for line in &lines {
        if let Some((objects, name)) = line.key.rsplit_once('.') {
            add(line, objects, name.strip_prefix(PREFIX).unwrap_or_default(), &line.value, true)?;
        }
    }
    let presets: [(_, &[_]); 2] = [("lorawan", &LORAWAN), ("realistic", &REALISTIC)];
    for (key, (word, options)) in OF_RUNS.into_iter().zip(presets) {
        let Some(line) = lines.iter().find(|line| line.key == key) else { continue };
        match line.value.trim_matches('"') {
            "flora" => {}
            own if own == word => {
                options.iter().try_for_each(|(name, text)| add(line, "**", name, text, false))?
            }
            other => return Err(line.error(format!("expected flora or {word}, not `{other}`"))),
        }
    }
    Ok(offers)
}

/// A key for one of these is for the device.
pub(super) fn paths_in_device(radio: &str) -> Vec<String> {
    let (card, host) = (parent(radio), parent(parent(radio)));
    let parts = ["receiver", "transmitter", "antenna", "energyConsumer"];
    let inner = parts.map(|part| format!("{radio}.{part}"));
    let others =
        [format!("{card}.mac"), format!("{host}.app[0]"), format!("{host}.packetForwarder")];
    [host, card, radio].map(str::to_owned).into_iter().chain(inner).chain(others).collect()
}

pub(super) fn parent(path: &str) -> &str {
    path.rsplit_once('.').map_or(path, |(parent, _)| parent)
}
