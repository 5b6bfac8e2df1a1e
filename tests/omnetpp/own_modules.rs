//! The library of `tests/fixtures/own_modules`, built against the FLoRa at hand.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::opp_run::{OppRun, flora, inet, project, release};

pub(crate) fn fixture() -> PathBuf {
    project().join("tests/fixtures/own_modules")
}

/// Adds the library and its NED file to a run.
pub(crate) fn with_own_modules(run: OppRun) -> OppRun {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(build);
    run.arg("-l").arg(FOLDER.join("own")).arg("-n").arg(fixture())
}

fn build() -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("own-modules-{}", release()));
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::copy(fixture().join("modules.cc"), folder.join("modules.cc")).unwrap();
    let mut makemake = Command::new("opp_makemake");
    makemake.args(["-f", "--make-so", "-o", "own", "-O", "out", "-DINET_IMPORT"]);
    for (root, library) in [(inet(), "-lINET"), (flora().to_owned(), "-lflora")] {
        makemake
            .args(["-I", "-L"].map(|flag| format!("{flag}{}/src", root.display())))
            .arg(library);
    }
    for command in [&mut makemake, Command::new("make").arg("MODE=release")] {
        let output = command.current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
    folder
}
