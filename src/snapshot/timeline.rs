//! Marks along a run's samples. Each digests all samples so far, so the first mark that differs
//! shows where two runs part.

use std::fmt;

use flate2::Crc;
use serde::Serialize;

use crate::formats::result_file::Time;

const MARKS_A_LINE: usize = 32;
/// So many moments get a mark each.
const EXACT_MOMENTS: u64 = 512;
/// Later a mark stands for this fraction of the moments before it, which keeps a long run short.
const STRIDE_DIVISOR: u64 = 128;
const SHOWN_SAMPLES: usize = 4;

/// A time at which a run recorded samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Moment {
    /// The time.
    pub time_s: Time,
    /// The last event that recorded one then, if it is known.
    pub event: Option<u64>,
}

/// Where a run departs from its snapshot.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Onset {
    /// Up to here all samples are the same. It is none if the first already differs.
    pub agrees_until: Option<Moment>,
    /// By then one has differed. It is none if the run only ends sooner.
    pub differs_by: Option<Moment>,
    /// What the run recorded then, if no other moment lies between the two.
    pub samples: Vec<String>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Timeline {
    marks: Vec<u16>,
    /// The time of each line's last mark.
    line_ends: Vec<Time>,
    /// One for each mark. A file does not keep them.
    stretches: Vec<Stretch>,
}

#[derive(Debug, Clone)]
struct Stretch {
    last: Moment,
    samples: Vec<String>,
}

/// A timeline in the making.
#[derive(Default)]
pub(super) struct Marker {
    timeline: Timeline,
    chain: Crc,
    open: Option<Stretch>,
    /// The digests of the latest moment's samples, added up so that their order does not count.
    latest: u32,
    moments: u64,
    marked_moments: u64,
}

impl Marker {
    pub(super) fn add(&mut self, at: Moment, digest: u32, text: impl FnOnce() -> String) {
        if self.open.as_ref().is_some_and(|open| open.last.time_s != at.time_s) {
            self.close_moment(false);
        }
        let open = self.open.get_or_insert(Stretch { last: at, samples: Vec::new() });
        open.last = Moment { event: open.last.event.max(at.event), ..at };
        if self.moments < EXACT_MOMENTS && open.samples.len() < SHOWN_SAMPLES {
            open.samples.push(text());
        }
        self.latest = self.latest.wrapping_add(digest);
    }

    pub(super) fn finish(mut self) -> Timeline {
        self.close_moment(true);
        let lines = self.timeline.stretches.chunks(MARKS_A_LINE).filter_map(<[_]>::last);
        self.timeline.line_ends = lines.map(|stretch| stretch.last.time_s).collect();
        self.timeline
    }

    fn close_moment(&mut self, is_last: bool) {
        self.chain.update(&std::mem::take(&mut self.latest).to_le_bytes());
        self.moments += 1;
        let stride = match self.marked_moments {
            ..EXACT_MOMENTS => 1,
            marked => marked / STRIDE_DIVISOR,
        };
        let is_due = is_last || self.moments - self.marked_moments >= stride;
        if let Some(stretch) = self.open.take_if(|_| is_due) {
            self.marked_moments = self.moments;
            self.timeline.marks.push(self.chain.sum() as u16);
            self.timeline.stretches.push(stretch);
        }
    }
}

impl Timeline {
    pub(super) fn is_empty(&self) -> bool {
        self.marks.is_empty()
    }

    /// Takes the two words of a `timeline` line.
    pub(super) fn add_line(&mut self, end: &str, marks: &str) -> Result<(), &'static str> {
        let Some((end, [])) = Time::scan(end.as_bytes()) else {
            return Err("its first word is no time in seconds");
        };
        let mark = |digits: &[u8]| {
            let digits = digits.iter().map(|&digit| char::from(digit).to_digit(16));
            digits.into_iter().try_fold(0, |mark, digit| Some(mark << 4 | digit? as u16))
        };
        let is_whole =
            marks.len().is_multiple_of(4) && (1..=4 * MARKS_A_LINE).contains(&marks.len());
        let marks: Option<Vec<_>> = marks.as_bytes().chunks(4).map(mark).collect();
        let marks = marks.filter(|_| is_whole).ok_or("expected 1 to 32 marks of 4 hex digits")?;
        if !self.marks.len().is_multiple_of(MARKS_A_LINE) {
            return Err("the line before it has too few marks");
        }
        self.marks.extend(marks);
        self.line_ends.push(end);
        Ok(())
    }

    /// Where this one departs from `old`, if it does.
    pub(super) fn onset(&self, old: &Self) -> Option<Onset> {
        let first = (0..self.marks.len().max(old.marks.len()))
            .find(|&place| self.marks.get(place) != old.marks.get(place));
        let Some(place) = first else {
            let line = self.line_ends.iter().zip(&old.line_ends).position(|(a, b)| a != b)?;
            return Some(self.onset_in_line(line));
        };
        if self.stretches.is_empty() {
            return Some(self.onset_in_line(place / MARKS_A_LINE));
        }
        let stretch = self.stretches.get(place);
        Some(Onset {
            agrees_until: place.checked_sub(1).map(|before| self.stretches[before].last),
            differs_by: stretch.map(|stretch| stretch.last),
            samples: stretch.map(|stretch| stretch.samples.clone()).unwrap_or_default(),
        })
    }

    fn onset_in_line(&self, line: usize) -> Onset {
        let end = |line| self.line_ends.get(line).map(|&time_s| Moment { time_s, event: None });
        let agrees_until = line.checked_sub(1).and_then(end);
        Onset { agrees_until, differs_by: end(line), samples: Vec::new() }
    }
}

/// Each line comes after a line break.
impl fmt::Display for Timeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.marks.chunks(MARKS_A_LINE).zip(&self.line_ends).try_for_each(|(marks, end)| {
            write!(f, "\ntimeline {end} ")?;
            marks.iter().try_for_each(|mark| write!(f, "{mark:04x}"))
        })
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.event {
            Some(event) => write!(f, "event {event} (t={}s)", self.time_s),
            None => write!(f, "t={}s", self.time_s),
        }
    }
}

impl fmt::Display for Onset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.agrees_until, self.differs_by) {
            (Some(until), Some(by)) => write!(f, "the same up to {until}, different by {by}"),
            (None, Some(by)) => write!(f, "different from the first sample, at {by}"),
            (Some(until), None) => write!(f, "the same up to {until}, where the run now ends"),
            (None, None) => f.write_str("the run now has no sample"),
        }
    }
}
