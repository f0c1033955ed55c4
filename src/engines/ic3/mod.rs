//! IC3, also known as property-directed reachability.
//!
//! Frame k is a set of lemmas, each ruling out a cube of states that k steps cannot reach. A state
//! of the last frame with a successor where a check is true becomes an *obligation*: it is either
//! traced back to an initial state, or ruled out by a lemma that is made as general as possible.
//! Lemmas are then pushed to later frames. When two frames are equal, they are an invariant.

mod frames;
mod generalise;
mod obligations;
mod oracle;

use tlasym_encodings::certificate::Proof;
use tlasym_encodings::optimise::Effort;
use tlasym_encodings::system::System;

use super::clausal::{Task, tune};
use super::{Finding, Halt};
use crate::context::Context;
use crate::options::Options;
use frames::Frames;
use obligations::{Obligation, Queue};
use oracle::Oracle;

/// Proves that no check is reachable, or finds a trace to one.
pub(crate) fn run(system: &System, options: &Options, context: &Context) -> Result<Finding, Halt> {
    let task = Task::new(system, options, context);
    if let Some(finding) = task.initial_fault()? {
        return Ok(finding);
    }
    let reduced = task.reduce(Effort::Bits)?;
    let mut search = Search {
        oracle: Oracle::new(&reduced, &task.poll),
        frames: Frames::default(),
        queue: Queue::default(),
        knobs: [
            tune("CTG", 3),
            tune("CTGD", 1),
            tune("HOT", 10),
            tune("DROP", 20),
            tune("PARENT", 1),
            tune("FAILS", 1000),
            tune("WORD", 0),
            tune("JOIN", 1),
        ],
    };
    let outcome = search.run(context);
    context.statistic(
        "ic3",
        format!(
            "{} frames, {} lemmas, {} questions",
            search.frames.last(),
            search.frames.count(),
            search.oracle.questions
        ),
    );
    match outcome? {
        Outcome::Reaches(first) => {
            let (path, inputs) = search.oracle.run_through(&first)?;
            task.replay(&reduced, &path, &inputs)
        }
        Outcome::Clear(steps) => Ok(Finding::Bounded { steps }),
        Outcome::Converged(level) => {
            let lemmas =
                search.frames.above(level).map(|cube| reduced.original_clause(&search.oracle.clause(cube)));
            task.certify(Proof {
                invariant: reduced.justification.iter().cloned().chain(lemmas).collect(),
                induction: None,
            })
        }
    }
}

enum Outcome {
    /// This obligation holds an initial state.
    Reaches(std::rc::Rc<Obligation>),
    /// No check is true within the user's bound.
    Clear(usize),
    /// The lemmas above this level are inductive.
    Converged(usize),
}

struct Search<'a> {
    oracle: Oracle<'a>,
    frames: Frames,
    queue: Queue,
    knobs: [usize; 8],
}

impl Search<'_> {
    fn run(&mut self, context: &Context) -> Result<Outcome, Halt> {
        if let Some(first) = self.oracle.bad_initial_state()? {
            return Ok(Outcome::Reaches(Obligation::new(first, None)));
        }
        loop {
            let level = self.frames.last();
            context.progress(format!("no violation in {level} steps, {} lemmas", self.frames.count()));
            if context.depth == Some(level) {
                return Ok(Outcome::Clear(level));
            }
            loop {
                if let Some(first) = self.discharge(context.depth)? {
                    return Ok(Outcome::Reaches(first));
                }
                let Some(state) = self.oracle.state_before_bad(level)? else { break };
                let obligation = Obligation::new(state, None);
                if level == 0 {
                    return Ok(Outcome::Reaches(obligation));
                }
                self.queue.push(level, obligation);
            }
            self.frames.open();
            if let Some(level) = self.frames.propagate(&mut self.oracle)? {
                return Ok(Outcome::Converged(level));
            }
        }
    }

    /// Works off the obligations up to the last frame. Returns one that holds an initial state.
    fn discharge(&mut self, depth: Option<usize>) -> Result<Option<std::rc::Rc<Obligation>>, Halt> {
        while let Some((level, obligation)) = self.queue.pop(self.frames.last()) {
            if depth.is_some_and(|depth| level + obligation.distance > depth) {
                continue;
            }
            if !self.oracle.excludes_initial(&obligation.state.cube)? {
                return Ok(Some(obligation));
            }
            if let Some(blocked) = self.frames.blocking_level(&obligation.state.cube, level) {
                self.queue.push(blocked + 1, obligation);
                continue;
            }
            let effort = obligation.attempt(level);
            if effort > self.knobs[3] as f32 {
                continue;
            }
            match self.oracle.block(level, &obligation.state.cube)? {
                Some(core) => {
                    let stubborn = obligation.successor_effort() >= self.knobs[2] as f32;
                    let lemma = self.generalise(level, core, if stubborn { self.knobs[1] } else { 0 })?;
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
}
