//! Which of a user's lines hold for the network and for each device.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;

use super::catalogue::{self, Declared, Owner, PREFIX};
use super::cautions::cautions;
use super::lines::{Offer, offers, parent, paths_in_device};
use super::network::window_length;
use super::reader::Fault;
use super::{Basis, Chosen, Device, Equipment, Layout, Line, Network, Reader, Value};
use crate::formats::pattern::Index;
use crate::formats::{InputError, Location, Warning, xml};
use crate::model::obstacles::MATERIALS;
use crate::model::{AdrRule, Spreading, WindowedAdr};

/// Of an option with more values than this, they are only counted.
const VALUES_SHOWN: usize = 3;

/// Said of the realistic profile, whose name promises more.
const WHAT_REMAINS: &str =
    "; FLoRa's MAC remains, with receive windows of a second and receivers on every channel";

pub(crate) struct Chooser {
    basis: Basis,
    offers: Vec<Offer>,
    /// One for each offer.
    values: Vec<(&'static Declared, Value)>,
    /// The offers that match for every device, rising.
    shared: Vec<usize>,
    /// The other offers, in the order in which `index` has their patterns.
    others: Vec<usize>,
    index: Index,
    known: HashMap<(Equipment, Vec<usize>, Option<u64>), Arc<Device>>,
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
        let (mut shared, mut others) = (Vec::new(), Vec::new());
        for (place, (offer, (option, _))) in offers.iter_mut().zip(&values).enumerate() {
            let is_of_network = option.owner == Owner::Network;
            let matches_server = |app: &String| offer.matches(app) || offer.matches(parent(app));
            let matches_servers =
                !layout.servers.is_empty() && layout.servers.iter().all(matches_server);
            if around.iter().any(|path| offer.matches(path)) || is_of_network && matches_servers {
                offer.is_matched = true;
                shared.push(place);
            } else if is_of_network {
                let cause =
                    format!("it holds for the whole network; write `**.{PREFIX}{}`", option.name);
                return Err(offer.line.error(cause));
            } else {
                others.push(place);
            }
        }

        let mut options = Reader::over(shared.iter().map(|&place| &values[place]));
        let mut obstacles = Vec::new();
        if let Some((name, place)) = options.file("obstacles").zip(options.place_of("obstacles")) {
            let line = &offers[shared[place]].line;
            let path = find(&line.folder.join(name)).map_err(|cause| line.error(cause))?;
            obstacles = xml::read_obstacles(&path, &line.location, &MATERIALS)?;
        }
        let mut network = Network::read(&mut options, obstacles, &basis);
        let mut departures =
            Vec::from_iter(basis.is_lorawan.then(|| "florust-mac = lorawan".to_owned()));
        if let Some((rule, at)) = own_rule {
            if !basis.has_adr {
                return Err(at.error("a rule for ADR needs `evaluateADRinServer = true`"));
            }
            departures.push(format!("the ADR rule {}", rule.name()));
            network.adr = Some(WindowedAdr {
                rule,
                length: window_length(&mut options),
                keeps_rssi: true,
                keeps_sequences: true,
            });
        }
        let (choices, devices, locations) =
            (options.choices(Owner::Network), Vec::new(), Vec::new());
        options.heeded.iter().for_each(|&place| offers[shared[place]].is_heeded = true);
        let caveat = match offers.iter().all(|offer| offer.is_users) {
            true => "",
            false if basis.is_lorawan => "; these results are LoRaWAN's, and not FLoRa's",
            false => WHAT_REMAINS,
        };
        let chosen = Chosen { network, choices, devices, departures, caveat, locations, origin };
        // A key without a pattern matches every device, so each of the others has one.
        let patterns = Vec::from_iter(others.iter().flat_map(|&place| &offers[place].objects));
        let (index, known) = (Index::new(patterns.into_iter()), HashMap::default());
        Ok(Some(Self { basis, offers, values, shared, others, index, known, chosen }))
    }

    /// `radio` gives the path of the device's radio. `height_m` is its site's, and goes before
    /// `florust-antenna-height`.
    pub(crate) fn add_device(
        &mut self,
        equipment: Equipment,
        height_m: Option<f64>,
        radio: impl FnOnce() -> String,
    ) -> Result<(), InputError> {
        let mut own = Vec::new();
        if !self.others.is_empty() {
            for path in paths_in_device(&radio()) {
                self.index.for_each_candidate(&path, |at| {
                    if self.offers[self.others[at]].matches(&path) {
                        own.push(self.others[at]);
                    }
                });
            }
            own.sort_unstable();
            own.dedup();
        }
        let is_hata = matches!(self.chosen.network.propagation.spreading, Some(Spreading::Hata(_)));
        let height_m = height_m.filter(|&metres| is_hata && metres >= 1e-3);
        let key = (equipment, own, height_m.map(f64::to_bits));
        let device = match self.known.get(&key) {
            Some(device) => device.clone(),
            None => {
                let mut device = self.read_device(equipment, &key.1)?;
                if let Some(height_m) = height_m {
                    let name = format!("{PREFIX}antenna-height");
                    device.antenna.height_m = height_m;
                    device.choices.retain(|(own, _)| *own != name);
                    device.choices.push((name, format!("{height_m}m")));
                }
                self.known.entry(key).or_insert(device.into()).clone()
            }
        };
        self.chosen.devices.push(device);
        Ok(())
    }

    /// Nothing is chosen if all is as in FLoRa. Most warnings are about lines without an effect.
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
                (true, false) => match offer.shadow {
                    Some(earlier) => format!(": the first match wins, and that is at {earlier}"),
                    None => continue,
                },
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
        let devices = Vec::from_iter(self.known.values().map(|own| &**own));
        warnings.extend(cautions(&chosen, &devices, &self.basis));
        (Some(chosen).filter(|chosen| !chosen.departures.is_empty()), warnings)
    }

    fn read_device(&mut self, equipment: Equipment, own: &[usize]) -> Result<Device, InputError> {
        let mut places = [own, &self.shared].concat();
        places.sort_unstable();
        let mut options = Reader::over(places.iter().map(|&place| &self.values[place]));
        let device = Device::read(&mut options, equipment, &self.basis);
        for (own, &place) in places.iter().enumerate() {
            let first = options.place_of(self.values[place].0.name).unwrap_or(own);
            let Line { section, location, .. } = self.offers[places[first]].line.clone();
            let offer = &mut self.offers[place];
            offer.is_matched = true;
            offer.is_first |= first == own;
            if section.is_some() && section == offer.line.section {
                offer.shadow = Some(location);
            }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_networks_option_cannot_be_set_for_one_of_two_servers() {
        let is_taken = |key: &str, servers: &[&str]| {
            let (key, value, location) = (key.into(), "min".into(), Location::whole("own.ini"));
            let line = Line { key, value, location, folder: PathBuf::new(), section: None };
            let servers = servers.iter().map(|host| format!("Net.{host}.app[0]")).collect();
            let basis = Basis { has_adr: true, ..Basis::default() };
            let layout = Layout { medium: "Net.medium".into(), servers };
            Chooser::new(vec![line], &layout, basis, None, &|path| Ok(path.into())).is_ok()
        };
        assert!(is_taken("**.east.florust-adr", &["east"]));
        assert!(is_taken("**.app[0].florust-adr", &["east", "west"]));
        assert!(!is_taken("**.east.florust-adr", &["east", "west"]));
    }
}
