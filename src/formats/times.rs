//! The times of a log: seconds, Unix times, `hh:mm:ss` and timestamps, to seconds from the start.

mod spelling;

use chrono::NaiveDateTime;

/// No simulation lasts 31 years, and Unix times have been larger since 2001.
pub(crate) const LATEST_S: f64 = 1e9;

/// One time as it is written. What it counts from depends on the others of its file.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Time {
    Seconds(f64),
    /// The seconds of `hh:mm:ss`.
    Clock(f64),
    /// In seconds, whatever unit it was written in.
    Unix(f64),
    Stamp {
        /// With the day before the month, and after it. The two are equal if the form tells which
        /// is which, and one is None if there is no such date. In UTC, if there is a zone.
        readings: [Option<NaiveDateTime>; 2],
        has_zone: bool,
    },
}

/// The index of a time, and what is wrong with it.
type Fault = (usize, String);

impl Time {
    /// A Unix time may also be in thousandths, millionths or billionths without saying so.
    pub(crate) fn of_number(seconds: f64) -> Result<Self, String> {
        let mut unix = [1.0, 1e3, 1e6, 1e9].into_iter().map(|parts| seconds / parts);
        if seconds < 0.0 {
            Err(format!("the time {seconds} s is negative; count from the start of the run"))
        } else if seconds < LATEST_S {
            // The sum turns a negative zero into zero.
            Ok(Self::Seconds(seconds + 0.0))
        } else {
            unix.find(|own| (LATEST_S..5.0 * LATEST_S).contains(own)).map(Self::Unix).ok_or_else(
                || {
                    format!(
                        "the time {seconds:e} s is over 31 years, and no Unix time; check its unit"
                    )
                },
            )
        }
    }

    fn kind(self) -> &'static str {
        match self {
            Self::Seconds(_) => "a number",
            Self::Clock(_) => "hh:mm:ss",
            Self::Unix(_) => "a Unix time",
            Self::Stamp { has_zone: true, .. } => "a timestamp with a zone",
            Self::Stamp { has_zone: false, .. } => "a timestamp without a zone",
        }
    }
}

/// Timestamps and Unix times count from the earliest, and the others stay as they are.
pub(crate) fn seconds_from_start(times: &[Time]) -> Result<Vec<f64>, Fault> {
    let Some(&first) = times.first() else { return Ok(Vec::new()) };
    if let Some(index) = times.iter().position(|own| own.kind() != first.kind()) {
        let (kind, usual) = (times[index].kind(), first.kind());
        return Err((
            index,
            format!("this time is {kind}, and the first is {usual}; write all in one way"),
        ));
    }
    let mut seconds = Vec::from_iter(times.iter().filter_map(|time| match *time {
        Time::Seconds(own) | Time::Clock(own) | Time::Unix(own) => Some(own),
        Time::Stamp { .. } => None,
    }));
    match first {
        Time::Seconds(_) | Time::Clock(_) => return Ok(seconds),
        Time::Unix(_) => {
            let earliest = seconds.iter().copied().fold(f64::INFINITY, f64::min);
            // A float holds no finer part of a Unix time than a microsecond.
            seconds.iter_mut().for_each(|own| *own = (1e6 * (*own - earliest)).round() / 1e6);
        }
        Time::Stamp { .. } => seconds = stamps_from_start(times)?,
    }
    match seconds.iter().position(|&own| own == 0.0) {
        Some(index) if seconds.iter().any(|&own| own > LATEST_S) => Err((
            index,
            "this time is over 31 years before the last; correct or remove it".to_owned(),
        )),
        _ => Ok(seconds),
    }
}

/// The Unix time from which such times count, unless they count from a run's start. A timestamp
/// without a zone is taken for UTC.
pub(crate) fn start_of(times: &[Time]) -> Option<f64> {
    [0, 1].into_iter().find_map(|order| {
        let seconds = times.iter().map(|time| match time {
            Time::Unix(own) => Some(*own),
            Time::Stamp { readings, .. } => {
                Some(readings[order]?.and_utc().timestamp_micros() as f64 / 1e6)
            }
            Time::Seconds(_) | Time::Clock(_) => None,
        });
        seconds.reduce(|a, b| Some(a?.min(b?)))?
    })
}

/// Whether the numbers could well be a spreadsheet's days since 1900, from the years 2000 to 2050.
pub(crate) fn seem_serial_dates(times: &[Time]) -> bool {
    let Some(&Time::Seconds(first)) = times.first() else { return false };
    let is_near = |time: &Time| matches!(time, Time::Seconds(own) if (own - first).abs() < 366.0);
    (36_526.0..55_154.0).contains(&first)
        && times.iter().all(is_near)
        && times.iter().any(|time| matches!(time, Time::Seconds(own) if own.fract() != 0.0))
}

/// The order of day and month is the one that all dates allow, unless it makes no difference.
fn stamps_from_start(times: &[Time]) -> Result<Vec<f64>, Fault> {
    let in_order = |order: usize| -> Result<Vec<f64>, usize> {
        let stamps = times.iter().enumerate().map(|(index, time)| match time {
            Time::Stamp { readings, .. } => readings[order].ok_or(index),
            _ => Err(index),
        });
        let stamps: Vec<_> = stamps.collect::<Result<_, _>>()?;
        let earliest = stamps.iter().min().copied().unwrap_or_default();
        Ok(Vec::from_iter(stamps.iter().map(|&own| (own - earliest).as_seconds_f64())))
    };
    let remedy = "write dates as year-month-day, as in 2024-12-31";
    match [0, 1].map(in_order) {
        [Ok(day_first), Ok(month_first)] => {
            match day_first.iter().zip(&month_first).position(|(a, b)| a != b) {
                Some(index) => Err((
                    index,
                    format!("nothing shows whether the day or the month comes first; {remedy}"),
                )),
                None => Ok(day_first),
            }
        }
        [Ok(seconds), Err(_)] | [Err(_), Ok(seconds)] => Ok(seconds),
        [Err(a), Err(b)] => Err((
            a.max(b),
            format!("some dates have the day first, and others the month; {remedy}"),
        )),
    }
}
