//! `parity` holds the evaluator to `opp_run`. The rest is what `opp_run` cannot tell.

mod generator;
mod interface;
mod limits;
pub(crate) mod opp_run;
mod parity;
mod properties;

use proptest::test_runner::{Config, RngSeed};
use rand_mt::Mt;

use super::{Expression, Reference, Scope, Value};

/// A module with two generators, where every name stands for its own spelling.
pub(super) struct Echo(pub(super) [Mt; 2]);

impl Echo {
    fn with_seed_set(seed_set: u32) -> Self {
        Self([0, 1].map(|stream| Mt::new(seed_set * 2 + stream)))
    }
}

impl Scope for Echo {
    fn lookup(&mut self, reference: Reference<'_>) -> Result<Value, String> {
        Ok(Value::Text(format!("{reference:?}")))
    }

    fn rng(&mut self, stream: i64) -> Result<&mut dyn rand::Rng, String> {
        Ok(self.0.get_mut(stream as usize).ok_or("no such generator")?)
    }

    fn call(&mut self, name: &str, arguments: &[Value]) -> Result<Value, String> {
        Ok(Value::Text(format!("{name}{}", Value::Array(arguments.to_vec()))))
    }
}

fn evaluate(text: &str) -> Result<Value, String> {
    Expression::parse(text).map_err(|error| error.cause)?.evaluate(&mut Echo::with_seed_set(0))
}

#[track_caller]
fn assert_refused(text: &str, cause: &str) {
    let message = evaluate(text).unwrap_err();
    assert!(message.contains(cause), "{message}");
}

pub(crate) fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
