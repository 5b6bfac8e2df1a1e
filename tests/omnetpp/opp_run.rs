//! Starting `opp_run`, with or without the plugin.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use tempfile::TempDir;

pub(crate) fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn folder_in(variable: &str) -> PathBuf {
    Path::new(&std::env::var_os(variable).expect(variable)).canonicalize().expect(variable)
}

pub(crate) fn flora() -> &'static Path {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| folder_in("FLORA_ROOT"));
    &FOLDER
}

pub(crate) fn inet() -> PathBuf {
    folder_in("INET_ROOT")
}

/// The stack's FLoRa is unedited, so its own `Version` file tells.
pub(crate) fn release() -> &'static str {
    static VERSION: LazyLock<String> =
        LazyLock::new(|| std::fs::read_to_string(flora().join("Version")).unwrap());
    VERSION.trim().trim_start_matches("flora-")
}

/// A run that has not started.
pub(crate) struct OppRun {
    pub(crate) command: Command,
    results: TempDir,
}

/// A run that has ended. Its result folder lives as long as this does.
pub(crate) struct Ended {
    pub(crate) succeeded: bool,
    /// Standard output and standard error.
    pub(crate) log: String,
    pub(crate) results: TempDir,
}

impl OppRun {
    /// Stock FLoRa on an ini file, which is in `traces/scenarios` unless its path is absolute.
    /// `arguments` are separated by blanks.
    pub(crate) fn stock(ini: impl AsRef<Path>, arguments: &str) -> Self {
        let results = tempfile::tempdir().unwrap();
        let scenarios = project().join("traces/scenarios");
        let ned_folders = [
            scenarios.clone(),
            project().join("ned"),
            flora().join("src"),
            flora().join("simulations"),
            inet().join("src"),
        ];
        let mut command = Command::new("opp_run");
        command.env("FLORUST_CACHE", cache());
        command.current_dir(results.path()).stdin(Stdio::null());
        command.args(["-u", "Cmdenv", "-l"]).arg(flora().join("src/flora"));
        command.arg("-n").arg(std::env::join_paths(ned_folders).unwrap());
        command.arg("-f").arg(scenarios.join(ini)).args(arguments.split_whitespace());
        let folder = results.path().display();
        command.arg(format!("--result-dir={folder}"));
        // FLoRa's examples name result files of their own, inside FLoRa's folder.
        for (option, ending) in [("scalar", "sca"), ("vector", "vec")] {
            command.arg(format!("--output-{option}-file={folder}/${{runnumber}}.{ending}"));
        }
        Self { command, results }
    }

    /// A command that takes `opp_run`'s arguments, with its results in a new folder.
    pub(crate) fn of(mut command: Command) -> Self {
        let results = tempfile::tempdir().unwrap();
        command.stdin(Stdio::null()).args(["-u", "Cmdenv"]);
        command.arg(format!("--result-dir={}", results.path().display()));
        Self { command, results }
    }

    /// [`Self::stock`] with the plugin loaded.
    pub(crate) fn with_plugin(ini: impl AsRef<Path>, arguments: &str) -> Self {
        Self::stock(ini, arguments).arg("-l").arg(plugin())
    }

    pub(crate) fn arg(mut self, argument: impl AsRef<OsStr>) -> Self {
        self.command.arg(argument);
        self
    }

    pub(crate) fn run(mut self) -> Ended {
        let output = self.command.output().expect("opp_run must be on PATH");
        let log = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        assert!(output.status.code().is_some(), "opp_run was killed by a signal:\n{log}");
        Ended { succeeded: output.status.success(), log, results: self.results }
    }
}

impl Ended {
    pub(crate) fn succeeding(self) -> Self {
        assert!(self.succeeded, "the run failed:\n{}", self.log);
        self
    }

    /// The files in the result folder whose names end so, in order.
    pub(crate) fn files(&self, ending: &str) -> Vec<PathBuf> {
        let entries = std::fs::read_dir(&self.results).unwrap();
        let paths = entries.map(|entry| entry.unwrap().path());
        let mut paths: Vec<_> =
            paths.filter(|path| path.to_string_lossy().ends_with(ending)).collect();
        paths.sort();
        paths
    }
}

/// Cargo leaves the library beside the test's own program.
pub(crate) fn plugin() -> PathBuf {
    std::env::current_exe().unwrap().with_file_name("florust")
}

/// The tests leave the user's own cache alone.
pub(crate) fn cache() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache")
}
