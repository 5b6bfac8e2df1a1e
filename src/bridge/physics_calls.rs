//! The calls and questions of florust's own physics.

use super::calls::Session;
use super::ffi::{self, Job};
use super::guard::{Outcome, guarded};
use super::inputs::{Asked, asked, channel};
use crate::formats::Location;
use crate::formats::trace::Question;
use crate::model::{Activity, Hertz, Instant, Outgoing, Supply, Watts};
use crate::physics::{self, Equipment, Layout, Line, Station};
use crate::plugin::{Radio, Stranger, Survey};

pub(super) fn physics_options() -> Vec<String> {
    physics::names().collect()
}

pub(super) fn is_of_physics(key: &[u8], value: &[u8]) -> bool {
    Line::is_of_physics(&String::from_utf8_lossy(key), &String::from_utf8_lossy(value))
}

pub(super) fn settle(session: &mut Session, survey: ffi::Survey) -> Outcome<ffi::Physics> {
    guarded(|| {
        let ffi::Survey { lines, medium, servers, has_adr, radios, strangers } = survey;
        let survey = Survey {
            lines: lines.into_iter().map(Line::from).collect(),
            layout: Layout { medium, servers },
            has_adr,
            radios: radios.into_iter().map(Radio::from).collect(),
            strangers: strangers.into_iter().map(Stranger::from).collect(),
        };
        let Some(chosen) = session.settle(survey)? else { return Ok(ffi::Physics::default()) };
        let (draws, marks) = (chosen.network.propagation.draws(), chosen.marks().collect());
        Ok(ffi::Physics {
            is_on: true,
            has_own_path_loss: draws.is_some(),
            draws: draws.unwrap_or(0),
            marks,
        })
    })
}

pub(super) fn role_of(session: &Session, host: String) -> ffi::Role {
    session.device(&host).map_or_else(ffi::Role::default, |device| ffi::Role {
        keeps_duty_cycle: device.keeps_duty_cycle,
        has_energy_states: device.currents.is_some(),
        starts_on_lowest_sf: device.sf_margin_db.is_some(),
    })
}

pub(super) fn lowest_sf(
    session: &Session,
    node: &ffi::Station,
    power_dbm: f64,
    tuning: ffi::Channel,
    gateways: &[ffi::Station],
) -> Outcome<i32> {
    guarded(|| {
        let station = |&ffi::Station { ref host, position, gain }: &ffi::Station| {
            Some(Station { position, gain, device: session.device(host)?.clone() })
        };
        let (node, gateways) =
            (station(node).ok_or("no such node")?, gateways.iter().filter_map(station));
        let sf = session.lowest_sf(
            &node,
            Watts::from_dbm(power_dbm),
            channel(tuning)?,
            gateways.collect(),
        )?;
        Ok(sf.get().into())
    })
}

pub(super) fn ask_link(hop: &ffi::Hop, link: &ffi::Link, draws: &[f64]) -> Box<Asked> {
    let &ffi::Hop { host, frame, arrival_ticks, frequency_hz, from, to } = hop;
    let (arrival, frequency) = (Instant::from_ticks(arrival_ticks), Hertz(frequency_hz));
    let (frame, link, draw) = (frame.into(), link.into(), draws.to_vec());
    asked(|| Ok(Question::Link { host, frame, arrival, frequency, from, to, link, draw }))
}

pub(super) fn ask_airtime(frame: ffi::Outgoing) -> Box<Asked> {
    asked(|| Ok(Question::Airtime { frame: outgoing(frame)? }))
}

pub(super) fn ask_permit(frame: ffi::Outgoing) -> Box<Asked> {
    asked(|| Ok(Question::Permit { frame: outgoing(frame)? }))
}

pub(super) fn ask_pace(frame: ffi::Outgoing, wanted: f64) -> Box<Asked> {
    asked(|| Ok(Question::Pace { frame: outgoing(frame)?, wanted }))
}

pub(super) fn ask_hold() -> Box<Asked> {
    asked(|| Ok(Question::Hold {}))
}

pub(super) fn ask_mode(transmits: bool, receives: bool, current: f64) -> Box<Asked> {
    let activity = match (transmits, receives) {
        (true, _) => Activity::Transmitting,
        (_, true) => Activity::Receiving,
        _ => Activity::Resting,
    };
    asked(|| Ok(Question::Mode { activity, current }))
}

pub(super) fn ask_energy(volts: f64, receive_ma: f64, idle_ma: f64) -> Box<Asked> {
    asked(|| Ok(Question::Energy { supply: Supply { volts, receive_ma, idle_ma } }))
}

fn outgoing(raw: ffi::Outgoing) -> Outcome<Outgoing> {
    let ffi::Outgoing { coding_rate, has_header, .. } = raw;
    Ok(Outgoing {
        channel: channel(raw.channel)?,
        coding_rate,
        payload_bytes: raw.payload_bytes.try_into()?,
        has_header,
    })
}

impl From<ffi::Line> for Line {
    fn from(ffi::Line { key, value, file, number, folder }: ffi::Line) -> Self {
        let line = u64::try_from(number).ok().filter(|&number| number > 0);
        Self {
            key,
            value,
            location: Location { line, ..Location::whole(file) },
            folder: folder.into(),
            section: None,
        }
    }
}

impl From<ffi::Radio> for Radio {
    fn from(ffi::Radio { path, host, is_gateway, is_aloha, has_meter }: ffi::Radio) -> Self {
        Self { path, host, equipment: Equipment { is_gateway, is_aloha, has_meter } }
    }
}

impl From<ffi::Stranger> for Stranger {
    fn from(ffi::Stranger { path, job }: ffi::Stranger) -> Self {
        let option = match job {
            Job::DutyCycle => Some("duty-cycle"),
            Job::Energy => Some("energy"),
            Job::Adr => Some("adr"),
            Job::InitialSf => Some("initial-sf"),
            _ => None,
        };
        Self { path, option }
    }
}
