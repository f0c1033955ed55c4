//! From gates to sets.
//!
//! Most gates have a small diagram, which [`Space::exact`] builds once. Some are *hard*: over all bit
//! patterns their diagram is huge, though on the states that matter it is not. A [`Region`] evaluates
//! those on given states only, by propagating the bits that are constant there, by narrowing the states
//! conjunct by conjunct, and by simplifying each large result with the states as its care set.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};
use tlasym_encodings::aig::{Aig, Lit, Node};
use tlasym_encodings::system::System;
use tlasym_solvers::bdd::{Result, Set};

use super::space::Space;

/// The most nodes of a gate that is not hard, besides two for each state bit. More builds more relations once
/// and for all, and wastes more on gates that turn out hard.
const LARGEST_GATE: usize = 2_000;
/// A smaller function is left as it is: simplifying takes a pass over the care set.
const WORTH_SIMPLIFYING: usize = 200;

/// The operands of the conjunction that `lit` is, through all levels, without repeats.
pub(super) fn conjuncts(aig: &Aig, lit: Lit) -> Vec<Lit> {
    let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![lit]);
    while let Some(lit) = pending.pop() {
        match aig.nodes()[lit.node()] {
            _ if lit == Lit::TRUE || !seen.insert(lit) => {}
            Node::And(a, b) if !lit.is_negated() => pending.extend([b, a]),
            _ => found.push(lit),
        }
    }
    found
}

/// The operands of the disjunction that `lit` is.
pub(super) fn disjuncts(aig: &Aig, lit: Lit) -> Vec<Lit> {
    conjuncts(aig, !lit).into_iter().map(|lit| !lit).collect()
}

/// The exact diagrams built so far.
pub(super) struct Gates {
    built: FxHashMap<usize, Set>,
    hard: Vec<bool>,
    /// The most nodes of a gate that is not hard.
    limit: usize,
    /// The effort that went into `built`, which bounds its nodes, and how much is allowed.
    held: u64,
    room: u64,
}

impl Gates {
    pub fn new(system: &System, memory: usize) -> Gates {
        let (hard, limit) = (vec![false; system.aig.nodes().len()], LARGEST_GATE + 2 * system.bits.len());
        Gates { built: FxHashMap::default(), hard, limit, held: 0, room: memory as u64 / 400 }
    }
}

impl Space<'_> {
    /// The states and inputs of which `lit` is true, unless it is hard.
    pub fn exact(&self, lit: Lit) -> Result<Option<Set>> {
        self.build(&mut self.gates.borrow_mut(), lit)
    }

    fn build(&self, gates: &mut Gates, lit: Lit) -> Result<Option<Set>> {
        let node = lit.node();
        if gates.hard[node] {
            return Ok(None);
        }
        if let Some(set) = gates.built.get(&node) {
            return self.signed(set.clone(), lit).map(Some);
        }
        let set = match (self.system.aig.nodes()[node], self.leaves[node]) {
            (Node::And(a, b), _) => self.build_gate(gates, a, b)?,
            (_, Some(variable)) => Some(self.bdd.variables(&[variable])?),
            _ => Some(Set::EMPTY),
        };
        let Some(set) = set else {
            gates.hard[node] = true;
            return Ok(None);
        };
        if gates.held > gates.room {
            (gates.built, gates.held) = Default::default();
        }
        gates.built.insert(node, set.clone());
        self.signed(set, lit).map(Some)
    }

    fn build_gate(&self, gates: &mut Gates, a: Lit, b: Lit) -> Result<Option<Set>> {
        if gates.hard[b.node()] {
            return Ok(None);
        }
        let Some(a) = self.build(gates, a)? else { return Ok(None) };
        let Some(b) = self.build(gates, b)? else { return Ok(None) };
        let before = self.bdd.effort();
        let both = self.bdd.and_within(&a, &b, gates.limit)?;
        gates.held += self.bdd.effort() - before;
        Ok(both)
    }

    fn signed(&self, set: Set, lit: Lit) -> Result<Set> {
        if lit.is_negated() { self.bdd.not(&set) } else { Ok(set) }
    }
}

/// The bits that are constant in some set of states, and what follows for the gates.
pub(super) struct Region<'a> {
    space: &'a Space<'a>,
    /// The value of each variable, where it has but one.
    fixed: Vec<Option<bool>>,
    /// The same for each node, once worked out.
    constants: RefCell<Vec<Option<Option<bool>>>>,
}

impl<'a> Region<'a> {
    pub fn new(space: &'a Space<'a>, states: &Set) -> Result<Region<'a>> {
        let fixed = space.bdd.export(states)?.fixed(space.variables);
        Ok(Region { space, fixed, constants: RefCell::new(vec![None; space.leaves.len()]) })
    }

    /// The value of `lit`, if the constant bits decide it.
    pub fn constant(&self, lit: Lit) -> Option<bool> {
        self.propagate(&mut self.constants.borrow_mut(), lit)
    }

    /// Whether the constant bits alone make `lit` false.
    pub fn rules_out(&self, lit: Lit) -> bool {
        self.constant(lit) == Some(false)
    }

    fn propagate(&self, constants: &mut [Option<Option<bool>>], lit: Lit) -> Option<bool> {
        let node = lit.node();
        let value = constants[node].unwrap_or_else(|| match self.space.system.aig.nodes()[node] {
            Node::And(a, b) => match self.propagate(constants, a) {
                Some(false) => Some(false),
                Some(true) => self.propagate(constants, b),
                None => self.propagate(constants, b).filter(|value| !value),
            },
            _ => self.space.leaves[node].map_or(Some(false), |variable| self.fixed[variable as usize]),
        });
        constants[node] = Some(value);
        value.map(|value| value != lit.is_negated())
    }

    /// An evaluator of gates on `care`, whose states lie in the region.
    pub fn on(&'a self, care: &Set) -> Care<'a> {
        Care { region: self, care: care.clone(), values: FxHashMap::default(), opened: FxHashSet::default() }
    }

    /// `set /\ lit`, for a set whose states lie in the region.
    pub fn meet(&self, set: &Set, lit: Lit) -> Result<Set> {
        self.on(set).meet(set.clone(), lit)
    }

    /// Whether `set /\ lit` is not empty.
    pub fn meets(&self, set: &Set, lit: Lit) -> Result<bool> {
        if self.rules_out(lit) {
            return Ok(false);
        }
        match self.space.exact(lit)? {
            Some(exact) => self.space.bdd.intersects(set, &exact),
            None => Ok(!self.meet(set, lit)?.is_empty()),
        }
    }
}

/// Evaluates gates where only their value on a care set matters.
pub(super) struct Care<'a> {
    region: &'a Region<'a>,
    care: Set,
    values: FxHashMap<usize, Set>,
    /// The hard gates that [`Care::meet`] has taken apart. Doing so twice could take exponential time.
    opened: FxHashSet<usize>,
}

impl Care<'_> {
    /// A function that agrees with `lit` on the care set.
    pub fn value(&mut self, lit: Lit) -> Result<Set> {
        let space = self.region.space;
        if let Some(value) = self.region.constant(lit) {
            return Ok(Set::from(value));
        }
        if let Some(value) = self.values.get(&lit.node()) {
            return space.signed(value.clone(), lit);
        }
        let gate = Lit::of_node(lit.node());
        let value = match (space.exact(gate)?, space.system.aig.nodes()[lit.node()]) {
            (Some(exact), _) => exact,
            (None, Node::And(a, b)) => match self.value(a)? {
                a if a.is_empty() => a,
                a => space.bdd.and(&a, &self.value(b)?)?,
            },
            (None, _) => Set::EMPTY,
        };
        let is_large = space.bdd.size(&value) > WORTH_SIMPLIFYING;
        let value = if is_large { space.bdd.simplify(&value, &self.care)? } else { value };
        self.values.insert(lit.node(), value.clone());
        space.signed(value, lit)
    }

    /// `set /\ lit`, for a subset of the care set.
    pub fn meet(&mut self, mut set: Set, lit: Lit) -> Result<Set> {
        let space = self.region.space;
        let (aig, bdd) = (&space.system.aig, &space.bdd);
        if let Some(value) = self.region.constant(lit).or(set.is_empty().then_some(false)) {
            return Ok(if value { set } else { Set::EMPTY });
        }
        if let Some(exact) = space.exact(lit)? {
            return bdd.and(&set, &exact);
        }
        if !self.opened.insert(lit.node()) {
            return bdd.and(&set, &self.value(lit)?);
        }
        let Node::And(a, b) = aig.nodes()[lit.node()] else { return Ok(set) };
        // The easy operand goes first, and leaves less for the hard one.
        let (a, b) = if space.exact(a)?.is_some() { (a, b) } else { (b, a) };
        if lit.is_negated() {
            return bdd.or(&self.meet(set.clone(), !a)?, &self.meet(set, !b)?);
        }
        set = self.meet(set, a)?;
        self.meet(set, b)
    }
}
