//! A subject's flags, their values, and one combination of those.

use std::cell::{Cell as Flag, RefCell};
use std::ffi::OsStr;

use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::cli::Refusal;
use crate::cli::quantity::Quantity;
use crate::formats::spelling::did_you_mean;
use crate::model::obstacles::Spot;
use crate::report::numbers::plain;
use crate::report::sweep::grouped;
use crate::report::table::{Cell, Column, Digits};

#[derive(Debug, Clone)]
pub(super) struct Parameter {
    pub(super) name: &'static str,
    kind: Kind,
    absent: Absent,
    help: &'static str,
    /// When it has no effect, as in "without --monte-carlo".
    pub(super) idle: &'static str,
}

#[derive(Debug, Clone)]
pub(super) enum Kind {
    Number(Quantity),
    Words(&'static [&'static str]),
    /// `X,Y` for each time that the flag is given. Together they are one value.
    Spots,
}

/// What holds without the flag.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Absent {
    Text(&'static str),
    /// In the parameter's unit.
    Number(f64),
    Nothing,
    Refused,
}

/// The values that a call gives a parameter.
pub(super) struct Setting {
    pub(super) parameter: &'static Parameter,
    /// At least one, which may be empty.
    pub(super) values: Vec<Cell>,
    pub(super) is_given: bool,
    spots: Vec<Spot>,
}

/// One value of each parameter. It notes which are asked for, so that none is ignored.
pub(super) struct Point<'a> {
    settings: &'a [Setting],
    pub(super) places: Vec<usize>,
    pub(super) used: Vec<Flag<bool>>,
    pub(super) warnings: RefCell<Vec<String>>,
}

impl Parameter {
    pub(super) const fn new(name: &'static str, kind: Kind) -> Self {
        Self { name, kind, absent: Absent::Nothing, help: "", idle: "here" }
    }

    pub(super) const fn number(name: &'static str, quantity: Quantity) -> Self {
        Self::new(name, Kind::Number(quantity))
    }

    /// The first is the default.
    pub(super) const fn words(name: &'static str, words: &'static [&'static str]) -> Self {
        Self::new(name, Kind::Words(words)).default(words[0])
    }

    pub(super) const fn default(self, text: &'static str) -> Self {
        Self { absent: Absent::Text(text), ..self }
    }

    pub(super) const fn default_number(self, number: f64) -> Self {
        Self { absent: Absent::Number(number), ..self }
    }

    pub(super) const fn required(self) -> Self {
        Self { absent: Absent::Refused, ..self }
    }

    pub(super) const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    pub(super) const fn idle(self, idle: &'static str) -> Self {
        Self { idle, ..self }
    }

    fn default_text(&self) -> Option<String> {
        match self.absent {
            Absent::Text(text) => Some(text.to_owned()),
            Absent::Number(number) => Some(plain(number) + self.unit()),
            Absent::Nothing | Absent::Refused => None,
        }
    }

    fn unit(&self) -> &'static str {
        if let Kind::Number(quantity) = &self.kind { quantity.unit } else { "" }
    }

    pub(super) fn column(&self) -> Column {
        let column = Column::new(self.name, self.unit(), Digits::All);
        if self.name == "sf" || self.name == "snr" {
            Column { title: self.name.to_uppercase(), ..column }
        } else {
            column
        }
    }

    pub(super) fn flag(&self) -> Arg {
        let help = match self.default_text() {
            Some(value) => format!("{} [default: {value}]", self.help),
            None => self.help.to_owned(),
        };
        let flag = Arg::new(self.name).long(self.name).allow_hyphen_values(true);
        let flag = flag.required(self.absent == Absent::Refused).help(help);
        match self.kind {
            Kind::Number(Quantity { unit: "", .. }) => flag.value_name("NUMBER"),
            Kind::Number(Quantity { unit, .. }) => flag.value_name(unit),
            Kind::Words(words) => flag.value_name("WORD").value_parser(Suggesting(words)),
            Kind::Spots => flag.value_name("X,Y").action(ArgAction::Append),
        }
    }

    pub(super) fn read(&'static self, flags: &ArgMatches) -> Result<Setting, Refusal> {
        let given = Vec::from_iter(flags.get_many::<String>(self.name).into_iter().flatten());
        let mut setting = Setting {
            parameter: self,
            values: vec![Cell::Empty],
            is_given: !given.is_empty(),
            spots: Vec::new(),
        };
        let Some(text) = flags.get_one(self.name).cloned().or_else(|| self.default_text()) else {
            return Ok(setting);
        };
        let values = match &self.kind {
            Kind::Number(quantity) => {
                quantity.sweep(&text).map(|own| own.into_iter().map(Cell::Number).collect())
            }
            Kind::Words(words) => text.split(',').map(|word| one_of(words, word.trim())).collect(),
            Kind::Spots => {
                let spots = given.iter().map(|own| Quantity::COORDINATE.several(own, "X,Y"));
                spots.collect::<Result<Vec<Spot>, _>>().map(|spots| {
                    let texts = Vec::from_iter(
                        spots.iter().map(|&[x, y]| format!("({}m {}m)", plain(x), plain(y))),
                    );
                    setting.spots = spots;
                    vec![Cell::Text(texts.join(" "))]
                })
            }
        };
        let values: Vec<_> = values.map_err(|cause| format!("--{}: {cause}", self.name))?;
        let alike = grouped(values, |value| self.column().show(value)).into_iter();
        setting.values = alike.filter_map(|mut own| own.pop()).collect();
        Ok(setting)
    }
}

/// Names its words to the help and the shell, and still lets a list of them pass.
#[derive(Clone)]
struct Suggesting(&'static [&'static str]);

impl TypedValueParser for Suggesting {
    type Value = String;

    fn parse_ref(
        &self,
        command: &Command,
        flag: Option<&Arg>,
        text: &OsStr,
    ) -> Result<String, clap::Error> {
        StringValueParser::new().parse_ref(command, flag, text)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.0.iter().map(PossibleValue::new)))
    }
}

fn one_of(words: &[&str], word: &str) -> Result<Cell, String> {
    match words.contains(&word) {
        true => Ok(Cell::Text(word.to_owned())),
        false => {
            let hint = did_you_mean(word, words.iter().copied());
            Err(format!("expected {}, not `{word}`{hint}", words.join(" or ")))
        }
    }
}

impl Setting {
    pub(super) fn is_swept(&self) -> bool {
        self.values.len() > 1
    }

    /// Such as `payload 51B`.
    pub(super) fn describe(&self, place: usize) -> String {
        let column = self.parameter.column();
        let blank = if column.title == "SF" { "" } else { " " };
        format!("{}{blank}{}{}", column.title, column.show(&self.values[place]), column.unit)
    }
}

impl<'a> Point<'a> {
    /// The last setting in `order` runs fastest.
    pub(super) fn numbered(settings: &'a [Setting], order: &[usize], mut number: usize) -> Self {
        let mut places = vec![0; settings.len()];
        for &own in order.iter().rev() {
            let count = settings[own].values.len();
            (places[own], number) = (number % count, number / count);
        }
        Self {
            settings,
            places,
            used: vec![Flag::new(false); settings.len()],
            warnings: RefCell::default(),
        }
    }

    fn setting(&self, parameter: &Parameter) -> (&'a Setting, &'a Cell) {
        let own = self.settings.iter().position(|own| own.parameter.name == parameter.name);
        let own = own.expect("a subject reads only the parameters that it declares");
        self.used[own].set(true);
        (&self.settings[own], &self.settings[own].values[self.places[own]])
    }

    pub(super) fn optional(&self, parameter: &Parameter) -> Option<f64> {
        self.setting(parameter).1.number()
    }

    /// Of a parameter that is never absent.
    pub(super) fn number(&self, parameter: &Parameter) -> f64 {
        self.optional(parameter).unwrap_or(f64::NAN)
    }

    pub(super) fn word(&self, parameter: &Parameter) -> &'a str {
        if let Cell::Text(word) = self.setting(parameter).1 { word } else { "" }
    }

    pub(super) fn spots(&self, parameter: &Parameter) -> &'a [Spot] {
        &self.setting(parameter).0.spots
    }

    pub(super) fn warn(&self, warning: String) {
        self.warnings.borrow_mut().push(warning);
    }
}
