//! The steps out of many states at once, by running the circuit with one state in each bit of a word.
//!
//! The circuit runs once for each choice of an action's inputs. Inputs of different actions share the
//! bits of that choice, so there are only as many runs as the action with the most inputs needs.

use rustc_hash::FxHashMap;
use tlasym_encodings::aig::{Lit, Node};
use tlasym_encodings::system::{Action, System};

use crate::engines::temporal::graph::Label;

/// How many states are taken at once.
pub(super) const LANES: usize = 64 * WORDS;
/// The words for each gate. More shares the reading of a gate among more states, and fits the cache worse.
const WORDS: usize = 4;
/// The most bits of a choice. Each further bit admits more systems, and doubles the runs.
const MAX_CHOICE: u32 = 12;

/// The part of a system's circuit that its steps need, with its nodes numbered anew.
pub(super) struct BatchSimulator {
    /// Node 0 is false. The state bits follow, then the bits of the choice, then these gates.
    gates: Vec<[Lit; 2]>,
    bits: usize,
    choice_bits: u32,
    /// For each input that a step reads, its bit of the choice.
    places: Vec<Option<u32>>,
    /// Stuttering and then the actions, each with the bits of the choice that it reads.
    actions: Vec<(Action, u32)>,
    values: Vec<[u64; WORDS]>,
}

/// One step out of the state in `lane`.
pub(super) struct Taken<'a> {
    pub lane: usize,
    /// `None` for stuttering.
    pub action: Option<usize>,
    pub choice: u32,
    pub successor: &'a [u64],
    pub label: Label,
}

fn roots(action: &Action) -> impl Iterator<Item = Lit> {
    let updates = action.updates.iter().map(|&(_, value)| value);
    updates.chain(action.atoms.iter().chain(&action.advance).copied()).chain([action.guard])
}

impl BatchSimulator {
    /// Absent if an action has too many inputs.
    pub fn new(system: &System) -> Option<BatchSimulator> {
        let originals = || std::iter::once(&system.stutter).chain(&system.actions);
        let inputs: FxHashMap<usize, usize> =
            system.inputs.iter().map(|input| input.node()).zip(0..).collect();
        let cone = system.aig.cone(originals().flat_map(roots));
        let reads_inputs = cone.iter().any(|node| inputs.contains_key(node));
        let read = |action| {
            system
                .aig
                .cone(roots(action).filter(|_| reads_inputs))
                .into_iter()
                .filter_map(|node| inputs.get(&node).copied())
        };
        let read: Vec<Vec<usize>> = originals().map(|action| read(action).collect()).collect();

        // Greedy colouring: an input takes the lowest bit that none of its actions uses yet.
        let mut readers = vec![Vec::new(); system.inputs.len()];
        read.iter()
            .enumerate()
            .for_each(|(action, read)| read.iter().for_each(|&input| readers[input].push(action)));
        let (mut masks, mut places) = (vec![0u32; read.len()], vec![None; system.inputs.len()]);
        for (input, readers) in readers.iter().enumerate().filter(|(_, readers)| !readers.is_empty()) {
            let place = readers.iter().fold(0, |used, &action| used | masks[action]).trailing_ones();
            places[input] = Some(Some(place).filter(|&place| place < MAX_CHOICE)?);
            readers.iter().for_each(|&action| masks[action] |= 1 << place);
        }
        let choice_bits = places.iter().flatten().map(|place| place + 1).max().unwrap_or(0);

        let (bits, mut numbers) = (system.bits.len(), vec![0; system.aig.nodes().len()]);
        system.bits.iter().zip(1..).for_each(|(bit, number)| numbers[bit.node()] = number);
        for (input, place) in system.inputs.iter().zip(&places) {
            numbers[input.node()] = place.map_or(0, |place| 1 + bits + place as usize);
        }
        let renamed =
            |numbers: &[usize], lit: Lit| Lit::of_node(numbers[lit.node()]).negate_if(lit.is_negated());
        let (leaves, mut gates) = (1 + bits + choice_bits as usize, Vec::new());
        for node in cone {
            if let Node::And(a, b) = system.aig.nodes()[node] {
                numbers[node] = leaves + gates.len();
                gates.push([a, b].map(|operand| renamed(&numbers, operand)));
            }
        }
        let rename = |mut action: Action| {
            let updates = action.updates.iter_mut().map(|(_, value)| value);
            let all = updates.chain(&mut action.atoms).chain(&mut action.advance).chain([&mut action.guard]);
            all.for_each(|lit| *lit = renamed(&numbers, *lit));
            action
        };
        let actions = originals().cloned().map(rename).zip(masks).collect();
        Some(BatchSimulator {
            values: vec![[0; WORDS]; leaves + gates.len()],
            gates,
            bits,
            choice_bits,
            places,
            actions,
        })
    }

    /// The words of a state.
    pub fn width(&self) -> usize {
        self.bits.div_ceil(64).max(1)
    }

    /// How many gates are run for one batch of states.
    pub fn work(&self) -> u64 {
        ((self.gates.len() + self.actions.len()) as u64) << self.choice_bits
    }

    /// The inputs that a choice stands for.
    pub fn inputs(&self, choice: u32) -> Vec<bool> {
        self.places.iter().map(|place| place.is_some_and(|place| choice >> place & 1 == 1)).collect()
    }

    /// Hands `each` every step out of `states`, which are at most [`LANES`], one after another.
    pub fn steps(&mut self, states: &[u64], mut each: impl FnMut(Taken)) {
        let width = self.width();
        self.values[..=self.bits].fill([0; WORDS]);
        for (lane, state) in states.chunks(width).enumerate() {
            for bit in
                state.iter().enumerate().flat_map(|(word, &bits)| ones(bits).map(move |bit| 64 * word + bit))
            {
                self.values[1 + bit][lane / 64] |= 1 << (lane % 64);
            }
        }
        let mut successor = vec![0; width];
        for choice in 0..1u32 << self.choice_bits {
            self.run(choice);
            let actions = self.actions.iter().enumerate().filter(|(_, (_, mask))| choice & !mask == 0);
            for (number, (action, _)) in actions {
                let enabled = value(&self.values, action.guard).into_iter().enumerate();
                let lanes = enabled.flat_map(|(word, lanes)| ones(lanes).map(move |lane| 64 * word + lane));
                for lane in lanes.take_while(|&lane| lane * width < states.len()) {
                    let bit = |lit: &Lit| {
                        (self.values[lit.node()][lane / 64] >> (lane % 64) & 1) ^ u64::from(lit.is_negated())
                    };
                    successor.copy_from_slice(&states[lane * width..][..width]);
                    for (place, value) in &action.updates {
                        let word = &mut successor[place / 64];
                        *word = *word & !(1 << (place % 64)) | bit(value) << (place % 64);
                    }
                    let mut label = Label::default();
                    label.advance = action.advance.iter().rev().fold(0, |sum, lit| sum << 1 | bit(lit));
                    (0..action.atoms.len())
                        .filter(|&atom| bit(&action.atoms[atom]) == 1)
                        .for_each(|atom| label.set(atom));
                    each(Taken { lane, action: number.checked_sub(1), choice, successor: &successor, label });
                }
            }
        }
    }

    fn run(&mut self, choice: u32) {
        for place in 0..self.choice_bits {
            self.values[1 + self.bits + place as usize] =
                [u64::from(choice >> place & 1).wrapping_neg(); WORDS];
        }
        let first = self.values.len() - self.gates.len();
        for (node, gate) in (first..).zip(&self.gates) {
            let [a, b] = gate.map(|operand| value(&self.values, operand));
            self.values[node] = std::array::from_fn(|word| a[word] & b[word]);
        }
    }
}

#[inline]
fn value(values: &[[u64; WORDS]], lit: Lit) -> [u64; WORDS] {
    values[lit.node()].map(|word| word ^ u64::from(lit.is_negated()).wrapping_neg())
}

/// The positions of the bits that are set.
fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (word != 0).then_some(word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        position
    })
}
