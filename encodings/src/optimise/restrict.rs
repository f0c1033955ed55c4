//! The cone of influence: the bits that the checks read, the actions that write those, the bits that
//! those actions read, and so on. Any other action only stutters as far as a check can tell.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Reduced;
use crate::aig::{Aig, Lit, Node};
use crate::circuit::{Clause, copy};
use crate::system::{Action, Check, System, Word};

/// The part of `original` that its checks depend on.
pub(super) fn cone_of_influence(original: &System) -> Reduced {
    let (system, [bits, inputs, actions]) = restrict(original, &FxHashMap::default());
    let (facts, justification, replaced) = Default::default();
    Reduced {
        system,
        facts,
        justification,
        bits,
        inputs,
        actions,
        replaced,
        original_inputs: original.inputs.len(),
    }
}

/// Bits to replace: each by a value, or by whether an earlier bit has that value.
type Replacements = FxHashMap<usize, (Option<usize>, bool)>;

impl Reduced {
    /// Replaces the bits that the facts show to be constant, or to follow an earlier bit.
    pub(super) fn merge_bits(mut self) -> Reduced {
        let facts: FxHashSet<&[(usize, bool)]> = self.facts.iter().map(Vec::as_slice).collect();
        let mut replacements = Replacements::default();
        for fact in &self.facts {
            match fact[..] {
                [(bit, value)] => _ = replacements.insert(bit, (None, value)),
                [(leader, value), (bit, true)] if facts.contains(&[(leader, !value), (bit, false)][..]) => {
                    replacements.entry(bit).or_insert((Some(leader), !value));
                }
                _ => {}
            }
        }
        let replaced: FxHashSet<usize> = replacements.keys().copied().collect();
        replacements.retain(|_, (leader, _)| leader.is_none_or(|leader| !replaced.contains(&leader)));
        let original = |(&bit, &(leader, _)): (&usize, &(Option<usize>, bool))| {
            (self.bits[bit], leader.map(|leader| self.bits[leader]))
        };
        self.replaced.extend(replacements.iter().map(original));
        self.restricted(replacements)
    }

    /// The cone of influence once more, after replacing bits.
    pub(super) fn restricted(self, replacements: Replacements) -> Reduced {
        let (system, [bits, inputs, actions]) = restrict(&self.system, &replacements);
        let carry_over = |fact: &Clause| {
            let mut clause = Clause::new();
            for &(bit, value) in fact {
                match replacements.get(&bit).map_or((Some(bit), true), |&replacement| replacement) {
                    (None, constant) if constant == value => return None,
                    (None, _) => {}
                    (Some(leader), same) => clause.push((bits.binary_search(&leader).ok()?, value == same)),
                }
            }
            clause.sort_unstable();
            clause.dedup();
            clause.windows(2).all(|pair| pair[0].0 != pair[1].0).then_some(clause)
        };
        let mut facts: Vec<Clause> = self.facts.iter().filter_map(carry_over).collect();
        facts.sort_unstable();
        facts.dedup();
        let compose =
            |inner: Vec<usize>, outer: &[usize]| inner.into_iter().map(|position| outer[position]).collect();
        let (bits, inputs, actions) =
            (compose(bits, &self.bits), compose(inputs, &self.inputs), compose(actions, &self.actions));

        Reduced { system, facts, bits, inputs, actions, ..self }
    }
}

/// Copies literals into a new circuit, and notes which bits they read.
struct Copier<'a> {
    source: &'a System,
    replacements: &'a Replacements,
    aig: Aig,
    copies: FxHashMap<usize, Lit>,
    bit_of_node: FxHashMap<usize, usize>,
    /// The new leaf of each bit that has been read.
    leaves: Vec<Option<Lit>>,
    unvisited: Vec<usize>,
}

impl Copier<'_> {
    fn copy(&mut self, lit: Lit) -> Lit {
        copy(&self.source.aig, &mut self.aig, &mut self.copies, lit, |aig, node| {
            let Some(&bit) = self.bit_of_node.get(&node) else { return aig.leaf() };
            match self.replacements.get(&bit).map_or((Some(bit), true), |&replacement| replacement) {
                (None, value) => Lit::from(value),
                (Some(bit), same) => {
                    let leaf = self.leaves[bit].get_or_insert_with(|| {
                        self.unvisited.push(bit);
                        aig.leaf()
                    });
                    leaf.negate_if(!same)
                }
            }
        })
    }
}

/// The literals whose conjunction `lit` is.
pub(super) fn conjuncts(aig: &Aig, lit: Lit) -> Vec<Lit> {
    let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![lit]);
    while let Some(lit) = pending.pop() {
        match aig.nodes()[lit.node()] {
            _ if !seen.insert(lit) => {}
            Node::And(a, b) if !lit.is_negated() => pending.extend([a, b]),
            _ => found.push(lit),
        }
    }
    found
}

/// For each bit, the actions that may change it and the value that they give it. What a guard
/// says outright is used: a program counter that goes from 4 to 5 changes in one bit only.
fn writers(system: &System) -> Vec<Vec<(usize, Lit)>> {
    let mut writers = vec![Vec::new(); system.bits.len()];
    for (number, action) in system.actions.iter().enumerate() {
        let given: FxHashSet<Lit> = conjuncts(&system.aig, action.guard).into_iter().collect();
        let settle = |lit: Lit| match () {
            () if given.contains(&lit) => Lit::TRUE,
            () if given.contains(&!lit) => Lit::FALSE,
            () => lit,
        };
        for &(bit, value) in
            action.updates.iter().filter(|&&(bit, value)| settle(value) != settle(system.bits[bit]))
        {
            writers[bit].push((number, settle(value)));
        }
    }
    writers
}

/// The smaller system, and the positions in `source` of its bits, inputs and actions.
fn restrict(source: &System, replacements: &Replacements) -> (System, [Vec<usize>; 3]) {
    let bit_of_node = source.bits.iter().enumerate().map(|(bit, leaf)| (leaf.node(), bit)).collect();
    let (aig, copies, unvisited) = Default::default();
    let mut copier = Copier {
        source,
        replacements,
        aig,
        copies,
        bit_of_node,
        leaves: vec![None; source.bits.len()],
        unvisited,
    };
    let conditions: Vec<Lit> = source.checks.iter().map(|check| copier.copy(check.condition)).collect();
    let writers = writers(source);
    let mut updates = vec![Vec::new(); source.actions.len()];
    while let Some(bit) = copier.unvisited.pop() {
        for &(action, value) in &writers[bit] {
            if copier.copy(source.actions[action].guard) != Lit::FALSE {
                updates[action].push((bit, copier.copy(value)));
            }
        }
    }
    let (bits, leaves): (Vec<usize>, Vec<Lit>) =
        copier.leaves.iter().enumerate().filter_map(|(bit, leaf)| Some((bit, (*leaf)?))).unzip();
    let position = |bit: usize| bits.partition_point(|&kept| kept < bit);
    let rebuild = |copier: &mut Copier, action: &Action, updates: &[(usize, Lit)]| {
        let mut updates: Vec<_> = updates.iter().map(|&(bit, value)| (position(bit), value)).collect();
        updates.sort_unstable();
        let ticks = Lit::from(action.ticks != Lit::FALSE);
        Action {
            name: action.name.clone(),
            guard: copier.copy(action.guard),
            updates,
            atoms: Vec::new(),
            ticks,
            advance: Vec::new(),
        }
    };
    let kept_actions: Vec<usize> = (0..updates.len()).filter(|&action| !updates[action].is_empty()).collect();
    let actions = kept_actions
        .iter()
        .map(|&action| rebuild(&mut copier, &source.actions[action], &updates[action]))
        .collect();
    let start = source.init.updates.iter().filter(|update| bits.binary_search(&update.0).is_ok());
    let start: Vec<_> = start.map(|&(bit, value)| (bit, copier.copy(value))).collect();
    let init = rebuild(&mut copier, &source.init, &start);
    let kept_inputs = source
        .inputs
        .iter()
        .enumerate()
        .filter_map(|(input, leaf)| Some((input, *copier.copies.get(&leaf.node())?)));
    let (kept_inputs, inputs) = kept_inputs.unzip();
    let kept = |node: &usize| copier.bit_of_node.get(node).is_none_or(|bit| bits.binary_search(bit).is_ok());
    let mut valid = conjuncts(&source.aig, source.valid);
    valid.retain(|&part| source.aig.cone([part]).iter().all(kept));
    let valid: Vec<Lit> = valid.into_iter().map(|part| copier.copy(part)).collect();
    let word =
        |word: &Word| Word { bits: position(word.bits.start)..position(word.bits.end), ..word.clone() };
    let system = System {
        bits: leaves,
        inputs,
        words: source.words.iter().map(word).filter(|word| !word.bits.is_empty()).collect(),
        stutter: Action {
            guard: Lit::TRUE,
            updates: Vec::new(),
            atoms: Vec::new(),
            ticks: Lit::FALSE,
            advance: Vec::new(),
            name: source.stutter.name.clone(),
        },
        init,
        actions,
        valid: copier.aig.all(valid),
        counted: Lit::TRUE,
        initial_checks: Vec::new(),
        checks: source
            .checks
            .iter()
            .zip(conditions)
            .map(|(check, condition)| Check { kind: check.kind, condition, action: None })
            .collect(),
        aig: copier.aig,
    };
    (system, [bits, kept_inputs, kept_actions])
}
