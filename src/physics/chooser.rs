//! Which of a user's lines hold for the network and for each device.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;

use super::catalogue::{self, Declared, Owner, PREFIX, REALISTIC};
use super::network::windowed;
use super::reader::Fault;
use super::{Basis, Choice, Device, Equipment, Network, Reader, Value};
use crate::formats::pattern::Pattern;
use crate::formats::{InputError, Location, Warning, xml};
use crate::model::AdrRule;
use crate::model::obstacles::{MATERIALS, Obstacle};

/// The option of a whole run that stands for several.
pub(crate) const PROFILE: &str = "florust-profile";
/// Of an option with more values than this, they are only counted.
const VALUES_SHOWN: usize = 3;

/// A line of an ini file or an override, such as `**.florust-fading = rice`.
#[derive(Debug, Clone)]
pub(crate) struct Line {
    pub(crate) key: String,
    pub(crate) value: String,
    pub(crate) location: Location,
    /// Where a file's name starts from.
    pub(crate) folder: PathBuf,
}

/// The paths of the modules that a network has once.
pub(crate) struct Layout {
    pub(crate) medium: String,
    pub(crate) servers: Vec<String>,
}

/// A run's departures from FLoRa.
#[derive(Debug)]
pub(crate) struct Chosen {
    pub(crate) network: Network,
    /// Those of the network's options that depart.
    pub(crate) choices: Vec<Choice>,
    pub(crate) obstacles: Vec<Obstacle>,
    /// In the order in which they were asked for. Devices that are set alike share one.
    pub(crate) devices: Vec<Arc<Device>>,
    /// Each as `name = value`.
    pub(crate) departures: Vec<String>,
    /// The first line that holds for each option.
    locations: Vec<(&'static str, Location)>,
    origin: Location,
}

/// A line for one option, or a part of the profile.
struct Offer {
    line: Line,
    /// None if it matches everything.
    objects: Option<Pattern>,
    is_users: bool,
    is_matched: bool,
    is_first: bool,
    is_heeded: bool,
}

pub(crate) struct Chooser {
    basis: Basis,
    offers: Vec<Offer>,
    /// One for each offer.
    values: Vec<(&'static Declared, Value)>,
    /// The offers that match for every device, rising.
    shared: Vec<usize>,
    known: HashMap<(Equipment, Vec<usize>), Arc<Device>>,
    chosen: Chosen,
}

impl Chooser {
    /// `lines` are in the order of matching, and may hold other keys too. None if no line is for
    /// these options. `find` has the last word on where a file lies.
    pub(crate) fn new(
        lines: Vec<Line>,
        layout: &Layout,
        basis: Basis,
        own_rule: Option<(Arc<dyn AdrRule>, Location)>,
        find: &dyn Fn(&Path) -> Result<PathBuf, String>,
    ) -> Result<Option<Self>, InputError> {
        let (mut offers, values) = offers(lines)?;
        let origin = offers.first().map(|offer| &offer.line.location);
        let Some(origin) = origin.or(own_rule.as_ref().map(|(_, at)| at)).cloned() else {
            return Ok(None);
        };
        let around = layout.paths_around_all();
        let servers = layout.servers.iter().flat_map(|app| [app.as_str(), parent(app)]);
        let mut shared = Vec::new();
        for (place, (offer, (option, _))) in offers.iter_mut().zip(&values).enumerate() {
            let is_of_network = option.owner == Owner::Network;
            let servers = servers.clone().filter(|_| is_of_network);
            if around.iter().map(String::as_str).chain(servers).any(|path| offer.matches(path)) {
                offer.is_matched = true;
                shared.push(place);
            } else if is_of_network {
                let cause =
                    format!("it holds for the whole network; write `**.{PREFIX}{}`", option.name);
                return Err(offer.line.error(cause));
            }
        }

        let mut options = Reader::over(shared.iter().map(|&place| &values[place]));
        let mut obstacles = Vec::new();
        if let Some((name, place)) = options.file("obstacles").zip(options.place_of("obstacles")) {
            let line = &offers[shared[place]].line;
            let path = find(&line.folder.join(name)).map_err(|cause| line.error(cause))?;
            obstacles = xml::read_obstacles(&path, &line.location, &MATERIALS)?;
        }
        let mut network = Network::read(&mut options, obstacles.clone(), &basis);
        let mut departures = Vec::new();
        if let Some((rule, at)) = own_rule {
            if !basis.has_adr {
                return Err(at.error("a rule for ADR needs `evaluateADRinServer = true`"));
            }
            departures.push(format!("the ADR rule {}", rule.name()));
            network.adr = Some(windowed(&mut options, rule));
        }
        let (choices, devices, locations) =
            (options.choices(Owner::Network), Vec::new(), Vec::new());
        options.heeded.iter().for_each(|&place| offers[shared[place]].is_heeded = true);
        let chosen = Chosen { network, choices, obstacles, devices, departures, locations, origin };
        Ok(Some(Self { basis, offers, values, shared, known: HashMap::default(), chosen }))
    }

    /// `radio` gives the path of the device's radio.
    pub(crate) fn add_device(
        &mut self,
        equipment: Equipment,
        radio: impl FnOnce() -> String,
    ) -> Result<(), InputError> {
        let mut own = Vec::new();
        if self.shared.len() < self.offers.len() {
            let paths = paths_in_device(&radio());
            let matches =
                |&place: &usize| paths.iter().any(|path| self.offers[place].matches(path));
            let others =
                (0..self.offers.len()).filter(|place| self.shared.binary_search(place).is_err());
            own.extend(others.filter(matches));
        }
        let key = (equipment, own);
        let device = match self.known.get(&key) {
            Some(device) => device.clone(),
            None => {
                let device = Arc::new(self.read_device(equipment, &key.1)?);
                self.known.entry(key).or_insert(device).clone()
            }
        };
        self.chosen.devices.push(device);
        Ok(())
    }

    /// Nothing is chosen if all is as in FLoRa. The warnings are about lines without an effect.
    pub(crate) fn finish(mut self) -> (Option<Chosen>, Vec<Warning>) {
        let (mut chosen, mut warnings) = (self.chosen, Vec::new());
        for (offer, (option, _)) in self.offers.drain(..).zip(&self.values) {
            let Line { key, location, .. } = offer.line;
            let cause = match (offer.is_matched, offer.is_first) {
                _ if offer.is_heeded => {
                    chosen.locations.push((option.name, location));
                    continue;
                }
                (false, _) => ": it matches no node or gateway".to_owned(),
                (true, true) => format!(" without {}", option.needs),
                (true, false) => continue,
            };
            warnings.extend(
                offer.is_users.then(|| location.warning(format!("`{key}` has no effect{cause}"))),
            );
        }
        let all =
            Vec::from_iter(self.known.values().flat_map(|own| &own.choices).chain(&chosen.choices));
        for name in catalogue::names() {
            let mut values =
                Vec::from_iter(all.iter().filter(|own| own.0 == name).map(|own| own.1.as_str()));
            values.sort_unstable();
            values.dedup();
            chosen.departures.extend(match values.len() {
                0 => None,
                1..=VALUES_SHOWN => Some(format!("{name} = {}", values.join(" or "))),
                count => Some(format!("{name} = one of {count} values")),
            });
        }
        (Some(chosen).filter(|chosen| !chosen.departures.is_empty()), warnings)
    }

    fn read_device(&mut self, equipment: Equipment, own: &[usize]) -> Result<Device, InputError> {
        let mut places = [own, &self.shared].concat();
        places.sort_unstable();
        let mut options = Reader::over(places.iter().map(|&place| &self.values[place]));
        let device = Device::read(&mut options, equipment, &self.basis);
        for (own, &place) in places.iter().enumerate() {
            let offer = &mut self.offers[place];
            offer.is_matched = true;
            offer.is_first |= options.place_of(self.values[place].0.name) == Some(own);
            offer.is_heeded |= options.heeded.contains(&own);
        }
        for choice in options.choices(Owner::Network) {
            if !self.chosen.choices.contains(&choice) {
                self.chosen.choices.push(choice);
            }
        }
        device.map_err(|Fault { name, cause }| match options.place_of(name) {
            Some(own) => self.offers[places[own]].line.error(cause),
            None => self.chosen.origin.error(cause),
        })
    }
}

impl Chosen {
    /// The line that sets an option, which is named without its prefix.
    pub(crate) fn line_of(&self, name: &str) -> &Location {
        self.locations.iter().find(|(own, _)| *own == name).map_or(&self.origin, |(_, at)| at)
    }

    pub(crate) fn first_line(&self) -> &Location {
        &self.origin
    }

    /// Whether an option departs from FLoRa for any device.
    pub(crate) fn has(&self, name: &str) -> bool {
        self.departures.iter().any(|own| own.starts_with(&format!("{PREFIX}{name} = ")))
    }

    /// What to print, once in a run.
    pub(crate) fn announcement(departures: &[String]) -> String {
        format!("departs from FLoRa: {}", departures.join(", "))
    }

    /// The names of the scalars that mark a result file. Each has the value one.
    pub(crate) fn marks(&self) -> impl Iterator<Item = String> {
        self.departures.chunks(1).map(Self::announcement)
    }

    /// About the path loss, if `network` has used it outside its range of validity.
    pub(crate) fn invalidity(&self, network: &Network) -> Option<Warning> {
        network.propagation.invalidity().map(|cause| self.line_of("path-loss").warning(cause))
    }
}

impl Line {
    /// Whether a key and its value ask for anything that is set here.
    pub(crate) fn is_of_physics(key: &str, value: &str) -> bool {
        match key.rsplit_once('.') {
            Some((_, name)) => catalogue::is_option(name),
            None => key == PROFILE && value.trim_matches('"') != "flora",
        }
    }

    fn error(&self, cause: impl std::fmt::Display) -> InputError {
        self.location.error(format!("{}: {cause}", self.key))
    }
}

impl Offer {
    fn matches(&self, path: &str) -> bool {
        self.objects.as_ref().is_none_or(|pattern| pattern.matches(path))
    }
}

impl Layout {
    /// A key for one of these is for every device.
    fn paths_around_all(&self) -> Vec<String> {
        let (medium, root) = (&self.medium, self.medium.split('.').next().unwrap_or_default());
        let parts = ["pathLoss", "analogModel"].map(|part| format!("{medium}.{part}"));
        [root.to_owned(), medium.clone()].into_iter().chain(parts).collect()
    }
}

type Offers = (Vec<Offer>, Vec<(&'static Declared, Value)>);

fn offers(lines: Vec<Line>) -> Result<Offers, InputError> {
    let mut offers = Offers::default();
    let mut add = |line: &Line, objects: &str, name: &str, text: &str, is_users| {
        let Some(option) = catalogue::find(name) else { return Ok(()) };
        let value = Value::parse(option, text).map_err(|cause| line.error(cause))?;
        let objects = (objects != "**").then(|| Pattern::new(objects)).transpose();
        let (objects, line) = (objects.map_err(|cause| line.error(cause))?, line.clone());
        let [is_matched, is_first, is_heeded] = [false; 3];
        offers.0.push(Offer { line, objects, is_users, is_matched, is_first, is_heeded });
        offers.1.push((option, value));
        Ok::<_, InputError>(())
    };
    for line in &lines {
        if let Some((objects, name)) = line.key.rsplit_once('.') {
            add(line, objects, name.strip_prefix(PREFIX).unwrap_or_default(), &line.value, true)?;
        }
    }
    if let Some(line) = lines.iter().find(|line| line.key == PROFILE) {
        match line.value.trim_matches('"') {
            "flora" => {}
            "realistic" => {
                REALISTIC.iter().try_for_each(|(name, text)| add(line, "**", name, text, false))?
            }
            other => return Err(line.error(format!("expected flora or realistic, not `{other}`"))),
        }
    }
    Ok(offers)
}

/// A key for one of these is for the device.
fn paths_in_device(radio: &str) -> Vec<String> {
    let (card, host) = (parent(radio), parent(parent(radio)));
    let parts = ["receiver", "transmitter", "antenna", "energyConsumer"];
    let inner = parts.map(|part| format!("{radio}.{part}"));
    let others =
        [format!("{card}.mac"), format!("{host}.app[0]"), format!("{host}.packetForwarder")];
    [host, card, radio].map(str::to_owned).into_iter().chain(inner).chain(others).collect()
}

fn parent(path: &str) -> &str {
    path.rsplit_once('.').map_or(path, |(parent, _)| parent)
}
