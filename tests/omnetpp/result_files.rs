//! Result files against OMNeT++'s own writers and readers.

#[path = "../integration/result_files/scavetool.rs"]
mod scavetool;

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use florust::formats::InputError;
use florust::formats::result_file::{
    Bin, Entry, Label, Reader, Run, ScalarWriter, Statistic, Time, VectorWriter,
};
use florust::model::{Instant, Resolution};

use super::opp_run::OppRun;

const SQLITE: &str = "--outputscalarmanager-class=omnetpp::envir::SqliteOutputScalarManager \
                      --outputvectormanager-class=omnetpp::envir::SqliteOutputVectorManager";
/// Enough for several blocks of each vector.
const SAMPLES: u64 = 100_000;

fn entries(path: &Path) -> Result<Vec<Entry>, InputError> {
    Reader::open(path)?.collect()
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn assert_as_scavetool_reads(path: &Path) {
    let options = ["export", "-F", "JSON", "-x", "precision=17", "-o", "-"];
    let export = output(Command::new("opp_scavetool").args(options).arg(path));
    scavetool::assert_same(&entries(path).unwrap(), &export, &path.to_string_lossy());
}

#[test]
fn what_flora_writes_is_read_as_by_opp_scavetool() {
    for form in ["", SQLITE] {
        let run = OppRun::stock("ladder.ini", &format!("-c WithParameters {form}"));
        let ended = run.run().succeeding();
        [".sca", ".vec"]
            .iter()
            .for_each(|ending| assert_as_scavetool_reads(&ended.files(ending)[0]));
    }
}

#[test]
fn what_a_killed_run_leaves_is_cut() {
    for form in ["", SQLITE] {
        let endless = format!("-c Collisions --sim-time-limit=300d --**.vector-buffer=1KiB {form}");
        let mut run = OppRun::stock("ladder.ini", &endless);
        let path = run.command.get_current_dir().unwrap().join("0.vec");
        let mut child = run.command.stdout(Stdio::null()).spawn().unwrap();
        while !path.metadata().is_ok_and(|file| file.len() > 400_000) {
            assert_eq!(child.try_wait().unwrap(), None, "the run ended by itself");
            std::thread::sleep(Duration::from_millis(20));
        }
        child.kill().and_then(|()| child.wait()).unwrap();
        let error = entries(&path).unwrap_err();
        assert!(error.cause.starts_with("the file is cut"), "{error}");
    }
}

fn write_results(folder: &Path) -> Result<(), InputError> {
    let mut run = Run::new("General-0-20260101-00:00:00-1");
    run.attributes.push(("configname".into(), "General".into()));
    run.itervars.push(("method".into(), "\"max\"".into()));
    run.config.push(("**.x".into(), "uniform(0m, 1m)".into()));
    let mut label = Label::new("Net.node[0]", "a \"quoted\"\tnamé\\");
    label.attributes.push(("unit".into(), "s".into()));

    let mut scalars = ScalarWriter::create(&folder.join("a.sca"), &run)?;
    scalars.parameter(&label, "\"\"")?;
    [1.5, -f64::NAN, f64::INFINITY].iter().try_for_each(|&value| scalars.scalar(&label, value))?;
    let fields =
        ["count", "mean", "stddev", "min", "max", "sum", "sqrsum"].map(|f| (f.into(), 1.0));
    let bins = [(f64::NEG_INFINITY, 0.0), (0.5, 1.0), (1.5, 0.0)];
    let bins = bins.map(|(lower_edge, count)| Bin { lower_edge, count }).into();
    scalars.statistic(&label, &Statistic { fields: fields.into(), bins })?;
    scalars.finish()?;

    let mut vectors = VectorWriter::create(&folder.join("a.vec"), &run)?;
    let ids = [vectors.declare(&label)?, vectors.declare_without_events(&label)?];
    for event in 0..SAMPLES {
        let time =
            Time::new(Instant::from_ticks(event as i64 * 1_000_000_007), Resolution::default());
        ids.iter().try_for_each(|&id| vectors.record(id, event, time, event as f64 / 4.0))?;
    }
    vectors.finish()
}

#[test]
fn omnetpps_tools_read_what_is_written_and_keep_its_index() {
    const SCRIPT: &str = "
from omnetpp.scave import results
frame = results.read_result_files(['a.sca', 'a.vec'])
vectors = results.get_vectors(frame)
print(sorted(map(str, results.get_scalars(frame).value)), len(results.get_histograms(frame)),
      [int(4 * values.sum()) for values in vectors.vecvalue])";
    let folder = tempfile::tempdir().unwrap();
    write_results(folder.path()).unwrap();
    let index = || fs::read_to_string(folder.path().join("a.vci")).unwrap();
    // A rebuilt index would lose this line.
    let marked = index() + "# kept\n";
    fs::write(folder.path().join("a.vci"), &marked).unwrap();

    ["a.sca", "a.vec"].iter().for_each(|name| assert_as_scavetool_reads(&folder.path().join(name)));
    let printed = output(Command::new("python3").args(["-c", SCRIPT]).current_dir(&folder));
    let sum = SAMPLES * (SAMPLES - 1) / 2;
    assert_eq!(printed, format!("['1.5', 'inf', 'nan'] 1 [{sum}, {sum}]\n"));
    assert_eq!(index(), marked);
}
