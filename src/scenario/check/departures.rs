//! florust's own physics, which changes what counts as a trap.

use std::collections::BTreeMap;

use super::findings::{FindingKind, Findings};
use crate::formats::{InputError, Warning};
use crate::model::{Channel, Hop, Link, Point, Watts, distance_m};
use crate::physics::{Chosen, Device, Network};
use crate::scenario::loaded::Scenario;
use crate::scenario::network::Id;
use crate::scenario::placement::Placement;

pub(super) struct Physics {
    pub(super) chosen: Option<Chosen>,
    /// Among the devices, by node or gateway.
    places: BTreeMap<Id, usize>,
}

impl Physics {
    pub(super) fn of(scenario: &Scenario, findings: &mut Findings) -> Result<Self, InputError> {
        let radios = || scenario.all("LoRaRadio").chain(scenario.all("LoRaGWRadio"));
        let hosted = radios().map(|radio| (scenario.device(radio).unwrap_or(radio), radio));
        let (chosen, warnings) =
            scenario.physics(Vec::from_iter(hosted).into_iter(), None, None)?;
        findings.add_warnings(FindingKind::IgnoredParameter, &warnings);
        let hosts = chosen.iter().flat_map(|_| radios()).map(|radio| scenario.device(radio));
        let places = hosts.zip(0..).filter_map(|(host, place)| Some((host?, place))).collect();
        let physics = Self { chosen, places };
        let hosts =
            physics.places.keys().filter_map(|&host| match scenario.placed(host)?.placement {
                Placement::Parameters(at) | Placement::Display(at, _) => {
                    Some((host, at, physics.device(host)?))
                }
                _ => None,
            });
        physics.network().map_or(Ok(()), |own| scenario.check_distances(own, hosts))?;
        Ok(physics)
    }

    pub(super) fn network(&self) -> Option<&Network> {
        self.chosen.as_ref().map(|chosen| &chosen.network)
    }

    pub(super) fn device(&self, host: Id) -> Option<&Device> {
        Some(&self.chosen.as_ref()?.devices[*self.places.get(&host)?])
    }

    /// How far an uplink without shadowing and fading falls short at a gateway. `link` and `tabled` are FLoRa's.
    pub(super) fn missing_db(
        &self,
        link: Link,
        [(node, from), (gateway, to)]: [(Id, Point); 2],
        channel: Channel,
        tabled: Watts,
    ) -> Option<f64> {
        let (propagation, gateway) = (&self.network()?.propagation, self.device(gateway)?);
        let antennas = [&self.device(node)?.antenna, &gateway.antenna];
        let hop = Hop { antennas, frequency: channel.frequency, distance_m: distance_m(from, to) };
        let link = Link { obstacle_gain: propagation.obstacle_gain(from, to), ..link };
        // Thick obstacles can leave less than a float holds.
        let received = propagation.unfaded(link, hop, || 0.0).received().0.max(f64::MIN_POSITIVE);
        Some(gateway.hearing.weakest_dbm(channel, tabled) - Watts(received).to_dbm())
    }

    /// For the links that [`Self::missing_db`] was asked about.
    pub(super) fn report_invalidity(&self, findings: &mut Findings) {
        if let Some(Warning { location, message }) =
            self.chosen.as_ref().and_then(|own| own.invalidity(&own.network))
        {
            findings.add(FindingKind::OutOfRange, &location, "validity", &message);
        }
    }
}
