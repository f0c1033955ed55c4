//! The search for long lassos, as a sequence of short runs that each meet every condition on the cycle.
//!
//! One formula for a whole lasso gets too hard at a few dozen steps. Here the solver finds a stem, and
//! then one *segment* after another, each from the known state in which the last one ended. The path is
//! a lasso once a segment ends where an earlier one began. A state that begins no segment is ruled out, with
//! all that fail for the same reason, and the search backtracks. Then stems and segments get longer.

use tlasym_encodings::aig::Lit;
use tlasym_encodings::circuit::Frame;
use tlasym_encodings::system::{Path, Step};

use super::runs::Runs;
use crate::engines::clausal::Task;
use crate::engines::symbolic::Finding;
use crate::engines::temporal::monitor::Monitored;
use crate::runtime::Halt;

/// The steps of a stem at first. A segment has a third of them. More skips lengths that are too short, and
/// makes the first questions harder.
const FIRST_STEPS: usize = 6;
/// For each step of a stem: the conflicts of one question, and the questions before runs get longer. More
/// finds lassos of short segments that are hard to find, and delays those that need longer ones.
const CONFLICTS: usize = 1_000;
const QUESTIONS: usize = 100;
/// How many of the latest states a segment first tries to return to. More closes a cycle sooner, and enlarges
/// each question.
const RETURNS: usize = 32;

/// A stem, and the segments that follow it.
pub(super) struct Segments<'a> {
    task: &'a Task<'a>,
    monitored: &'a Monitored,
    steps: usize,
    questions: usize,
    stems: Runs<'a>,
    segments: Runs<'a>,
    /// The bits of the state in which a segment begins.
    start: Vec<Lit>,
    /// For each property, whether the segment meets the conditions against it.
    accepted: Vec<Lit>,
    path: Path,
    endpoints: Vec<Endpoint>,
}

/// A state in which a segment begins.
struct Endpoint {
    state: Vec<bool>,
    /// The steps before it.
    position: usize,
    /// Whether a segment ends in it.
    returns: Lit,
}

impl<'a> Segments<'a> {
    /// `task` is that of the monitored system.
    pub fn new(task: &'a Task<'a>, monitored: &'a Monitored) -> Result<Segments<'a>, Halt> {
        Segments::with_steps(task, monitored, FIRST_STEPS)
    }

    fn with_steps(task: &'a Task<'a>, monitored: &'a Monitored, steps: usize) -> Result<Segments<'a>, Halt> {
        let mut stems = Runs::from_start(task, &monitored.system);
        unroll(&mut stems, monitored, steps)?;
        let inside = stems.unroller.at(&mut stems.last, monitored.inside);
        stems.assert_any(&[inside]);

        let mut segments = Runs::from_anywhere(task, &monitored.system);
        let start = segments.last.state[..monitored.original_bits].to_vec();
        unroll(&mut segments, monitored, steps / 3)?;
        let first = segments.steps[0].1.fires.clone();
        segments.assert_any(&first);
        let accepted: Vec<Lit> =
            monitored.accepted.iter().map(|&lit| segments.unroller.at(&mut segments.last, lit)).collect();
        segments.assert_any(&accepted);
        let (path, endpoints) = Default::default();
        Ok(Segments {
            task,
            monitored,
            steps,
            questions: 0,
            stems,
            segments,
            start,
            accepted,
            path,
            endpoints,
        })
    }

    /// Adds a stem or a segment, or backs up. A lasso is in terms of the monitored system.
    pub fn advance(&mut self) -> Result<Option<Finding>, Halt> {
        self.questions += 1;
        let conflicts = u32::try_from(CONFLICTS * self.steps).unwrap_or(u32::MAX);
        let Some(endpoint) = self.endpoints.last().filter(|_| self.questions <= QUESTIONS * self.steps)
        else {
            if self.endpoints.is_empty() && self.stems.cnf.solver.solve_limited(&[], conflicts)? == Some(true)
            {
                self.path = Path { steps: fired(&self.stems), ..self.stems.path(0) };
                self.join(self.end(&self.stems));
            } else {
                *self = Segments::with_steps(self.task, self.monitored, self.steps + self.steps / 2)?;
            }
            return Ok(None);
        };
        let segments = &mut self.segments;
        let here: Vec<Lit> =
            self.start.iter().zip(&endpoint.state).map(|(bit, value)| bit.negate_if(!value)).collect();
        let returns = segments
            .unroller
            .aig
            .any(self.endpoints.iter().rev().take(RETURNS).map(|endpoint| endpoint.returns));
        let assumptions = segments.cnf.load(&segments.unroller.aig, &[&here[..], &[returns]].concat());
        let mut answer = segments.cnf.solver.solve_limited(&assumptions, conflicts)?;
        if answer != Some(true) {
            answer = segments.cnf.solver.solve_limited(&assumptions[..here.len()], conflicts)?;
        }
        if answer == Some(true) {
            self.path.steps.extend(fired(segments));
            let property = self.accepted.iter().position(|&lit| segments.cnf.value(lit)).unwrap_or(0);
            let state = self.end(&self.segments);
            if let Some(earlier) = self.endpoints.iter().find(|endpoint| endpoint.state == state) {
                return Ok(Some(Finding::Lasso {
                    property,
                    path: self.path.clone(),
                    loop_start: earlier.position,
                }));
            }
            self.join(state);
            return Ok(None);
        }
        let to_blame = |&bit: &usize| answer.is_none() || segments.cnf.solver.failed(assumptions[bit]);
        let clause: Vec<(usize, bool)> =
            (0..here.len()).filter(to_blame).map(|bit| (bit, endpoint.state[bit])).collect();
        for runs in [&mut self.stems, segments] {
            let lits: Vec<Lit> =
                clause.iter().map(|&(bit, value)| runs.last.state[bit].negate_if(value)).collect();
            runs.assert_any(&lits);
        }
        self.endpoints.pop();
        self.path.steps.truncate(self.endpoints.last().map_or(0, |endpoint| endpoint.position));
        Ok(None)
    }

    /// The state at the end of the run just found.
    fn end(&self, runs: &Runs) -> Vec<bool> {
        runs.last.state[..self.monitored.original_bits].iter().map(|&bit| runs.cnf.value(bit)).collect()
    }

    fn join(&mut self, state: Vec<bool>) {
        let agreements =
            self.segments.last.state.iter().zip(&state).map(|(bit, value)| bit.negate_if(!value));
        let returns = self.segments.unroller.aig.all(agreements);
        self.endpoints.push(Endpoint { state, position: self.path.steps.len(), returns });
    }
}

/// Extends `runs` to at most so many steps without a fault, during which the monitor takes notes.
fn unroll(runs: &mut Runs, monitored: &Monitored, steps: usize) -> Result<(), Halt> {
    let notes =
        (monitored.original_bits..runs.last.state.len()).map(|bit| Lit::from(bit == monitored.looping));
    runs.last = Frame::new(runs.last.state[..monitored.original_bits].iter().copied().chain(notes).collect());
    let mut moved = Lit::TRUE;
    for _ in 0..steps {
        let checks = &monitored.system.checks[..monitored.system.checks.len() - monitored.accepted.len()];
        let faults: Vec<Lit> =
            checks.iter().map(|check| runs.unroller.at(&mut runs.last, check.condition)).collect();
        let fires = runs.extend(&faults)?;
        faults.into_iter().for_each(|fault| runs.assert_any(&[!fault]));
        let moves = runs.unroller.aig.any(fires);
        runs.assert_any(&[!moves, moved]);
        moved = moves;
    }
    Ok(())
}

/// The steps of the run just found in which an action fires.
fn fired(runs: &Runs) -> Vec<Step> {
    let moves =
        runs.steps.iter().take_while(|(_, step)| step.fires.iter().any(|&fires| runs.cnf.value(fires)));
    runs.path(moves.count()).steps
}
