//! What the parts of a system read and write together: the evidence for a variable order.
//!
//! Only short lists are kept. A condition that reads most of the state says nothing of what belongs
//! together, and listing what it reads at every gate would take quadratic time.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use tlasym_encodings::aig::{Lit, Node};
use tlasym_encodings::system::{Action, System};

use super::circuit::conjuncts;

/// The longest list of words or of inputs that is kept. More sees wider ties, at a cost for every gate.
const LONGEST: usize = 32;
/// An input that takes part in a condition on more words than this selects among them. Fewer put more inputs
/// on top, which is good for a selector and bad for an input that is copied.
const FEW_WORDS: usize = 4;

/// A sorted list, or `None` for one that is too long.
type Short = Option<Rc<[u32]>>;

fn unite(a: &Short, b: &Short) -> Short {
    let (a, b) = (a.as_ref()?, b.as_ref()?);
    let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
    if Rc::ptr_eq(a, b) || short.iter().all(|member| long.contains(member)) {
        return Some(Rc::clone(long));
    }
    let mut both = [&long[..], short].concat();
    both.sort_unstable();
    both.dedup();
    (both.len() <= LONGEST).then(|| both.into())
}

/// The words and the inputs that each node of a system's circuit reads.
pub(super) struct Dependencies<'s> {
    system: &'s System,
    words: Vec<Short>,
    inputs: Vec<Short>,
    word_of_bit: Vec<u32>,
}

impl<'s> Dependencies<'s> {
    pub fn new(system: &'s System) -> Dependencies<'s> {
        let nodes = system.aig.nodes();
        let mut words: Vec<Short> = vec![Some(Rc::default()); nodes.len()];
        let mut inputs = words.clone();
        let mut word_of_bit = vec![0; system.bits.len()];
        for (number, word) in (0..).zip(&system.words) {
            for bit in word.bits.clone() {
                word_of_bit[bit] = number;
                words[system.bits[bit].node()] = Some(Rc::new([number]));
            }
        }
        for (number, input) in (0..).zip(&system.inputs) {
            inputs[input.node()] = Some(Rc::new([number]));
        }
        for (at, node) in nodes.iter().enumerate() {
            if let Node::And(a, b) = node {
                words[at] = unite(&words[a.node()], &words[b.node()]);
                inputs[at] = unite(&inputs[a.node()], &inputs[b.node()]);
            }
        }
        Dependencies { system, words, inputs, word_of_bit }
    }

    /// The sets of two or more words that a condition, an update or a whole action ties together.
    pub fn ties(&self) -> Vec<Rc<[u32]>> {
        let aig = &self.system.aig;
        let everywhere: FxHashSet<Lit> = conjuncts(aig, self.system.counted).into_iter().collect();
        let mut ties = Vec::new();
        for action in &self.system.actions {
            let guards = conjuncts(aig, action.guard).into_iter().filter(|lit| !everywhere.contains(lit));
            let mut parts: Vec<Short> = guards.map(|lit| self.words[lit.node()].clone()).collect();
            for word in action.updates.chunk_by(|a, b| self.word_of_bit[a.0] == self.word_of_bit[b.0]) {
                let own: Short = Some(Rc::new([self.word_of_bit[word[0].0]]));
                let read =
                    word.iter().fold(own.clone(), |all, (_, lit)| unite(&all, &self.words[lit.node()]));
                parts.push(read.or(own));
            }
            let mut known = parts.iter().filter(|part| part.is_some());
            let whole = known.try_fold(Rc::default(), |all, part| unite(&Some(all), part));
            ties.extend(parts.into_iter().chain([whole]).flatten().filter(|tie| tie.len() > 1));
        }
        ties.sort_unstable();
        ties.dedup();
        ties
    }

    /// For each input, the rank of the state bit that it should come just before, given each bit's rank.
    ///
    /// An input that is copied into a bit sits beside that bit. One that selects goes above all that it
    /// selects from or writes to.
    pub fn place_inputs(&self, rank: &[u32]) -> Vec<u32> {
        let system = self.system;
        let mut top = vec![u32::MAX; system.aig.nodes().len()];
        system.bits.iter().zip(rank).for_each(|(bit, &rank)| top[bit.node()] = rank);
        for (at, node) in system.aig.nodes().iter().enumerate() {
            if let Node::And(a, b) = node {
                top[at] = top[a.node()].min(top[b.node()]);
            }
        }
        let mut places = self.nearest_bits(rank);
        for action in system.actions.iter().chain([&system.init]) {
            self.raise_selectors(action, rank, &top, &mut places);
        }
        places.into_iter().map(|place| if place == u32::MAX { 0 } else { place }).collect()
    }

    fn raise_selectors(&self, action: &Action, rank: &[u32], top: &[u32], places: &mut [u32]) {
        let inputs = |lit: Lit| self.inputs[lit.node()].iter().flat_map(|inputs| inputs.iter());
        let is_wide = |lit: Lit| self.words[lit.node()].as_ref().is_none_or(|words| words.len() > FEW_WORDS);
        // For each input: the first word that it feeds, whether it feeds another, and the top of them all.
        let mut feeds: FxHashMap<u32, (u32, bool, u32)> = FxHashMap::default();
        for &(bit, lit) in &action.updates {
            for &input in inputs(lit) {
                let (word, selects, place) =
                    feeds.entry(input).or_insert((self.word_of_bit[bit], false, u32::MAX));
                *selects |= *word != self.word_of_bit[bit];
                *place = rank[bit].min(top[lit.node()]).min(*place);
            }
        }
        for (&input, &(_, _, place)) in feeds.iter().filter(|(_, (_, selects, _))| *selects) {
            places[input as usize] = places[input as usize].min(place);
        }
        for lit in conjuncts(&self.system.aig, action.guard) {
            for &input in inputs(lit).filter(|input| is_wide(lit) || !feeds.contains_key(input)) {
                places[input as usize] = places[input as usize].min(top[lit.node()]);
            }
        }
    }

    /// For each input, the rank of the bit whose update is fewest gates away from it.
    fn nearest_bits(&self, rank: &[u32]) -> Vec<u32> {
        let system = self.system;
        let has_inputs = |node: usize| self.inputs[node].as_ref().is_none_or(|inputs| !inputs.is_empty());
        let updates = system.actions.iter().chain([&system.init]).flat_map(|action| &action.updates);
        let mut roots: Vec<(u32, usize)> = updates.map(|&(bit, lit)| (rank[bit], lit.node())).collect();
        roots.retain(|&(_, node)| has_inputs(node));
        roots.sort_unstable();
        let mut queue = VecDeque::from(roots);
        let mut nearest = vec![u32::MAX; system.aig.nodes().len()];
        while let Some((rank, node)) = queue.pop_front() {
            if nearest[node] == u32::MAX && has_inputs(node) {
                nearest[node] = rank;
                if let Node::And(a, b) = system.aig.nodes()[node] {
                    queue.extend([(rank, a.node()), (rank, b.node())]);
                }
            }
        }
        system.inputs.iter().map(|input| nearest[input.node()]).collect()
    }
}
