//! The spellings of `hh:mm:ss` and of timestamps.

use chrono::{NaiveDate, NaiveTime, TimeDelta};

use super::{LATEST_S, Time};

const DATE_MARKS: [char; 3] = ['-', '/', '.'];

impl Time {
    /// Whether a text is for [`Self::parse`], rather than a number with or without a unit.
    pub(crate) fn is_spelled_out(text: &str) -> bool {
        text.contains(':') || split_date(text).is_some()
    }

    /// A timestamp, or `hh:mm:ss` with or without the days that pandas and Python put before it.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        if let Some(date) = split_date(text) {
            return stamp(date).ok_or_else(|| {
                format!("`{text}` is no timestamp; write it as 2024-12-31 23:59:00, with a zone such as Z or +01:00 or with none")
            });
        } else if text.starts_with(['-', '−']) {
            return Err(format!("the time `{text}` is negative; count from the start of the run"));
        } else if let Some((a, b)) = text.split_once(':')
            && digits(a).and(digits(b)).is_some()
        {
            return Err(format!("`{text}` may be hours or minutes; write it as hh:mm:ss"));
        }
        let seconds = duration(text).map(TimeDelta::as_seconds_f64).filter(|&own| own < LATEST_S);
        seconds.map(Self::Clock).ok_or_else(|| {
            format!("`{text}` is no time; write seconds, hh:mm:ss or 2024-12-31 23:59:00")
        })
    }
}

/// A date's three numbers as they are written, the mark between them, and the text behind them.
struct Date<'a> {
    parts: [&'a str; 3],
    mark: char,
    rest: &'a str,
}

fn digits(text: &str) -> Option<u32> {
    text.bytes().all(|own| own.is_ascii_digit()).then(|| text.parse().ok())?
}

fn leading_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

fn split_date(text: &str) -> Option<Date<'_>> {
    let (first, rest) = leading_digits(text);
    if first.len() == 8 && rest.starts_with('T') {
        return Some(Date { parts: [&first[..4], &first[4..6], &first[6..]], mark: '-', rest });
    }
    let mark = rest.chars().next().filter(|own| DATE_MARKS.contains(own))?;
    let (second, rest) = leading_digits(&rest[1..]);
    let (third, rest) = leading_digits(rest.strip_prefix(mark)?);
    // Three digits between two points are a group of thousands.
    (1..=2).contains(&second.len()).then_some(Date { parts: [first, second, third], mark, rest })
}

fn stamp(Date { parts, mark, rest }: Date<'_>) -> Option<Time> {
    let [a, b, c] = [digits(parts[0])?, digits(parts[1])?, digits(parts[2])?];
    let date = |year: u32, month, day| NaiveDate::from_ymd_opt(year as i32, month, day);
    let dates = match parts.map(str::len) {
        [4, _, 1..=2] => [date(a, b, c); 2],
        // No country writes the month first with points.
        [1..=2, _, 4] if mark == '.' => [date(c, b, a); 2],
        [1..=2, _, 4] => [date(c, b, a), date(c, a, b)],
        _ => return None,
    };
    let rest = rest.trim_start_matches(['T', 't', ',', '_', ' ']);
    let (time, zone) =
        rest.split_at(rest.find(['+', '-', 'Z', 'z', 'U', 'G']).unwrap_or(rest.len()));
    let time = if rest.is_empty() { TimeDelta::zero() } else { time_of_day(time.trim_end())? };
    let since_midnight = time - offset(zone)?;
    let readings =
        dates.map(|date| date?.and_time(NaiveTime::MIN).checked_add_signed(since_midnight));
    readings
        .iter()
        .any(Option::is_some)
        .then_some(Time::Stamp { readings, has_zone: !zone.is_empty() })
}

/// How far a zone is ahead of UTC.
fn offset(zone: &str) -> Option<TimeDelta> {
    let zone =
        ["Z", "z", "UTC", "GMT"].iter().find_map(|own| zone.strip_prefix(own)).unwrap_or(zone);
    if zone.is_empty() {
        return Some(TimeDelta::zero());
    }
    let figures = zone.strip_prefix(['+', '-'])?.trim_end_matches(" UTC");
    let (hours, minutes) = match figures.split_once(':') {
        Some(parts) => parts,
        None if figures.len() == 4 => figures.split_at_checked(2)?,
        None => (figures, "0"),
    };
    let (hours, minutes) = digits(hours).zip(digits(minutes)).filter(|&(h, m)| h < 24 && m < 60)?;
    let ahead = TimeDelta::minutes((60 * hours + minutes).into());
    Some(if zone.starts_with('-') { -ahead } else { ahead })
}

/// Behind a date, the seconds may be missing, and so may the colons.
fn time_of_day(text: &str) -> Option<TimeDelta> {
    let (figures, rest) = leading_digits(text);
    let time = match (figures.len(), text.matches(':').count()) {
        (6, 0) => clock(&format!("{}:{}:{}", &text[..2], &text[2..4], &text[4..]))?,
        (_, 1) => {
            let (minutes, rest) = leading_digits(rest.strip_prefix(':')?);
            clock(&format!(
                "{figures}:{minutes}:00{}",
                Some(rest).filter(|own| !own.starts_with(['.', ',']))?
            ))?
        }
        _ => clock(text)?,
    };
    (time <= TimeDelta::days(1)).then_some(time)
}

fn duration(text: &str) -> Option<TimeDelta> {
    let Some((days, rest)) = text.split_once(" day") else { return clock(text) };
    let time = clock(rest.trim_start_matches(['s', ',', ' ']))?;
    TimeDelta::try_days(digits(days)?.into())?.checked_add(&time)
}

/// `h:mm:ss`, with any number of hours, and perhaps a fraction and AM or PM.
fn clock(text: &str) -> Option<TimeDelta> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, rest) = rest.split_once(':')?;
    let (seconds, rest) = leading_digits(rest);
    let (fraction, half) = rest.strip_prefix(['.', ',']).map_or(("", rest), leading_digits);
    let hours = match (digits(hours)?, half.trim_start()) {
        (hours, "") => hours,
        (hours @ 1..=12, "AM" | "am") => hours % 12,
        (hours @ 1..=12, "PM" | "pm") => hours % 12 + 12,
        _ => return None,
    };
    // The 60th second is a leap second.
    let (minutes, seconds) =
        digits(minutes).zip(digits(seconds)).filter(|&(m, s)| m < 60 && s <= 60)?;
    let figures = fraction.bytes().map(|own| u32::from(own - b'0')).chain([0; 9]).take(9);
    let whole = 3600 * i64::from(hours) + i64::from(60 * minutes + seconds);
    TimeDelta::new(whole, figures.fold(0, |sum, own| 10 * sum + own))
}
