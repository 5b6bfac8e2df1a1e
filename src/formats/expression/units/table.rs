//! The units that OMNeT++ 6.2 knows. Their order decides ties in choosing one for display.

use std::f64::consts::PI;

type Name = &'static str;

#[derive(Debug, PartialEq)]
pub(super) struct Known {
    pub(super) name: Name,
    pub(super) long_name: Name,
    /// So many of `base` make one of this; or, for decibels, so many of this make a factor of ten.
    pub(super) factor: f64,
    pub(super) base: Name,
    pub(super) logarithmic: bool,
}

const fn linear(name: Name, long_name: Name, factor: f64, base: Name) -> Known {
    Known { name, long_name, factor, base, logarithmic: false }
}

const fn decibel(name: Name, long_name: Name, factor: f64, base: Name) -> Known {
    Known { name, long_name, factor, base, logarithmic: true }
}

const KIBI: f64 = 1024.0;
const MEBI: f64 = KIBI * KIBI;
const GIBI: f64 = KIBI * MEBI;
const TEBI: f64 = KIBI * GIBI;

pub(super) static UNITS: &[Known] = &[
    linear("d", "day", 86400.0, "s"),
    linear("h", "hour", 3600.0, "s"),
    linear("min", "minute", 60.0, "s"),
    linear("s", "second", 1.0, "s"),
    linear("ms", "millisecond", 1e-3, "s"),
    linear("us", "microsecond", 1e-6, "s"),
    linear("ns", "nanosecond", 1e-9, "s"),
    linear("ps", "picosecond", 1e-12, "s"),
    linear("fs", "femtosecond", 1e-15, "s"),
    linear("as", "attosecond", 1e-18, "s"),
    linear("bps", "bit/sec", 1.0, "bps"),
    linear("kbps", "kilobit/sec", 1e3, "bps"),
    linear("Mbps", "megabit/sec", 1e6, "bps"),
    linear("Gbps", "gigabit/sec", 1e9, "bps"),
    linear("Tbps", "terabit/sec", 1e12, "bps"),
    linear("B", "byte", 8.0, "b"),
    linear("KiB", "kibibyte", 8.0 * KIBI, "b"),
    linear("MiB", "mebibyte", 8.0 * MEBI, "b"),
    linear("GiB", "gibibyte", 8.0 * GIBI, "b"),
    linear("TiB", "tebibyte", 8.0 * TEBI, "b"),
    linear("kB", "kilobyte", 8e3, "b"),
    linear("MB", "megabyte", 8e6, "b"),
    linear("GB", "gigabyte", 8e9, "b"),
    linear("TB", "terabyte", 8e12, "b"),
    linear("b", "bit", 1.0, "b"),
    linear("Kib", "kibibit", KIBI, "b"),
    linear("Mib", "mebibit", MEBI, "b"),
    linear("Gib", "gibibit", GIBI, "b"),
    linear("Tib", "tebibit", TEBI, "b"),
    linear("kb", "kilobit", 1e3, "b"),
    linear("Mb", "megabit", 1e6, "b"),
    linear("Gb", "gigabit", 1e9, "b"),
    linear("Tb", "terabit", 1e12, "b"),
    linear("rad", "radian", 1.0, "rad"),
    linear("deg", "degree", PI / 180.0, "rad"),
    linear("m", "meter", 1.0, "m"),
    linear("dm", "decimeter", 1e-1, "m"),
    linear("cm", "centimeter", 1e-2, "m"),
    linear("mm", "millimeter", 1e-3, "m"),
    linear("um", "micrometer", 1e-6, "m"),
    linear("nm", "nanometer", 1e-9, "m"),
    linear("km", "kilometer", 1e3, "m"),
    linear("W", "watt", 1.0, "W"),
    linear("mW", "milliwatt", 1e-3, "W"),
    linear("uW", "microwatt", 1e-6, "W"),
    linear("nW", "nanowatt", 1e-9, "W"),
    linear("pW", "picowatt", 1e-12, "W"),
    linear("fW", "femtowatt", 1e-15, "W"),
    linear("kW", "kilowatt", 1e3, "W"),
    linear("MW", "megawatt", 1e6, "W"),
    linear("GW", "gigawatt", 1e9, "W"),
    linear("Hz", "hertz", 1.0, "Hz"),
    linear("kHz", "kilohertz", 1e3, "Hz"),
    linear("MHz", "megahertz", 1e6, "Hz"),
    linear("GHz", "gigahertz", 1e9, "Hz"),
    linear("THz", "terahertz", 1e12, "Hz"),
    linear("kg", "kilogram", 1.0, "kg"),
    linear("g", "gram", 1e-3, "kg"),
    linear("t", "tonne", 1e3, "kg"),
    linear("K", "kelvin", 1.0, "K"),
    linear("J", "joule", 1.0, "J"),
    linear("kJ", "kilojoule", 1e3, "J"),
    linear("MJ", "megajoule", 1e6, "J"),
    linear("Ws", "watt-second", 1.0, "J"),
    linear("Wh", "watt-hour", 3600.0, "J"),
    linear("kWh", "kilowatt-hour", 3600e3, "J"),
    linear("MWh", "megawatt-hour", 3600e6, "J"),
    linear("V", "volt", 1.0, "V"),
    linear("kV", "kilovolt", 1e3, "V"),
    linear("mV", "millivolt", 1e-3, "V"),
    linear("A", "ampere", 1.0, "A"),
    linear("mA", "milliampere", 1e-3, "A"),
    linear("uA", "microampere", 1e-6, "A"),
    linear("Ohm", "ohm", 1.0, "Ohm"),
    linear("mOhm", "milliohm", 1e-3, "Ohm"),
    linear("kOhm", "kiloohm", 1e3, "Ohm"),
    linear("MOhm", "megaohm", 1e6, "Ohm"),
    linear("mps", "meter/sec", 1.0, "mps"),
    linear("kmps", "kilometer/sec", 1e3, "mps"),
    linear("kmph", "kilometer/hour", 1.0 / 3.6, "mps"),
    linear("C", "coulomb", 1.0, "As"),
    linear("As", "ampere-second", 1.0, "As"),
    linear("mAs", "milliampere-second", 1e-3, "As"),
    linear("Ah", "ampere-hour", 3600.0, "As"),
    linear("mAh", "milliampere-hour", 3.6, "As"),
    linear("x", "times", 1.0, "x"),
    decibel("dBW", "decibel-watt", 10.0, "W"),
    decibel("dBm", "decibel-milliwatt", 10.0, "mW"),
    decibel("dBmW", "decibel-milliwatt", 10.0, "mW"),
    decibel("dBV", "decibel-volt", 20.0, "V"),
    decibel("dBmV", "decibel-millivolt", 20.0, "mV"),
    decibel("dBA", "decibel-ampere", 20.0, "A"),
    decibel("dBmA", "decibel-milliampere", 20.0, "mA"),
    decibel("dB", "decibel", 20.0, "x"),
];
