//! Looking options up, and noting which of them were asked for and which depart from FLoRa.

use super::Choice;
use super::catalogue::{self, Declared, Owner, PREFIX};
use super::value::Value;

/// The first value of an option is the one that holds.
pub(super) struct Reader<'a> {
    values: Vec<(&'static Declared, &'a Value)>,
    /// Places among the values.
    pub(super) heeded: Vec<usize>,
    departing: Vec<usize>,
}

/// What is wrong with an option, given the others.
pub(super) struct Fault {
    pub(super) name: &'static str,
    pub(super) cause: String,
}

impl<'a> Reader<'a> {
    pub(super) fn over(values: impl IntoIterator<Item = &'a (&'static Declared, Value)>) -> Self {
        let values = values.into_iter().map(|(option, value)| (*option, value)).collect();
        Self { values, heeded: Vec::new(), departing: Vec::new() }
    }

    pub(super) fn flag(&mut self, name: &str, default: bool) -> bool {
        self.unless(name, |value| *value == Value::Flag(default)).is_some() != default
    }

    pub(super) fn word(&mut self, name: &str, default: &'static str) -> &'static str {
        match self.unless(name, |value| *value == Value::Word(default)) {
            Some(Value::Word(word)) => word,
            _ => default,
        }
    }

    pub(super) fn number(&mut self, name: &str, default: f64) -> f64 {
        match self.unless(name, |value| matches!(value, Value::Number(own, _) if *own == default)) {
            Some(Value::Number(number, _)) => *number,
            _ => default,
        }
    }

    pub(super) fn any_number(&mut self, name: &str) -> Option<f64> {
        Some(self.number(name, f64::NAN)).filter(|number| !number.is_nan())
    }

    pub(super) fn rows(&mut self, name: &str) -> Option<&'a [Vec<f64>]> {
        if let Value::Rows(rows, _) = self.unless(name, |_| false)? { Some(rows) } else { None }
    }

    /// An empty name stands for none.
    pub(super) fn file(&mut self, name: &str) -> Option<&'a str> {
        let value = self.unless(name, |value| *value == Value::File(String::new()))?;
        if let Value::File(path) = value { Some(path) } else { None }
    }

    /// Whether it has been asked for, and is not its default.
    pub(super) fn departs(&self, name: &str) -> bool {
        self.place_of(name).is_some_and(|place| self.departing.contains(&place))
    }

    pub(super) fn place_of(&self, name: &str) -> Option<usize> {
        debug_assert!(catalogue::find(name).is_some(), "there is no option {name}");
        self.values.iter().position(|(option, _)| option.name == name)
    }

    /// Those that were asked for and are not their defaults.
    pub(super) fn choices(&self, owner: Owner) -> Vec<Choice> {
        let departing = self.departing.iter().map(|&place| self.values[place]);
        let own = departing.filter(|(option, _)| option.owner == owner);
        own.map(|(option, value)| (format!("{PREFIX}{}", option.name), value.to_string())).collect()
    }

    fn unless(&mut self, name: &str, is_default: impl Fn(&Value) -> bool) -> Option<&'a Value> {
        let place = self.place_of(name)?;
        self.heeded.push(place);
        let value = Some(self.values[place].1).filter(|value| !is_default(value))?;
        if !self.departing.contains(&place) {
            self.departing.push(place);
        }
        Some(value)
    }
}
