//! The parameters that a deployment decides, in place of the ini file and NED.

use std::sync::Arc;

use super::Builder;
use crate::deployment::{Node, Place, Traffic};
use crate::formats::expression::{Unit, Value};
use crate::formats::ned::{Assigned, Assignment, Formula};
use crate::formats::{InputError, Location};
use crate::scenario::network::{Id, Network, Usage};
use crate::scenario::study::COMMAND_LINE;

/// Those that can differ from one node or gateway to the next.
#[rustfmt::skip]
pub(super) const OF_EACH_DEVICE: [&str; 7] = [
    "initialX", "initialY", "initialZ", "initialLoRaSF", "initialLoRaTP", "dataSize",
    "timeToNextPacket",
];

impl Builder<'_> {
    /// None if the parameter is left to the study.
    pub(super) fn deployed(
        &self,
        id: Id,
        name: &str,
    ) -> Result<Option<Arc<Assignment>>, InputError> {
        let Some((deployment, file)) = &self.sources.configuration.deployment else {
            return Ok(None);
        };
        let count = |count: usize| (count > 0).then_some(Value::Int(count as i64, None));
        let at = |place: &Place| Location { line: place.line, ..file.clone() };
        let (value, location) = match (name, self.network.site(id, deployment)) {
            ("numberOfNodes", _) if id == Network::ROOT => {
                (count(deployment.nodes.len()), file.clone())
            }
            ("numberOfGateways", _) if id == Network::ROOT => {
                (count(deployment.gateways.len()), file.clone())
            }
            (
                "timeToNextPacket",
                Some((
                    place,
                    Some(Node { traffic: Some(Traffic::Poisson { mean_interval_s }), .. }),
                )),
            ) => {
                let formula =
                    Formula::parse(&format!("exponential({mean_interval_s:?}s)"), &at(place))?;
                return Ok(Some(assignment_of(formula)));
            }
            (_, Some((place, node))) if OF_EACH_DEVICE.contains(&name) => {
                (of_each_device(place, node, name), at(place))
            }
            // What moves keeps the area that it moves in.
            _ if name.starts_with("constraintArea")
                && !self.network[id].of_type.is_a("StationaryMobility") =>
            {
                return Ok(None);
            }
            (_, Some(_)) => (of_all_devices(name), file.clone()),
            (_, None) => return Ok(None),
        };
        if let Some(Value::Double(number, _)) = value
            && OF_EACH_DEVICE.contains(&name)
            && !number.is_finite()
        {
            return Err(
                location.error(format!("{}.{name} would be {number}", self.network.short_path(id)))
            );
        }
        Ok(value.map(|value| assignment_of(Formula::of_value(value, location))))
    }

    /// The ini file's lines are meant to give way. One that is swept or on the command line is not.
    pub(super) fn note_replaced(&mut self, path: &str, name: &str, at: &Location) {
        let configuration = self.sources.configuration;
        for place in configuration.matching(path, name) {
            let entry = &configuration.entries()[place];
            let is_deliberate = entry.has_variables || *entry.section == *COMMAND_LINE;
            let usage = if is_deliberate {
                Usage::Replaced(Location::whole(&at.path))
            } else {
                Usage::Used
            };
            self.network.usage[place].improve(usage);
        }
    }

    /// A network of the user's own may size its vectors by other parameters.
    pub(super) fn check_deployed(&self, chosen_at: &Location) -> Result<(), InputError> {
        let Some((deployment, _)) = &self.sources.configuration.deployment else { return Ok(()) };
        for (type_name, parameter, wanted) in [
            ("LoRaNode", "numberOfNodes", deployment.nodes.len()),
            ("LoRaGW", "numberOfGateways", deployment.gateways.len()),
        ] {
            let all = self.network.submodules(Network::ROOT).map(|id| &self.network[id]);
            let indices = all.filter(|own| own.of_type.is_a(type_name)).map(|own| own.index);
            if wanted > 0 && !indices.map(|index| index.unwrap_or(0) as usize).eq(0..wanted) {
                return Err(chosen_at.error(format!(
                    "this network cannot take {wanted} sites for its `{type_name}`s: keep them in \
                     one vector, whose size is the parameter `{parameter}`"
                )));
            }
        }
        Ok(())
    }
}

fn assignment_of(formula: Formula) -> Arc<Assignment> {
    let location = formula.location.clone();
    Arc::new(Assignment { value: Assigned::Formula(formula), is_default: false, location })
}

fn quantity(number: f64, unit: &str) -> Value {
    Value::Double(number, Unit::unless_empty(unit))
}

fn of_each_device(place: &Place, node: Option<&Node>, name: &str) -> Option<Value> {
    Some(match name {
        "initialX" => quantity(place.position_m[0], "m"),
        "initialY" => quantity(place.position_m[1], "m"),
        "initialZ" => quantity(place.height_m?, "m"),
        "initialLoRaSF" => Value::Int(node?.sf?.get().into(), None),
        "initialLoRaTP" => quantity(node?.power_dbm?, "dBm"),
        "dataSize" => Value::Int(node?.payload_bytes?.into(), Unit::unless_empty("B")),
        _ => match node?.traffic? {
            Traffic::Periodic { interval_s } => quantity(interval_s, "s"),
            Traffic::Poisson { .. } => return None,
        },
    })
}

/// Nothing else may move a device, or bound its place.
fn of_all_devices(name: &str) -> Option<Value> {
    Some(match name {
        "deploymentType" => Value::Text(String::new()),
        "initFromDisplayString" => Value::Bool(false),
        _ if name.starts_with("constraintAreaMin") => quantity(f64::NEG_INFINITY, "m"),
        _ if name.starts_with("constraintAreaMax") => quantity(f64::INFINITY, "m"),
        _ => return None,
    })
}
