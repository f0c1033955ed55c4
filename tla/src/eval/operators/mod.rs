//! The primitives of TLA+ on values, one family to a file.

pub(super) mod arithmetic;
pub(super) mod functions;
mod hosted;
pub(super) mod library;
pub(super) mod random;
pub(super) mod sequences;
pub(super) mod sets;

pub(super) use library::{Native, native};

use super::Fault;
use crate::ir::Builtin;
use crate::value::{Kind, Lazy, Symbols, Value};

/// The size of a set that is too costly to list while compiling. More folds larger constants, and delays the
/// start for some that are never used.
const COSTLY: u128 = 3000;

/// The size of the largest set that has fewer than [`COSTLY`] permutations.
const MOST_PERMUTED: u128 = 6;

/// Applies any primitive. `Print` prints nothing here.
pub(super) fn apply(builtin: Builtin, operands: &[Value], symbols: &Symbols) -> Result<Value, Fault> {
    match (builtin, operands) {
        (Builtin::Nat, []) => Ok(Lazy::Nat.into()),
        (Builtin::Int, []) => Ok(Lazy::Int.into()),
        (Builtin::Real, []) => Ok(Lazy::Real.into()),
        (Builtin::Strings, []) => Ok(Lazy::Strings.into()),
        (Builtin::Infinity, []) => Ok(Value::Infinity),
        (Builtin::Product, _) => sets::product(operands),
        (Builtin::SubSeq, [sequence, first, last]) => sequences::sub_sequence(sequence, first, last, symbols),
        (_, [operand]) => unary(builtin, operand, symbols),
        (_, [left, right]) => binary(builtin, left, right, symbols),
        _ => Err(wrong_arity(builtin)),
    }
}

pub(super) fn unary(builtin: Builtin, operand: &Value, symbols: &Symbols) -> Result<Value, Fault> {
    match builtin {
        Builtin::BigUnion => sets::big_union(operand),
        Builtin::PowerSet => Ok(Lazy::PowerSet(sets::as_set(operand)?.clone()).into()),
        Builtin::Cardinality => sets::cardinality(operand),
        Builtin::IsFiniteSet => sets::is_finite(operand).map(Value::Bool),
        Builtin::Negate => arithmetic::calculate(Builtin::Subtract, &Value::Int(0), operand),
        Builtin::Domain => Ok(Value::Set(functions::as_map(operand)?.domain())),
        Builtin::Permutations => functions::permutations(operand),
        Builtin::Seq => Ok(Lazy::Seq(sets::as_set(operand)?.clone()).into()),
        Builtin::Len => sequences::length(operand),
        Builtin::Head => sequences::head(operand),
        Builtin::Tail => sequences::tail(operand, symbols),
        Builtin::ToString if operand.size().is_none() => Ok(symbols.string(&operand.to_string())),
        Builtin::ToString => Ok(symbols.string(&operand.clone().listed()?.to_string())),
        _ => Err(wrong_arity(builtin)),
    }
}

pub(super) fn binary(
    builtin: Builtin,
    left: &Value,
    right: &Value,
    symbols: &Symbols,
) -> Result<Value, Fault> {
    use Builtin::*;
    match builtin {
        Equal => equal(left, right).map(Value::Bool),
        Equivalent => Ok(Value::Bool(boolean(left)? == boolean(right)?)),
        In => sets::is_in(left, right).map(Value::Bool),
        Subseteq => sets::as_set(left)?.is_subset(right).map(Value::Bool),
        Union => sets::union(left, right),
        Intersection => sets::intersection(left, right),
        Difference => sets::difference(left, right),
        FunctionSet => sets::functions(left, right),
        Range => sets::range(arithmetic::integer(left)?, arithmetic::integer(right)?),
        Add | Subtract | Multiply | Quotient | Remainder | Divide | Power => {
            arithmetic::calculate(builtin, left, right)
        }
        Less | AtMost | Greater | AtLeast => arithmetic::compare(builtin, left, right).map(Value::Bool),
        MapsTo => Ok(Value::map([(left.clone().listed()?, right.clone().listed()?)])),
        Merge => functions::merge(left, right),
        Concat => sequences::concatenate(left, right, symbols),
        Append => sequences::append(left, right),
        Print => Ok(right.clone()),
        Assert if boolean(left)? => Ok(Value::Bool(true)),
        Assert => Err(failed_assertion(right)),
        _ => Err(wrong_arity(builtin)),
    }
}

/// Whether applying `builtin` may have to list a large set.
pub(super) fn is_costly(builtin: Builtin, operands: &[&Value]) -> bool {
    use Builtin::*;
    let large = |operand: &&Value| matches!(operand, Value::Lazy(_)) && operand.size() > Some(COSTLY);
    match (builtin, operands) {
        (Permutations, [set]) => set.size() > Some(MOST_PERMUTED),
        (Cardinality, [set]) => !set.has_exact_size() && large(set),
        (PowerSet | Seq | Union | Intersection | Difference, _) => false,
        (FunctionSet, [domain, _]) => large(domain),
        _ => operands.iter().any(large),
    }
}

/// `=`.
pub(super) fn equal(left: &Value, right: &Value) -> Result<bool, Fault> {
    match (left.kind(), right.kind()) {
        (Kind::Set, Kind::Set) => sets::equal(left, right),
        (Kind::Model, _) | (_, Kind::Model) => Ok(left == right),
        (first, second) if first == second => Ok(left == right),
        _ => Err(incomparable(left, right)),
    }
}

#[cold]
fn incomparable(left: &Value, right: &Value) -> Fault {
    Fault::Undefined(format!("{} cannot be compared with {}", left.brief(), right.brief()))
}

#[cold]
pub(super) fn failed_assertion(message: &Value) -> Fault {
    Fault::Assert(if let Value::Str(text) = message { text.as_str().to_owned() } else { message.to_string() })
}

fn boolean(value: &Value) -> Result<bool, Fault> {
    if let Value::Bool(truth) = value { Ok(*truth) } else { Err(Fault::expected("a Boolean", value)) }
}

#[cold]
fn wrong_arity(builtin: Builtin) -> Fault {
    Fault::Unsupported(format!("{builtin:?} is applied to the wrong number of arguments"))
}
