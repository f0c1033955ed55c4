//! A decision diagram outside any manager: a plain list of nodes, children first.
//!
//! Whatever takes one pass over the nodes (counting, picking, the support) is done here once for all
//! back ends.

use num_bigint::BigUint;

/// A reduced ordered diagram without complement edges.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// Node 0 is false and node 1 is true. Every other node is reachable from the root.
    pub(super) nodes: Vec<Branch>,
    pub(super) root: u32,
}

/// A test of one variable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branch {
    pub variable: u32,
    /// Where to go when it is false, and when it is true.
    pub children: [u32; 2],
}

impl Diagram {
    pub(super) fn constant(value: bool) -> Diagram {
        let leaf = |node| Branch { variable: u32::MAX, children: [node; 2] };
        Diagram { nodes: vec![leaf(0), leaf(1)], root: u32::from(value) }
    }

    /// Adds a node, which becomes the root.
    pub(super) fn push(&mut self, variable: u32, children: [u32; 2]) -> u32 {
        debug_assert!(children[0] != children[1], "nodes are reduced");
        debug_assert!(
            children.iter().all(|&child| variable < self.nodes[child as usize].variable),
            "nodes are ordered"
        );
        self.root = self.nodes.len() as u32;
        self.nodes.push(Branch { variable, children });
        self.root
    }

    pub(super) fn cube(literals: &[(u32, bool)]) -> Diagram {
        let mut literals = literals.to_vec();
        literals.sort_unstable();
        literals.dedup();
        if literals.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Diagram::constant(false);
        }
        let mut cube = Diagram::constant(true);
        for &(variable, value) in literals.iter().rev() {
            cube.push(variable, if value { [0, cube.root] } else { [cube.root, 0] });
        }
        cube
    }

    /// The same nodes over other variables. `rename` must keep their order.
    pub(super) fn renamed(mut self, rename: impl Fn(u32) -> u32) -> Diagram {
        for node in &mut self.nodes[2..] {
            node.variable = rename(node.variable);
        }
        self
    }

    /// The variables that it reads, in increasing order.
    pub fn support(&self) -> Vec<u32> {
        let mut support: Vec<u32> = self.nodes[2..].iter().map(|node| node.variable).collect();
        support.sort_unstable();
        support.dedup();
        support
    }

    /// Hands `visit` each assignment to `variables` that satisfies it, written into `values`. They are
    /// sorted and include its support.
    pub fn each(&self, variables: &[u32], values: &mut [bool], visit: &mut dyn FnMut(&[bool])) {
        self.each_from(self.root, variables, values, visit);
    }

    fn each_from(&self, node: u32, variables: &[u32], values: &mut [bool], visit: &mut dyn FnMut(&[bool])) {
        match variables.split_first() {
            _ if node == 0 => {}
            None => visit(values),
            Some((&first, rest)) => {
                let Branch { variable, children } = self.nodes[node as usize];
                for (value, child) in [false, true].into_iter().zip(children) {
                    values[first as usize] = value;
                    self.each_from(if variable == first { child } else { node }, rest, values, visit);
                }
            }
        }
    }

    /// How many assignments to `variables` satisfy it. They are sorted and include its support.
    pub fn count(&self, variables: &[u32]) -> BigUint {
        let rank = |node: &Branch| variables.partition_point(|&variable| variable < node.variable);
        let ranks: Vec<usize> = self.nodes.iter().map(rank).collect();
        let mut counts = vec![BigUint::ZERO, BigUint::from(1u8)];
        for (node, own) in self.nodes.iter().zip(&ranks).skip(2) {
            let below = |child: u32| &counts[child as usize] << ranks[child as usize].saturating_sub(own + 1);
            counts.push(below(node.children[0]) + below(node.children[1]));
        }
        &counts[self.root as usize] << ranks[self.root as usize]
    }

    /// An assignment to the first `variables` variables that satisfies it, if there is one. Where
    /// both values would do, `choose` decides.
    pub fn pick(&self, variables: u32, mut choose: impl FnMut() -> bool) -> Option<Vec<bool>> {
        let mut node = self.nodes.get(self.root as usize).filter(|_| self.root != 0)?;
        let mut values = Vec::with_capacity(variables as usize);
        for variable in 0..variables {
            let tested = node.variable == variable;
            let value = if tested && node.children.contains(&0) { node.children[0] == 0 } else { choose() };
            if tested {
                node = &self.nodes[node.children[usize::from(value)] as usize];
            }
            values.push(value);
        }
        Some(values)
    }

    /// For each of the first `variables` variables, its value if all satisfying assignments agree on it.
    pub fn fixed(&self, variables: u32) -> Vec<Option<bool>> {
        let mut taken = vec![[false; 2]; variables as usize];
        // The edges that start to skip variables at `v` skip them up to `skipped_to[v]`.
        let mut skipped_to = vec![0; variables as usize + 1];
        skipped_to[0] = self.nodes[self.root as usize].variable;
        for node in self.nodes.iter().filter(|node| node.variable < variables) {
            let variable = node.variable as usize;
            for (value, &child) in node.children.iter().enumerate().filter(|(_, child)| **child != 0) {
                taken[variable][value] = true;
                skipped_to[variable + 1] = skipped_to[variable + 1].max(self.nodes[child as usize].variable);
            }
        }
        let mut free_to = 0;
        let value = |variable: u32| {
            free_to = free_to.max(skipped_to[variable as usize]);
            let [low, high] = taken[variable as usize];
            (variable >= free_to && low != high).then_some(high)
        };
        (0..variables).map(value).collect()
    }
}
