//! The compiler and the flags that a stack is built with.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

use super::Obstacle;
use super::stack::Stack;

/// Makes `make` print what OMNeT++ would compile a model with, and build nothing.
const QUERY: &str =
    "--eval=florust: ; @:$(info florust:$(CXX) $(CXXFLAGS) $(CFLAGS) $(IMPORT_DEFINES))";

pub(super) struct Toolchain {
    compiler: String,
    flags: Vec<OsString>,
}

impl Toolchain {
    pub(super) fn of(stack: &Stack) -> Result<Self, Obstacle> {
        let line = ask_make(stack)?;
        let mut words = line.split_whitespace().skip_while(|word| word.ends_with("ccache"));
        let configured = words.next().unwrap_or("c++");
        let compiler = chosen_compiler().unwrap_or_else(|| configured.to_owned());
        let mut flags =
            Vec::from_iter(words.filter(|word| bears_on_code(word)).map(OsString::from));
        if !flags.iter().any(|flag| ["17", "++2"].iter().any(|own| is_standard(flag, own))) {
            flags.push("-std=c++17".into());
        }
        flags.extend(["-w", "-fPIC"].map(OsString::from));
        flags.extend(project_flags(stack));
        Ok(Self { compiler, flags })
    }

    /// Compiles in `folder`, where `cpp` and the bridge's generated code are.
    pub(super) fn command(&self, folder: &Path) -> Command {
        let mut command = Command::new(&self.compiler);
        command
            .current_dir(folder)
            .args(["-I.", "-iquote", "cpp", "-iquote", "cpp/omnetpp"])
            .args(&self.flags);
        command.env("LC_ALL", "C").stdin(Stdio::null());
        command
    }

    pub(super) fn missing(&self, error: &std::io::Error) -> Obstacle {
        let advice = "install the compiler that OMNeT++ was built with, or name another in CXX";
        Obstacle(format!("{} cannot be run: {error}; {advice}", self.compiler))
    }
}

pub(super) fn chosen_compiler() -> Option<String> {
    let named = std::env::var("CXX").ok()?;
    named.split_whitespace().find(|word| !word.ends_with("ccache")).map(str::to_owned)
}

/// The folders of headers, and the definitions that FLoRa's Makefile adds to OMNeT++'s.
pub(super) fn project_flags(stack: &Stack) -> Vec<OsString> {
    let (flora, tree) = (&stack.flora, &stack.flora.tree);
    let mut flags = Vec::<OsString>::new();
    // The adapters include FLoRa's headers by their names alone, since forks move them.
    flags.extend(flora.folders().into_iter().flat_map(|folder| ["-iquote".into(), folder.into()]));
    let folders = [tree.sources.clone(), stack.inet.join("src"), stack.omnetpp.join("include")];
    flags.extend(
        tree.include_folders().into_iter().chain(folders).flat_map(|own| ["-I".into(), own.into()]),
    );
    let namespace = &flora.namespace;
    let own = [
        "INET_IMPORT".to_owned(),
        format!("FLORA_NAMESPACE={namespace}"),
        format!("FLORA_NAMESPACE_TEXT=\"{namespace}\""),
    ];
    flags.extend(
        own.into_iter().chain(tree.compiler_flags("-D")).map(|own| format!("-D{own}").into()),
    );
    flags
}

fn ask_make(stack: &Stack) -> Result<String, Obstacle> {
    let settings = stack.omnetpp.join("Makefile.inc");
    let mut make = Command::new("make");
    make.env_remove("MAKEFLAGS").current_dir(&stack.omnetpp).stdin(Stdio::null());
    make.args(["-s", "-f", "Makefile.inc", QUERY, "florust"])
        .arg(format!("MODE={}", stack.build.mode()));
    let answer =
        make.output().map_err(|error| format!("make cannot be run: {error}; install it"))?;
    let text = String::from_utf8_lossy(&answer.stdout);
    let line = text.lines().find_map(|line| line.strip_prefix("florust:")).map(str::to_owned);
    Ok(line.ok_or_else(|| {
        let cause = String::from_utf8_lossy(&answer.stderr);
        format!(
            "{} gives no compiler; run `./configure` in OMNeT++'s folder: {}",
            settings.display(),
            cause.trim()
        )
    })?)
}

/// Optimisation, floating point, the standard and definitions count. Warnings, debugging
/// information and lists of dependencies only cost time.
fn bears_on_code(flag: &str) -> bool {
    let is_idle = ["-M", "-W", "-g"].iter().any(|start| flag.starts_with(start));
    !is_idle
        && !flag.ends_with(".d")
        && !flag.ends_with("-debug")
        && flag != "-fno-limit-debug-info"
}

fn is_standard(flag: &OsString, version: &str) -> bool {
    flag.to_str().is_some_and(|flag| flag.starts_with("-std=") && flag.contains(version))
}
