//! The product of the reachable states and an automaton, as one set for each state of the automaton.

use std::collections::BTreeSet;

use tlasym_encodings::system::Step;
use tlasym_solvers::bdd::{Bdd, Direction, Result, Set};

use super::steps::{Graph, Steps};
use crate::engines::bdd::trace;
use crate::engines::temporal::{Condition, Edge, Problem};
use crate::runtime::Halt;

/// A set of nodes of a product.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Nodes(pub Vec<Set>);

/// A state of the automaton and one of the system.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Node {
    pub phase: usize,
    pub state: Vec<bool>,
}

/// Some edges of a product.
#[derive(Clone)]
pub(super) struct Product<'a> {
    pub graph: &'a Graph<'a>,
    /// The number of states of the automaton.
    phases: usize,
    arrows: Vec<Arrow<'a>>,
}

/// An edge of the automaton, with the steps that it reads.
#[derive(Clone)]
struct Arrow<'a> {
    source: usize,
    target: usize,
    postponed: BTreeSet<usize>,
    steps: Steps<'a>,
}

/// One edge of a product.
pub(super) struct Link {
    pub step: Step,
    /// The truth of each atom.
    pub atoms: Vec<bool>,
    /// The promises that the automaton puts off.
    pub postponed: BTreeSet<usize>,
}

impl Nodes {
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Set::is_empty)
    }

    fn zip(&self, other: &Nodes, operation: impl Fn(&Set, &Set) -> Result<Set>) -> Result<Nodes> {
        self.0.iter().zip(&other.0).map(|(a, b)| operation(a, b)).collect::<Result<_>>().map(Nodes)
    }

    pub fn and(&self, bdd: &dyn Bdd, other: &Nodes) -> Result<Nodes> {
        self.zip(other, |a, b| bdd.and(a, b))
    }

    pub fn or(&self, bdd: &dyn Bdd, other: &Nodes) -> Result<Nodes> {
        self.zip(other, |a, b| bdd.or(a, b))
    }

    pub fn minus(&self, bdd: &dyn Bdd, other: &Nodes) -> Result<Nodes> {
        self.zip(other, |a, b| bdd.minus(a, b))
    }

    /// Those whose state is in `states`.
    pub fn at(&self, bdd: &dyn Bdd, states: &Set) -> Result<Nodes> {
        self.0.iter().map(|set| bdd.and(set, states)).collect::<Result<_>>().map(Nodes)
    }
}

impl<'a> Product<'a> {
    /// The graph itself, with an automaton of one state.
    pub fn plain(graph: &'a Graph<'a>) -> Result<Product<'a>> {
        let arrow =
            Arrow { source: 0, target: 0, postponed: BTreeSet::new(), steps: graph.steps(Condition::TRUE)? };
        Ok(Product { graph, phases: 1, arrows: vec![arrow] })
    }

    /// The whole product with the automaton of `problem`.
    pub fn of(graph: &'a Graph<'a>, problem: &Problem) -> Result<Product<'a>> {
        Product::limited(graph, problem, &Condition::TRUE, |_, _| true)
    }

    /// The edges that satisfy `condition`, of those edges of the automaton that are `wanted`.
    pub fn limited(
        graph: &'a Graph<'a>,
        problem: &Problem,
        condition: &Condition,
        wanted: impl Fn(usize, &Edge) -> bool,
    ) -> Result<Product<'a>> {
        let mut arrows = Vec::new();
        for (source, edge) in problem.automaton.all_edges().filter(|(source, edge)| wanted(*source, edge)) {
            let guard = edge.guard.and(condition);
            if guard != Condition::FALSE {
                let (target, postponed) = (edge.target, edge.postponed.clone());
                arrows.push(Arrow { source, target, postponed, steps: graph.steps(guard)? });
            }
        }
        Ok(Product { graph, phases: problem.automaton.edges.len(), arrows })
    }

    pub fn bdd(&self) -> &'a dyn Bdd {
        &*self.graph.space.bdd
    }

    /// These states in one phase.
    pub fn nodes(&self, phase: usize, states: Set) -> Nodes {
        let mut sets = vec![Set::EMPTY; self.phases];
        sets[phase] = states;
        Nodes(sets)
    }

    pub fn singleton(&self, node: &Node) -> Result<Nodes> {
        Ok(self.nodes(node.phase, self.graph.space.singleton(&node.state)?))
    }

    pub fn pick(&self, nodes: &Nodes) -> Result<Option<Node>> {
        let Some(phase) = nodes.0.iter().position(|set| !set.is_empty()) else { return Ok(None) };
        Ok(self.graph.space.pick(&nodes.0[phase])?.map(|assignment| Node { phase, state: assignment.state }))
    }

    /// The reachable nodes, without those in which the automaton is plainly stuck.
    pub fn reachable(&self) -> Result<Nodes> {
        let (bdd, mut viable) = (self.bdd(), self.nodes(0, Set::EMPTY));
        for arrow in &self.arrows {
            viable.0[arrow.source] = bdd.or(&viable.0[arrow.source], &arrow.steps.from)?;
        }
        let viable = viable.at(bdd, &self.graph.states)?;
        self.close(self.nodes(0, self.graph.initial.clone()).and(bdd, &viable)?, Direction::Forward, &viable)
    }

    /// The nodes of `within` that are one edge from `nodes`.
    pub fn image(&self, nodes: &Nodes, direction: Direction, within: &Nodes) -> Result<Nodes> {
        let mut image = self.nodes(0, Set::EMPTY);
        for arrow in &self.arrows {
            let (from, to) = arrow.ends(direction);
            let reached = arrow.steps.image(&nodes.0[from], direction, &within.0[to])?;
            image.0[to] = self.bdd().or(&image.0[to], &reached)?;
        }
        Ok(image)
    }

    /// `nodes`, which lie in `within`, and all that any number of edges leads to within it.
    pub fn close(&self, mut nodes: Nodes, direction: Direction, within: &Nodes) -> Result<Nodes> {
        // What each arrow was last applied to.
        let mut followed = vec![Set::EMPTY; self.arrows.len()];
        let mut is_closed = false;
        while !std::mem::replace(&mut is_closed, true) {
            for (arrow, followed) in self.arrows.iter().zip(&mut followed) {
                let (from, to) = arrow.ends(direction);
                if nodes.0[from] == *followed || nodes.0[to] == within.0[to] {
                    continue;
                }
                nodes.0[to] = match from == to {
                    true => arrow.steps.close(&nodes.0[from], direction, &within.0[to])?,
                    false => self
                        .bdd()
                        .or(&nodes.0[to], &arrow.steps.image(&nodes.0[from], direction, &within.0[to])?)?,
                };
                (*followed, is_closed) = (nodes.0[from].clone(), false);
            }
        }
        Ok(nodes)
    }

    /// An edge from one node to the other.
    pub fn link(&self, from: &Node, to: &Node) -> std::result::Result<Link, Halt> {
        let (space, system) = (self.graph.space, self.graph.space.system);
        for arrow in self.arrows.iter().filter(|arrow| (arrow.source, arrow.target) == (from.phase, to.phase))
        {
            let limit = |action: &_| Ok(self.graph.satisfying(&arrow.steps.condition, action)?);
            let actions = std::iter::once(&system.stutter).chain(&system.actions);
            if let Some((position, inputs)) = trace::step(space, actions, &from.state, &to.state, limit)? {
                let (action, values) = (position.checked_sub(1), system.simulate(&from.state, &inputs));
                let atoms = &action.map_or(&system.stutter, |action| &system.actions[action]).atoms;
                let atoms = atoms.iter().map(|atom| atom.value(&values)).collect();
                return Ok(Link { step: Step { action, inputs }, atoms, postponed: arrow.postponed.clone() });
            }
        }
        Err(trace::broken())
    }
}

impl Arrow<'_> {
    fn ends(&self, direction: Direction) -> (usize, usize) {
        if direction == Direction::Forward { (self.source, self.target) } else { (self.target, self.source) }
    }
}
