//! How each radio moves, from INET's mobilities or along a track.

use std::collections::hash_map::Entry;
use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;

use super::Lorawan;
use super::tables::{self, Table};
use crate::deployment::{Projection, Track, Tracks};
use crate::formats::{InputError, Location};
use crate::model::Role;
use crate::model::mobility::{Area, Circle, Line, Stop, place_on};
use crate::scenario::setup::{Finder, Id, Interval, Reader, Setup};

/// A track that lies further from the sites is taken for a slip.
const FURTHEST_M: f64 = 1e6;

#[derive(Debug)]
pub(crate) enum Course {
    Line(Line),
    Circle(Circle),
    Track(Arc<[Stop]>),
    /// From one random waypoint to the next.
    Random {
        area: Area,
        speed: Interval,
        wait: Interval,
    },
}

/// BonnMotion's files by their paths and whether they have heights, each with where it lies.
type Files = HashMap<(PathBuf, bool), (Tracks, Location)>;

impl Setup {
    /// Each radio that moves is put where it starts.
    pub(super) fn add_courses(
        &mut self,
        lorawan: &mut Lorawan,
        tracks: Vec<Table<Tracks>>,
        finder: Option<Finder<'_>>,
    ) -> Result<(), InputError> {
        let (mut files, mut courses) = (Files::default(), Vec::new());
        let reader = Reader { scenario: &self.scenario, classes: &[], resolution: self.resolution };
        for (radio, own) in self.radios.iter().enumerate() {
            let mobility = self.scenario.mobility_of(own.host, own.module);
            if reader.is_a(mobility, "MovingMobilityBase") {
                courses.push((radio, reader.course(mobility, own.position, (&mut files, finder))?));
            }
        }
        let with_mobility = courses.len();
        tracks.into_iter().try_for_each(|own| self.add_tracks(own, &mut courses))?;
        let mut hashed = foldhash::HashSet::default();
        for (place, (radio, course)) in courses.into_iter().enumerate() {
            let start = &mut self.radios[radio].position;
            match &course {
                Course::Circle(circle) => *start = circle.place(0.0),
                Course::Track(stops) => {
                    *start = place_on(stops, 0.0);
                    let numbers = stops.iter().flat_map(|&(time_s, [x, y, z])| [time_s, x, y, z]);
                    lorawan.inputs.add(radio.to_le_bytes());
                    if hashed.insert(stops.as_ptr()) {
                        lorawan.inputs.add(Vec::from_iter(numbers.flat_map(f64::to_le_bytes)));
                    }
                }
                Course::Line(_) | Course::Random { .. } => {}
            }
            lorawan.courses.resize_with(self.radios.len(), || None);
            if lorawan.courses[radio].replace(course.into()).is_some() && place >= with_mobility {
                let name = self.label(self.radios[radio].host);
                return Err(lorawan.physics.line_of("track").error(format!(
                    "{name} has both a track and a mobility that moves; remove one"
                )));
            }
        }
        Ok(())
    }

    fn add_tracks(
        &mut self,
        Table { rows: tracks, file, radios }: Table<Tracks>,
        courses: &mut Vec<(usize, Course)>,
    ) -> Result<(), InputError> {
        tracks.check().map_err(|cause| file.error(cause))?;
        self.choose_projection(&tracks, &file)?;
        if let Some(first) =
            tracks.tracks.iter().map(|own| own.points[0]).find(|own| own.time_s >= self.end_s())
        {
            let cause = format!(
                "this track begins at {}s, after `sim-time-limit`, so its device stands still",
                first.time_s
            );
            self.scenario
                .warnings
                .push(Location { line: first.line, ..file.clone() }.warning(cause));
        }
        let mut known = HashMap::default();
        for (radio, track) in self.pair_up(&tracks.tracks, &file, radios)? {
            let (height_m, projection) = (self.radios[radio].position[2], self.projection());
            let stops = match known.entry((track, height_m.to_bits())) {
                Entry::Occupied(place) => place.into_mut(),
                Entry::Vacant(place) => {
                    place.insert(stops_of(&tracks.tracks[track], projection, height_m, &file)?)
                }
            };
            courses.push((radio, Course::Track(stops.clone())));
        }
        Ok(())
    }

    /// Tracks in degrees take the sites' projection. Without sites, the first one's start is the origin.
    fn choose_projection(&mut self, tracks: &Tracks, at: &Location) -> Result<(), InputError> {
        let has_sites =
            self.deployment().is_some_and(|own| own.nodes.len() + own.gateways.len() > 0);
        match (tracks.are_in_degrees, self.projection().is_some()) {
            (true, false) if !has_sites => {
                let centre @ [latitude, longitude] = tracks.tracks[0].points[0].position;
                self.own_projection = Some(Projection::around(centre));
                self.scenario.warnings.push(at.warning(format!(
                    "the ini file's metres count from this track's start, at {latitude}, {longitude}; \
                     to place gateways in degrees, use `florust-sites`"
                )));
                Ok(())
            }
            (true, false) => Err(at
                .error("the tracks are in degrees and the sites in metres; give both in the same")),
            (false, true) => Err(at.error(
                "the tracks are in metres and other places in degrees; give both in the same",
            )),
            _ => Ok(()),
        }
    }

    /// Each radio with its track: by name, or if no track has a radio's name, in their order. Then a
    /// single track is for all, and gateways get any only if no node is among the radios.
    fn pair_up(
        &mut self,
        tracks: &[Track],
        at: &Location,
        mut radios: Vec<usize>,
    ) -> Result<Vec<(usize, usize)>, InputError> {
        let names = self.by_name(&radios);
        let radio_of = |track: &Track| names.get(track.name.as_ref()?).copied();
        let mut named = Vec::from_iter(
            tracks.iter().enumerate().filter_map(|(place, own)| Some((radio_of(own)?, place))),
        );
        if !named.is_empty() {
            let idle = tracks.iter().find(|own| radio_of(own).is_none());
            let row = idle.map(|own| (own.name.as_deref().unwrap_or_default(), own.line));
            self.scenario
                .warnings
                .extend(row.map(|row| tables::unknown(at, row, "its track is not used")));
            named.sort_unstable();
            if let Some(pair) = named.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                let at = Location { line: tracks[pair[1].1].line, ..at.clone() };
                self.scenario.warnings.push(
                    at.warning("an earlier track is for the same device, so this one is not used"),
                );
            }
            named.dedup_by_key(|(radio, _)| *radio);
            return Ok(named);
        }
        let is_modules = |track: &&Track| {
            track
                .name
                .as_ref()
                .is_some_and(|own| own.ends_with(']') && own.to_lowercase().starts_with("lora"))
        };
        if let Some(Track { name: Some(name), line, .. }) = tracks.iter().find(is_modules) {
            return Err(Location { line: *line, ..at.clone() }.error(format!("`{name}` is no device that this table is set for; check the name, and the key of `florust-track`")));
        }
        if radios.iter().any(|&own| self.radios[own].role != Role::Gateway) {
            radios.retain(|&own| self.radios[own].role != Role::Gateway);
        }
        let (count, devices) = (tracks.len(), radios.len());
        if let [Track { name: Some(name), .. }] = tracks
            && devices > 1
        {
            self.scenario.warnings.push(at.warning(format!(
                "no device is called `{name}`, so all {devices} take this track"
            )));
        } else if count > 1 && count != devices {
            let rest = if count < devices {
                "the last devices stand still"
            } else {
                "the last tracks are not used"
            };
            self.scenario.warnings.push(at.warning(format!(
                "{count} tracks go to {devices} devices in their order, so {rest}"
            )));
        }
        let order = (0..).map(|place| if count == 1 { 0 } else { place });
        Ok(radios.into_iter().zip(order).filter(|(_, track)| *track < count).collect())
    }
}

/// `height_m` is for the points that have none.
fn stops_of(
    track: &Track,
    projection: Option<&Projection>,
    height_m: f64,
    file: &Location,
) -> Result<Arc<[Stop]>, InputError> {
    let stops = track.points.iter().map(|point| {
        let [x, y] = projection.map_or(point.position, |own| own.to_metres(point.position));
        if projection.is_some() && x.hypot(y) > FURTHEST_M {
            let cause = format!("this point is {:.0} km from the other places; check the order and the signs of its latitude and longitude", x.hypot(y) / 1e3);
            return Err(Location { line: point.line, ..file.clone() }.error(cause));
        }
        Ok((point.time_s, [x, y, point.height_m.unwrap_or(height_m)]))
    });
    stops.collect()
}

impl Reader<'_> {
    fn course(
        &self,
        mobility: Id,
        start: [f64; 3],
        files: (&mut Files, Option<Finder<'_>>),
    ) -> Result<Course, InputError> {
        let finite = |name| self.number_that(mobility, name, "finite", f64::is_finite);
        let speed_mps =
            || self.number_that(mobility, "speed", "within 100,000 m/s", |own| own.abs() <= 1e5);
        let corner = |end: &str| {
            let [x, y, z] = ["X", "Y", "Z"]
                .map(|axis| self.number(mobility, &format!("constraintArea{end}{axis}")));
            Ok::<_, InputError>([x?, y?, z?])
        };
        let area @ [low, high] = [corner("Min")?, corner("Max")?];
        if let Some(axis) =
            (0..3).find(|&axis| low[axis].partial_cmp(&high[axis]).is_none_or(|own| own.is_gt()))
        {
            let name = format!("constraintAreaMax{}", ["X", "Y", "Z"][axis]);
            return Err(self.fault(mobility, &name, "must not be below the minimum"));
        }
        if self.is_a(mobility, "LinearMobility") {
            let degrees = [finite("initialMovementHeading")?, finite("initialMovementElevation")?];
            Ok(Course::Line(Line::new(start, speed_mps()?, degrees, area)))
        } else if self.is_a(mobility, "CircleMobility") {
            let (centre, radius_m) =
                ([finite("cx")?, finite("cy")?, finite("cz")?], self.positive(mobility, "r")?);
            let start_rad = finite("startAngle")?.to_radians();
            Ok(Course::Circle(Circle {
                centre,
                radius_m,
                speed_mps: speed_mps()?,
                start_rad,
                area,
            }))
        } else if self.is_a(mobility, "RandomWaypointMobility") {
            if !(high[0] - low[0]).hypot(high[1] - low[1]).is_normal() {
                let cause = "random waypoints need an area: set `constraintAreaMinX`, `MaxX`, `MinY` and `MaxY`";
                return Err(self.fault(mobility, "constraintAreaMaxX", cause));
            }
            // Without bounds on its height, a device keeps that of its start.
            let [low_z, high_z] =
                if (high[2] - low[2]).is_finite() { [low[2], high[2]] } else { [start[2]; 2] };
            let area = [[low[0], low[1], low_z], [high[0], high[1], high_z]];
            Ok(Course::Random {
                area,
                speed: self.interval(mobility, "speed")?,
                wait: self.interval(mobility, "waitTime")?,
            })
        } else {
            self.bonnmotion(mobility, area, files).map(Course::Track)
        }
    }

    /// The file's name starts from the folder of the line that gives it.
    fn bonnmotion(
        &self,
        mobility: Id,
        [low, high]: Area,
        (files, finder): (&mut Files, Option<Finder<'_>>),
    ) -> Result<Arc<[Stop]>, InputError> {
        let (at, is_3d) =
            (self.scenario.line_of(mobility, "traceFile"), self.is_on(mobility, "is3D"));
        let key = (at.path.with_file_name("").join(self.text(mobility, "traceFile")?), is_3d);
        if !files.contains_key(&key) {
            files.insert(
                key.clone(),
                tables::read((&key.0, at), finder, |path| Tracks::read_bonnmotion(path, is_3d))?,
            );
        }
        let (Tracks { tracks, .. }, file) = &files[&key];
        let own_index =
            self.scenario.device(mobility).and_then(|own| self.scenario.network[own].index);
        let line = match self.integer(mobility, "nodeId")? {
            -1 => own_index.unwrap_or(0).into(),
            line => i64::from(line),
        };
        let track = usize::try_from(line)
            .ok()
            .and_then(|own| tracks.get(own))
            .filter(|own| !own.points.is_empty());
        let track = track.ok_or_else(|| {
            self.fault(mobility, "nodeId", format!("{file} has no track {line}; its lines count from 0, and -1 takes the node's index"))
        })?;
        let stops = stops_of(track, None, 0.0, file)?;
        let is_outside = |(_, place): &&Stop| {
            (0..3).any(|axis| !(low[axis]..=high[axis]).contains(&place[axis]))
        };
        match stops.iter().find(is_outside) {
            Some((time_s, place)) => {
                Err(Location { line: track.line, ..file.clone() }.error(format!(
                    "at t={time_s}s, {place:?} is outside the constraint area of {}; widen that",
                    self.name(mobility)
                )))
            }
            None => Ok(stops),
        }
    }
}
