//! Loading OMNeT++, FLoRa and the adapters into this process.

// The bridge to the dynamic loader, which has only a C interface.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, OsStr, OsString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// One of the symbols that cxx makes for the bridge's Rust half.
const OF_BRIDGE: &CStr = c"cxxbridge1$str$new";
/// What `opp_run`'s `main` calls.
const OMNETPP_MAIN: &CStr = c"evMain";

/// Makes a library's symbols available to all that are loaded later. It stays loaded.
pub(crate) fn load(library: &Path) -> Result<(), String> {
    let name = c_string(library.as_os_str())?;
    // SAFETY: the name is a C string. The library's initialisers run, which is what the user asks
    // for by running their project. A failed call leaves a C string for `dlerror`.
    unsafe {
        match libc::dlopen(name.as_ptr(), libc::RTLD_NOW | libc::RTLD_GLOBAL).is_null() {
            true => Err(CStr::from_ptr(libc::dlerror()).to_string_lossy().into_owned()),
            false => Ok(()),
        }
    }
}

/// Whether this process is a run of OMNeT++.
pub(crate) fn has_omnetpp() -> bool {
    symbol(OMNETPP_MAIN).is_some()
}

/// Whether adapters that are loaded now would find the Rust half.
pub(crate) fn has_rust_half() -> bool {
    symbol(OF_BRIDGE).is_some()
}

/// Whether some florust has loaded its adapters into this process.
pub(crate) fn has_adapters() -> bool {
    symbol(c"florust_adapters_are_loaded").is_some()
}

/// The program or library that this code is in.
pub(crate) fn own_file() -> Option<PathBuf> {
    let mut found = std::mem::MaybeUninit::<libc::Dl_info>::zeroed();
    // SAFETY: `dladdr` only reads the address, and on success names the file by a C string.
    unsafe {
        let is_found = libc::dladdr(own_file as *const c_void, found.as_mut_ptr()) != 0;
        is_found.then(|| {
            OsStr::from_bytes(CStr::from_ptr(found.assume_init().dli_fname).to_bytes()).into()
        })
    }
}

/// Does what `opp_run` does with these arguments, in OMNeT++'s libraries, which must be loaded.
pub(crate) fn run_omnetpp(program: &OsStr, arguments: &[OsString]) -> Result<c_int, String> {
    let main = symbol(OMNETPP_MAIN).ok_or("OMNeT++'s libraries have no evMain")?;
    let words = [program].into_iter().chain(arguments.iter().map(OsString::as_os_str));
    let words = words.map(|word| c_string(word).map(CString::into_raw));
    let mut words = words.collect::<Result<Vec<_>, _>>()?;
    let count = c_int::try_from(words.len()).map_err(|_| "there are too many arguments")?;
    words.push(std::ptr::null_mut());
    // SAFETY: `evMain` has the signature of C's `main` in all of OMNeT++ 6, and catches its own
    // exceptions. The arguments are never freed, as those of `main` are not.
    unsafe {
        // Rust's runtime ignores this signal, and `opp_run` does not.
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        let main: extern "C" fn(c_int, *mut *mut c_char) -> c_int = std::mem::transmute(main);
        Ok(main(count, words.leak().as_mut_ptr()))
    }
}

fn symbol(name: &CStr) -> Option<*mut c_void> {
    // SAFETY: the name is a C string, and looking it up runs no code.
    Some(unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) }).filter(|own| !own.is_null())
}

fn c_string(text: &OsStr) -> Result<CString, String> {
    CString::new(text.as_bytes()).map_err(|_| format!("{} holds a zero byte", text.display()))
}
