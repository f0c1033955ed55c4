//! A conflict-driven solver for very many small questions about one circuit.
//!
//! A general solver assigns every variable before it says "satisfiable", and needs an activation
//! literal for each clause that is to hold only sometimes. This one avoids both costs:
//!
//! - Gates are given as definitions, and a question touches only the cone of what it mentions.
//!   Outside the cone both literals of a variable read as true, so its clauses are inert.
//! - Every clause has a *layer*, and a question sees the layers from a given one upwards. A learnt
//!   clause gets the lowest layer that its derivation used. IC3's frames are layers, and so they
//!   share one copy of the circuit and all that is learnt about it.
//! - A question may bring one clause of its own, which is forgotten with its consequences.
//!
//! Nothing stays assigned from one question to the next.

mod analyze;
mod clauses;
#[cfg(feature = "journal")]
pub mod journal;
mod order;
mod search;

use super::{Literal, Poll, SatError};
use clauses::{Database, Origin, Reference};
use order::Order;

/// The layer of gates and of clauses that always hold.
pub const PERMANENT: u32 = u32::MAX;
/// The layer of a question's own clause.
const TEMPORARY: u32 = 0;

/// A question: can the assumptions, the clause and the layers from `layer` upwards all be true?
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    /// The lowest layer that holds, at least 1.
    pub layer: u32,
    /// Tried in this order, so a refutation tends to rest on the early ones.
    pub assumptions: &'a [Literal],
    /// A clause for this question only.
    pub clause: Option<&'a [Literal]>,
}

/// A handle for a clause that was added to a layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClauseId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Value {
    False,
    True,
    Unset,
}

/// Why an assigned variable has its value.
#[derive(Clone, Copy, Default)]
struct Cause {
    level: u32,
    /// The clause that implied it. Not kept on level 0.
    reason: Option<Reference>,
    /// On level 0, the lowest layer that the value rests on.
    layer: u32,
}

/// The solver.
#[derive(Default)]
pub struct Layered {
    poll: Poll,
    database: Database,
    order: Order,
    /// For each variable, where the variables that define it lie in `operands`.
    definitions: Vec<(u32, u32)>,
    operands: Vec<u32>,
    /// For each variable, how many added clauses mention it, and at least the highest of their layers.
    mentions: Vec<u32>,
    top_layers: Vec<u32>,
    mentioned: Vec<u32>,

    /// The lowest layer of the current question, and the variables and leaves of its cone.
    layer: u32,
    cone: Vec<u32>,
    leaves: Vec<u32>,
    /// The value of each literal.
    values: Vec<Value>,
    causes: Vec<Cause>,
    phases: Vec<bool>,
    trail: Vec<Literal>,
    /// Where each decision level starts in `trail`.
    levels: Vec<usize>,
    propagated: usize,
    /// How many of `leaves` are known to be assigned.
    next_leaf: usize,
    seen: Vec<bool>,
    /// The assumptions that the last refutation rests on, and a flag for each literal.
    core: Vec<Literal>,
    in_core: Vec<bool>,
    work: u64,
    #[cfg(feature = "journal")]
    recorder: journal::Recorder,
}

impl Layered {
    /// A solver without variables.
    pub fn new(poll: Poll) -> Layered {
        Layered {
            poll,
            #[cfg(feature = "journal")]
            recorder: journal::Recorder(Some(Vec::new())),
            ..Layered::default()
        }
    }

    /// A free variable.
    pub fn new_variable(&mut self) -> Literal {
        #[cfg(feature = "journal")]
        self.recorder.note(|| journal::Call::NewVariable);
        self.database.grow();
        self.order.grow();
        self.definitions.push((0, 0));
        self.mentions.push(0);
        self.top_layers.push(TEMPORARY);
        self.values.extend([Value::True; 2]);
        self.in_core.extend([false; 2]);
        self.causes.push(Cause::default());
        self.phases.push(false);
        self.seen.push(false);
        Literal::of_variable(self.seen.len() - 1)
    }

    /// Makes a free variable a gate. Each clause starts with a literal of `output`, and for any
    /// values of their other variables the clauses must force exactly one value of it. No gate may
    /// depend on itself.
    pub fn define<'a>(&mut self, output: Literal, clauses: impl IntoIterator<Item = &'a [Literal]>) {
        #[cfg(feature = "journal")]
        let clauses: Vec<_> = clauses.into_iter().collect();
        #[cfg(feature = "journal")]
        self.recorder
            .note(|| journal::Call::Define(output, clauses.iter().map(|clause| clause.to_vec()).collect()));
        let mut operands = Vec::new();
        for clause in clauses {
            debug_assert!(clause.first().is_some_and(|first| first.variable() == output.variable()));
            operands.extend(clause.iter().skip(1).map(|literal| literal.variable() as u32));
            self.database.add(clause, PERMANENT, Origin::Given);
        }
        operands.sort_unstable();
        operands.dedup();
        let start = self.operands.len() as u32;
        self.operands.extend(operands);
        self.definitions[output.variable()] = (start, self.operands.len() as u32);
    }

    /// Adds a clause to a layer, at least 1. The cone of every question that sees it grows by it.
    pub fn add(&mut self, clause: &[Literal], layer: u32) -> ClauseId {
        debug_assert!(layer > TEMPORARY);
        let clause = distinct(clause);
        for literal in &clause {
            self.mentions[literal.variable()] += 1;
            let top = &mut self.top_layers[literal.variable()];
            if *top == TEMPORARY {
                self.mentioned.push(literal.variable() as u32);
            }
            *top = layer.max(*top);
        }
        let reference = self.database.add(&clause, layer, Origin::Given);
        let name = self.database.name(reference);
        #[cfg(feature = "journal")]
        self.recorder.note(|| journal::Call::Add(clause, layer, name));
        name
    }

    /// Adds a clause that follows from the permanent ones, and so enlarges no cone.
    pub fn add_implied(&mut self, clause: &[Literal]) {
        #[cfg(feature = "journal")]
        self.recorder.note(|| journal::Call::AddImplied(clause.to_vec()));
        self.database.add(&distinct(clause), PERMANENT, Origin::Given);
    }

    /// Removes a clause. Unless the others imply it, call [`Layered::forget`] too.
    pub fn remove(&mut self, clause: ClauseId) {
        #[cfg(feature = "journal")]
        self.recorder.note(|| journal::Call::Remove(clause));

        for variable in self.database.named_literals(clause).iter().map(|literal| literal.variable()) {
            self.mentions[variable] -= 1;
            if self.mentions[variable] == 0 {
                self.top_layers[variable] = TEMPORARY;
                self.mentioned.retain(|&other| other as usize != variable);
            }
        }
        self.database.remove_named(clause);
    }

    /// Forgets what was learnt from clauses that are not permanent.
    pub fn forget(&mut self) {
        self.database.forget();
    }

    /// Answers a question.
    pub fn solve(&mut self, query: Query) -> Result<bool, SatError> {
        #[cfg(feature = "journal")]
        self.recorder.note(|| journal::Call::Solve(journal::Question::new(&query)));
        self.solve_limited(query, u64::MAX)?.ok_or(SatError::Interrupted)
    }

    /// Answers a question, or gives up after that many conflicts.
    pub fn solve_limited(&mut self, query: Query, conflicts: u64) -> Result<Option<bool>, SatError> {
        self.poll.check()?;
        self.leave_cone();
        self.database.collect_garbage();
        if let Some(clause) = query.clause {
            self.database.add(&distinct(clause), TEMPORARY, Origin::Given);
        }
        self.enter_cone(query);
        self.search(query.assumptions, conflicts)
    }

    /// A literal's value in the solution just found, if it is in the cone of the question. Any
    /// values of the free variables outside the cone complete the solution.
    #[inline]
    pub fn value(&self, literal: Literal) -> Option<bool> {
        let (value, opposite) = (self.values[literal.index()], self.values[(!literal).index()]);
        (value != opposite).then_some(value == Value::True)
    }

    /// Whether the refutation just found rests on this assumption.
    #[inline]
    pub fn failed(&self, assumption: Literal) -> bool {
        self.in_core[assumption.index()]
    }

    /// A measure of the effort so far that does not depend on the machine.
    pub fn work(&self) -> u64 {
        self.work
    }

    fn leave_cone(&mut self) {
        for literal in self.trail.drain(..) {
            self.phases[literal.variable()] = !literal.is_negated();
        }
        for variable in self.cone.drain(..) {
            self.values[2 * variable as usize..][..2].fill(Value::True);
        }
        for literal in self.core.drain(..) {
            self.in_core[literal.index()] = false;
        }
        self.leaves.clear();
        self.levels.clear();
        self.order.close();
        (self.propagated, self.next_leaf) = (0, 0);
    }

    fn enter_cone(&mut self, query: Query) {
        self.layer = query.layer;
        let Layered { cone, values, .. } = self;
        let mut include = |cone: &mut Vec<u32>, variable: u32| {
            let pair = &mut values[2 * variable as usize..][..2];
            if pair[0] != Value::Unset {
                pair.fill(Value::Unset);
                cone.push(variable);
            }
        };
        for literal in query.assumptions.iter().chain(query.clause.unwrap_or_default()) {
            include(cone, literal.variable() as u32);
        }
        for &variable in
            self.mentioned.iter().filter(|&&variable| self.top_layers[variable as usize] >= query.layer)
        {
            include(cone, variable);
        }
        let mut next = 0;
        while let Some(&variable) = cone.get(next) {
            next += 1;
            let (start, end) = self.definitions[variable as usize];
            if start == end {
                self.leaves.push(variable);
            }
            for &operand in &self.operands[start as usize..end as usize] {
                include(cone, operand);
            }
        }
        self.work += self.cone.len() as u64;
    }
}

/// A clause without repeated literals, which could not both be watched.
fn distinct(clause: &[Literal]) -> Vec<Literal> {
    let mut clause = clause.to_vec();
    clause.sort_unstable();
    clause.dedup();
    clause
}

#[cfg(test)]
mod tests;
