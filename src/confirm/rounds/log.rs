//! A sequence that each round extends by the same items.

use std::rc::Rc;

use tlasym_tla::value::Value;

use super::value::{Course, all, not};

/// The first items of an endless word, which is `stem` and then `period` over and over.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Log {
    stem: Rc<[Value]>,
    /// Never empty.
    period: Rc<[Value]>,
    /// How many items there are in the first round, and how many each round adds.
    length: (i64, i64),
}

impl Log {
    /// The log that is `first` and then `second`, if that extends it.
    pub fn between(first: &[Value], second: &[Value]) -> Option<Log> {
        let period = second.strip_prefix(first).filter(|added| !added.is_empty())?;
        Some(Log {
            stem: first.into(),
            period: period.into(),
            length: (first.len() as i64, period.len() as i64),
        })
    }

    pub fn length(&self) -> Course {
        Course::integer(self.length.0, self.length.1)
    }

    pub fn in_first_round(&self) -> Value {
        Value::tuple((0..self.length.0 as usize).map(|at| self.letter(at).clone()))
    }

    pub fn in_next_round(&self) -> Log {
        self.longer(self.length.1)
    }

    fn longer(&self, by: i64) -> Log {
        Log { length: (self.length.0 + by, self.length.1), ..self.clone() }
    }

    /// The letter of the word that has so many before it.
    fn letter(&self, at: usize) -> &Value {
        self.stem.get(at).unwrap_or_else(|| &self.period[(at - self.stem.len()) % self.period.len()])
    }

    /// The letter at a position, counted from 1, if every round finds the same one there. Past the
    /// stem, as many rounds as the period is long show all that there are.
    fn steady_letter(&self, (first, rate): (i64, i64)) -> Option<Course> {
        let (first, rate) = (usize::try_from(first).ok()?.checked_sub(1)?, usize::try_from(rate).ok()?);
        let same = |round: usize| {
            Some(self.letter(first.checked_add(rate.checked_mul(round)?)?) == self.letter(first))
        };
        all((0..self.stem.len() + self.period.len()).map(same))?
            .then(|| Course::Fixed(self.letter(first).clone()))
    }

    pub fn get(&self, position: &Course) -> Option<Course> {
        not(self.length().is_less(position))?.then(|| self.steady_letter(position.line()?))?
    }

    /// This log with `items` at its end, if they are what the word goes on with.
    pub fn extended(&self, items: &[Course]) -> Option<Course> {
        let (length, rate) = self.length;
        let fits = |(item, position)| self.steady_letter((position, rate)).as_ref() == Some(item);
        items.iter().zip(length + 1..).all(fits).then(|| Course::Log(self.longer(items.len() as i64)))
    }

    /// Two words that agree past both stems, for as long as both periods together, agree for ever
    /// (Fine and Wilf, 1965).
    pub fn equals(&self, other: &Course) -> Option<bool> {
        let Course::Log(other) = other else {
            return self.length().equals(&Course::integer(other.entries()?.len() as i64, 0));
        };
        if !self.length().equals(&other.length())? {
            return Some(false);
        }
        let enough = self.stem.len().max(other.stem.len()) + self.period.len() + other.period.len();
        match (0..enough).find(|&at| self.letter(at) != other.letter(at)) {
            Some(at) => (at < self.length.0 as usize).then_some(false),
            None => Some(true),
        }
    }
}
