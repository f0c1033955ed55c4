//! The state at the start of each round: a guess from the first two, and the test that a round bears it out.

use tlasym_tla::value::Value;

use super::log::Log;
use super::value::{Course, Origin};

/// Hands out the opaque parts of a state, each with a number of its own.
#[derive(Default)]
pub(super) struct Parts {
    pub count: usize,
}

impl Parts {
    fn opaque(&mut self) -> Course {
        self.count += 1;
        Course::opaque(Origin::Start(self.count), &[])
    }

    /// A course that begins with `first`, and goes on to `second` unless it is opaque.
    pub fn guess(&mut self, first: &Value, second: &Value) -> Course {
        match (first, second) {
            (Value::Map(old), Value::Map(new)) if first != second && old.keys() == new.keys() => {
                let entry = |((key, old), new): ((&Value, &Value), &Value)| {
                    (Course::Fixed(key.clone()), self.guess(old, new))
                };
                Course::map(old.iter().zip(new.values()).map(entry).collect())
            }
            (Value::Map(old), Value::Map(new))
                if old.is_sequence() && new.is_sequence() && old.len() < new.len() =>
            {
                Log::between(old.values(), new.values()).map_or_else(|| self.opaque(), Course::Log)
            }
            _ => linear(first, second).unwrap_or_else(|| self.opaque()),
        }
    }

    /// `start`, with each part made opaque that the `end` of a round does not give to the next round.
    pub fn generalise(&mut self, start: &Course, end: &Course) -> Course {
        if matches!(start, Course::Opaque(..)) || in_next_round(start).equals(end) == Some(true) {
            return start.clone();
        }
        let keys =
            start.domain().filter(|keys| keys.fixed().is_some() && end.domain().as_ref() == Some(keys));
        let Some(entries) = keys.and(start.entries()) else { return self.opaque() };
        let entry = |(key, value): (Course, Course)| {
            let value = self.generalise(&value, &end.get(&key).unwrap_or(Course::Unknown));
            (key, value)
        };
        Course::map(entries.into_iter().map(entry).collect())
    }
}

/// The course from `first` to `second` in which only integers move. Members are paired in their order.
fn linear(first: &Value, second: &Value) -> Option<Course> {
    let each = |old: &[Value], new: &[Value]| {
        let pairs = old.iter().zip(new).map(|(old, new)| linear(old, new));
        pairs.collect::<Option<Vec<_>>>().filter(|_| old.len() == new.len())
    };
    match (first, second) {
        _ if first == second => Some(Course::Fixed(first.clone())),
        (Value::Int(old), Value::Int(new)) => Some(Course::integer(*old, new.checked_sub(*old)?)),
        (Value::Set(old), Value::Set(new)) => Some(Course::set(each(old, new)?)),
        (Value::Map(old), Value::Map(new)) => {
            let keys = each(old.keys(), new.keys())?;
            Course::set(keys.clone()).distinct_members()?;
            Some(Course::map(keys.into_iter().zip(each(old.values(), new.values())?).collect()))
        }
        _ => None,
    }
}

/// What `course` is one round later. Of an opaque part that is not known.
fn in_next_round(course: &Course) -> Course {
    match course {
        Course::Fixed(_) => course.clone(),
        Course::Moving { first, rate } => {
            first.checked_add(*rate).map_or(Course::Unknown, |second| Course::integer(second, *rate))
        }
        Course::Log(log) => Course::Log(log.in_next_round()),
        Course::Set(members) => Course::Set(members.iter().map(in_next_round).collect()),
        Course::Map(entries) => Course::Map(
            entries.iter().map(|(key, value)| (in_next_round(key), in_next_round(value))).collect(),
        ),
        _ => Course::Unknown,
    }
}

/// Whether `course` may be `value` in the first round.
pub(super) fn may_begin_with(course: &Course, value: &Value) -> bool {
    fn first(course: &Course) -> Course {
        match course {
            Course::Moving { first, .. } => Course::integer(*first, 0),
            Course::Log(log) => Course::Fixed(log.in_first_round()),
            Course::Set(members) => Course::set(members.iter().map(first).collect()),
            Course::Range(ends) => Course::Range(ends.each_ref().map(first).into()),
            Course::Map(entries) => {
                Course::map(entries.iter().map(|(key, value)| (first(key), first(value))).collect())
            }
            _ => course.clone(),
        }
    }
    first(course).equals(&Course::Fixed(value.clone())) != Some(false)
}
