//! Lets the module serve as the plugin too, as the crate's own shared library does.

fn main() {
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-init=florust_plugin_entry");
    }
}
