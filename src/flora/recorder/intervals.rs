//! `vector-recording-intervals`

use crate::formats::InputError;
use crate::model::{Instant, Resolution};
use crate::scenario::Entry as Line;

/// The first and the last tick of each span. None is all the time.
#[derive(Default)]
pub(super) struct Intervals(Option<Vec<[i64; 2]>>);

impl Intervals {
    /// Reads a list such as `..10s, 20s..30s, 1h..`.
    pub(super) fn parse(line: &Line, resolution: Resolution) -> Result<Self, InputError> {
        let text = line.as_text()?;
        if text.trim().is_empty() {
            return Ok(Self(Some(Vec::new())));
        }
        let ticks = |bound: &str| {
            let mut bound_line = line.clone();
            bound.trim().clone_into(&mut bound_line.value);
            // A number without a unit is in seconds.
            let seconds = match bound_line.value.as_str() {
                "" => 0.0,
                _ => bound_line.as_quantity("").or_else(|_| bound_line.as_quantity("s"))?,
            };
            Ok(resolution.duration(seconds).map_err(|cause| line.error(cause))?.ticks())
        };
        let spans = text.split(',').map(|span| match Vec::from_iter(span.split(".."))[..] {
            [first, last] => Ok([ticks(first)?, ticks(last)?]),
            _ => Err(line.is_not("spans such as `..10s, 20s..30s, 1h..`")),
        });
        let mut spans = spans.collect::<Result<Vec<_>, _>>()?;
        // To OMNeT++ an end of zero is no end, and a span of two zeros closes the list.
        spans.truncate(spans.iter().take_while(|span| **span != [0, 0]).count());
        spans.iter_mut().filter(|[_, last]| *last == 0).for_each(|[_, last]| *last = i64::MAX);
        Ok(Self(Some(spans)))
    }

    pub(super) fn contain(&self, time: Instant) -> bool {
        let holds = |&[first, last]: &[i64; 2]| (first..=last).contains(&time.ticks());
        self.0.as_ref().is_none_or(|spans| spans.iter().any(holds))
    }
}
