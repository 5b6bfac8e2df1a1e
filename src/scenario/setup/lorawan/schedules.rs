//! Each node's frames from a table.

use std::sync::Arc;

use foldhash::HashMap;

use super::Lorawan;
use super::tables::{self, Table};
use crate::deployment::{Schedule, Scheduled};
use crate::formats::{InputError, Location};
use crate::scenario::setup::Setup;

/// In the order of their times.
pub(crate) type Frames = Arc<[Planned]>;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Planned {
    pub(crate) time_s: f64,
    pub(crate) payload_bytes: Option<u8>,
    pub(crate) is_confirmed: Option<bool>,
}

impl Setup {
    /// A row without a name is for each of the table's radios.
    pub(super) fn add_schedule(
        &mut self,
        lorawan: &mut Lorawan,
        Table { rows: schedule, file: at, radios }: &Table<Schedule>,
    ) -> Result<(), InputError> {
        lorawan.schedules.resize(self.nodes.len(), None);
        let (names, mut named, mut for_all) =
            (self.by_name(radios), HashMap::<_, Vec<_>>::default(), Vec::new());
        let (mut unknown, mut late) = (None, None);
        let end_s = self.end_s();
        for Scheduled { time_s, node, payload_bytes, is_confirmed, line } in &schedule.frames {
            let at = Location { line: *line, ..at.clone() };
            if !(0.0..f64::INFINITY).contains(time_s)
                || payload_bytes.is_some_and(|own| !(1..=242).contains(&own))
            {
                return Err(at.error("a frame needs a time from 0s on, and 1B to 242B"));
            }
            let planned = Planned {
                time_s: *time_s,
                payload_bytes: payload_bytes.map(|own| own as u8),
                is_confirmed: *is_confirmed,
            };
            match node.as_ref().map(|name| (name, names.get(name))) {
                None => for_all.push(planned),
                Some((_, Some(&radio))) => named.entry(radio).or_default().push(planned),
                Some((name, None)) => unknown = unknown.or(Some((name.as_str(), *line))),
            }
            late = late.or((*time_s > end_s).then_some(at));
            lorawan.inputs.add(format!("{planned:?}{node:?}"));
        }
        if let Some((name, line)) = unknown.filter(|_| named.is_empty() && for_all.is_empty()) {
            let example = self.label(self.radios[radios[0]].host);
            return Err(Location { line, ..at.clone() }.error(format!("`{name}` is no node, nor is any other name here; nodes have names such as `{example}`")));
        }
        let warnings = &mut self.scenario.warnings;
        warnings.extend(unknown.map(|row| tables::unknown(at, row, "its frames are not sent")));
        warnings.extend(
            late.map(|at| at.warning("this frame is due after `sim-time-limit`, and is not sent")),
        );
        let sorted = |mut frames: Vec<Planned>| {
            frames.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
            Frames::from(frames)
        };
        let common = sorted(for_all);
        for radio in radios {
            let own = named.remove(radio).map(|own| sorted([&own[..], &common].concat()));
            lorawan.schedules[self.radios[*radio].owner] =
                Some(own.unwrap_or_else(|| common.clone()));
        }
        Ok(())
    }
}
