//! The biodivine-lib-bdd back end.
//!
//! Each of its diagrams owns its nodes, so there is no manager and no garbage. The memory limit is a
//! limit on the nodes of one result, and it can be stopped only between operations.

use std::borrow::Cow;
use std::rc::Rc;
use std::time::Instant;

use biodivine_lib_bdd::{Bdd as Function, BddNode, BddPointer, BddVariable, op_function};

use super::{Bdd, BddError, Diagram, Handle, Result, Set, Stop, effort_since};

/// What one node of a result costs while it is being computed, with the hash tables around it.
const BYTES_PER_NODE: usize = 128;

type Operator = fn(Option<bool>, Option<bool>) -> Option<bool>;

pub(super) struct Biodivine {
    variables: u16,
    node_limit: usize,
    stop: Stop,
    start: Instant,
}

impl Biodivine {
    pub fn new(variables: u32, memory: usize, stop: Stop) -> Result<Biodivine> {
        let variables = u16::try_from(variables).map_err(|_| BddError::TooManyVariables)?;
        Ok(Biodivine { variables, node_limit: memory / BYTES_PER_NODE, stop, start: Instant::now() })
    }

    fn function<'s>(&self, set: &'s Set) -> Result<Cow<'s, Function>> {
        if (self.stop)() {
            return Err(BddError::Interrupted);
        }
        match &set.0 {
            Handle::Constant(value) => Ok(Cow::Owned(self.assemble(&Diagram::constant(*value))?)),
            Handle::Biodivine(function) if function.num_vars() == self.variables => {
                Ok(Cow::Borrowed(function))
            }
            _ => Err(BddError::Foreign),
        }
    }

    fn assemble(&self, diagram: &Diagram) -> Result<Function> {
        let mut nodes = vec![BddNode::mk_zero(self.variables)];
        if diagram.root != 0 {
            nodes.push(BddNode::mk_one(self.variables));
        }
        for node in &diagram.nodes[2..] {
            let variable = u16::try_from(node.variable).map_err(|_| BddError::Foreign)?;
            let [low, high] = node.children.map(|child| BddPointer::from_index(child as usize));
            nodes.push(BddNode::mk_node(BddVariable::from_index(variable.into()), low, high));
        }
        Function::from_nodes(&nodes).map_err(|_| BddError::Foreign)
    }

    fn limited(&self, a: &Set, b: &Set, operator: Operator, limit: usize) -> Result<Option<Set>> {
        let (a, b) = (self.function(a)?, self.function(b)?);
        Ok(Function::binary_op_with_limit(limit, &a, &b, operator).map(wrap))
    }

    fn apply(&self, a: &Set, b: &Set, operator: Operator) -> Result<Set> {
        self.limited(a, b, operator, self.node_limit)?.ok_or(BddError::OutOfMemory)
    }

    /// Equal functions are equal lists of nodes only in the order that a binary operation leaves.
    fn normalise(&self, function: Function) -> Result<Set> {
        self.apply(&wrap(function), &Set::ALL, op_function::and)
    }
}

fn wrap(function: Function) -> Set {
    function.as_bool().map_or_else(|| Set(Handle::Biodivine(Rc::new(function))), Set::from)
}

impl Bdd for Biodivine {
    fn import(&self, diagram: &Diagram) -> Result<Set> {
        self.normalise(self.assemble(diagram)?)
    }

    fn export(&self, set: &Set) -> Result<Diagram> {
        let function = self.function(set)?;
        let mut diagram = Diagram::constant(!set.is_empty());
        for node in function.pointers().skip(2) {
            let children = [function.low_link_of(node), function.high_link_of(node)];
            diagram
                .push(function.var_of(node).to_index() as u32, children.map(|child| child.to_index() as u32));
        }
        Ok(diagram)
    }

    fn size(&self, set: &Set) -> usize {
        if let Handle::Biodivine(function) = &set.0 { function.size() - 2 } else { 0 }
    }

    fn effort(&self) -> u64 {
        effort_since(self.start)
    }

    fn not(&self, a: &Set) -> Result<Set> {
        Ok(wrap(self.function(a)?.not()))
    }

    fn and(&self, a: &Set, b: &Set) -> Result<Set> {
        if b.is_all() { Ok(a.clone()) } else { self.apply(a, b, op_function::and) }
    }

    fn or(&self, a: &Set, b: &Set) -> Result<Set> {
        self.apply(a, b, op_function::or)
    }

    fn minus(&self, a: &Set, b: &Set) -> Result<Set> {
        self.apply(a, b, op_function::and_not)
    }

    fn iff(&self, a: &Set, b: &Set) -> Result<Set> {
        self.apply(a, b, op_function::iff)
    }

    fn and_exists(&self, a: &Set, b: &Set, variables: &Set) -> Result<Set> {
        let mut quantified = vec![false; usize::from(self.variables)];
        for variable in self.export(variables)?.support() {
            quantified[variable as usize] = true;
        }
        let (a, b) = (self.function(a)?, self.function(b)?);
        let trigger = |variable: BddVariable| quantified.get(variable.to_index()) == Some(&true);
        self.normalise(Function::binary_op_with_exists_trigger(&a, &b, trigger, op_function::and))
    }

    fn and_within(&self, a: &Set, b: &Set, limit: usize) -> Result<Option<Set>> {
        self.limited(a, b, op_function::and, limit.saturating_add(2))
    }
}
