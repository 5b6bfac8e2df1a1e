//! Functions on arrays and objects, and those that evaluate a text.

use super::{Call, Function, MANY, Needs, pure};
use crate::formats::expression::{Expression, Value, machine};

pub(super) static ALL: &[Function] = &[
    pure("select", (1, MANY), |call| element(&call.arguments[1..], &call.arguments[0])),
    pure("get", (2, 2), get),
    pure("size", (1, 1), |call| match &call.arguments[0] {
        Value::Array(items) => Ok(Value::Int(items.len() as i64, None)),
        Value::Object(fields) => Ok(Value::Int(fields.len() as i64, None)),
        other => Err(other.is_not(CONTAINER)),
    }),
    pure("dup", (1, 1), |call| match &call.arguments[0] {
        value @ (Value::Array(_) | Value::Object(_) | Value::Xml(_)) => Ok(value.clone()),
        other => Err(other.is_not(CONTAINER)),
    }),
    pure("parseJSON", (1, 1), parse_json),
    Function { needs: Needs::Anything, ..pure("eval", (1, 1), eval) },
    Function { needs: Needs::Anything, ..pure("parseExtendedJSON", (1, 1), eval) },
];

const CONTAINER: &str = "an array or an object";

fn element(items: &[Value], index: &Value) -> Result<Value, String> {
    let index = index.int_in(None)?;
    let item = usize::try_from(index).ok().and_then(|index| items.get(index));
    item.cloned()
        .ok_or_else(|| format!("there is no item {index} among {}, counted from 0", items.len()))
}

fn get(call: &mut Call<'_>) -> Result<Value, String> {
    let key = &call.arguments[1];
    match &call.arguments[0] {
        Value::Array(items) => element(items, key),
        Value::Object(fields) => fields
            .get(key.to_text()?)
            .cloned()
            .ok_or_else(|| format!("the object has no key {key}")),
        other => Err(other.is_not(CONTAINER)),
    }
}

fn parsed(call: &mut Call<'_>) -> Result<Expression, String> {
    call.budget.start_eval()?;
    Expression::parse(call.text(0)?).map_err(|error| error.cause)
}

fn eval(call: &mut Call<'_>) -> Result<Value, String> {
    machine::run(&parsed(call)?, call.scope, call.budget)
}

fn parse_json(call: &mut Call<'_>) -> Result<Value, String> {
    let json = parsed(call)?;
    if !json.is_json() {
        return Err("JSON holds no operators, names or calls".into());
    }
    machine::run(&json, call.scope, call.budget)
}
