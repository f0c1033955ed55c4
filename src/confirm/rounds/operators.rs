//! The primitive operators, on operands of which some change from round to round.

use tlasym_tla::ir::Builtin;
use tlasym_tla::value::Value;

use super::value::{Course, Origin, not};

/// The result in every round. Where no rule gives it, it is opaque.
pub(super) fn apply(operator: Builtin, operands: &[Course]) -> Course {
    by_rule(operator, operands).unwrap_or_else(|| Course::opaque(Origin::Builtin(operator), operands))
}

fn by_rule(operator: Builtin, operands: &[Course]) -> Option<Course> {
    use Builtin::*;
    Some(match (operator, operands) {
        (Equal | Equivalent, [a, b]) => a.equals(b).into(),
        (Less, [a, b]) | (Greater, [b, a]) => a.is_less(b).into(),
        (AtLeast, [a, b]) | (AtMost, [b, a]) => not(a.is_less(b)).into(),
        (Negate, [a]) => arithmetic(Subtract, (0, 0), a.line()?)?,
        (Add | Subtract, [infinite @ Course::Fixed(Value::Infinity), Course::Moving { .. }])
        | (Add, [Course::Moving { .. }, infinite @ Course::Fixed(Value::Infinity)]) => infinite.clone(),
        (Add | Subtract | Multiply | Quotient | Remainder, [a, b]) => {
            arithmetic(operator, a.line()?, b.line()?)?
        }
        (Range, [low, high]) if low.line().and(high.line()).is_some() => {
            Course::Range([low.clone(), high.clone()].into())
        }

        (In, [element, set]) => set.contains(element).into(),
        (Subseteq, [a, b]) => a.is_subset(b).into(),
        (Union, [a, b]) => Course::set([a.members()?, b.members()?].concat()),
        (Intersection, [a, b]) => {
            filter(a, |member| b.contains(member)).or_else(|| filter(b, |member| a.contains(member)))?
        }
        (Difference, [a, b]) => filter(a, |member| not(b.contains(member)))?,
        (BigUnion, [sets]) => {
            Course::set(sets.members()?.iter().map(Course::members).collect::<Option<Vec<_>>>()?.concat())
        }
        (PowerSet, [base]) => {
            let choices = base.members()?.into_iter().map(|member| vec![None, Some(member)]);
            let subset = |chosen: Vec<Option<Course>>| Course::set(chosen.into_iter().flatten().collect());
            Course::set(combinations(choices.collect())?.into_iter().map(subset).collect())
        }
        (Product, sets) => {
            let tuples = combinations(sets.iter().map(Course::members).collect::<Option<_>>()?)?;
            Course::set(tuples.into_iter().map(Course::tuple).collect())
        }
        (FunctionSet, [domain, range]) => {
            maps(domain.distinct_members()?.into_iter().map(|key| (key, range.clone())).collect())?
        }
        (Cardinality, [set]) => Course::integer(set.distinct_members()?.len() as i64, 0),
        (IsFiniteSet, [Course::Set(_) | Course::Range(_)]) => Some(true).into(),

        (Domain, [Course::Log(log)]) => Course::Range([Course::integer(1, 0), log.length()].into()),
        (Domain, [function]) => function.domain()?,
        (MapsTo, [key, value]) => Course::map(vec![(key.clone(), value.clone())]),
        (Merge, [a, b]) => {
            let (mut entries, domain) = (a.entries()?, a.domain()?);
            for (key, value) in b.entries()? {
                if !domain.contains(&key)? {
                    entries.push((key, value));
                }
            }
            Course::map(entries)
        }

        (Len, [Course::Log(log)]) => log.length(),
        (Append, [Course::Log(log), item]) => log.extended(std::slice::from_ref(item))?,
        (Concat, [Course::Log(log), rest]) => log.extended(&rest.items()?)?,
        (Len, [sequence]) => Course::integer(sequence.items()?.len() as i64, 0),
        (Concat, [a, b]) => Course::tuple([a.items()?, b.items()?].concat()),
        (Append, [sequence, item]) => Course::tuple(sequence.items()?.into_iter().chain([item.clone()])),
        (Head, [sequence]) => sequence.items()?.first()?.clone(),
        (Tail, [sequence]) => Course::tuple(sequence.items()?.get(1..)?.to_vec()),
        (SubSeq, [sequence, from, to]) => {
            let positions = Course::Range([from.clone(), to.clone()].into()).members()?;
            Course::tuple(
                positions.iter().map(|position| sequence.get(position)).collect::<Option<Vec<_>>>()?,
            )
        }
        _ => return None,
    })
}

/// An operation on two integers, each as its first value and its rate, where the result is linear too.
fn arithmetic(operator: Builtin, a: (i64, i64), b: (i64, i64)) -> Option<Course> {
    let divides_rate = b.1 == 0 && b.0 > 0 && a.1 % b.0 == 0;
    let (first, rate) = match operator {
        Builtin::Add => (a.0.checked_add(b.0)?, a.1.checked_add(b.1)?),
        Builtin::Subtract => (a.0.checked_sub(b.0)?, a.1.checked_sub(b.1)?),
        Builtin::Multiply if b.1 == 0 => (a.0.checked_mul(b.0)?, a.1.checked_mul(b.0)?),
        Builtin::Multiply if a.1 == 0 => (a.0.checked_mul(b.0)?, b.1.checked_mul(a.0)?),
        Builtin::Quotient if divides_rate => (a.0.div_euclid(b.0), a.1 / b.0),
        Builtin::Remainder if divides_rate => (a.0.rem_euclid(b.0), 0),
        _ => return None,
    };
    Some(Course::integer(first, rate))
}

/// The members that pass `test`, if they are the same ones in every round.
pub(super) fn filter(set: &Course, mut test: impl FnMut(&Course) -> Option<bool>) -> Option<Course> {
    let mut kept = Vec::new();
    for member in set.members()? {
        if test(&member)? {
            kept.push(member);
        }
    }
    Some(Course::set(kept))
}

/// The set of the functions that give each key a member of the set beside it.
pub(super) fn maps(fields: Vec<(Course, Course)>) -> Option<Course> {
    let rows = combinations(fields.iter().map(|(_, set)| set.members()).collect::<Option<_>>()?)?;
    let map = |row: Vec<Course>| Course::map(fields.iter().map(|(key, _)| key.clone()).zip(row).collect());
    Some(Course::set(rows.into_iter().map(map).collect()))
}

/// Each way to take one of each of `choices`, unless there are too many.
pub(super) fn combinations<T: Clone>(choices: Vec<Vec<T>>) -> Option<Vec<Vec<T>>> {
    /// More would confirm loops with larger choices, more slowly.
    const MAX_COMBINATIONS: usize = 100_000;
    choices.iter().try_fold(vec![Vec::new()], |rows, options| {
        let longer = |row: &Vec<T>| -> Vec<Vec<T>> {
            options.iter().map(|option| row.iter().chain([option]).cloned().collect()).collect()
        };
        (rows.len() * options.len() <= MAX_COMBINATIONS).then(|| rows.iter().flat_map(longer).collect())
    })
}

/// `[function EXCEPT ![key] = value]`.
pub(super) fn replaced(function: &Course, key: &Course, value: Course) -> Course {
    let entry = |(own, old): (Course, Course)| {
        let value = if own.equals(key)? { value.clone() } else { old };
        Some((own, value))
    };
    match function.entries().and_then(|entries| entries.into_iter().map(entry).collect()) {
        Some(entries) => Course::map(entries),
        None => Course::opaque(Origin::Except, &[function.clone(), key.clone(), value]),
    }
}

/// `function[key]`.
pub(super) fn entry(function: &Course, key: &Course) -> Course {
    function.get(key).unwrap_or_else(|| Course::opaque(Origin::Apply, &[function.clone(), key.clone()]))
}
