//! Images and saturation by compiled relations.
//!
//! Saturation works node by node, from the bottom up. Each cofactor of a set is first closed under the
//! steps that leave the top bit as it is. The steps that flip the bit then carry states across, and the
//! two sides take turns until neither grows. So a step is repeated at the first bit that it changes,
//! and not, as in Ciardo's saturation, at the first that it reads. The recursion is that of Brand, Bäck
//! and Laarman, "A Decision Diagram Operation for Reachability" (2023).

use super::relation::{Compiled, KEEP, Link, NEVER, Node};
use super::store::{Edge, FALSE, Key, Operator, Store, is_always_cached};
use crate::bdd::{Direction, Result};

/// Follows compiled relations in one direction.
pub(super) struct Traversal<'a> {
    store: &'a mut Store,
    compiled: &'a Compiled,
    backward: bool,
    /// The step after which saturation returns what it has.
    deadline: u64,
    /// Whether some saturation was cut short. From then on results are not cached.
    pub exhausted: bool,
}

impl<'a> Traversal<'a> {
    pub fn new(
        store: &'a mut Store,
        compiled: &'a Compiled,
        direction: Direction,
        effort: u64,
    ) -> Traversal<'a> {
        let deadline = store.steps.saturating_add(effort);
        Traversal { store, compiled, backward: direction == Direction::Backward, deadline, exhausted: false }
    }

    /// The children of a relation, by the value that the traversal comes from and the one that it goes to.
    #[inline]
    fn moves(&self, node: &Node, link: Link, variable: u32) -> [[Link; 2]; 2] {
        let [[stay0, up], [down, stay1]] = node.split(link, variable);
        if self.backward { [[stay0, down], [up, stay1]] } else { [[stay0, up], [down, stay1]] }
    }

    /// The image of `states`, which is a root, under all clusters.
    pub fn image_all(&mut self, states: Edge) -> Result<Edge> {
        let mut all = FALSE;
        for cluster in &self.compiled.clusters {
            self.store.stack.push(all);
            self.store.safe_point()?;
            self.store.stack.pop();
            let image = self.image(states, cluster.item)?;
            all = self.store.or(all, image)?;
        }
        Ok(all)
    }

    #[inline(always)]
    fn image(&mut self, states: Edge, link: Link) -> Result<Edge> {
        match link {
            NEVER => Ok(FALSE),
            _ if link == KEEP || states == FALSE => Ok(states),
            _ => self.image_nodes(states, link),
        }
    }

    fn image_nodes(&mut self, states: Edge, link: Link) -> Result<Edge> {
        let relation = &self.compiled.nodes[link as usize];
        let key = Key::new(Operator::Image, states, FALSE, relation.name | u32::from(self.backward));
        let node = self.store.node(states);
        let variable = node.variable.min(relation.variable);
        let (from, moves) = (node.split(states, variable), self.moves(relation, link, variable));
        let ways = |side: usize| {
            u32::from(from[side] != FALSE)
                * (u32::from(moves[side][0] != NEVER) + u32::from(moves[side][1] != NEVER))
        };
        let is_cached = is_always_cached(variable) || ways(0) + ways(1) > 1;
        if is_cached && let Some(known) = self.store.lookup(key) {
            return Ok(known);
        }
        let mut to = [FALSE; 2];
        for (value, to) in to.iter_mut().enumerate() {
            let (first, second) =
                (self.image(from[0], moves[0][value])?, self.image(from[1], moves[1][value])?);
            *to = self.store.or(first, second)?;
        }
        let result = if to == from { states } else { self.store.make(variable, to[0], to[1])? };
        self.store.finish(is_cached.then_some(key), result)
    }

    /// Closes `states` under all clusters, by each in turn. Both operands are roots.
    pub fn saturate_all(&mut self, mut states: Edge, within: Edge) -> Result<Edge> {
        let clusters = &self.compiled.clusters;
        let mut closed_under = 0;
        for cluster in clusters.iter().cycle() {
            if closed_under == clusters.len() || self.exhausted {
                break;
            }
            let grown = self.saturate(states, cluster.item, within)?;
            closed_under = if grown == states { closed_under + 1 } else { 1 };
            states = grown;
        }
        Ok(states)
    }

    /// Garbage may be collected in here. The caller keeps `within` alive, but need not keep `states`.
    #[inline(always)]
    fn saturate(&mut self, states: Edge, link: Link, within: Edge) -> Result<Edge> {
        if link <= KEEP || states == FALSE || states == within {
            return Ok(states);
        }
        self.saturate_nodes(states, link, within)
    }

    fn saturate_nodes(&mut self, states: Edge, link: Link, within: Edge) -> Result<Edge> {
        let relation = &self.compiled.nodes[link as usize];
        let name = relation.name | u32::from(self.backward);
        let key = Key::new(Operator::Saturate, states, within, name);
        let (node, bound) = (self.store.node(states), self.store.node(within));
        if let Some(known) = self.store.lookup(key) {
            return Ok(known);
        }
        self.exhausted |= self.store.steps > self.deadline;
        if self.exhausted {
            return Ok(states);
        }
        let variable = node.variable.min(relation.variable).min(bound.variable);
        let (start, bounds) = (node.split(states, variable), bound.split(within, variable));
        let moves = self.moves(relation, link, variable);
        let frame = self.store.stack.len();
        self.store.stack.extend([start[0], start[1], states]);
        self.store.safe_point()?;

        let mut sides = start;
        for side in 0..2 {
            sides[side] = self.saturate(sides[side], moves[side][side], bounds[side])?;
            self.store.stack[frame + side] = sides[side];
        }
        // Whether a side has states that were not yet carried across.
        let mut fresh = [moves[0][1] != NEVER, moves[1][0] != NEVER];
        while let Some(from) = fresh.iter().position(|&fresh| fresh && !self.exhausted) {
            let to = 1 - from;
            fresh[from] = false;
            let carried = self.image(sides[from], moves[from][to])?;
            let carried = self.store.and(carried, bounds[to])?;
            let both = self.store.or(sides[to], carried)?;
            let grown =
                if both == sides[to] { both } else { self.saturate(both, moves[to][to], bounds[to])? };
            fresh[to] |= grown != sides[to];
            sides[to] = grown;
            self.store.stack[frame + to] = grown;
        }
        self.store.stack.truncate(frame);
        let result = if sides == start { states } else { self.store.make(variable, sides[0], sides[1])? };
        if self.exhausted {
            return Ok(result);
        }
        if result != states {
            self.store.memoise(Key::new(Operator::Saturate, result, within, name), result)?;
        }
        self.store.memoise(key, result)
    }
}
