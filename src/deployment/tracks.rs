//! Where devices are at given times.

mod files;

use std::path::Path;

use super::MAX_MEBIBYTES;
use super::coordinates::check_degrees;
use crate::formats::source::Source;
use crate::formats::{InputError, Warning};

/// The tracks of the devices that move.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Tracks {
    /// In the order in which they first appear in their file.
    pub tracks: Vec<Track>,
    /// Whether positions are latitudes and longitudes on WGS 84, rather than metres.
    pub are_in_degrees: bool,
    /// The Unix time from which a file's timestamps count.
    pub(crate) start_s: Option<f64>,
}

/// The way of one device.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Track {
    /// That of its device.
    pub name: Option<String>,
    /// At least one. No time is before that of the point before it.
    pub points: Vec<Waypoint>,
    /// Where it begins in its file.
    pub(crate) line: Option<u64>,
}

/// Where a device is at one time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Waypoint {
    /// From the start of the run.
    pub time_s: f64,
    /// Metres to the east and to the north, or else latitude and longitude.
    pub position: [f64; 2],
    /// That of the antenna, above the ground.
    pub height_m: Option<f64>,
    /// In the file that it is from.
    pub(crate) line: Option<u64>,
}

impl Tracks {
    /// Of these tracks, in metres.
    pub fn new(tracks: Vec<Track>) -> Self {
        Self { tracks, ..Self::default() }
    }

    /// Reads a file, whose content tells its format:
    ///
    /// - CSV, written as a table of sites may be. Its columns are `time`, `x` and `y` or `latitude`
    ///   and `longitude`, and perhaps `name` and `height`. Its rows may be in any order.
    /// - GPX 1.0 or 1.1. Each `trk` is a track, with its segments joined.
    /// - BonnMotion's movements, with a line of `t x y t x y ...` for each track.
    ///
    /// An altitude or elevation is above the sea, and is not read.
    ///
    /// A table's times are all of one kind. Numbers (`90`, `1.5 min`) and `hh:mm:ss`
    /// (`0 days 00:01:30` too) count from the start of the run. Timestamps (`2024-12-31T23:59:00Z`,
    /// `31.12.2024 23:59`, or a column `date` beside the time of day) and Unix times count from the
    /// earliest in the file. Dates such as `01/02/2024` are refused unless others settle their order.
    ///
    /// # Errors
    /// The file cannot be read, or a point is faulty or doubtful.
    pub fn read(path: &Path) -> Result<(Self, Vec<Warning>), InputError> {
        files::parse(&Source::read(path, MAX_MEBIBYTES)?)
    }

    /// The same for a file's contents. Messages call it `name`.
    ///
    /// # Errors
    /// A point is faulty or doubtful.
    pub fn parse(name: &str, bytes: &[u8]) -> Result<(Self, Vec<Warning>), InputError> {
        files::parse(&Source::decode(name.as_ref(), bytes)?)
    }

    /// For INET's `BonnMotionMobility`, which gives node i line i. A blank line or a comment is
    /// therefore a track too, with no points.
    pub(crate) fn read_bonnmotion(path: &Path, is_3d: bool) -> Result<Self, InputError> {
        Self::of_bonnmotion(&Source::read(path, MAX_MEBIBYTES)?, is_3d)
    }

    pub(crate) fn of_bonnmotion(source: &Source, is_3d: bool) -> Result<Self, InputError> {
        files::as_inet_counts(source, is_3d)
    }

    /// Holds tracks that were made in code to what the readers promise.
    pub(crate) fn check(&self) -> Result<(), String> {
        if self.tracks.is_empty() {
            return Err("there is no track".to_owned());
        }
        self.tracks.iter().enumerate().try_for_each(|(index, track)| {
            track.check(self.are_in_degrees).map_err(|cause| match &track.name {
                Some(name) => format!("the track `{name}` {cause}"),
                None => format!("track {index} {cause}"),
            })
        })
    }

    fn points(&self) -> impl Iterator<Item = &Waypoint> {
        self.tracks.iter().flat_map(|track| &track.points)
    }
}

impl Track {
    /// Of the device with this name.
    pub fn new(name: impl Into<String>, points: Vec<Waypoint>) -> Self {
        Self { name: Some(name.into()), points, line: None }
    }

    /// The cause lacks its subject, which is the track.
    fn check(&self, is_in_degrees: bool) -> Result<(), String> {
        let mut before_s = 0.0;
        for (index, &Waypoint { time_s, position, height_m, .. }) in self.points.iter().enumerate()
        {
            let cause =
                if ![time_s].iter().chain(&position).chain(&height_m).all(|own| own.is_finite()) {
                    "a number that is not finite".to_owned()
                } else if time_s < 0.0 {
                    format!("the negative time {time_s} s")
                } else if time_s < before_s {
                    format!("a time that falls from {before_s} s to {time_s} s")
                } else if is_in_degrees && check_degrees(position).is_err() {
                    format!("{position:?}, which is no latitude and longitude,")
                } else {
                    before_s = time_s;
                    continue;
                };
            return Err(format!("has {cause} at point {index}"));
        }
        if self.points.is_empty() { Err("has no point".to_owned()) } else { Ok(()) }
    }
}

impl Waypoint {
    /// With no height of its own.
    pub fn new(time_s: f64, position: [f64; 2]) -> Self {
        Self { time_s, position, height_m: None, line: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn as_inet(text: &str, is_3d: bool) -> Result<Tracks, InputError> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        Tracks::read_bonnmotion(file.path(), is_3d)
    }

    /// By hand, from the loop over lines in INET's `BonnMotionFileCache::parseFile`.
    #[test]
    fn inet_counts_blank_lines_and_comments() {
        let tracks =
            as_inet("% two nodes\r\n0 1 2 3 9 4 5 6\r\n\r\n0 7 8 9 # still\r\n", true).unwrap();
        assert_eq!(Vec::from_iter(tracks.tracks.iter().map(|own| own.points.len())), [0, 2, 0, 1]);
        assert_eq!(Vec::from_iter(tracks.points().filter_map(|own| own.height_m)), [3.0, 6.0, 9.0]);
        assert_eq!(as_inet("\n0 7 8 9", false).unwrap_err().line, Some(2));
        assert!(as_inet("0 1 2\r0 3 4\r", false).unwrap_err().cause.contains("carriage return"));
    }

    #[test]
    fn tracks_made_in_code_are_checked() {
        let check = |points: &[(f64, f64)]| {
            let points = points.iter().map(|&(time_s, x)| Waypoint::new(time_s, [x, 0.0]));
            Tracks {
                tracks: vec![Track::new("bus", points.collect())],
                are_in_degrees: true,
                start_s: None,
            }
            .check()
        };
        assert_eq!(check(&[(0.0, 1.0), (0.0, 2.0)]), Ok(()));
        for faulty in
            [&[][..], &[(-1.0, 0.0)], &[(2.0, 0.0), (1.0, 0.0)], &[(f64::NAN, 0.0)], &[(0.0, 91.0)]]
        {
            assert!(check(faulty).unwrap_err().starts_with("the track `bus` has"));
        }
        assert!(Tracks::default().check().is_err());
    }
}
