//! The runs of a system, unrolled step by step into one incremental solver.

use tlasym_encodings::aig::Lit;
use tlasym_encodings::circuit::{Clause, Frame, Start, Transition, Unroller, literals};
use tlasym_encodings::cnf::Compact;
use tlasym_encodings::system::{Path, System};
use tlasym_solvers::sat::{self, Sat};

use crate::engines::clausal::Task;
use crate::runtime::Halt;

/// Roughly what a node of the unrolled circuit costs, with its clauses, in bytes.
const BYTES_PER_NODE: usize = 300;

/// A circuit of moments and steps, and a solver for questions about it.
pub(in crate::engines) struct Runs<'a> {
    pub unroller: Unroller<'a>,
    pub cnf: Compact<Box<dyn Sat>>,
    /// The moments that a step has been taken from, each with that step.
    pub steps: Vec<(Frame, Transition)>,
    /// The moment after the last step.
    pub last: Frame,
    /// The step into `steps[0]`, unless the runs start anywhere.
    start: Option<Start>,
    task: &'a Task<'a>,
}

impl<'a> Runs<'a> {
    /// The runs of no steps from any state.
    pub(in crate::engines) fn from_anywhere(task: &'a Task<'a>, system: &'a System) -> Runs<'a> {
        let mut unroller = Unroller::new(system);
        let (last, cnf) =
            (unroller.free_frame(), Compact::new(sat::polling(task.backend, task.poll.clone())));
        Runs { unroller, cnf, steps: Vec::new(), last, start: None, task }
    }

    /// The runs of no steps from an initial state.
    pub(in crate::engines) fn from_start(task: &'a Task<'a>, system: &'a System) -> Runs<'a> {
        let mut runs = Runs::from_anywhere(task, system);
        let start = runs.unroller.start();
        runs.load(&[&start.state[..], &[start.guard]].concat());
        runs.assert_any(&[start.guard]);
        Runs { last: Frame::new(start.state.clone()), start: Some(start), ..runs }
    }

    /// Translates the cones of `roots`. The fewer the batches, the fewer the clauses.
    pub(in crate::engines) fn load(&mut self, roots: &[Lit]) {
        self.cnf.load(&self.unroller.aig, roots);
    }

    /// Keeps only the runs in which one of `lits` is true.
    pub(in crate::engines) fn assert_any(&mut self, lits: &[Lit]) {
        if !lits.contains(&Lit::TRUE) {
            self.cnf.assert_any(&self.unroller.aig, lits);
        }
    }

    /// Says that invariants hold at the last moment.
    pub(in crate::engines) fn assume(&mut self, facts: &[Clause]) {
        for fact in facts {
            self.assert_any(&literals(fact, &self.last.state).collect::<Vec<_>>());
        }
    }

    /// Whether some run makes all of `lits` true.
    pub(in crate::engines) fn solve(&mut self, lits: &[Lit]) -> Result<bool, Halt> {
        if lits.contains(&Lit::FALSE) {
            return Ok(false);
        }
        let assumptions = self.cnf.load(&self.unroller.aig, lits);
        Ok(self.cnf.solver.solve(&assumptions)?)
    }

    /// Adds a step, in which an action may fire or none, and returns whether each does. `along` are
    /// literals of the moment before it that will be asked about too.
    pub(in crate::engines) fn extend(&mut self, along: &[Lit]) -> Result<Vec<Lit>, Halt> {
        self.check_limits()?;
        let transition = self.unroller.step(&mut self.last);
        self.load(&[&transition.next, &transition.fires, along].concat());
        let mut frame = std::mem::replace(&mut self.last, Frame::new(transition.next.clone()));
        frame.shrink(self.unroller.system);
        let fires = transition.fires.clone();
        self.steps.push((frame, transition));
        Ok(fires)
    }

    /// Fails if the engine should stop, or the formula has outgrown its memory.
    pub(in crate::engines) fn check_limits(&self) -> Result<(), Halt> {
        let context = self.task.context;
        let nodes = self.unroller.aig.nodes().len() + self.steps.len() * (1 + self.last.state.len() / 16);
        if context.memory > 0 && nodes.saturating_mul(BYTES_PER_NODE) > context.memory {
            return Err(Halt::OutOfMemory);
        }
        context.checkpoint()
    }

    /// The inputs of a moment in the run just found.
    pub(in crate::engines) fn inputs(&self, frame: &Frame) -> Vec<bool> {
        frame.input_values(self.unroller.system, |leaf| self.cnf.value(leaf))
    }

    /// The first `length` steps of the run just found. A step whose guard is false is a stutter.
    pub(in crate::engines) fn path(&self, length: usize) -> Path {
        let chosen = |(frame, step): &(Frame, Transition)| {
            step.chosen(self.unroller.system, frame, |leaf| self.cnf.value(leaf))
        };
        let start = self.start.as_ref().map(|start| self.inputs(&start.frame)).unwrap_or_default();
        Path { start, steps: self.steps[..length].iter().map(chosen).collect() }
    }
}
