//! Sixty-four random walks at once, one in each bit of a machine word.

use tlasym_solvers::sat::{Backend, Poll, SatError};

use crate::aig::{Lit, Node};
use crate::circuit::Clause;
use crate::cnf::Cnf;
use crate::system::{Action, Assignment, System};

/// Walks through a system. They are seeded, so runs repeat.
pub struct Walks<'s> {
    system: &'s System,
    /// The gates to evaluate, operands first.
    gates: Vec<(u32, Lit, Lit)>,
    nodes: Vec<u64>,
    order: Vec<usize>,
    random: fastrand::Rng,
}

/// One truth value in every walk.
pub(super) fn everywhere(value: bool) -> u64 {
    0u64.wrapping_sub(u64::from(value))
}

/// The walks in which a clause is true, given the value of each bit.
pub(super) fn satisfying(clause: &Clause, state: &[u64]) -> u64 {
    clause.iter().fold(0, |lanes, &(bit, value)| lanes | state[bit] ^ everywhere(!value))
}

impl<'s> Walks<'s> {
    /// Walks that are nowhere yet.
    pub fn new(system: &'s System) -> Walks<'s> {
        let actions = system.actions.iter().chain([&system.init]);
        let roots =
            actions.flat_map(|action| action.updates.iter().map(|update| update.1).chain([action.guard]));
        let cone = system.aig.cone(roots.chain(system.checks.iter().map(|check| check.condition)));
        let gates = cone.into_iter().filter_map(|node| match system.aig.nodes()[node] {
            Node::And(a, b) => Some((node as u32, a, b)),
            _ => None,
        });
        let (nodes, order) = (vec![0; system.aig.nodes().len()], (0..system.actions.len()).collect());
        Walks { system, gates: gates.collect(), nodes, order, random: fastrand::Rng::with_seed(1) }
    }

    /// How many gates a step evaluates.
    pub fn size(&self) -> usize {
        self.gates.len() + self.system.bits.len() + 1
    }

    /// Puts the walks in initial states. False if there is none.
    pub fn start(&mut self, poll: &Poll) -> Result<bool, SatError> {
        let state = self.initial_states(poll)?;
        state.iter().for_each(|state| self.place(state));
        Ok(state.is_some())
    }

    /// An initial state for each walk, if there is any. The inputs are left as those that give it.
    pub(super) fn initial_states(&mut self, poll: &Poll) -> Result<Option<Vec<u64>>, SatError> {
        let System { aig, init, inputs, .. } = self.system;
        self.choose_inputs();
        let invalid = !self.value(init.guard);
        if invalid != 0 {
            let mut cnf = Cnf::polling(Backend::default(), poll.clone());
            if !cnf.solve(aig, &[init.guard])? {
                return Ok(None);
            }
            for &input in inputs {
                self.nodes[input.node()] =
                    self.value(input) & !invalid | everywhere(cnf.value(input)) & invalid;
            }
            self.evaluate();
        }
        let mut state = self.state();
        self.write(init, u64::MAX, &mut state);
        Ok(Some(state))
    }

    /// Puts the walks in these states, with random inputs.
    pub fn place(&mut self, state: &[u64]) {
        for (leaf, &value) in self.system.bits.iter().zip(state) {
            self.nodes[leaf.node()] = value;
        }
        self.choose_inputs();
    }

    /// Moves each walk by a random action that its inputs enable, if there is one.
    pub fn step(&mut self) {
        let state = self.successors(&[], |_, _| {});
        self.place(&state);
    }

    /// Where a step would take the walks. `preferred` has actions with walks that take them if they can.
    /// `taken` is told each action with the walks that take it.
    pub(super) fn successors(
        &mut self,
        preferred: &[(usize, u64)],
        mut taken: impl FnMut(usize, u64),
    ) -> Vec<u64> {
        let (mut state, mut waiting) = (self.state(), u64::MAX);
        self.random.shuffle(&mut self.order);
        let mut random = self.random.fork();
        let some = self.order.iter().map(|&number| (number, random.u64(..) & random.u64(..)));
        let all = self.order.iter().map(|&number| (number, u64::MAX));
        for (number, willing) in preferred.iter().copied().chain(some).chain(all) {
            let action = &self.system.actions[number];
            let taking = self.value(action.guard) & waiting & willing;
            if taking != 0 {
                self.write(action, taking, &mut state);
                taken(number, taking);
                waiting &= !taking;
            }
        }
        state
    }

    /// The value of each state bit in each walk.
    pub fn state(&self) -> Vec<u64> {
        self.system.bits.iter().map(|&bit| self.value(bit)).collect()
    }

    /// The walks in which a guard, an update, a check or a leaf is true now.
    pub fn value(&self, lit: Lit) -> u64 {
        self.nodes[lit.node()] ^ everywhere(lit.is_negated())
    }

    /// The state and inputs of a walk in which `condition` is true now.
    pub fn witness(&self, condition: Lit) -> Option<Assignment> {
        let lane = std::num::NonZeroU64::new(self.value(condition))?.trailing_zeros();
        let values = |leaves: &[Lit]| leaves.iter().map(|&leaf| self.value(leaf) >> lane & 1 == 1).collect();
        Some(Assignment { state: values(&self.system.bits), inputs: values(&self.system.inputs) })
    }

    fn write(&self, action: &Action, lanes: u64, state: &mut [u64]) {
        for &(bit, value) in &action.updates {
            state[bit] = state[bit] & !lanes | self.value(value) & lanes;
        }
    }

    fn choose_inputs(&mut self) {
        for input in &self.system.inputs {
            self.nodes[input.node()] = self.random.u64(..);
        }
        self.evaluate();
    }

    fn evaluate(&mut self) {
        for &(node, a, b) in &self.gates {
            self.nodes[node as usize] = self.value(a) & self.value(b);
        }
    }
}

/// States that random walks reach: for each sample, each bit's value in each walk.
pub(super) fn samples(system: &System, poll: &Poll) -> Result<Vec<Vec<u64>>, SatError> {
    const GATE_BUDGET: usize = 10_000_000;
    let mut walks = Walks::new(system);
    let mut samples = Vec::new();
    if walks.start(poll)? {
        for _ in 0..(GATE_BUDGET / walks.size()).clamp(16, 256) {
            poll.check()?;
            samples.push(walks.state());
            walks.step();
        }
    }
    Ok(samples)
}
