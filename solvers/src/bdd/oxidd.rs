//! The OxiDD back end, with complement edges.
//!
//! Its capacity is fixed when it starts, and it can be stopped only between operations. Left alone it
//! collects garbage only when nearly full, so we ask for that sooner.

use std::cell::Cell;
use std::time::Instant;

use oxidd::bcdd::{BCDDFunction, BCDDManagerRef};
use oxidd::util::AllocResult;
use oxidd::{
    BooleanFunction, BooleanFunctionQuant, BooleanOperator, Function, FunctionSubst, HasLevel, Manager,
    ManagerRef, Node, Subst,
};
use rustc_hash::FxHashMap;

use super::{Bdd, BddError, Diagram, Handle, Result, Set, Stop, effort_since};

/// What a node costs with its share of the unique table and the cache.
const BYTES_PER_NODE: usize = 48;
/// The cache is cleared at the start and by each collection, so a larger one slows small problems.
const LARGEST_CACHE: usize = 1 << 22;
/// The nodes before the first collection. More keeps the cache for longer, and takes more memory.
const FIRST_COLLECTION: usize = 1 << 22;

pub(super) struct Oxidd {
    variables: Vec<BCDDFunction>,
    constants: [BCDDFunction; 2],
    to_current: Subst<BCDDFunction>,
    manager: BCDDManagerRef,
    capacity: usize,
    collect_at: Cell<usize>,
    stop: Stop,
    start: Instant,
}

impl Oxidd {
    pub fn new(count: u32, memory: usize, stop: Stop) -> Result<Oxidd> {
        let capacity = (memory / BYTES_PER_NODE).clamp(64, 1 << 30);
        let cache = (capacity / 4).min(LARGEST_CACHE).min((count as usize + 1).saturating_pow(3));
        let manager = oxidd::bcdd::new_manager(capacity, cache.next_power_of_two(), 1);
        let (variables, constants) = manager.with_manager_exclusive(|manager| {
            let variables: AllocResult<Vec<_>> =
                manager.add_vars(count).map(|variable| BCDDFunction::var(manager, variable)).collect();
            (variables, [BCDDFunction::f(manager), BCDDFunction::t(manager)])
        });
        let variables = variables.map_err(|_| BddError::OutOfMemory)?;
        let current = variables.chunks_exact(2).map(|pair| pair[0].clone()).collect();
        let to_current = Subst::new((1..count).step_by(2).collect(), current);
        let collect_at = Cell::new(FIRST_COLLECTION.min(capacity / 2));
        Ok(Oxidd {
            variables,
            constants,
            to_current,
            manager,
            capacity,
            collect_at,
            stop,
            start: Instant::now(),
        })
    }

    fn function<'s>(&'s self, set: &'s Set) -> Result<&'s BCDDFunction> {
        match &set.0 {
            Handle::Constant(value) => Ok(&self.constants[usize::from(*value)]),
            Handle::Oxidd(function) => Ok(function),
            _ => Err(BddError::Foreign),
        }
    }

    fn collect(&self) {
        // Exclusive access waits for a collection that OxiDD's own thread may be making.
        self.manager.with_manager_exclusive(|manager| {
            manager.gc();
            let live = manager.num_inner_nodes();
            self.collect_at.set(FIRST_COLLECTION.max(3 * live).min(self.capacity.midpoint(live)));
        });
    }

    /// Runs an operation, and once more after a collection if it finds no room.
    fn run(&self, operation: impl Fn() -> AllocResult<BCDDFunction>) -> Result<Set> {
        if (self.stop)() {
            return Err(BddError::Interrupted);
        }
        if self.manager.with_manager_shared(|manager| manager.approx_num_inner_nodes())
            > self.collect_at.get()
        {
            self.collect();
        }
        let retry = |_| {
            self.collect();
            operation().map_err(|_| BddError::OutOfMemory)
        };
        let function = operation().or_else(retry)?;
        Ok(match self.constants.iter().position(|constant| *constant == function) {
            Some(value) => Set::from(value == 1),
            None => Set(Handle::Oxidd(function)),
        })
    }

    #[expect(clippy::mutable_key_type, reason = "a function is hashed by its edge, which never changes")]
    fn copy(
        function: &BCDDFunction,
        copies: &mut FxHashMap<BCDDFunction, u32>,
        diagram: &mut Diagram,
    ) -> u32 {
        if let Some(&copy) = copies.get(function) {
            return copy;
        }
        let Some((high, low)) = function.cofactors() else { return u32::from(function.valid()) };
        let variable = function.with_manager_shared(|manager, edge| match manager.get_node(edge) {
            Node::Inner(node) => node.level(),
            Node::Terminal(_) => u32::MAX,
        });
        let children = [Oxidd::copy(&low, copies, diagram), Oxidd::copy(&high, copies, diagram)];
        let copy = diagram.push(variable, children);
        copies.insert(function.clone(), copy);
        copy
    }
}

impl Bdd for Oxidd {
    fn import(&self, diagram: &Diagram) -> Result<Set> {
        if diagram.nodes[2..].iter().any(|node| node.variable as usize >= self.variables.len()) {
            return Err(BddError::Foreign);
        }
        self.run(|| {
            let mut functions = self.constants.to_vec();
            for node in &diagram.nodes[2..] {
                let [low, high] = node.children.map(|child| &functions[child as usize]);
                functions.push(self.variables[node.variable as usize].ite(high, low)?);
            }
            Ok(functions.swap_remove(diagram.root as usize))
        })
    }

    fn export(&self, set: &Set) -> Result<Diagram> {
        let mut diagram = Diagram::constant(!set.is_empty());
        Oxidd::copy(self.function(set)?, &mut FxHashMap::default(), &mut diagram);
        Ok(diagram)
    }

    fn size(&self, set: &Set) -> usize {
        if let Handle::Oxidd(function) = &set.0 { function.node_count() - 1 } else { 0 }
    }

    fn effort(&self) -> u64 {
        effort_since(self.start)
    }

    fn not(&self, a: &Set) -> Result<Set> {
        let a = self.function(a)?;
        self.run(|| a.not())
    }

    fn and(&self, a: &Set, b: &Set) -> Result<Set> {
        let (a, b) = (self.function(a)?, self.function(b)?);
        self.run(|| a.and(b))
    }

    fn or(&self, a: &Set, b: &Set) -> Result<Set> {
        let (a, b) = (self.function(a)?, self.function(b)?);
        self.run(|| a.or(b))
    }

    fn minus(&self, a: &Set, b: &Set) -> Result<Set> {
        let (a, b) = (self.function(a)?, self.function(b)?);
        self.run(|| b.imp_strict(a))
    }

    fn iff(&self, a: &Set, b: &Set) -> Result<Set> {
        let (a, b) = (self.function(a)?, self.function(b)?);
        self.run(|| a.equiv(b))
    }

    fn and_exists(&self, a: &Set, b: &Set, variables: &Set) -> Result<Set> {
        let (a, b, variables) = (self.function(a)?, self.function(b)?, self.function(variables)?);
        self.run(|| a.apply_exists(BooleanOperator::And, b, variables))
    }

    fn to_current(&self, a: &Set) -> Result<Set> {
        let a = self.function(a)?;
        self.run(|| a.substitute(&self.to_current))
    }
}
