//! Small forks of the FLoRa at hand, built as their owners would build them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use tempfile::TempDir;
use walkdir::WalkDir;

use crate::opp_run::{Ended, OppRun, flora, inet, project};
use crate::results::{assert_same_results, fingerprinted};

/// 25 nodes under ADR, for two hours.
pub(crate) const SCENARIO: &str = "ladder.ini -c Adr -r 0 --sim-time-limit=2h";

/// The project is in `fork`, and its cache beside it.
pub(crate) struct Fork(TempDir);

/// What a command of florust's left behind.
pub(crate) struct Said {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

#[track_caller]
pub(crate) fn succeed(command: &mut Command) {
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{command:?}\n{said}");
}

impl Fork {
    /// With only the scenarios, in `simulations`.
    pub(crate) fn empty() -> Self {
        let fork = Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap());
        for name in ["ladder.ini", "base.ini", "energy.xml", "backhaul.xml"] {
            fork.write(
                &format!("simulations/{name}"),
                fs::read(project().join("traces/scenarios").join(name)).unwrap(),
            );
        }
        fork
    }

    /// FLoRa's sources, not built.
    pub(crate) fn of_sources() -> Self {
        let fork = Self::empty();
        let is_source = |path: &Path| {
            let name = path.file_name().unwrap().to_str().unwrap();
            [".cc", ".h", ".msg", ".ned"].iter().any(|ending| name.ends_with(ending))
                && !name.contains("_m.")
        };
        let files =
            WalkDir::new(flora().join("src")).into_iter().map(|entry| entry.unwrap().into_path());
        let others =
            [".nedfolders", "Version", "simulations/package.ned"].map(|name| flora().join(name));
        for file in files.filter(|path| is_source(path)).chain(others) {
            fork.write(
                file.strip_prefix(flora()).unwrap().to_str().unwrap(),
                fs::read(&file).unwrap(),
            );
        }
        fork
    }

    /// Unedited and built, so that a later build compiles only what is edited.
    pub(crate) fn built() -> Self {
        static ORIGINAL: LazyLock<PathBuf> = LazyLock::new(|| {
            let (fork, kept) =
                (Fork::of_sources(), Path::new(env!("CARGO_TARGET_TMPDIR")).join("built-flora"));
            fork.build("--make-so -o flora");
            let _of_an_earlier_run = fs::remove_dir_all(&kept);
            fs::rename(fork.path(""), &kept).unwrap();
            kept
        });
        let fork = Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap());
        succeed(Command::new("cp").arg("-a").arg(&*ORIGINAL).arg(fork.path("")));
        fork
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("fork").join(name)
    }

    pub(crate) fn cache(&self) -> PathBuf {
        self.0.path().join("cache")
    }

    pub(crate) fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap()).into_owned()
    }

    pub(crate) fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    #[track_caller]
    pub(crate) fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} has no {old}");
        self.write(name, text.replace(old, new));
    }

    /// `options` are for `opp_makemake`, and name the kind of binary.
    pub(crate) fn build(&self, options: &str) {
        self.build_in("release", options);
    }

    pub(crate) fn build_in(&self, mode: &str, options: &str) {
        let (sources, inet) = (self.path("src"), inet().join("src").display().to_string());
        let mut makemake = Command::new("opp_makemake");
        makemake.current_dir(&sources).args(["-f", "--deep", "-O", "out", "-DINET_IMPORT", "-I."]);
        makemake.args([format!("-I{inet}"), format!("-L{inet}")]).arg("-lINET$(D)");
        succeed(makemake.args(options.split_whitespace()));
        // Nothing here is timed, and unoptimised code is built sooner.
        succeed(Command::new("make").current_dir(sources).args([
            "-j4",
            "CFLAGS_EXTRA=-O0",
            &format!("MODE={mode}"),
        ]));
    }

    /// In `simulations`, with nothing in the environment that names a FLoRa or an INET.
    pub(crate) fn command(&self, program: impl AsRef<Path>, arguments: &str) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.path("simulations")).env("FLORUST_CACHE", self.cache());
        command.env_remove("FLORA_ROOT").env_remove("INET_ROOT").args(arguments.split_whitespace());
        command
    }

    /// The fork's own C++, without florust.
    pub(crate) fn real(&self, program: &str, arguments: &str) -> OppRun {
        let folders = format!(".:../src:{}", inet().join("src").display());
        OppRun::of(self.command(program, arguments)).arg("-n").arg(folders)
    }

    pub(crate) fn omnetpp(&self, arguments: &str) -> OppRun {
        OppRun::of(self.command(env!("CARGO_BIN_EXE_florust"), &format!("omnetpp {arguments}")))
    }

    #[track_caller]
    pub(crate) fn florust(&self, status: i32, arguments: &str) -> Said {
        let said = said_by(&mut self.command(env!("CARGO_BIN_EXE_florust"), arguments));
        assert_eq!(said.status, status, "{arguments}\n{}{}", said.stdout, said.stderr);
        said
    }

    /// `florust omnetpp` gives the fingerprint and the results of the fork's library, and takes over `parts`.
    #[track_caller]
    pub(crate) fn assert_parity(&self, library: &str, parts: &str) -> Ended {
        let real = fingerprinted(self.real("opp_run", &format!("-l ../src/{library} {SCENARIO}")));
        let swapped = fingerprinted(self.omnetpp(SCENARIO));
        assert!(swapped.log.contains(&format!("; took over {parts}\n")), "{}", swapped.log);
        assert_same_results(&real, &swapped, &[], parts);
        swapped
    }

    /// What `check` says of a module: its state, and what florust can do with it.
    pub(crate) fn listing_of(&self, module: &str) -> String {
        let document: serde_json::Value =
            serde_json::from_str(&self.florust(0, &format!("check --json {SCENARIO}")).stdout)
                .unwrap();
        let row = document["project"]["modules"]
            .as_array()
            .unwrap()
            .iter()
            .find(|row| row["name"] == module);
        let row = row.unwrap_or_else(|| panic!("{}", document["project"]));
        format!("{}: {}", row["state"].as_str().unwrap(), row["florust_can"].as_str().unwrap())
    }
}

pub(crate) fn said_by(command: &mut Command) -> Said {
    let output = command.output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|own| String::from_utf8_lossy(&own).into_owned());
    Said { status: output.status.code().unwrap(), stdout, stderr }
}
