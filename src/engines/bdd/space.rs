//! A BDD manager, and which of its variables stands for which bit and input of a system.

use std::cell::RefCell;
use std::rc::Rc;

use num_bigint::BigUint;
use tlasym_encodings::system::{Assignment, System};
use tlasym_solvers::bdd::{self, Backend, Bdd, BddError, Result, Set};

use super::circuit::Gates;
use super::dependencies::Dependencies;
use super::order::Order;
use crate::runtime::Context;

/// The sets of states of one system, in one variable order.
pub(super) struct Space<'s> {
    pub system: &'s System,
    pub bdd: Box<dyn Bdd>,
    pub order: Order,
    /// The bytes that the engine may plan to use.
    pub memory: usize,
    /// How many variables the manager has. An input, like a state bit, takes an even one.
    pub variables: u32,
    /// The current variable of each state bit. The next variable is one more.
    pub bits: Vec<u32>,
    /// The variable of each input.
    pub inputs: Vec<u32>,
    /// The variable of each node of the circuit that is a state bit or an input.
    pub leaves: Vec<Option<u32>>,
    /// The variables of all inputs, to quantify.
    pub all_inputs: Set,
    /// What is known of the gates, for [`Space::exact`].
    pub gates: RefCell<Gates>,
}

impl<'s> Space<'s> {
    pub fn new(
        system: &'s System,
        dependencies: &Dependencies,
        order: Order,
        backend: Backend,
        context: &Context,
    ) -> Result<Space<'s>> {
        let slots = system.bits.len() + system.inputs.len();
        let variables = u32::try_from(2 * slots).map_err(|_| BddError::TooManyVariables)?;
        debug_assert_eq!(order.len(), system.words.len(), "an order places every word");
        let mut ranks = vec![0; system.bits.len()];
        for (rank, bit) in (0..).zip(order.iter().flat_map(|&word| system.words[word].bits.clone())) {
            ranks[bit] = rank;
        }
        let mut places = dependencies.place_inputs(&ranks);
        places.extend(ranks);
        let mut sequence: Vec<usize> = (0..slots).collect();
        sequence.sort_by_key(|&slot| places[slot]);
        let mut inputs = vec![0; slots];
        (0..).zip(sequence).for_each(|(position, slot)| inputs[slot] = 2 * position);
        let bits = inputs.split_off(system.inputs.len());

        let mut leaves = vec![None; system.aig.nodes().len()];
        for (leaf, &variable) in system.bits.iter().zip(&bits).chain(system.inputs.iter().zip(&inputs)) {
            leaves[leaf.node()] = Some(variable);
        }
        // A quarter of the memory is left for compiled relations, exported diagrams and sifting.
        let polled = context.clone();
        let memory = if context.memory == 0 { usize::MAX >> 32 } else { context.memory };
        let bdd =
            bdd::new(backend, variables, memory / 4 * 3, Rc::new(move || polled.checkpoint().is_err()))?;
        let all_inputs = bdd.variables(&inputs)?;
        let gates = RefCell::new(Gates::new(system, memory));
        Ok(Space { system, bdd, order, memory, variables, bits, inputs, leaves, all_inputs, gates })
    }

    /// The current variables in increasing order.
    pub fn state_variables(&self) -> Vec<u32> {
        let mut variables = self.bits.clone();
        variables.sort_unstable();
        variables
    }

    /// The number of states in `states`.
    pub fn count(&self, states: &Set) -> Result<BigUint> {
        Ok(self.bdd.export(states)?.count(&self.state_variables()))
    }

    /// The set of just this state.
    pub fn singleton(&self, state: &[bool]) -> Result<Set> {
        self.bdd.cube(&self.bits.iter().copied().zip(state.iter().copied()).collect::<Vec<_>>())
    }

    /// A state and inputs in `set`, with as many leading zeros as can be.
    pub fn pick(&self, set: &Set) -> Result<Option<Assignment>> {
        Ok(self.bdd.export(set)?.pick(self.variables, || false).map(|values| self.assignment(&values)))
    }

    /// The state and inputs within the values of all variables.
    pub fn assignment(&self, values: &[bool]) -> Assignment {
        let read = |variables: &[u32]| variables.iter().map(|&variable| values[variable as usize]).collect();
        Assignment { state: read(&self.bits), inputs: read(&self.inputs) }
    }

    /// A set between `new` and `all`, which contains it, to take the next image of: the smaller diagram.
    pub fn frontier(&self, new: Set, all: &Set) -> Set {
        if self.bdd.size(&new) <= self.bdd.size(all) { new } else { all.clone() }
    }
}
