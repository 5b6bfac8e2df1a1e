//! Finding NED files, and reading them as people save them.

use super::{check_among, refusal};
use crate::check_cases::saved_forms;

const CAMPUS: &str = include_str!("../../fixtures/check/Campus.ned");
const INI: &str = include_str!("../../fixtures/check/networks.ini");

#[test]
fn every_way_of_saving_gives_the_same_network() {
    let check = |bytes: &[u8]| {
        let files = [
            ("mon étude/a b.ini", INI.as_bytes()),
            ("mon étude/package.ned", b"package campus;"),
            ("mon étude/Campus é.ned", bytes),
        ];
        check_among(&files, &["mon étude/a b.ini", "-c", "Campus"])
    };
    let clean = check(CAMPUS.as_bytes());
    assert!(clean.stdout.contains("4 nodes, 4 gateways"), "{clean:?}");
    for (bytes, warning) in saved_forms() {
        let saved = check(&bytes);
        let scenario = |stdout: &str| stdout.rsplit_once("\n\n").unwrap().0.to_owned();
        assert_eq!((saved.status, scenario(&saved.stdout)), (0, scenario(&clean.stdout)));
        assert!(warning.map_or(saved.stderr.is_empty(), |w| saved.stderr.contains(w)), "{saved:?}");
    }
}

/// The rules are those of the chapter on packages in OMNeT++'s manual.
#[test]
fn ned_files_are_found_by_the_flag_the_option_or_the_project() {
    let files = [("runs/a.ini", INI), ("src/campus/Campus.ned", CAMPUS)];
    let status = |extra: &[(&str, &str)], flags: &[&str]| {
        let arguments = [&["runs/a.ini", "--network=campus.Campus"], flags].concat();
        check_among(&[&files, extra].concat(), &arguments).status
    };
    assert_eq!(status(&[], &["-n", "runs:src"]), 0);
    assert_eq!(status(&[], &["--ned-path=src"]), 0);
    assert_eq!(status(&[(".nedfolders", "runs\nsrc\n")], &[]), 0);
    assert_eq!(status(&[], &["-n", "runs"]), 2);

    let said = refusal(check_among(&files, &["runs/a.ini", "-c", "Campus", "-n", "."]));
    assert!(
        said.contains("the package is `campus`, but the folder makes it `src.campus`"),
        "{said}"
    );
    let said = refusal(check_among(&files, &["runs/a.ini", "-c", "Campus", "-n", "none"]));
    assert!(said.contains("is not a folder"), "{said}");
}

/// `opp_run -n .` and `-n ..` both reject the first, and one of them takes each of the others.
#[test]
fn a_package_that_no_ned_path_would_give_gets_a_warning() {
    let warns = |folder: &str, marker: &[(&str, &str)]| {
        let [ini, ned] = ["a.ini", "Campus.ned"].map(|name| format!("{folder}/{name}"));
        let files = [&[(ini.as_str(), INI), (ned.as_str(), CAMPUS)], marker].concat();
        let finished = check_among(&files, &[&ini, "-c", "Campus"]);
        assert_eq!(finished.status, 0, "{finished:?}");
        finished.stderr.contains("rejects the package `campus`")
    };
    assert!(warns("study", &[]));
    assert!(!warns("campus", &[]));
    assert!(!warns("study", &[("study/package.ned", "package campus;")]));
}

#[test]
fn faults_are_named_at_their_line() {
    let faults = [
        "network N {\n parameters:\n  int a = 1\n  int b;\n}",
        "network N {\n submodules:\n  a: A {\n",
        "network N {\n @display(\"p=1,2\";\n}",
        "network N {\n int a = 1 +;\n}",
        "network N {\n int a = ask;\n}",
        "network N {\n connections:\n  a.b <-> c.d;\n}",
        "network N {\n int a;\n double a;\n}",
        "network N {}\nnetwork N {}",
        "network N extends N {}",
        "/* C's comment */ network N {}",
        "import inet.physicallayer.RadioMedium;\nnetwork N { submodules: a: RadioMedium; }",
        "import inet.**;\nmodule M extends MassMobility { double a = speed; }\n\
         network N { submodules: a: M; }",
    ];
    let said = faults.map(|ned| refusal(check_among(&[("N.ned", ned)], &["--network=N"])));
    insta::assert_snapshot!(said.concat());
}

#[test]
fn a_type_that_is_known_by_name_alone_is_pointed_out_and_its_keys_are_let_be() {
    let ini = "**.antenna.mobility.typename = \"MassMobility\"\n\
               **.antenna.mobility.acceleration = 0\n**.speed = 1mps\ninclude base.ini";
    let finished = check_among(&[("omnetpp.ini", ini)], &[]);
    assert!(finished.stdout.ends_with("1 warning in 1 run\n"), "{finished:?}");
    assert!(finished.stderr.contains("knows `MassMobility` only by name"));
    let misspelt = check_among(&[("omnetpp.ini", format!("**.sigme = 0\n{ini}"))], &[]);
    assert!(misspelt.stderr.contains("did you mean `**.sigma`?"), "{misspelt:?}");
}
