//! The command line: one file a subcommand.

mod check;
mod compare;
mod diagnostics;
mod interrupt;
mod parallel;
mod run;
mod snapshot;
mod study;
mod tables;
mod verify;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// FLoRa's LoRa network model in Rust.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 all agrees, 1 a difference was found, \
                  2 the input or the call cannot be used."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Verify(verify::Arguments),
    Compare(compare::Arguments),
    Check(check::Arguments),
    Tables(tables::Arguments),
    Run(run::Arguments),
    Snapshot(snapshot::Arguments),
}

/// The exit status. A later one outranks an earlier one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Agrees = 0,
    Differs = 1,
    Unusable = 2,
}

/// Is the `florust` command: acts on the arguments of the process, and returns its exit status.
pub fn command_line() -> ExitCode {
    let mut out = Results(io::stdout().lock());
    let mut arguments = study::mark_overrides(&Cli::command(), std::env::args_os());
    run::complete_jobs(&mut arguments);
    let status = match Cli::parse_from(arguments).command {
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
