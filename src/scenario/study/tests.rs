use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use flate2::read::GzDecoder;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::key::Key;
use super::{Configuration, EntryKind, Study};
use crate::formats::InputError;
use crate::formats::pattern::Pattern;
use crate::formats::source::Source;

fn study(text: &str, overrides: &[(&str, &str)]) -> Result<Study, InputError> {
    let overrides: Vec<_> = overrides.iter().map(|&(k, v)| (k.into(), v.into())).collect();
    Study::parse(&Source::decode(Path::new("cell/a.ini"), text.as_bytes())?, &overrides)
}

fn first_run(text: &str) -> Result<Configuration, InputError> {
    let study = study(text, &[])?;
    study.configuration(&study.runs("General", None)?[0])
}

/// The answers are `opp_run` 6.2.0's, recorded by `tests/omnetpp/ini/wildcards.rs`.
#[test]
fn the_first_matching_line_is_the_one_that_opp_run_takes() {
    #[derive(serde::Deserialize)]
    struct Answered {
        ini: String,
        values: BTreeMap<String, u64>,
    }
    let path = "tests/integration/fixtures/ini-wildcards.jsonl.gz";
    let mut text = String::new();
    GzDecoder::new(std::fs::File::open(path).unwrap()).read_to_string(&mut text).unwrap();
    let cases: Vec<Answered> = text.lines().map(|l| serde_json::from_str(l).unwrap()).collect();
    assert!(cases.len() > 100 && cases[0].values.len() > 50);
    for case in &cases {
        let configuration = first_run(&case.ini).unwrap();
        let winner = |object: &str, name: &str| {
            configuration.matching(object, name).next().map(|at| &configuration.entries()[at])
        };
        for path in cases[0].values.keys() {
            let (module, name) = path.rsplit_once('.').unwrap();
            let recorded = winner(path, "param-recording").is_none_or(|e| e.as_bool().unwrap());
            let value = winner(module, name).map_or(0, |entry| entry.location.line.unwrap());
            let expected = case.values.get(path).copied();
            assert_eq!(recorded.then_some(value), expected, "{path} in\n{}", case.ini);
        }
    }
}

/// As `opp_run` 6.2.0 does.
#[test]
fn a_dot_behind_an_unclosed_bracket_still_matches_one() {
    let configuration = first_run("Net.hos**[*.?axX = 12").unwrap();
    assert_eq!(configuration.matching("Net.host10.app[0]", "maxX").count(), 1);
}

#[test]
fn entries_come_in_the_order_of_matching_and_know_their_origin() {
    let text = "**.sf = 7\n**.vector-recording = false\n\
                [Far]\nseed-set = ${s=4,5}\n*.n[0..3].**sf = ${s}\n*.n[2].typename = \"A\"";
    let study = study(text, &[("**.n[2].s?", "9")]).unwrap();
    let configuration = study.configuration(&study.runs("Far", Some("1")).unwrap()[0]).unwrap();
    let shown = |at: usize| {
        let entry = &configuration.entries()[at];
        let folder = entry.base_directory().display();
        format!("{} [{}] {} in `{folder}`", entry.location, entry.section, entry.value)
    };
    assert_eq!(
        configuration.matching("Net.n[2]", "sf").map(shown).collect::<Vec<_>>(),
        [
            "command line [command line] 9 in ``",
            "cell/a.ini:5 [Far] 5 in `cell`",
            "cell/a.ini:1 [General] 7 in `cell`"
        ]
    );
    let kinds: Vec<_> = configuration.entries().iter().map(|entry| entry.kind).collect();
    use EntryKind::{Option, Parameter, PerObject};
    assert_eq!(kinds, [Parameter, Option, Parameter, Parameter, Parameter, PerObject]);
    assert_eq!(configuration.seed_set(), 5);
    let [name, date, process] =
        ["runid", "datetime", "processid"].map(|n| configuration.variable(n).unwrap());
    assert_eq!(name, format!("Far-1-{date}-{process}"));
    assert_eq!(date.replace(|c: char| c.is_ascii_digit(), "0"), "00000000-00:00:00");
}

/// Each verdict is that of `opp_run` 6.2.0 on a network of empty modules.
#[test]
fn values_of_options_are_judged_as_when_a_run_starts() {
    let accepted = "sim-time-limit = 1s+2min | sim-time-limit = -1s | warnings = 1 | seed-set = -1 \
        | simtime-resolution = 100ms | simtime-resolution = 0 | simtime-scale = -9 \
        | sim-time-limit = 200d\nsimtime-resolution = ns | num-rngs = 2\nnum-rngs = many \
        | cmdenv-fake-gui-seed = a | **.rng-0 = 1 - 1 | config-recording = params config";
    for text in accepted.split(" | ") {
        assert_eq!(first_run(text).err(), None, "{text}");
    }
    let rejected = "sim-time-limit = 5m | sim-time-limit = 0 | sim-time-limit = \"5s\" \
        | sim-time-limit = | sim-time-limit = uniform(1s,2s) | sim-time-limit = 200d \
        | warmup-period = 200d | num-rngs = 2.0 | num-rngs = 1s | warnings = yes \
        | simtime-resolution = 2ms | simtime-resolution = -19 | simtime-resolution = min \
        | simtime-resolution = \"ms\" | simtime-scale = 1 | **.param-recording = yes \
        | output-scalar-file = \"a\" b | output-vectors-memory-limit = 1 \
        | *-time-limit = 5m | config-recording = some";
    for text in rejected.split(" | ") {
        assert_eq!(first_run(&format!("\n{text}")).err().and_then(|e| e.line), Some(2), "{text}");
    }
}

#[test]
fn every_spelling_of_a_resolution_gives_its_exponent() {
    let units = ["s", "ms", "us", "ns", "ps", "fs", "as"];
    for decimals in 0..=18_u32 {
        let unit = units[decimals.div_ceil(3) as usize];
        let count = 10_u32.pow(decimals.next_multiple_of(3) - decimals);
        let bare = (count == 1).then(|| unit.to_owned());
        for text in [format!("-{decimals}"), format!("{count}{unit}")].into_iter().chain(bare) {
            let configuration = first_run(&format!("simtime-resolution = {text}")).unwrap();
            assert_eq!(configuration.time_resolution().unwrap().decimals(), decimals, "{text}");
        }
    }
}

#[test]
fn text_in_memory_includes_nothing() {
    assert_eq!(study("include Cargo.toml", &[]).unwrap_err().line, Some(1));
}

fn joined(words: &'static str, most: usize) -> impl Strategy<Value = String> {
    let word = prop::sample::select(words.split('|').collect::<Vec<_>>());
    prop::collection::vec(word, 0..most).prop_map(|words| words.concat())
}

const INI_WORDS: &str = "\n|\n**.a=|\n**.b=${|\n[A]|\nextends=|\nconstraint=|\nrepeat=|${|}|}|x=|$x\
    |${x}|,|..| step |!x|1|3|-|\"|'|\\|#| |(|)|é|A|=|{|\r";

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_gives_numbered_runs_or_an_error_at_one_of_its_lines(text in joined(INI_WORDS, 12)) {
        let text = format!("**.first={text}");
        let outcome = study(&text, &[]).and_then(|study| {
            let runs = study.runs("General", None)?;
            assert!(runs.iter().map(|run| run.number).eq(0..runs.len()));
            runs.iter().take(2).try_for_each(|run| study.configuration(run).map(drop))
        });
        if let Err(error) = outcome {
            let lines = 1..=text.split(['\n', '\r']).count() as u64;
            prop_assert!(error.line.is_some_and(|line| lines.contains(&line)), "{error}");
        }
    }

    #[test]
    fn independent_lists_multiply(lengths in prop::collection::vec(1..4_usize, 0..4)) {
        let text: String = lengths.iter().map(|n| format!("**.x = ${{1..{n}}}\n")).collect();
        let runs = study(&text, &[]).unwrap().runs("General", None).unwrap();
        prop_assert_eq!(runs.len(), lengths.iter().product::<usize>());
    }

    #[test]
    fn the_index_finds_what_trying_every_key_finds(
        keys in prop::collection::vec(joined("**|**.|*|.|a|b|.a|[1]|[*]|[0..1]|?|1", 5), 0..12),
        object in joined("a|b|.a|.b|[1]|[11]|1", 5),
        name in "a|b|ab",
    ) {
        let keys: Vec<_> = keys.iter().map(|key| format!("*{key}")).collect();
        let keys: Vec<_> = keys.into_iter().filter(|key| Key::of(key).name().is_some()).collect();
        let text: String = keys.iter().map(|key| format!("{key} = 1\n")).collect();
        let path = format!("{object}.{name}");
        let tried = (0..keys.len()).filter(|&at| Pattern::new(&keys[at]).unwrap().matches(&path));
        let found: Vec<_> = first_run(&text).unwrap().matching(&object, &name).collect();
        prop_assert_eq!(found, tried.collect::<Vec<_>>());
    }
}
