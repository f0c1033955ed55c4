//! Shortest paths in a product, by a breadth-first search that goes only as far as it is asked to.

use tlasym_encodings::system::Path;
use tlasym_solvers::bdd::Direction;

use super::product::{Link, Node, Nodes, Product};
use crate::engines::bdd::trace::{self, broken};
use crate::runtime::Halt;

/// The nodes at each distance from some start.
pub(super) struct Rings<'a, 'p> {
    product: &'p Product<'a>,
    within: Nodes,
    rings: Vec<Nodes>,
    seen: Nodes,
}

impl<'a, 'p> Rings<'a, 'p> {
    pub fn new(product: &'p Product<'a>, start: Nodes, within: Nodes) -> Rings<'a, 'p> {
        Rings { product, within, rings: vec![start.clone()], seen: start }
    }

    /// Starts from the initial nodes.
    pub fn from_start(product: &'p Product<'a>, within: Nodes) -> Result<Rings<'a, 'p>, Halt> {
        let start = product.nodes(0, product.graph.initial.clone()).and(product.bdd(), &within)?;
        Ok(Rings::new(product, start, within))
    }

    /// Adds a ring, unless it would be empty.
    fn extend(&mut self) -> Result<bool, Halt> {
        let (bdd, last) = (self.product.bdd(), &self.rings[self.rings.len() - 1]);
        let ring = self.product.image(last, Direction::Forward, &self.within)?.minus(bdd, &self.seen)?;
        if ring.is_empty() {
            return Ok(false);
        }
        self.seen = self.seen.or(bdd, &ring)?;
        self.rings.push(ring);
        Ok(true)
    }

    /// The nearest node of `targets`, some of which must be reachable, and its distance.
    pub fn nearest(&mut self, targets: &Nodes) -> Result<(Node, usize), Halt> {
        let mut distance = 0;
        while distance < self.rings.len() || self.extend()? {
            if let Some(node) = self.product.pick(&self.rings[distance].and(self.product.bdd(), targets)?)? {
                return Ok((node, distance));
            }
            distance += 1;
        }
        Err(broken())
    }

    /// A node of `targets` that is as far away as any.
    pub fn farthest(&mut self, targets: &Nodes) -> Result<Node, Halt> {
        while self.extend()? {}
        for ring in self.rings.iter().rev() {
            if let Some(node) = self.product.pick(&ring.and(self.product.bdd(), targets)?)? {
                return Ok(node);
            }
        }
        Err(broken())
    }

    /// A shortest way to `targets`: its first node, its edges and its last node.
    pub fn way_to(&mut self, targets: &Nodes) -> Result<(Node, Vec<Link>, Node), Halt> {
        let (last, distance) = self.nearest(targets)?;
        let (product, mut here, mut links) = (self.product, last.clone(), Vec::new());
        for ring in self.rings[..distance].iter().rev() {
            let sources = product.image(&product.singleton(&here)?, Direction::Backward, ring)?;
            let before = product.pick(&sources)?.ok_or_else(broken)?;
            links.push(product.link(&before, &here)?);
            here = before;
        }
        links.reverse();
        Ok((here, links, last))
    }

    /// A shortest path from the initial nodes to `targets`, and its last node.
    pub fn path_to(&mut self, targets: &Nodes) -> Result<(Path, Node), Halt> {
        let (first, links, last) = self.way_to(targets)?;
        let start = trace::path(self.product.graph.space, &[first.state])?.start;
        Ok((Path { start, steps: links.into_iter().map(|link| link.step).collect() }, last))
    }
}
