//! Which line `opp_run` lets set each parameter of a small network. The unit tests of
//! `scenario::study` hold florust to the recorded answers, and this holds those to `opp_run`.

use std::collections::BTreeMap;
use std::io::Read;

use flate2::read::GzDecoder;
use serde::{Deserialize, Serialize};

use super::cases::Case;
use super::{is_omnetpp_6_0, opp_run, refresh_on_request, seeds};
use crate::dice::Dice;

const RECORDED: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/tests/integration/fixtures/ini-wildcards.jsonl.gz");

const NETWORK: &str = "
    module App { parameters: int x = default(0); int maxX = default(0); }
    module Host { parameters: int x = default(0); int sf7 = default(0); submodules: app[2]: App; }
    network Net { parameters: int x = default(0); submodules: host[12]: Host; host10: Host; gw: App; }";

const OBJECTS: &str = "Net | Net.gw | Net.host10 | Net.host[1] | Net.host[10] | Net.host[2].app[0] \
    | Net.host[11].app[1] | Net.host10.app[1]";
const WILDCARDS: &str = "* | * | ** | ** | ** | ? | {a-h} | {^.} | {^a-z} | {0..10} | {2..} | {.x}";

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Answered {
    ini: String,
    /// By full path, the recorded parameters. A line sets its own number, and the default is 0.
    values: BTreeMap<String, usize>,
}

/// A real path, with some of it blurred.
fn pattern(dice: &mut Dice, path: &str) -> String {
    let mut pattern = String::new();
    let mut rest = path;
    while let Some(first) = rest.chars().next() {
        let mut length = 1;
        if first == '[' && dice.one_in(2) {
            length = rest.find(']').unwrap() + 1;
            pattern +=
                dice.among("[*] | [..] | [0..1] | [2..10] | [10..] | [..0] | [?] | [{1..2}]");
        } else if dice.one_in(7) && !pattern.ends_with('*') {
            let wildcard = dice.among(WILDCARDS);
            pattern += wildcard;
            length =
                dice.below(if wildcard.contains('*') { 3 + 9 * (wildcard.len() - 1) } else { 3 });
        } else {
            pattern += if first.is_alphabetic() && dice.one_in(30) { "\\" } else { "" };
            pattern.push(first);
        }
        rest = &rest[length.min(rest.len())..];
    }
    pattern
}

fn generate(seed: u32) -> String {
    let mut dice = Dice::new(seed);
    let mut ini = "network = Net\n".to_owned();
    for number in 2..14 {
        let path = format!("{}.{}", dice.among(OBJECTS), dice.among("x | x | maxX | sf7"));
        let key = pattern(&mut dice, &path);
        // A key without a dot sets options, and a hyphen after the last one makes a key an option's.
        let plain = key.replace("{^.}", "").replace("{.x}", "").replace("..", "");
        let has_dot = plain.contains('.') && !key.rsplit('.').next().unwrap().contains('-');
        let key = if has_dot { key } else { "**.gw.x".into() };
        ini += &match seed % 4 {
            0 => {
                let option = dice.among("param-recording | param* | **recording | p*g");
                format!("{key}.{option} = {}\n", !dice.one_in(2))
            }
            _ => format!("{key} = {number}\n"),
        };
    }
    ini
}

/// Nothing, if `opp_run` rejects the file.
fn answer(ini: String) -> Option<Answered> {
    let files = [("omnetpp.ini".into(), ini.clone()), ("net.ned".into(), NETWORK.into())].into();
    let folder = Case { files, ..Case::default() }.folder();
    opp_run(folder.path(), &["--output-scalar-file=run.sca".into()])?;
    let scalars = std::fs::read_to_string(folder.path().join("run.sca")).unwrap_or_default();
    let values = scalars.lines().filter_map(|line| match line.split(' ').collect::<Vec<_>>()[..] {
        ["par", module, name, value] => Some((format!("{module}.{name}"), value.parse().ok()?)),
        _ => None,
    });
    Some(Answered { ini, values: values.collect() })
}

#[test]
fn the_recorded_winners_are_those_of_opp_run() {
    // The first case sets nothing, and so lists every parameter.
    let files = ["network = Net\n".to_owned()].into_iter().chain(seeds(200).map(generate));
    let live: Vec<_> = files.filter_map(answer).collect();
    refresh_on_request(RECORDED, &live);
    let mut text = String::new();
    GzDecoder::new(std::fs::File::open(RECORDED).unwrap()).read_to_string(&mut text).unwrap();
    // OMNeT++ 6.0 rejects a file with some of the sets of characters.
    assert!(live.len() > seeds(200).len() / if is_omnetpp_6_0() { 20 } else { 2 });
    let recorded = text.lines().map(|line| serde_json::from_str::<Answered>(line).unwrap());
    // And it cuts a key with an open bracket at another dot.
    let is_open = |key: &str| key.matches('[').count() != key.matches(']').count();
    for recorded in recorded.filter(|own| !is_omnetpp_6_0() || !own.ini.lines().any(is_open)) {
        match live.iter().find(|own| own.ini == recorded.ini) {
            Some(live) => assert_eq!(*live, recorded),
            None => assert!(is_omnetpp_6_0(), "{}", recorded.ini),
        }
    }
}
