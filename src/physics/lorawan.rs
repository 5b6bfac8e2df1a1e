//! The options of `florust-mac = lorawan`.

use std::path::PathBuf;

use super::devices::fault;
use super::reader::Fault;
use super::{Basis, BuiltInPolicy, Equipment, Reader, Traffic};
use crate::model::lorawan::{Class, DutyRule, Messages, Plan, REGIONS, Region, Timing};

/// What a user of FLoRa's MAC is told who asks for movement.
pub(crate) const WAYS_TO_MOVE: &str = "`florust run` moves nodes under `florust-mac = lorawan`; on FLoRa's MAC they move \
    in OMNeT++, with the plugin (`florust omnetpp`) and a node type that has such a mobility";

/// What holds for the whole network.
#[derive(Debug)]
pub(crate) struct LorawanNetwork {
    pub(crate) region: &'static Region,
    /// `chirpstack` or `ttn`, if ADR is one of those.
    pub(crate) server_adr: Option<&'static str>,
    pub(crate) lifts_dwell: bool,
    pub(crate) backhaul_delay_s: f64,
    pub(crate) backhaul_loss: f64,
    /// If the shadowing belongs to a link: the way over which its correlation falls to 1/e.
    pub(crate) shadowing_distance_m: Option<f64>,
}

/// What holds for a node or a gateway.
#[derive(Debug)]
pub(crate) struct LorawanDevice {
    /// Empty for a node on its region's own, and for a gateway that hears all.
    pub(crate) channels_khz: Vec<u32>,
    pub(crate) duty_rule: DutyRule,
    /// A gateway's, in place of its region's.
    pub(crate) downlink_power_dbm: Option<f64>,
    pub(crate) track: Option<PathBuf>,
    pub(crate) node: Option<LorawanNode>,
}

#[derive(Debug)]
pub(crate) struct LorawanNode {
    pub(crate) class: Class,
    pub(crate) is_confirmed: bool,
    pub(crate) transmissions: u8,
    /// The longest pause between its join requests, if it joins over the air.
    pub(crate) join_pause_s: Option<f64>,
    pub(crate) timing: Timing,
    /// The mean wait between the application's downlinks, if it has any.
    pub(crate) message_interval_s: Option<f64>,
    pub(crate) messages: Messages,
    pub(crate) traffic: Traffic,
    pub(crate) policy: Option<BuiltInPolicy>,
    /// Whether it has no battery that could run down.
    pub(crate) is_on_mains: bool,
}

fn region(options: &mut Reader<'_>) -> &'static Region {
    let name = options.word("region", REGIONS[0].name);
    REGIONS.iter().find(|region| region.name == name).unwrap_or(&REGIONS[0])
}

fn server_adr(options: &mut Reader<'_>, basis: &Basis) -> Option<&'static str> {
    let word = (basis.has_adr && !basis.has_own_rule).then(|| options.word("adr", "flora"));
    word.filter(|word| ["chirpstack", "ttn"].contains(word))
}

impl LorawanNetwork {
    pub(super) fn read(options: &mut Reader<'_>, basis: &Basis) -> Option<Self> {
        let region = basis.is_lorawan.then(|| region(options))?;
        Some(Self {
            region,
            server_adr: server_adr(options, basis),
            lifts_dwell: region.has_dwell_time && !options.flag("dwell-time", true),
            backhaul_delay_s: options.number("backhaul-delay", 0.01),
            backhaul_loss: options.number("backhaul-loss", 0.0),
            shadowing_distance_m: (options.word("shadowing-draws", "frame") == "link")
                .then(|| options.number("shadowing-distance", 50.0)),
        })
    }
}

impl LorawanDevice {
    /// None for FLoRa's MAC. Each MAC refuses the values that only the other has.
    pub(super) fn read(
        options: &mut Reader<'_>,
        Equipment { is_gateway, has_meter, .. }: Equipment,
        basis: &Basis,
    ) -> Result<Option<Box<Self>>, Fault> {
        let duty_rule = match options.word("duty-cycle", "flora") {
            "etsi" => DutyRule::Pauses,
            "none" => DutyRule::None,
            _ => DutyRule::Hourly,
        };
        if !basis.is_lorawan {
            let cause = "needs `florust run` with `florust-mac = lorawan`";
            if options.file("track").is_some() {
                return Err(fault("track", WAYS_TO_MOVE));
            }
            return match (server_adr(options, basis), duty_rule) {
                (Some(word), _) => Err(fault("adr", format!("`{word}` {cause}"))),
                (_, DutyRule::None) => Err(fault("duty-cycle", format!("`none` {cause}"))),
                _ => Ok(None),
            };
        }
        let of_format = ["airtime", "overhead", "header", "crc", "preamble", "low-data-rate"];
        if let Some(name) =
            of_format.into_iter().find(|&own| options.departs(own) != (own == "airtime"))
        {
            return Err(fault(name, "LoRaWAN fixes the format of its frames; remove the line"));
        } else if !is_gateway && has_meter && !options.departs("energy") {
            return Err(fault("energy", "under `florust-mac = lorawan` it is always `states`"));
        }
        let (region, rows) = (region(options), options.rows("channels").unwrap_or_default());
        let channels_khz = Vec::from_iter(rows.iter().map(|row| (row[0] / 1e3).round() as u32));
        let plan =
            Plan::new(region, &channels_khz, false).map_err(|cause| fault("channels", cause))?;
        plan.check_edges(0).map_err(|cause| fault("channels", cause))?;
        Ok(Some(Box::new(Self {
            channels_khz,
            duty_rule,
            downlink_power_dbm: is_gateway.then(|| options.any_number("downlink-power")).flatten(),
            track: options.file("track").map(PathBuf::from),
            node: (!is_gateway).then(|| LorawanNode::read(options, &plan)).transpose()?,
        })))
    }
}

impl LorawanNode {
    fn read(options: &mut Reader<'_>, plan: &Plan) -> Result<Self, Fault> {
        let (region, is_otaa) = (plan.region, options.word("activation", "abp") == "otaa");
        if is_otaa && !plan.can_join() {
            let cause =
                format!("a device joins on {}'s own channels; add one of them", region.name);
            return Err(fault("channels", cause));
        }
        let rx2_sf = options.number("rx2-sf", region.rate(region.rx2_rate).sf.into()) as u8;
        let rx2_rate = region.downlink_rates().find(|&rate| region.rate(rate).sf == rx2_sf);
        let timing = Timing {
            rx1_delay_s: options.number("rx1-delay", 1.0) as u8,
            rx1_offset: options.number("rx1-offset", 0.0) as u8,
            rx2_rate: rx2_rate.unwrap_or(region.rx2_rate),
        };
        if timing.rx1_offset > region.max_rx1_offset {
            let cause = format!("must be at most {} in {}", region.max_rx1_offset, region.name);
            return Err(fault("rx1-offset", cause));
        }
        let message_interval_s = options.any_number("downlink-interval");
        let mut messages = Messages { payload_bytes: 10, are_confirmed: false };
        if message_interval_s.is_some() {
            messages.payload_bytes = options.number("downlink-payload", 10.0) as u8;
            messages.are_confirmed = options.flag("downlink-confirmed", false);
        }
        let room = region.max_payload(timing.rx2_rate, false);
        if messages.payload_bytes > room {
            let cause =
                format!("RX2 on SF{rx2_sf} holds at most {room}B; lower it, or `florust-rx2-sf`");
            return Err(fault("downlink-payload", cause));
        }
        let class = if options.word("class", "A") == "C" { Class::C } else { Class::A };
        let is_confirmed = options.flag("confirmed", false);
        Ok(Self {
            class,
            is_confirmed,
            traffic: Traffic::read(options, is_confirmed)?,
            policy: BuiltInPolicy::read(options),
            is_on_mains: class == Class::C && options.place_of("battery").is_none(),
            transmissions: options.number("nb-trans", 1.0) as u8,
            join_pause_s: is_otaa.then(|| options.number("join-pause", 60.0)),
            timing,
            message_interval_s,
            messages,
        })
    }
}
