//! The operators on sequences. As in TLC, `Len`, `\o`, `Tail` and `SubSeq` also take strings.

use super::arithmetic::integer;
use crate::eval::Fault;
use crate::value::{Map, Symbols, Value, listing_limit};

fn items(value: &Value) -> Result<&[Value], Fault> {
    match value {
        Value::Map(map) if map.is_sequence() => Ok(map.values()),
        _ => Err(Fault::expected("a sequence", value)),
    }
}

fn joined(first: &[Value], second: &[Value]) -> Result<Value, Fault> {
    let length = within_limit(first.len() + second.len())?;
    let item = |index: usize| first.get(index).unwrap_or_else(|| &second[index - first.len()]).clone();
    Ok(Value::Map(Map::sequence((0..length).map(item))))
}

fn within_limit(length: usize) -> Result<usize, Fault> {
    if length > listing_limit() {
        return Err(Fault::Limit(format!("this sequence has more than {} elements", listing_limit())));
    }
    Ok(length)
}

pub(super) fn length(sequence: &Value) -> Result<Value, Fault> {
    Ok(Value::Int(match sequence {
        Value::Str(text) => text.as_str().chars().count(),
        _ => items(sequence)?.len(),
    } as i64))
}

pub(super) fn concatenate(left: &Value, right: &Value, symbols: &Symbols) -> Result<Value, Fault> {
    match (left, right) {
        (Value::Str(first), Value::Str(second)) => {
            within_limit(first.as_str().len() + second.as_str().len())?;
            Ok(symbols.string(&[first.as_str(), second.as_str()].concat()))
        }
        (Value::Str(_), _) => Err(Fault::expected("a string", right)),
        _ => match (items(left)?, items(right)?) {
            (_, []) => Ok(left.clone()),
            ([], _) => Ok(right.clone()),
            (first, second) => joined(first, second),
        },
    }
}

pub(crate) fn append(sequence: &Value, item: &Value) -> Result<Value, Fault> {
    joined(items(sequence)?, &[item.clone().listed()?])
}

pub(super) fn head(sequence: &Value) -> Result<Value, Fault> {
    items(sequence)?.first().cloned().ok_or_else(|| Fault::Undefined("Head is applied to <<>>".to_owned()))
}

pub(super) fn tail(sequence: &Value, symbols: &Symbols) -> Result<Value, Fault> {
    match length(sequence)? {
        Value::Int(0) => Err(Fault::Undefined(format!("Tail is applied to {sequence}"))),
        length => sub_sequence(sequence, &Value::Int(2), &length, symbols),
    }
}

pub(super) fn sub_sequence(
    sequence: &Value,
    first: &Value,
    last: &Value,
    symbols: &Symbols,
) -> Result<Value, Fault> {
    let (length, first, last) = (integer(&length(sequence)?)?, integer(first)?, integer(last)?);
    if first <= last && (first < 1 || last > length) {
        return Err(Fault::Undefined(format!(
            "{first}..{last} is not within the domain of {}",
            sequence.brief()
        )));
    }
    let range = if first <= last { first as usize - 1..last as usize } else { 0..0 };
    Ok(match sequence {
        Value::Str(text) => {
            symbols.string(&text.as_str().chars().take(range.end).skip(range.start).collect::<String>())
        }
        _ => Value::Map(Map::sequence(items(sequence)?[range].iter().cloned())),
    })
}
