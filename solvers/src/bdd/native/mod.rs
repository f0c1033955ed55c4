//! Our own back end: one shared table of nodes with complement edges.
//!
//! This file turns [`Set`]s into edges and back. It runs each operation at a point where garbage can be
//! collected, and runs it once more after a collection if it finds no room.

mod apply;
mod relation;
mod saturate;
mod store;

use std::cell::RefCell;

pub(super) use relation::Compiled;
use relation::{Compiler, KEEP};
use saturate::Traversal;
use store::{Edge, Store, TRUE};

use super::{Bdd, BddError, Diagram, Direction, Handle, Relation, Result, Saturation, Set, Steps, Stop};

pub(super) struct Native {
    store: RefCell<Store>,
    /// The last name given to a node of a compiled relation. All [`Steps`] share one cache.
    last_name: RefCell<u32>,
}

impl Native {
    pub fn new(memory: usize, stop: Stop) -> Native {
        Native { store: RefCell::new(Store::new(memory, stop)), last_name: RefCell::new(2 * KEEP) }
    }

    fn edge(&self, set: &Set) -> Result<Edge> {
        match &set.0 {
            Handle::Constant(value) => Ok(Edge::from(*value)),
            Handle::Native(edge) if self.store.borrow().holds(**edge) => Ok(**edge),
            _ => Err(BddError::Foreign),
        }
    }

    fn run(&self, mut operation: impl FnMut(&mut Store) -> Result<Edge>) -> Result<Set> {
        let store = &mut *self.store.borrow_mut();
        if store.is_stopped() {
            return Err(BddError::Interrupted);
        }
        store.steps += 1;
        store.stack.clear();
        store.safe_point()?;
        let edge = match operation(store) {
            Err(BddError::OutOfMemory) => {
                store.stack.clear();
                store.collect()?;
                operation(store)
            }
            result => result,
        }?;
        Ok(if edge <= TRUE { Set::from(edge == TRUE) } else { Set(Handle::Native(store.root(edge))) })
    }

    fn compile(&self, steps: &mut Steps, change: impl FnOnce(Compiler) -> Result<()>) -> Result<()> {
        let (store, last_name) = (&mut *self.store.borrow_mut(), &mut *self.last_name.borrow_mut());
        change(Compiler { compiled: &mut steps.compiled, store, last_name })
    }

    fn binary(
        &self,
        a: &Set,
        b: &Set,
        operation: impl Fn(&mut Store, Edge, Edge) -> Result<Edge>,
    ) -> Result<Set> {
        let (a, b) = (self.edge(a)?, self.edge(b)?);
        self.run(|store| operation(store, a, b))
    }
}

impl Bdd for Native {
    fn import(&self, diagram: &Diagram) -> Result<Set> {
        self.run(|store| store.import(diagram))
    }

    fn export(&self, set: &Set) -> Result<Diagram> {
        let edge = self.edge(set)?;
        Ok(self.store.borrow_mut().export(edge))
    }

    fn size(&self, set: &Set) -> usize {
        self.edge(set).map_or(0, |edge| self.store.borrow_mut().size(edge))
    }

    fn effort(&self) -> u64 {
        self.store.borrow().steps
    }

    fn not(&self, a: &Set) -> Result<Set> {
        let a = self.edge(a)?;
        self.run(|_| Ok(a ^ 1))
    }

    fn and(&self, a: &Set, b: &Set) -> Result<Set> {
        self.binary(a, b, Store::and)
    }

    fn or(&self, a: &Set, b: &Set) -> Result<Set> {
        self.binary(a, b, Store::or)
    }

    fn minus(&self, a: &Set, b: &Set) -> Result<Set> {
        self.binary(a, b, |store, a, b| store.and(a, b ^ 1))
    }

    fn iff(&self, a: &Set, b: &Set) -> Result<Set> {
        self.binary(a, b, |store, a, b| store.xor(a, b ^ 1))
    }

    fn and_exists(&self, a: &Set, b: &Set, variables: &Set) -> Result<Set> {
        let cube = self.edge(variables)?;
        self.binary(a, b, |store, a, b| store.and_exists(a, b, cube))
    }

    fn and_within(&self, a: &Set, b: &Set, limit: usize) -> Result<Option<Set>> {
        let deadline = self.effort().saturating_add((limit as u64).saturating_mul(4)).saturating_add(64);
        self.store.borrow_mut().set_deadline(deadline);
        let both = self.and(a, b);
        self.store.borrow_mut().set_deadline(u64::MAX);
        match both {
            Err(BddError::Interrupted) if !self.store.borrow().is_stopped() => Ok(None),
            both => Ok(Some(both?).filter(|both| self.size(both) <= limit)),
        }
    }

    fn intersects(&self, a: &Set, b: &Set) -> Result<bool> {
        Ok(self.binary(a, b, |store, a, b| store.intersects(a, b).map(Edge::from))?.is_all())
    }

    fn simplify(&self, a: &Set, care: &Set) -> Result<Set> {
        self.binary(a, care, Store::restrict)
    }

    fn to_current(&self, a: &Set) -> Result<Set> {
        let a = self.edge(a)?;
        self.run(|store| store.unprime(a))
    }

    fn add_steps(&self, steps: &mut Steps, relations: Vec<Relation>) -> Result<()> {
        let edges = relations.iter().map(|relation| Ok((self.edge(&relation.pairs)?, &relation.written[..])));
        let edges = edges.collect::<Result<Vec<_>>>()?;
        self.compile(steps, |mut compiler| compiler.add(&edges))
    }

    fn consolidate(&self, steps: &mut Steps, effort: u64) -> Result<()> {
        self.compile(steps, |mut compiler| compiler.consolidate(effort))
    }

    fn image(&self, states: &Set, steps: &Steps, direction: Direction) -> Result<Set> {
        let states = self.edge(states)?;
        self.run(|store| Traversal::new(store, &steps.compiled, direction, u64::MAX).image_all(states))
    }

    fn saturate(
        &self,
        states: &Set,
        steps: &Steps,
        direction: Direction,
        within: &Set,
        effort: u64,
    ) -> Result<Saturation> {
        let (states, within) = (self.edge(states)?, self.edge(within)?);
        let mut complete = false;
        let states = self.run(|store| {
            let mut traversal = Traversal::new(store, &steps.compiled, direction, effort);
            let closed = traversal.saturate_all(states, within);
            complete = !traversal.exhausted;
            closed
        })?;
        Ok(Saturation { states, complete })
    }
}
