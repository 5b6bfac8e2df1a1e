//! Tracks from a table, from GPX and from BonnMotion's movements.

use foldhash::HashMap;

use super::{Track, Tracks, Waypoint};
use crate::deployment::columns::{Field, Table};
use crate::deployment::coordinates::{Middle, check_degrees, check_metres, check_reach};
use crate::deployment::timed_table::TimedTable;
use crate::formats::source::Source;
use crate::formats::times::{seconds_from_start, start_of};
use crate::formats::{InputError, Location, Warning, bonnmotion, gpx};

/// Even a blank line takes a track's memory where INET's count is kept.
const MOST_LINES: usize = 10_000_000;

type Outcome = Result<(Tracks, Vec<Warning>), InputError>;

pub(super) fn parse(source: &Source) -> Outcome {
    let is_header = |row: &_| Table::Tracks.is_header(row, &Field::COORDINATES);
    let (mut tracks, mut warnings) = if source.text.trim_start().starts_with('<') {
        of_gpx(source)?
    } else if let Some(table) = TimedTable::parse(source, Table::Tracks, is_header)? {
        of_table(&table)?
    } else {
        of_movements(source)?
    };
    if tracks.are_in_degrees {
        let middle = Middle::of(tracks.points().map(|own| own.position).collect(), "points");
        for &Waypoint { position, line, .. } in tracks.points() {
            middle.check(position).map_err(|cause| {
                Location { line, ..source.file.clone() }.error(format!("this point {cause}"))
            })?;
        }
    }
    warnings.extend(like_names(&tracks, &source.file));
    for track in &mut tracks.tracks {
        track.points.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    }
    Ok((tracks, warnings))
}

/// A slip in a name splits a device's track in two.
fn like_names(tracks: &Tracks, file: &Location) -> Option<Warning> {
    let mut names = HashMap::default();
    tracks.tracks.iter().find_map(|track| {
        let name = track.name.as_ref()?;
        let earlier = names.insert(name.trim_end_matches('.').to_lowercase(), name)?;
        Some(Location { line: track.line, ..file.clone() }.warning(format!(
            "`{name}` and the earlier `{earlier}` are two tracks; check their names"
        )))
    })
}

fn of_table(table: &TimedTable) -> Outcome {
    let at = table.header();
    let axes = table.columns.axes(table.time_field(), "").map_err(|cause| at.error(cause))?;
    let (mut tracks, mut indices) = (Vec::new(), HashMap::default());
    let (mut warnings, start_s) = table.for_each_row(|row, time_s, line| {
        let (name, line) = (row.text(Field::Name), Some(line));
        let index = *indices.entry(name).or_insert_with(|| {
            tracks.push(Track { name: name.map(str::to_owned), points: Vec::new(), line });
            tracks.len() - 1
        });
        let (position, height_m) = (row.position(axes)?, row.height_m()?);
        tracks[index].points.push(Waypoint { time_s, position, height_m, line });
        Ok(())
    })?;
    if let Some(&unnamed) = indices.get(&None).filter(|_| tracks.len() > 1) {
        let cause = "the name is empty, and other rows have one; fill it in, or remove the row";
        return Err(Location { line: tracks[unnamed].line, ..at.clone() }.error(cause));
    }
    let tracks = Tracks { tracks, are_in_degrees: axes[0] == Field::Latitude, start_s };
    if !tracks.are_in_degrees {
        let mut spots = Vec::from_iter(tracks.points().map(|own| own.position));
        // A device that stands still has one spot, however many rows repeat it.
        spots.dedup();
        check_metres(&spots, "points").map_err(|cause| at.error(cause))?;
    }
    if seem_one_track(&tracks) {
        warnings.push(at.warning("each row has a name of its own, so nothing moves; if the rows are one track, remove the names"));
    }
    Ok((tracks, warnings))
}

/// Whether each track has one point, and the points have different times.
fn seem_one_track(tracks: &Tracks) -> bool {
    let mut times = tracks.points().map(|own| own.time_s);
    let first = times.next();
    tracks.tracks.iter().all(|own| own.points.len() == 1) && times.any(|own| Some(own) != first)
}

fn of_gpx(source @ Source { file, .. }: &Source) -> Outcome {
    let gpx = gpx::parse(source)?;
    let others = match (gpx.has_routes, gpx.has_waypoints) {
        (true, true) => Some("routes (<rte>) and waypoints (<wpt>)"),
        (true, false) => Some("routes (<rte>)"),
        (false, true) => Some("waypoints (<wpt>)"),
        (false, false) => None,
    };
    let (full, empty): (Vec<_>, Vec<_>) =
        gpx.tracks.into_iter().partition(|own| !own.points.is_empty());
    if full.is_empty() {
        let only = others.map(|own| format!(", only {own}")).unwrap_or_default();
        return Err(file.error(format!(
            "holds no track (<trk>) with a point{only}; export a recorded track, with its times"
        )));
    }
    let mut warnings =
        Vec::from_iter(others.map(|own| file.warning(format!("its {own} are not read"))));
    warnings.extend(empty.first().map(|first| {
        file.at_line(first.line).warning("tracks with no point, such as this one, are left out")
    }));

    let points = Vec::from_iter(full.iter().flat_map(|track| &track.points));
    for point in &points {
        check_degrees(point.degrees).map_err(|cause| file.at_line(point.line).error(cause))?;
    }
    let times = Vec::from_iter(points.iter().map(|own| own.time));
    let mut seconds = seconds_from_start(&times)
        .map_err(|(index, cause)| file.at_line(points[index].line).error(cause))?
        .into_iter();
    let tracks = full.into_iter().map(|gpx::Trk { name, points, line }| {
        let points = points.iter().zip(&mut seconds).map(|(point, time_s)| Waypoint {
            line: Some(point.line),
            ..Waypoint::new(time_s, point.degrees)
        });
        Track { name, points: points.collect(), line: Some(line) }
    });
    Ok((
        Tracks { tracks: tracks.collect(), are_in_degrees: true, start_s: start_of(&times) },
        warnings,
    ))
}

/// BonnMotion's lines of `t x y`, without the blank ones and the comments.
fn of_movements(Source { file, text, .. }: &Source) -> Outcome {
    let lines = text.lines().map(bonnmotion::content).zip(1..).filter(|(own, _)| !own.is_empty());
    let is_movement = |line: &str| {
        bonnmotion::begins_with_number(line) && line.split_ascii_whitespace().nth(2).is_some()
    };
    if !lines.clone().next().is_some_and(|(first, _)| is_movement(first)) {
        return Err(file.error(
            "is not GPX, nor BonnMotion's lines of `t x y t x y ...`, and has no header; begin a table with a row such as `time,name,x,y` or `time,name,latitude,longitude`",
        ));
    }
    let tracks = lines.clone().map(|(text, line)| movement(text, false, file, line));
    let tracks = Tracks::new(tracks.collect::<Result<_, _>>()?);
    if seem_one_track(&tracks) {
        return Err(file.error("has one point in each line; if they are one track, save them as CSV under the header `time,x,y`"));
    }
    let may_be_3d = lines.clone().all(|(text, _)| bonnmotion::points(text, true).is_ok());
    let doubt =
        may_be_3d.then(|| file.warning("is read as `t x y`, though it would also fit `t x y z`"));
    Ok((tracks, Vec::from_iter(doubt)))
}

pub(super) fn as_inet_counts(
    Source { file, text, saved_as }: &Source,
    is_3d: bool,
) -> Result<Tracks, InputError> {
    if saved_as.bare_returns {
        return Err(file.error(
            "has a carriage return alone, at which INET ends no line; save it with line feeds",
        ));
    } else if text.lines().nth(MOST_LINES).is_some() {
        return Err(file.error(format!("has over {MOST_LINES} lines, and each is a node's")));
    }
    let tracks = text.lines().zip(1..).map(|(text, line)| {
        movement(if bonnmotion::begins_with_number(text) { text } else { "" }, is_3d, file, line)
    });
    tracks.collect::<Result<_, _>>().map(Tracks::new)
}

fn movement(text: &str, is_3d: bool, file: &Location, line: u64) -> Result<Track, InputError> {
    let waypoint = |bonnmotion::Point { time_s, position_m, z_m }| {
        check_reach(position_m)?;
        Ok(Waypoint { time_s, position: position_m, height_m: z_m, line: Some(line) })
    };
    let points =
        bonnmotion::points(text, is_3d).and_then(|own| own.into_iter().map(waypoint).collect());
    let points = points.map_err(|cause| file.at_line(line).error(cause))?;
    Ok(Track { name: None, points, line: Some(line) })
}
