//! Temporal formulas in a normal form that lays bare what they say about the long run.
//!
//! Negations go onto the atoms. `[]<>p` and `<>[]p` do not depend on any finite prefix, so they move
//! out from under other operators: `[](a \/ []<>p)` is `[]a \/ []<>p`, and `[]<>(a /\ []b)` is
//! `[]<>a /\ <>[]b`. `[]` goes with conjunction as `<>` goes with disjunction, so a [`Junction`] names
//! either, and each rule serves for its dual too.

use tlasym_tla::model::Formula;

use super::condition::Condition;
use super::condition::Junction::{self, All, Any};

/// A temporal formula in normal form.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Normal {
    /// True of the first step.
    Now(Condition),
    /// `[]<>` with `All`, `<>[]` with `Any`: the junction names the outer operator.
    Limit(Junction, Condition),
    /// `[]` with `All`, `<>` with `Any`.
    Modal(Junction, Box<Normal>),
    /// Two or more parts.
    Join(Junction, Vec<Normal>),
}

impl Normal {
    /// The normal form of `formula`, or if `truth` is false of its negation.
    pub fn new(formula: &Formula, truth: bool) -> Normal {
        let signed = |junction: Junction| if truth { junction } else { junction.dual() };
        let each = |parts: &[Formula]| parts.iter().map(|part| Normal::new(part, truth)).collect();
        match formula {
            Formula::Atom(atom) => Normal::Now(Condition::Atom(*atom, truth)),
            Formula::Not(inner) => Normal::new(inner, !truth),
            Formula::And(parts) => Normal::join(signed(All), each(parts)),
            Formula::Or(parts) => Normal::join(signed(Any), each(parts)),
            Formula::Always(inner) => Normal::new(inner, truth).under(signed(All)),
            Formula::Eventually(inner) => Normal::new(inner, truth).under(signed(Any)),
            Formula::Fair { strong, enabled, taken } => {
                let disabled =
                    Normal::Limit(signed(if *strong { Any } else { All }), Condition::Atom(*enabled, !truth));
                let taken = Normal::Limit(signed(All), Condition::Atom(*taken, truth));
                Normal::join(signed(Any), vec![disabled, taken])
            }
        }
    }

    /// The junction of `parts`. Those of one form merge where that keeps the meaning.
    pub fn join(junction: Junction, parts: Vec<Normal>) -> Normal {
        let (mut now, mut limit, mut modal, mut others) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for part in parts.into_iter().flat_map(|part| part.parts(junction)) {
            match part {
                Normal::Now(condition) => now.push(condition),
                Normal::Limit(outer, condition) if outer != junction => limit.push(condition),
                Normal::Modal(outer, inner) if outer == junction && matches!(*inner, Normal::Now(_)) => {
                    modal.extend(inner.into_condition())
                }
                other => others.push(other),
            }
        }
        let [now, limit, modal] =
            [now, limit, modal].map(|parts| Normal::Now(Condition::join(junction, parts)));
        others.extend([now, limit.in_the_limit(junction.dual()), modal.under(junction)]);
        let [neutral, decisive] =
            [junction, junction.dual()].map(|kind| Normal::Now(Condition::join(kind, [])));
        if others.contains(&decisive) {
            return decisive;
        }
        others.retain(|part| *part != neutral);
        others.sort_unstable();
        others.dedup();
        if others.len() > 1 { Normal::Join(junction, others) } else { others.pop().unwrap_or(neutral) }
    }

    /// Its conjuncts or its disjuncts.
    pub fn parts(self, junction: Junction) -> Vec<Normal> {
        match self {
            Normal::Join(own, parts) if own == junction => parts,
            other => vec![other],
        }
    }

    fn into_condition(self) -> Option<Condition> {
        if let Normal::Now(condition) = self { Some(condition) } else { None }
    }

    /// Whether its form shows that no finite prefix bears on its truth.
    fn is_limit(&self) -> bool {
        match self {
            Normal::Now(condition) => condition.is_constant(),
            Normal::Limit(..) => true,
            Normal::Modal(..) => false,
            Normal::Join(_, parts) => parts.iter().all(Normal::is_limit),
        }
    }

    /// `[]self` with `All`, `<>self` with `Any`.
    pub fn under(self, outer: Junction) -> Normal {
        match self {
            _ if self.is_limit() => self,
            Normal::Modal(inner, _) if inner == outer => self,
            Normal::Modal(_, body) => body.in_the_limit(outer),
            Normal::Join(junction, parts) if junction == outer => {
                Normal::join(junction, parts.into_iter().map(|part| part.under(outer)).collect())
            }
            Normal::Join(junction, parts) => {
                let (mut limits, rest): (Vec<_>, Vec<_>) = parts.into_iter().partition(Normal::is_limit);
                if rest.iter().all(|part| matches!(part, Normal::Modal(inner, _) if *inner == junction)) {
                    limits.extend(rest.into_iter().map(|part| part.under(outer)));
                } else if limits.is_empty() {
                    return Normal::Modal(outer, Box::new(Normal::Join(junction, rest)));
                } else {
                    limits.push(Normal::join(junction, rest).under(outer));
                }
                Normal::join(junction, limits)
            }
            _ => Normal::Modal(outer, Box::new(self)),
        }
    }

    /// `[]<>self` with `All`, `<>[]self` with `Any`.
    fn in_the_limit(self, outer: Junction) -> Normal {
        let each = |junction, parts: Vec<Normal>| {
            Normal::join(junction, parts.into_iter().map(|part| part.in_the_limit(outer)).collect())
        };
        match self {
            Normal::Now(condition) if !condition.is_constant() => Normal::Limit(outer, condition),
            Normal::Now(_) | Normal::Limit(..) => self,
            Normal::Modal(inner, body) => body.in_the_limit(inner.dual()),
            Normal::Join(junction, parts) if junction != outer => each(junction, parts),
            Normal::Join(junction, parts) => {
                // From some point on, a part that starts with a temporal operator keeps its truth.
                let is_settled = |part: &Normal| part.is_limit() || matches!(part, Normal::Modal(..));
                let (mut settled, rest): (Vec<_>, Vec<_>) = parts.into_iter().partition(is_settled);
                if settled.is_empty() {
                    let inner = Normal::Modal(outer.dual(), Box::new(Normal::Join(junction, rest)));
                    return Normal::Modal(outer, Box::new(inner));
                }
                settled.push(Normal::join(junction, rest));
                each(junction, settled)
            }
        }
    }
}
