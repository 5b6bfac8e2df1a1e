//! The arguments and units of the random distributions.

use std::f64::consts::PI;

use super::draws::uniform_of;
use super::{Body, Call, Function, Needs};
use crate::formats::expression::Value;
use crate::formats::expression::value::meaningless;

/// One more argument may name the generator.
const fn random(name: &'static str, count: usize, body: Body) -> Function {
    Function { name, counts: (count, count + 1), needs: Needs::Draws, body: Some(body) }
}

pub(super) static ALL: &[Function] = &[
    random("uniform", 2, |call| {
        let (low, high) = pair(call)?;
        refuse_if(low > high, "the first bound is above the second")?;
        let drawn = uniform_of(call.draws(2)?.unit()?, [low, high]);
        Ok(call.in_unit_of(0, drawn))
    }),
    random("exponential", 1, |call| {
        let mean = call.magnitude(0)?;
        call.draws(1)?.exponential(mean).map(|drawn| call.in_unit_of(0, drawn))
    }),
    random("normal", 2, |call| {
        let (mean, deviation) = pair(call)?;
        call.draws(2)?.normal(mean, deviation).map(|drawn| call.in_unit_of(0, drawn))
    }),
    random("truncnormal", 2, |call| {
        let (mean, deviation) = pair(call)?;
        let is_kept = |drawn: f64| drawn >= 0.0 || drawn.is_nan();
        let drawn = call.draws(2)?.until(|draws| draws.normal(mean, deviation), is_kept)?;
        Ok(call.in_unit_of(0, drawn))
    }),
    random("lognormal", 2, |call| {
        let (mean, deviation) = (call.plain(0)?, call.plain(1)?);
        Ok(Value::Double(call.draws(2)?.normal(mean, deviation)?.exp(), None))
    }),
    random("gamma_d", 2, |call| {
        let (shape, scale) = (call.plain(0)?, call.magnitude(1)?);
        call.draws(2)?.gamma(shape, scale).map(|drawn| call.in_unit_of(1, drawn))
    }),
    random("beta", 2, |call| {
        let shapes = (call.plain(0)?, call.plain(1)?);
        let mut draws = call.draws(2)?;
        let (first, second) = (draws.gamma(shapes.0, 1.0)?, draws.gamma(shapes.1, 1.0)?);
        Ok(Value::Double(first / (first + second), None))
    }),
    random("erlang_k", 2, |call| {
        let (phases, mean) = (call.count(0)?, call.magnitude(1)?);
        call.draws(2)?.erlang(phases, mean).map(|drawn| call.in_unit_of(1, drawn))
    }),
    random("chi_square", 1, |call| {
        let freedom = call.count(0)?;
        Ok(Value::Double(call.draws(1)?.chi_square(freedom)?, None))
    }),
    random("student_t", 1, |call| {
        let freedom = call.count(0)?;
        let mut draws = call.draws(1)?;
        let drawn = draws.normal(0.0, 1.0)? / (draws.chi_square(freedom)? / freedom as f64).sqrt();
        Ok(Value::Double(drawn, None))
    }),
    random("cauchy", 2, |call| {
        let (median, scale) = pair(call)?;
        refuse_if(scale <= 0.0, "the scale must be positive")?;
        let drawn = median + scale * (PI * call.draws(2)?.unit()?).tan();
        Ok(call.in_unit_of(0, drawn))
    }),
    random("triang", 3, triangular),
    random("weibull", 2, |call| {
        let (scale, shape) = pair(call)?;
        refuse_if(scale <= 0.0 || shape <= 0.0, "the parameters must be positive")?;
        let drawn = scale * (-call.draws(2)?.positive_unit()?.ln()).powf(1.0 / shape);
        Ok(call.in_unit_of(0, drawn))
    }),
    random("pareto_shifted", 3, |call| {
        let (shape, scale, shift) = (call.plain(0)?, call.magnitude(1)?, call.like(2, 1)?);
        refuse_if(shape == 0.0, "the shape must not be zero")?;
        let drawn = scale / call.draws(3)?.positive_unit()?.powf(1.0 / shape) - shift;
        Ok(call.in_unit_of(1, drawn))
    }),
    random("intuniform", 2, |call| integer_between(call, 0)),
    random("intuniformexcl", 2, |call| integer_between(call, 1)),
    random("bernoulli", 1, |call| {
        let chance = call.plain(0)?;
        call.draws(1)?.bernoulli(chance).map(integer)
    }),
    random("binomial", 2, |call| sum_of_trials(call, |draws, chance| draws.bernoulli(chance))),
    random("geometric", 1, |call| {
        let chance = call.plain(0)?;
        call.draws(1)?.geometric(chance).map(integer)
    }),
    random("negbinomial", 2, |call| sum_of_trials(call, |draws, chance| draws.geometric(chance))),
    random("poisson", 1, |call| {
        let mean = call.plain(0)?;
        call.draws(1)?.poisson(mean).map(integer)
    }),
];

/// The first two arguments, in the unit of the first.
fn pair(call: &Call<'_>) -> Result<(f64, f64), String> {
    Ok((call.magnitude(0)?, call.like(1, 0)?))
}

fn refuse_if(is_wrong: bool, cause: &str) -> Result<(), String> {
    if is_wrong { Err(cause.to_owned()) } else { Ok(()) }
}

fn integer(number: i32) -> Value {
    Value::Int(number.into(), None)
}

fn triangular(call: &mut Call<'_>) -> Result<Value, String> {
    let ((low, peak), high) = (pair(call)?, call.like(2, 0)?);
    refuse_if(peak < low || high < peak || low == high, "the arguments must ascend")?;
    let (unit, rising) = (call.draws(3)?.unit()?, (peak - low) / (high - low));
    let fraction = match unit < rising {
        true => (rising * unit).sqrt(),
        false => 1.0 - ((1.0 - rising) * (1.0 - unit)).sqrt(),
    };
    Ok(call.in_unit_of(0, low + (high - low) * fraction))
}

/// Up to `excluded` below the second bound.
fn integer_between(call: &mut Call<'_>, excluded: i64) -> Result<Value, String> {
    let (low, high) = (&call.arguments[0], &call.arguments[1]);
    // OMNeT++ silently keeps the low 32 bits of each bound.
    let (first, last) =
        (i64::from(low.to_int()? as i32), i64::from(high.to_int()? as i32) - excluded);
    refuse_if(low.unit() != high.unit(), "both bounds must be in the same unit")?;
    let span = u32::try_from(last - first).map_err(|_| "no integer lies between the bounds")?;
    Ok(Value::Int(first + i64::from(call.draws(2)?.up_to(span)?), high.label()))
}

fn sum_of_trials(
    call: &mut Call<'_>,
    trial: fn(&mut super::draws::Draws<'_>, f64) -> Result<i32, String>,
) -> Result<Value, String> {
    let (count, chance) = (call.int(0)?, call.plain(1)?);
    let mut draws = call.draws(2)?;
    let sum = (0..count).try_fold(0_i32, |sum, _| {
        sum.checked_add(trial(&mut draws, chance)?)
            .ok_or_else(|| meaningless("a sum beyond 32 bits"))
    });
    sum.map(integer)
}
