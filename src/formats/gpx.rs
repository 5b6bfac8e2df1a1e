//! The tracks of GPX 1.0 and 1.1. A file can have millions of elements, so no tree is built.

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::InputError;
use super::source::Source;
use super::times::Time;

#[derive(Default)]
pub(crate) struct Gpx {
    pub(crate) tracks: Vec<Trk>,
    pub(crate) has_routes: bool,
    pub(crate) has_waypoints: bool,
}

pub(crate) struct Trk {
    pub(crate) name: Option<String>,
    /// Those of all its segments, in the file's order.
    pub(crate) points: Vec<Trkpt>,
    pub(crate) line: u64,
}

pub(crate) struct Trkpt {
    pub(crate) time: Time,
    /// Latitude and longitude.
    pub(crate) degrees: [f64; 2],
    pub(crate) line: u64,
}

/// An open element that is read.
enum Open {
    Gpx,
    Trk,
    Name,
    Trkseg,
    Trkpt { degrees: [f64; 2], time: Option<Time> },
    Time,
}

#[derive(Default)]
struct Reader {
    gpx: Gpx,
    /// Each with its line.
    open: Vec<(Open, u64)>,
    /// How many elements that are not read are open within those.
    skipped: usize,
    /// That of the outermost element. An element with another is an extension.
    prefix: String,
    /// Of the open `name` or `time`.
    text: String,
}

/// A line, and what is wrong there.
type Fault = (u64, String);

pub(crate) fn parse(Source { file, text, .. }: &Source) -> Result<Gpx, InputError> {
    let (mut events, mut reader) = (quick_xml::Reader::from_str(text), Reader::default());
    events.config_mut().expand_empty_elements = true;
    let (mut line, mut passed) = (1, 0);
    loop {
        let start = (events.buffer_position() as usize).clamp(passed, text.len());
        line += memchr::memchr_iter(b'\n', &text.as_bytes()[passed..start]).count() as u64;
        passed = start;
        let outcome = match events.read_event() {
            Ok(Event::Eof) if reader.open.is_empty() => return Ok(reader.gpx),
            Ok(Event::Eof) => {
                Err((line, "the file ends before `</gpx>`; it seems to be cut off".to_owned()))
            }
            Ok(event) => reader.add(&event, line),
            Err(error) => Err((line, error.to_string())),
        };
        outcome.map_err(|(line, cause)| file.at_line(line).error(cause))?;
    }
}

impl Reader {
    fn add(&mut self, event: &Event<'_>, line: u64) -> Result<(), Fault> {
        let wants_text = matches!(self.open.last(), Some((Open::Name | Open::Time, _)));
        match event {
            Event::Start(_) if self.skipped > 0 => self.skipped += 1,
            Event::End(_) if self.skipped > 0 => self.skipped -= 1,
            Event::Start(tag) => self.enter(tag, line).map_err(|cause| (line, cause))?,
            Event::End(_) => {
                if let Some((closed, line)) = self.open.pop() {
                    self.leave(closed, line).map_err(|cause| (line, cause))?;
                }
            }
            Event::Text(text) if wants_text => self.text.push_str(text),
            Event::CData(text) if wants_text => self.text.push_str(text),
            Event::GeneralRef(name) if wants_text => {
                let entity = format!("&{};", &**name);
                self.text.push_str(&unescape(&entity).map_err(|error| (line, error.to_string()))?);
            }
            _ => {}
        }
        Ok(())
    }

    fn enter(&mut self, tag: &BytesStart<'_>, line: u64) -> Result<(), String> {
        let (prefix, name) = tag.name().0.split_once(':').unwrap_or(("", tag.name().0));
        let own = if prefix == self.prefix { name } else { "" };
        let opened = match (self.open.last().map(|(parent, _)| parent), own) {
            (None, _) if name == "gpx" => {
                prefix.clone_into(&mut self.prefix);
                Open::Gpx
            }
            (None, _) => {
                return Err(format!("<{name}> is not GPX; export the tracks as GPX or CSV"));
            }
            (Some(Open::Gpx), "trk") => {
                self.gpx.tracks.push(Trk { name: None, points: Vec::new(), line });
                Open::Trk
            }
            (Some(Open::Trk), "name") => Open::Name,
            (Some(Open::Trk), "trkseg") => Open::Trkseg,
            (Some(Open::Trk | Open::Trkseg), "trkpt") => {
                Open::Trkpt { degrees: [degrees(tag, "lat")?, degrees(tag, "lon")?], time: None }
            }
            (Some(Open::Trkpt { time: None, .. }), "time") => Open::Time,
            (Some(_), "trk" | "trkseg" | "trkpt") => {
                return Err(format!(
                    "<{name}> is out of place; nest <gpx>, <trk>, <trkseg> and <trkpt>"
                ));
            }
            (Some(_), _) => {
                self.gpx.has_routes |= own == "rte";
                self.gpx.has_waypoints |= own == "wpt";
                self.skipped = 1;
                return Ok(());
            }
        };
        self.text.clear();
        self.open.push((opened, line));
        Ok(())
    }

    fn leave(&mut self, closed: Open, line: u64) -> Result<(), String> {
        let text = self.text.trim();
        match (closed, self.gpx.tracks.last_mut(), self.open.last_mut()) {
            (Open::Name, Some(track), _) => {
                track.name = (!text.is_empty()).then(|| text.to_owned())
            }
            (Open::Time, _, Some((Open::Trkpt { time, .. }, _))) if !text.is_empty() => {
                let Ok(Time::Stamp { readings, .. }) = Time::parse(text) else {
                    return Err(format!(
                        "`{text}` is no timestamp; write it as 2024-12-31T23:59:00Z"
                    ));
                };
                // GPX's times are in UTC unless they say otherwise.
                *time = Some(Time::Stamp { readings, has_zone: true });
            }
            (Open::Trkpt { degrees, time }, Some(track), _) => {
                let time = time.ok_or("this point has no <time>; export the track with its times, or remove the point")?;
                track.points.push(Trkpt { time, degrees, line });
            }
            _ => {}
        }
        Ok(())
    }
}

fn degrees(tag: &BytesStart<'_>, name: &str) -> Result<f64, String> {
    let attribute = tag.try_get_attribute(name).ok().flatten();
    let value = attribute.ok_or_else(|| format!("this point has no {name}=\"...\"; add it"))?.value;
    let number = value.trim().replace(',', ".").parse().ok().filter(|own: &f64| own.is_finite());
    number.ok_or_else(|| format!("{name}=\"{value}\" is not a number; write decimal degrees"))
}
