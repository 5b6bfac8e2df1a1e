//! What `florust omnetpp` says of a missing piece, on folders with just the telling files.

use std::fs;
use std::process::Command;
use std::time::{Duration, SystemTime};

use crate::forks::write_sources;
use crate::support::Workspace;

const KERNEL_HEADER: &str = "omnetpp/include/omnetpp/simkerneldefs.h";
const INET_HEADER: &str = "inet/src/inet/common/INETDefs.h";
const MAKEFILE: &str = "# opp_makemake
TARGET_DIR = .
TARGET = $(LIB_PREFIX)own$(D)$(SHARED_LIB_SUFFIX)
O = ../out/$(CONFIGNAME)/src
OBJS = $O/LoRa/LoRaMac.o \\
    $O/LoRaPhy/LoRaReceiver.o";

/// `change` removes a file, writes one as `NAME=TEXT`, unsets a `$VARIABLE`, or adds a flag.
fn complaint(change: &str) -> String {
    let machine = Workspace::new();
    write_sources(&machine, "flora");
    machine.write("flora/src/Makefile", MAKEFILE);
    machine.write(KERNEL_HEADER, "#define OMNETPP_VERSION  0x0600");
    machine.write(INET_HEADER, "#define INET_VERSION 0x0404\n");
    for file in [
        "omnetpp/bin/opp_run",
        "omnetpp/lib/liboppsim.so",
        "inet/src/libINET.so",
        "flora/src/libown.so",
    ] {
        machine.write(file, "");
    }
    let root = machine.path("").canonicalize().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_florust"));
    command.current_dir(&root).args(["omnetpp", "-c", "OneNode", "ladder.ini"]);
    for (variable, folder) in [
        ("PATH", "omnetpp/bin"),
        ("INET_ROOT", "inet"),
        ("FLORA_ROOT", "flora"),
        ("FLORUST_CACHE", "cache"),
    ] {
        command.env(variable, root.join(folder));
    }
    match (change.strip_prefix('$'), change.split_once('=')) {
        (Some(variable), _) => drop(command.env_remove(variable)),
        (_, Some((file, text))) => {
            machine.write(file, text);
            let later = SystemTime::now() + Duration::from_secs(10);
            fs::File::open(machine.path(file)).unwrap().set_modified(later).unwrap();
        }
        _ if change.starts_with('-') => drop(command.arg(change)),
        _ => fs::remove_file(machine.path(change)).unwrap(),
    }
    let said = command.output().unwrap();
    assert_eq!((said.status.code(), &said.stdout[..]), (Some(2), &[][..]), "{change}");
    String::from_utf8(said.stderr).unwrap().replace(root.to_str().unwrap(), "/stack")
}

#[test]
fn a_missing_or_unsupported_piece_says_what_to_do() {
    let changes = [
        "ladder.ini",
        "$PATH",
        "$INET_ROOT",
        "$FLORA_ROOT",
        KERNEL_HEADER,
        &format!("{KERNEL_HEADER}=#define OMNETPP_VERSION 0x0507"),
        "omnetpp/lib/liboppsim.so",
        INET_HEADER,
        &format!("{INET_HEADER}=#define INET_VERSION 0x0406"),
        "inet/src/libINET.so",
        "flora/src/libown.so",
        "flora/src/LoRa/LoRaMac.cc=int edited;",
        "--debug",
        "cache=a file",
    ];
    let said = String::from_iter(changes.map(complaint));
    // The cache's folder has a digest of the paths in its name.
    let (before, after) = said.split_once("flora-release-").unwrap();
    insta::assert_snapshot!(format!("{before}flora-release-DIGEST{}", &after[16..]));
}
