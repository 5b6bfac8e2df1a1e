//! The tables of tracks and frames that a run names, and the devices that their rows name.

use std::path::{Path, PathBuf};

use foldhash::HashMap;

use super::Lorawan;
use crate::deployment::{Schedule, Tracks};
use crate::formats::{InputError, Location, Warning};
use crate::model::Role;
use crate::scenario::loaded::{Finder, locate};
use crate::scenario::setup::Setup;

/// A file, or a part of the deployment.
pub(super) struct Table<T> {
    pub(super) rows: T,
    pub(super) file: Location,
    /// Those that it is set for.
    pub(super) radios: Vec<usize>,
}

type Reading<T> = fn(&Path) -> Result<(T, Vec<Warning>), InputError>;

/// For tables with the Unix times of their first rows and their lengths: by how much each is later
/// than the run's start. Those that overlap are of one event, and keep their distances.
fn delays_s(spans: &[Option<(f64, f64)>]) -> Vec<f64> {
    let mut stamped =
        Vec::from_iter(spans.iter().enumerate().filter_map(|(place, own)| Some((place, (*own)?))));
    stamped.sort_by(|(_, a), (_, b)| a.0.total_cmp(&b.0));
    let (mut delays_s, mut first_s, mut last_s) = (vec![0.0; spans.len()], 0.0, f64::NEG_INFINITY);
    for (place, (start_s, length_s)) in stamped {
        if start_s > last_s {
            first_s = start_s;
        }
        // A float holds no finer part of a Unix time than a microsecond.
        (delays_s[place], last_s) =
            ((1e6 * (start_s - first_s)).round() / 1e6, last_s.max(start_s + length_s));
    }
    delays_s
}

/// Reads a file that the line `at` names, which is blamed unless the fault is in one of the file's.
pub(super) fn read<T>(
    (file, at): (&Path, &Location),
    finder: Option<Finder<'_>>,
    parse: impl FnOnce(&Path) -> Result<T, InputError>,
) -> Result<(T, Location), InputError> {
    let path = locate(file, finder).map_err(|cause| at.error(cause))?;
    let table = parse(&path).map_err(|error| match error.line {
        Some(_) => error,
        None => at.error(format!("{} {}", path.display(), error.cause)),
    })?;
    Ok((table, Location::whole(path)))
}

/// For the first of so many rows whose name is no device's.
pub(super) fn unknown(file: &Location, (name, line): (&str, Option<u64>), what: &str) -> Warning {
    let cause = format!("`{name}` is no device that this table is set for, so {what}");
    Location { line, ..file.clone() }.warning(cause)
}

impl Setup {
    /// Gives the radios their courses, and the nodes their schedules.
    pub(in crate::scenario::setup) fn add_tables(
        &mut self,
        lorawan: &mut Lorawan,
        finder: Option<Finder<'_>>,
    ) -> Result<(), InputError> {
        let deployment = self.deployment().cloned().unwrap_or_default();
        let files =
            (0..self.radios.len()).map(|radio| (radio, lorawan.device(radio).1.track.as_ref()));
        let groups = grouped(files, !deployment.tracks.tracks.is_empty());
        let mut tracks = self.tables(
            groups,
            (lorawan.physics.line_of("track"), finder, Tracks::read),
            (&deployment.tracks, "the tracks"),
        )?;
        let files = self
            .nodes
            .iter()
            .map(|node| (node.radio, lorawan.node(node).traffic.schedule.as_ref()));
        let groups = grouped(files, !deployment.schedule.frames.is_empty());
        let mut schedules = self.tables(
            groups,
            (lorawan.physics.line_of("schedule"), finder, Schedule::read),
            (&deployment.schedule, "the schedule"),
        )?;

        let of_tracks = tracks.iter_mut().map(|Table { rows, .. }| {
            let points = rows.tracks.iter_mut().flat_map(|own| &mut own.points);
            (rows.start_s, Vec::from_iter(points.map(|own| &mut own.time_s)))
        });
        let of_frames = schedules.iter_mut().map(|Table { rows, .. }| {
            (rows.start_s, Vec::from_iter(rows.frames.iter_mut().map(|own| &mut own.time_s)))
        });
        let clocks = Vec::from_iter(of_tracks.chain(of_frames));
        let spans = clocks
            .iter()
            .map(|(start_s, times)| start_s.zip(times.iter().map(|own| **own).reduce(f64::max)));
        for (delay_s, (_, times)) in delays_s(&Vec::from_iter(spans)).into_iter().zip(clocks) {
            times.into_iter().for_each(|time_s| *time_s += delay_s);
        }
        self.add_courses(lorawan, tracks, finder)?;
        schedules.iter().try_for_each(|own| self.add_schedule(lorawan, own))
    }

    /// A group without a file takes the deployment's table, which comes with its name.
    fn tables<T: Clone>(
        &mut self,
        groups: Vec<(Option<&PathBuf>, Vec<usize>)>,
        (line, finder, parse): (&Location, Option<Finder<'_>>, Reading<T>),
        (deployed, name): (&T, &str),
    ) -> Result<Vec<Table<T>>, InputError> {
        let tables = groups.into_iter().map(|(path, radios)| {
            let Some(path) = path else {
                return Ok(Table { rows: deployed.clone(), file: Location::whole(name), radios });
            };
            let ((rows, warnings), file) = read((path, line), finder, parse)?;
            self.scenario.warnings.extend(warnings);
            Ok(Table { rows, file, radios })
        });
        tables.collect()
    }

    /// Infinite for a run without a limit.
    pub(super) fn end_s(&self) -> f64 {
        self.time_limit.map_or(f64::INFINITY, |own| own.ticks() as f64 / 1e6)
    }

    /// A radio is called like its site or its module. A node without a site has its index too.
    pub(super) fn by_name(&self, radios: &[usize]) -> HashMap<String, usize> {
        let mut names = HashMap::default();
        for &radio in radios {
            let own = &self.radios[radio];
            let has_index = own.role != Role::Gateway && self.scenario.site(own.host).is_none();
            let index = has_index.then(|| own.owner.to_string());
            for name in [self.label(own.host), self.name(own.host)].into_iter().chain(index) {
                names.entry(name).or_insert(radio);
            }
        }
        names
    }
}

/// The radios by their files, in the order of each file's first. Those without one are a group if
/// the deployment has such a table.
fn grouped<'a>(
    files: impl Iterator<Item = (usize, Option<&'a PathBuf>)>,
    is_deployed: bool,
) -> Vec<(Option<&'a PathBuf>, Vec<usize>)> {
    let (mut groups, mut places) = (Vec::<(_, Vec<_>)>::new(), HashMap::default());
    for (radio, file) in files.filter(|(_, file)| is_deployed || file.is_some()) {
        let place = *places.entry(file).or_insert(groups.len());
        groups.extend((place == groups.len()).then(|| (file, Vec::new())));
        groups[place].1.push(radio);
    }
    groups
}
