//! `florust compare` with a terminal for its standard error.

use crate::result_files::fixtures;
use crate::support::florust_in;
use crate::terminal::{ERASE, florust_on_terminal};

#[test]
fn only_a_terminal_gets_a_progress_bar() {
    let arguments = "compare text.vec text.vec";
    let [shown, stdout] = florust_on_terminal(&fixtures(), arguments, false);
    // The file has 3,632 bytes.
    assert!(shown.contains("7.26 kB of 7.26 kB"), "{shown:?}");
    assert!(shown.ends_with(ERASE), "the bar is not erased: {shown:?}");

    let piped = florust_in(&fixtures(), arguments.split(' '));
    assert_eq!(piped.stderr, "");
    assert_eq!(stdout, piped.stdout);
}
