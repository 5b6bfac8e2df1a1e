//! One run of a configuration, and the variables that OMNeT++ predefines for it.

use std::fmt;
use std::sync::Arc;

use super::budget::Budget;
use super::configuration::Configuration;
use super::entry::Entry;
use super::iteration::REPETITION;
use super::iteration::odometer::{Choice, combinations};
use super::plan::Plan;
use super::variables::Variables;
use crate::formats::InputError;
use crate::formats::expression::{Value, constant};
use crate::formats::ini::variables::is_one_string;

/// Listing runs tries the predefined variables of as many as fit into these steps, some thousand.
const STEPS_OF_EARLY_CHECK: usize = 500_000;

/// One combination of a configuration's iteration variables. It is shown as `opp_run` shows it:
/// `$sf=7, $repetition=0`.
#[derive(Debug, Clone)]
pub struct Run {
    /// The place among all runs of the configuration, counted from zero.
    pub number: usize,
    plan: Arc<Plan>,
    choices: Vec<Choice>,
}

impl Run {
    pub(super) fn all_of(plan: Plan) -> Result<Vec<Self>, InputError> {
        let all = combinations(&plan.variables, plan.constraint())?;
        let plan = Arc::new(plan);
        let run = |(number, choices)| Self { number, plan: plan.clone(), choices };
        let runs: Vec<_> = all.into_iter().enumerate().map(run).collect();

        let mut budget = Budget::for_one_run();
        for run in &runs {
            let variables = run.variables(&mut budget)?;
            // A variable that is undefined in one run is so in all.
            for line in plan.lines.iter().take_while(|_| run.number == 0) {
                line.has_variables().then(|| line.expand(&variables, &mut budget)).transpose()?;
            }
            if budget.spent() > STEPS_OF_EARLY_CHECK {
                break;
            }
        }
        Ok(runs)
    }

    /// The names and values of the iteration variables, `repetition` too, outermost loop first.
    /// An iteration without a name has a number for one.
    pub fn iteration_variables(&self) -> impl Iterator<Item = (&str, String)> {
        let names = self.plan.variables.iter().map(|variable| variable.name.as_str());
        names.zip(self.choices.iter().map(Choice::to_string))
    }

    /// Every entry that applies to this run, in the order of matching.
    ///
    /// # Errors
    /// An option behind a predefined variable, such as `seed-set`, has a faulty value in this run.
    pub fn entries(&self) -> Result<Vec<Entry>, InputError> {
        self.expand().map(|(entries, _)| entries)
    }

    pub(super) fn configuration(&self) -> Result<Configuration, InputError> {
        let (entries, variables) = self.expand()?;
        Configuration::new(entries, variables, &self.plan.index)?.with_defaults()
    }

    fn expand(&self) -> Result<(Vec<Entry>, Variables), InputError> {
        let mut budget = Budget::for_one_run();
        let variables = self.variables(&mut budget)?;
        let entries = self.plan.lines.iter().map(|line| line.expand(&variables, &mut budget));
        Ok((entries.collect::<Result<_, _>>()?, variables))
    }

    /// An option behind a predefined variable sees only those set before it here.
    pub(super) fn variables(&self, budget: &mut Budget) -> Result<Variables, InputError> {
        let (plan, config) = (&*self.plan, &self.plan.config);
        let mut known = Known { plan, budget, variables: Variables::new() };
        for (name, value) in self.iteration_variables() {
            known.set(name, value)?;
        }
        let (summary, segments) = self.summaries();
        let (folders, for_files) = (segments.join("/"), segments.join(","));
        let dash = if for_files.is_empty() { "" } else { "-" };
        known.set("iterationvars", summary.clone())?;
        known.set("iterationvarsd", folders.clone())?;
        known.set("iterationvarsf", for_files + dash)?;

        let width = known.option("runnumber-width", Entry::as_integer)?.unwrap_or(0).clamp(0, 6);
        let number = format!("{:0width$}", self.number, width = width as usize);
        known.set("inifile", plan.file.path.display().to_string())?;
        known.set("configname", config.clone())?;
        known.set("runnumber", number.clone())?;
        known.set_from("network", "network", "")?;

        let (now, process) = (chrono::Local::now(), std::process::id());
        let datetime = now.format("%Y%m%d-%H:%M:%S").to_string();
        known.set("processid", process.to_string())?;
        known.set("runid", format!("{config}-{number}-{datetime}-{process}"))?;
        known.set("datetimef", datetime.replace(':', ""))?;
        known.set("datetime", datetime)?;

        let mut results = known.option("result-dir", Entry::as_text)?.unwrap_or("results".into());
        if known.option("resultdir-subdivision", Entry::as_bool)? == Some(true) {
            results = format!("{results}/{config}/{folders}");
        }
        known.set("resultdir", results)?;
        let seed_set = match known.option("seed-set", Entry::as_integer)? {
            Some(seed_set) => seed_set,
            None => default_seed_set(&number).map_err(|cause| plan.file.error(cause))?,
        };
        known.set("seedset", seed_set.to_string())?;
        known.set_from("experiment", "experiment-label", config)?;
        known.set_from("measurement", "measurement-label", &summary)?;
        let replication = format!("#{}", known.variables[REPETITION]);
        known.set_from("replication", "replication-label", &replication)?;
        Ok(known.variables)
    }

    /// The iteration variables without the repetition: as one text, and each for a file's name.
    fn summaries(&self) -> (String, Vec<String>) {
        let variables = self.iteration_variables().filter(|(name, _)| *name != REPETITION);
        let (shown, segments): (Vec<_>, _) = variables
            .map(|(name, value)| {
                let mut segment = for_file_name(&value);
                if name.starts_with(|c: char| c.is_ascii_alphabetic()) {
                    segment = format!("{name}={segment}");
                }
                (format!("${name}={value}"), segment)
            })
            .unzip();
        (shown.join(", "), segments)
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iteration_variables().enumerate().try_for_each(|(at, (name, value))| {
            write!(f, "{}${name}={value}", if at == 0 { "" } else { ", " })
        })
    }
}

/// The variables that have been set so far.
struct Known<'a> {
    plan: &'a Plan,
    budget: &'a mut Budget,
    variables: Variables,
}

impl Known<'_> {
    fn set(&mut self, name: &str, value: String) -> Result<(), InputError> {
        self.budget.spend(name.len() + value.len()).map_err(|cause| self.plan.file.error(cause))?;
        self.variables.insert(name.into(), value);
        Ok(())
    }

    fn set_from(&mut self, name: &str, option: &str, default: &str) -> Result<(), InputError> {
        let value = self.option(option, Entry::as_text)?;
        self.set(name, value.unwrap_or_else(|| default.into()))
    }

    fn option<T>(
        &mut self,
        name: &str,
        read: fn(&Entry) -> Result<T, InputError>,
    ) -> Result<Option<T>, InputError> {
        let line = self.plan.option(name);
        line.map(|line| read(&line.expand(&self.variables, self.budget)?)).transpose()
    }
}

/// OMNeT++ evaluates the run number's text, in which a leading zero means octal.
fn default_seed_set(run_number: &str) -> Result<i64, String> {
    match constant(run_number) {
        Ok(Value::Int(seed_set, _)) => Ok(seed_set),
        _ => Err(format!(
            "`runnumber-width` makes the default `seed-set` {run_number}, which is not an octal \
             number; set `seed-set`"
        )),
    }
}

fn for_file_name(value: &str) -> String {
    let unquoted = match is_one_string(value).then(|| constant(value)) {
        Some(Ok(Value::Text(text))) => text,
        _ => value.to_owned(),
    };
    let encode = |byte: u8| match byte {
        b' ' => "_".into(),
        b'_' | b'#' => format!("#{}", char::from(byte)),
        // OMNeT++ widens a signed `char`, and pads with a blank.
        _ if !byte.is_ascii_graphic() || br#"/\:?*<>|'`"$%{}^&"#.contains(&byte) => {
            format!("#{:2x}", i32::from(byte.cast_signed()))
        }
        _ => char::from(byte).to_string(),
    };
    unquoted.bytes().map(encode).collect()
}
