//! Ini files, against `opp_run` alone. `tests/README.md` tells how these tests refresh the
//! answers that the tests without OMNeT++ use.

#[path = "../integration/ini_cases.rs"]
mod cases;
mod studies;
mod wildcards;

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde::Serialize;

use self::cases::Case;

/// Standard output without the banner and the last line, unless the call was rejected.
fn opp_run(folder: &Path, arguments: &[String]) -> Option<String> {
    let mut command = Command::new("opp_run");
    command.current_dir(folder).stdin(Stdio::null()).args(["-u", "Cmdenv"]).args(arguments);
    let output = command.output().expect("opp_run must be on PATH");
    let printed = String::from_utf8_lossy(&output.stdout);
    let answer = match printed.split_once("Setting up Cmdenv...\n\n") {
        Some((_, rest)) => rest.strip_suffix("\nEnd.\n").unwrap_or(rest),
        None => &printed,
    };
    output.status.success().then(|| answer.to_owned())
}

fn seeds(usual_count: u32) -> std::ops::Range<u32> {
    0..std::env::var("FLORUST_INI_CASES").map_or(usual_count, |count| count.parse().unwrap())
}

fn refresh_on_request(fixture: &str, cases: &[impl Serialize]) {
    if std::env::var_os("FLORUST_INI_REFRESH").is_some() {
        let mut file = GzEncoder::new(std::fs::File::create(fixture).unwrap(), Compression::best());
        for case in cases {
            writeln!(file, "{}", serde_json::to_string(case).unwrap()).unwrap();
        }
        file.finish().unwrap();
    }
}

/// florust follows OMNeT++ 6.2, whose ini files may hold more than those of 6.0.
fn is_omnetpp_6_0() -> bool {
    static IS: LazyLock<bool> = LazyLock::new(|| {
        let banner = Command::new("opp_run").arg("-v").output().unwrap().stdout;
        String::from_utf8_lossy(&banner).contains("Version: 6.0")
    });
    *IS
}

/// 6.0 has no `abstract`, and no variable whose name begins with `_`.
fn is_known_here(seed: u32) -> bool {
    let case = studies::generate(seed);
    let mut texts = case.files.values().chain(&case.arguments);
    !is_omnetpp_6_0() || !texts.any(|text| text.contains("abstract") || text.contains("_n2"))
}

#[test]
fn generated_studies_get_the_answers_of_opp_run() {
    let mut departures = Vec::new();
    let answered = |seed| {
        let mut case = studies::generate(seed);
        let folder = case.folder();
        case.answer = opp_run(folder.path(), &case.arguments);
        departures.extend(case.departure(folder.path()).map(|text| format!("seed {seed}: {text}")));
        case
    };
    let cases: Vec<_> = seeds(600).filter(|seed| is_known_here(*seed)).map(answered).collect();
    refresh_on_request(cases::RECORDED, &cases);
    assert!(departures.is_empty(), "{} differ:\n{}", departures.len(), departures.join("\n"));
    let accepted = cases.iter().filter(|case| case.answer.is_some()).count();
    println!("opp_run accepts {accepted} of {}", cases.len());
    assert!((cases.len() / 2..cases.len() * 9 / 10).contains(&accepted));
}

#[test]
fn every_registered_option_may_stand_where_opp_run_lets_it() {
    let listing = opp_run(Path::new("."), &["-s", "-h", "config"].map(Into::into)).unwrap();
    let names: Vec<_> = listing.lines().filter_map(|line| line.split_once("=<")).collect();
    assert!(names.len() > 100, "{listing}");
    for (name, _) in names {
        let name = name.rsplit('.').next().unwrap().trim().replace('%', "12");
        // These name a class or a library to load, or start a debugger, even for a query.
        let loads = ["configuration-class", "load-libs", "debugger-attach-on-startup"];
        let places = ["[General]\n", "[Other]\n", "**."];
        for place in &places[usize::from(loads.contains(&name.as_str()))..] {
            let mut case = Case {
                files: [("omnetpp.ini".into(), format!("{place}{name} = 1"))].into(),
                arguments: vec!["-q".into(), "sectioninheritance".into(), "-s".into()],
                answer: None,
            };
            let folder = case.folder();
            case.answer = opp_run(folder.path(), &case.arguments);
            assert_eq!(case.departure(folder.path()), None);
        }
    }
}
