//! Sample lines. They are nearly all of a large file, so each is read in one pass over its bytes.

use std::fmt;

use super::lines::{ending_length, skip_blanks};
use super::{BLOCK_SAMPLES, Sample, Time, number};
use crate::formats::trace::scan_digits;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Column {
    Event,
    Time,
    Value,
}

/// The order of a vector's columns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Columns([Option<Column>; 3]);

impl Columns {
    pub(super) const TIME_AND_VALUE: Self = Self([Some(Column::Time), Some(Column::Value), None]);
    const USUAL: Self = Self([Some(Column::Event), Some(Column::Time), Some(Column::Value)]);

    /// `T`, `V` and perhaps `E`, in any order.
    pub(super) fn from_letters(letters: &[u8]) -> Option<Self> {
        let place = |letter| letters.iter().position(|&other| other == letter);
        let mut columns = [None; 3];
        *columns.get_mut(place(b'T')?)? = Some(Column::Time);
        *columns.get_mut(place(b'V')?)? = Some(Column::Value);
        if let Some(place) = place(b'E') {
            *columns.get_mut(place)? = Some(Column::Event);
        }
        (columns.iter().flatten().count() == letters.len()).then_some(Self(columns))
    }

    /// Reads the lines of vector `id` at the start of `text`, up to a block of them. Returns the
    /// text that is left, as an error if it begins with a faulty line of that vector.
    pub(super) fn scan_block<'a>(
        self,
        id: u64,
        text: &'a [u8],
        samples: &mut Vec<Sample>,
    ) -> Result<&'a [u8], &'a [u8]> {
        // The usual order gets a loop of its own, which need not ask for each column.
        match self {
            Self::USUAL => scan_lines(id, text, samples, scan_usual),
            _ => scan_lines(id, text, samples, |text| self.scan(text)),
        }
    }

    /// Reads what follows a vector's id. Returns the sample and the text after its last column.
    fn scan(self, mut text: &[u8]) -> Option<(Sample, &[u8])> {
        let mut sample = Sample { event: None, time: Time::default(), value: 0.0 };
        for column in self.0.into_iter().flatten() {
            let word = next_word(text)?;
            match column {
                Column::Event => (sample.event, text) = scan_event(word)?,
                Column::Time => (sample.time, text) = Time::scan(word)?,
                Column::Value => (sample.value, text) = scan_value(word)?,
            }
        }
        Some((sample, text))
    }
}

#[inline(always)]
fn scan_usual(text: &[u8]) -> Option<(Sample, &[u8])> {
    let (event, text) = scan_event(next_word(text)?)?;
    let (time, text) = Time::scan(next_word(text)?)?;
    let (value, text) = scan_value(next_word(text)?)?;
    Some((Sample { event, time, value }, text))
}

#[inline(never)]
fn scan_lines<'a>(
    id: u64,
    mut text: &'a [u8],
    samples: &mut Vec<Sample>,
    scan: impl Fn(&'a [u8]) -> Option<(Sample, &'a [u8])>,
) -> Result<&'a [u8], &'a [u8]> {
    while let Some((own_id, after_id)) = scan_id(text)
        && own_id == id
        && samples.len() < BLOCK_SAMPLES
    {
        let (sample, rest) = scan(after_id).ok_or(text)?;
        text = match rest {
            [b'\n', next @ ..] => next,
            _ => {
                let rest = skip_blanks(rest);
                &rest[ending_length(rest).ok_or(text)?..]
            }
        };
        samples.push(sample);
    }
    Ok(text)
}

#[inline(always)]
fn next_word(text: &[u8]) -> Option<&[u8]> {
    let [b' ' | b'\t', rest @ ..] = text else { return None };
    Some(skip_blanks(rest))
}

impl fmt::Display for Columns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().flatten().try_for_each(|column| {
            f.write_str(match column {
                Column::Event => " EVENT",
                Column::Time => " TIME",
                Column::Value => " VALUE",
            })
        })
    }
}

/// The vector's id with which a sample line starts, and what follows it.
#[inline(always)]
pub(super) fn scan_id(text: &[u8]) -> Option<(u64, &[u8])> {
    let text = skip_blanks(text);
    scan_digits(text).map(|(id, length)| (id, &text[length..]))
}

#[inline(always)]
fn scan_event(text: &[u8]) -> Option<(Option<u64>, &[u8])> {
    match scan_digits(text) {
        Some((event, length)) => Some((Some(event), &text[length..])),
        // OMNeT++'s tools write this for an unknown event.
        None => text.strip_prefix(b"-1").map(|rest| (None, rest)),
    }
}

#[inline(always)]
fn scan_value(text: &[u8]) -> Option<(f64, &[u8])> {
    match scan_digits(text) {
        // Most values are whole. The cast rounds as parsing does.
        Some((whole, length)) if text.get(length).is_none_or(u8::is_ascii_whitespace) => {
            Some((whole as f64, &text[length..]))
        }
        _ => scan_real(text),
    }
}

fn scan_real(text: &[u8]) -> Option<(f64, &[u8])> {
    let (value, length) = fast_float2::parse_partial(text).ok()?;
    if text.get(length).is_none_or(u8::is_ascii_whitespace) {
        return Some((value, &text[length..]));
    }
    let length = text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len());
    Some((number::parse(&text[..length])?, &text[length..]))
}
