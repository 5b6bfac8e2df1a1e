//! Where the radios that move are at a time.

use std::cell::RefCell;

use foldhash::HashMap;

use super::courses::Course;
use crate::formats::InputError;
use crate::model::mobility::{Area, Stop, place_on, stays_until};
use crate::model::{KeyedGenerator, Point, distance_m};
use crate::scenario::setup::{Generators, Interval, Setup};

/// What a device's generator is asked for here.
const WAYPOINTS: u64 = 20;
/// No place is asked for that lies further before the latest.
const KEPT_S: f64 = 60.0;

pub(crate) struct Places<'a> {
    setup: &'a Setup,
    /// By radio, unless none moves.
    courses: &'a [Option<Box<Course>>],
    /// Those that have been put somewhere during the run.
    put: HashMap<usize, Point>,
    random: RefCell<Random<'a>>,
}

/// The waypoints, as far as they are drawn. They do not depend on when they are asked for.
struct Random<'a> {
    generators: Generators<'a>,
    /// By radio.
    walks: Vec<Walk>,
    fault: Option<InputError>,
}

#[derive(Default, Clone)]
struct Walk {
    generator: KeyedGenerator,
    legs: u64,
    stops: Vec<Stop>,
}

impl Setup {
    pub(crate) fn places(&self) -> Places<'_> {
        let courses = self.lorawan.as_ref().map_or(&[][..], |own| &own.courses);
        let random = Random { generators: self.generators(), walks: Vec::new(), fault: None };
        Places { setup: self, courses, put: HashMap::default(), random: random.into() }
    }
}

impl Places<'_> {
    pub(crate) fn has_course(&self, radio: usize) -> bool {
        self.course(radio).is_some()
    }

    /// None for a radio that has never left its start.
    #[inline]
    pub(crate) fn at(&self, radio: usize, time_s: f64) -> Option<Point> {
        if let Some(place) = self.put_at(radio) {
            return Some(place);
        }
        Some(match self.course(radio)? {
            Course::Line(line) => line.place(time_s),
            Course::Circle(circle) => circle.place(time_s),
            course => self.along(radio, course, time_s, |stops| place_on(stops, time_s)),
        })
    }

    /// A time up to which the radio's way is no longer than `length_m`.
    pub(crate) fn stays_until(&self, radio: usize, time_s: f64, length_m: f64) -> f64 {
        match self.course(radio).filter(|_| self.put_at(radio).is_none()) {
            None => f64::INFINITY,
            Some(Course::Line(line)) => time_s + length_m / line.speed_mps(),
            Some(Course::Circle(circle)) => time_s + length_m / circle.speed_mps.abs(),
            Some(course) => {
                self.along(radio, course, time_s, |stops| stays_until(stops, time_s, length_m))
            }
        }
    }

    /// The radio stands there from now on.
    pub(crate) fn put(&mut self, radio: usize, place: Point) {
        self.put.insert(radio, place);
    }

    /// A formula that has failed. Its radio has stood still since.
    pub(crate) fn check(&mut self) -> Result<(), InputError> {
        self.random.get_mut().fault.take().map_or(Ok(()), Err)
    }

    /// For a picture: a whole track up to `end_s`, or else the first `length_m` of a way. It comes
    /// with whether that is all of it.
    pub(crate) fn outline(&self, radio: usize, end_s: f64, length_m: f64) -> (Vec<Point>, bool) {
        const STEPS: usize = 300;
        let step_m = match self.course(radio) {
            Some(Course::Track(stops)) => {
                let passed = &stops[..stops.partition_point(|(time_s, _)| *time_s <= end_s)];
                let kept =
                    passed.iter().step_by(passed.len() / (10 * STEPS) + 1).map(|(_, own)| *own);
                return (kept.chain([place_on(stops, end_s)]).collect(), true);
            }
            Some(Course::Circle(circle)) => std::f64::consts::TAU * circle.radius_m / STEPS as f64,
            _ => length_m / STEPS as f64,
        };
        let next = |&time_s: &f64| {
            (time_s < end_s).then(|| self.stays_until(radio, time_s, step_m).min(end_s))
        };
        let times = std::iter::successors(Some(0.0), next).take(STEPS + 1);
        let way = Vec::from_iter(times.filter_map(|time_s| self.at(radio, time_s)));
        let is_whole = way.len() <= STEPS || matches!(self.course(radio), Some(Course::Circle(_)));
        (way, is_whole)
    }

    fn course(&self, radio: usize) -> Option<&Course> {
        self.courses.get(radio)?.as_deref()
    }

    fn put_at(&self, radio: usize) -> Option<Point> {
        if self.put.is_empty() { None } else { self.put.get(&radio).copied() }
    }

    /// Looks at a track's stops, or at random ones that reach beyond a time.
    fn along<T>(
        &self,
        radio: usize,
        course: &Course,
        time_s: f64,
        look: impl FnOnce(&[Stop]) -> T,
    ) -> T {
        let (area, speed, wait) = match course {
            Course::Random { area, speed, wait } => (area, speed, wait),
            Course::Track(stops) => return look(stops),
            Course::Line(_) | Course::Circle(_) => unreachable!("these have no stops"),
        };
        let Random { generators, walks, fault } = &mut *self.random.borrow_mut();
        walks.resize(self.courses.len(), Walk::default());
        let walk = &mut walks[radio];
        if walk.stops.is_empty() {
            walk.generator = self.setup.generator_of(radio).output(WAYPOINTS);
            walk.stops.push((0.0, self.setup.radios[radio].position));
        }
        while let Some(&(reached_s, place)) = walk.stops.last().filter(|(own, _)| *own <= time_s) {
            if walk.stops.len() == walk.stops.capacity() {
                let past = walk.stops.partition_point(|(own, _)| *own < time_s - KEPT_S);
                walk.stops.drain(..past.saturating_sub(1));
            }
            if let Err(error) =
                walk.add_leg((reached_s, place), area, [speed, wait], (self.setup, generators))
            {
                fault.get_or_insert(error);
                walk.stops.push((f64::INFINITY, place));
            }
        }
        look(&walk.stops)
    }
}

impl Walk {
    /// To the next waypoint, with the wait there.
    fn add_leg(
        &mut self,
        (left_s, from): Stop,
        [low, high]: &Area,
        [speed, wait]: [&Interval; 2],
        (setup, generators): (&Setup, &mut Generators<'_>),
    ) -> Result<(), InputError> {
        self.legs += 1;
        let (leg, is_restless) =
            (self.generator.output(self.legs), self.legs as f64 > 1000.0 + 100.0 * left_s);
        let mut draw = |parameter: &Interval, key| {
            let cause = match generators.keyed_seconds(parameter, left_s, leg.output(key))? {
                _ if is_restless => {
                    "makes it reach over a hundred waypoints a second; lower it, or widen the area"
                        .to_owned()
                }
                number if number >= 0.0 => return Ok(number),
                number => {
                    format!("is {number}; keep it from being negative, as `truncnormal` does")
                }
            };
            let (name, at) = setup.origin_of(parameter);
            Err(at.error(format!("{}.{name} {cause}", setup.name(parameter.module))))
        };
        let to = [0, 1, 2]
            .map(|axis| low[axis] + (high[axis] - low[axis]) * leg.output(axis as u64).unit());
        let (reached_s, wait_s) = (left_s + distance_m(from, to) / draw(speed, 3)?, draw(wait, 4)?);
        self.stops.push((reached_s, to));
        self.stops.extend((wait_s > 0.0).then_some((reached_s + wait_s, to)));
        Ok(())
    }
}
