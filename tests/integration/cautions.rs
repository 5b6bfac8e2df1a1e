//! What is said of results that are right, and easy to misread.

use crate::support::{Workspace, florust};

/// With these lines as the configuration `Case` of `case.ini`.
pub(crate) fn with_case(lines: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("case.ini", format!("include ladder.ini\n[Config Case]\n{lines}\n"));
    workspace
}

/// Expected values: the scalars by which FLoRa's own modules count them.
#[test]
fn summary_and_report_count_the_downlinks_and_warn_where_most_are_lost() {
    let workspace = with_case("extends = Adr\nsim-time-limit = 4h");
    let run = "run case.ini -c Case -r 0 --output-scalar-file=r/a.sca --**.vector-recording=false";
    for (delay, is_warned) in [("10ms", false), ("450ms", true)] {
        let rules = workspace.read("backhaul.xml");
        let start = rules.find("delay=\"").unwrap() + 7;
        let end = start + rules[start..].find('"').unwrap();
        workspace.write("backhaul.xml", format!("{}{delay}{}", &rules[..start], &rules[end..]));
        let said = workspace.expect(0, run);
        let scalars = workspace.read("r/a.sca");
        let sum = |name: &str| -> u64 {
            scalars.lines().filter_map(|line| line.split_once(name)?.1.parse::<u64>().ok()).sum()
        };
        let (sent, received) = (sum(" GW_forwardedDown "), sum(" receivedADRCommands "));
        let counts =
            format!("{} made, {sent} sent, {received} received", sent + sum(" GW_droppedDC "));
        let reported = workspace.expect(0, "report r -o a.html");
        assert!(sent > 20 && workspace.read("a.html").contains(&counts), "{counts}");
        for said in [said, reported] {
            assert!(said.stdout.contains(&counts), "{counts}\n{}", said.stdout);
            assert_eq!(
                said.stderr.contains("so ADR has little effect"),
                is_warned,
                "{}",
                said.stderr
            );
        }
    }
}

#[test]
fn run_and_check_say_that_adr_oversteps_unless_an_option_mends_it() {
    let results = tempfile::tempdir().unwrap();
    for (option, is_warned) in
        [("", true), ("--florust-noise=thermal", false), ("--florust-adr=avg", false)]
    {
        for command in ["run", "check"] {
            let call = format!(
                "{command} examples/town/omnetpp.ini -c Adr -r 0 {option} --**.vector-recording=false --result-dir={}",
                results.path().display()
            );
            let said = florust(call.split_whitespace());
            assert_eq!(
                (said.status, said.stderr.contains("ADR oversteps")),
                (0, is_warned),
                "{call}\n{}",
                said.stderr
            );
        }
    }
}

#[test]
fn the_realistic_profile_says_what_remains_and_the_report_names_the_departures() {
    let workspace = with_case("extends = OneNode\nflorust-profile = realistic");
    for command in ["run", "check"] {
        let said = workspace.expect(0, &format!("{command} case.ini -c Case")).stdout;
        assert_eq!(said.matches("FLoRa's MAC remains").count(), 1, "{said}");
        assert_eq!(said.contains("several times too short"), command == "run", "{said}");
    }
    let said = workspace.expect(0, "report results -o a.html").stdout;
    assert!(
        said.contains("departs from FLoRa: ") && said.contains("florust-airtime = semtech"),
        "{said}"
    );
}

#[test]
fn check_foresees_and_gives_advice_that_works() {
    let lonely = "import flora.LoraNode.LoRaNode; import flora.simulations.LoRaNetworkTest;
        network Lonely extends LoRaNetworkTest { submodules: lonely: LoRaNode; }";
    let placed =
        "network = Lonely\n**.lonely.**.energySourceModule = \"\"\n**.lonely.**.initial? = 0m";
    for (lines, warning, remedy) in [
        (
            "florust-profile = realistic\n**.dataSize = 51B\n**.initialLoRaSF = 12",
            "outlasts this limit",
            "--**.maxTransmissionDuration=5s",
        ),
        (
            "**.numberOfNodes = 2\n**.separateReceptionParts = true",
            "stuck-mac",
            "--**.separateReceptionParts=false",
        ),
        (
            placed,
            "`**.lonely.numApps = 1`",
            "--**.lonely.numApps=1 --**.lonely.app[0].typename=SimpleLoRaApp",
        ),
        (
            "florust-sensitivity-table = \"deaf.cc\"",
            "beyond the range",
            "--florust-sensitivity-table=\"\"",
        ),
        (
            "**.configFile = xmldoc(\"negative.xml\")",
            "is negative",
            "--**.configFile=xmldoc(\"energy.xml\")",
        ),
    ] {
        let workspace = with_case(&format!("extends = OneNode\n{lines}"));
        workspace.write("Lonely.ned", lonely);
        workspace.write(
            "deaf.cc",
            format!("const double sensitivity[6][3] = {{{}}};", "{-60, -60, -60},".repeat(6)),
        );
        workspace.write(
            "negative.xml",
            workspace.read("energy.xml").replacen("value=\"", "value=\"-", 1),
        );
        for (flags, is_warned) in [("", true), (remedy, false)] {
            let said = workspace.expect(0, &format!("check case.ini -c Case {flags}")).stderr;
            assert_eq!(said.contains(warning), is_warned, "{lines} {flags}\n{said}");
        }
    }
}

#[test]
fn no_curve_is_a_mean_over_rules_and_the_closed_form_covers_its_curves_runs() {
    let workspace = with_case(
        "sim-time-limit = 20min\n**.vector-recording = false\n**.numberOfNodes = ${nodes=2, 4}\n\
         **.sigma = ${sigma=0, 2, 4}\n**.evaluateADRin* = ${rule=\"none\", \"max\", \"avg\"} != \"none\"\n\
         **.adrMethod = ${rule} == \"avg\" ? \"avg\" : \"max\"",
    );
    workspace.expect(0, "run case.ini -c Case -s -j 2");
    workspace.expect(0, "report results -o a.html");
    let page = workspace.read("a.html");
    let means = Vec::from_iter(
        page.split("averaged over ").skip(1).map(|rest| rest.split('<').next().unwrap()),
    );
    assert!(!means.is_empty() && means.iter().all(|names| !names.contains("rule")), "{means:?}");
    assert!(page.contains("rule = none") && page.contains("rule = avg"));
}

#[test]
fn independent_draws_are_marked_in_check_and_in_a_trace() {
    let workspace =
        with_case("extends = OneNode\nflorust-draws = independent\nflorust-reach = 900m");
    assert!(workspace.expect(0, "check case.ini -c Case").stdout.contains("frames reach 900 m"));
    workspace.expect(0, "run case.ini -c Case --florust-trace-file=a.trace");
    assert!(workspace.read("a.trace").starts_with("florust-trace 3\n"));
    assert!(workspace.expect(0, "verify a.trace").stdout.contains("the draws are independent"));
}

/// Expected values: `RadioTimeOnAir` of the SX126x driver in Semtech's LoRaMac-node.
#[test]
fn airtime_at_sf5_and_sf6_is_that_of_the_sx126x() {
    let said = florust("calc airtime --sf 5,6 --payload 20B".split(' '));
    assert!(said.stdout.contains("18.24") && said.stdout.contains("33.92"), "{said:?}");
    assert!(said.stderr.contains("SX126x"), "{said:?}");
}

#[test]
fn the_blanks_in_a_formula_are_no_difference() {
    let workspace = with_case(
        "extends = OneNode\n**.timeToNextPacket = 250s+exponential(30s)\n**.param-recording = true",
    );
    workspace.expect(0, "run case.ini -c Case --output-scalar-file=a.sca");
    let text = workspace.read("a.sca");
    let spaced = text.replace(
        "timeToNextPacket 250s+exponential(30s)\nattr",
        "timeToNextPacket \"250s + exponential(30s)\"\nattr",
    );
    assert_ne!(text, spaced);
    workspace.write("a.sca", spaced);
    assert!(!workspace.expect(0, "verify a.sca").stdout.contains("parameter"));
}

#[test]
fn a_skipped_run_replaces_the_report_of_a_failed_try() {
    let workspace = Workspace::new();
    let run = "run ladder.ini -c OneNode --cmdenv-redirect-output=true --cmdenv-output-file=a.out --resume";
    workspace.expect(0, run);
    workspace.expect(2, &format!("{run} --**.initialLoRaSF=99"));
    workspace.expect(0, run);
    assert!(workspace.read("a.out").ends_with("skipped: its results are up to date\n"));
}
