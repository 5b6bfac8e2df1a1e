//! Compiles the C++ side of the bridge and, with the `omnetpp` feature, the adapters.

#[path = "build/release.rs"]
mod release;
#[path = "build/stack.rs"]
mod stack;

use std::env;
use std::path::Path;

use stack::Stack;

const ADAPTERS: [&str; 8] =
    ["plugin", "run", "convert", "receiver", "analog_model", "server", "server_watch", "survey"];

fn main() {
    for path in ["cpp", "src/bridge/mod.rs", "src/bridge/tests.rs"] {
        println!("cargo::rerun-if-changed={path}");
    }
    let with_adapters = env::var_os("CARGO_FEATURE_OMNETPP").is_some();
    let is_linux = env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux");

    let mut build = cxx_build::bridges(["src/bridge/mod.rs", "src/bridge/tests.rs"]);
    build.std("c++17").include("cpp").file("cpp/bridge_test.cc");
    if with_adapters {
        let stack = if is_linux { find_stack() } else { Err("the plugin needs Linux".to_owned()) };
        match stack {
            Ok(stack) => add_adapters(&mut build, &stack),
            Err(message) => return println!("cargo::error={message}"),
        }
    } else if is_linux {
        build.file("cpp/without_adapters.cc");
    }
    build.compile("florust_cpp");

    if is_linux {
        // Only the shared library asks for this symbol, so programs link none of the adapters.
        // FLoRa's and INET's symbols stay undefined: they come from the copies that the run loads.
        println!("cargo::rustc-link-arg-cdylib=-Wl,--undefined=florust_plugin_entry");
    }
}

fn find_stack() -> Result<Stack, String> {
    Stack::find(|variable| {
        println!("cargo::rerun-if-env-changed={variable}");
        env::var_os(variable)
    })
}

fn add_adapters(build: &mut cc::Build, stack: &Stack) {
    let flora_sources = stack.flora.join("src");
    for file in release::WATCHED_FILES {
        println!("cargo::rerun-if-changed={}", flora_sources.join(file).display());
    }
    println!("cargo::rustc-env=FLORUST_FLORA_RELEASE={}", stack.release.version);
    if let Some(compiler) = stack.compiler.as_ref().filter(|_| env::var_os("CXX").is_none()) {
        build.compiler(compiler);
    }
    for headers in [&stack.omnetpp.join("include"), &stack.inet.join("src"), &flora_sources] {
        build.flag("-isystem").flag(headers);
    }
    build
        // Classes of OMNeT++ and INET have another layout in a debug build; opp_run is not one.
        .define("NDEBUG", "1")
        .define("INET_IMPORT", None)
        .define("FLORUST_FLORA_RELEASE", c_string(stack.release.version).as_str())
        .define("FLORUST_FLORA_EDITED", c_string(&stack.release.edited.join(" ")).as_str())
        .define("FLORUST_FLORA_LIBRARY", c_string(&stack.library.to_string_lossy()).as_str())
        .flag("-Wno-overloaded-virtual")
        .files(ADAPTERS.map(|name| Path::new("cpp/omnetpp").join(name).with_extension("cc")));
}

fn c_string(text: &str) -> String {
    let escaped: String = text.bytes().map(|byte| format!("\\{byte:03o}")).collect();
    format!("\"{escaped}\"")
}
