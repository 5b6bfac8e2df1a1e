//! Nodes and gateways that move. Expected values by hand, unless a test names others.

use super::{play, play_in, refusal_in, workspace};
use crate::support::{Workspace, assert_near, florust, texts_in_svg};

const WAYPOINTS: &str = "**.loRaNodes[*].mobility.typename = \"RandomWaypointMobility\"
**.loRaNodes[*].mobility.constraintAreaMinX = 0m
**.loRaNodes[*].mobility.constraintAreaMinY = 0m
**.loRaNodes[*].mobility.constraintAreaMaxX = 100m
**.loRaNodes[*].mobility.constraintAreaMaxY = 100m";

fn with_track(lines: &str, text: &str) -> Workspace {
    let workspace = workspace(&format!("**.florust-track = \"ways/own.txt\"\n{lines}"));
    workspace.write("ways/own.txt", text);
    workspace
}

/// Expected values: a real run. INET adds up a step each tenth of a second, and rounds 6,000 times.
#[test]
fn lines_circles_and_bonnmotion_have_inets_places() {
    let (workspace, fixtures) = (Workspace::new(), "tests/fixtures/mobility");
    let results = format!("--result-dir={}", workspace.path("own").display());
    let said = florust([
        "run",
        &format!("{fixtures}/omnetpp.ini"),
        "--florust-mac=lorawan",
        "--florust-tables=frames",
        &results,
    ]);
    assert_eq!(said.status, 0, "{}", said.stderr);
    let own = workspace.rows("own/General-#0.frames.csv");
    let inet = workspace.rows(&format!("{}/{fixtures}/inet.csv", env!("CARGO_MANIFEST_DIR")));
    assert_eq!(inet.len(), 210);
    for column in ["time_s", "node", "x_m", "y_m"] {
        assert_near(&own.numbers(column), &inet.numbers(column), 1e-8);
    }
}

/// FLoRa loses 20.8 dB more for each tenfold distance.
#[test]
fn each_frame_loses_what_its_own_distance_costs_whichever_end_moves() {
    for (end, heading) in [("loRaNodes", 0), ("loRaGW", 180)] {
        let played = play(&format!(
            "**.{end}[*].mobility.typename = \"LinearMobility\"\n**.speed = 0.1mps
**.initialMovementHeading = {heading}deg\n**.florust-confirmed = true"
        ));
        let level = |sent_dbm: f64| {
            move |time_s: f64| sent_dbm - 127.41 - 20.8 * (1.0 + time_s / 400.0).log10()
        };
        for (rows, sent_dbm) in [(&played.up, 14.0), (&played.down, 16.0)] {
            let expected = Vec::from_iter(rows.numbers("time_s").into_iter().map(level(sent_dbm)));
            assert!(expected.len() >= 9);
            assert_near(&rows.numbers("best_rssi_dbm"), &expected, 1e-9);
        }
    }
}

/// Nodes stand 50 km apart, far beyond each other's reach, and the gateway passes each as it sends.
#[test]
fn a_gateway_that_travels_far_hears_each_node_that_it_passes() {
    let played = play(
        "**.numberOfNodes = 10\n**.loRaNodes[*].**.initialX = 50km * parentIndex() + 5km
**.loRaGW[*].mobility.typename = \"LinearMobility\"\n**.speed = 500mps\n**.initialMovementHeading = 0deg",
    );
    let delivered = played.up.only("fate", "delivered");
    assert_eq!(delivered.numbers("node"), Vec::from_iter((0..10).map(f64::from)));
    assert_eq!(
        delivered.numbers("time_s"),
        Vec::from_iter((0..10).map(|own| f64::from(10 + 100 * own)))
    );
}

/// The mean distance between two random points of a square is 0.5214 of its side. With a wait of as
/// long as that takes, a node rests for half the time.
#[test]
fn random_waypoints_keep_their_speed_their_waits_and_their_area() {
    let lines = |interval_s| {
        format!(
            "{WAYPOINTS}\n**.speed = 2mps\n**.waitTime = 26.07s\n**.timeToNextPacket = {interval_s}s\nsim-time-limit = 15000s\n**.florust-duty-cycle = none"
        )
    };
    let played = play(&lines(3));
    let [x, y] = ["x_m", "y_m"].map(|own| played.up.numbers(own));
    assert!(x.iter().chain(&y).all(|own| (0.0..=100.0).contains(own)));
    let steps =
        Vec::from_iter((1..x.len()).map(|own| (x[own] - x[own - 1]).hypot(y[own] - y[own - 1])));
    assert_near(&[steps.iter().copied().fold(0.0, f64::max)], &[6.0], 1e-9);
    assert_near(&[steps.iter().sum::<f64>() / steps.len() as f64], &[3.0], 0.12);
    // The way does not depend on how often it is looked at.
    assert_eq!(play(&lines(300)).up.numbers("x_m"), Vec::from_iter(x.into_iter().step_by(100)));
}

#[test]
fn tracks_go_to_their_devices_by_name_or_else_in_order() {
    let at_110_s = |text: &str| {
        let played = play_in(&with_track("**.numberOfNodes = 3", text));
        played.up.numbers("x_m")[3..6].to_vec()
    };
    assert_eq!(
        at_110_s("name;time;x;y\n2;0;0;9\nloRaNodes[0];0;7;9\n2;1000;500;9\n"),
        [7.0, 40.0, 55.0]
    );
    assert_eq!(at_110_s("0 10 9 220 30 9\n0 70 9\n"), [20.0, 70.0, 40.0]);
    assert_eq!(at_110_s("time,x,y\n0,10,9\n220,30,9\n"), [20.0; 3]);
}

/// On the equator a thousandth of a degree of longitude is 111.319 m.
#[test]
fn a_gpx_track_shares_the_projection_of_the_sites() {
    let point = |longitude, time| {
        format!("<trkpt lat='0' lon='{longitude}'><time>2026-05-01T{time}Z</time></trkpt>")
    };
    let gpx = format!(
        "<gpx><trk><name>van</name><trkseg>{}{}</trkseg></trk></gpx>",
        point("10.001", "10:00:00"),
        point("10.003", "10:03:40")
    );
    let workspace = with_track("florust-sites = \"sites.csv\"", &gpx);
    workspace.write("sites.csv", "name,role,lat,lon\nmast,gateway,0,10\nvan,node,0,10\n");
    let up = play_in(&workspace).up;
    assert_near(&[up.numbers("x_m")[1], up.numbers("longitude")[1]], &[222.639, 10.002], 1e-3);

    workspace.write("sites.csv", "name,role,x,y\nmast,gateway,0,0\nvan,node,0,10\n");
    assert!(refusal_in(&workspace).contains("in degrees and the sites in metres"));
}

#[test]
fn a_wall_counts_only_while_it_is_in_the_way() {
    let workspace =
        with_track("**.florust-obstacles = \"wall.xml\"", "time,x,y\n100,40,0\n100,-40,0\n");
    workspace.write(
        "wall.xml",
        "<obstacles><wall x1='20' y1='-50' x2='20' y2='50' material='glass'/></obstacles>",
    );
    assert_near(&play_in(&workspace).up.numbers("best_rssi_dbm")[..2], &[-119.41, -113.41], 1e-9);
}

#[test]
fn a_link_keeps_its_shadowing_in_both_directions_and_at_each_place() {
    let lines = "**.sigma = 6\n**.florust-shadowing-draws = link\n**.florust-confirmed = true\n**.initialLoRaSF = 10";
    let standing = play(&format!("{lines}\n**.numberOfNodes = 1000\nsim-time-limit = 200s"));
    let levels = standing.up.numbers("best_rssi_dbm");
    assert_eq!(levels[..1000], levels[1000..]);
    let variance = levels.iter().map(|own| (own + 113.41).powi(2)).sum::<f64>() / 2000.0;
    assert_near(&[variance.sqrt()], &[6.0], 0.4);

    // It is back at its first place for its third frame.
    let moving = play_in(&with_track(lines, "time,x,y\n20,40,0\n110,0,40\n200,40,0\n"));
    let (up, down) = (moving.up.numbers("best_rssi_dbm"), moving.down.numbers("best_rssi_dbm"));
    assert!(up[0] == up[2] && (up[0] - up[1]).abs() > 0.01, "{up:?}");
    assert_near(&down[..1], &[up[0] + 2.0], 1e-9);
}

#[test]
fn a_changed_track_is_played_again_and_verified_and_drawn() {
    let workspace = with_track("", "time,x,y\n0,10,9\n220,300,90\n");
    workspace.expect(0, "run omnetpp.ini");
    assert!(workspace.expect(0, "run omnetpp.ini --resume").stdout.contains("skipped"));
    workspace.expect(0, "verify run.sca");
    assert_eq!(workspace.expect(0, "map omnetpp.ini --grid 20 -o map.svg").stderr, "");
    assert!(texts_in_svg(&workspace.read("map.svg")).contains(&"node's way".to_owned()));
    workspace.expect(0, "report run.sca -o report.html");
    assert!(workspace.read("report.html").contains("its devices move"));
    workspace.write("ways/own.txt", "time,x,y\n0,10,9\n220,300,91\n");
    assert!(!workspace.expect(0, "run omnetpp.ini --resume").stdout.contains("skipped"));
}

#[test]
fn impossible_movement_is_refused_at_its_line() {
    let of = |kind: &str| format!("**.loRaNodes[*].mobility.typename = \"{kind}Mobility\"");
    for (lines, line, words) in [
        (of("RandomWaypoint"), 2, "random waypoints need an area"),
        (
            format!("**.speed = normal(0mps, 1mps)\n**.numberOfNodes = 20\n{WAYPOINTS}"),
            2,
            "keep it from being negative",
        ),
        (format!("**.speed = 1e9mps\n{WAYPOINTS}"), 2, "hundred waypoints a second"),
        (of("Mass"), 2, "LinearMobility, CircleMobility"),
        (format!("{}\n**.cx = 0m\n**.cy = 0m\n**.r = 0m", of("Circle")), 5, "must be positive"),
        (
            format!("{}\n**.traceFile = \"ways/own.txt\"\n**.nodeId = 1", of("BonnMotion")),
            4,
            "has no track 1",
        ),
        (
            format!("**.florust-track = \"ways/own.txt\"\n{}", of("Linear")),
            2,
            "both a track and a mobility",
        ),
        ("**.florust-track = \"none.gpx\"".to_owned(), 2, "none.gpx"),
    ] {
        let workspace = workspace(&lines);
        workspace.write("ways/own.txt", "0 10 9\n");
        let said = refusal_in(&workspace);
        assert!(
            said.contains(words) && said.contains(&format!("omnetpp.ini:{line}")),
            "{lines}\n{said}"
        );
    }
}

#[test]
fn floras_mac_names_both_ways_to_move() {
    let town = |line: &str| {
        florust([
            "run",
            "examples/town/omnetpp.ini",
            "--sim-time-limit=1s",
            "--record-scalar-results=false",
            "--record-vector-results=false",
            line,
        ])
    };
    for (line, status) in [
        ("--**.florust-track=\"own.gpx\"", 2),
        ("--**.loRaNodes[*].**.antenna.mobility.typename=\"LinearMobility\"", 2),
        // FLoRa itself ignores this one.
        ("--**.loRaNodes[*].mobility.typename=\"LinearMobility\"", 0),
    ] {
        let said = town(line);
        assert_eq!(said.status, status, "{}", said.stderr);
        assert!(
            said.stderr.contains("florust-mac = lorawan")
                && said.stderr.contains("florust omnetpp"),
            "{}",
            said.stderr
        );
    }
}

#[test]
fn check_has_nothing_to_say_of_the_example() {
    assert_eq!(florust(["check", "examples/town/trackers.ini"]).stderr, "");
}

#[test]
fn files_whose_timestamps_overlap_share_a_clock() {
    let workspace = with_track(
        "**.florust-schedule = \"frames.csv\"",
        "time,x,y\n2026-05-01 10:00:00,0,9\n2026-05-01 10:10:00,600,9\n",
    );
    for (day, expected) in [(1, [300.0, 420.0]), (2, [0.0, 120.0])] {
        workspace.write(
            "frames.csv",
            format!("time\n2026-05-0{day} 10:05:00\n2026-05-0{day} 10:07:00\n"),
        );
        assert_eq!(play_in(&workspace).up.numbers("x_m"), expected);
    }
}

#[test]
fn a_track_that_misses_its_device_or_the_run_is_pointed_out() {
    for (row, status, words) in [
        ("loRaNodes[7],0,10,0", 2, "`loRaNodes[7]` is no device"),
        ("bus,0,10,0", 0, "all 3 take this track"),
        ("1,10:00:00,10,0", 0, "after `sim-time-limit`"),
    ] {
        let said = with_track("**.numberOfNodes = 3", &format!("name,time,x,y\n{row}\n"))
            .expect(status, "run omnetpp.ini");
        assert!(said.stderr.contains(words), "{}", said.stderr);
    }
}
