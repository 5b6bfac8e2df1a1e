//! Runs the instructions of an expression.

use super::code::{Instruction, Name, Question};
use super::functions::{self, Call};
use super::limits::Budget;
use super::{Expression, Reference, Scope, Step, Unit, Value};

/// Evaluates within a budget, which `eval` shares with the expression that calls it.
pub(super) fn run(
    expression: &Expression,
    scope: &mut dyn Scope,
    budget: &mut Budget,
) -> Result<Value, String> {
    if let Some(fault) = &expression.fault {
        return Err(fault.clone());
    }
    let mut stack = Stack(Vec::new());
    let mut next = 0;
    while let Some(instruction) = expression.code.get(next) {
        next += 1;
        let result = match instruction {
            Instruction::Push(value) => value.clone(),
            Instruction::Unary(operator) => operator.apply(stack.pop())?,
            Instruction::Binary(operator) => {
                let right = stack.pop();
                operator.apply(stack.pop(), right, budget)?
            }
            Instruction::ShortCircuit { decisive, end } => {
                let left = stack.pop();
                if left == Value::Undefined || Some(left.to_bool()?) == *decisive {
                    next = *end;
                }
                left
            }
            Instruction::Branch { otherwise } => match stack.pop() {
                Value::Undefined => {
                    next = *otherwise;
                    Value::Undefined
                }
                condition => {
                    if !condition.to_bool().map_err(|cause| format!("before `?`, {cause}"))? {
                        next = otherwise + 1;
                    }
                    continue;
                }
            },
            Instruction::Jump(target) => {
                next = *target;
                continue;
            }
            Instruction::Lookup(question, names) => {
                let indexes = stack.take(names.iter().filter(|name| name.is_indexed).count());
                budget.admit(look_up(*question, names, &indexes, scope)?)?
            }
            Instruction::Call { function, count } => {
                let first = stack.0.len().saturating_sub(*count);
                let result = function.call(Call { arguments: &stack.0[first..], scope, budget })?;
                stack.0.truncate(first);
                budget.admit(result)?
            }
            Instruction::InUnit(unit) => in_unit(stack.pop(), unit)?,
            Instruction::Array(count) => budget.admit(Value::Array(stack.take(*count)))?,
            Instruction::Object(keys) => {
                let fields = keys.iter().cloned().zip(stack.take(keys.len()));
                budget.admit(Value::Object(fields.collect()))?
            }
            Instruction::WrongCall { name, count } => return Err(functions::explain(name, *count)),
            Instruction::Unsupported(what) => return Err(format!("{what} is not supported")),
        };
        // An unknown unit is copied from step to step, and may be as long as any text.
        budget.handle_bytes(result.unit().map_or(0, |unit| unit.as_str().len()))?;
        stack.0.push(result);
    }
    Ok(stack.pop())
}

/// The parser puts every operand before its use, so this never runs short.
struct Stack(Vec<Value>);

impl Stack {
    fn pop(&mut self) -> Value {
        self.0.pop().unwrap_or(Value::Undefined)
    }

    fn take(&mut self, count: usize) -> Vec<Value> {
        self.0.split_off(self.0.len().saturating_sub(count))
    }
}

fn look_up(
    question: Question,
    names: &[Name],
    indexes: &[Value],
    scope: &mut dyn Scope,
) -> Result<Value, String> {
    let mut indexes = indexes.iter();
    let mut steps = Vec::with_capacity(names.len());
    for Name { text: name, is_indexed } in names {
        let index = is_indexed.then(|| indexes.next()).flatten().map(|index| index.int_in(None));
        let index = index.transpose().map_err(|cause| format!("in `{name}[]`, {cause}"))?;
        steps.push(Step { name, index });
    }
    scope.lookup(match question {
        Question::Value => Reference::Value(&steps),
        Question::Index => Reference::Index(&steps),
        Question::Sizeof => Reference::Sizeof(&steps),
        Question::Exists => Reference::Exists(&steps),
        Question::Typename => Reference::Typename(&steps),
    })
}

/// Gives a plain number the unit, and converts a quantity to it.
fn in_unit(value: Value, unit: &Unit) -> Result<Value, String> {
    match value {
        Value::Undefined => Ok(value),
        Value::Int(number, None) => Ok(Value::Int(number, Some(unit.clone()))),
        Value::Double(number, None) => Ok(Value::Double(number, Some(unit.clone()))),
        Value::Int(..) | Value::Double(..)
            if value.unit().is_none() && !value.to_double()?.is_nan() =>
        {
            Err(format!("OMNeT++'s {unit}() refuses this number; multiply it by 1{unit} instead"))
        }
        _ => Ok(Value::Double(value.double_in(Some(unit))?, Some(unit.clone()))),
    }
}
