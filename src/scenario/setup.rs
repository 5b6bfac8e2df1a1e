//! A run in the engine's terms. What the engine cannot reproduce is refused here, by name.

mod backhaul;
mod chosen_physics;
mod classes;
mod edits;
mod generators;
mod geometry;
mod guards;
mod inet_loss;
mod inputs;
mod lorawan;
mod medium;
mod own_rule;
mod parameters;
mod radios;
mod reach;
mod warnings;
mod watchdog;

use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashSet;

pub(crate) use backhaul::{Backhaul, LinkKind, Server, Socket};
pub(crate) use generators::{Generators, Interval};
pub(super) use lorawan::SLOW_START;
pub(crate) use lorawan::{Lorawan, Places};
pub(crate) use medium::Medium;
pub(super) use medium::path_loss_of;
pub(crate) use parameters::Parameter;
pub(crate) use radios::{App, Consumer, Gateway, Node, Radio};
pub(crate) use watchdog::Watchdog;

pub(crate) use super::loaded::Finder;
use super::loaded::{Scenario, Set};
pub(crate) use super::network::{Id, Stream};
use super::network::{Network, Streams};
use super::study::{Configuration, Entry};
pub(crate) use super::twister::Twister;
use super::types::NedPath;
use crate::deployment::{Deployment, Projection};
use crate::formats::expression::Value;
use crate::formats::{InputError, Location};
use crate::model::{AdrRule, DeviceFactory, Duration, Instant, Release, Resolution};
use crate::physics::{Chosen, WAYS_TO_MOVE};

/// What a caller's program brings to a run.
#[derive(Default)]
pub(crate) struct OwnCode {
    pub(crate) adr_rule: Option<Arc<dyn AdrRule>>,
    pub(crate) device_factory: Option<Arc<dyn DeviceFactory>>,
}

pub(crate) struct Setup {
    pub(super) scenario: Scenario,
    /// As the apps find them at start-up.
    streams: Streams,
    /// `florust-reach`
    chosen_reach_m: Option<f64>,
    pub(crate) release: Release,
    pub(crate) resolution: Resolution,
    pub(crate) warm_up: Instant,
    pub(crate) time_limit: Option<Instant>,
    pub(crate) medium: Medium,
    /// In the order in which the medium serves them.
    pub(crate) radios: Vec<Radio>,
    pub(crate) nodes: Vec<Node>,
    pub(crate) gateways: Vec<Gateway>,
    pub(crate) backhaul: Backhaul,
    /// None where all is as in FLoRa. Its devices are in the order of the radios.
    pub(crate) physics: Option<Arc<Chosen>>,
    /// None for FLoRa's MAC.
    pub(crate) lorawan: Option<Lorawan>,
    /// Whether ADR is the caller's code, which may keep state.
    pub(crate) has_own_rule: bool,
    /// Whether the devices run the caller's code, which `device_factory` makes if it is at hand.
    pub(crate) has_own_policy: bool,
    pub(crate) device_factory: Option<Arc<dyn DeviceFactory>>,
    /// That of tracks in degrees, where there are no sites.
    own_projection: Option<Projection>,
    /// `florust-shortcuts`.
    pub(crate) has_shortcuts: bool,
}

impl Setup {
    /// `network` is the configuration's entry of that name.
    pub(crate) fn new(
        configuration: Configuration,
        network: &Entry,
        types: Arc<NedPath>,
        finder: Option<Finder<'_>>,
        own_code: OwnCode,
    ) -> Result<Self, InputError> {
        guards::check_options(&configuration)?;
        let mut scenario = Scenario::new(configuration, network, types, finder)?;
        let classes = classes::identify(&scenario)?;
        scenario.network.unset.clone().map_or(Ok(()), Err)?;
        guards::check_parameters(&scenario, &classes)?;

        let resolution = scenario.configuration.time_resolution()?;
        let reader = Reader { scenario: &scenario, classes: &classes, resolution };
        let mut streams = scenario.streams.clone();
        let backhaul = reader.backhaul()?;
        let medium = reader.medium(&mut streams, finder)?;
        let (radios, nodes, gateways) = reader.radios(&medium, &backhaul, &mut streams)?;
        let warm_up = reader.instant("warmup-period")?.unwrap_or(Instant::ZERO);
        let time_limit = reader.instant("sim-time-limit")?;
        if time_limit.is_none()
            && nodes.iter().flat_map(|node| &node.app).any(|app| app.frames == 0)
        {
            let cause = "the nodes send for ever, so the run needs a `sim-time-limit`";
            return Err(network.location.error(cause));
        }
        radios.iter().for_each(|radio| scenario.keep_place_in_circle(radio));
        let release = scenario.types.release.unwrap_or(Release::DEFAULT);
        let mut setup = Self {
            chosen_reach_m: scenario.configuration.chosen_reach_m()?,
            scenario,
            streams,
            release,
            resolution,
            warm_up,
            time_limit,
            medium,
            radios,
            nodes,
            gateways,
            backhaul,
            physics: None,
            lorawan: None,
            has_own_rule: false,
            has_own_policy: own_code.device_factory.is_some(),
            device_factory: own_code.device_factory,
            own_projection: None,
            has_shortcuts: true,
        };
        setup.refuse_what_needs_lorawan()?;
        if let Some(line) = setup.configuration().option("florust-shortcuts") {
            setup.has_shortcuts = line.as_bool()?;
        }
        if setup.independent_seed().is_some() {
            let is_lorawan = setup.configuration().is_lorawan();
            setup.refuse_inet_loss(if is_lorawan {
                "`florust-mac = lorawan`"
            } else {
                "`florust-draws = independent`"
            })?;
        }
        setup.add_physics(finder, own_code.adr_rule)?;
        setup.drop_read_places();
        Ok(setup)
    }

    fn refuse_what_needs_lorawan(&self) -> Result<(), InputError> {
        let deployment = self.deployment().cloned().unwrap_or_default();
        let cause = match () {
            () if self.configuration().is_lorawan() => return Ok(()),
            () if !deployment.tracks.tracks.is_empty() => WAYS_TO_MOVE,
            () if !deployment.schedule.frames.is_empty() => {
                "a schedule needs `florust-mac = lorawan`"
            }
            () if self.has_own_policy => "a policy on the device needs `florust-mac = lorawan`",
            () => return Ok(()),
        };
        Err(self.origin().error(cause))
    }

    pub(crate) fn configuration(&self) -> &Configuration {
        &self.scenario.configuration
    }

    pub(crate) fn deployment(&self) -> Option<&Arc<Deployment>> {
        self.configuration().deployment.as_ref().map(|(deployment, _)| deployment)
    }

    pub(crate) fn projection(&self) -> Option<&Projection> {
        self.own_projection.as_ref().or_else(|| self.deployment()?.projection.as_ref())
    }

    /// What a map calls a node or a gateway: its site's name, or else its module's.
    pub(crate) fn label(&self, host: Id) -> String {
        self.scenario.label(host)
    }

    /// A node's radio, as a rule without a look at the node.
    pub(crate) fn radio_of(&self, node: usize) -> usize {
        let [first, last] = [0, self.nodes.len() - 1].map(|end| self.nodes[end].radio);
        if last - first == self.nodes.len() - 1 { first + node } else { self.nodes[node].radio }
    }

    pub(crate) fn root(&self) -> Id {
        Network::ROOT
    }

    pub(crate) fn path(&self, module: Id) -> String {
        self.scenario.network.path(module)
    }

    /// For the modules of a node's interface, which under LoRaWAN it shares with other nodes.
    pub(crate) fn path_in(&self, node: &Node, module: Id) -> String {
        self.scenario.network.path_in(self.radios[node.radio].host, module)
    }

    /// From its parent's.
    pub(crate) fn extend_path(&self, module: Id, path: &mut String) {
        self.scenario.network.extend_path(module, path);
    }

    pub(crate) fn submodules(&self, module: Id) -> impl Iterator<Item = Id> {
        self.scenario.network.submodules(module)
    }

    /// The first of the modules that differ from this one only in indices and parameters.
    pub(crate) fn kind_of(&self, module: Id) -> Id {
        self.scenario.network[module].first
    }

    /// The kinds whose modules differ in their own indices.
    pub(crate) fn numbered_kinds(&self) -> HashSet<Id> {
        let network = &self.scenario.network;
        let is_other = |&id: &Id| {
            network[id].index.is_some_and(|own| Some(own) != network[network[id].first].index)
        };
        network.ids().filter(is_other).map(|id| network[id].first).collect()
    }

    /// The module and those around it, each with its name without an index.
    pub(crate) fn ancestry(&self, module: Id) -> impl Iterator<Item = (Id, &str)> {
        let network = &self.scenario.network;
        network.ancestry(module).map(|id| (id, network[id].name.as_str()))
    }

    /// How many modules and channels there are.
    pub(crate) fn components(&self) -> usize {
        self.scenario.network.ids().len()
    }

    /// The path below the network.
    pub(crate) fn name(&self, module: Id) -> String {
        self.scenario.network.short_path(module)
    }

    /// The user's line that comes nearest to deciding a parameter.
    pub(crate) fn line_of(&self, module: Id, parameter: &str) -> &Location {
        self.scenario.line_of(module, parameter)
    }

    /// Whether a line sets a parameter, and not its default.
    pub(super) fn is_set(&self, module: Id, parameter: &str) -> bool {
        self.scenario.network[module]
            .setting(parameter)
            .is_some_and(|own| !own.assignment.is_default)
    }

    /// The file that chose the network or its MAC, for faults that no line causes.
    pub(crate) fn origin(&self) -> Location {
        let of_mac = self
            .configuration()
            .option("florust-mac")
            .filter(|_| self.configuration().is_lorawan());
        Location::whole(
            &of_mac
                .map_or(&self.scenario.network[Network::ROOT].type_set_at, |own| &own.location)
                .path,
        )
    }

    /// The energy files that a [`Finder`] did not find. Their nodes are given no energy model.
    pub(crate) fn missing_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.scenario.missing.iter()
    }
}

impl Scenario {
    /// The app writes it into the mobility's parameters, where formulas and results can see it.
    fn keep_place_in_circle(&mut self, radio: &Radio) {
        let in_circle = self.circle(radio.host).and_then(|_| self.placed(radio.host));
        let Some(mobility) = in_circle.map(|placed| placed.mobility) else { return };
        let mobility = &mut self.network[mobility];
        for (name, metres) in ["initialX", "initialY"].into_iter().zip(radio.position) {
            if let Some(place) = mobility.of_type.position(name) {
                let unit = mobility.of_type.parameters[place].unit.clone();
                mobility.set_value(place, Value::Double(metres, unit).into());
            }
        }
    }

    pub(super) fn line_of(&self, module: Id, parameter: &str) -> &Location {
        let setting = self.network[module].setting(parameter);
        self.blame(setting.map(|setting| setting.location()).as_slice(), module)
    }
}

/// Whether the engine has every module of a network, in the way that it is set.
pub(super) fn has_only_stock_modules(scenario: &Scenario) -> bool {
    classes::identify(scenario).and_then(|own| guards::check_parameters(scenario, &own)).is_ok()
}

/// An error for something that FLoRa does and the engine does not.
pub(crate) fn unsupported(at: &Location, what: impl std::fmt::Display) -> InputError {
    at.error(format!(
        "florust cannot reproduce {what} without OMNeT++; run it there, with florust's plugin \
         (`florust omnetpp`)"
    ))
}

/// Takes values out of a network whose modules are all known.
struct Reader<'a> {
    scenario: &'a Scenario,
    /// In the order of initialisation.
    classes: &'a [(Id, &'static str)],
    resolution: Resolution,
}

impl<'a> Reader<'a> {
    fn all(&self, class: &'static str) -> impl Iterator<Item = Id> + use<'a> {
        self.classes.iter().filter(move |(_, own)| *own == class).map(|&(id, _)| id)
    }

    fn is_a(&self, module: Id, class: &str) -> bool {
        self.scenario.network[module].of_type.is_a(class)
    }

    fn name(&self, module: Id) -> String {
        self.scenario.network.short_path(module)
    }

    fn optional_part(&self, module: Id, path: &str) -> Option<Id> {
        let network = &self.scenario.network;
        network.find(module, path).filter(|&part| !network[part].of_type.is_stand_in())
    }

    fn part(&self, module: Id, path: &str) -> Result<Id, InputError> {
        self.optional_part(module, path).ok_or_else(|| {
            let what = format!("{} without its `{path}`", self.name(module));
            unsupported(self.scenario.blame(&[], module), what)
        })
    }

    /// An error at the line that sets a parameter.
    fn fault(&self, module: Id, parameter: &str, cause: impl std::fmt::Display) -> InputError {
        let at = self.scenario.line_of(module, parameter);
        at.error(format!("{}.{parameter}: {cause}", self.name(module)))
    }

    fn known<T>(&self, module: Id, name: &str, set: Option<Set<'_, T>>) -> Result<T, InputError> {
        set.map(|set| set.value).ok_or_else(|| {
            let what = format!("{} without a fixed `{name}`", self.name(module));
            unsupported(self.scenario.line_of(module, name), what)
        })
    }

    fn number(&self, module: Id, name: &str) -> Result<f64, InputError> {
        self.known(module, name, self.scenario.number(module, name))
    }

    /// A number for which `holds` is true, which `expected` puts into words.
    fn number_that(
        &self,
        module: Id,
        name: &str,
        expected: &str,
        holds: fn(f64) -> bool,
    ) -> Result<f64, InputError> {
        match self.number(module, name)? {
            number if holds(number) => Ok(number),
            number => Err(self.fault(module, name, format!("must be {expected}, not {number}"))),
        }
    }

    fn positive(&self, module: Id, name: &str) -> Result<f64, InputError> {
        self.number_that(module, name, "positive and finite", |n| n > 0.0 && n.is_finite())
    }

    /// For one of FLoRa's `int`s.
    fn integer(&self, module: Id, name: &str) -> Result<i32, InputError> {
        Ok(self.number_that(module, name, "within 32 bits", |n| f64::from(n as i32) == n)? as i32)
    }

    fn text(&self, module: Id, name: &str) -> Result<&'a str, InputError> {
        self.known(module, name, self.scenario.text(module, name))
    }

    fn is_on(&self, module: Id, name: &str) -> bool {
        let setting = self.scenario.network[module].setting(name);
        setting.is_some_and(|setting| setting.value.as_deref() == Some(&Value::Bool(true)))
    }

    fn duration(&self, module: Id, name: &str) -> Result<Duration, InputError> {
        let duration = self.resolution.duration(self.number(module, name)?);
        duration.map_err(|cause| self.fault(module, name, cause))
    }

    /// How many packets a queue holds.
    fn capacity(&self, queue: Id) -> Result<usize, InputError> {
        let capacity = self.number_that(queue, "packetCapacity", "-1 or more", |n| n >= -1.0)?;
        Ok(if capacity < 0.0 { usize::MAX } else { capacity as usize })
    }

    fn instant(&self, option: &str) -> Result<Option<Instant>, InputError> {
        let Some(entry) = self.scenario.configuration.option(option) else { return Ok(None) };
        let ticks = self.resolution.duration(entry.as_quantity("s")?);
        let ticks = ticks.map_err(|cause| entry.error(cause))?.ticks();
        // OMNeT++ takes a negative limit for none.
        Ok((ticks >= 0).then_some(Instant::from_ticks(ticks)))
    }

    /// The stream that a module's C++ draws from.
    fn stream(&self, module: Id, streams: &mut Streams) -> Result<Stream, InputError> {
        let number = self.scenario.evaluator(streams).mapped_stream(module, 0)?;
        let opened = streams.open(number, &self.scenario.configuration);
        opened.map_err(|cause| self.scenario.blame(&[], module).error(cause))
    }
}
