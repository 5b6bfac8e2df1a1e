//! `florust omnetpp` as a command: its cache, its library, and what it passes through.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::fork::{Fork, SCENARIO, said_by};
use crate::opp_run::{OppRun, cache, flora, inet};
use crate::results::{assert_same_results, fingerprinted};

const FLORUST: &str = env!("CARGO_BIN_EXE_florust");
const BUILDING: &str = "building the adapters";

/// For scenarios outside any project, on the FLoRa of `FLORA_ROOT`.
fn on_the_stack(study: &Fork, program: impl AsRef<Path>, arguments: &str) -> Command {
    let mut command = study.command(program, arguments);
    command.env("FLORA_ROOT", flora()).env("FLORUST_CACHE", cache());
    command
}

#[test]
fn opp_runall_builds_once_on_a_cold_cache_and_again_only_for_a_changed_header() {
    let fork = Fork::built();
    // As `cargo install` leaves it: without the library.
    let installed = fork.path("florust");
    fs::copy(FLORUST, &installed).unwrap();
    let sweep = |config: &str| {
        let arguments = format!(
            "-j2 -b1 {} omnetpp -u Cmdenv ladder.ini -c {config} --sim-time-limit=1h",
            installed.display()
        );
        said_by(&mut fork.command("opp_runall", &arguments))
    };
    let sweeps = std::thread::scope(|threads| {
        ["Adr", "Gateways"]
            .map(|own| threads.spawn(move || sweep(own)))
            .map(|own| own.join().unwrap())
    });
    assert!(sweeps.iter().all(|said| said.status == 0), "{}{}", sweeps[0].stderr, sweeps[1].stderr);
    assert_eq!(sweeps.iter().map(|said| said.stderr.matches(BUILDING).count()).sum::<usize>(), 1);
    let results =
        fs::read_dir(fork.path("simulations/results")).unwrap().map(|own| own.unwrap().path());
    assert_eq!(results.filter(|own| own.extension().unwrap() == "sca").count(), 4);

    let said = said_by(&mut fork.command(&installed, "omnetpp --print-library ladder.ini"));
    assert!(
        said.status == 2 && said.stderr.contains("`florust omnetpp --build-library`"),
        "{}",
        said.stderr
    );

    for (file, old, new, builds) in [
        ("src/LoRaPhy/LoRaHataOkumura.cc", "K1 +", "1 + K1 +", false),
        ("src/LoRaPhy/LoRaHataOkumura.h", "double K1", "/* Hata's */ double K1", false),
        ("src/LoRaPhy/LoRaHataOkumura.h", "double K1", "double K0; double K1", true),
    ] {
        fork.edit(file, old, new);
        fork.build("--make-so -o flora");
        assert_eq!(
            fork.omnetpp(SCENARIO).run().succeeding().log.contains(BUILDING),
            builds,
            "{new}"
        );
    }
}

#[test]
fn the_printed_library_follows_later_edits_and_spares_them() {
    let fork = Fork::built();
    let library = fork.florust(0, "omnetpp --print-library").stdout;
    assert!(Path::new(library.trim_end()).starts_with(fork.cache()), "{library}");
    fork.edit("src/LoRaPhy/LoRaLogNormalShadowing.cc", "127.41", "130");
    fork.build("--make-so -o flora");

    let real = || fork.real("opp_run", &format!("-l ../src/flora {SCENARIO}"));
    let swapped = fingerprinted(real().arg("-l").arg(library.trim_end()));
    assert!(
        swapped.log.contains("took over receiver (26), analog-model (1), server (1)\n"),
        "{}",
        swapped.log
    );
    assert_same_results(&fingerprinted(real()), &swapped, &[], "the printed library");

    let too_soon = fork.real("opp_run", &format!("-l {library} -l ../src/flora {SCENARIO}")).run();
    assert!(
        !too_soon.succeeded && too_soon.log.contains("give its -l before that of florust"),
        "{}",
        too_soon.log
    );
}

#[test]
fn output_signals_and_the_exit_status_are_those_of_opp_run() {
    let study = Fork::empty();
    let folders = format!("{0}/src:{0}/simulations:{1}/src", flora().display(), inet().display());
    let both = |arguments: &str| {
        let stock =
            format!("-l {}/src/flora -n {folders} -u Cmdenv {arguments}", flora().display());
        [
            on_the_stack(&study, "opp_run", &stock),
            on_the_stack(&study, FLORUST, &format!("omnetpp -u Cmdenv {arguments}")),
        ]
    };
    for (arguments, status) in
        [("-s ladder.ini -c Adr -q runs", 0), ("-s -f ladder.ini -c Absent", 1)]
    {
        let [stock, own] = both(arguments).map(|mut command| said_by(&mut command));
        assert_eq!((own.status, &own.stdout), (status, &stock.stdout));
        assert!(stock.status == status && own.stderr.ends_with(&stock.stderr), "{}", own.stderr);
    }
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        let [stock, own] = both(
            "ladder.ini -c Adr -r 0 --sim-time-limit=100d --cmdenv-autoflush=true",
        )
        .map(|mut command| {
            let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
            let mut lines =
                std::io::BufRead::lines(std::io::BufReader::new(child.stdout.take().unwrap()))
                    .map(Result::unwrap);
            lines.by_ref().filter(|line| line.starts_with("** Event #")).nth(1).unwrap();
            kill_process(Pid::from_child(&child), signal).unwrap();
            let was_stopped = lines.filter(|line| line.contains("SIGINT or SIGTERM")).count();
            let status = child.wait().unwrap();
            (status.code(), status.signal(), was_stopped)
        });
        assert_eq!(own, stock, "{signal:?}");
    }
}

#[test]
fn the_debug_libraries_give_the_fingerprint_of_opp_run_dbg() {
    let study = Fork::empty();
    let in_debug = |arguments: &str| {
        OppRun::of(on_the_stack(
            &study,
            FLORUST,
            &format!("omnetpp --debug {SCENARIO} {arguments}"),
        ))
    };
    if !flora().join("src/libflora_dbg.so").exists() {
        let log = in_debug("").run().log;
        assert!(log.contains("run `make MODE=debug`"), "{log}");
        return println!("The debug libraries were not tried, since the stack has none.");
    }
    let folders = format!("{0}/src:{0}/simulations:{1}/src", flora().display(), inet().display());
    let real = || {
        OppRun::of(on_the_stack(
            &study,
            "opp_run_dbg",
            &format!("-l {}/src/flora -n {folders} {SCENARIO}", flora().display()),
        ))
    };
    let library =
        said_by(&mut on_the_stack(&study, FLORUST, "omnetpp --debug --print-library")).stdout;
    let (stock, loaded) = (fingerprinted(real()), real().arg("-l").arg(library.trim_end()));
    let modes =
        ["replace", "shadow", "record"].map(|mode| in_debug(&format!("--florust-mode={mode}")));
    for run in modes.into_iter().chain([loaded]).map(fingerprinted) {
        assert!(
            run.log
                .contains("took over receiver (26), analog-model (1), path-loss (1), server (1)"),
            "{}",
            run.log
        );
        assert_same_results(&stock, &run, &[], "debug");
    }
}
