//! The servers' ADR: ChirpStack's, The Things Stack's, and any rule on windows of SNR.

use super::super::{Micros, Profile, Region, SECOND, Settings, Uplink};
use super::Copy;
use crate::model::adr::{Windows, required_snr_db};
use crate::model::{
    self, Address, Adr, AdrCommand, Error, FrameId, GatewayId, Watts, WindowedAdr, db_to_ratio,
};

/// Both servers go by so many frames, and a rule on windows is due once in so many.
const FRAMES: usize = 20;

#[derive(Debug)]
pub(crate) enum Algorithm {
    ChirpStack {
        margin_db: f32,
    },
    ThingsStack {
        margin_db: f32,
    },
    /// With each device's address.
    Windowed(Box<(Windows, Adr, Vec<Address>)>),
}

#[derive(Debug, Default)]
pub(super) struct History {
    /// The latest frames with the present settings, oldest first.
    pub(super) samples: Vec<Sample>,
    frames_since_due: u8,
}

/// A frame's counter, and its SNR at the best gateway. The servers reckon in single precision.
pub(in super::super) type Sample = (u32, f32);

impl Algorithm {
    /// `margin_db` takes the place of the server's own.
    pub(crate) fn chirpstack(margin_db: Option<f64>) -> Self {
        Self::ChirpStack { margin_db: margin_db.unwrap_or(10.0) as f32 }
    }

    pub(crate) fn things_stack(margin_db: Option<f64>) -> Self {
        Self::ThingsStack { margin_db: margin_db.unwrap_or(15.0) as f32 }
    }

    pub(crate) fn windowed(rule: WindowedAdr, adr: Adr, addresses: Vec<Address>) -> Self {
        Self::Windowed(Box::new((Windows::new(rule), adr, addresses)))
    }

    /// For a new frame, whose best copy is first. None leaves an earlier decision standing.
    pub(super) fn decide(
        &mut self,
        history: &mut History,
        (device, now): (usize, Micros),
        (profile, present, has_dwell): (&Profile, Settings, bool),
        uplink: &Uplink,
        copies: &[Copy],
    ) -> Result<Option<Settings>, Error> {
        let region = profile.plan.region;
        let (windows, adr, addresses) = match self {
            Self::ChirpStack { margin_db } => {
                return Ok(Some(chirpstack(
                    region,
                    present,
                    history.add(uplink, copies),
                    *margin_db,
                )));
            }
            Self::ThingsStack { margin_db } => {
                return Ok(Some(things_stack(
                    region,
                    present,
                    history.add(uplink, copies),
                    *margin_db,
                )));
            }
            Self::Windowed(own) => &mut **own,
        };
        let as_in_flora = |copy: &Copy| model::Uplink {
            frame: FrameId { node: addresses[device], sequence: uplink.counter as i32 },
            gateway: GatewayId(copy.gateway),
            channel: profile.tuning_of(uplink).channel(),
            transmitted: Watts::from_dbm(uplink.power_dbm.into()),
            snir: db_to_ratio(copy.snr_db),
            rssi_dbm: copy.rssi_dbm,
            requests_adr: uplink.requests_adr_ack,
        };
        copies.iter().for_each(|copy| windows.add(device, &as_in_flora(copy)));
        history.frames_since_due += 1;
        let is_due = uplink.requests_adr_ack || usize::from(history.frames_since_due) == FRAMES;
        history.frames_since_due *= u8::from(!is_due);
        let (first, time_s) = (as_in_flora(&copies[0]), now as f64 / SECOND as f64);
        windows.sender.1 = uplink.payload_bytes.into();
        adr.max_power_dbm = profile.power_dbm(0);
        let command = windows.command((device, &first), time_s, is_due, adr)?;
        command.map(|own| settings_for(own, profile, present, has_dwell)).transpose()
    }
}

impl History {
    fn add(&mut self, uplink: &Uplink, copies: &[Copy]) -> &[Sample] {
        if self.samples.len() == FRAMES {
            self.samples.remove(0);
        }
        self.samples.reserve_exact(FRAMES - self.samples.len());
        self.samples.push((uplink.counter, copies[0].snr_db as f32));
        &self.samples
    }
}

/// The weakest step of power that gives what is asked for, and the rate with that spreading factor.
fn settings_for(
    command: AdrCommand,
    profile: &Profile,
    present: Settings,
    has_dwell: bool,
) -> Result<Settings, Error> {
    let region = profile.plan.region;
    let mut rates =
        [present.rate].into_iter().chain(region.slowest_rate(has_dwell)..region.wide_rate());
    let rate = rates.find(|&rate| region.rate(rate).sf == command.sf.get()).ok_or_else(|| {
        let dwell = if has_dwell { " under its dwell time" } else { "" };
        Error::Rule(format!(
            "ADR asks for {}, which {} does not have{dwell}",
            command.sf, region.name
        ))
    })?;
    let mut steps = (0..=region.weakest_power).rev();
    let power = steps.find(|&power| profile.power_dbm(power) >= command.power_dbm).unwrap_or(0);
    Ok(Settings { rate, power, ..present })
}

fn best_snr_db(samples: &[Sample]) -> f32 {
    samples.iter().map(|&(_, snr_db)| snr_db).fold(f32::MIN, f32::max)
}

/// How many counters lie between the first and the last, and how many of those are missing.
fn gaps(samples: &[Sample]) -> (f32, f32) {
    let span = samples[samples.len() - 1].0 - samples[0].0 + 1;
    (span as f32, (span as usize - samples.len()) as f32)
}

fn required_db(region: &Region, rate: u8) -> f32 {
    required_snr_db(super::super::Tuning { khz: 0, rate: region.rate(rate) }.channel().sf) as f32
}

/// Each 3 dB of margin buys a faster rate, or at the fastest less power. Only a full history can
/// raise the power.
pub(in super::super) fn chirpstack(
    region: &Region,
    present: Settings,
    samples: &[Sample],
    margin_db: f32,
) -> Settings {
    let is_full = samples.len() == FRAMES;
    let lost_percent = if is_full { gaps(samples).1 / FRAMES as f32 * 100.0 } else { 0.0 };
    let transmissions = present.transmissions.min(3);
    let transmissions = match lost_percent {
        ..5.0 => (transmissions - 1).max(1),
        ..10.0 => transmissions,
        ..30.0 => (transmissions + 1).min(3),
        _ => 3,
    };
    let steps = (best_snr_db(samples) - required_db(region, present.rate) - margin_db) / 3.0;
    // The casts cut towards zero and saturate, so one of the two is zero.
    let (spare, lacking) = (steps as u8, if is_full { -steps as u8 } else { 0 });
    let rate = present.rate.min(region.fastest_narrow);
    let faster = spare.min(region.fastest_narrow - rate);
    let power = present.power.saturating_add(spare - faster).min(region.weakest_power);
    Settings { rate: rate + faster, power: power.saturating_sub(lacking), transmissions }
}

/// Each 2.5 dB of margin buys a faster rate, and the rest moves the power either way.
pub(in super::super) fn things_stack(
    region: &Region,
    present: Settings,
    samples: &[Sample],
    margin_db: f32,
) -> Settings {
    const STEP_DB: f32 = 2.5;
    let is_full = samples.len() >= FRAMES;
    let doublings = (region.rate(present.rate).bandwidth_khz / 125).ilog2() as f32;
    let floor_db = required_db(region, present.rate) + 3.0 * doublings;
    let mut spare_db = best_snr_db(samples) - floor_db - margin_db;
    spare_db -= if is_full { 0.0 } else { STEP_DB };

    let faster =
        ((spare_db / STEP_DB) as u8).min(region.fastest_narrow.saturating_sub(present.rate));
    spare_db -= f32::from(faster) * STEP_DB;
    let from = if faster > 0 { 0 } else { present.power };
    let to = ((f32::from(from) + (spare_db / 2.0).floor()) as u8).min(region.weakest_power);
    // A short history does not raise the power by a single step.
    let power = if !is_full && to + 1 == from { from } else { to };

    let (span, lost) = gaps(samples);
    let transmissions = match lost / span {
        _ if samples.len() < FRAMES / 2 => present.transmissions,
        ..0.05 => 1 + present.transmissions / 3,
        ..0.10 => present.transmissions,
        ..0.30 => 2 + present.transmissions / 2,
        _ => 3,
    };
    Settings { rate: present.rate + faster, power, transmissions }
}
