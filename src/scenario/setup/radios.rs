//! The nodes and the gateways: where they stand and what they start with.

use std::sync::Arc;

use foldhash::HashMap;

use super::backhaul::{Backhaul, Socket};
use super::{Id, Interval, Medium, Reader, unsupported};
use crate::formats::InputError;
use crate::formats::expression::unit_of_word;
use crate::formats::xml::EnergyTable;
use crate::model::app::{Tuning, place_in_disc};
use crate::model::{
    Address, Channel, CollisionRule, Hertz, Outgoing, Point, Role, SpreadingFactor, Supply,
    db_to_ratio,
};
use crate::scenario::network::Streams;
use crate::scenario::placement::{CIRCLE_ABORTS, Placement};

/// INET numbers the MACs whose `address` is `"auto"` upwards from here.
const AUTO_ADDRESSES: u64 = 0x0AAA_0000_0000;

#[derive(Debug, Clone)]
pub(crate) struct Radio {
    pub(crate) role: Role,
    /// The place of its owner among the nodes or the gateways.
    pub(crate) owner: usize,
    pub(crate) host: Id,
    pub(crate) module: Id,
    pub(crate) mac: Id,
    pub(crate) transmitter: Id,
    pub(crate) receiver: Id,
    pub(crate) position: Point,
    pub(crate) antenna_gain: f64,
    pub(crate) collisions: CollisionRule,
    pub(crate) energy_detection_dbm: f64,
    pub(crate) sends_in_parts: bool,
    pub(crate) receives_in_parts: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub(crate) radio: usize,
    pub(crate) address: Address,
    pub(crate) queue_capacity: usize,
    pub(crate) app: Option<App>,
    /// Absent where the energy file is missing.
    pub(crate) storage: Option<Id>,
    pub(crate) consumer: Option<Consumer>,
}

#[derive(Debug, Clone)]
pub(crate) struct App {
    pub(crate) module: Id,
    /// How many to send; zero for no end.
    pub(crate) frames: i32,
    pub(crate) first_interval: Interval,
    pub(crate) next_interval: Interval,
    pub(crate) tuning: Tuning,
    pub(crate) coding_rate: i32,
    /// A frame's size on the backhaul.
    pub(crate) bytes: u32,
    /// `dataSize`
    pub(crate) payload_bytes: u32,
    pub(crate) has_header: bool,
}

impl App {
    pub(crate) fn frame_on(&self, channel: Channel) -> Outgoing {
        let Self { coding_rate, payload_bytes, has_header, .. } = *self;
        Outgoing { channel, coding_rate, payload_bytes, has_header }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Consumer {
    pub(crate) module: Id,
    pub(crate) table: Arc<EnergyTable>,
    pub(crate) off_watts: f64,
}

impl Consumer {
    pub(crate) fn supply(&self) -> Supply {
        let EnergyTable {
            supply_voltage: volts,
            receiver_busy_current_ma: receive_ma,
            idle_current_ma: idle_ma,
            ..
        } = *self.table;
        Supply { volts, receive_ma, idle_ma }
    }

    /// For any power. One that the table lacks takes the next above it. Beyond the last, what more
    /// is radiated comes from an amplifier that turns a quarter of its supply into it.
    pub(crate) fn sending_ma(&self, power_dbm: f64) -> f64 {
        let (known, milliwatts) = (&self.table.transmit_currents, db_to_ratio);
        let next = known.iter().find(|own| own.power_dbm >= power_dbm).map(|own| own.current_ma);
        next.or_else(|| {
            let further_mw = milliwatts(power_dbm) - milliwatts(known.last()?.power_dbm);
            Some(known.last()?.current_ma + 4.0 * further_mw / self.table.supply_voltage)
        })
        .unwrap_or(0.0)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Gateway {
    pub(crate) radio: usize,
    pub(crate) forwarder: Id,
    /// Where it listens for downlinks.
    pub(crate) socket: Socket,
    /// Where it sends uplinks, or why FLoRa aborts at the first.
    pub(crate) destination: Result<Socket, InputError>,
}

type Radios = (Vec<Radio>, Vec<Node>, Vec<Gateway>);

impl Reader<'_> {
    pub(super) fn radios(
        &self,
        medium: &Medium,
        backhaul: &Backhaul,
        streams: &mut Streams,
    ) -> Result<Radios, InputError> {
        let positions = self.positions(streams)?;
        let (mut radios, mut nodes, mut gateways) = Radios::default();
        radios.reserve_exact(positions.len());
        nodes.reserve_exact(positions.len());
        let mut automatic = (AUTO_ADDRESSES + 1..).map(Address::from_bits);
        for &(host, class) in self.classes {
            let card = match class {
                "LoRaNode" => self.part(host, "LoRaNic")?,
                "LoRaGW" => self.part(host, "LoRaGWNic")?,
                _ => continue,
            };
            let (module, mac) = (self.part(card, "radio")?, self.part(card, "mac")?);
            let address = match self.text(mac, "address")? {
                "auto" => automatic.next(),
                text => parse_address(text),
            };
            let address = address.ok_or_else(|| self.fault(mac, "address", "is no MAC address"))?;
            let (role, owner) = if class == "LoRaNode" {
                nodes.push(self.node(host, card, radios.len(), address)?);
                (Role::Node(address), nodes.len() - 1)
            } else {
                gateways.push(self.gateway(host, radios.len(), backhaul)?);
                (Role::Gateway, gateways.len() - 1)
            };
            let sought = self.text(module, "radioMediumModule")?;
            if self.scenario.network.module_at(module, sought) != Some(medium.module) {
                let cause = format!("INET aborts, as the medium is {:?}", self.name(medium.module));
                return Err(self.fault(module, "radioMediumModule", cause));
            }
            let (antenna, receiver) =
                (self.part(module, "antenna")?, self.part(module, "receiver")?);
            radios.push(Radio {
                role,
                owner,
                host,
                module,
                mac,
                transmitter: self.part(module, "transmitter")?,
                receiver,
                // A circle or a track brings its own.
                position: positions
                    .get(&self.scenario.mobility_of(host, module))
                    .copied()
                    .unwrap_or_default(),
                antenna_gain: match self.is_a(antenna, "ConstantGainAntenna") {
                    true => {
                        db_to_ratio(self.number_that(antenna, "gain", "finite", f64::is_finite)?)
                    }
                    false => 1.0,
                },
                collisions: match self.is_on(receiver, "alohaChannelModel") {
                    true => CollisionRule::Aloha,
                    false => CollisionRule::Capture,
                },
                energy_detection_dbm: self.number(receiver, "energyDetection")?,
                sends_in_parts: self.is_on(module, "separateTransmissionParts"),
                receives_in_parts: self.is_on(module, "separateReceptionParts"),
            });
        }
        Ok((radios, nodes, gateways))
    }

    /// By mobility module. All apps draw their circles before any mobility draws.
    fn positions(&self, streams: &mut Streams) -> Result<HashMap<Id, Point>, InputError> {
        let scenario = self.scenario;
        let mut in_discs = HashMap::default();
        for app in self.all("SimpleLoRaApp") {
            let node = self.part(app, "^")?;
            if let Some(at) = scenario.forbidden_circle(node) {
                return Err(at.error(CIRCLE_ABORTS));
            } else if scenario.circle(node).is_some() {
                let centre = [self.number(node, "gatewayX")?, self.number(node, "gatewayY")?];
                let radius = self.number(node, "maxGatewayDistance")?;
                let stream = self.stream(app, streams)?;
                let uniform = || unit_of_word(streams.generator(stream).word());
                in_discs.insert(node, place_in_disc(centre, radius, uniform));
            }
        }
        let mut positions = HashMap::default();
        let has_start = |&&(id, class): &&(Id, &str)| match class {
            "LinearMobility" | "RandomWaypointMobility" => scenario
                .device(id)
                .is_some_and(|own| self.is_a(own, "LoRaNode") || self.is_a(own, "LoRaGW")),
            _ => class == "StationaryMobility",
        };
        for &(mobility, _) in self.classes.iter().filter(has_start) {
            let device = self.part(mobility, "^")?;
            let placed = scenario.placed(device).filter(|placed| placed.mobility == mobility);
            let placed = placed.ok_or_else(|| {
                let what = format!("a second mobility, {}", self.name(mobility));
                unsupported(scenario.blame(&[], mobility), what)
            })?;
            let [low, high] = placed.area;
            let point = match placed.placement {
                Placement::Parameters(point) | Placement::Display(point, _) => point,
                Placement::Disc { centre: [.., z], .. } => {
                    [in_discs[&device][0], in_discs[&device][1], z]
                }
                Placement::Anywhere => {
                    let stream = self.stream(mobility, streams)?;
                    placed.anywhere(|| unit_of_word(streams.generator(stream).word()))
                }
                Placement::Arranged(at) => {
                    return Err(at.error("INET aborts on a display position with a layout"));
                }
            };
            if let Some(axis) = placed.axis_outside(point) {
                let (letter, value, low, high) =
                    (["X", "Y", "Z"][axis], point[axis], low[axis], high[axis]);
                let name = self.name(scenario.device(device).unwrap_or(device));
                return Err(scenario.line_of(mobility, &format!("initial{letter}")).error(
                    format!(
                        "INET aborts at start-up: {name} stands at {letter} = {value}m, and its \
                     constraint area reaches from {low}m to {high}m"
                    ),
                ));
            }
            positions.insert(mobility, point);
        }
        Ok(positions)
    }

    fn node(&self, host: Id, card: Id, radio: usize, address: Address) -> Result<Node, InputError> {
        let network = &self.scenario.network;
        let mut apps = network.submodules(host).filter(|&id| self.is_a(id, "SimpleLoRaApp"));
        let app = apps.next().map(|app| self.app(app, self.part(card, "mac")?)).transpose()?;
        if apps.next().is_some() {
            return Err(self.fault(host, "numApps", "a LoRaNode has gates for only one app"));
        }
        let storage = self.part(card, "radio.IdealEpEnergyStorage")?;
        let module = self.optional_part(card, "radio.energyConsumer");
        let mut consumer = None;
        if let Some(module) = module {
            if network.module_at(module, self.text(module, "energySourceModule")?) != Some(storage)
            {
                let cause = "must be the radio's own storage, \"^.IdealEpEnergyStorage\"";
                return Err(self.fault(module, "energySourceModule", cause));
            }
            let off_watts = self.number(module, "offPowerConsumption")?;
            let table = self.scenario.energy.get(&module).cloned();
            if table.is_none() && self.scenario.missing.is_empty() {
                return Err(self.fault(module, "configFile", "FLoRa aborts without an XML file"));
            }
            consumer = table.map(|table| Consumer { module, table, off_watts });
        }
        Ok(Node {
            radio,
            address,
            queue_capacity: self.capacity(self.part(card, "queue")?)?,
            app,
            storage: (module.is_some() == consumer.is_some()).then_some(storage),
            consumer,
        })
    }

    fn app(&self, module: Id, mac: Id) -> Result<App, InputError> {
        let sf = SpreadingFactor::new(self.integer(module, "initialLoRaSF")?.into());
        let channel = Channel {
            frequency: Hertz(self.positive(module, "initialLoRaCF")?),
            bandwidth: Hertz(self.positive(module, "initialLoRaBW")?),
            sf: sf.map_err(|cause| self.fault(module, "initialLoRaSF", cause))?,
        };
        let power_dbm = self.number_that(module, "initialLoRaTP", "finite", f64::is_finite)?;
        Ok(App {
            module,
            frames: self.integer(module, "numberOfPacketsToSend")?,
            first_interval: self.interval(module, "timeToFirstPacket")?,
            next_interval: self.interval(module, "timeToNextPacket")?,
            tuning: Tuning::new(channel, power_dbm, self.is_on(module, "evaluateADRinNode")),
            coding_rate: self.integer(module, "initialLoRaCR")?,
            bytes: self.payload([(mac, "headerLength"), (module, "dataSize")])?,
            payload_bytes: self.number(module, "dataSize")? as u32,
            has_header: self.is_on(module, "initialUseHeader"),
        })
    }

    fn gateway(&self, host: Id, radio: usize, backhaul: &Backhaul) -> Result<Gateway, InputError> {
        let forwarder = self.part(host, "packetForwarder")?;
        if self.scenario.configuration.is_lorawan() {
            let socket = Socket::default();
            return Ok(Gateway { radio, forwarder, socket, destination: Ok(socket) });
        }
        let socket = self.socket(forwarder, backhaul)?;
        let destination = self.destination(forwarder, socket, backhaul)?;
        Ok(Gateway { radio, forwarder, socket, destination })
    }
}

/// INET skips whatever stands between the twelve figures.
fn parse_address(text: &str) -> Option<Address> {
    let figures = text.replace([' ', ':', '-'], "");
    let is_whole = figures.len() == 12 && figures.bytes().all(|byte| byte.is_ascii_hexdigit());
    u64::from_str_radix(&figures, 16).ok().filter(|_| is_whole).map(Address::from_bits)
}
