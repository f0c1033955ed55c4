//! Arithmetic on 64-bit integers and on their ratios. A result that does not fit is an error.

use num_rational::Ratio;

use crate::eval::Fault;
use crate::ir::Builtin;
use crate::value::{Kind, Value};

pub(super) fn integer(value: &Value) -> Result<i64, Fault> {
    if let Value::Int(number) = value { Ok(*number) } else { Err(Fault::expected("an integer", value)) }
}

/// The result of an operation on integers, if it is defined and an integer.
#[inline(always)]
pub(crate) fn on_integers(operation: Builtin, left: i64, right: i64) -> Option<i64> {
    match operation {
        Builtin::Add => left.checked_add(right),
        Builtin::Subtract => left.checked_sub(right),
        Builtin::Multiply => left.checked_mul(right),
        Builtin::Quotient => {
            let truncated = left.checked_div(right)?;
            Some(truncated - i64::from(left % right != 0 && (left < 0) != (right < 0)))
        }
        Builtin::Remainder if right > 0 => Some(left.rem_euclid(right)),
        _ => None,
    }
}

pub(super) fn calculate(operation: Builtin, left: &Value, right: &Value) -> Result<Value, Fault> {
    if let Some(other) = [left, right].into_iter().find(|operand| operand.kind() != Kind::Number) {
        return Err(Fault::expected("a number", other));
    }
    let refuse = |why: &str| Fault::Undefined(format!("{left} {} {right} {why}", symbol(operation)));
    let (undefined, overflow) = (|| refuse("is undefined"), || refuse("does not fit in 64 bits"));
    let (Some(first), Some(second)) = (left.as_rational().map(widen), right.as_rational().map(widen)) else {
        return match (operation, right) {
            (Builtin::Add, _) | (Builtin::Subtract, Value::Int(_) | Value::Real(_)) => Ok(Value::Infinity),
            _ => Err(undefined()),
        };
    };
    let result = match operation {
        Builtin::Add => first + second,
        Builtin::Subtract => first - second,
        Builtin::Multiply => first * second,
        Builtin::Power => {
            let (exponent, numerator, denominator) = (integer(right)?, *first.numer(), *first.denom());
            if exponent < 0 || exponent == 0 && numerator == 0 {
                return Err(undefined());
            }
            // Past 128 only -1, 0 and 1 fit, and for them only the parity matters.
            let exponent = exponent.min(128 + exponent % 2) as u32;
            let raised = numerator.checked_pow(exponent).zip(denominator.checked_pow(exponent));
            raised
                .map(|(numerator, denominator)| Ratio::new_raw(numerator, denominator))
                .ok_or_else(overflow)?
        }
        _ if *second.numer() == 0 => return Err(refuse("divides by zero")),
        Builtin::Divide => first / second,
        Builtin::Remainder if integer(right)? < 0 => return Err(refuse("needs a positive divisor")),
        _ => {
            return on_integers(operation, integer(left)?, integer(right)?)
                .map(Value::Int)
                .ok_or_else(overflow);
        }
    };
    match (i64::try_from(*result.numer()), i64::try_from(*result.denom())) {
        (Ok(numerator), Ok(denominator)) => Ok(Value::rational(Ratio::new_raw(numerator, denominator))),
        _ => Err(overflow()),
    }
}

/// `<`, `<=`, `>` or `>=`.
#[inline(always)]
pub(crate) fn compare(relation: Builtin, left: &Value, right: &Value) -> Result<bool, Fault> {
    let order = match (left, right) {
        (Value::Int(left), Value::Int(right)) => left.cmp(right),
        _ if left.kind() != Kind::Number => return Err(Fault::expected("a number", left)),
        _ if right.kind() != Kind::Number => return Err(Fault::expected("a number", right)),
        _ => left.cmp(right),
    };
    Ok(match relation {
        Builtin::Less => order.is_lt(),
        Builtin::AtMost => order.is_le(),
        Builtin::Greater => order.is_gt(),
        _ => order.is_ge(),
    })
}

/// No sum, difference, product or quotient of two widened ratios overflows.
fn widen(number: Ratio<i64>) -> Ratio<i128> {
    Ratio::new_raw((*number.numer()).into(), (*number.denom()).into())
}

fn symbol(operation: Builtin) -> &'static str {
    match operation {
        Builtin::Add => "+",
        Builtin::Subtract => "-",
        Builtin::Multiply => "*",
        Builtin::Quotient => "\\div",
        Builtin::Remainder => "%",
        Builtin::Divide => "/",
        _ => "^",
    }
}
