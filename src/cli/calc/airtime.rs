//! Airtime, bit rate and duty cycle.

use super::parameter::{Parameter, Point};
use super::{Answer, Subject};
use crate::cli::Refusal;
use crate::cli::quantity::Quantity;
use crate::model::{Airtime, Channel, FrameFormat, Hertz, Resolution, SpreadingFactor};
use crate::report::table::Digits::Decimals;

pub(super) const SF: Parameter = sf("7..12");
pub(super) const BANDWIDTH: Parameter =
    Parameter::number("bandwidth", Quantity::real("kHz", 1.0..=2000.0))
        .default("125kHz")
        .help("The channel's bandwidth")
        .idle("beside --noise");
pub(super) const PAYLOAD: Parameter =
    Parameter::number("payload", Quantity::whole("B", 0.0..=255.0))
        .default("20B")
        .help("The frame's bytes, with the 13 that LoRaWAN adds")
        .idle("with --formula flora");
pub(super) const DUTY_CYCLE: Parameter =
    Parameter::number("duty-cycle", Quantity::real("%", 1e-6..=100.0))
        .default("1%")
        .help("The share of the time for which a node sends")
        .idle("beside --interval");
const CODING_RATES: [&str; 4] = ["4/5", "4/6", "4/7", "4/8"];
const CODING_RATE: Parameter =
    Parameter::words("coding-rate", &CODING_RATES).help("FLoRa's nodes have 4/8");
const FORMULA: Parameter = Parameter::words("formula", &["semtech", "flora"])
    .help("Whose airtime; FLoRa's takes every frame for 20 bytes");
const PREAMBLE: Parameter = Parameter::number("preamble", Quantity::whole("", 0.0..=65535.0))
    .default("8")
    .help("The preamble's symbols")
    .idle("with --formula flora");
const HEADER: Parameter = Parameter::words("header", &["explicit", "implicit"])
    .help("The kind of header")
    .idle("with --formula flora");
const CRC: Parameter = Parameter::words("crc", &["true", "false"])
    .help("Whether the payload has a CRC")
    .idle("with --formula flora");
const LOW_DATA_RATE: Parameter = Parameter::words("low-data-rate", &["auto", "true", "false"])
    .help("That optimisation; auto is on for symbols of over 16 ms")
    .idle("with --formula flora");

/// With a spreading factor, what [`airtime_s`] reads.
pub(super) const FRAME: &[Parameter] =
    &[PAYLOAD, BANDWIDTH, CODING_RATE, FORMULA, PREAMBLE, HEADER, CRC, LOW_DATA_RATE];

pub(super) const AIRTIME: Subject = Subject {
    name: "airtime",
    aliases: &["bitrate", "duty-cycle"],
    about: "Airtime, bit rate, and the wait and the frames an hour under a duty cycle",
    examples: &["--sf 9 --payload 51B", "--sf 6..12", "--payload 0B..255B -o airtime.svg"],
    parameters: &[&[SF], FRAME, &[DUTY_CYCLE]],
    results: &[
        ("airtime", "ms", Decimals(3)),
        ("symbol", "ms", Decimals(3)),
        ("bit rate", "kb/s", Decimals(3)),
        ("wait", "s", Decimals(3)),
        ("frames per hour", "", Decimals(1)),
    ],
    plot: ("Airtime", "airtime (ms)", &["airtime"]),
    answer: airtime,
};

pub(super) const fn sf(default: &'static str) -> Parameter {
    Parameter::number("sf", Quantity::whole("", 5.0..=12.0))
        .default(default)
        .help("The spreading factor")
}

pub(super) fn spreading_factor(point: &Point<'_>) -> Result<SpreadingFactor, Refusal> {
    Ok(SpreadingFactor::new(point.number(&SF) as i64)?)
}

/// Its frequency is of no account.
fn channel(point: &Point<'_>, sf: SpreadingFactor) -> Channel {
    Channel { frequency: Hertz(0.0), bandwidth: Hertz(1e3 * point.number(&BANDWIDTH)), sf }
}

/// The redundant bits for every four.
fn coding_rate(point: &Point<'_>) -> i32 {
    1 + CODING_RATES.iter().take_while(|&&own| own != point.word(&CODING_RATE)).count() as i32
}

pub(super) fn airtime_s(point: &Point<'_>) -> Result<f64, Refusal> {
    let (channel, coding_rate) = (channel(point, spreading_factor(point)?), coding_rate(point));
    if point.word(&FORMULA) == "flora" {
        let clock = Resolution::default();
        return Ok(clock.seconds(Airtime::new(false, channel, coding_rate, clock)?.total()?));
    }
    if channel.sf.get() <= 6 {
        point.warn(
            "SF5 and SF6 are the SX126x's; the SX127x has no SF5, and a shorter frame at SF6"
                .to_owned(),
        );
    }
    let format = FrameFormat {
        coding_rate,
        preamble_symbols: point.number(&PREAMBLE) as u32,
        has_header: point.word(&HEADER) == "explicit",
        has_crc: point.word(&CRC) == "true",
        low_data_rate: point.word(&LOW_DATA_RATE).parse().ok(),
    };
    Ok(format.airtime_s(channel.sf, channel.bandwidth, point.number(&PAYLOAD) as u32)?)
}

fn airtime(point: &Point<'_>) -> Answer {
    let (channel, airtime_s) = (channel(point, spreading_factor(point)?), airtime_s(point)?);
    let symbol_ms = 1e3 * channel.sf.chips() / channel.bandwidth.0;
    let bits = f64::from(channel.sf.get()) * 4.0 / f64::from(4 + coding_rate(point));
    let period_s = airtime_s * 100.0 / point.number(&DUTY_CYCLE);
    Ok([1e3 * airtime_s, symbol_ms, bits / symbol_ms, period_s - airtime_s, 3600.0 / period_s]
        .map(Some)
        .into())
}
