//! The modules' parameters as result files keep them.

use std::ptr;

use super::{Id, Setup};
use crate::formats::expression::Value;
use crate::formats::expression::c_numbers::format_g;
use crate::scenario::loaded::number_in;
use crate::scenario::network::Network;

/// The types whose parameters are recorded, beside the network's own. The apps come first.
const RECORDED_TYPES: [&str; 6] = [
    "SimpleLoRaApp",
    "PacketForwarder",
    "NetworkServerApp",
    "LoRaLogNormalShadowing",
    "LoRaPathLossOulu",
    "LoRaHataOkumura",
];

#[derive(Clone, Copy)]
pub(crate) struct Parameter<'a> {
    pub(crate) name: &'a str,
    pub(crate) unit: Option<&'a str>,
    value: Option<&'a Value>,
    formula: Option<&'a str>,
}

impl Parameter<'_> {
    /// As OMNeT++ spells it, if florust knows it.
    pub(crate) fn text(&self) -> Option<String> {
        let unit = self.unit.unwrap_or_default();
        Some(match self.value {
            None => self.formula?.to_owned(),
            Some(&Value::Double(number, _)) if !number.is_finite() => {
                format!("{} {unit}", format_g(number)).trim_end().to_owned()
            }
            Some(&Value::Double(number, _)) => format_g(number) + unit,
            Some(value) => value.to_string(),
        })
    }

    /// Whether both stand for the very same setting, as those of two nodes can.
    pub(crate) fn is(&self, other: &Self) -> bool {
        let places = |own: &Self| (own.value.map(ptr::from_ref), own.formula.map(ptr::from_ref));
        places(self) == places(other)
    }

    /// For `param-record-as-scalar`.
    pub(crate) fn number(&self) -> Option<f64> {
        match self.value? {
            &Value::Bool(truth) => Some(truth.into()),
            value => number_in(value),
        }
    }
}

impl Setup {
    /// The full name of a module's type, if its parameters are among the recorded ones.
    pub(crate) fn recorded_type(&self, module: Id) -> Option<&str> {
        let of_type = &self.scenario.network[module].of_type;
        let is_recorded = RECORDED_TYPES.iter().any(|name| of_type.is_a(name));
        (is_recorded || module == Network::ROOT).then_some(&of_type.name)
    }

    /// The modules whose parameters FLoRa alone declares.
    pub(crate) fn apps(&self) -> impl Iterator<Item = Id> {
        RECORDED_TYPES[..3].iter().flat_map(|name| self.scenario.all(name))
    }

    pub(crate) fn parameters(&self, module: Id) -> impl Iterator<Item = Parameter<'_>> {
        let own =
            self.scenario.network[module].parameters().filter(|(declared, _)| !declared.is_idle);
        own.map(|(declared, setting)| Parameter {
            name: &declared.name,
            unit: declared.unit.as_ref().map(|unit| unit.as_str()),
            value: setting.value.as_deref(),
            formula: setting.formula().map(|formula| formula.text.as_str()),
        })
    }
}
