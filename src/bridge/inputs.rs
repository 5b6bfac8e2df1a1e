//! From C++'s plain numbers to checked parameters and questions.

use super::ffi;
use super::guard::{Outcome, guarded};
use crate::formats::trace::{Heard, Label, ModuleKind, Question, Real};
use crate::model::{
    Address, Channel, FrameId, Hertz, Instant, Link, NoiseStep, Signal, SignalPart, Span,
    SpreadingFactor, Watts,
};

/// A module's parameters, or what is wrong with them.
pub(super) struct Described(pub(super) Outcome<ModuleKind>);

/// A question, or what is wrong with it.
pub(super) struct Asked(pub(super) Outcome<Question>);

fn described(kind: ModuleKind) -> Box<Described> {
    Box::new(Described(Ok(kind)))
}

pub(super) fn host(address: u64) -> Box<Described> {
    let address = (address != 0).then_some(Address::from_bits(address));
    described(ModuleKind::Host { address, option: Vec::new() })
}

pub(super) fn log_normal(d0: f64, gamma: f64, sigma: f64) -> Box<Described> {
    described(ModuleKind::LogNormal { d0, gamma, sigma })
}

pub(super) fn oulu(d0: f64, n: f64, b: f64, sigma: f64, antenna_gain: f64) -> Box<Described> {
    described(ModuleKind::Oulu { d0, n, b, sigma, antenna_gain })
}

pub(super) fn hata(k1: f64, k2: f64) -> Box<Described> {
    described(ModuleKind::Hata { k1, k2 })
}

pub(super) fn analog_model() -> Box<Described> {
    described(ModuleKind::AnalogModel {})
}

pub(super) fn receiver(
    host: u32,
    is_gateway: bool,
    address: u64,
    aloha: bool,
    energy_detection: f64,
) -> Box<Described> {
    let address = (!is_gateway).then_some(Address::from_bits(address));
    described(ModuleKind::Receiver { host, address, aloha, energy_detection })
}

pub(super) fn server(
    warm_up_ticks: i64,
    adr: bool,
    adr_method: String,
    device_margin: f64,
    header_bytes: i64,
) -> Box<Described> {
    let warm_up = Instant::from_ticks(warm_up_ticks);
    if adr && header_bytes <= 0 {
        let cause = format!("FLoRa aborts on a downlink with a headerLength of {header_bytes} B");
        return Box::new(Described(Err(cause.into())));
    }
    // Without ADR it is never used.
    let header_bytes = header_bytes.clamp(0, u32::MAX.into()) as u32;
    described(ModuleKind::Server { warm_up, adr, adr_method, device_margin, header_bytes })
}

pub(super) fn asked(question: impl FnOnce() -> Outcome<Question>) -> Box<Asked> {
    Box::new(Asked(guarded(question)))
}

pub(super) fn ask_loss(distance: f64, draws: &[f64]) -> Box<Asked> {
    asked(|| Ok(Question::Loss { distance, draw: draws.to_vec() }))
}

pub(super) fn ask_power(host: u32, frame: ffi::Label, link: &ffi::Link) -> Box<Asked> {
    asked(|| Ok(Question::Power { host, frame: frame.into(), link: link.into() }))
}

pub(super) fn ask_noise(
    host: u32,
    span: ffi::Span,
    tuning: ffi::Channel,
    signals: &[ffi::Heard],
) -> Box<Asked> {
    let span = span.into();
    asked(|| Ok(Question::Noise { host, span, tuning: tuned(tuning)?, signal: all(signals)? }))
}

pub(super) fn ask_snir(host: u32, signal: &ffi::Heard, noise: &[ffi::Step]) -> Box<Asked> {
    asked(|| Ok(Question::Snir { host, signal: heard(signal)?, step: steps(noise) }))
}

pub(super) fn ask_listening(span: ffi::Span, noise: &[ffi::Step]) -> Box<Asked> {
    asked(|| Ok(Question::Listening { span: span.into(), step: steps(noise) }))
}

pub(super) fn ask_filter(tuning: ffi::Channel, offered: ffi::Channel) -> Box<Asked> {
    asked(|| Ok(Question::Filter { tuning: tuned(tuning)?, channel: channel(offered)? }))
}

pub(super) fn ask_possible(tuning: ffi::Channel, frame: &ffi::Frame) -> Box<Asked> {
    asked(|| Ok(Question::Possible { tuning: tuned(tuning)?, signal: heard(&frame.heard)? }))
}

pub(super) fn ask_attempt(frame: &ffi::Frame, against: &[ffi::Heard]) -> Box<Asked> {
    asked(|| {
        let (signal, to, part) = parts_of(frame)?;
        Ok(Question::Attempt { signal, to, part, against: all(against)? })
    })
}

pub(super) fn ask_success(frame: &ffi::Frame) -> Box<Asked> {
    asked(|| parts_of(frame).map(|(signal, _, part)| Question::Success { signal, part }))
}

pub(super) fn ask_reception(
    tuning: ffi::Channel,
    frame: &ffi::Frame,
    against: &[ffi::Heard],
) -> Box<Asked> {
    asked(|| {
        let (signal, to, part) = parts_of(frame)?;
        let (tuning, bytes) = (tuned(tuning)?, frame.payload_bytes.try_into().ok());
        Ok(Question::Reception { tuning, signal, to, part, against: all(against)?, bytes })
    })
}

pub(super) fn ask_sent(sf: i64) -> Box<Asked> {
    asked(|| Ok(Question::Sent { sf: SpreadingFactor::new(sf)? }))
}

pub(super) fn ask_uplink(uplink: &ffi::Uplink) -> Box<Asked> {
    asked(|| {
        Ok(Question::Uplink {
            frame: uplink.frame.into(),
            gateway: uplink.gateway,
            channel: channel(uplink.channel)?,
            transmitted: Watts(uplink.transmitted_watts),
            snir: uplink.snir,
            rssi: uplink.rssi_dbm,
            adr_request: uplink.requests_adr,
        })
    })
}

pub(super) fn ask_deadline(frame: ffi::FrameId) -> Box<Asked> {
    asked(|| Ok(Question::Deadline { frame: frame.into() }))
}

pub(super) fn ask_finish() -> Box<Asked> {
    asked(|| Ok(Question::Finish {}))
}

pub(super) fn ask_relay(what: &str, value: f64) -> Box<Asked> {
    asked(|| Ok(Question::Relay { what: what.to_owned(), value: Real(value) }))
}

impl From<&ffi::Link> for Link {
    fn from(link: &ffi::Link) -> Self {
        let ffi::Link { transmitter_gain, receiver_gain, path_gain, obstacle_gain, .. } = *link;
        let transmitted = Watts(link.transmitted_watts);
        Self { transmitted, transmitter_gain, receiver_gain, path_gain, obstacle_gain }
    }
}

impl From<ffi::Span> for Span {
    fn from(span: ffi::Span) -> Self {
        Self { start: Instant::from_ticks(span.start), end: Instant::from_ticks(span.end) }
    }
}

impl From<ffi::Label> for Label {
    fn from(label: ffi::Label) -> Self {
        Self { sender: label.sender, sequence: label.sequence }
    }
}

impl From<ffi::FrameId> for FrameId {
    fn from(frame: ffi::FrameId) -> Self {
        Self { node: Address::from_bits(frame.node), sequence: frame.sequence }
    }
}

pub(super) fn channel(raw: ffi::Channel) -> Outcome<Channel> {
    let sf = SpreadingFactor::new(raw.sf.into())?;
    Ok(Channel { frequency: Hertz(raw.frequency_hz), bandwidth: Hertz(raw.bandwidth_hz), sf })
}

/// FLoRa leaves the spreading factor of an untuned radio uninitialised.
fn tuned(raw: ffi::Channel) -> Outcome<Option<Channel>> {
    (raw.bandwidth_hz > 0.0).then(|| channel(raw)).transpose()
}

fn heard(raw: &ffi::Heard) -> Outcome<Heard> {
    let signal =
        Signal { span: raw.span.into(), channel: channel(raw.channel)?, power: Watts(raw.watts) };
    Ok(Heard { label: raw.label.into(), signal })
}

fn all(signals: &[ffi::Heard]) -> Outcome<Vec<Heard>> {
    signals.iter().map(heard).collect()
}

fn steps(noise: &[ffi::Step]) -> Vec<NoiseStep> {
    let step = |raw: &ffi::Step| NoiseStep {
        from: Instant::from_ticks(raw.ticks),
        power: Watts(raw.watts),
    };
    noise.iter().map(step).collect()
}

fn parts_of(frame: &ffi::Frame) -> Outcome<(Heard, Address, SignalPart)> {
    let part = match frame.part {
        ffi::SignalPart::Whole => SignalPart::Whole,
        ffi::SignalPart::Preamble => SignalPart::Preamble,
        ffi::SignalPart::Header => SignalPart::Header,
        ffi::SignalPart::Data => SignalPart::Data,
        other => Err(format!("{} is no part of a signal", other.repr))?,
    };
    Ok((heard(&frame.heard)?, Address::from_bits(frame.destination), part))
}
