//! Keeping panics out of C++.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// cxx turns the error into a `rust::Error` with its text.
pub(super) type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// Turns a panic into an error, where cxx would abort the process.
pub(super) fn guarded<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    // The error ends the run, so nothing relies on state that the panic left half changed.
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Err(format!("a bug in florust made it panic: {text}").into())
    })
}
