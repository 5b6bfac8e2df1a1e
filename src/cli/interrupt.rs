//! Ctrl-C and its kin, put off until unfinished files are removed.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

#[derive(Default)]
pub(super) struct Interrupt {
    pub(super) flag: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
}

impl Interrupt {
    /// Until this call, and on a second signal, the program ends at once.
    pub(super) fn catch(&self) -> io::Result<()> {
        let signals = [SIGINT, SIGTERM].into_iter();
        #[cfg(target_os = "linux")]
        let signals =
            signals.chain(Some(signal_hook::consts::SIGHUP).filter(|&own| !is_ignored(own)));
        for signal in signals {
            flag::register_conditional_default(signal, self.flag.clone())?;
            flag::register_usize(signal, self.signal.clone(), signal as usize)?;
            flag::register(signal, self.flag.clone())?;
        }
        // A limit on the size of files then fails the write, like a full disk.
        #[cfg(unix)]
        flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        Ok(())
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

/// Catching a signal that `nohup` has switched off would switch it on again.
#[cfg(target_os = "linux")]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    mask.is_none_or(|mask| mask >> (signal - 1) & 1 == 1)
}
