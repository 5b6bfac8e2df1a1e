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

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::formats::InputError;
use crate::formats::text::Inert;
use crate::model;

/// FLoRa's LoRa network model in Rust.
#[derive(Parser)]
#[command(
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
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Agrees = 0,
    Differs = 1,
    Unusable = 2,
}

/// Why `calc`, `map`, `report` or `omnetpp` cannot go on. It is told in one line.
struct Refusal(String);

/// Is the `florust` command: acts on the arguments of the process, and returns its exit status.
pub fn command_line() -> ExitCode {
    let mut out = Results(io::stdout().lock());
    let mut arguments = study::mark_overrides(&Cli::command(), std::env::args_os());
    run::complete_jobs(&mut arguments);
    omnetpp::set_own_flags_apart(&mut arguments);
    let is_terse = arguments
        .get(1)
        .is_some_and(|name| ["calc", "map", "report", "completions"].iter().any(|own| name == own));
    let command = match Cli::try_parse_from(arguments) {
        Ok(parsed) => parsed.command,
        Err(error) => match in_one_line(&error).filter(|_| is_terse) {
            Some(line) => return ExitCode::from(refuse(line.into()) as u8),
            None => error.exit(),
        },
    };
    let status = match command {
        Command::Calc(arguments) => Ok(calc::run(&arguments, &mut out).unwrap_or_else(refuse)),
        Command::Map(arguments) => Ok(map::run(&arguments, &mut out).unwrap_or_else(refuse)),
        Command::Report(arguments) => Ok(report::run(&arguments, &mut out).unwrap_or_else(refuse)),
        Command::Omnetpp(arguments) => {
            Ok(omnetpp::run(&arguments, &mut out).unwrap_or_else(refuse))
        }
        Command::Completions(arguments) => completions::run(&arguments, &mut out),
        Command::Verify(arguments) => verify::run(&arguments, &mut out),
        Command::Compare(arguments) => compare::run(&arguments, &mut out),
        Command::Check(arguments) => check::run(&arguments, &mut out),
        Command::Tables(arguments) => tables::run(&arguments, &mut out),
        Command::Run(arguments) => run::run(&arguments, &mut out),
        Command::Snapshot(arguments) => snapshot::run(&arguments, &mut out),
    };
    let status = status.and_then(|status| out.flush().map(|()| status)).unwrap_or_else(|error| {
        complain(format_args!("cannot write the results: {error}"));
        Status::Unusable
    });
    ExitCode::from(status as u8)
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
        && columns.windows(3).any(|own| own[0] == "runs" && own[2].ends_with("_ci95"));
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
