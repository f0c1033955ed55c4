//! Bit-parallel simulation of a system's circuit: a walk in each of the 64 lanes of a machine word.

use tlasym_solvers::sat::{Backend, Poll, SatError};

use super::Moves;
use crate::aig::{Lit, Node};
use crate::circuit::Clause;
use crate::cnf::Cnf;
use crate::system::{Action, Assignment, System};

/// The value of every gate in each walk.
pub struct Simulator<'s> {
    pub(super) system: &'s System,
    /// The gates to evaluate, operands first.
    gates: Vec<(u32, Lit, Lit)>,
    nodes: Vec<u64>,
    order: Vec<usize>,
    random: fastrand::Rng,
}

/// One truth value in every walk.
pub(crate) fn broadcast(value: bool) -> u64 {
    0u64.wrapping_sub(u64::from(value))
}

/// The walks in which a clause is true, given the value of each bit.
pub(crate) fn satisfying(clause: &Clause, state: &[u64]) -> u64 {
    clause.iter().fold(0, |lanes, &(bit, value)| lanes | state[bit] ^ broadcast(!value))
}

impl<'s> Simulator<'s> {
    /// A simulator whose walks have no states yet.
    pub fn new(system: &'s System) -> Simulator<'s> {
        let actions = system.actions.iter().chain([&system.init]);
        let roots =
            actions.flat_map(|action| action.updates.iter().map(|update| update.1).chain([action.guard]));
        let cone = system.aig.cone(roots.chain(system.checks.iter().map(|check| check.condition)));
        let gates = cone.into_iter().filter_map(|node| match system.aig.nodes()[node] {
            Node::And(a, b) => Some((node as u32, a, b)),
            _ => None,
        });
        let (nodes, order) = (vec![0; system.aig.nodes().len()], (0..system.actions.len()).collect());
        Simulator { system, gates: gates.collect(), nodes, order, random: fastrand::Rng::with_seed(1) }
    }

    /// How many gates a step evaluates.
    pub fn size(&self) -> usize {
        self.gates.len() + self.system.bits.len() + 1
    }

    /// An initial state for each walk, if there is any. The inputs are left as those that give it.
    pub(crate) fn initial_states(&mut self, poll: &Poll) -> Result<Option<Vec<u64>>, SatError> {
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
                    self.value(input) & !invalid | broadcast(cnf.value(input)) & invalid;
            }
            self.evaluate();
        }
        let mut state = self.state();
        self.write(init, u64::MAX, &mut state);
        Ok(Some(state))
    }

    /// Puts the walks in these states, with random inputs.
    pub fn place(&mut self, state: &[u64]) {
        debug_assert_eq!(state.len(), self.system.bits.len());
        for (leaf, &value) in self.system.bits.iter().zip(state) {
            self.nodes[leaf.node()] = value;
        }
        self.choose_inputs();
    }

    /// The actions that a step would take, and where to. A walk takes its `preferred` action if it can, else a
    /// random one that its inputs enable, and else stays.
    pub(crate) fn successors(&mut self, preferred: &[(usize, u64)]) -> (Moves, Vec<u64>) {
        let mut taken = Moves::new();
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
                taken.push((number, taking));
                waiting &= !taking;
            }
        }
        (taken, state)
    }

    /// The value of each state bit in each walk.
    pub fn state(&self) -> Vec<u64> {
        self.system.bits.iter().map(|&bit| self.value(bit)).collect()
    }

    /// The value of each input in each walk.
    pub(super) fn inputs(&self) -> Vec<u64> {
        self.system.inputs.iter().map(|&input| self.value(input)).collect()
    }

    /// The walks in which a guard, an update, a check or a leaf is true now.
    pub fn value(&self, lit: Lit) -> u64 {
        self.nodes[lit.node()] ^ broadcast(lit.is_negated())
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
