//! FLoRa's parameters that the chosen physics has no rule for, or puts out of use.

use foldhash::HashMap;

use crate::formats::{InputError, Warning};
use crate::model::{self, Channel, DutyCycle, Hertz, Outgoing, Point, Resolution, SpreadingFactor};
use crate::physics::{Chosen, Device, Network};
use crate::scenario::loaded::Scenario;
use crate::scenario::network::Id;

/// Those of FLoRa's three path-loss modules.
const OF_PATH_LOSS: [&str; 8] = ["d0", "gamma", "sigma", "n", "B", "antennaGain", "K1", "K2"];

impl Scenario {
    /// Refuses a node on the spot of a gateway, if the path loss has no value for that.
    pub(in crate::scenario) fn check_distances<'a>(
        &self,
        network: &Network,
        hosts: impl Iterator<Item = (Id, Point, &'a Device)> + Clone,
    ) -> Result<(), InputError> {
        // Adding zero turns -0 into the 0 that it equals.
        let spot = |position: Point| position.map(|metres| (metres + 0.0).to_bits());
        let gateways = hosts.clone().filter(|(.., device)| device.antenna.is_of_gateway);
        let gateways =
            HashMap::from_iter(gateways.map(|(host, at, device)| (spot(at), (host, device))));
        for (node, position, device) in hosts {
            let Some(&(gateway, other)) = gateways.get(&spot(position)) else { continue };
            let antennas = [&device.antenna, &other.antenna];
            if let Err(cause) = network.propagation.check_distance(antennas, 0.0) {
                let mobility = self.placed(node).map_or(node, |placed| placed.mobility);
                let [node, gateway] = [node, gateway].map(|host| self.label(host));
                let cause = format!("{node} and {gateway}: {cause}");
                return Err(self.line_of(mobility, "initialX").error(cause));
            }
        }
        Ok(())
    }

    /// Refuses uplinks, and answers to them, that have no airtime or no duty cycle.
    pub(super) fn check_frames(&self, chosen: &Chosen, radios: &[Id]) -> Result<(), InputError> {
        let fault = |module, name, cause: model::Error| {
            let path = self.network.short_path(module);
            self.line_of(module, name).error(format!("{path}.{name}: {cause}"))
        };
        let check = |device: &Device, frame: &Outgoing| match device.framing.semtech {
            Some(_) => device.framing.airtime(frame, Resolution::default()).map(drop),
            None => Ok(()),
        };
        let server = self.server_adr().map(|(server, _)| server);
        let gateways = chosen.devices.iter().filter(|own| own.framing.is_of_gateway);
        let answerer = server.zip(gateways.max_by_key(|own| own.keeps_duty_cycle));
        for (&radio, device) in radios.iter().zip(&chosen.devices) {
            let app = self.device(radio).and_then(|host| self.app_of(host));
            let Some((app, frame)) = app.and_then(|app| Some((app, self.first_frame(app)?))) else {
                continue;
            };
            if device.keeps_duty_cycle
                || answerer.is_some_and(|(_, gateway)| gateway.keeps_duty_cycle)
            {
                DutyCycle::sub_band(frame.channel.frequency)
                    .map_err(|cause| fault(app, "initialLoRaCF", cause))?;
            }
            let name =
                if (1..=4).contains(&frame.coding_rate) { "dataSize" } else { "initialLoRaCR" };
            check(device, &frame).map_err(|cause| fault(app, name, cause))?;
            if let Some((server, gateway)) = answerer {
                let payload_bytes =
                    self.number(server, "headerLength").map_or(0, |set| set.value as u32);
                check(gateway, &Outgoing { payload_bytes, ..frame })
                    .map_err(|cause| fault(server, "headerLength", cause))?;
            }
        }
        Ok(())
    }

    /// For those that the user has set, unless the physics happens to say the same.
    pub(super) fn displaced_parameters(&self, chosen: &Chosen, medium: Id) -> Vec<Warning> {
        let mut displaced = Vec::new();
        if let Some(sigma_db) = chosen.network.propagation.sigma_db()
            && let Some(module) = self.network.find(medium, "pathLoss")
        {
            let is_same = |name| {
                name == "sigma"
                    && self.number(module, name).is_some_and(|set| set.value == sigma_db)
            };
            let names = OF_PATH_LOSS.into_iter().filter(|&name| !is_same(name));
            displaced.extend(names.map(|name| (module, name, "florust-path-loss")));
        }
        if let Some((adr, (server, _))) = chosen.network.adr.as_ref().zip(self.server_adr())
            && self.text(server, "adrMethod").is_some_and(|set| set.value != adr.rule.name())
            && chosen.has("adr")
        {
            displaced.push((server, "adrMethod", "florust-adr"));
        }
        let warnings = displaced.into_iter().filter_map(|(module, name, option)| {
            let setting =
                self.network[module].setting(name).filter(|own| !own.assignment.is_default)?;
            let message = format!("`{name}` has no effect: `{option}` takes its place");
            Some(setting.location().warning(message))
        });
        warnings.collect()
    }

    /// The band on which an app sends, with this spreading factor.
    pub(in crate::scenario) fn channel_of(&self, app: Id, sf: SpreadingFactor) -> Option<Channel> {
        let hertz = |name| Some(Hertz(self.number(app, name)?.value));
        Some(Channel { frequency: hertz("initialLoRaCF")?, bandwidth: hertz("initialLoRaBW")?, sf })
    }

    pub(in crate::scenario) fn first_frame(&self, app: Id) -> Option<Outgoing> {
        let get = |name| Some(self.number(app, name)?.value);
        let sf = SpreadingFactor::new(get("initialLoRaSF")? as i64).ok()?;
        let channel = self.channel_of(app, sf)?;
        let (coding_rate, payload_bytes) = (get("initialLoRaCR")? as i32, get("dataSize")? as u32);
        Some(Outgoing { channel, coding_rate, payload_bytes, has_header: true })
    }
}
