//! How each type is spelled in a trace.

use std::fmt;

use super::entries::{Decider, Heard, Label, RunOutcome, SentDownlink};
use super::real::Real;
use super::syntax::{Cursor, Line, Parsed, Value, mismatch};
use crate::model::obstacles::{Disc, Wall};
use crate::model::{
    Activity, Address, Channel, FrameId, Hertz, Instant, Link, NoiseStep, Outgoing, PowerTable,
    Release, Resolution, Signal, SignalPart, Span, SpreadingFactor, Supply, TableEntry, Watts,
};

/// An instant shown in seconds, exact to the tick.
pub(crate) struct Seconds(pub(crate) Instant, pub(crate) Resolution);

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(instant, resolution) = *self;
        let per_second = resolution.ticks_per_second();
        let (whole, mut fraction) = (instant.ticks() / per_second, instant.ticks() % per_second);
        if fraction == 0 {
            return write!(f, "{whole}");
        }
        let mut width = resolution.decimals() as usize;
        while fraction % 10 == 0 {
            (fraction, width) = (fraction / 10, width - 1);
        }
        write!(f, "{whole}.{fraction:0width$}")
    }
}

/// The digits at the start of `text`, if any, as a number, and how many they are.
#[inline(always)]
pub(in crate::formats) fn scan_digits(text: &[u8]) -> Option<(u64, usize)> {
    let (mut number, mut length) = (0_u64, 0);
    while let Some(digit @ b'0'..=b'9') = text.get(length) {
        number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        length += 1;
    }
    match length {
        // So few cannot overflow. Checking at each digit would take a third of a reader's time.
        1..=19 => Some((number, length)),
        _ => Some((parse_checked(&text[..length])?, length)),
    }
}

#[cold]
fn parse_checked(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok()
}

fn scan_whole<T: TryFrom<u64>>(text: &[u8]) -> Option<(T, usize)> {
    let (number, length) = scan_digits(text)?;
    Some((number.try_into().ok()?, length))
}

fn scan_seconds(text: &[u8], resolution: Resolution) -> Option<(Instant, usize)> {
    let (whole, mut length) = scan_whole::<i64>(text)?;
    let mut ticks = whole.checked_mul(resolution.ticks_per_second())?;
    if let Some(decimals) = text[length..].strip_prefix(b".") {
        let (fraction, places) = scan_whole::<i64>(decimals)?;
        let padding = resolution.decimals().checked_sub(places.try_into().ok()?)?;
        ticks = ticks.checked_add(fraction * 10_i64.pow(padding))?;
        length += 1 + places;
    }
    Some((Instant::from_ticks(ticks), length))
}

impl Value for Instant {
    fn read(cursor: &mut Cursor) -> Parsed<Self> {
        let resolution = cursor.resolution;
        cursor
            .number("seconds that the run's clock can hold", |text| scan_seconds(text, resolution))
    }

    fn write(&self, line: &mut Line) {
        line.show(Seconds(*self, line.resolution));
    }
}

/// Strings are JSON strings.
impl Value for String {
    fn read(cursor: &mut Cursor) -> Parsed<Self> {
        let mut strings = serde_json::Deserializer::from_str(cursor.rest).into_iter();
        let text = strings.next().and_then(Result::ok);
        let text = text.ok_or_else(|| cursor.expected("a string in double quotes"))?;
        cursor.rest = &cursor.rest[strings.byte_offset()..];
        Ok(text)
    }

    fn write(&self, line: &mut Line) {
        line.show(serde_json::Value::from(self.as_str()));
    }
}

/// The fallback, then spreading factor, bandwidth and power of each entry.
impl Value for PowerTable {
    fn read(cursor: &mut Cursor) -> Parsed<Self> {
        let fallback_dbm = f64::read(cursor)?;
        let mut entries: Vec<TableEntry> = Vec::new();
        while cursor.rest.starts_with(',') {
            entries.push(cursor.part()?);
        }
        Self::new(entries, fallback_dbm).map_err(|error| error.to_string())
    }

    fn write(&self, line: &mut Line) {
        self.fallback_dbm().write(line);
        self.entries().for_each(|entry| line.part(&entry));
    }
}

/// Types that are one atom: `|cursor| read`, and `|value| show`.
macro_rules! atoms {
    ($($type:ty: |$cursor:ident| $read:expr, |$value:ident| $show:expr;)*) => {$(
        impl Value for $type {
            #[inline]
            fn read($cursor: &mut Cursor) -> Parsed<Self> {
                $read
            }

            fn write(&self, line: &mut Line) {
                let $value = *self;
                line.show($show);
            }
        }
    )*};
}

fn parse<T: std::str::FromStr>(text: &str, what: &str) -> Parsed<T> {
    text.parse().map_err(|_| mismatch(what, text))
}

fn checked<T>(result: Result<T, crate::model::Error>) -> Parsed<T> {
    result.map_err(|error| error.to_string())
}

atoms! {
    u32: |cursor| cursor.number("a whole number", scan_whole), |value| value;
    u64: |cursor| cursor.number("a whole number", scan_whole), |value| value;
    i32: |cursor| parse(cursor.atom(), "a whole number"), |value| value;
    f64: |cursor| cursor.number("a number", |text| fast_float2::parse_partial(text).ok()),
        |value| Real(value);
    Real: |cursor| f64::read(cursor).map(Real), |value| value;
    Watts: |cursor| f64::read(cursor).map(Watts), |value| Real(value.0);
    Hertz: |cursor| f64::read(cursor).map(Hertz), |value| Real(value.0);
    Address: |cursor| parse(cursor.atom(), "a MAC address"), |value| value;
    Release: |cursor| checked(cursor.atom().parse()), |value| value;
    SpreadingFactor: |cursor| checked(Self::new(i32::read(cursor)?.into())), |value| value.get();
    Resolution: |cursor| checked(Self::from_exponent(i32::read(cursor)?)),
        |value| -i64::from(value.decimals());
}

/// Types that are one of a few words.
macro_rules! words {
    ($($type:ty { $($word:literal => $($value:tt)::+),* })*) => {$(
        impl Value for $type {
            fn read(cursor: &mut Cursor) -> Parsed<Self> {
                match cursor.atom() {
                    $($word => Ok($($value)::+),)*
                    other => Err(mismatch(&[$($word),*].join(" or "), other)),
                }
            }

            fn write(&self, line: &mut Line) {
                line.show(match *self { $($($value)::+ => $word,)* });
            }
        }
    )*};
}

words! {
    bool { "yes" => true, "no" => false }
    Decider { "flora" => Self::Flora, "rust" => Self::Rust }
    RunOutcome { "finished" => Self::Finished, "aborted" => Self::Aborted }
    Activity { "rest" => Self::Resting, "receive" => Self::Receiving, "transmit" => Self::Transmitting }
    SignalPart {
        "whole" => Self::Whole,
        "preamble" => Self::Preamble,
        "header" => Self::Header,
        "data" => Self::Data
    }
}

/// Types that are their parts in this order, joined by commas.
macro_rules! joined {
    ($($type:ty: $shape:tt $(as $constructor:ident)? = $first:ident $(, $other:ident)*;)*) => {$(
        impl Value for $type {
            fn read(cursor: &mut Cursor) -> Parsed<Self> {
                let $first = Value::read(cursor)?;
                $(let $other = cursor.part()?;)*
                Ok($($constructor)? $shape)
            }

            fn write(&self, line: &mut Line) {
                let $($constructor)? $shape = self;
                $first.write(line);
                $(line.part($other);)*
            }
        }
    )*};
}

macro_rules! structs {
    ($($type:ident: $($part:ident),*;)*) => {
        joined! { $($type: { $($part),* } as $type = $($part),*;)* }
    };
}

joined! {
    [f64; 2]: [x, y] = x, y;
    [f64; 3]: [x, y, z] = x, y, z;
    (String, String): (name, value) = name, value;
    (Instant, Real): (from, power) = from, power;
    (String, Real): (name, value) = name, value;
    (u32, String, Real): (vector, name, value) = vector, name, value;
}

structs! {
    Span: start, end;
    Channel: frequency, bandwidth, sf;
    Signal: span, channel, power;
    Label: sender, sequence;
    Heard: label, signal;
    NoiseStep: from, power;
    FrameId: node, sequence;
    Wall: from, to, thickness_m, db_per_m;
    Disc: centre, radius_m, db_per_m;
    Outgoing: channel, coding_rate, payload_bytes, has_header;
    Supply: volts, receive_ma, idle_ma;
    TableEntry: sf, bandwidth, dbm;
    Link: transmitted, transmitter_gain, receiver_gain, path_gain, obstacle_gain;
    SentDownlink: gateway, node, frequency_hz, bandwidth_hz, sf, coding_rate, power_mw,
        header_bytes, payload_bytes, new_sf, new_power_dbm;
}
