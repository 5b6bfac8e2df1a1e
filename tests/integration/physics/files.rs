//! What a run that departs from FLoRa says and writes, and what the other commands make of that.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use florust::engine::{Batch, Options};
use florust::model::{AdrCommand, AdrInput, AdrRule, Error, SpreadingFactor};
use florust::scenario::Study;
use florust::snapshot::{Snapshot, SnapshotFile, compare};

use super::workspace;
use crate::result_text::{count_agreeing, text_of};
use crate::support::{Workspace, assert_unmoved, reference, verify_bytes, without_dates};

const NAMES: &str = "--output-scalar-file=run.sca --output-vector-file=run.vec";

/// The fixture sums up the plugin's result files; `tests/omnetpp/physics.rs` writes it.
#[test]
fn each_option_gives_the_plugins_results_with_and_without_shortcuts() {
    let of_plugin =
        SnapshotFile::read("tests/integration/fixtures/physics.snapshot.gz".as_ref()).unwrap();
    let (workspace, release) = (Workspace::new(), of_plugin.source.release.unwrap());
    let study = Study::read(&[workspace.path("physics.ini")], &[]).unwrap();
    let (mut found, mut outcomes) = (Vec::new(), Vec::new());
    for config in study.config_names().into_iter().filter(|name| *name != "General") {
        for run in study.runs(config, None).unwrap() {
            let command =
                format!("run physics.ini -c {config} -r {} --flora {release} {NAMES}", run.number);
            workspace.expect(0, &command);
            let scalars = workspace.read("run.sca");
            if config != "Flora" {
                found.extend(
                    Snapshot::of_files(&["run.sca", "run.vec"].map(|name| workspace.path(name)))
                        .unwrap(),
                );
            }
            workspace.expect(0, &format!("{command} --record-vector-results=false"));
            assert!(
                matches!(count_agreeing(&scalars, &workspace.read("run.sca")), Ok(1..)),
                "{command}"
            );

            // An option that changed nothing would agree for no good reason.
            let results = scalars.lines().skip_while(|line| !line.is_empty());
            let results = results.filter(|line| {
                line.starts_with("field")
                    || line.contains(" totalEnergy")
                    || line.contains(" numCollisions")
            });
            let outcome = String::from_iter(results);
            let is_floras_model = config == "Presets" && run.number == 0;
            assert_eq!(outcomes.contains(&outcome), is_floras_model, "{command}");
            outcomes.push(outcome);
        }
    }
    assert!(found.len() > 40);
    for change in compare(&of_plugin.runs, &found) {
        assert_unmoved(&change);
    }
}

/// Expected values: the real FLoRa's results.
#[test]
fn an_option_leaves_the_rest_of_flora_as_it_is() {
    let workspace = Workspace::new();
    for (config, options, is_marked) in [
        (
            "Gateways",
            "--florust-fading=none --florust-cable-loss=0dB --florust-profile=flora",
            false,
        ),
        (
            "Gateways",
            "--florust-path-loss=flora --florust-demodulators=99 --florust-capture-threshold=1dB",
            true,
        ),
        (
            "Hata",
            "--**.pathLoss.typename=\"LoRaPathLossOulu\" --florust-path-loss=flora_hata",
            true,
        ),
    ] {
        let said =
            workspace.expect(0, &format!("run ladder.ini -c {config} -r 0 {options} {NAMES}"));
        let scalars = workspace.read("run.sca");
        assert_eq!(
            [&said.stdout, &scalars].map(|text| text.contains("departs from FLoRa")),
            [is_marked; 2]
        );
        let floras = scalars
            .lines()
            .filter(|line| !line.contains("departs from") && !line.contains(" noDemodulator "));
        for (ending, own) in
            [("sca", Vec::from_iter(floras).join("\n")), ("vec", workspace.read("run.vec"))]
        {
            let agreeing =
                count_agreeing(&reference("1.3.1", &format!("{config}-0.{ending}")), &own);
            assert!(matches!(agreeing, Ok(1..)), "{options}: {agreeing:?}");
        }
    }
}

#[test]
fn a_run_says_once_where_it_departs_and_its_files_verify() {
    let workspace = Workspace::new();
    let run = format!(
        "run physics.ini -c Together --sim-time-limit=20min {NAMES} --florust-trace-file=run.trace"
    );
    let said = workspace.expect(0, &run);
    let marks = workspace.read("run.sca");
    let marks = Vec::from_iter(marks.lines().filter(|line| line.contains("departs"))).join("\n");
    let verified = workspace.expect(0, "verify run.sca run.vec run.trace").stdout;
    let checked = workspace.expect(0, "check physics.ini -c Together");
    let heading = Vec::from_iter(checked.stdout.lines().take(3)).join("\n");
    insta::assert_snapshot!(
        [said.stdout, said.stderr, marks, verified, heading, checked.stderr].join("\n")
    );

    let scalars = workspace.read("run.sca");
    workspace.expect(0, &run);
    assert_eq!(without_dates(&scalars), without_dates(&workspace.read("run.sca")));
}

/// The plugin wrote it inside OMNeT++, for `-c Together --sim-time-limit=6min` of `physics.ini`.
#[test]
fn a_stored_trace_of_version_2_verifies_until_its_physics_is_changed() {
    if crate::maths::spoils_this_test() {
        return;
    }
    let trace = text_of("tests/fixtures/physics.trace.gz".as_ref());
    assert!(trace.starts_with("florust-trace 2\n"));
    assert_eq!(verify_bytes(&trace, &[]).status, 0);
    for (old, new, status, said) in [
        ("seed_set=\"6\"", "seed_set=\"7\"", 1, "reaching"),
        ("\"florust-rice-k\",\"7\"", "\"florust-rice-k\",\"8\"", 1, "reaching"),
        (",0.05,75", ",0.06,75", 1, "reaching"),
        ("\"florust-airtime\",\"semtech\"", "\"florust-airtime\",\"flora\"", 1, "a part ends at"),
        ("\"florust-demodulators\",\"2\"", "\"florust-demodulators\",\"9\"", 1, "locked on"),
        (
            "\"florust-rice-k\",\"7\"",
            "\"florust-rice-k\",\"-7\"",
            2,
            "run.trace:5: the physics cannot be used",
        ),
        ("\"florust-rice-k\"", "\"florust-rain\"", 2, "no option \"florust-rain\""),
        (",0.05,75", ",nan,75", 2, "an obstacle has no extent"),
    ] {
        assert!(trace.contains(old), "{old}");
        let verified = verify_bytes(trace.replace(old, new), &[]);
        let all = verified.stdout + &verified.stderr;
        assert!(verified.status == status && all.contains(said), "{new}: {all}");
    }
}

#[test]
fn a_changed_obstacle_is_played_again_on_resuming() {
    let workspace = Workspace::new();
    let is_skipped =
        || workspace.expect(0, "run physics.ini -c Obstacles --resume").stdout.contains("skipped");
    assert_eq!([is_skipped(), is_skipped()], [false, true]);
    workspace.write("obstacles.xml", workspace.read("obstacles.xml").replace("5cm", "6cm"));
    assert!(!is_skipped());
}

#[derive(Debug)]
struct AtThirdFrame;

impl AdrRule for AtThirdFrame {
    fn name(&self) -> &str {
        "third"
    }

    fn command(&self, input: &AdrInput<'_>) -> Result<Option<AdrCommand>, Error> {
        let is_third = input.windows[0].sequences == [0, 1, 2];
        Ok(is_third.then_some(AdrCommand::new(
            SpreadingFactor::new(8)?,
            input.power_dbm - 2.0,
            0.0,
        )))
    }
}

#[test]
fn a_rule_of_ones_own_commands_the_nodes_and_marks_the_files() {
    let workspace = workspace(
        "**.evaluateADRin* = true\n**.numberOfPacketsToSend = 5\n**.timeToNextPacket = 15s\noutput-scalar-file = run.sca",
    );
    let mut options = Options::default();
    options.config = Some("Case".to_owned());
    options.adr_rule = Some(Arc::new(AtThirdFrame));
    let play = |overrides: &[(&str, &str)]| {
        let overrides = Vec::from_iter(
            overrides.iter().map(|&(key, value)| (key.to_owned(), value.to_owned())),
        );
        let study = Study::read(&[workspace.path("case.ini")], &overrides).unwrap();
        let batch = Batch::new(&study, &options).unwrap();
        batch.play(&batch.runs()[0]).map_err(|error| error.cause)
    };
    let summary = play(&[]).unwrap().summary;
    assert_eq!(
        Vec::from_iter(summary.by_sf.iter().map(|of| (of.sf, of.delivered))),
        [(7, 3), (8, 2)]
    );
    assert_eq!(summary.departures, ["the ADR rule third"]);
    assert!(workspace.read("run.sca").contains(" finalTP 12\n"));
    assert!(workspace.expect(2, "verify run.sca").stderr.contains("the ADR rule \"third\""));
    assert!(play(&[("florust-mode", "record")]).unwrap_err().contains("a trace cannot hold"));
    assert!(
        play(&[("**.evaluateADRinServer", "false")])
            .unwrap_err()
            .contains("needs `evaluateADRinServer")
    );
}

#[derive(Debug, Default)]
struct Counting(AtomicU64);

impl AdrRule for Counting {
    fn name(&self) -> &str {
        "counting"
    }

    fn command(&self, _: &AdrInput<'_>) -> Result<Option<AdrCommand>, Error> {
        match self.0.fetch_add(1, Ordering::Relaxed) {
            9 => SpreadingFactor::new(99).map(|_| None),
            _ => Ok(None),
        }
    }
}

/// Without vectors, a run that ends in a fault is otherwise played a second time.
#[test]
fn a_rule_that_keeps_state_sees_a_run_once() {
    let workspace = workspace(
        "**.evaluateADRin* = true\n**.vector-recording = false\n**.numberOfPacketsToSend = 20\n**.timeToNextPacket = 15s\nsim-time-limit = 1h",
    );
    let (rule, mut options) = (Arc::new(Counting::default()), Options::default());
    options.config = Some("Case".to_owned());
    options.adr_rule = Some(rule.clone());
    let folder = [("result-dir".to_owned(), workspace.path("results").display().to_string())];
    let study = Study::read(&[workspace.path("case.ini")], &folder).unwrap();
    let batch = Batch::new(&study, &options).unwrap();
    assert!(batch.play(&batch.runs()[0]).is_err());
    assert_eq!(rule.0.load(Ordering::Relaxed), 10);
}
