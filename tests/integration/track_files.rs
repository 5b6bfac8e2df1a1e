//! Files of tracks and of scheduled frames. All expected values are worked out by hand.

use std::fmt::Write;
use std::path::Path;

use florust::deployment::{Schedule, Tracks};

type Points = Vec<(f64, [f64; 2], Option<f64>)>;

const WALK: &str = include_str!("../fixtures/tracks/walk.gpx");
const METRES: &str = include_str!("../fixtures/tracks/metres.csv");

fn plain(text: &str) -> Vec<(Option<String>, Points)> {
    let tracks = Tracks::parse("tracks", text.as_bytes()).unwrap().0.tracks.into_iter();
    Vec::from_iter(tracks.map(|track| {
        (
            track.name,
            track.points.iter().map(|own| (own.time_s, own.position, own.height_m)).collect(),
        )
    }))
}

fn times(text: &str) -> Vec<f64> {
    let (schedule, _) = Schedule::parse("frames", text.as_bytes()).unwrap();
    Vec::from_iter(schedule.frames.iter().map(|own| own.time_s))
}

#[test]
fn rows_are_grouped_by_name_and_sorted_stably() {
    let bus = vec![
        (0.0, [0.0, 0.0], Some(2.5)),
        (60.0, [1200.5, -30.0], Some(2.5)),
        (60.0, [1300.0, -30.0], Some(3.0)),
    ];
    let expected =
        [(Some("bus".into()), bus), (Some("Müller".into()), vec![(0.0, [10.0, 20.0], None)])];
    assert_eq!(plain(METRES), expected);
    let saved = "\u{feff}Survey;;\r\n\r\nTrack;Time (min);Easting;Northing;Z [m]\r\nbus;1;1.200,5;-30;2,5\r\n\
        Müller;0;10;20;NA\r\n;;;;\r\nbus;0;0;0;2,5\r\nbus;60 s;1,3 km;-30;3\r\n";
    assert_eq!(plain(saved), expected);
    assert_eq!(plain("t,x,y\n0,10.25,3\n9,10.25,3")[0].1.len(), 2);
}

#[test]
fn an_altitude_is_not_a_height() {
    let (read, warnings) = Tracks::read(Path::new("tests/fixtures/tracks/degrees.csv")).unwrap();
    let point = read.tracks[1].points[0];
    assert!(read.are_in_degrees);
    assert_eq!((point.time_s, point.position, point.height_m), (90.0, [48.1364, 11.5562], None));
    assert_eq!(
        Vec::from_iter(warnings.iter().map(|own| &own.message)),
        ["these columns are not read: altitude"]
    );
}

#[test]
fn gpx_joins_segments_and_counts_from_the_earliest_point() {
    let first = vec![(30.0, [48.15, 11.58], None), (60.5, [48.16, 11.59], None)];
    assert_eq!(
        plain(WALK),
        [(Some("Cat & dog".into()), first), (None, vec![(0.0, [48.1, 11.5], None)])]
    );
    let prefixed = "<g:gpx><g:trk><g:name><![CDATA[a]]></g:name><g:trkseg><g:trkpt lat='1' lon='2'>\
        <g:time>2024-01-01T00:00:00Z</g:time></g:trkpt></g:trkseg></g:trk></g:gpx>";
    assert_eq!(plain(prefixed), [(Some("a".into()), vec![(0.0, [1.0, 2.0], None)])]);
}

#[test]
fn gpx_may_have_more_elements_than_other_xml() {
    let mut text = "<gpx><trk><trkseg>".to_owned();
    for second in 0..60_000 {
        let time = format!("{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60);
        writeln!(text, "<trkpt lat='48' lon='11'><time>2024-01-01T{time}Z</time></trkpt>").unwrap();
    }
    assert_eq!(plain(&(text + "</trkseg></trk></gpx>"))[0].1[59_999].0, 59_999.0);
}

#[test]
fn bonnmotion_has_a_track_in_each_line() {
    let first = vec![(0.0, [10.0, 20.0], None), (30.5, [40.0, 50.0], None)];
    let expected = [(None, first), (None, vec![(0.0, [100.0, -5.0], None)])];
    assert_eq!(plain(include_str!("../fixtures/tracks/two.movements")), expected);
}

#[test]
fn a_schedule_keeps_its_order_and_its_blanks() {
    let (schedule, warnings) =
        Schedule::read(Path::new("tests/fixtures/schedules/seconds.csv")).unwrap();
    let frames = schedule
        .frames
        .iter()
        .map(|own| (own.time_s, own.node.as_deref(), own.payload_bytes, own.is_confirmed));
    let expected = [
        (1800.5, Some("meter"), Some(12), Some(true)),
        (0.0, Some("Müller"), Some(242), Some(false)),
        (90.0, Some("meter"), None, None),
    ];
    assert_eq!((Vec::from_iter(frames), warnings), (expected.to_vec(), vec![]));
}

#[test]
fn times_are_read_in_each_of_their_forms() {
    for (text, expected) in [
        ("time (ms)\n1500\n2 min", [1.5, 120.0]),
        ("Date:,today\ntime\n01:02:03.5\n25:00:00", [3723.5, 90_000.0]),
        ("time\n0 days 00:00:10.250000\n\"1 day, 0:00:01\"", [10.25, 86_401.0]),
        ("time\n1700000060.1\n1700000000", [60.1, 0.0]),
        ("time\n1700000000000\n1700000001001", [0.0, 1.001]),
        ("unix time (ms)\n1700000000000\n1700000001001", [0.0, 1.001]),
        ("Time (UTC)\n2024-02-28 23:59\n2024-03-01T00:00:00", [0.0, 86_460.0]),
        ("time\n2024-01-01T01:00:00+01:00\n20240101T000005Z", [0.0, 5.0]),
        ("time\n2024-01-01 00:00:00 UTC\n2024-01-01 00:00:00-0130", [0.0, 5400.0]),
        ("time\n01.02.2024 00:00\n02.02.2024 00:00", [0.0, 86_400.0]),
        ("time\n2/12/2024 12:00:00 AM\n2/13/2024 1:00 PM", [0.0, 133_200.0]),
        ("time\n01/02/2024 10:00\n01/02/2024 10:01", [0.0, 60.0]),
        ("date;time\n2024-05-13;23:59:30\n2024-05-14;00:00:15,5", [0.0, 45.5]),
    ] {
        assert_eq!(times(text), expected, "{text}");
    }
}

#[test]
fn a_doubtful_schedule_is_refused_at_its_line() {
    for (text, line, cause) in [
        ("time\n01/02/2024 10:00\n02/02/2024 10:00", 3, "day or the month"),
        ("time\n13/02/2024\n02/13/2024", 3, "others the month"),
        ("time\n2024-02-30 10:00", 2, "no timestamp"),
        ("time\n5\n2024-01-01 10:00", 3, "in one way"),
        ("time\n0\n1700000000", 3, "a Unix time"),
        ("time\n2024-01-01 10:00Z\n2024-01-01 10:00", 3, "without a zone"),
        ("time\n2024-01-01\n1970-01-01", 3, "31 years"),
        ("time\n1.7E+09", 2, "rounded"),
        ("time\n-1", 2, "negative"),
        ("time\n-1 days +23:59:50", 2, "negative"),
        ("time\n12:30", 2, "hours or minutes"),
        ("time,node\n,a", 2, "time is empty"),
        ("time,payload\n1,243", 2, "to 242B"),
        ("time,confirmed\n1,perhaps", 2, "`yes` or `no`"),
    ] {
        let error = Schedule::parse("frames", text.as_bytes()).unwrap_err();
        assert!(error.line == Some(line) && error.cause.contains(cause), "{text}: {error}");
    }
}

#[test]
fn doubtful_tracks_are_refused() {
    for (text, line, cause) in [
        ("", None, "no header"),
        ("x,y\n1,2", Some(1), "`time` is missing"),
        ("t,name,x,y\n0,a,1,2\n1,,30,4", Some(3), "name is empty"),
        ("t,x,y\n0,11.58,48.15\n1,11.59,48.16", Some(1), "if these are degrees"),
        ("t,lat,lon\n0,139.7,35.6", Some(2), "swapped"),
        ("t,lat,lon\n0,48,11\n1,11,48\n2,48,11", Some(3), "swapped"),
        ("t,lat,lon\n0,48,11\n1,0,0\n2,48,11", Some(3), "unknown place"),
        ("0 1 2 5 6", Some(1), "5 numbers"),
        ("0 1 2\n5 1 2 4 1 2", Some(2), "falls"),
        ("0 1,5 2", Some(1), "not a number"),
        ("0 1 2\n5 3 4", None, "one point in each line"),
        ("<kml/>", Some(1), "not GPX"),
        ("<gpx><rte/></gpx>", None, "only routes"),
        ("<gpx><wpt lat='1' lon='2'/></gpx>", None, "only waypoints"),
        (&WALK.replace("<time>2024-05-01T12:01:00.5+02:00</time>", ""), Some(10), "no <time>"),
        (&WALK.replace("</gpx>\n", ""), Some(20), "cut off"),
    ] {
        let error = Tracks::parse("tracks", text.as_bytes()).unwrap_err();
        assert!(error.line == line && error.cause.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_reading_that_may_not_be_meant_gets_a_warning() {
    for (text, message) in [
        ("time,x,y\n23:59:50,0,0\n00:00:10,50,0", "next day"),
        ("time,x,y\n45425.5,0,0\n45425.51,50,0", "spreadsheet's dates"),
        ("name,time,x,y\nbus,0,0,0\nBUS,0,50,0", "two tracks"),
        ("id,time,x,y\n1,0,0,0\n2,10,50,0", "nothing moves"),
        ("0 0 0 0 10 20 30 0 40 50 60 0", "t x y z"),
        (&WALK.replace("</gpx>", "<trk/></gpx>"), "left out"),
    ] {
        let (_, warnings) = Tracks::parse("tracks", text.as_bytes()).unwrap();
        assert!(matches!(&warnings[..], [only] if only.message.contains(message)), "{warnings:?}");
    }
}
