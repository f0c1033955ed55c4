//! Copies of a system's literals at different moments of a run.

use rustc_hash::FxHashMap;

use crate::aig::{Aig, Lit, Node};
use crate::system::System;

/// A moment of a run: a state, and inputs that come into being when something reads them.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    /// The value of each state bit.
    pub state: Vec<Lit>,
    /// The inputs read so far, each with its position in [`System::inputs`].
    pub inputs: Vec<(usize, Lit)>,
    copies: FxHashMap<usize, Lit>,
}

impl Frame {
    /// A moment in this state, with fresh inputs.
    pub fn new(state: Vec<Lit>) -> Frame {
        Frame { state, ..Frame::default() }
    }

    /// A moment in another state, with the inputs that this one has read so far.
    pub fn with_state(&self, system: &System, state: Vec<Lit>) -> Frame {
        let copies = self.inputs.iter().map(|&(input, leaf)| (system.inputs[input].node(), leaf)).collect();
        Frame { state, inputs: self.inputs.clone(), copies }
    }

    /// The value of every input of `system`, given the values of leaves.
    pub fn input_values(&self, system: &System, value: impl Fn(Lit) -> bool) -> Vec<bool> {
        let mut values = vec![false; system.inputs.len()];
        for &(input, leaf) in &self.inputs {
            values[input] = value(leaf);
        }
        values
    }

    /// Frees what was copied. Reading the frame again is correct, only slower.
    pub fn shrink(&mut self, system: &System) {
        let state = std::mem::take(&mut self.state);
        *self = self.with_state(system, state);
    }
}

#[derive(Clone, Copy)]
enum Leaf {
    Bit(usize),
    Input(usize),
}

/// Builds a circuit out of copies of a system's gates. Constants fold as it goes.
pub struct Unroller<'s> {
    /// What is copied.
    pub system: &'s System,
    /// The circuit so far.
    pub aig: Aig,
    leaves: FxHashMap<usize, Leaf>,
}

impl<'s> Unroller<'s> {
    /// An empty circuit.
    pub fn new(system: &'s System) -> Unroller<'s> {
        let bits = system.bits.iter().enumerate().map(|(bit, leaf)| (leaf.node(), Leaf::Bit(bit)));
        let inputs = system.inputs.iter().enumerate().map(|(input, leaf)| (leaf.node(), Leaf::Input(input)));
        Unroller { system, aig: Aig::default(), leaves: bits.chain(inputs).collect() }
    }

    /// A moment in any state.
    pub fn free_frame(&mut self) -> Frame {
        Frame::new(self.system.bits.iter().map(|_| self.aig.leaf()).collect())
    }

    /// A literal of the system, at a moment.
    pub fn at(&mut self, frame: &mut Frame, lit: Lit) -> Lit {
        let Frame { state, inputs, copies } = frame;

        copy(&self.system.aig, &mut self.aig, copies, lit, |aig, node| match self.leaves.get(&node) {
            Some(&Leaf::Bit(bit)) => state[bit],
            Some(&Leaf::Input(input)) => {
                let leaf = aig.leaf();
                inputs.push((input, leaf));
                leaf
            }
            None => Lit::FALSE,
        })
    }

    /// The condition of each of [`System::checks`] at a moment.
    pub fn checks(&mut self, frame: &mut Frame) -> Vec<Lit> {
        self.system.checks.iter().map(|check| self.at(frame, check.condition)).collect()
    }

    /// Whether some check is true at a moment.
    pub fn bad(&mut self, frame: &mut Frame) -> Lit {
        let checks = self.checks(frame);
        self.aig.any(checks)
    }

    /// Whether two lists of bits differ.
    pub fn differ(&mut self, these: &[Lit], those: &[Lit]) -> Lit {
        debug_assert_eq!(these.len(), those.len());
        let differences: Vec<Lit> = these.iter().zip(those).map(|(&a, &b)| self.aig.xor(a, b)).collect();
        self.aig.any(differences)
    }
}

/// Copies the cone of `root` into `target`, except for nodes that `copies` has already.
pub(crate) fn copy(
    source: &Aig,
    target: &mut Aig,
    copies: &mut FxHashMap<usize, Lit>,
    root: Lit,
    mut leaf: impl FnMut(&mut Aig, usize) -> Lit,
) -> Lit {
    let known =
        |copies: &FxHashMap<usize, Lit>, lit: Lit| Some(copies.get(&lit.node())?.negate_if(lit.is_negated()));
    let (mut current, mut waiting) = (root, Vec::new());
    loop {
        if let Some(copied) = known(copies, current) {
            match waiting.pop() {
                Some(parent) => current = parent,
                None => return copied,
            }
        }
        let copied = match source.nodes()[current.node()] {
            Node::False => Lit::FALSE,
            Node::Leaf => leaf(target, current.node()),
            Node::And(a, b) => match (known(copies, a), known(copies, b)) {
                (Some(Lit::FALSE), _) | (_, Some(Lit::FALSE)) => Lit::FALSE,
                (Some(a), Some(b)) => target.and(a, b),
                (first, _) => {
                    waiting.push(std::mem::replace(&mut current, if first.is_none() { a } else { b }));
                    continue;
                }
            },
        };
        copies.insert(current.node(), copied);
    }
}
