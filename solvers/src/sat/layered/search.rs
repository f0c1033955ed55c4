//! The search loop: propagation by two watched literals, decisions and restarts.

use super::clauses::{Origin, Reference, Watcher};
use super::{Cause, Layered, Literal, SatError, Value};

/// The conflicts in one unit of the Luby sequence. Fewer leave a bad decision sooner, and repeat more
/// propagation.
const RESTART_INTERVAL: u64 = 100;

impl Layered {
    pub(super) fn search(&mut self, assumptions: &[Literal], limit: u64) -> Result<Option<bool>, SatError> {
        if !self.assign_units() {
            return Ok(Some(false));
        }
        let mut conflicts = 0;
        // Knuth's pair for the Luby sequence.
        let (mut round, mut span, mut next_restart) = (1u64, 1u64, RESTART_INTERVAL);
        loop {
            if let Some(conflict) = self.propagate() {
                if self.levels.len() <= assumptions.len() {
                    self.explain(Some(conflict), None);
                    return Ok(Some(false));
                }
                conflicts += 1;
                if conflicts > limit {
                    return Ok(None);
                }
                self.learn(conflict);
            } else if conflicts >= next_restart {
                self.poll.check()?;
                (round, span) =
                    if round & round.wrapping_neg() == span { (round + 1, 1) } else { (round, 2 * span) };
                next_restart = conflicts + span * RESTART_INTERVAL;
                if self.database.is_over_limit() {
                    self.backtrack(0);
                    self.database.reduce(true);
                }
                self.backtrack(assumptions.len());
            } else if let Some(&assumption) = assumptions.get(self.levels.len()) {
                self.levels.push(self.trail.len());
                match self.values[assumption.index()] {
                    Value::True => {}
                    Value::Unset => self.assign(assumption, None),
                    Value::False => {
                        self.explain(None, Some(assumption));
                        return Ok(Some(false));
                    }
                }
            } else if let Some(variable) = self.choose() {
                self.levels.push(self.trail.len());
                self.assign(Literal::of_variable(variable).negate_if(!self.phases[variable]), None);
            } else {
                return Ok(Some(true));
            }
        }
    }

    /// Applies the short clauses that the question sees. False if one of them cannot hold.
    fn assign_units(&mut self) -> bool {
        for position in 0..self.database.short.len() {
            let clause = self.database.short[position];
            if self.database.visible(clause) >= self.layer {
                let Some(&unit) = self.database.literals(clause).first() else { return false };
                match self.values[unit.index()] {
                    Value::True => {}
                    Value::Unset => self.assign(unit, Some(clause)),
                    Value::False => return false,
                }
            }
        }
        true
    }

    fn learn(&mut self, conflict: Reference) {
        let (literals, layer) = self.analyze(conflict);
        self.backtrack(literals.get(1).map_or(0, |second| self.causes[second.variable()].level as usize));
        debug_assert!(
            literals[1..].iter().all(|literal| self.values[literal.index()] == Value::False),
            "a learnt clause is asserting"
        );
        let clause = self.database.add(&literals, layer, Origin::Learnt);
        self.assign(literals[0], Some(clause));
        self.order.decay();
    }

    /// An unassigned variable. Once the cone's leaves have values, so have its gates.
    fn choose(&mut self) -> Option<usize> {
        if self.trail.len() == self.cone.len() {
            return None;
        }
        let unset = |variable: usize| self.values[2 * variable] == Value::Unset;
        if !self.order.open {
            self.order.open = true;
            for variable in
                self.cone.iter().map(|&variable| variable as usize).filter(|&variable| unset(variable))
            {
                self.order.offer(variable);
            }
        }
        std::iter::from_fn(|| self.order.pop()).find(|&variable| unset(variable)).or_else(|| {
            self.next_leaf += self.leaves[self.next_leaf..].iter().position(|&leaf| unset(leaf as usize))?;
            Some(self.leaves[self.next_leaf] as usize)
        })
    }

    #[inline]
    fn assign(&mut self, literal: Literal, reason: Option<Reference>) {
        debug_assert_eq!(self.values[literal.index()], Value::Unset);
        self.values[literal.index()] = Value::True;
        self.values[(!literal).index()] = Value::False;
        self.trail.push(literal);
        self.causes[literal.variable()] = match reason {
            Some(clause) if self.levels.is_empty() => {
                Cause { level: 0, reason: None, layer: self.support(literal, clause) }
            }
            _ => Cause { level: self.levels.len() as u32, reason, layer: 0 },
        };
    }

    /// The lowest layer that an implication on level 0 rests on.
    fn support(&self, implied: Literal, reason: Reference) -> u32 {
        let others = self.database.literals(reason).iter().filter(|&&other| other != implied);
        others.map(|other| self.causes[other.variable()].layer).fold(self.database.layer(reason), u32::min)
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.levels.get(level) else { return };
        for literal in self.trail.drain(start..) {
            self.values[2 * literal.variable()..][..2].fill(Value::Unset);
            self.phases[literal.variable()] = !literal.is_negated();
            self.order.offer(literal.variable());
        }
        self.levels.truncate(level);
        (self.propagated, self.next_leaf) = (start, 0);
    }

    /// Draws the consequences of the trail, up to a clause that is false.
    fn propagate(&mut self) -> Option<Reference> {
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut watchers = std::mem::take(&mut self.database.watchers[(!literal).index()]);
            self.work += 1 + watchers.len() as u64 / 4;
            let conflict = self.visit(!literal, &mut watchers);
            self.database.watchers[(!literal).index()] = watchers;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// Finds each clause that watches `falsified` another literal to watch, or assigns its last one.
    /// Returns the first clause that has neither.
    #[inline]
    fn visit(&mut self, falsified: Literal, watchers: &mut Vec<Watcher>) -> Option<Reference> {
        let mut position = 0;
        while let Some(watcher) = watchers.get_mut(position) {
            position += 1;
            if (self.values[watcher.blocker.index()] == Value::True) | (watcher.visible < self.layer) {
                continue;
            }
            if !watcher.binary {
                let literals = self.database.literals_mut(watcher.clause);
                let other = Literal(literals[0].0 ^ literals[1].0 ^ falsified.0);
                watcher.blocker = other;
                if self.values[other.index()] == Value::True {
                    continue;
                }
                if let Some(found) =
                    literals[2..].iter().position(|literal| self.values[literal.index()] != Value::False)
                {
                    let replacement = literals[2 + found];
                    if self.values[replacement.index()] == Value::True {
                        watcher.blocker = replacement;
                    } else {
                        (literals[0], literals[1], literals[2 + found]) = (other, replacement, falsified);
                        position -= 1;
                        self.database.watchers[replacement.index()].push(watchers.swap_remove(position));
                    }
                    continue;
                }
            }
            if self.values[watcher.blocker.index()] == Value::False {
                return Some(watcher.clause);
            }
            self.assign(watcher.blocker, Some(watcher.clause));
        }
        None
    }
}
