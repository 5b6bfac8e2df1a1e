//! Every option: what it is set for, and which values it takes.

use std::ops::RangeInclusive;

use self::Owner::{Device, Network};
use self::Syntax::{Count, File, Flag, Number, Rows, Words};
use crate::model::Fading;

pub(super) const PREFIX: &str = "florust-";

/// What `florust-profile = realistic` sets. The user's own lines come before these.
pub(super) const REALISTIC: [(&str, &str); 9] = [
    ("airtime", "semtech"),
    ("duty-cycle", "etsi"),
    ("noise", "thermal"),
    ("frame-errors", "marcum"),
    ("capture-threshold", "6dB"),
    ("demodulators", "8"),
    ("half-duplex", "true"),
    ("adr", "avg"),
    ("energy", "states"),
];

/// The same for `florust-mac = lorawan`, which goes before the profile.
pub(super) const LORAWAN: [(&str, &str); 5] = [
    ("airtime", "semtech"),
    ("duty-cycle", "flora"),
    ("demodulators", "8"),
    ("half-duplex", "true"),
    ("energy", "states"),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    Network,
    Device,
}

#[derive(Debug)]
pub(super) enum Syntax {
    Flag,
    /// Between blanks.
    Words(&'static str),
    /// In this unit, which may be none.
    Number(&'static str, RangeInclusive<f64>),
    /// The same, but whole.
    Count(&'static str, RangeInclusive<f64>),
    /// The unit of each column, the number of rows, and that shape in words.
    Rows(&'static [&'static str], RangeInclusive<usize>, &'static str),
    File,
}

#[derive(Debug)]
pub(super) struct Declared {
    /// Without the [`PREFIX`].
    pub(super) name: &'static str,
    pub(super) owner: Owner,
    pub(super) syntax: Syntax,
    /// Without what it has no effect.
    pub(super) needs: &'static str,
}

const fn option(name: &'static str, owner: Owner, syntax: Syntax, needs: &'static str) -> Declared {
    Declared { name, owner, syntax, needs }
}

const GAIN: Syntax = Number("dB", -200.0..=200.0);
const DEVIATION: Syntax = Number("dB", 0.0..=50.0);
const LEVEL: Syntax = Number("dBm", -300.0..=100.0);
const LENGTH: Syntax = Number("m", 1e-3..=1e4);
const CURRENT: Syntax = Number("mA", 0.0..=1e6);

const LOG_DISTANCE: &str = "`florust-path-loss = log_distance`";
const SEMTECH: &str = "`florust-airtime = semtech`";
const CONTEST: &str = "a receiver without `alohaChannelModel`";
const MAC: &str = "`florust-mac = lorawan`";
const NODE: &str = "a node under `florust-mac = lorawan`";
const MESSAGES: &str = "`florust-downlink-interval`";
const ALARMS: &str = "`florust-alarms`";
const STATES: &str = "`florust-energy = states`";

#[rustfmt::skip]
pub(super) static OPTIONS: &[Declared] = &[
    option("path-loss", Network, Words("module free_space log_distance hata_urban hata_suburban \
        hata_open flora flora_hata flora_oulu rural_long_range very_long_range"), ""),
    option("reference-distance", Network, Number("m", 1e-3..=1e8), LOG_DISTANCE),
    option("reference-loss", Network, Number("dB", 0.0..=300.0), LOG_DISTANCE),
    option("exponent", Network, Number("", 0.1..=20.0), LOG_DISTANCE),
    option("shadowing", Network, DEVIATION, "`florust-path-loss`; FLoRa's own modules have `sigma`"),
    option("antenna-gain", Device, GAIN, ""),
    option("cable-loss", Device, Number("dB", 0.0..=200.0), ""),
    option("amplifier-gain", Device, GAIN, ""),
    option("max-power", Device, LEVEL, ""),
    option("antenna-height", Device, LENGTH, "`florust-path-loss = hata_urban`, `hata_suburban` or `hata_open`"),
    option("antenna-size", Device, LENGTH, "`florust-path-loss = free_space`"),

    option("obstacles", Network, File, ""),

    option("fading", Network, Words("none nakagami rice"), ""),
    option("nakagami-m", Network, Number("", Fading::NAKAGAMI_M), "`florust-fading = nakagami`"),
    option("rice-k", Network, Number("", Fading::RICE_K), "`florust-fading = rice`"),

    option("noise", Device, Words("flora table thermal"), ""),
    option("noise-levels", Device, Rows(&["", "Hz", "dBm"], 1..=1000,
        "rows of an SF, a bandwidth and a power, as in \"7 125kHz -117dBm; 8 125kHz -117dBm\""),
        "`florust-noise = table`"),
    option("noise-fallback", Device, LEVEL, "a table of noise"),
    option("noise-figure", Device, Number("dB", 0.0..=200.0),
        "`florust-noise = thermal`, or FLoRa's noise with an option that takes the true SNR"),
    option("noise-deviation", Device, DEVIATION, ""),
    option("snr-offset", Device, GAIN, ""),
    option("processing-gain", Device, Flag, ""),
    option("sensitivity", Device, Words("table snr none"), ""),

    option("frame-errors", Device, Words("none logistic croce marcum"), ""),

    option("capture", Device, Words("threshold erf"), CONTEST),
    option("capture-matrix", Device, Rows(&["dB"; 6], 6..=6,
        "6 rows of 6 numbers, SF7 to SF12, with `;` between the rows"), CONTEST),
    option("capture-threshold", Device, GAIN, CONTEST),
    option("capture-width", Device, Number("dB", 1e-3..=50.0), "`florust-capture = erf`"),
    option("orthogonal-sfs", Device, Flag, ""),
    option("preamble-window", Device, Count("", 0.0..=65535.0), CONTEST),
    option("energy-gate", Device, Flag, ""),

    option("airtime", Network, Words("flora semtech"), ""),
    option("overhead", Network, Count("B", 0.0..=255.0),
        "`florust-airtime = semtech`, or `florust-frame-errors` of `croce` or `marcum`"),
    option("header", Network, Words("explicit implicit"), SEMTECH),
    option("crc", Network, Flag, SEMTECH),
    option("preamble", Network, Count("", 1.0..=65535.0), SEMTECH),
    option("low-data-rate", Network, Words("auto true false"), SEMTECH),

    option("duty-cycle", Device, Words("flora etsi none"), ""),

    option("demodulators", Device, Count("", 0.0..=1e6), "a gateway"),
    option("half-duplex", Device, Flag, "a gateway"),

    option("initial-sf", Device, Words("flora lowest"), "a node"),
    option("sf-margin", Device, GAIN, "`florust-initial-sf = lowest`"),

    option("adr", Network, Words("flora max avg min owa chirpstack ttn"),
        "`evaluateADRinServer = true`, and no rule of your own"),
    option("adr-window", Network, Count("", 1.0..=1000.0), "`florust-adr = max`, `avg`, `min` or `owa`"),
    option("adr-optimism", Network, Number("", 0.0..=1.0), "`florust-adr = owa`"),

    option("energy", Device, Words("flora states"), "a node with a `LoRaEnergyConsumer`"),
    option("idle-current", Device, CURRENT, STATES),
    option("sleep-current", Device, CURRENT, STATES),
    option("startup-current", Device, CURRENT, STATES),
    option("startup-time", Device, Number("s", 0.0..=1.0), STATES),
    option("battery", Device, Number("mAh", 1e-6..=1e12), STATES),

    option("region", Network, Words("EU868 US915 AU915 AS923"), MAC),
    option("channels", Device, Rows(&["Hz"], 1..=72, "frequencies, as in \"868.1MHz 868.3MHz\""), MAC),
    option("dwell-time", Network, Flag, "`florust-region = AU915` or `AS923`"),
    option("class", Device, Words("A C"), NODE),
    option("activation", Device, Words("abp otaa"), NODE),
    option("join-pause", Device, Number("s", 0.0..=1e9), "`florust-activation = otaa`"),
    option("confirmed", Device, Flag, NODE),
    option("nb-trans", Device, Count("", 1.0..=15.0), NODE),
    option("rx1-delay", Device, Count("s", 1.0..=15.0), NODE),
    option("rx1-offset", Device, Count("", 0.0..=5.0), NODE),
    option("rx2-sf", Device, Count("", 7.0..=12.0), NODE),
    option("downlink-interval", Device, Number("s", 0.1..=1e9), NODE),
    option("downlink-payload", Device, Count("B", 1.0..=242.0), MESSAGES),
    option("downlink-confirmed", Device, Flag, MESSAGES),
    option("downlink-power", Device, Number("dBm", -30.0..=50.0), "a gateway under `florust-mac = lorawan`"),
    option("backhaul-delay", Network, Number("s", 0.0..=3600.0), MAC),
    option("backhaul-loss", Network, Number("", 0.0..=1.0), MAC),

    option("track", Device, File, MAC),
    option("shadowing-draws", Network, Words("frame link"), MAC),
    option("shadowing-distance", Network, Number("m", 1e-3..=1e6), "`florust-shadowing-draws = link`"),
    option("jitter", Device, Number("s", 0.0..=1e9), NODE),
    option("clock-drift", Device, Number("ppm", 0.0..=1e5), NODE),
    option("max-payload", Device, Count("B", 1.0..=242.0), NODE),
    option("schedule", Device, File, NODE),
    option("alarms", Device, Rows(&["s", "m", "m", "mps"], 1..=10_000,
        "rows of a time, an x, a y and a speed, as in \"1h 200m 0m 340mps; 2h 0m 0m 5mps\""), NODE),
    option("alarm-range", Device, Number("m", 0.0..=1e9), ALARMS),
    option("alarm-payload", Device, Count("B", 1.0..=242.0), ALARMS),
    option("alarm-confirmed", Device, Flag, ALARMS),
    option("policy", Device, Words("none bandit slotted"), NODE),
    option("slot", Device, Number("s", 1e-3..=1e6), "`florust-policy = slotted`"),
];

/// By its name without the prefix.
pub(super) fn find(name: &str) -> Option<&'static Declared> {
    OPTIONS.iter().find(|option| option.name == name)
}

pub(super) fn find_by_whole_name(name: &str) -> Option<&'static Declared> {
    name.strip_prefix(PREFIX).and_then(find)
}

/// By its whole name.
pub(crate) fn is_option(name: &str) -> bool {
    find_by_whole_name(name).is_some()
}

/// All the whole names.
pub(crate) fn names() -> impl Iterator<Item = String> {
    OPTIONS.iter().map(|option| format!("{PREFIX}{}", option.name))
}
