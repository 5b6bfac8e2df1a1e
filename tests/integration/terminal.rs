//! Running `florust` with a terminal for its standard error.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

/// What erases a line, in ECMA-48.
pub(crate) const ERASE: &str = "\x1b[2K";

/// What the terminal was sent, and standard output unless that `shares` the terminal.
pub(crate) fn florust_on_terminal(folder: &Path, arguments: &str, shares: bool) -> [String; 2] {
    let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&screen).and_then(|()| unlockpt(&screen)).unwrap();
    let name = ptsname(&screen, []).unwrap();
    let flags = OFlags::WRONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
    let terminal = || Stdio::from(rustix::fs::open(&name, flags, Mode::empty()).unwrap());
    let child = Command::new(env!("CARGO_BIN_EXE_florust"))
        .current_dir(folder)
        .args(arguments.split_whitespace())
        .envs([("TERM", "xterm"), ("NO_COLOR", "")])
        .stdout(if shares { terminal() } else { Stdio::piped() })
        .stderr(terminal())
        .spawn()
        .unwrap();
    let mut shown = Vec::new();
    // Linux ends a terminal's output with an error.
    let _ = File::from(screen).read_to_end(&mut shown);
    [shown, child.wait_with_output().unwrap().stdout].map(|text| String::from_utf8(text).unwrap())
}
