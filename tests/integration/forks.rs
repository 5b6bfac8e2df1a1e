//! Projects with C++, without OMNeT++. Their sources are made up, so each of their files is edited
//! and every other is removed. `tests/omnetpp/forks.rs` has forks of the real FLoRa.

use crate::result_text::count_agreeing;
use crate::support::{Workspace, reference};

/// Files under FLoRa's names, in a namespace of their own.
pub(crate) fn write_sources(workspace: &Workspace, root: &str) {
    for (folder, classes) in [
        ("LoRa", &["LoRaMac", "LoRaRadio", "NetworkServerApp"][..]),
        ("LoRaPhy", &["LoRaAnalogModel", "LoRaLogNormalShadowing", "LoRaReceiver"]),
    ] {
        for class in classes {
            workspace.write(
                &format!("{root}/src/{folder}/{class}.h"),
                format!("namespace own {{ class {class}; }}"),
            );
            workspace.write(
                &format!("{root}/src/{folder}/{class}.cc"),
                format!("namespace own {{ Define_Module({class}); }}"),
            );
        }
    }
}

const SERVER: &str = "void f() { a.possibleGateways.emplace_back(b, math::fraction2dB(c)); }";

/// The traits are those of each release's announcement, and of its INET.
#[test]
fn the_code_decides_the_release_and_the_version_file_does_not() {
    let of_1_3 = ("LoRaPhy/LoRaReceptionAnalogModel.h", "");
    let (in_db, delayed) = (
        ("LoRa/NetworkServerApp.cc", SERVER),
        ("LoRa/LoRaMac.cc", "{ fsm.executeDelayedActions(); }"),
    );
    for (files, release) in [
        (&[][..], "1.1.0"),
        (&[("LoRaPhy/LoRaAnalogModel.cc", "{ Interpolated1DFunction<W> f; }")], "1.2.0"),
        (&[of_1_3, ("LoRa/NetworkServerApp.cc", &format!("// {SERVER}"))], "1.3.0"),
        (&[of_1_3, delayed], "1.3.0"),
        (&[of_1_3, in_db], "1.3.1"),
        (&[of_1_3, in_db, delayed], "1.3.2"),
    ] {
        let workspace = Workspace::new();
        write_sources(&workspace, ".");
        workspace.write("Version", "flora-1.0.0");
        files.iter().for_each(|(file, text)| workspace.write(&format!("src/{file}"), text));
        workspace.write("a/b/omnetpp.ini", "include ../../ladder.ini");
        let document = workspace.expect(0, "check a/b/omnetpp.ini --json").json();
        assert_eq!([&document["flora"], &document["project"]["flora"]], [release; 2]);
        assert_eq!(document["project"]["namespace"], "own");
    }
}

#[test]
fn the_version_file_counts_without_sources_and_a_renamed_one_never_refuses() {
    for (version, release) in
        [("flora-1.1.0\r\n", "1.1.0"), ("e2flora-1.0.0", "1.3.1"), ("flora-tdma-1.0.0", "1.3.1")]
    {
        let workspace = Workspace::new();
        workspace.write("Version", version);
        workspace.write("a/b/omnetpp.ini", "include ../../ladder.ini");
        let said = workspace.expect(0, "run a/b/omnetpp.ini -c OneNode");
        assert!(
            said.stdout.contains(&format!("as FLoRa {release},")) && said.stderr.is_empty(),
            "{said:?}"
        );
    }
}

#[test]
fn flora_0_8_and_1_0_are_refused_by_name() {
    for (file, text, name) in [
        ("src/LoRa/LoRaMacFrame.msg", "packet A { DevAddr to; }", "is FLoRa 0.8"),
        ("src/LoRa/LoRaMac.cc", "{ popTxQueue(); }", "is FLoRa 1.0"),
        ("Version", "flora-1.0.0", "is FLoRa 1.0"),
    ] {
        let workspace = Workspace::new();
        if file != "Version" {
            write_sources(&workspace, ".");
        }
        workspace.write(file, text);
        for command in ["run", "check", "omnetpp", "snapshot record", "map -o map.png"] {
            let said = workspace.expect(2, &format!("{command} ladder.ini -c OneNode")).stderr;
            assert!(said.contains(name), "{command}: {said}");
        }
        workspace.expect(0, "run ladder.ini -c OneNode --flora 1.1.0");
    }
}

#[test]
fn check_lists_the_modules_and_what_florust_can_do() {
    let workspace = Workspace::new();
    write_sources(&workspace, ".");
    workspace.write("src/Mesh.cc", "Define_Module(Relay); // Define_Module(Old);");
    let said = workspace.expect(0, "check ladder.ini -c OneNode").stdout;
    let rows = Vec::from_iter(
        said.lines().map(|line| Vec::from_iter(line.split_whitespace().take(3)).join(" ")),
    );
    for row in [
        "NetworkServerApp edited shadow",
        "LoRaMac edited leave",
        "LoRaHataOkumura missing leave",
        "Relay added leave",
    ] {
        assert!(rows.iter().any(|own| own == row), "{row}\n{said}");
    }
    assert!(!said.contains("Old"), "{said}");
}

#[test]
fn the_engine_warns_once_and_guards_no_edited_fork() {
    let workspace = Workspace::new();
    write_sources(&workspace, ".");
    let said = workspace.expect(0, "run ladder.ini -c OneNode --repeat=3").stderr;
    assert_eq!(said.matches("warning").count(), 1, "{said}");
    assert!(said.contains("LoRaLogNormalShadowing.cc") && !said.contains("Oulu"), "{said}");
    assert!(workspace.read("results/OneNode-#2.sca").contains("attr florust-ignored-edits "));
    assert_eq!(
        workspace.expect(0, "report results -o a.html").stderr.matches("your edits").count(),
        1
    );
    assert!(
        workspace.expect(2, "snapshot record ladder.ini -c OneNode").stderr.contains("--omnetpp")
    );
    assert_eq!(workspace.list("snapshots"), [""; 0]);
}

/// Expected values: real FLoRa 1.1.0's files for the ini file without the fork's lines.
#[test]
fn as_stock_gives_stock_floras_results_whatever_the_forks_types_say() {
    let workspace = Workspace::new();
    write_sources(&workspace, ".");
    workspace.write("src/package.ned", "package own;");
    workspace.write(
        "src/LoRaPhy/LoRaLogNormalShadowing.ned",
        "package own.LoRaPhy;
        import inet.physicallayer.wireless.common.pathloss.FreeSpacePathLoss;
        module LoRaLogNormalShadowing extends FreeSpacePathLoss {
            parameters: @class(LoRaLogNormalShadowing);
            double d0 @unit(m) = default(1m); double gamma = default(9); double sigma = default(0);
            double unset; double random = default(uniform(0, 1)); double spread = default(1);
        }",
    );
    workspace.write("own.ini", "include ladder.ini\n[Config Own]\nextends = Shadowing\n**.spread = 3.57\n**.sigma = this.spread");
    let run = "run own.ini -c Own --output-scalar-file=run.sca --output-vector-file=run.vec";
    assert!(workspace.expect(2, run).stderr.contains("--as-stock"));
    assert_eq!(workspace.expect(0, &format!("{run} --as-stock")).stderr, "");
    for ending in ["sca", "vec"] {
        let agreeing = count_agreeing(
            &reference("1.1.0", &format!("Shadowing-0.{ending}")),
            &workspace.read(&format!("run.{ending}")),
        );
        assert!(matches!(agreeing, Ok(1..)), "{agreeing:?}");
    }
    workspace.expect(0, "verify run.sca run.vec --scenario . -n src");
    workspace.expect(0, "map own.ini -c Own --as-stock --grid 4 -o map.csv");
}

#[test]
fn another_class_behind_one_of_floras_types_is_refused() {
    for class in ["@class(own::Steep);", ""] {
        let workspace = Workspace::new();
        workspace.write(
            "Loss.ned",
            format!(
                "import inet.physicallayer.wireless.common.pathloss.FreeSpacePathLoss;
                module LoRaLogNormalShadowing extends FreeSpacePathLoss {{ parameters: {class}
                    double d0 @unit(m) = default(40m); double gamma = default(2); double sigma = default(0); }}"
            ),
        );
        let said = workspace.expect(2, "run ladder.ini -c OneNode").stderr;
        assert!(said.contains("has the C++ class") && said.contains("--as-stock"), "{said}");
    }
}

#[test]
fn a_flora_that_the_run_loads_counts_wherever_it_lies() {
    let workspace = Workspace::new();
    write_sources(&workspace, "elsewhere/fork");
    workspace
        .write("own.ini", "include ladder.ini\n[General]\nload-libs = elsewhere/fork/src/flora");
    for study in ["ladder.ini -l elsewhere/fork/src/flora", "own.ini"] {
        let said = workspace.expect(0, &format!("run {study} -c OneNode"));
        assert!(
            said.stdout.contains("as FLoRa 1.1.0") && said.stderr.contains("your edits"),
            "{said:?}"
        );
    }
}
