//! Letting a project's own FLoRa play a snapshot's runs.

use std::ffi::OsString;
use std::fs::{self, File};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::cli::diagnostics::Fault;
use crate::cli::interrupt::Interrupt;
use crate::cli::snapshot::paths::folder_of;
use crate::cli::snapshot::taking::{Taken, each};
use crate::cli::study::other_configs;
use crate::formats::InputError;
use crate::omnetpp::Launch;
use crate::project::Build;
use crate::scenario::Study;
use crate::snapshot::{Snapshot, Source};

/// A run prints little, asks nothing, and writes only its results.
const QUIET: [&str; 4] = [
    "--cmdenv-express-mode=true",
    "--cmdenv-redirect-output=false",
    "--cmdenv-interactive=false",
    "--record-eventlog=false",
];

struct Player<'a> {
    program: OsString,
    arguments: Vec<OsString>,
    /// The first. Runs start in its folder, as in the IDE.
    ini: &'a Path,
    interrupt: &'a Interrupt,
}

pub(super) fn take(
    source: &Source,
    jobs: Option<NonZeroUsize>,
    interrupt: &Interrupt,
) -> Result<Taken, Vec<Fault>> {
    let ini = source.ini_files.first().map_or(Path::new("omnetpp.ini"), PathBuf::as_path);
    // OMNeT++ is the judge of the ini file here, which may have options that only the fork knows.
    let study = Study::read(&source.ini_files, &source.overrides).ok();
    let config = source
        .config
        .clone()
        .or_else(|| study.as_ref()?.general_option("cmdenv-config-name").ok()?);
    let config = config.as_deref().unwrap_or("General");
    let needs_plugin = study.as_ref().is_some_and(Study::has_options_of_florust);

    let alone = |error: InputError| vec![error.into()];
    let player = Player::new(source, ini, config, needs_plugin, interrupt).map_err(alone)?;
    let numbers = player.run_numbers(source.runs.as_deref()).map_err(alone)?;
    let runs = each(&numbers, jobs, interrupt, |number| {
        Ok(player.play(*number)?.into_iter().map(|run| (run, format!("as run {number}"))).collect())
    })?;
    Ok(Taken {
        runs,
        others: study.map_or(Vec::new(), |own| other_configs(&own, config)),
        ..Taken::default()
    })
}

impl<'a> Player<'a> {
    fn new(
        source: &Source,
        ini: &'a Path,
        config: &str,
        needs_plugin: bool,
        interrupt: &'a Interrupt,
    ) -> Result<Self, InputError> {
        let failed = |cause: &dyn std::fmt::Display| {
            InputError::in_file(ini, format!("cannot be run in OMNeT++: {cause}"))
        };
        let mut arguments =
            Vec::from_iter(["-u", "Cmdenv", "-s", "-c", config].map(OsString::from));
        for (flag, paths) in [("-f", &source.ini_files), ("-n", &source.ned_folders)] {
            for path in paths {
                arguments.extend([
                    flag.into(),
                    std::path::absolute(path).map_err(|error| failed(&error))?.into(),
                ]);
            }
        }
        for (key, value) in &source.overrides {
            if key != "load-libs" {
                arguments.push(format!("--{key}={value}").into());
                continue;
            }
            // A run starts in another folder.
            for library in value.split_whitespace() {
                let is_path = library.contains('/');
                let path = if is_path { std::path::absolute(library) } else { Ok(library.into()) };
                arguments.extend(["-l".into(), path.map_err(|error| failed(&error))?.into()]);
            }
        }
        let real = Launch::new(&arguments, Build::Release)
            .map_err(|error| failed(&error))?
            .without_plugin();
        let (program, arguments) = if needs_plugin {
            let mut words = crate::cli::launch().map_err(|error| failed(&error))?.into_iter();
            let program = words.next().unwrap_or_default();
            (program, words.chain(["omnetpp".into()]).chain(arguments).collect())
        } else {
            (real.get_program().to_owned(), real.get_args().map(OsString::from).collect())
        };
        Ok(Self { program, arguments, ini, interrupt })
    }

    fn run_numbers(&self, filter: Option<&str>) -> Result<Vec<u32>, InputError> {
        let query =
            ["-q", "runnumbers"].into_iter().chain(filter.into_iter().flat_map(|own| ["-r", own]));
        let folder = self.call("listing its runs", |_| query.map(str::to_owned).collect())?;
        let answer = fs::read_to_string(folder.path().join("output")).unwrap_or_default();
        let last = answer.lines().rfind(|line| !line.trim().is_empty()).unwrap_or_default();
        let numbers = Vec::from_iter(last.split_whitespace().map_while(|word| word.parse().ok()));
        if numbers.is_empty() {
            Err(InputError::in_file(self.ini, "no run is chosen"))
        } else {
            Ok(numbers)
        }
    }

    fn play(&self, number: u32) -> Result<Vec<Snapshot>, InputError> {
        let files = |folder: &Path| ["run.sca", "run.vec"].map(|name| folder.join(name));
        let folder = self.call(&format!("run {number}"), |folder| {
            let [scalars, vectors] = files(folder);
            let places = [
                ("result-dir", folder),
                ("output-scalar-file", &scalars),
                ("output-vector-file", &vectors),
            ];
            let places = places.map(|(option, path)| format!("--{option}={}", path.display()));
            let run = ["-r".to_owned(), number.to_string()];
            [&QUIET.map(str::to_owned)[..], &places, &run].concat()
        })?;
        let written =
            Vec::from_iter(files(folder.path()).into_iter().filter(|file| file.is_file()));
        let cause = match Snapshot::of_files(&written) {
            Ok(runs) if !runs.is_empty() => return Ok(runs),
            Ok(_) => "is missing".to_owned(),
            Err(error) => error.cause,
        };
        Err(InputError::in_file(self.ini, format!("the result file of run {number} {cause}")))
    }

    /// `further` gives the arguments for a new folder. That also gets what the program prints.
    fn call(
        &self,
        subject: &str,
        further: impl FnOnce(&Path) -> Vec<String>,
    ) -> Result<tempfile::TempDir, InputError> {
        let call = || {
            let (folder, mut command) = (tempfile::tempdir()?, Command::new(&self.program));
            command.current_dir(Path::new(".").join(folder_of(self.ini))).stdin(Stdio::null());
            command
                .stdout(File::create(folder.path().join("output"))?)
                .stderr(File::create(folder.path().join("errors"))?);
            let mut child = command.args(&self.arguments).args(further(folder.path())).spawn()?;
            loop {
                match child.try_wait()? {
                    Some(status) => return std::io::Result::Ok((status, folder)),
                    None if self.interrupt.has_come() => child.kill()?,
                    None => {}
                }
                std::thread::sleep(Duration::from_millis(10));
            }
        };
        let cause = match call() {
            Ok((status, folder)) if status.success() => return Ok(folder),
            Ok((status, folder)) => {
                complaint_in(folder.path()).unwrap_or_else(|| status.to_string())
            }
            Err(error) => format!("{}: {error}", self.program.display()),
        };
        Err(InputError::in_file(self.ini, format!("{subject} failed in OMNeT++: {cause}")))
    }
}

/// OMNeT++'s error, or else the last line of standard error.
fn complaint_in(folder: &Path) -> Option<String> {
    let errors = String::from_utf8_lossy(&fs::read(folder.join("errors")).ok()?).into_owned();
    let own = errors.lines().rev().find_map(|line| line.strip_prefix("<!> "));
    own.or_else(|| errors.lines().rfind(|line| !line.trim().is_empty())).map(str::to_owned)
}
