//! A value in every round of a loop at once.
//!
//! Each question has three answers. `Some` is true of every round, and `None` says that the answer
//! changes from one round to another, or that it is not known.

use std::cmp::Ordering;
use std::rc::Rc;

use tlasym_tla::ir::Builtin;
use tlasym_tla::value::{Kind, Lazy, Value};

use super::log::Log;

/// The most members of a set that are listed. More would confirm larger choices, more slowly.
const MAX_MEMBERS: i64 = 100_000;

/// A value as a function of the round, counted from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Course {
    /// The same in every round.
    Fixed(Value),
    /// The integer `first + rate * round`. The rate is not 0.
    Moving { first: i64, rate: i64 },
    /// A finite set. Two of its members may be equal in some rounds.
    Set(Rc<[Course]>),
    /// A function, as its keys and values. No two keys are ever equal.
    Map(Rc<[(Course, Course)]>),
    /// A sequence that grows.
    Log(Log),
    /// `low..high`.
    Range(Rc<[Course; 2]>),
    /// A value of which nothing is known but how it came about, so that it equals itself.
    Opaque(Origin, Rc<[Course]>),
    /// Any value.
    Unknown,
}

/// What gave an opaque value from its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    /// It is a part of the state at the start of the round, and has this number.
    Start(usize),
    Builtin(Builtin),
    Apply,
    Except,
}

/// The conjunction, which one false part decides.
pub(super) fn all(truths: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut whole = Some(true);
    for truth in truths {
        match truth {
            Some(true) => {}
            Some(false) => return truth,
            None => whole = None,
        }
    }
    whole
}

/// The disjunction, which one true part decides.
pub(super) fn any(truths: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    not(all(truths.into_iter().map(not)))
}

pub(super) fn not(truth: Option<bool>) -> Option<bool> {
    truth.map(|truth| !truth)
}

impl From<Option<bool>> for Course {
    fn from(truth: Option<bool>) -> Course {
        truth.map_or(Course::Unknown, |truth| Course::Fixed(Value::Bool(truth)))
    }
}

impl Course {
    pub fn integer(first: i64, rate: i64) -> Course {
        if rate == 0 { Course::Fixed(Value::Int(first)) } else { Course::Moving { first, rate } }
    }

    pub fn set(members: Vec<Course>) -> Course {
        if let Some(values) = fixed(&members) {
            return Course::Fixed(Value::set(values));
        }
        let mut distinct: Vec<Course> = Vec::new();
        for member in members {
            if distinct.iter().all(|other| other.equals(&member) != Some(true)) {
                distinct.push(member);
            }
        }
        Course::Set(distinct.into())
    }

    /// The function with these entries, whose keys are never equal.
    pub fn map(entries: Vec<(Course, Course)>) -> Course {
        let pair = |(key, value): &(Course, Course)| Some((key.fixed()?.clone(), value.fixed()?.clone()));
        match entries.iter().map(pair).collect::<Option<Vec<_>>>() {
            Some(pairs) => Course::Fixed(Value::map(pairs)),
            None => Course::Map(entries.into()),
        }
    }

    pub fn tuple(items: impl IntoIterator<Item = Course>) -> Course {
        Course::map((1..).map(|position| Course::integer(position, 0)).zip(items).collect())
    }

    pub fn opaque(origin: Origin, operands: &[Course]) -> Course {
        if operands.iter().all(Course::is_known) {
            Course::Opaque(origin, operands.into())
        } else {
            Course::Unknown
        }
    }

    fn is_known(&self) -> bool {
        match self {
            Course::Fixed(_) | Course::Moving { .. } | Course::Log(_) | Course::Opaque(..) => true,
            Course::Set(parts) => parts.iter().all(Course::is_known),
            Course::Range(ends) => ends.iter().all(Course::is_known),
            Course::Map(entries) => entries.iter().all(|(key, value)| key.is_known() && value.is_known()),
            Course::Unknown => false,
        }
    }

    pub fn fixed(&self) -> Option<&Value> {
        if let Course::Fixed(value) = self { Some(value) } else { None }
    }

    pub fn truth(&self) -> Option<bool> {
        if let Course::Fixed(Value::Bool(truth)) = self { Some(*truth) } else { None }
    }

    /// The first value and the rate of an integer.
    pub fn line(&self) -> Option<(i64, i64)> {
        match *self {
            Course::Fixed(Value::Int(first)) => Some((first, 0)),
            Course::Moving { first, rate } => Some((first, rate)),
            _ => None,
        }
    }

    fn kind(&self) -> Option<Kind> {
        match self {
            Course::Fixed(value) => Some(value.kind()),
            Course::Moving { .. } => Some(Kind::Number),
            Course::Set(_) | Course::Range(_) => Some(Kind::Set),
            Course::Map(_) | Course::Log(_) => Some(Kind::Map),
            Course::Opaque(..) | Course::Unknown => None,
        }
    }

    /// The members of a finite set.
    pub fn members(&self) -> Option<Vec<Course>> {
        match self {
            Course::Fixed(set) if set.kind() == Kind::Set && set.size()? <= MAX_MEMBERS as u128 => {
                Some(set.elements().ok()?.iter().cloned().map(Course::Fixed).collect())
            }
            Course::Set(members) => Some(members.to_vec()),
            Course::Range(ends) if ends[1].is_less(&ends[0]) == Some(true) => Some(Vec::new()),
            Course::Range(ends) => {
                let ((low, rate), (high, other_rate)) = (ends[0].line()?, ends[1].line()?);
                (rate == other_rate && high.checked_sub(low)? < MAX_MEMBERS)
                    .then(|| (low..=high).map(|first| Course::integer(first, rate)).collect())
            }
            _ => None,
        }
    }

    /// The members of a finite set, if no two are ever equal.
    pub fn distinct_members(&self) -> Option<Vec<Course>> {
        let members = self.members()?;
        let differs = |at: usize| members[..at].iter().all(|other| other.equals(&members[at]) == Some(false));
        (!matches!(self, Course::Set(_)) || (0..members.len()).all(differs)).then_some(members)
    }

    pub fn entries(&self) -> Option<Vec<(Course, Course)>> {
        let entry =
            |(key, value): (&Value, &Value)| (Course::Fixed(key.clone()), Course::Fixed(value.clone()));
        match self {
            Course::Fixed(Value::Map(map)) => Some(map.iter().map(entry).collect()),
            Course::Map(entries) => Some(entries.to_vec()),
            _ => None,
        }
    }

    /// The items of a sequence.
    pub fn items(&self) -> Option<Vec<Course>> {
        let length = self.entries()?.len() as i64;
        (1..=length).map(|position| self.get(&Course::integer(position, 0))).collect()
    }

    /// The value of a function at a key that it has in every round.
    pub fn get(&self, key: &Course) -> Option<Course> {
        match (self, key) {
            (Course::Fixed(Value::Map(map)), Course::Fixed(key)) => map.get(key).cloned().map(Course::Fixed),
            (Course::Log(log), _) => log.get(key),
            (Course::Map(entries), _) => {
                entries.iter().find(|(own, _)| own.equals(key) == Some(true)).map(|(_, value)| value.clone())
            }
            _ => None,
        }
    }

    pub fn domain(&self) -> Option<Course> {
        Some(Course::set(self.entries()?.into_iter().map(|(key, _)| key).collect()))
    }

    /// `self < other`. Their difference is linear, so it keeps its sign if it moves away from zero.
    pub fn is_less(&self, other: &Course) -> Option<bool> {
        match (self, other) {
            (Course::Moving { .. }, Course::Fixed(Value::Infinity)) => return Some(true),
            (Course::Fixed(Value::Infinity), Course::Moving { .. }) => return Some(false),
            _ => {}
        }
        let ((first, rate), (other_first, other_rate)) = (self.line()?, other.line()?);
        let less = first < other_first;
        (rate == other_rate || less == (rate < other_rate)).then_some(less)
    }

    pub fn equals(&self, other: &Course) -> Option<bool> {
        let is_listed = |value: &Value| !matches!(value, Value::Lazy(_));
        match (self, other) {
            (Course::Fixed(a), Course::Fixed(b)) if is_listed(a) && is_listed(b) => return Some(a == b),
            _ if self == other && self.is_known() => return Some(true),
            _ if self.kind()? != other.kind()? => return Some(false),
            (Course::Log(log), other) | (other, Course::Log(log)) => return log.equals(other),
            _ => {}
        }
        match self.kind()? {
            Kind::Number => {
                // An integer equals neither a fraction nor `Infinity`.
                let (Some(a), Some(b)) = (self.line(), other.line()) else { return Some(false) };
                let (gap, closing) = (i128::from(a.0) - i128::from(b.0), i128::from(b.1) - i128::from(a.1));
                let meets = closing != 0 && gap % closing == 0 && gap / closing >= 0;
                (!meets).then_some(false)
            }
            Kind::Set => all([self.is_subset(other), other.is_subset(self)]),
            _ => {
                let values = self.entries()?.into_iter().map(|(key, value)| value.equals(&other.get(&key)?));
                all([self.domain()?.equals(&other.domain()?)].into_iter().chain(values))
            }
        }
    }

    pub fn is_subset(&self, other: &Course) -> Option<bool> {
        all(self.members()?.iter().map(|member| other.contains(member)))
    }

    pub fn contains(&self, element: &Course) -> Option<bool> {
        let lazy = match (self, element) {
            (Course::Fixed(set), Course::Fixed(element)) => return set.contains(element).ok(),
            (Course::Range(ends), _) => {
                return all([not(element.is_less(&ends[0])), not(ends[1].is_less(element))]);
            }
            (Course::Fixed(Value::Lazy(lazy)), _) => lazy,
            _ => return any(self.members()?.iter().map(|member| member.equals(element))),
        };
        let within = |set: &Value, part: &Course| Course::Fixed(set.clone()).contains(part);
        let all_within = |set: &Value, parts: Vec<Course>| all(parts.iter().map(|part| within(set, part)));
        let at_least = |low: i64| not(element.is_less(&Course::integer(low, 0)));
        match &**lazy {
            Lazy::Nat => at_least(0),
            Lazy::Int | Lazy::Real => element.line().map(|_| true),
            Lazy::Range(low, high) => all([at_least(*low), not(Course::integer(*high, 0).is_less(element))]),
            Lazy::Seq(items) => all_within(items, element.items()?),
            Lazy::PowerSet(base) => all_within(base, element.members()?),
            Lazy::Functions(domain, range) => all([
                element.domain()?.equals(&Course::Fixed(domain.clone())),
                all_within(range, element.entries()?.into_iter().map(|(_, value)| value).collect()),
            ]),
            Lazy::Records(fields) => {
                let field =
                    |(key, set): &(Value, Value)| within(set, &element.get(&Course::Fixed(key.clone()))?);
                all([Some(element.entries()?.len() == fields.len())]
                    .into_iter()
                    .chain(fields.iter().map(field)))
            }
            Lazy::Union(sets) => any(sets.iter().map(|set| within(set, element))),
            Lazy::Intersection(a, b) => all([within(a, element), within(b, element)]),
            Lazy::Difference(a, b) => all([within(a, element), not(within(b, element))]),
            _ => None,
        }
    }

    /// The normal order, which `CHOOSE` and folds go by.
    fn order(&self, other: &Course) -> Option<Ordering> {
        if let (Course::Fixed(a), Course::Fixed(b)) = (self, other) {
            return Some(a.cmp(b));
        }
        match self.kind()?.cmp(&other.kind()?) {
            Ordering::Equal if self.equals(other)? => Some(Ordering::Equal),
            Ordering::Equal if self.kind()? == Kind::Number => {
                Some(if self.is_less(other)? { Ordering::Less } else { Ordering::Greater })
            }
            Ordering::Equal if self.domain()?.equals(&other.domain()?)? => {
                let keys = self.domain().filter(|keys| keys.fixed().is_some())?.members()?;
                let mut orders = keys.iter().map(|key| self.get(key)?.order(&other.get(key)?));
                orders.find(|order| *order != Some(Ordering::Equal))?
            }
            Ordering::Equal => None,
            order => Some(order),
        }
    }
}

/// The values of `courses`, if all are fixed.
pub(super) fn fixed(courses: &[Course]) -> Option<Vec<Value>> {
    courses.iter().map(|course| course.fixed().cloned()).collect()
}

/// `members` in the normal order, if that is the same in every round.
pub(super) fn sorted(members: Vec<Course>) -> Option<Vec<Course>> {
    let mut sorted: Vec<Course> = Vec::new();
    for member in members {
        let mut at = sorted.len();
        while at > 0 && member.order(&sorted[at - 1]).filter(|order| order.is_ne())?.is_lt() {
            at -= 1;
        }
        sorted.insert(at, member);
    }
    Some(sorted)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_lines_compare_exactly_when_every_round_agrees() {
        let lines: Vec<(i64, i64)> =
            (-4..=4).flat_map(|first| (-2..=2).map(move |rate| (first, rate))).collect();
        for (&a, &b) in lines.iter().flat_map(|a| lines.iter().map(move |b| (a, b))) {
            let in_every_round = |test: fn(&i64, &i64) -> bool| {
                let truth = |round: i64| test(&(a.0 + a.1 * round), &(b.0 + b.1 * round));
                (1..20).all(|round| truth(round) == truth(0)).then_some(truth(0))
            };
            let (x, y) = (Course::integer(a.0, a.1), Course::integer(b.0, b.1));
            assert_eq!(x.is_less(&y), in_every_round(i64::lt), "{a:?} < {b:?}");
            assert_eq!(x.equals(&y), in_every_round(i64::eq), "{a:?} = {b:?}");
        }
    }
}
