//! `florust calc`. Each subject declares its parameters and its results, and answers for one point.

mod airtime;
mod battery;
mod capacity;
mod errors;
mod link;
mod parameter;
mod plot;
mod sheet;

use std::io::Write;

use clap::{Arg, ArgMatches, Command};
use serde_json::json;

use super::outputs::{Format, Outputs, inert_json};
use super::{Refusal, Status, warn};
use crate::report::table::{Column, Digits};
use parameter::{Parameter, Point};
use sheet::Sheet;

const SUBJECTS: [&Subject; 9] = [
    &airtime::AIRTIME,
    &link::LINK,
    &link::RANGE,
    &link::FRAUNHOFER,
    &link::COVERAGE,
    &capacity::CAPACITY,
    &errors::SYMBOL_ERRORS,
    &errors::FRAME_ERRORS,
    &battery::BATTERY,
];

const SWEEPS: &str = "Each flag with a value also takes a list, as in 7,9,12. One with a number also \
    takes a range, as in 1km..5km or 1km..5km:500m.\nWrites .svg and .png plots, and .csv and .json files.";

/// A value for each of the subject's results. None where there is none.
type Answer = Result<Vec<Option<f64>>, Refusal>;

struct Subject {
    name: &'static str,
    aliases: &'static [&'static str],
    about: &'static str,
    examples: &'static [&'static str],
    parameters: &'static [&'static [Parameter]],
    /// Each with its unit.
    results: &'static [(&'static str, &'static str, Digits)],
    /// The title of a plot and that of its y axis, and the results that it shows unless asked.
    plot: (&'static str, &'static str, &'static [&'static str]),
    answer: fn(&Point<'_>) -> Answer,
}

pub(super) struct Arguments {
    subject: &'static Subject,
    flags: ArgMatches,
    outputs: Outputs,
}

impl Subject {
    fn parameters(&self) -> impl Iterator<Item = &'static Parameter> + use<> {
        self.parameters.iter().copied().flatten()
    }

    fn columns(&self) -> impl Iterator<Item = Column> {
        self.results.iter().map(|&(name, unit, digits)| Column {
            may_be_none: name == "lowest SF",
            ..Column::new(name, unit, digits)
        })
    }

    fn command(&self) -> Command {
        let examples =
            self.examples.iter().map(|own| format!("\n  florust calc {} {own}", self.name));
        let results = Vec::from_iter(self.results.iter().map(|(name, ..)| name.replace(' ', "-")));
        let x = Arg::new("x")
            .long("x")
            .value_name("FLAG")
            .help("What a plot runs over [default: the longest sweep]");
        let y = Arg::new("y")
            .long("y")
            .value_name("RESULTS")
            .help(format!("What a plot shows, of {}", results.join(", ")));
        let flags = Command::new(self.name).args(self.parameters().map(Parameter::flag));
        <Outputs as clap::Args>::augment_args(flags.next_help_heading("Output"))
            .args([x, y])
            .about(self.about)
            .visible_aliases(self.aliases)
            .after_help(format!("{SWEEPS}\n\nExamples:{}", String::from_iter(examples)))
    }
}

impl clap::Args for Arguments {
    fn augment_args(command: Command) -> Command {
        command
            .about("Answer a planning question by a closed form")
            .after_help("Example:\n  florust calc airtime --sf 9 --payload 51B")
            .subcommand_value_name("SUBJECT")
            .subcommand_help_heading("Subjects")
            .subcommands(SUBJECTS.map(Subject::command))
            .subcommand_required(true)
            .arg_required_else_help(true)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Arguments {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let chosen =
            SUBJECTS.into_iter().find_map(|own| Some((own, matches.subcommand_matches(own.name)?)));
        let (subject, flags) =
            chosen.ok_or_else(|| clap::Error::new(clap::error::ErrorKind::MissingSubcommand))?;
        Ok(Self { subject, flags: flags.clone(), outputs: Outputs::from_arg_matches(flags)? })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

/// Whether a heading ends in the results of some subject.
pub(super) fn has_table_of(columns: &[&str]) -> bool {
    SUBJECTS.into_iter().any(|subject| {
        let keys = Vec::from_iter(subject.columns().map(|own| own.key));
        columns.len() > keys.len() && columns[columns.len() - keys.len()..] == keys
    })
}

pub(super) fn run(arguments: &Arguments, out: &mut impl Write) -> Result<Status, Refusal> {
    let Arguments { subject, flags, outputs } = arguments;
    let wanted = outputs.among(&[Format::Svg, Format::Png, Format::Csv, Format::Json])?;
    let settings =
        subject.parameters().map(|own| own.read(flags)).collect::<Result<Vec<_>, _>>()?;
    let [x, y] = ["x", "y"].map(|axis| flags.get_one::<String>(axis).map(String::as_str));
    // A plot that cannot be drawn is refused before the work.
    let plot = match wanted.has(Format::Svg) || wanted.has(Format::Png) {
        true => Some(plot::Plot::new(subject, &settings, x, y)?),
        false if x.or(y).is_some() => {
            return Err("--x and --y need a plot, as in -o plot.svg".into());
        }
        false => None,
    };
    let sheet = Sheet::fill(subject, &settings)?;
    sheet.warnings.iter().for_each(warn);
    wanted.deliver(out, |format| {
        Ok(match (format, &plot) {
            (Format::Svg, Some(plot)) => plot.draw(&sheet)?.to_svg(),
            (Format::Png, Some(plot)) => plot.draw(&sheet)?.to_png()?,
            (Format::Csv, _) => sheet.table(true).to_csv(),
            (Format::Json, _) => {
                let (name, rows) = (subject.name, sheet.table(true).to_json());
                let mut document =
                    json!({ "subject": name, "rows": rows, "warnings": sheet.warnings });
                if let Some((column, sum)) = sheet.sum() {
                    document["sum"] = json!({ column.key: sum.to_json() });
                }
                inert_json(&document)
            }
            _ => sheet.to_string().into(),
        })
    })?;
    Ok(Status::Agrees)
}
