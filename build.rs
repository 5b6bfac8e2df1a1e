//! Compiles the C++ side of the bridge's tests, and lets the program and the library serve as the
//! Rust half of the plugin. The adapters are compiled later, for the user's project.

use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() {
    for path in [
        "cpp/bridge.h",
        "cpp/bridge_test.h",
        "cpp/bridge_test.cc",
        "src/bridge.rs",
        "src/bridge/tests.rs",
    ] {
        println!("cargo::rerun-if-changed={path}");
    }
    let mut build = cxx_build::bridges(["src/bridge.rs", "src/bridge/tests.rs"]);
    build.std("c++17").include("cpp").file("cpp/bridge_test.cc").compile("florust_cpp");

    // The adapters need cxx's own C++ too, which lies beside the header that it names.
    let header = PathBuf::from(env::var_os("DEP_CXXBRIDGE1_HEADER").expect("cxx names its header"));
    let cxx = header.parent().and_then(Path::parent).expect("cxx's header is in include/");
    println!("cargo::rustc-env=FLORUST_CXX_FOLDER={}", cxx.display());

    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-init=florust_plugin_entry");
        // Only the bridge: the program's SQLite must not displace OMNeT++'s.
        let list = Path::new(&env::var_os("OUT_DIR").expect("cargo sets it")).join("exports");
        fs::write(&list, "{ *cxxbridge1*; };").expect("OUT_DIR can be written");
        println!("cargo::rustc-link-arg-bins=-Wl,--dynamic-list={}", list.display());
    }
}
