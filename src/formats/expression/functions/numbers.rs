//! Maths, units and conversions between types.

use super::{Call, Function, pure};
use crate::formats::expression::c_numbers::exact_integer;
use crate::formats::expression::{Unit, Value, quantity};

pub(super) static FROM_C: &[Function] = &[
    pure("acos", (1, 1), |call| of_one(call, f64::acos)),
    pure("asin", (1, 1), |call| of_one(call, f64::asin)),
    pure("atan", (1, 1), |call| of_one(call, f64::atan)),
    pure("sin", (1, 1), |call| of_one(call, f64::sin)),
    pure("cos", (1, 1), |call| of_one(call, f64::cos)),
    pure("tan", (1, 1), |call| of_one(call, f64::tan)),
    pure("ceil", (1, 1), |call| of_one(call, f64::ceil)),
    pure("floor", (1, 1), |call| of_one(call, f64::floor)),
    pure("exp", (1, 1), |call| of_one(call, f64::exp)),
    pure("sqrt", (1, 1), |call| of_one(call, f64::sqrt)),
    pure("log", (1, 1), |call| of_one(call, f64::ln)),
    pure("log10", (1, 1), |call| of_one(call, f64::log10)),
    pure("atan2", (2, 2), |call| of_two(call, f64::atan2)),
    pure("pow", (2, 2), |call| of_two(call, f64::powf)),
    pure("hypot", (2, 2), |call| of_two(call, f64::hypot)),
    pure("fabs", (1, 1), |call| Ok(call.in_unit_of(0, call.magnitude(0)?.abs()))),
    pure("fmod", (2, 2), |call| Ok(call.in_unit_of(0, call.magnitude(0)? % call.like(1, 0)?))),
];

pub(super) static OTHERS: &[Function] = &[
    pure("min", (2, 2), |call| Ok(call.arguments[usize::from(!ascends(call)?)].clone())),
    pure("max", (2, 2), |call| Ok(call.arguments[usize::from(ascends(call)?)].clone())),
    pure("dropUnit", (1, 1), |call| relabel(&call.arguments[0], None)),
    pure("replaceUnit", (2, 2), |call| relabel(&call.arguments[0], Some(Unit::new(call.text(1)?)))),
    pure("convertUnit", (2, 2), convert_unit),
    pure("unitOf", (1, 1), |call| {
        call.magnitude(0)?;
        Ok(Value::Text(call.arguments[0].unit().map_or("", Unit::as_str).to_owned()))
    }),
    pure("bool", (1, 1), to_bool),
    pure("int", (1, 1), |call| to_int(&call.arguments[0])),
    pure("double", (1, 1), |call| to_double(&call.arguments[0])),
    pure("string", (1, 1), |call| match &call.arguments[0] {
        Value::Xml(_) => Err("is not supported for XML".into()),
        value => Ok(Value::Text(value.to_string())),
    }),
    // INET's.
    pure("nanToZero", (1, 1), |call| match call.magnitude(0)?.is_nan() {
        true => Ok(call.in_unit_of(0, 0.0)),
        false => Ok(call.arguments[0].clone()),
    }),
    pure("intWithUnit", (1, 1), |call| match &call.arguments[0] {
        text @ Value::Text(_) => Err(text.is_not("a number")),
        value => to_int(value),
    }),
];

fn of_one(call: &Call<'_>, function: fn(f64) -> f64) -> Result<Value, String> {
    match &call.arguments[0] {
        Value::Undefined => Ok(Value::Undefined),
        x => Ok(Value::Double(function(x.double_in(None)?), None)),
    }
}

fn of_two(call: &Call<'_>, function: fn(f64, f64) -> f64) -> Result<Value, String> {
    match (&call.arguments[0], &call.arguments[1]) {
        (Value::Undefined, _) | (_, Value::Undefined) => Ok(Value::Undefined),
        (x, y) => Ok(Value::Double(function(x.double_in(None)?, y.double_in(None)?), None)),
    }
}

fn ascends(call: &Call<'_>) -> Result<bool, String> {
    Ok(call.magnitude(0)? < call.like(1, 0)?)
}

fn relabel(value: &Value, unit: Option<Unit>) -> Result<Value, String> {
    match *value {
        Value::Int(number, _) => Ok(Value::Int(number, unit)),
        _ => Ok(Value::Double(value.to_double()?, unit)),
    }
}

fn convert_unit(call: &mut Call<'_>) -> Result<Value, String> {
    let (value, label) = (&call.arguments[0], Unit::new(call.text(1)?));
    let unit = Some(&label).filter(|label| !label.is_empty());
    if let Value::Int(..) = value {
        // A release build of OMNeT++ changes the unit of an integer, but not its number.
        Value::Double(value.rounded_to_double()?.abs(), value.label()).double_in(unit)?;
        return relabel(value, Some(label));
    }
    Ok(Value::Double(value.double_in(unit)?, Some(label)))
}

fn to_bool(call: &mut Call<'_>) -> Result<Value, String> {
    Ok(Value::Bool(match &call.arguments[0] {
        Value::Bool(truth) => *truth,
        Value::Text(text) => text == "true",
        _ => call.plain(0)?.abs() > 0.0,
    }))
}

fn to_double(value: &Value) -> Result<Value, String> {
    match value {
        Value::Bool(truth) => Ok(Value::Double(f64::from(*truth), None)),
        Value::Text(text) => {
            let (number, unit) = quantity::read(text)?;
            Ok(Value::Double(number, unit.or_else(|| Some(Unit::new("")))))
        }
        _ => Ok(Value::Double(value.rounded_to_double()?, value.label())),
    }
}

fn to_int(value: &Value) -> Result<Value, String> {
    if let Value::Int(..) = value {
        return Ok(value.clone());
    }
    let value = to_double(value)?;
    let whole = exact_integer(value.to_double()?.floor());
    Ok(Value::Int(whole.ok_or_else(|| format!("no integer holds {value}"))?, value.label()))
}
