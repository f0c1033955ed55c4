//! Conflict analysis: the clause to learn with its layer, and the assumptions that a refutation used.

use super::clauses::Reference;
use super::{Layered, Literal, PERMANENT};

/// How far back minimisation follows reasons. More gives shorter clauses, and dearer conflicts.
const MINIMISE_DEPTH: u32 = 8;

impl Layered {
    /// The first-UIP clause and the lowest layer that it rests on. Its first literal is the one to
    /// assert, and its second has the level to return to.
    pub(super) fn analyze(&mut self, conflict: Reference) -> (Vec<Literal>, u32) {
        let (mut learnt, mut layer) = (vec![Literal(0)], PERMANENT);
        let (mut clause, mut pivot, mut open, mut position) = (conflict, usize::MAX, 0, self.trail.len());
        loop {
            self.database.touch(clause);
            layer = layer.min(self.database.layer(clause));
            for &literal in self.database.literals(clause) {
                let (variable, cause) = (literal.variable(), self.causes[literal.variable()]);
                if variable == pivot || self.seen[variable] {
                } else if cause.level == 0 {
                    layer = layer.min(cause.layer);
                } else {
                    self.seen[variable] = true;
                    self.order.bump(variable);
                    if cause.level as usize == self.levels.len() { open += 1 } else { learnt.push(literal) }
                }
            }
            position =
                self.trail[..position].iter().rposition(|literal| self.seen[literal.variable()]).unwrap_or(0);
            pivot = self.trail[position].variable();
            self.seen[pivot] = false;
            open -= 1;
            match self.causes[pivot].reason {
                Some(reason) if open > 0 => clause = reason,
                _ => break,
            }
        }
        learnt[0] = !self.trail[position];
        self.minimise(&mut learnt, layer);
        if let Some(deepest) =
            (1..learnt.len()).max_by_key(|&index| self.causes[learnt[index].variable()].level)
        {
            learnt.swap(1, deepest);
        }
        (learnt, layer)
    }

    /// Drops literals that the others imply, using nothing below `layer`, and clears the marks.
    fn minimise(&mut self, learnt: &mut Vec<Literal>, layer: u32) {
        let mut marked: Vec<usize> = learnt[1..].iter().map(|literal| literal.variable()).collect();
        let first = learnt[0];
        learnt.retain(|&literal| {
            literal == first || !self.redundant(literal.variable(), layer, MINIMISE_DEPTH, &mut marked)
        });
        for variable in marked {
            self.seen[variable] = false;
        }
    }

    /// Whether the marked variables imply this one, within `depth` reasons and from `layer` upwards.
    fn redundant(&mut self, variable: usize, layer: u32, depth: u32, marked: &mut Vec<usize>) -> bool {
        let Some(reason) = self.causes[variable].reason else { return false };
        if depth == 0 || self.database.layer(reason) < layer {
            return false;
        }
        for position in 0..self.database.literals(reason).len() {
            let other = self.database.literals(reason)[position].variable();
            let cause = self.causes[other];
            if other == variable || self.seen[other] || cause.level == 0 && cause.layer >= layer {
                continue;
            }
            if !self.redundant(other, layer, depth - 1, marked) {
                return false;
            }
            self.seen[other] = true;
            marked.push(other);
        }
        true
    }

    /// Collects the assumptions behind a false clause or a false assumption. Every decision on the
    /// trail is an assumption.
    pub(super) fn explain(&mut self, conflict: Option<Reference>, assumption: Option<Literal>) {
        self.core.extend(assumption);
        let literals = conflict.map_or(assumption.as_slice(), |clause| self.database.literals(clause));
        for literal in literals {
            self.seen[literal.variable()] = self.causes[literal.variable()].level > 0;
        }
        let start = self.levels.first().map_or(self.trail.len(), |&start| start);
        for &literal in self.trail[start..].iter().rev() {
            if !self.seen[literal.variable()] {
                continue;
            }
            match self.causes[literal.variable()].reason {
                None => self.core.push(literal),
                Some(reason) => {
                    for other in self.database.literals(reason) {
                        self.seen[other.variable()] = self.causes[other.variable()].level > 0;
                    }
                }
            }
            self.seen[literal.variable()] = false;
        }
        for literal in &self.core {
            self.in_core[literal.index()] = true;
        }
    }
}
