//! Starting florust and FLoRa on one job, and taking what it costs them.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::rc::Rc;
use std::time::Instant;

use florust::engine::{Batch, Options};
use florust::scenario::Study;
use tempfile::TempDir;
use wait4::Wait4;

#[derive(Clone, Copy)]
pub(crate) struct Cost {
    /// By the wall clock.
    pub(crate) seconds: f64,
    /// At the peak.
    pub(crate) megabytes: f64,
}

/// The fastest try and the median one.
pub(crate) fn fastest_and_median(repeats: usize, mut measure: impl FnMut() -> Cost) -> [Cost; 2] {
    let mut costs = Vec::from_iter((0..repeats).map(|_| measure()));
    costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    [costs[0], costs[repeats / 2]]
}

/// Of up to ten tries within a minute. One long run is a mean over the machine's moods too, which a
/// median of short ones is not.
pub(crate) fn mean(mut measure: impl FnMut() -> Cost) -> Cost {
    let (mut seconds, mut megabytes, mut tries) = (0.0, 0.0_f64, 0.0_f64);
    while tries < 10.0 && seconds * (tries + 1.0) <= 60.0 * tries.max(1.0) {
        let cost = measure();
        (seconds, megabytes, tries) =
            (seconds + cost.seconds, megabytes.max(cost.megabytes), tries + 1.0);
    }
    Cost { seconds: seconds / tries, megabytes }
}

/// A child's peak memory starts at its parent's, which grows here. So each program is started by a
/// fresh copy of the benchmark, with this word in front.
pub(crate) const MEASURE: &str = "--measure";

pub(crate) fn print_cost(mut words: impl Iterator<Item = OsString>) {
    let mut program = Command::new(words.next().unwrap());
    program.args(words).stdin(Stdio::null()).stdout(Stdio::null());
    let start = Instant::now();
    let ended = program.spawn().unwrap().wait4().unwrap();
    assert!(ended.status.success(), "{}", ended.status);
    println!("[{}, {}]", start.elapsed().as_secs_f64(), ended.rusage.maxrss as f64 / 1e6);
}

/// An ini file with arguments that both programs take.
#[derive(Clone)]
pub(crate) struct Job {
    ini: PathBuf,
    arguments: Vec<String>,
    folder: Rc<TempDir>,
}

impl Job {
    pub(crate) fn new(ini: &Path, arguments: &[&str]) -> Self {
        let arguments = arguments.iter().map(|&argument| argument.to_owned()).collect();
        Self { ini: ini.to_owned(), arguments, folder: tempfile::tempdir().unwrap().into() }
    }

    pub(crate) fn with(&self, argument: &str) -> Self {
        Self { arguments: [&self.arguments[..], &[argument.to_owned()]].concat(), ..self.clone() }
    }

    pub(crate) fn play(&self) -> Cost {
        self.measure(Command::new(env!("CARGO_BIN_EXE_florust")).arg("run"), "florust")
    }

    /// For a job of one run.
    pub(crate) fn random_words(&self) -> u64 {
        let mut options = Options::default();
        let after = |flag| self.arguments.iter().skip_while(|own| *own != flag).nth(1).cloned();
        let pairs = self.arguments.iter().filter_map(|own| own.strip_prefix("--")?.split_once('='));
        let mut overrides = Vec::new();
        for (key, value) in pairs.chain([("record-scalar-results", "false")]) {
            match key {
                "flora" => options.release = value.parse().ok(),
                _ => overrides.push((key.to_owned(), value.to_owned())),
            }
        }
        (options.config, options.runs) = (after("-c"), after("-r"));
        let study = Study::read(std::slice::from_ref(&self.ini), &overrides).unwrap();
        let batch = Batch::new(&study, &options).unwrap();
        batch.play(&batch.runs()[0]).unwrap().summary.random_words
    }

    /// Each run writes into an empty folder.
    fn measure(&self, program: &mut Command, name: &str) -> Cost {
        let results = self.folder.path().join(name);
        let _ = std::fs::remove_dir_all(&results);
        program.arg(&self.ini).args(&self.arguments);
        // FLoRa's examples name result files of their own, inside FLoRa's folder.
        for (option, ending) in [("scalar", "sca"), ("vector", "vec")] {
            program.arg(format!("--output-{option}-file={name}/${{runnumber}}.{ending}"));
        }
        let mut fresh = Command::new(std::env::current_exe().unwrap());
        fresh.arg(MEASURE).arg(program.get_program()).args(program.get_args());
        let said = fresh.current_dir(self.folder.path()).stderr(Stdio::inherit()).output().unwrap();
        assert!(said.status.success(), "{program:?} failed");
        let (seconds, megabytes) = serde_json::from_slice(&said.stdout).unwrap();
        Cost { seconds, megabytes }
    }
}

pub(crate) struct Flora {
    root: PathBuf,
    inet: PathBuf,
}

impl Flora {
    pub(crate) fn find() -> Option<Self> {
        Command::new("opp_run").arg("-v").output().ok()?;
        let [root, inet] = ["FLORA_ROOT", "INET_ROOT"].map(std::env::var_os);
        Some(Self { root: root?.into(), inet: inet?.into() })
    }

    pub(crate) fn example(&self, name: &str) -> PathBuf {
        self.root.join("simulations/examples").join(name)
    }

    pub(crate) fn play(&self, job: &Job) -> Cost {
        let folders = [self.root.join("src"), self.root.join("simulations"), self.inet.join("src")];
        let mut command = Command::new("opp_run");
        command.args(["-u", "Cmdenv", "-l"]).arg(self.root.join("src/flora"));
        job.measure(command.arg("-n").arg(std::env::join_paths(folders).unwrap()), "flora")
    }

    /// What `florust verify` says of the file that FLoRa wrote for a job, and the release that
    /// comes closest to it.
    pub(crate) fn verify(&self, job: &Job) -> (String, String) {
        let mut options = florust::verify::Options::default();
        options.scenario_folders.extend(job.ini.parent().map(Path::to_owned));
        let file = job.folder.path().join("flora/0.sca");
        let report = florust::verify::verify_results(&[file], &options).remove(0).unwrap();
        (format!("{report:#}").replace('\n', "\n  "), report.flora.to_string())
    }
}
