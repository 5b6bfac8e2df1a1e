//! The command line: one file a subcommand.

mod calc;
mod check;
mod compare;
mod completions;
mod diagnostics;
mod interrupt;
mod map;
mod omnetpp;
mod outputs;
mod parallel;
mod quantity;
mod report;
mod run;
mod snapshot;
mod study;
mod tables;
mod verify;

use std::ffi::OsString;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;
use std::sync::OnceLock;

use clap::{CommandFactory, Parser, Subcommand};
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use crate::formats::InputError;
use crate::formats::text::Inert;
use crate::model;

/// Set where florust is not the process's own program.
static LAUNCH: OnceLock<Vec<OsString>> = OnceLock::new();

/// FLoRa's LoRa network model in Rust.
#[derive(Parser)]
#[command(
    name = "florust",
    version,
    after_help = "Example:\n  florust run examples/town/omnetpp.ini\n\n\
                  Exit status: 0 all agrees, 1 a difference was found, \
                  2 the input or the call cannot be used."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Arguments),
    Omnetpp(omnetpp::Arguments),
    Check(check::Arguments),
    Calc(calc::Arguments),
    Map(map::Arguments),
    Report(report::Arguments),
    Verify(verify::Arguments),
    Compare(compare::Arguments),
    Snapshot(snapshot::Arguments),
    Tables(tables::Arguments),
    Completions(completions::Arguments),
}

/// The exit status. A later one outranks an earlier one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
enum Status {
    Agrees = 0,
    Differs = 1,
    Unusable = 2,
}

impl Status {
    /// Says how many there are of each.
    fn counts(all: &[Self]) -> String {
        let [agree, differ, unusable] = [Self::Agrees, Self::Differs, Self::Unusable]
            .map(|status| all.iter().filter(|&&own| own == status).count());
        format!("{agree} agree, {differ} differ, {unusable} cannot be used")
    }
}

/// Why a subcommand cannot go on. It is told in one line.
struct Refusal(String);

/// Is the `florust` command: acts on the arguments of the process, and returns its exit status.
pub fn command_line() -> ExitCode {
    ExitCode::from(act_on(std::env::args_os().collect()))
}

/// The same inside another program, such as Python. `launch` is the command that starts florust
/// there, and `arguments` are those after it.
pub fn command_line_within(launch: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    LAUNCH.get_or_init(|| launch);
    act_on(["florust".into()].into_iter().chain(arguments).collect())
}

/// The program and the first arguments that start florust again.
fn launch() -> io::Result<Vec<OsString>> {
    LAUNCH.get().cloned().map_or_else(|| Ok(vec![std::env::current_exe()?.into()]), Ok)
}

fn act_on(arguments: Vec<OsString>) -> u8 {
    let mut arguments = study::mark_overrides(&Cli::command(), arguments.into_iter());
    run::complete_jobs(&mut arguments);
    omnetpp::set_own_flags_apart(&mut arguments);
    let is_terse = arguments
        .get(1)
        .is_some_and(|name| ["calc", "map", "report", "completions"].iter().any(|own| name == own));
    let status = match Cli::try_parse_from(arguments) {
        Ok(parsed) => execute(parsed.command, &mut Results(io::stdout().lock())),
        Err(error) => match in_one_line(&error).filter(|_| is_terse) {
            Some(line) => Err(Refusal(line)),
            None => error.exit(),
        },
    };
    status.unwrap_or_else(refuse) as u8
}

fn execute(command: Command, out: &mut impl Write) -> Result<Status, Refusal> {
    let status = match command {
        Command::Run(arguments) => run::run(&arguments, out)?,
        Command::Omnetpp(arguments) => omnetpp::run(&arguments, out)?,
        Command::Check(arguments) => check::run(&arguments, out)?,
        Command::Calc(arguments) => calc::run(&arguments, out)?,
        Command::Map(arguments) => map::run(&arguments, out)?,
        Command::Report(arguments) => report::run(&arguments, out)?,
        Command::Verify(arguments) => verify::run(&arguments, out)?,
        Command::Compare(arguments) => compare::run(&arguments, out)?,
        Command::Snapshot(arguments) => snapshot::run(&arguments, out)?,
        Command::Tables(arguments) => tables::run(&arguments, out)?,
        Command::Completions(arguments) => completions::run(&arguments, out)?,
    };
    out.flush()?;
    Ok(status)
}

/// clap's cause and tips, without its usage. None for a page of help.
fn in_one_line(error: &clap::Error) -> Option<String> {
    let text = error.to_string();
    let paragraphs = text.strip_prefix("error: ")?.split("\n\n");
    let told =
        paragraphs.take_while(|own| !own.starts_with("Usage:") && !own.starts_with("For more"));
    Some(
        Vec::from_iter(told.map(|own| Vec::from_iter(own.split_whitespace()).join(" "))).join("; "),
    )
}

fn refuse(Refusal(cause): Refusal) -> Status {
    complain(Inert(cause));
    Status::Unusable
}

macro_rules! refusals_from {
    ($($cause:ty),*) => {$(
        impl From<$cause> for Refusal {
            fn from(cause: $cause) -> Self {
                Self(cause.to_string())
            }
        }
    )*};
}

refusals_from!(&str, String, InputError, model::Error, crate::omnetpp::Obstacle);

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Self(format!("cannot write the results: {error}"))
    }
}

/// Prints an error. Unlike `eprintln!`, it does not panic when standard error is closed.
fn complain(error: impl std::fmt::Display) {
    let _ = write_line(&mut io::stderr(), format_args!("error: {error}"));
}

fn warn(warning: impl std::fmt::Display) {
    let _ = write_line(&mut io::stderr(), format_args!("warning: {warning}"));
}

/// Unlike `writeln!`, in one piece, lest processes that share a terminal mix their lines.
fn write_line(out: &mut impl Write, line: impl std::fmt::Display) -> io::Result<()> {
    out.write_all(format!("{line}\n").as_bytes())
}

/// indicatif draws on standard error, and only if that is a terminal.
fn progress_bar(length: u64, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template);
    ProgressBar::new(length).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Standard output on which a reader that has left, such as `head`, changes no exit status.
struct Results<W>(W);

impl<W: Write> Write for Results<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_reader_left(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_reader_left(self.0.flush(), ())
    }
}

fn unless_reader_left<T>(result: io::Result<T>, instead: T) -> io::Result<T> {
    match result {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(instead),
        other => other,
    }
}

/// Whether these are the columns of a table that `report`, `map` or `calc` writes.
fn is_own_table(columns: &[&str]) -> bool {
    let is_of_report = columns[0] == "config"
        && columns.windows(3).any(|own| {
            own[0] == "runs" && own[2].ends_with("_ci95")
                || own == ["seed_set", "sent", "delivered"]
        });
    let is_of_map = matches!(columns, ["x_m", "y_m", "power_dbm" | "sf" | "delivery"]);
    is_of_report || is_of_map || calc::has_table_of(columns)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A release build would silently give one flag's values to another of the same id.
    #[test]
    fn no_two_flags_clash() {
        Cli::command().debug_assert();
    }
}
