//! `florust compare` with a terminal for its standard error.

use std::fs::File;
use std::io::Read;
use std::process::{Command, Stdio};

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::result_files::fixtures;
use crate::support::florust_in;

#[test]
fn only_a_terminal_gets_a_progress_bar() {
    let arguments = ["compare", "text.vec", "text.vec"];
    let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&screen).and_then(|()| unlockpt(&screen)).unwrap();
    let name = ptsname(&screen, []).unwrap();
    let flags = OFlags::WRONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
    let child = Command::new(env!("CARGO_BIN_EXE_florust"))
        .current_dir(fixtures())
        .args(arguments)
        .env("TERM", "xterm")
        .stdout(Stdio::piped())
        .stderr(rustix::fs::open(name, flags, Mode::empty()).unwrap())
        .spawn()
        .unwrap();
    let mut shown = Vec::new();
    // Linux ends a terminal's output with an error.
    let _ = File::from(screen).read_to_end(&mut shown);
    let shown = String::from_utf8(shown).unwrap();
    // The file has 3,632 bytes.
    assert!(shown.contains("7.26 kB of 7.26 kB"), "{shown:?}");
    assert!(shown.ends_with("\x1b[2K"), "the bar is not erased: {shown:?}");

    let piped = florust_in(&fixtures(), arguments);
    assert_eq!(piped.stderr, "");
    assert_eq!(child.wait_with_output().unwrap().stdout, piped.stdout.as_bytes());
}
