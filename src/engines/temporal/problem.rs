//! From a formula to search problems, each a small automaton with conditions on its cycles.
//!
//! A disjunction becomes one problem for each disjunct. What a conjunct says about the long run only
//! (weak and strong fairness above all) becomes a condition on cycles, and never enters the automaton.

use super::TooLarge;
use super::automaton::Automaton;
use super::condition::Condition;
use super::condition::Junction::{All, Any};
use super::normal::Normal;

/// The most cases that one formula may split into.
const MAX_CASES: usize = 1 << 14;
/// The most conditions on cycles that one disjunction may multiply out to.
const MAX_CLAUSES: usize = 256;

/// The search for a behaviour that the automaton accepts and whose cycle meets the conditions.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub automaton: Automaton,
    /// True of every step of the cycle.
    pub persistent: Condition,
    /// Each is true of some step of the cycle.
    pub justice: Vec<Condition>,
    /// If the first of a pair is true of some step of the cycle, so is the second.
    pub compassion: Vec<(Condition, Condition)>,
}

/// `[]<>request => []<>response`.
type Clause = (Condition, Condition);

/// Problems of which one has a solution just when some behaviour satisfies `formula`.
pub(super) fn split(formula: Normal) -> Result<Vec<Problem>, TooLarge> {
    let (mut problems, mut count) = (Vec::new(), 0);
    // Each case: the conjuncts yet to be sorted, those for the automaton, and the clauses.
    let mut cases = vec![(vec![formula], Vec::new(), Vec::new())];
    'cases: while let Some((mut unsorted, mut general, mut clauses)) = cases.pop() {
        count += 1;
        if count > MAX_CASES {
            return Err(TooLarge::Cases(MAX_CASES));
        }
        while let Some(conjunct) = unsorted.pop() {
            match (as_clauses(&conjunct), conjunct) {
                (Some(more), _) => clauses.extend(more),
                (_, Normal::Join(All, parts)) => unsorted.extend(parts),
                (_, Normal::Join(Any, parts)) => {
                    let case = |part| ([&unsorted[..], &[part]].concat(), general.clone(), clauses.clone());
                    cases.extend(parts.into_iter().rev().map(case));
                    continue 'cases;
                }
                (_, other) => general.push(other),
            }
        }
        problems.extend(Problem::new(Automaton::new(Normal::join(All, general))?, clauses));
    }
    Ok(problems)
}

/// The formula as a conjunction of clauses, if it is one.
fn as_clauses(formula: &Normal) -> Option<Vec<Clause>> {
    match formula {
        Normal::Limit(All, often) => Some(vec![(Condition::TRUE, often.clone())]),
        Normal::Limit(Any, lasting) => Some(vec![(lasting.negated(), Condition::FALSE)]),
        Normal::Join(All, parts) => Some(parts.iter().map(as_clauses).collect::<Option<Vec<_>>>()?.concat()),
        Normal::Join(Any, parts) => {
            parts.iter().try_fold(vec![(Condition::TRUE, Condition::FALSE)], |these, part| {
                let those = as_clauses(part).filter(|those| these.len() * those.len() <= MAX_CLAUSES)?;
                these.iter().flat_map(|this| those.iter().map(move |that| either(this, that))).collect()
            })
        }
        Normal::Now(_) | Normal::Modal(..) => None,
    }
}

/// The disjunction of two clauses, if it is a clause.
fn either(this: &Clause, that: &Clause) -> Option<Clause> {
    (this.0 == Condition::TRUE || that.0 == Condition::TRUE || this.0 == that.0)
        .then(|| (this.0.and(&that.0), this.1.or(&that.1)))
}

impl Problem {
    /// Absent if it plainly has no solution.
    fn new(automaton: Automaton, mut clauses: Vec<Clause>) -> Option<Problem> {
        clauses.sort_unstable();
        clauses.dedup();
        let (mut persistent, mut justice, mut compassion) = (Vec::new(), Vec::new(), Vec::new());
        for (request, response) in clauses {
            if response == Condition::FALSE {
                persistent.push(request.negated());
            } else if request == Condition::TRUE {
                justice.push(response);
            } else {
                compassion.push((request, response));
            }
        }
        let persistent = Condition::join(All, persistent);
        let is_hopeless = automaton.components.is_empty()
            || justice
                .iter()
                .chain([&Condition::TRUE])
                .any(|often| often.and(&persistent) == Condition::FALSE);
        (!is_hopeless).then_some(Problem { automaton, persistent, justice, compassion })
    }

    /// The conditions that a cycle still has to meet somewhere, given which it `meets` so far.
    pub fn unmet(&self, meets: impl Fn(&Condition) -> bool) -> Vec<&Condition> {
        let due = self.compassion.iter().filter(|(request, _)| meets(request)).map(|(_, response)| response);
        self.justice.iter().chain(due).filter(|condition| !meets(condition)).collect()
    }
}
