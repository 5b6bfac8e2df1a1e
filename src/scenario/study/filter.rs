//! `-r`: picking runs by number or by a condition.

use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::{char, space0, usize};
use nom::combinator::{all_consuming, opt};
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::COMMAND_LINE;
use super::budget::Budget;
use super::iteration::REPETITION;
use super::iteration::odometer::MAX_RUNS;
use super::run::Run;
use super::variables::{PREDEFINED, Variables, undefined};
use crate::formats::ini::variables::mentions;
use crate::formats::{InputError, Location};

pub(super) fn is_condition(filter: &str) -> bool {
    filter.trim_ascii().contains(|c: char| !c.is_ascii_digit() && !",.- ".contains(c))
}

pub(super) fn select(runs: Vec<Run>, filter: &str) -> Result<Vec<Run>, InputError> {
    let error = |cause| Location::whole(COMMAND_LINE).error(format!("-r {filter}: {cause}"));
    if filter.trim_ascii().is_empty() {
        return Ok(runs);
    }
    if !is_condition(filter) {
        return listed(&runs, filter).map_err(error);
    }
    let needs_predefined = mentions(filter)
        .any(|mention| mention.name != REPETITION && PREDEFINED.contains(&mention.name));
    let mut budget = Budget::for_unrolling();
    let mut selected = Vec::new();
    for run in runs {
        let variables: Variables = match needs_predefined {
            true => run.variables(&mut budget)?,
            false => run.iteration_variables().map(|(name, value)| (name.into(), value)).collect(),
        };
        let value_of = |name: &str| variables.get(name).ok_or_else(|| undefined(name, &variables));
        let condition = budget.substitute(filter, value_of).map_err(error)?;
        if budget.holds(condition).map_err(error)? {
            selected.push(run);
        }
    }
    Ok(selected)
}

/// The list's order and its repeats are kept. A range that runs backwards is empty.
fn listed(runs: &[Run], list: &str) -> Result<Vec<Run>, String> {
    let (_, ranges) = ranges(list).map_err(|_| "expected run numbers such as `0,2..5`")?;
    let mut slices = Vec::new();
    for (first, last) in ranges.into_iter().filter(|(first, last)| first <= last) {
        slices.push(runs.get(first..=last).ok_or_else(|| {
            format!("there is no run {last}; the configuration has {}, counted from 0", runs.len())
        })?);
    }
    if slices.iter().map(|slice| slice.len()).sum::<usize>() > MAX_RUNS {
        return Err(format!("the list names over {MAX_RUNS} runs"));
    }
    Ok(slices.concat())
}

fn ranges(list: &str) -> IResult<&str, Vec<(usize, usize)>> {
    let number = || delimited(space0, usize, space0);
    let range = (number(), opt(preceded(alt((tag(".."), tag("-"))), number())))
        .map(|(first, last)| (first, last.unwrap_or(first)));
    all_consuming(terminated(separated_list1(char(','), range), (opt(char(',')), space0)))
        .parse(list)
}
