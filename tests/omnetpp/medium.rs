//! `florust-medium = fast`. The same project without the plugin is the source of every expected
//! result. `parity`, `engine` and `physics` also put the fast medium beside each of their runs.

use crate::fork::{Fork, SCENARIO};
use crate::opp_run::{Ended, OppRun, project};
use crate::own_modules::{fixture, with_own_modules};
use crate::results::assert_same_but_event_numbers;

pub(crate) const FAST: &str = "--florust-medium=fast";
const RUNS_FAST: &str = "florust: the fast medium runs\n";

fn pair(arguments: &str, further: &str) -> [Ended; 2] {
    let ini = fixture().join("omnetpp.ini");
    let stock = with_own_modules(OppRun::stock(&ini, arguments)).run().succeeding();
    let fast = OppRun::with_plugin(&ini, &format!("{arguments} {FAST} {further}"));
    let fast = with_own_modules(fast).run().succeeding();
    assert_same_but_event_numbers(&stock, &fast, arguments);
    [stock, fast]
}

fn events_of(run: &Ended) -> u64 {
    let ends = run.log.lines().filter_map(|line| line.strip_prefix("<!> ")?.rsplit_once("event #"));
    ends.map(|(_, count)| count.parse::<u64>().unwrap()).sum()
}

/// Asserts that every run was fast throughout, and skipped events.
fn assert_fast(arguments: &str, further: &str) {
    let [stock, fast] = pair(arguments, further);
    assert_eq!(fast.log.matches(RUNS_FAST).count(), fast.files(".sca").len(), "{}", fast.log);
    assert!(!fast.log.contains(", since "), "{}", fast.log);
    assert!(events_of(&fast) < events_of(&stock), "{arguments}");
}

#[test]
fn radios_that_wake_during_a_frame_find_it() {
    for config in ["Own", "Sampling", "AlwaysListening", "Ties", "Switching", "Parts"] {
        assert_fast(&format!("-c {config} --repeat=2"), "");
    }
}

#[test]
fn an_own_path_loss_analog_model_or_antenna_is_called_for_each_sleeper() {
    for config in ["OwnLoss", "OwnAnalogModel", "OwnAntenna"] {
        assert_fast(&format!("-c {config}"), "");
    }
}

#[test]
fn radios_may_move_come_and_go() {
    for config in ["Moving", "Population", "DeletedSenders", "Restarts"] {
        assert_fast(&format!("-c {config}"), "");
    }
}

#[test]
fn the_physics_outlasts_a_deleted_sender() {
    let arguments = "-c DeletedSenders -r 0 --**.florust-path-loss=free_space";
    let [slow, fast] = ["", FAST].map(|more| {
        let run =
            OppRun::with_plugin(fixture().join("omnetpp.ini"), &format!("{arguments} {more}"));
        with_own_modules(run).run().succeeding()
    });
    assert_same_but_event_numbers(&slow, &fast, arguments);
}

#[test]
fn inets_filters_keep_their_effect() {
    assert_fast("-c Filters", "");
}

#[test]
fn every_mode_and_choice_of_modules_goes_with_it() {
    for further in
        ["--florust-modules=none", "--florust-modules=analog-model", "--florust-mode=shadow"]
    {
        assert_fast("-c OwnAntenna", further);
    }
    let [_, recorded] = pair("-c Own", "--florust-mode=record");
    let report =
        florust::verify::verify_trace(&recorded.files(".trace.gz")[0], &Default::default());
    assert!(report.unwrap().agrees());
}

#[test]
fn unrecorded_data_rates_are_skipped_and_recorded_ones_are_not() {
    let [stock, _] = pair("-c Own --**.open[0].**.vector-recording=true", "");
    assert!(std::fs::read_to_string(&stock.files(".vec")[0]).unwrap().contains("incomingDataRate"));
}

#[test]
fn where_a_sleepers_event_could_matter_the_stock_medium_runs() {
    for (arguments, cause) in [
        ("-c Listener -r 0", "the signal signalArrivalStarted has a listener"),
        ("-c Own --network=TwoMedia", "two LoRa media"),
        ("-c OwnRadio", "open[3].LoRaNic.radio has a class of its own"),
        ("-c Own --record-eventlog=true --eventlog-recording-intervals=..1s", "an event log"),
        ("-c Own --**.communicationCache.typename=\"MapCommunicationCache\"", "communicationCache"),
        (
            "-c Own --scheduler-class=omnetpp::cRealTimeScheduler --realtimescheduler-scaling=1e5",
            "scheduler-class",
        ),
    ] {
        let [stock, fast] = pair(arguments, "");
        let said = Vec::from_iter(fast.log.lines().filter(|line| line.contains(" medium runs")));
        assert!(
            matches!(said[..], [line] if line.contains("stock medium") && line.contains(cause)),
            "{said:?}"
        );
        assert_eq!(events_of(&fast), events_of(&stock));
    }
}

#[test]
fn a_cause_that_appears_during_the_run_switches_it_or_stops_it() {
    let [_, fast] = pair("-c Listener -r 1", "");
    assert_eq!(fast.log.matches("from t=200.3s on, sleeping radios get their events").count(), 1);

    let late = OppRun::with_plugin(fixture().join("omnetpp.ini"), &format!("-c LateRadio {FAST}"));
    let late = with_own_modules(late).run();
    assert!(!late.succeeded && late.log.contains("set florust-medium = stock"), "{}", late.log);
}

#[test]
fn a_fork_is_fast_unless_it_has_edited_a_radio_or_the_medium() {
    let fork = Fork::built();
    let draw = "uniform(0, 1);\n";
    for (class, call) in [
        ("LoRaMac", "LoRaMac::handleSelfMessage(cMessage *msg)"),
        ("PacketForwarder", "PacketForwarder::handleMessage(cMessage *msg)"),
        ("NetworkServerApp", "NetworkServerApp::handleMessage(cMessage *msg)"),
        ("LoRaRadio", "LoRaRadio::handleSignal(WirelessSignal *radioFrame)"),
    ] {
        let file = format!("src/LoRa/{class}.cc");
        let text = fork.read(&file);
        let body = text.find(call).and_then(|at| Some(at + text[at..].find('{')? + 1)).unwrap();
        fork.write(&file, [&text[..body], draw, &text[body..]].concat());
        let expected = match class {
            "NetworkServerApp" => RUNS_FAST,
            "LoRaRadio" => "the stock medium runs, since the project has edits in LoRaRadio.cc\n",
            _ => continue,
        };
        fork.build("--make-so -o flora");
        let own = fork.real("opp_run", &format!("-l ../src/flora {SCENARIO}")).run().succeeding();
        let fast = fork.omnetpp(&format!("{SCENARIO} {FAST}")).run().succeeding();
        assert!(fast.log.contains(expected), "{}", fast.log);
        assert_same_but_event_numbers(&own, &fast, class);
    }
}

/// The run of `fixtures/freed_timer`. Expected values: the engine, which forgets a freed timer too.
#[test]
fn a_freed_timer_is_forgotten() {
    let busy = "--seed-set=1 --sim-time-limit=3h --**.numberOfNodes=150 --**.evaluateADRin*=true
        --**.initialLoRaSF=intuniform(7,12) --**.timeTo*Packet=exponential(60s)";
    let fast = OppRun::with_plugin("base.ini", &format!("{busy} {FAST}")).run().succeeding();
    let mut options = florust::verify::Options::default();
    options.scenario_folders.push(project().join("traces/scenarios"));
    let files = [".sca", ".vec"].map(|ending| fast.files(ending)).concat();
    let report = florust::verify::verify_results(&files, &options).remove(0).unwrap();
    assert!(report.agrees(), "{report}");
}

#[test]
fn the_option_is_mentioned_where_a_run_would_gain() {
    for (arguments, is_mentioned) in [
        ("--**.numberOfNodes=60", true),
        ("--**.numberOfNodes=6", false),
        ("--**.numberOfNodes=60 --florust-medium=stock", false),
        ("--**.numberOfNodes=60 --record-eventlog=true", false),
    ] {
        let run = OppRun::with_plugin("base.ini", &format!("--sim-time-limit=1s {arguments}"));
        assert_eq!(run.run().succeeding().log.contains(FAST), is_mentioned, "{arguments}");
    }
}
