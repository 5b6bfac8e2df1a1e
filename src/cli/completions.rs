//! `florust completions`

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Cli, Status};

/// Print a script that lets a shell complete florust's commands and flags
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  florust completions bash > florust.bash\n  \
                        florust completions zsh > _florust\n  \
                        florust completions fish > florust.fish")]
pub(super) struct Arguments {
    /// Whose script to print
    shell: Shell,
}

pub(super) fn run(arguments: &Arguments, out: &mut impl Write) -> io::Result<Status> {
    // The generator panics where it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "florust", &mut script);
    out.write_all(&script).map(|()| Status::Agrees)
}
