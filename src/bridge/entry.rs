//! Where OMNeT++ enters the shared library, as it loads it.

use super::guard::guarded;
use crate::loader;

/// Runs when the shared library is loaded; `build.rs` makes it the library's initialiser.
#[unsafe(no_mangle)]
extern "C" fn florust_plugin_entry() {
    // Some other program, such as Python, may load the library for its own ends.
    if !loader::has_omnetpp() {
        return;
    }
    if let Err(error) = guarded(|| Ok(crate::omnetpp::plug_in()?)) {
        eprintln!("florust: {error}");
        // SAFETY: it only ends the process. Going on would run FLoRa without the plugin, and
        // `exit` would run destructors under the loader's lock.
        unsafe { libc::_exit(2) }
    }
}
