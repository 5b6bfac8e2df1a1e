//! Ctrl-C and its kin, put off until unfinished files are removed.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

pub(super) struct Interrupt {
    pub(super) flag: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
}

impl Interrupt {
    /// A second signal ends the program at once.
    pub(super) fn catch() -> io::Result<Self> {
        let caught = Self { flag: Arc::default(), signal: Arc::default() };
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, caught.flag.clone())?;
            flag::register_usize(signal, caught.signal.clone(), signal as usize)?;
            flag::register(signal, caught.flag.clone())?;
        }
        // A limit on the size of files then fails the write, like a full disk.
        #[cfg(unix)]
        flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        Ok(caught)
    }

    pub(super) fn has_come(&self) -> bool {
        self.flag.load(Ordering::Relaxed)
    }

    /// Ends the program by the signal that came, if one did, so that a calling script stops too.
    pub(super) fn obey(&self) -> io::Result<()> {
        match self.signal.load(Ordering::Relaxed) {
            0 => Ok(()),
            signal => signal_hook::low_level::emulate_default_handler(signal as i32),
        }
    }
}
