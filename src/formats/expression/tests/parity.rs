//! Values, types, units, printed forms and numbers of random words, against `opp_run` 6.2.0.
//!
//! A case is a parameter's type, with or without a unit, and the expression assigned to it. The
//! type `any` shows the value as it is.

use std::collections::BTreeMap;

use rand_mt::Mt;

use super::Echo;
use super::generator::Generator;
use super::opp_run::{self, ERROR};
use crate::formats::expression::functions::{self, Needs};
use crate::formats::expression::operators::BINARY;
use crate::formats::expression::tokens::{self, Dialect, Kind, unquote};
use crate::formats::expression::value::Quoted;
use crate::formats::expression::{Expression, ParameterType, Unit, Value, units};
use crate::formats::ned::PARAMETER_TYPES;

const ANSWERS: &str = "expressions.tsv";

/// Differs between cases, and does not depend on their order.
fn seed_set(case: &[String]) -> u32 {
    case[1].bytes().map(u32::from).sum()
}

fn declaration(case: &[String]) -> (&str, &str) {
    case[0].split_once(' ').unwrap_or((&case[0], ""))
}

/// `next_words` are what the two generators give after the expression.
fn answer(
    case: &[String],
    printed: &str,
    double: Option<(f64, &str)>,
    next_words: [u32; 2],
) -> String {
    let mut fresh = Echo::with_seed_set(seed_set(case)).0;
    let words_before =
        |generator: &mut Mt, word| (0..).position(|_| generator.next_u32() == word).unwrap();
    let drawn = [0, 1].map(|stream| words_before(&mut fresh[stream], next_words[stream]));
    let digits = double.map_or(String::new(), |(number, unit)| format!(" is {number:?}{unit}"));
    let words = if drawn == [0, 0] { String::new() } else { format!(" after {drawn:?} words") };
    format!("{printed}{digits}{words}")
}

fn ours(case: &[String]) -> Result<String, String> {
    let (kind, unit) = declaration(case);
    let declared = PARAMETER_TYPES.iter().find(|(word, _)| *word == kind);
    let kind = declared.map_or(ParameterType::Object, |&(_, kind)| kind);
    let mut scope = Echo::with_seed_set(seed_set(case));
    let value = Expression::parse(&case[1]).map_err(|error| error.cause)?.evaluate(&mut scope)?;
    let value = value.assign_to(kind, Unit::unless_empty(unit).as_ref())?;
    let double = match &value {
        Value::Double(number, unit) => Some((*number, unit.as_ref().map_or("", Unit::as_str))),
        _ => None,
    };
    Ok(answer(case, &value.to_string(), double, scope.0.map(|mut generator| generator.next_u32())))
}

/// Through `eval`, so that the expression's own parser sees the text, as it does from an ini file.
fn parameters(case: &[String]) -> String {
    let evaluated = format!("eval({})", Quoted(&case[1]));
    let held = match declaration(case) {
        ("any", _) => format!("object held = [{evaluated}];"),
        (kind, "") => format!("{kind} value = {evaluated}; object held = [value];"),
        (kind, unit) => format!("{kind} value @unit({unit}) = {evaluated}; object held = [value];"),
    };
    let probes = r#"
        string printed = string(get(held, 0));
        bool isNumber = contains("-0123456789i", substring(printed, 0, 1)) || startsWith(printed, "nan");
        bool isDouble = isNumber && string(dropUnit(get(held, 0)) * 0 + 1000000) != "1000000";
        double number = isDouble ? dropUnit(get(held, 0)) : 0;
        string unit = isDouble ? unitOf(get(held, 0)) : "";
        int next0 = int(uniform(0, 4294967296, 0));
        int next1 = int(uniform(0, 4294967296, 1));"#;
    held + probes
}

fn theirs(case: &[String]) -> Option<String> {
    let results = opp_run::run(seed_set(case), &parameters(case))?;
    let text = |name| unquote(&results.parameter(name)).unwrap();
    let unit = text("unit");
    let double =
        (results.parameter("isDouble") == "true").then(|| (results.number(), unit.as_str()));
    let next_words = ["next0", "next1"].map(|name| results.parameter(name).parse().unwrap());
    Some(answer(case, &text("printed"), double, next_words))
}

#[test]
fn recorded_answers_of_opp_run_are_reproduced() {
    opp_run::assert_answers(ANSWERS, |case| ours(case).ok());
}

#[test]
fn the_answers_cover_every_operator_function_and_unit() {
    let rows = opp_run::rows(ANSWERS);
    let mut used = Vec::new();
    for row in rows.iter().filter(|row| row[2] != ERROR) {
        let first = tokens::first(&row[1], Dialect::Alone);
        let all = std::iter::successors(Some(first), |token| {
            Some(tokens::first(token.rest, Dialect::Alone))
        });
        used.extend(all.take_while(|token| token.kind != Kind::End).map(|token| token.text));
    }
    // INET's are not in a bare `opp_run`.
    let is_in_opp_run = |name: &&str| !["nanToZero", "intWithUnit"].contains(name);
    let functions = functions::all().filter(|function| function.needs != Needs::Scope);
    let names = functions.map(|function| function.name).filter(is_in_opp_run);
    let wanted = names
        .chain(BINARY.map(|row| row.1))
        .chain(["!", "~", "?"])
        .chain(units::by_dimension().concat());
    assert_eq!(wanted.filter(|name| !used.contains(name)).collect::<Vec<_>>(), [""; 0]);
}

#[test]
#[ignore = "needs opp_run, and rewrites the fixture"]
fn refresh_answers() {
    opp_run::rewrite_answers(ANSWERS, theirs);
}

#[test]
#[ignore = "needs opp_run"]
fn generated_expressions_agree_with_opp_run() {
    const CASES: usize = 3000;
    let seed = std::env::var("SEED").map_or(1, |seed| seed.parse().unwrap());
    let mut generator = Generator::new(seed);
    let mut counts = BTreeMap::new();
    for case in (0..CASES).map(|_| generator.case()) {
        let (ours, theirs) = (ours(&case), theirs(&case));
        let verdict = match (&ours, &theirs) {
            (Ok(ours), Some(theirs)) if ours == theirs => "equal",
            (Err(_), None) => "both refuse",
            (Err(cause), _) if cause.contains("meaningless") => "undefined in OMNeT++",
            _ => "different",
        };
        println!("{verdict}\t{}\t{theirs:?}\t{ours:?}", case.join("\t"));
        *counts.entry(verdict).or_insert(0) += 1;
    }
    assert!(counts["equal"] > CASES / 2 && !counts.contains_key("different"), "{counts:?}");
}
