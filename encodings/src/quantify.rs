//! Removing existentially quantified inputs from a circuit, for `ENABLED` and for deadlock.
//!
//! The quantifier is pushed through disjunctions and into conjuncts that share no input. What is
//! left is expanded one input at a time, and structural hashing merges equal cofactors.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::aig::{Aig, Lit, Node};

/// How many gates one elimination may visit. More encodes harder uses of `ENABLED`, and delays the refusal of
/// the rest.
const EFFORT: usize = 60_000_000;

/// `\E inputs : formula`, or `None` if that takes too long.
pub(crate) fn exists(aig: &mut Aig, inputs: &[Lit], formula: Lit) -> Option<Lit> {
    let Some(first) = inputs.iter().map(|input| input.node()).min() else { return Some(formula) };
    let bound = inputs.iter().map(|input| input.node()).collect();
    Elimination { aig, bound, first, depends: Vec::new(), done: FxHashMap::default(), effort: 0 }
        .exists(formula)
}

struct Elimination<'a> {
    aig: &'a mut Aig,
    bound: FxHashSet<usize>,
    /// No earlier node can depend on a bound input.
    first: usize,
    /// For each node from `first` on, whether it does.
    depends: Vec<bool>,
    done: FxHashMap<Lit, Lit>,
    effort: usize,
}

impl Elimination<'_> {
    fn is_dependent(&mut self, node: usize) -> bool {
        let known =
            |depends: &[bool], node: usize| node.checked_sub(self.first).is_some_and(|at| depends[at]);
        for next in self.first + self.depends.len()..=node {
            self.depends.push(match self.aig.nodes()[next] {
                Node::And(a, b) => known(&self.depends, a.node()) || known(&self.depends, b.node()),
                _ => self.bound.contains(&next),
            });
        }
        known(&self.depends, node)
    }

    fn exists(&mut self, formula: Lit) -> Option<Lit> {
        if !self.is_dependent(formula.node()) {
            return Some(formula);
        }
        if let Some(&known) = self.done.get(&formula) {
            return Some(known);
        }
        let result = match self.aig.nodes()[formula.node()] {
            Node::And(a, b) if formula.is_negated() => self.either(!a, !b)?,
            Node::And(..) => self.conjunction(formula)?,
            _ if self.bound.contains(&formula.node()) => Lit::TRUE,
            _ => formula,
        };
        self.done.insert(formula, result);
        Some(result)
    }

    fn either(&mut self, a: Lit, b: Lit) -> Option<Lit> {
        let a = self.exists(a)?;
        let b = if a == Lit::TRUE { a } else { self.exists(b)? };
        Some(self.aig.or(a, b))
    }

    fn conjunction(&mut self, formula: Lit) -> Option<Lit> {
        let mut groups: Vec<(FxHashSet<usize>, Vec<Lit>)> = Vec::new();
        let mut result = Vec::new();
        for conjunct in self.conjuncts(formula) {
            let cone = self.cone(conjunct)?;
            let mut inputs: FxHashSet<usize> =
                cone.into_iter().filter(|node| self.bound.contains(node)).collect();
            if inputs.is_empty() {
                result.push(conjunct);
                continue;
            }
            let mut members = vec![conjunct];
            for (shared, others) in
                groups.extract_if(.., |(used, _)| !used.is_disjoint(&inputs)).collect::<Vec<_>>()
            {
                inputs.extend(shared);
                members.extend(others);
            }
            groups.push((inputs, members));
        }
        for (inputs, mut members) in groups {
            members.sort_unstable();
            let joined = self.aig.all(members.iter().copied());
            let forced = members.iter().find(|member| self.bound.contains(&member.node()));
            result.push(match (forced, inputs.iter().min()) {
                _ if members.len() == 1 => self.exists(joined)?,
                (Some(unit), _) => {
                    let rest = self.cofactor(joined, unit.node(), !unit.is_negated())?;
                    self.exists(rest)?
                }
                (None, Some(&input)) => {
                    let (low, high) =
                        (self.cofactor(joined, input, false)?, self.cofactor(joined, input, true)?);
                    self.either(low, high)?
                }
                (None, None) => joined,
            });
        }
        Some(self.aig.all(result))
    }

    fn conjuncts(&mut self, formula: Lit) -> Vec<Lit> {
        let (mut pending, mut seen, mut found) = (vec![formula], FxHashSet::default(), Vec::new());
        while let Some(lit) = pending.pop() {
            let splits = !lit.is_negated() && self.is_dependent(lit.node());
            match self.aig.nodes()[lit.node()] {
                _ if !seen.insert(lit) => {}
                Node::And(a, b) if splits => pending.extend([a, b]),
                _ => found.push(lit),
            }
        }
        found
    }

    /// The nodes under `root` that depend on a bound input, operands first.
    fn cone(&mut self, root: Lit) -> Option<Vec<usize>> {
        let (mut pending, mut seen) = (vec![root.node()], FxHashSet::default());
        while let Some(node) = pending.pop() {
            if self.is_dependent(node)
                && seen.insert(node)
                && let Node::And(a, b) = self.aig.nodes()[node]
            {
                pending.extend([a.node(), b.node()]);
            }
        }
        self.effort += seen.len();
        let mut cone: Vec<usize> = seen.into_iter().collect();
        cone.sort_unstable();
        (self.effort < EFFORT).then_some(cone)
    }

    fn cofactor(&mut self, root: Lit, input: usize, value: bool) -> Option<Lit> {
        let mut replaced = FxHashMap::from_iter([(input, Lit::from(value))]);
        let image = |replaced: &FxHashMap<usize, Lit>, lit: Lit| {
            replaced.get(&lit.node()).map_or(lit, |new| new.negate_if(lit.is_negated()))
        };
        for node in self.cone(root)? {
            if let Node::And(a, b) = self.aig.nodes()[node] {
                let operands = (image(&replaced, a), image(&replaced, b));
                if operands != (a, b) {
                    replaced.insert(node, self.aig.and(operands.0, operands.1));
                }
            }
        }
        Some(image(&replaced, root))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_trying_every_input() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut aig = Aig::default();
            let leaves: Vec<Lit> = (0..6).map(|_| aig.leaf()).collect();
            let mut lits = leaves.clone();
            for _ in 0..14 {
                let mut operand = || lits[random.usize(..lits.len())].negate_if(random.bool());
                let gate = aig.and(operand(), operand());
                lits.push(gate);
            }
            let formula = lits[lits.len() - 1].negate_if(random.bool());
            let result = exists(&mut aig, &leaves[3..], formula).unwrap();
            let value = |lit: Lit, pattern: usize| {
                lit.value(&aig.simulate((0..6).filter(|at| pattern >> at & 1 == 1).map(|at| leaves[at])))
            };
            for pattern in 0..64 {
                assert_eq!(
                    value(result, pattern),
                    (0..8).any(|high| value(formula, pattern & 7 | high << 3))
                );
            }
        }
    }
}
