//! The few formulas that most runs evaluate for every frame, without the machine and its units.

use super::code::Instruction::{Binary, Call, Push};
use super::functions::draws::{exponential_of, uniform_of, unit_of_word};
use super::operators::Binary::Less;
use super::{Expression, Value};

/// A constant, or a formula that takes one word from its module's first stream.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Shortcut {
    Constant(f64),
    Exponential {
        mean: f64,
    },
    Uniform {
        bounds: [f64; 2],
    },
    /// `uniform(low, high) < limit`
    UniformBelow {
        bounds: [f64; 2],
        limit: f64,
    },
}

impl Expression {
    /// For a number in `unit`, or without one for a truth, which comes as 0 or 1.
    pub(crate) fn shortcut(&self, unit: Option<&str>) -> Option<Shortcut> {
        // A conversion would round, so only the unit itself will do.
        let number = |value: &Value| {
            let is_in_unit = value.label().as_ref().map(super::Unit::as_str) == unit;
            value.to_double().ok().filter(|number| is_in_unit && number.is_finite())
        };
        let bounds =
            |low, high| Some([number(low)?, number(high)?]).filter(|[low, high]| low <= high);
        match (&self.code[..], unit) {
            _ if self.fault.is_some() => None,
            (_, Some(unit)) if self.is_constant() => {
                self.evaluate_constant().ok()?.in_unit(unit).ok().map(Shortcut::Constant)
            }
            (&[Push(Value::Bool(truth))], None) => Some(Shortcut::Constant(truth.into())),
            ([Push(mean), Call { function, count: 1 }], Some(_))
                if function.name == "exponential" =>
            {
                Some(Shortcut::Exponential { mean: number(mean)? })
            }
            ([Push(low), Push(high), Call { function, count: 2 }, rest @ ..], _)
                if function.name == "uniform" =>
            {
                match (rest, unit) {
                    ([], Some(_)) => Some(Shortcut::Uniform { bounds: bounds(low, high)? }),
                    ([Push(limit), Binary(Less)], None) => Some(Shortcut::UniformBelow {
                        bounds: bounds(low, high)?,
                        limit: number(limit)?,
                    }),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}

impl Shortcut {
    pub(crate) fn draws(self) -> bool {
        !matches!(self, Self::Constant(_))
    }

    /// With the word that it has drawn, if it does.
    #[inline(always)]
    pub(crate) fn evaluate(self, word: u32) -> f64 {
        let unit = unit_of_word(word);
        match self {
            Self::Constant(number) => number,
            Self::Exponential { mean } => exponential_of(unit, mean),
            Self::Uniform { bounds } => uniform_of(unit, bounds),
            Self::UniformBelow { bounds, limit } => (uniform_of(unit, bounds) < limit).into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand_mt::Mt;

    use super::super::tests::Echo;
    use super::*;

    /// Expected values: the machine's, which other tests hold to `opp_run`.
    #[test]
    fn a_shortcut_gives_the_numbers_of_the_machine_from_the_same_words() {
        let of_seconds = ["exponential(1000s)", "exponential(0.3s)", "uniform(5s, 7.5s)", "10ms"];
        let truths = ["uniform(0,1) < 0.3", "uniform(2, 9) < 4", "true"];
        let of_seconds = of_seconds.map(|text| (text, Some("s")));
        for (text, unit) in of_seconds.into_iter().chain(truths.map(|text| (text, None))) {
            let expression = Expression::parse(text).unwrap();
            let shortcut = expression.shortcut(unit).expect(text);
            let (mut module, mut words) = (Echo([3, 4].map(Mt::new)), Mt::new(3));
            for _ in 0..200 {
                let value = expression.evaluate(&mut module).unwrap();
                let expected = unit.map_or((value == Value::Bool(true)).into(), |unit| {
                    value.in_unit(unit).unwrap()
                });
                let word = if shortcut.draws() { words.next_u32() } else { 0 };
                assert_eq!(shortcut.evaluate(word), expected, "{text}");
            }
            assert_eq!(module.0[0].next_u32(), words.next_u32(), "{text}");
        }
    }

    #[test]
    fn what_converts_fails_or_names_a_stream_has_none() {
        for text in [
            "exponential(1min)",
            "exponential(9)",
            "exponential(9s, 1)",
            "uniform(2s, 1s)",
            "uniform(1s, 1min)",
            "3m",
        ] {
            assert!(Expression::parse(text).unwrap().shortcut(Some("s")).is_none(), "{text}");
        }
    }
}
