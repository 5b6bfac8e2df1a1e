//! The `florust` command.

/// A short run is mostly small allocations and fresh pages, which this gets much sooner.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    florust::command_line()
}
