//! Forks of FLoRa. The fork's own C++, run beside florust, is the source of every expected result.

use std::fs;

use walkdir::WalkDir;

use crate::fork::{Fork, SCENARIO, said_by};
use crate::opp_run::{Ended, OppRun, flora, release};
use crate::result_text::{count_agreeing, text_of};
use crate::results::{assert_same_results, fingerprinted};

const ALL: &str = "receiver (26), analog-model (1), path-loss (1), server (1)";
const LIBRARY: &str = "--make-so -o flora";
const SERVER: &str = "src/LoRa/NetworkServerApp.cc";
const PATH_LOSS: &str = "src/LoRaPhy/LoRaLogNormalShadowing.cc";

fn failed(run: OppRun) -> Ended {
    let ended = run.run();
    assert!(!ended.succeeded, "{}", ended.log);
    ended
}

#[test]
fn a_renamed_flora_is_stock() {
    let fork = Fork::of_sources();
    for entry in WalkDir::new(fork.path(""))
        .into_iter()
        .map(Result::unwrap)
        .filter(|own| own.file_type().is_file())
    {
        let text =
            String::from_utf8_lossy(&fs::read(entry.path()).unwrap()).replace("flora", "my_lora");
        let is_cpp = entry.path().extension().is_some_and(|ending| ending == "cc" || ending == "h");
        let text = if is_cpp {
            format!("// Ours.\n{}", text.replace('\r', "")).replace('\n', "\r\n")
        } else {
            text
        };
        fs::write(entry.path(), text).unwrap();
    }
    fork.write("Version", "e2flora-1.0.0");
    fork.edit(
        PATH_LOSS,
        "    return math::dB2fraction",
        "    if (PL_db > 150) { EV_WARN << PL_db; }\r\n    return math::dB2fraction",
    );
    fork.build("--make-so -o other-name");

    let log = fork.assert_parity("other-name", ALL).log;
    assert!(log.contains(&format!("as FLoRa {};", release())) && !log.contains("warning"), "{log}");
    let played = fork.florust(0, &format!("run -l ../src/other-name {SCENARIO}"));
    assert!(played.stdout.contains(&format!("as FLoRa {},", release())), "{}", played.stdout);
    assert_no_word_of_edits(&played.stderr);
    let real = fork
        .real("opp_run", &format!("-l ../src/other-name {SCENARIO} --**.param-recording=true"))
        .run()
        .succeeding();
    let verified =
        fork.florust(0, &format!("verify --scenario . {}", real.results.path().display()));
    assert!(!verified.stdout.contains("; "), "{}", verified.stdout);
}

/// On stock FLoRa too, the scenario gets a warning about ADR, with its line quoted below it.
#[track_caller]
fn assert_no_word_of_edits(stderr: &str) {
    let is_quote = |line: &&str| line.is_empty() || line.contains(" |") || line.contains("--> ");
    let mut messages = stderr.lines().filter(|line| !is_quote(line));
    assert!(messages.all(|line| line.starts_with("warning: FLoRa's ADR oversteps")), "{stderr}");
}

/// Its added parameter is random, so it also shifts every later draw.
fn with_an_edited_server() -> Fork {
    let fork = Fork::built();
    fork.edit(
        "src/LoRa/NetworkServerApp.ned",
        "double adrDeviceMargin",
        "double extraMargin = default(uniform(5, 7));\n double adrDeviceMargin",
    );
    fork.edit(
        SERVER,
        r#"par("adrDeviceMargin");"#,
        r#"par("adrDeviceMargin").doubleValue() + par("extraMargin").doubleValue();"#,
    );
    fork.edit(
        SERVER,
        "void NetworkServerApp::finish()\n{",
        "void NetworkServerApp::finish()\n{ recordScalar(\"own\", 1);",
    );
    fork
}

#[test]
fn an_edited_server_keeps_running() {
    let fork = with_an_edited_server();
    fork.build(LIBRARY);
    let log = fork.assert_parity("flora", "receiver (26), analog-model (1), path-loss (1)").log;
    assert!(
        log.contains("left to your C++: NetworkServerApp, for the edits in NetworkServerApp.cc"),
        "{log}"
    );
    assert_eq!(fork.listing_of("NetworkServerApp"), "edited: shadow");
    assert_eq!(fork.listing_of("LoRaReceiver"), "unedited: take over");

    let log = fork.omnetpp(&format!("{SCENARIO} --florust-modules=all")).run().succeeding().log;
    assert!(
        log.contains("NetworkServerApp.cc; the modules taken over ignore these edits"),
        "{log}"
    );
    let log = failed(fork.omnetpp(&format!("{SCENARIO} --**.florust-adr=avg"))).log;
    assert!(log.contains("networkServer.app[0] would ignore this line"), "{log}");

    // The baseline is the real, stock FLoRa's run of the same ini file.
    assert!(fork.florust(2, &format!("run {SCENARIO}")).stderr.contains("--as-stock"));
    let as_stock = format!("run {SCENARIO} --as-stock --output-scalar-file=base.sca");
    assert_no_word_of_edits(&fork.florust(0, &as_stock).stderr);
    let stock =
        OppRun::stock("ladder.ini", SCENARIO.trim_start_matches("ladder.ini")).run().succeeding();
    let [stock, played] =
        [&stock.files(".sca")[0], &fork.path("simulations/base.sca")].map(|path| text_of(path));
    assert!(count_agreeing(&stock, &played).unwrap() > 500);
    fork.florust(0, "verify base.sca");

    // With a fixed margin, the fork draws as stock FLoRa does until the server's first ADR decision.
    let verified = |margin: &str, status| {
        let real = fork
            .real("opp_run", &format!("-l ../src/flora {SCENARIO} --**.extraMargin={margin}"))
            .run()
            .succeeding();
        let files = real
            .files(".sca")
            .into_iter()
            .chain(real.files(".vec"))
            .map(|own| own.display().to_string());
        let said = fork.florust(
            status,
            &format!("verify --as-stock --scenario . {}", Vec::from_iter(files).join(" ")),
        );
        (said.stdout, text_of(&real.files(".vec")[0]))
    };
    let (said, vectors) = verified("6", 1);
    let margins = vectors.lines().filter(|line| line.contains("Calculated SNRmargin"));
    let margins = Vec::from_iter(margins.map(|line| line.split(' ').nth(1).unwrap()));
    let samples = vectors
        .lines()
        .map(|line| Vec::from_iter(line.split('\t')))
        .filter(|own| margins.contains(&own[0]));
    let first = samples.map(|own| own[1].parse::<u64>().unwrap()).min().unwrap();
    assert!(
        said.contains(&format!(", event {first}, "))
            && said.contains("edits in NetworkServerApp.cc"),
        "{said}"
    );
    assert!(verified("0", 0).0.contains("not compared, since FLoRa has no such: 1 result"));
}

#[test]
fn an_edited_receiver_keeps_running_and_shadow_names_its_first_other_decision() {
    let fork = Fork::built();
    let stock = fork.real("opp_run", &format!("-l ../src/flora {SCENARIO}")).run().succeeding();
    fork.edit(
        "src/LoRaPhy/LoRaReceiver.cc",
        "minReceptionPower >= sensitivity;",
        "minReceptionPower >= sensitivity * 2;",
    );
    let said = fork.florust(2, &format!("omnetpp {SCENARIO}")).stderr;
    assert!(
        said.contains("LoRaReceiver.cc: is newer than") && said.contains("run `make MODE=release`"),
        "{said}"
    );
    fork.build(LIBRARY);

    let own = fork.assert_parity("flora", "analog-model (1), path-loss (1), server (1)");
    let log = failed(fork.omnetpp(&format!("{SCENARIO} --florust-mode=shadow"))).log;
    assert!(
        log.contains("divergence at t=") && log.contains("edited        LoRaReceiver.cc"),
        "{log}"
    );
    // The decision is on the first frame that stock FLoRa's server gets and the fork's does not.
    let diverged = log.split("divergence at t=").nth(1).unwrap().split('s').next().unwrap();
    let [a, b] = [&stock, &own].map(|run| run.files(".vec")[0].display().to_string());
    let compared: serde_json::Value =
        serde_json::from_str(&fork.florust(1, &format!("compare --json {a} {b}")).stdout).unwrap();
    let first = compared
        .to_string()
        .split("\"time_s\":\"")
        .nth(1)
        .unwrap()
        .split('"')
        .next()
        .unwrap()
        .to_owned();
    let delay = first.parse::<f64>().unwrap() - diverged.parse::<f64>().unwrap();
    assert!((0.0..2.0).contains(&delay), "{first} after {diverged}");
}

#[test]
fn a_changed_signature_and_a_removed_module_cost_the_others_nothing() {
    let fork = Fork::built();
    for file in ["src/LoRaPhy/LoRaBandListening.h", "src/LoRaPhy/LoRaBandListening.cc"] {
        fork.edit(
            file,
            "LoRaBandListening(const IRadio",
            "LoRaBandListening(int kind, const IRadio",
        );
    }
    for file in ["src/LoRaPhy/LoRaReceiver.cc", "src/LoRaPhy/LoRaMedium.cc"] {
        fork.edit(file, "new LoRaBandListening(", "new LoRaBandListening(1, ");
    }
    for ending in ["cc", "h", "ned"] {
        fs::remove_file(fork.path(&format!("src/LoRaPhy/LoRaHataOkumura.{ending}"))).unwrap();
    }
    fork.build(LIBRARY);

    let log = fork.assert_parity("flora", "analog-model (1), path-loss (1), server (1)").log;
    assert!(log.contains("left out: LoRaHataOkumura, which the project lacks"), "{log}");
    assert!(log.contains("left out: LoRaReceiver, whose adapter does not compile"), "{log}");
    assert_eq!(fork.listing_of("LoRaHataOkumura"), "missing: leave");
    assert_eq!(fork.listing_of("LoRaReceiver"), "edited: leave");
}

#[test]
fn an_executable_is_run_itself() {
    let fork = Fork::built();
    fs::remove_file(fork.path("src/libflora.so")).unwrap();
    fork.build("-o study");
    let real = fingerprinted(fork.real(fork.path("src/study").to_str().unwrap(), SCENARIO));
    let swapped = fingerprinted(fork.omnetpp(SCENARIO));
    assert!(swapped.log.contains(ALL), "{}", swapped.log);
    assert_same_results(&real, &swapped, &[], "an executable");
}

#[test]
fn a_project_links_flora_from_elsewhere() {
    let fork = Fork::empty();
    fork.write("src/package.ned", "package study;");
    fork.write("src/Steep.ned", "package study; module Steep extends flora.LoRaPhy.LoRaLogNormalShadowing { @class(Steep); }");
    fork.write(
        "src/Steep.cc",
        r#"#include "LoRaPhy/LoRaLogNormalShadowing.h"
        class Steep : public flora::LoRaLogNormalShadowing {
            double computePathLoss(mps speed, Hz frequency, m distance) const override
            { return LoRaLogNormalShadowing::computePathLoss(speed, frequency, distance) / 2; }
        };
        Define_Module(Steep);"#,
    );
    fork.edit(
        "simulations/ladder.ini",
        "[Config Adr]",
        "[Config Adr]\n**.pathLoss.typename = \"Steep\"",
    );
    let sources = flora().join("src").display().to_string();
    let said = said_by(
        fork.command(env!("CARGO_BIN_EXE_florust"), "omnetpp ladder.ini")
            .env("FLORA_ROOT", flora())
            .env("INET_ROOT", crate::opp_run::inet()),
    );
    assert!(said.stderr.contains("has no release build"), "{}", said.stderr);

    let of_flora = format!("{sources}:{}", flora().join("simulations").display());
    for (options, program, library) in
        [("--make-so -o study", "opp_run", "-l ../src/study"), ("-o study", "../src/study", "")]
    {
        fork.build(&format!("{options} -I{sources} -L{sources} -lflora"));
        let program = if library.is_empty() { fork.path("src/study") } else { program.into() };
        let real = fingerprinted(
            fork.real(program.to_str().unwrap(), &format!("{library} -n {of_flora} {SCENARIO}")),
        );
        let swapped = fingerprinted(fork.omnetpp(SCENARIO));
        assert!(
            swapped.log.contains("took over receiver (26), analog-model (1), server (1)\n"),
            "{}",
            swapped.log
        );
        assert_same_results(&real, &swapped, &[], options);
    }
    assert_eq!(fork.listing_of("Steep"), "added: leave");
}

#[test]
fn snapshots_notice_an_edit_to_the_path_loss() {
    let fork = Fork::built();
    fork.florust(0, &format!("snapshot record {SCENARIO} --name engine"));
    fork.florust(0, &format!("snapshot record --omnetpp {SCENARIO} --name real"));
    // As a release that did not read the C++ stored it.
    let old =
        fork.read("simulations/snapshots/engine.snapshot").replace("snapshot 2", "snapshot 1");
    fork.write(
        "simulations/snapshots/old.snapshot",
        old.replace(&format!("code {}\n", release()), ""),
    );
    assert_eq!(fork.florust(0, "snapshot test").stdout.matches("nothing moved").count(), 3);

    fork.edit("src/LoRaPhy/LoRaHataOkumura.cc", "K1 +", "1 + K1 +");
    assert!(
        fork.florust(2, "snapshot test --name engine")
            .stderr
            .contains("LoRaHataOkumura.cc: has changed")
    );
    assert_no_word_of_edits(&fork.florust(0, &format!("run -s {SCENARIO}")).stderr);
    fork.florust(0, "snapshot accept --name engine");
    fork.florust(0, "snapshot test --name engine");

    fork.edit(PATH_LOSS, "127.41", "130");
    for name in ["engine", "old"] {
        let said = fork.florust(2, &format!("snapshot test --name {name}")).stderr;
        assert!(said.contains("LoRaLogNormalShadowing.cc") && said.contains("--omnetpp"), "{said}");
    }
    fork.florust(2, "snapshot accept --name engine");
    assert!(fork.florust(2, "snapshot test --name real").stderr.contains("is newer than"));
    fork.build(LIBRARY);
    assert!(fork.florust(1, "snapshot test --name real").stdout.contains("1 of 1 run moved"));
    fork.florust(0, "snapshot accept --omnetpp");
    fork.florust(0, "snapshot test");
}

#[test]
fn run_map_and_report_warn_once_of_the_edits_that_take_part() {
    let fork = Fork::of_sources();
    fork.edit(PATH_LOSS, "127.41", "130");
    fork.edit("src/LoRaPhy/LoRaHataOkumura.cc", "K1 +", "1 + K1 +");
    fork.edit("src/LoRa/LoRaMacFrame.msg", "int sequenceNumber;", "int sequenceNumber; int hops;");
    let files = "LoRaMacFrame.msg, LoRaLogNormalShadowing.cc";
    for (command, files) in [
        ("run ladder.ini -c Adr --sim-time-limit=1h", files),
        ("map ladder.ini -c Adr --grid 10 -o map.csv", files),
        ("report results -o report.html", "LoRaLogNormalShadowing.cc, LoRaMacFrame.msg"),
    ] {
        let said = fork.florust(0, command).stderr;
        assert_eq!(
            said.matches(&format!("without your edits in {files};")).count(),
            1,
            "{command}: {said}"
        );
        assert!(
            !fork
                .florust(0, &format!("{command} --as-stock").replace("1h", "1h --result-dir=base"))
                .stderr
                .contains("edits")
        );
    }
    let written =
        fs::read_dir(fork.path("simulations/results")).unwrap().map(|own| own.unwrap().path());
    let written = Vec::from_iter(written.filter(|own| own.extension().unwrap() == "sca"));
    assert!(text_of(&written[1]).contains(&format!("attr florust-ignored-edits \"{files}\"")));
}

#[test]
fn a_second_definition_of_a_module_is_an_edit_and_a_named_library_is_the_flora() {
    let fork = Fork::built();
    fork.write("src/LoRaPhy/Steeper.cc", fork.read(PATH_LOSS).replace("127.41", "130"));
    fork.write("src/backup/LoRaLogNormalShadowing.cc", fork.read(PATH_LOSS));
    fs::remove_file(fork.path(PATH_LOSS)).unwrap();
    fork.build(&format!("{LIBRARY} -X backup"));
    fork.write("src/backup/LoRaReceiver.h", fork.read("src/LoRaPhy/LoRaReceiver.h"));
    assert_eq!(fork.listing_of("LoRaLogNormalShadowing"), "edited: shadow");
    let own = fork.assert_parity("flora", "receiver (26), analog-model (1), server (1)");

    // From a study outside the fork, with the stock FLoRa in `FLORA_ROOT`.
    let study = Fork::empty();
    let library = format!("--load-libs={}", fork.path("src/flora").display());
    let mut command =
        study.command(env!("CARGO_BIN_EXE_florust"), &format!("omnetpp {SCENARIO} {library}"));
    command.env("FLORA_ROOT", flora()).env("FLORUST_CACHE", fork.cache());
    assert_same_results(&own, &fingerprinted(OppRun::of(command)), &[], "a named library");
}
