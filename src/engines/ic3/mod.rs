//! IC3, also known as property-directed reachability.
//!
//! Frame k is a set of lemmas, each ruling out a cube of states that k steps cannot reach. A state
//! of the last frame with a successor where a check is true becomes an *obligation*: it is either
//! traced back to a state known to be reachable, or ruled out by a lemma that is made as general as
//! possible. Lemmas are then pushed to later frames. When two frames are equal, they are an invariant.

mod bound;
mod features;
mod formula;
mod frames;
mod generalise;
mod known;
mod numbers;
mod obligations;
mod oracle;

use std::rc::Rc;
use std::time::Duration;

use rustc_hash::FxHashMap;
use tlasym_encodings::certificate::{Proof, lemma};
use tlasym_encodings::circuit::Clause;
use tlasym_encodings::optimise::{Effort, Reduced};
use tlasym_encodings::system::{Path, System};
use tlasym_solvers::sat::Literal;
use tlasym_tla::model::Model;

use crate::api::{Engine, Options};
use crate::engines::clausal::{Searches, Task};
use crate::engines::symbolic::Finding;
use crate::runtime::{Conclusion, Context, Entry, Flag, Halt, Procedure, Role};
use features::Cube;
use frames::Frames;
use obligations::{Obligation, Queue};
use oracle::Oracle;

/// The most clauses of an invariant that is handed on to be printed. More prints larger invariants, and costs
/// time in phrasing them.
const MOST_CLAUSES: usize = 100_000;
/// An obligation that has been tried more often than this of late is dropped. It comes back if it matters.
/// More follows long counterexamples further, and spends more on hopeless ones.
const MOST_EFFORT: f32 = 20.0;
/// How many gates random walks may evaluate at first, and then for each unit of the solver's work. More knows
/// more states and so learns fewer false lemmas, and leaves the solver less time.
const FIRST_WALKS: usize = 5_000_000;
const WALKS_PER_WORK: usize = 2;

/// The engine `ic3`.
pub(crate) struct Ic3;

impl Procedure for Ic3 {
    fn decide(&self, model: &Model, options: &Options, context: &Context) -> Result<Conclusion, Halt> {
        Searches { engine: Engine::Ic3, safety: run, shortest_lasso: None }.decide(model, options, context)
    }

    fn flags(&self) -> &'static [Flag] {
        &[Flag::Depth, Flag::Certificate, Flag::Strengthening]
    }

    fn entry(&self) -> Option<Entry> {
        Some(Entry { role: Role::Prove, encodes: true, joins: Duration::from_millis(1000) })
    }
}

/// Proves that no check is reachable, or finds a trace to one.
pub(super) fn run(system: &System, options: &Options, context: &Context) -> Result<Finding, Halt> {
    let task = Task::new(system, options, context);
    if let Some(finding) = task.initial_fault()? {
        return Ok(finding);
    }
    let reduced = task.reduce(Effort::Bits)?;
    let oracle = Oracle::new(&reduced, &task.poll)?;
    let (frames, queue, conjectured) = Default::default();
    let mut ic3 = Pdr { task: &task, oracle, frames, queue, walked: 0, conjectured };
    let outcome = ic3.run();
    let Pdr { oracle, frames, .. } = &ic3;
    let (levels, lemmas, states) = (frames.last(), frames.count(), oracle.known.reached.count());
    context.statistic(
        "ic3",
        format!("{levels} frames, {lemmas} lemmas, {} questions, {states} known states", oracle.questions),
    );
    match outcome? {
        Outcome::Fault(path, inputs) => task.replay(&reduced, &path, &inputs),
        Outcome::Clear(steps) => Ok(Finding::Bounded { steps }),
        Outcome::Converged(level) => {
            let restore = |cube| {
                oracle.features.lemma(cube).iter().map(|values| reduced.original_clause(values)).collect()
            };
            let lemmas = frames.above(level).map(|cube| restore(&cube[..]));
            task.certify(&Proof {
                invariant: reduced.justification.iter().map(lemma).chain(lemmas).collect(),
                induction: None,
            })?;
            Ok(Finding::Safe { states: None, depth: None, invariant: ic3.clauses(&reduced, level) })
        }
    }
}

enum Outcome {
    /// A run that makes a check true, and the inputs at its end.
    Fault(Path, Vec<bool>),
    /// No check is true within the user's bound.
    Clear(usize),
    /// The lemmas above this level are inductive.
    Converged(usize),
}

struct Pdr<'a> {
    task: &'a Task<'a>,
    oracle: Oracle<'a>,
    frames: Frames,
    queue: Queue,
    /// The effort that random walks have been given.
    walked: usize,
    /// The cubes that were conjectured to be unreachable, each with the last frame at the time.
    conjectured: FxHashMap<Cube, usize>,
}

impl Pdr<'_> {
    fn run(&mut self) -> Result<Outcome, Halt> {
        let context = self.task.context;
        if let Some(first) = self.oracle.bad_initial_state()? {
            return self.fault_through(&Obligation::new(first, None));
        }
        loop {
            let level = self.frames.last();
            context.progress(format!("no violation in {level} steps, {} lemmas", self.frames.count()));
            if context.depth == Some(level) {
                return Ok(Outcome::Clear(level));
            }
            loop {
                if let Some(first) = self.discharge()? {
                    return self.fault_through(&first);
                }
                let Some(state) = self.oracle.state_before_bad(level)? else { break };
                let obligation = Obligation::new(state, None);
                if level == 0 {
                    return self.fault_through(&obligation);
                }
                if let Some((path, inputs)) = self.walk()? {
                    return Ok(Outcome::Fault(path, inputs));
                }
                self.queue.push(level, obligation);
            }
            self.frames.open();
            if let Some(level) = self.frames.propagate(&mut self.oracle)? {
                return Ok(Outcome::Converged(level));
            }
        }
    }

    fn fault_through(&mut self, first: &Obligation) -> Result<Outcome, Halt> {
        let (path, inputs) = self.oracle.run_through(first)?;
        Ok(Outcome::Fault(path, inputs))
    }

    /// Gives random walks their share of the effort. Returns a fault that they have met.
    fn walk(&mut self) -> Result<Option<(Path, Vec<bool>)>, Halt> {
        let due = FIRST_WALKS + WALKS_PER_WORK * self.oracle.work() as usize;
        if self.task.context.depth.is_none() && due > self.walked + self.walked / 4 {
            self.oracle.known.explore(&self.oracle.features, due - self.walked, &self.task.poll)?;
            self.walked = due;
        }
        let reached = &self.oracle.known.reached;
        Ok(reached.fault(false).or_else(|| reached.fault(true)))
    }

    /// Works off the obligations up to the last frame. Returns one that holds a reachable state.
    fn discharge(&mut self) -> Result<Option<Rc<Obligation>>, Halt> {
        while let Some((level, obligation)) = self.queue.pop(self.frames.last()) {
            let is_too_far = self.task.context.depth.is_some_and(|depth| level + obligation.distance > depth);
            if is_too_far || obligation.is_abandoned() {
                continue;
            }
            if self.oracle.is_reached(&obligation.state.cube)? {
                if obligation.abandon() {
                    continue;
                }
                return Ok(Some(obligation));
            }
            if let Some(blocked) = self.frames.blocking_level(&obligation.state.cube, level) {
                self.queue.push(blocked + 1, obligation);
                continue;
            }
            if obligation.attempt(level) > MOST_EFFORT {
                continue;
            }
            match self.oracle.block(level, &obligation.state.cube)? {
                Some(core) => {
                    let lemma = self.generalise(level, &obligation.state.cube, core, true)?;
                    self.conjecture(&lemma)?;
                    let level = self.learn(level, lemma)?;
                    self.queue.push(level + 1, obligation);
                }
                None => {
                    let state = self.oracle.predecessor(&obligation.state.cube)?;
                    self.queue.push(level - 1, Obligation::new(state, Some(obligation.clone())));
                    self.queue.push(level, obligation);
                }
            }
        }
        Ok(None)
    }

    /// Sets out to show that a lemma holds whatever its wide words are, unless a known state says no.
    /// Otherwise a lemma that needlessly waits for a timer is found again for each value of it.
    fn conjecture(&mut self, lemma: &[Literal]) -> Result<(), Halt> {
        let mut cube = self.oracle.features.without_numbers(lemma);
        cube.sort_unstable();
        let level = self.frames.last();
        if cube.len() == lemma.len()
            || self.task.context.depth.is_some()
            || self.conjectured.get(&cube).is_some_and(|&tried| level < 2 * tried)
            || self.oracle.is_reached(&cube)?
        {
            return Ok(());
        }
        self.conjectured.insert(cube.clone(), level);
        self.queue.push(level, Obligation::conjecture(cube));
        Ok(())
    }

    /// The invariant as clauses over the original's bits, unless they are too many.
    fn clauses(&self, reduced: &Reduced, level: usize) -> Option<Vec<Clause>> {
        let mut clauses = reduced.justification.clone();
        for cube in self.frames.above(level) {
            let more = self.oracle.features.clauses(cube, MOST_CLAUSES.checked_sub(clauses.len())?)?;
            clauses.extend(more.iter().map(|clause| reduced.original_clause(clause)));
        }
        Some(clauses)
    }
}
