//! The functions of OMNeT++ and INET, by name.

mod containers;
mod distributions;
pub(super) mod draws;
mod numbers;
mod texts;

use super::limits::Budget;
use super::value::abridged;
use super::{Scope, Value};

/// What a function asks of its scope.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Needs {
    Nothing,
    Draws,
    Scope,
    /// It evaluates a text.
    Anything,
}

type Body = fn(&mut Call<'_>) -> Result<Value, String>;

#[derive(Debug)]
pub(super) struct Function {
    pub(super) name: &'static str,
    /// The fewest and the most arguments.
    pub(super) counts: (usize, usize),
    pub(super) needs: Needs,
    /// Without one, the scope answers.
    body: Option<Body>,
}

const MANY: usize = usize::MAX;

const fn pure(name: &'static str, counts: (usize, usize), body: Body) -> Function {
    Function { name, counts, needs: Needs::Nothing, body: Some(body) }
}

const fn of_scope(name: &'static str, counts: (usize, usize)) -> Function {
    Function { name, counts, needs: Needs::Scope, body: None }
}

static OF_SCOPE: &[Function] = &[
    of_scope("fullPath", (0, 0)),
    of_scope("fullName", (0, 0)),
    of_scope("parentIndex", (0, 0)),
    of_scope("ancestorIndex", (1, 1)),
    of_scope("componentId", (0, 0)),
    of_scope("firstAvailable", (0, MANY)),
    of_scope("simTime", (0, 0)),
    of_scope("expand", (1, 1)),
    of_scope("xml", (1, 2)),
    of_scope("xmldoc", (1, 2)),
    of_scope("parseXML", (1, 2)),
    of_scope("readXML", (1, 2)),
    of_scope("baseDir", (0, 0)),
    of_scope("workingDir", (0, 0)),
    of_scope("resolveFile", (2, 2)),
    of_scope("absFilePath", (1, 1)),
    of_scope("readFile", (1, 1)),
    of_scope("readJSON", (1, 1)),
    of_scope("readExtendedJSON", (1, 1)),
    of_scope("readCSV", (1, 1)),
    of_scope("readExtendedCSV", (1, 1)),
    of_scope("parseCSV", (1, 1)),
    of_scope("parseExtendedCSV", (1, 1)),
    // INET's.
    of_scope("absPath", (1, 1)),
    of_scope("findArrayObjectElement", (3, MANY)),
    of_scope("firstAvailableOrEmpty", (0, MANY)),
    of_scope("getId", (0, 0)),
    of_scope("hasModule", (1, 1)),
    of_scope("haveClass", (1, 1)),
    of_scope("iterate", (1, 1)),
    of_scope("moduleListByNedType", (1, MANY)),
    of_scope("moduleListByPath", (1, MANY)),
    of_scope("nodeFullName", (0, 0)),
    of_scope("nodeIndex", (0, 0)),
    of_scope("par", (2, 2)),
    of_scope("seq", (1, 1)),
    of_scope("xmlattr", (2, 3)),
];

pub(super) fn all() -> impl Iterator<Item = &'static Function> {
    [distributions::ALL, numbers::FROM_C, numbers::OTHERS, texts::ALL, containers::ALL, OF_SCOPE]
        .into_iter()
        .flatten()
}

pub(super) fn find(name: &str) -> Option<&'static Function> {
    all().find(|function| function.name == name)
}

/// Only for these does OMNeT++ count the arguments before it reaches the call.
pub(super) fn is_from_c(name: &str) -> bool {
    numbers::FROM_C.iter().any(|function| function.name == name)
}

/// Says what is wrong with a call that no function takes.
pub(super) fn explain(name: &str, count: usize) -> String {
    let Some(function) = find(name) else {
        let name = abridged(name);
        let likeness =
            |other: &str| strsim::jaro_winkler(&name.to_lowercase(), &other.to_lowercase());
        let nearest = all()
            .map(|other| (likeness(other.name), other.name))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        return match nearest.filter(|nearest| nearest.0 > 0.8) {
            Some((_, meant)) => format!("there is no function {name}(); did you mean {meant}()?"),
            None => format!("there is no function {name}()"),
        };
    };
    let wanted = match function.counts {
        (1, 1) => "1 argument".to_owned(),
        (fewest, MANY) => format!("{fewest} or more arguments"),
        (fewest, most) if fewest == most => format!("{most} arguments"),
        (fewest, most) => format!("{fewest} or {most} arguments"),
    };
    format!("{name}() takes {wanted}, not {count}")
}

impl Function {
    pub(super) fn accepts(&self, count: usize) -> bool {
        (self.counts.0..=self.counts.1).contains(&count)
    }

    pub(super) fn call(&self, mut call: Call<'_>) -> Result<Value, String> {
        let result = match self.body {
            Some(body) => body(&mut call),
            None => call.scope.call(self.name, call.arguments),
        };
        result.map_err(|cause| format!("{}(): {cause}", self.name))
    }
}

/// One call, with a number of arguments that its function accepts.
pub(super) struct Call<'a> {
    pub(super) arguments: &'a [Value],
    pub(super) scope: &'a mut dyn Scope,
    pub(super) budget: &'a mut Budget,
}

impl<'a> Call<'a> {
    fn text(&self, place: usize) -> Result<&'a str, String> {
        self.arguments[place].to_text()
    }

    /// A number that may have a unit.
    fn magnitude(&self, place: usize) -> Result<f64, String> {
        self.arguments[place].rounded_to_double()
    }

    /// A number that has none.
    fn plain(&self, place: usize) -> Result<f64, String> {
        super::units::convert(self.magnitude(place)?, self.arguments[place].unit(), None)
    }

    /// The argument at `place` in the unit of the one at `model`.
    fn like(&self, place: usize, model: usize) -> Result<f64, String> {
        self.arguments[place].double_in(self.arguments[model].unit())
    }

    fn in_unit_of(&self, model: usize, number: f64) -> Value {
        Value::Double(number, self.arguments[model].label())
    }

    /// A C `int`.
    fn int(&self, place: usize) -> Result<i32, String> {
        let number = self.arguments[place].int_in(None)?;
        number.try_into().map_err(|_| format!("{number} does not fit in 32 bits"))
    }

    fn count(&self, place: usize) -> Result<usize, String> {
        let number = self.int(place)?;
        number
            .try_into()
            .map_err(|_| format!("argument {} is {number}, and must not be negative", place + 1))
    }

    fn optional_count(&self, place: usize) -> Result<Option<usize>, String> {
        self.arguments.get(place).map(|_| self.count(place)).transpose()
    }
}
