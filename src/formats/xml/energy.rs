//! The `configFile` of FLoRa's `LoRaEnergyConsumer`.

use super::Element;
use super::leftovers::{Leftovers, Vocabulary};
use crate::formats::expression::c_numbers::strtod;
use crate::formats::{InputError, Location, Warning};

const VOCABULARY: Vocabulary = &[
    ("supplyVoltage", &["value"]),
    ("receiverReceivingSupplyCurrent", &["value"]),
    ("receiverBusySupplyCurrent", &["value"]),
    ("idleSupplyCurrent", &["value"]),
    ("txSupplyCurrents", &[]),
    ("txSupplyCurrent", &["txPower", "supplyCurrent"]),
];

/// The numbers as FLoRa reads them.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct EnergyTable {
    /// In volts.
    pub(crate) supply_voltage: f64,
    /// FLoRa requires it, but charges a receiver the busy current in every state.
    pub(crate) receiver_receiving_current_ma: f64,
    pub(crate) receiver_busy_current_ma: f64,
    pub(crate) idle_current_ma: f64,
    /// By rising power, each power once.
    pub(crate) transmit_currents: Vec<TransmitCurrent>,
    /// Of `<txSupplyCurrents>`.
    pub(crate) location: Location,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TransmitCurrent {
    pub(crate) power_dbm: f64,
    pub(crate) current_ma: f64,
    pub(crate) location: Location,
}

impl EnergyTable {
    pub(crate) fn from_xml(root: &Element) -> Result<(Self, Vec<Warning>), InputError> {
        let mut leftovers = Leftovers::new("FLoRa", VOCABULARY);
        let mut setting = |name| {
            let element = first(root, name, &mut leftovers)?;
            element.required("value").map(|_| number(element, "value", &mut leftovers))
        };
        let supply_voltage = setting("supplyVoltage")?;
        let receiver_receiving_current_ma = setting("receiverReceivingSupplyCurrent")?;
        let receiver_busy_current_ma = setting("receiverBusySupplyCurrent")?;
        let idle_current_ma = setting("idleSupplyCurrent")?;
        let list = first(root, "txSupplyCurrents", &mut leftovers)?;
        let table = Self {
            supply_voltage,
            receiver_receiving_current_ma,
            receiver_busy_current_ma,
            idle_current_ma,
            transmit_currents: transmit_currents(list, &mut leftovers)?,
            location: list.location.clone(),
        };
        Ok((table, leftovers.finish(root)))
    }
}

/// At any depth.
fn first<'a>(
    within: &'a Element,
    name: &str,
    leftovers: &mut Leftovers,
) -> Result<&'a Element, InputError> {
    let missing = || within.error(format!("<{}> has no <{name}>, which FLoRa needs", within.name));
    let element = within.subtree().find(|element| element.is(name)).ok_or_else(missing)?;
    leftovers.mark_read(element);
    Ok(element)
}

fn transmit_currents(
    list: &Element,
    leftovers: &mut Leftovers,
) -> Result<Vec<TransmitCurrent>, InputError> {
    first(list, "txSupplyCurrent", leftovers)?;
    let mut rows = Vec::new();
    for row in list.subtree().filter(|element| element.is("txSupplyCurrent")) {
        leftovers.mark_read(row);
        // Adding zero turns -0 into the 0 that it equals.
        let power_dbm = number(row, "txPower", leftovers) + 0.0;
        if power_dbm.is_nan() {
            return Err(row.error("a txPower of nan corrupts FLoRa's table"));
        }
        rows.push((row, power_dbm, number(row, "supplyCurrent", leftovers)));
    }
    rows.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut currents: Vec<TransmitCurrent> = Vec::new();
    for (row, power_dbm, current_ma) in rows {
        if let Some(earlier) = currents.pop_if(|last| last.power_dbm == power_dbm) {
            let old = earlier.current_ma;
            leftovers.warn(
                row,
                format!("txPower {power_dbm} is repeated; {current_ma} mA replaces {old} mA"),
            );
        }
        currents.push(TransmitCurrent { power_dbm, current_ma, location: row.location.clone() });
    }
    Ok(currents)
}

/// FLoRa takes the digits at the start, or zero.
fn number(element: &Element, attribute: &str, leftovers: &mut Leftovers) -> f64 {
    let Some(text) = element.attribute(attribute) else {
        leftovers.warn(element, format!("<{}> lacks `{attribute}`; FLoRa takes 0", element.name));
        return 0.0;
    };
    let (number, hint) = match strtod(text) {
        Some((number, rest)) if rest.trim().is_empty() && number.is_finite() => {
            if number < 0.0 && attribute != "txPower" {
                let effect = "and FLoRa computes negative energy with it; remove the minus";
                leftovers.warn(
                    element,
                    format!("`{attribute}` of <{}> is negative, {effect}", element.name),
                );
            }
            return number;
        }
        Some((number, rest)) if rest.starts_with(',') => (number, "a decimal point"),
        read => (read.map_or(0.0, |read| read.0), "a plain number, in V, mA or dBm"),
    };
    leftovers
        .warn(element, format!("FLoRa reads {attribute}=\"{text}\" as {number}; write {hint}"));
    number
}
