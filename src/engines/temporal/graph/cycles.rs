//! Fair cycles in the product of a graph and a problem's automaton.
//!
//! A strongly connected component that meets every justice condition holds a fair cycle, unless it
//! has a request without its response. Then the steps with that request are forbidden, and what is
//! left is split again (Emerson and Lei, 1987). The lasso goes by a shortest path to the nearest fair
//! component, and there from each unmet condition to the nearest next one.

use std::collections::{BTreeSet, VecDeque};
use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, Step, Walk};
use crate::engines::temporal::components::{Components, Found};
use crate::engines::temporal::{Condition, Edge, Lasso, Problem};
use crate::runtime::{Context, Halt};

const UNREACHED: u32 = u32::MAX;
/// How many nodes are handled between two checkpoints.
const PAUSE: usize = 1 << 14;

/// A node is a state of the graph, shifted left, and a state of the automaton.
struct Product<'a> {
    graph: &'a Graph,
    problem: &'a Problem,
    context: &'a Context,
    shift: u32,
    /// The edges out of each state of the automaton.
    moves: Vec<Vec<Move<'a>>>,
    /// The accepting component of each state of the automaton.
    homes: Vec<Option<usize>>,
}

struct Move<'a> {
    edge: &'a Edge,
    /// For each label, how the edge can read it.
    uses: Vec<Use>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Never,
    /// On the way to the cycle.
    Once,
    /// On the cycle too.
    Forever,
}

/// An edge of the product.
#[derive(Clone, Copy)]
struct Link<'a> {
    target: u32,
    step: Step,
    edge: &'a Edge,
}

/// Nodes, and the requests that no step among them may make.
struct Part<'a> {
    nodes: Vec<u32>,
    forbidden: Vec<&'a Condition>,
}

/// The reachable nodes in breadth-first order.
struct Tree {
    order: Vec<u32>,
    /// For each position in `order`, that of its parent. A root is its own.
    parents: Vec<u32>,
    /// For each node, its position in `order`.
    positions: Vec<u32>,
}

impl Graph {
    /// Whether `problem` has a solution.
    pub(super) fn solves(&self, problem: &Problem, context: &Context) -> Result<bool, Halt> {
        let product = Product::new(self, problem, context)?;
        Ok(product.fair_part(&product.tree()?, false)?.is_some())
    }

    pub(super) fn lasso(&self, problem: &Problem, context: &Context) -> Result<Option<Lasso<Walk>>, Halt> {
        let product = Product::new(self, problem, context)?;
        let tree = product.tree()?;
        let Some((position, part)) = product.fair_part(&tree, true)? else { return Ok(None) };
        let mut walk = product.stem(&tree, position as usize);
        let loop_start = walk.steps.len();
        walk.steps.extend(product.cycle(&part, tree.order[position as usize])?);
        Ok(Some(Lasso { path: walk, loop_start }))
    }
}

impl<'a> Product<'a> {
    fn new(graph: &'a Graph, problem: &'a Problem, context: &'a Context) -> Result<Product<'a>, Halt> {
        let automaton = &problem.automaton;
        let shift = automaton.edges.len().next_power_of_two().trailing_zeros();
        let nodes = graph.states() << shift;
        let bytes = 8 * nodes + graph.labels.len() * automaton.all_edges().count();
        if nodes >= UNREACHED as usize || context.memory > 0 && bytes > context.memory {
            return Err(Halt::OutOfMemory);
        }
        let mut homes = vec![None; automaton.edges.len()];
        for (number, component) in automaton.components.iter().enumerate() {
            component.states.iter().for_each(|&state| homes[state] = Some(number));
        }
        let mut moves: Vec<Vec<Move>> = automaton.edges.iter().map(|_| Vec::new()).collect();
        for (source, edge) in automaton.all_edges() {
            context.checkpoint()?;
            let stays = homes[source].is_some() && homes[source] == homes[edge.target];
            let uses = graph.labels.iter().map(|label| match label.satisfies(&edge.guard) {
                true if stays && label.satisfies(&problem.persistent) => Use::Forever,
                true => Use::Once,
                false => Use::Never,
            });
            moves[source].push(Move { edge, uses: uses.collect() });
        }
        Ok(Product { graph, problem, context, shift, moves, homes })
    }

    fn phase(&self, node: u32) -> usize {
        (node & ((1 << self.shift) - 1)) as usize
    }

    /// The next edge out of `node` that is of at least this use, from `cursor` on. The cursor's high 32 bits
    /// count the moves of the automaton, and its low ones the steps of the graph.
    #[inline]
    fn link(&self, node: u32, cursor: &mut usize, least: Use, forbidden: &[&Condition]) -> Option<Link<'a>> {
        let (steps, moves) = (self.graph.steps_of(node >> self.shift), &self.moves[self.phase(node)]);
        loop {
            let Move { edge, uses } = moves.get(*cursor >> 32)?;
            let Some(&step) = steps.get(*cursor as u32 as usize) else {
                *cursor = ((*cursor >> 32) + 1) << 32;
                continue;
            };
            *cursor += 1;
            if uses[step.label as usize] >= least
                && self.graph.is_inside(step)
                && !forbidden.iter().any(|request| self.graph.label(step).satisfies(request))
            {
                return Some(Link { target: step.target << self.shift | edge.target as u32, step, edge });
            }
        }
    }

    fn links(&self, node: u32, least: Use, forbidden: &[&Condition]) -> impl Iterator<Item = Link<'a>> {
        let mut cursor = 0;
        std::iter::from_fn(move || self.link(node, &mut cursor, least, forbidden))
    }

    fn tree(&self) -> Result<Tree, Halt> {
        let roots = 0..self.graph.initial.min(self.graph.states() as u32);
        let mut order: Vec<u32> = roots.clone().map(|state| state << self.shift).collect();
        let mut parents: Vec<u32> = roots.collect();
        let mut positions = vec![UNREACHED; self.graph.states() << self.shift];
        order.iter().zip(0..).for_each(|(&node, position)| positions[node as usize] = position);
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            if next % PAUSE == 0 {
                self.context.checkpoint()?;
            }
            for Link { target, .. } in self.links(node, Use::Once, &[]) {
                if positions[target as usize] == UNREACHED {
                    positions[target as usize] = order.len() as u32;
                    order.push(target);
                    parents.push(next as u32);
                }
            }
            next += 1;
        }
        Ok(Tree { order, parents, positions })
    }

    /// A fair component, the `nearest` or any, with the position in `tree` of its nearest node.
    fn fair_part(&self, tree: &Tree, nearest: bool) -> Result<Option<(u32, Part<'a>)>, Halt> {
        let nodes =
            tree.order.iter().copied().filter(|&node| self.homes[self.phase(node)].is_some()).collect();
        let mut parts = vec![Part { nodes, forbidden: Vec::new() }];
        let mut components = Components::new(tree.positions.len());
        let mut best: Option<(u32, Part)> = None;
        let (mut labels, mut is_listed) = (Vec::new(), vec![false; self.graph.labels.len()]);
        while let Some(Part { nodes, forbidden }) = parts.pop() {
            let mut count = 0usize;
            // Once stopped, the search runs out of edges, and the next checkpoint says why.
            let successor = |node, cursor: &mut usize| {
                count += 1;
                if count.is_multiple_of(PAUSE) && self.context.checkpoint().is_err() {
                    count -= 1;
                    return None;
                }
                self.link(node, cursor, Use::Forever, &forbidden).map(|link| link.target)
            };
            let flow = components.split(&nodes, successor, |found| {
                let position =
                    found.nodes.iter().map(|&node| tree.positions[node as usize]).min().unwrap_or(0);
                if best.as_ref().is_some_and(|(least, _)| *least <= position) {
                    return ControlFlow::Continue(());
                }
                let Some(unanswered) = self.judge(&found, &forbidden, &mut labels, &mut is_listed) else {
                    return ControlFlow::Continue(());
                };
                let part =
                    Part { nodes: found.nodes.to_vec(), forbidden: [&forbidden[..], &unanswered].concat() };
                if unanswered.is_empty() {
                    best = Some((position, part));
                } else {
                    parts.push(part);
                }
                if nearest || best.is_none() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            self.context.checkpoint()?;
            if flow.is_break() {
                break;
            }
        }
        Ok(best)
    }

    /// The requests that a component makes and does not answer. Absent if no cycle in it can be fair.
    /// `labels` and `is_listed` are working memory.
    fn judge(
        &self,
        found: &Found,
        forbidden: &[&Condition],
        labels: &mut Vec<u32>,
        is_listed: &mut [bool],
    ) -> Option<Vec<&'a Condition>> {
        labels.drain(..).for_each(|label| is_listed[label as usize] = false);
        let mut promises = self.promises(found.nodes[0]).to_vec();
        for &node in found.nodes {
            for link in self.links(node, Use::Forever, forbidden).filter(|link| found.contains(link.target)) {
                promises.retain(|promise| link.edge.postponed.contains(promise));
                if !std::mem::replace(&mut is_listed[link.step.label as usize], true) {
                    labels.push(link.step.label);
                }
            }
        }
        let meets =
            |condition| labels.iter().any(|&label| self.graph.labels[label as usize].satisfies(condition));
        let unanswered =
            self.problem.compassion.iter().filter(|(request, response)| meets(request) && !meets(response));
        (!labels.is_empty() && promises.is_empty() && self.problem.justice.iter().all(meets))
            .then(|| unanswered.map(|(request, _)| request).collect())
    }

    fn promises(&self, node: u32) -> &'a [usize] {
        self.homes[self.phase(node)].map_or(&[], |home| &self.problem.automaton.components[home].promises)
    }

    /// The way down the tree to a position.
    fn stem(&self, tree: &Tree, mut position: usize) -> Walk {
        let mut steps = Vec::new();
        while tree.parents[position] as usize != position {
            let node = tree.order[position];
            position = tree.parents[position] as usize;
            let mut links = self.links(tree.order[position], Use::Once, &[]);
            steps.extend(links.find(|link| link.target == node).map(|link| link.step));
        }
        steps.reverse();
        Walk { start: tree.order[position] >> self.shift, steps }
    }

    /// A fair cycle through `entry`.
    fn cycle(&self, part: &Part, entry: u32) -> Result<Vec<Step>, Halt> {
        let members: FxHashSet<u32> = part.nodes.iter().copied().collect();
        let mut promises: BTreeSet<usize> = self.promises(entry).iter().copied().collect();
        let (mut steps, mut here) = (Vec::<Step>::new(), entry);
        loop {
            let unmet = self
                .problem
                .unmet(|condition| steps.iter().any(|&step| self.graph.label(step).satisfies(condition)));
            let is_fair = unmet.is_empty() && promises.is_empty();
            if is_fair && here == entry && !steps.is_empty() {
                return Ok(steps);
            }
            let helps = |link: &Link| {
                is_fair && link.target == entry
                    || !promises.is_subset(&link.edge.postponed)
                    || unmet.iter().any(|condition| self.graph.label(link.step).satisfies(condition))
            };
            for link in self.way(here, &members, &part.forbidden, helps)? {
                promises.retain(|promise| link.edge.postponed.contains(promise));
                steps.push(link.step);
                here = link.target;
            }
        }
    }

    /// A shortest way among `members` whose last edge `helps`.
    fn way(
        &self,
        start: u32,
        members: &FxHashSet<u32>,
        forbidden: &[&Condition],
        helps: impl Fn(&Link) -> bool,
    ) -> Result<Vec<Link<'a>>, Halt> {
        let mut parents: FxHashMap<u32, (u32, Link)> = FxHashMap::default();
        let mut queue = VecDeque::from([start]);
        while let Some(mut node) = queue.pop_front() {
            self.context.checkpoint()?;
            for link in
                self.links(node, Use::Forever, forbidden).filter(|link| members.contains(&link.target))
            {
                if helps(&link) {
                    let mut way = vec![link];
                    while let Some(&(parent, link)) = parents.get(&node) {
                        way.push(link);
                        node = parent;
                    }
                    way.reverse();
                    return Ok(way);
                }
                if link.target != start && !parents.contains_key(&link.target) {
                    parents.insert(link.target, (node, link));
                    queue.push_back(link.target);
                }
            }
        }
        Err(Halt::Internal("a fair component has no fair cycle".to_owned()))
    }
}
