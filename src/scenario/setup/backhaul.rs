//! The wired network and the servers on it.

use std::collections::HashMap;

use super::classes::names_class;
use super::{Id, Reader, unsupported};
use crate::formats::xml::CloudDelays;
use crate::formats::{InputError, Location};
use crate::model::{Adr, Duration};
use crate::scenario::addresses::{is_module, lacks_address};
use crate::scenario::network::{Network, Wire};

/// What fits into one Ethernet frame beside the IP and UDP headers.
const MAX_PAYLOAD_BYTES: f64 = 1472.0;
const ETHERNET_RATES_BPS: [f64; 6] = [1e7, 1e8, 1e9, 1e10, 4e10, 1e11];

/// Hosts and routers, wired without a loop.
#[derive(Debug, Clone, Default)]
pub(crate) struct Backhaul {
    pub(crate) devices: Vec<Device>,
    /// The two ends of a wire follow each other.
    pub(crate) ports: Vec<Port>,
    pub(crate) servers: Vec<Server>,
    places: HashMap<Id, usize>,
    /// Whether the gateways have no addresses, so that their IP drops every uplink.
    pub(crate) is_unconfigured: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Device {
    pub(crate) module: Id,
    /// None under `GlobalArp`, which knows every address.
    pub(crate) arp: Option<Arp>,
    pub(crate) cloud: Option<(Id, CloudDelays)>,
    forwards: bool,
    /// The port that leads towards the root of its tree.
    upward: Option<usize>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Arp {
    pub(crate) module: Id,
    pub(crate) lifetime: Duration,
    pub(crate) patience: Duration,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum LinkKind {
    Ethernet,
    Ppp,
}

/// An interface, with the channel that leaves it.
#[derive(Debug, Clone)]
pub(crate) struct Port {
    pub(crate) device: usize,
    pub(crate) kind: LinkKind,
    pub(crate) delay: Duration,
    pub(crate) datarate_bps: f64,
    pub(crate) queue: Id,
    pub(crate) queue_capacity: usize,
}

/// A UDP port of a device.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Socket {
    pub(crate) device: usize,
    pub(crate) number: i32,
}

#[derive(Debug, Clone)]
pub(crate) struct Server {
    pub(crate) module: Id,
    pub(crate) socket: Socket,
    /// The UDP port to which it sends.
    pub(crate) answer_port: i32,
    pub(crate) has_adr: bool,
    pub(crate) adr: Adr,
    pub(crate) adr_method: String,
    pub(crate) header_bytes: u32,
}

impl Backhaul {
    pub(crate) fn peer(port: usize) -> usize {
        port ^ 1
    }

    /// The port by which a packet leaves `device` for `target`.
    pub(crate) fn towards(&self, device: usize, target: usize) -> Option<usize> {
        let mut below = target;
        while let Some(port) = self.devices[below].upward.map(Self::peer) {
            below = self.ports[port].device;
            if below == device {
                return Some(port);
            }
        }
        self.devices[device].upward
    }

    /// Whether wires and routers lead from `device` to `target`.
    fn leads(&self, device: usize, target: usize) -> bool {
        let mut at = device;
        while at != target {
            match self.towards(at, target).filter(|_| at == device || self.devices[at].forwards) {
                Some(port) => at = self.ports[Self::peer(port)].device,
                None => return false,
            }
        }
        true
    }

    /// Hangs the devices into trees. Returns a port of a wire that closes a loop.
    fn grow_trees(&mut self) -> Option<usize> {
        let mut ports_of = vec![Vec::new(); self.devices.len()];
        self.ports.iter().enumerate().for_each(|(place, port)| ports_of[port.device].push(place));
        let mut is_reached = vec![false; self.devices.len()];
        for root in 0..self.devices.len() {
            let mut open = Vec::from_iter((!is_reached[root]).then_some(root));
            is_reached[root] = true;
            while let Some(device) = open.pop() {
                let upward = self.devices[device].upward;
                for &port in ports_of[device].iter().filter(|&&port| Some(port) != upward) {
                    let next = self.ports[Self::peer(port)].device;
                    if std::mem::replace(&mut is_reached[next], true) {
                        return Some(port);
                    }
                    self.devices[next].upward = Some(Self::peer(port));
                    open.push(next);
                }
            }
        }
        None
    }
}

impl Reader<'_> {
    pub(super) fn backhaul(&self) -> Result<Backhaul, InputError> {
        let network = &self.scenario.network;
        let mut backhaul = Backhaul::default();
        if self.scenario.configuration.is_lorawan() {
            return self.server_without_wires().map(|servers| Backhaul { servers, ..backhaul });
        }
        for &(module, class) in self.classes {
            if matches!(class, "LoRaGW" | "StandardHost" | "Router" | "InternetCloud") {
                backhaul.places.insert(module, backhaul.devices.len());
                backhaul.devices.push(self.device(module, class)?);
            }
        }
        let unconfigured = HashMap::<_, _>::from_iter(self.scenario.unconfigured());
        if let Some((_, at)) = self.scenario.unconfigured().next() {
            backhaul.is_unconfigured =
                self.all("LoRaGW").all(|gateway| unconfigured.contains_key(&gateway));
            if !backhaul.is_unconfigured {
                return Err(unsupported(
                    at,
                    "a wired network in which only some hosts have no address",
                ));
            }
        }
        let is_outer = |id: Id| network[id].parent == Some(Network::ROOT);
        let wires = network.wires.iter().filter(|wire| wire.ends.into_iter().all(is_outer));
        let wires = Vec::from_iter(wires);
        for wire in &wires {
            let [one, other] = [self.port(wire, 0, &backhaul)?, self.port(wire, 1, &backhaul)?];
            let is_uneven =
                one.kind == LinkKind::Ethernet && one.datarate_bps != other.datarate_bps;
            if one.kind != other.kind || is_uneven {
                let cause = "INET aborts on a wire whose ends differ in kind or in Ethernet speed";
                return Err(self.line_of_wire(wire, "datarate").error(cause));
            }
            backhaul.ports.extend([one, other]);
        }
        if let Some(port) = backhaul.grow_trees() {
            let at = self.line_of_wire(wires[port / 2], "");
            return Err(unsupported(at, "a wired network with a loop"));
        }
        for module in self.all("NetworkServerApp") {
            let server = self.server(module, self.socket(module, &backhaul)?)?;
            if backhaul.servers.iter().any(|other| other.socket == server.socket) {
                return Err(self.fault(module, "localPort", "INET aborts, as the port is taken"));
            }
            backhaul.servers.push(server);
        }
        Ok(backhaul)
    }

    /// LoRaWAN has one server, whose backhaul is a delay and a loss.
    fn server_without_wires(&self) -> Result<Vec<Server>, InputError> {
        if let Some(second) = self.all("NetworkServerApp").nth(1) {
            let cause =
                format!("`florust-mac = lorawan` has one server; remove {}", self.name(second));
            return Err(self.scenario.blame(&[], second).error(cause));
        }
        self.all("NetworkServerApp").map(|module| self.server(module, Socket::default())).collect()
    }

    fn device(&self, module: Id, class: &str) -> Result<Device, InputError> {
        let arp = self.part(module, "ipv4.arp")?;
        let arp = match self.is_a(arp, "GlobalArp") {
            true => None,
            false => Some(Arp {
                module: arp,
                lifetime: self.duration(arp, "cacheTimeout")?,
                patience: self.duration(arp, "retryTimeout")?,
            }),
        };
        let is_inside = |id: Id| self.scenario.network[id].parent == Some(module);
        let cloud = self.scenario.delays.iter().find(|(delayer, _)| is_inside(*delayer)).cloned();
        let forwards =
            matches!(class, "Router" | "InternetCloud") || self.is_on(module, "forwarding");
        Ok(Device { module, arp, cloud, forwards, upward: None })
    }

    fn line_of_wire<'b>(&'b self, wire: &'b Wire, parameter: &str) -> &'b Location {
        let settings = wire.channels.iter().flatten();
        let settings = settings.filter_map(|&id| self.scenario.network[id].setting(parameter));
        let lines = settings.map(|setting| setting.location()).chain([&wire.location]);
        self.scenario.blame(&Vec::from_iter(lines), wire.ends[0])
    }

    fn port(&self, wire: &Wire, end: usize, backhaul: &Backhaul) -> Result<Port, InputError> {
        let module = wire.ends[end];
        let refusal = |parameter, what: &str| {
            let what = format!("a wire {what} at {}", self.name(module));
            unsupported(self.line_of_wire(wire, parameter), what)
        };
        let channel = wire.channels[end].filter(|&id| {
            let of_type = &self.scenario.network[id].of_type;
            let mut users = of_type
                .chain
                .iter()
                .filter(|declared| !self.scenario.types.library.is_supplied(declared));
            of_type.is_a("DatarateChannel") && !users.any(|declared| names_class(declared))
        });
        let channel = channel.ok_or_else(|| refusal("", "without a plain datarate channel"))?;
        // A channel is named by its gate, as in `server.ethg$o[0].channel`.
        let gate = self.scenario.network[channel].name.split('.').nth(1).unwrap_or_default();
        let (kind, interface) = match gate.split_once("g$o") {
            Some(("eth", index)) => (LinkKind::Ethernet, format!("eth{index}")),
            Some(("ppp", index)) => (LinkKind::Ppp, format!("ppp{index}")),
            _ => return Err(refusal("", "that is neither Ethernet nor PPP")),
        };
        let device = *backhaul.places.get(&module).ok_or_else(|| refusal("", "that ends"))?;
        for name in ["ber", "per"] {
            if self.number(channel, name)? != 0.0 {
                return Err(refusal(name, &format!("with errors (`{name}`)")));
            }
        }
        let datarate_bps = self.positive(channel, "datarate")?;
        if self.is_on(channel, "disabled") {
            return Err(refusal("disabled", "that is `disabled`"));
        } else if kind == LinkKind::Ethernet && !ETHERNET_RATES_BPS.contains(&datarate_bps) {
            return Err(refusal("datarate", &format!("with Ethernet at {datarate_bps}bps")));
        }
        let queue = self.part(module, &format!("{interface}.queue"))?;
        let (delay, queue_capacity) = (self.duration(channel, "delay")?, self.capacity(queue)?);
        Ok(Port { device, kind, delay, datarate_bps, queue, queue_capacity })
    }

    fn server(&self, module: Id, socket: Socket) -> Result<Server, InputError> {
        let has_adr = self.is_on(module, "evaluateADRinServer");
        let adr_method = self.text(module, "adrMethod")?.to_owned();
        let device_margin_db = self.number(module, "adrDeviceMargin")?;
        let adr = Adr::called(&adr_method, device_margin_db);
        if has_adr {
            self.payload([(module, "headerLength"); 2])?;
        }
        Ok(Server {
            module,
            socket,
            answer_port: self.integer(module, "destPort")?,
            has_adr,
            adr,
            adr_method,
            header_bytes: self.integer(module, "headerLength")?.unsigned_abs(),
        })
    }

    /// The size of a header and what follows it, each a parameter of a module.
    pub(super) fn payload(&self, parts: [(Id, &str); 2]) -> Result<u32, InputError> {
        let [(header, header_name), (body, name)] = parts;
        let bytes = self.positive(header, header_name)? + self.positive(body, name)?;
        if bytes > MAX_PAYLOAD_BYTES {
            let what = format!("IP fragments (`{name}` makes a datagram of {bytes} B)");
            return Err(unsupported(self.scenario.line_of(body, name), what));
        }
        Ok(bytes as u32)
    }

    pub(super) fn socket(&self, app: Id, backhaul: &Backhaul) -> Result<Socket, InputError> {
        let host = self.part(app, "^")?;
        self.part(host, "udp")?;
        let is_port = |number| (-1.0..=65535.0).contains(&number);
        let number = self.number_that(app, "localPort", "from -1 to 65535", is_port)? as i32;
        Ok(Socket { device: backhaul.places[&host], number })
    }

    /// The outer error arises at start-up, and the inner one at the first uplink.
    pub(super) fn destination(
        &self,
        forwarder: Id,
        own: Socket,
        backhaul: &Backhaul,
    ) -> Result<Result<Socket, InputError>, InputError> {
        let fault = |cause: String| self.fault(forwarder, "destAddresses", cause);
        let mut hosts = Vec::new();
        for address in self.text(forwarder, "destAddresses")?.split_whitespace() {
            if !is_module(address) {
                let at = self.scenario.line_of(forwarder, "destAddresses");
                return Err(unsupported(
                    at,
                    format!("an address, `{address}`, that names no module"),
                ));
            }
            let host = self.scenario.network.module_at(forwarder, address);
            let device = host.and_then(|host| backhaul.places.get(&host));
            hosts.push(*device.ok_or_else(|| fault(format!("there is no host `{address}`")))?);
        }
        let Some(&device) = hosts.first() else { return Ok(Err(fault("it is empty".to_owned()))) };
        let [from, to] = [own.device, device].map(|device| backhaul.devices[device].module);
        if backhaul.is_unconfigured {
            return Ok(Ok(own));
        } else if let Some((at, cause)) =
            [to, from].iter().find_map(|&id| lacks_address(self.scenario, id))
        {
            return Ok(Err(at.error(cause)));
        } else if device == own.device || !backhaul.leads(own.device, device) {
            let what =
                format!("a gateway from which no chain of routers leads to {}", self.name(to));
            return Err(unsupported(self.scenario.line_of(forwarder, "destAddresses"), what));
        }
        Ok(Ok(Socket { device, number: self.integer(forwarder, "destPort")? }))
    }
}
