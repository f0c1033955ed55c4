//! The search for long lassos, as a chain of short runs that each meet every condition on the cycle.
//!
//! One formula for a whole lasso gets too hard at a few dozen steps. Here the solver finds a stem, and
//! then one *round* after another, each from the known state in which the last one ended. The chain is
//! a lasso once a round ends where an earlier one began. A state that begins no round is ruled out, with
//! all that fail for the same reason, and the chain backs up. Then stems and rounds get longer.

use tlasym_encodings::aig::Lit;
use tlasym_encodings::circuit::Frame;
use tlasym_encodings::system::{Path, Step};

use super::runs::Runs;
use crate::engines::clausal::Task;
use crate::engines::{Finding, Halt};
use crate::temporal::monitor::Monitored;

/// The steps of a stem at first. A round has a third of them.
const FIRST_STEPS: usize = 6;
/// For each step of a stem: the conflicts of one question, and the questions before runs get longer.
const CONFLICTS: usize = 1_000;
const QUESTIONS: usize = 100;
/// How many of the latest states a round first tries to return to.
const RETURNS: usize = 32;

/// A chain of rounds.
pub(super) struct Chain<'a> {
    task: &'a Task<'a>,
    monitored: &'a Monitored,
    steps: usize,
    questions: usize,
    stems: Runs<'a>,
    rounds: Runs<'a>,
    /// The bits of the state in which a round begins.
    start: Vec<Lit>,
    /// For each property, whether the round meets the conditions against it.
    accepted: Vec<Lit>,
    path: Path,
    joints: Vec<Joint>,
}

/// A state in which a round begins.
struct Joint {
    state: Vec<bool>,
    /// The steps before it.
    position: usize,
    /// Whether a round ends in it.
    returns: Lit,
}

impl<'a> Chain<'a> {
    /// `task` is that of the monitored system.
    pub fn new(task: &'a Task<'a>, monitored: &'a Monitored) -> Result<Chain<'a>, Halt> {
        Chain::with_steps(task, monitored, FIRST_STEPS)
    }

    fn with_steps(task: &'a Task<'a>, monitored: &'a Monitored, steps: usize) -> Result<Chain<'a>, Halt> {
        let mut stems = Runs::from_start(task, &monitored.system);
        unroll(&mut stems, monitored, steps)?;
        let inside = stems.unroller.at(&mut stems.last, monitored.inside);
        stems.assert_any(&[inside]);

        let mut rounds = Runs::from_anywhere(task, &monitored.system);
        let start = rounds.last.state[..monitored.watched].to_vec();
        unroll(&mut rounds, monitored, steps / 3)?;
        let first = rounds.steps[0].1.fires.clone();
        rounds.assert_any(&first);
        let accepted: Vec<Lit> =
            monitored.accepted.iter().map(|&lit| rounds.unroller.at(&mut rounds.last, lit)).collect();
        rounds.assert_any(&accepted);
        let (path, joints) = Default::default();
        Ok(Chain { task, monitored, steps, questions: 0, stems, rounds, start, accepted, path, joints })
    }

    /// Adds a stem or a round, or backs up. A lasso is in terms of the monitored system.
    pub fn advance(&mut self) -> Result<Option<Finding>, Halt> {
        self.questions += 1;
        let conflicts = u32::try_from(CONFLICTS * self.steps).unwrap_or(u32::MAX);
        let Some(joint) = self.joints.last().filter(|_| self.questions <= QUESTIONS * self.steps) else {
            if self.joints.is_empty() && self.stems.cnf.solver.solve_limited(&[], conflicts)? == Some(true) {
                self.path = Path { steps: fired(&self.stems), ..self.stems.path(0) };
                self.join(self.end(&self.stems));
            } else {
                *self = Chain::with_steps(self.task, self.monitored, self.steps + self.steps / 2)?;
            }
            return Ok(None);
        };
        let rounds = &mut self.rounds;
        let here: Vec<Lit> =
            self.start.iter().zip(&joint.state).map(|(bit, value)| bit.negate_if(!value)).collect();
        let returns =
            rounds.unroller.aig.any(self.joints.iter().rev().take(RETURNS).map(|joint| joint.returns));
        let assumptions = rounds.cnf.load(&rounds.unroller.aig, &[&here[..], &[returns]].concat());
        let mut answer = rounds.cnf.solver.solve_limited(&assumptions, conflicts)?;
        if answer != Some(true) {
            answer = rounds.cnf.solver.solve_limited(&assumptions[..here.len()], conflicts)?;
        }
        if answer == Some(true) {
            self.path.steps.extend(fired(rounds));
            let property = self.accepted.iter().position(|&lit| rounds.cnf.value(lit)).unwrap_or(0);
            let state = self.end(&self.rounds);
            if let Some(earlier) = self.joints.iter().find(|joint| joint.state == state) {
                return Ok(Some(Finding::Lasso {
                    property,
                    path: self.path.clone(),
                    loop_start: earlier.position,
                }));
            }
            self.join(state);
            return Ok(None);
        }
        let to_blame = |&bit: &usize| answer.is_none() || rounds.cnf.solver.failed(assumptions[bit]);
        let clause: Vec<(usize, bool)> =
            (0..here.len()).filter(to_blame).map(|bit| (bit, joint.state[bit])).collect();
        for runs in [&mut self.stems, rounds] {
            let lits: Vec<Lit> =
                clause.iter().map(|&(bit, value)| runs.last.state[bit].negate_if(value)).collect();
            runs.assert_any(&lits);
        }
        self.joints.pop();
        self.path.steps.truncate(self.joints.last().map_or(0, |joint| joint.position));
        Ok(None)
    }

    /// The state at the end of the run just found.
    fn end(&self, runs: &Runs) -> Vec<bool> {
        runs.last.state[..self.monitored.watched].iter().map(|&bit| runs.cnf.value(bit)).collect()
    }

    fn join(&mut self, state: Vec<bool>) {
        let agreements = self.rounds.last.state.iter().zip(&state).map(|(bit, value)| bit.negate_if(!value));
        let returns = self.rounds.unroller.aig.all(agreements);
        self.joints.push(Joint { state, position: self.path.steps.len(), returns });
    }
}

/// Extends `runs` to at most so many steps without a fault, during which the monitor takes notes.
fn unroll(runs: &mut Runs, monitored: &Monitored, steps: usize) -> Result<(), Halt> {
    let notes = (monitored.watched..runs.last.state.len()).map(|bit| Lit::from(bit == monitored.looping));
    runs.last = Frame::new(runs.last.state[..monitored.watched].iter().copied().chain(notes).collect());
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
