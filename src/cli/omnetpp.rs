//! `florust omnetpp`

use std::ffi::OsString;
use std::io::Write;

use super::{Refusal, Status};
use crate::omnetpp::{self, Launch};
use crate::project::Build;

/// Run your project in your OMNeT++, with Rust in place of the modules that you have not changed
#[derive(clap::Args)]
#[command(
    disable_help_flag = true,
    after_help = "The project is the one around the ini file. Its FLoRa is its own copy, the one \
        that its Makefile names, or FLORA_ROOT. The exit status is OMNeT++'s, or 2 if a piece is \
        missing.\n\nExamples:\n  florust omnetpp -u Cmdenv -c General omnetpp.ini\n  \
        florust omnetpp -u Cmdenv --florust-mode=shadow omnetpp.ini\n  \
        florust omnetpp --print-library omnetpp.ini"
)]
pub(super) struct Arguments {
    /// Use the debug libraries, as opp_run_dbg does
    #[arg(long)]
    debug: bool,
    /// Build the plugin if need be, and print its path for -l or the IDE
    #[arg(long)]
    print_library: bool,
    /// Build florust as a library with cargo; --print-library and an executable project need it
    #[arg(long, conflicts_with_all = ["print_library", "arguments"])]
    build_library: bool,
    /// Print help; -h is opp_run's
    #[arg(long, action = clap::ArgAction::Help)]
    help: Option<bool>,
    /// As for opp_run. The project's -l, -n and -x are added
    #[arg(value_name = "OPP_RUN'S ARGUMENTS")]
    arguments: Vec<OsString>,
}

pub(super) fn run(arguments: &Arguments, out: &mut impl Write) -> Result<Status, Refusal> {
    let library = if arguments.build_library {
        omnetpp::build_library()?
    } else {
        let build = if arguments.debug { Build::Debug } else { Build::Release };
        let launch = Launch::new(&arguments.arguments, build)?;
        if !arguments.print_library {
            match omnetpp::run(&launch)? {}
        }
        omnetpp::library_for(&launch)?
    };
    out.write_all(&[library.as_os_str().as_encoded_bytes(), b"\n"].concat())?;
    Ok(Status::Agrees)
}

/// Puts florust's own flags first and `--` before the rest, so that clap reads none of opp_run's.
pub(super) fn set_own_flags_apart(arguments: &mut Vec<OsString>) {
    if arguments.get(1).is_some_and(|subcommand| subcommand == "omnetpp") {
        let is_own = |word: &OsString| {
            ["--debug", "--print-library", "--build-library", "--help"]
                .iter()
                .any(|own| word == own)
        };
        let others = Vec::from_iter(arguments.extract_if(2.., |word| !is_own(word)));
        arguments.push("--".into());
        arguments.extend(others);
    }
}
