//! And-inverter graphs: Boolean circuits with structural hashing.
//!
//! Nodes are numbered in order of creation, so a gate's operands always come before it.

use rustc_hash::FxHashMap;

/// A node or its negation, numbered as in AIGER.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    /// The constant false.
    pub const FALSE: Lit = Lit(0);
    /// The constant true.
    pub const TRUE: Lit = Lit(1);

    /// The node itself, not negated.
    pub fn of_node(node: usize) -> Lit {
        Lit((node as u32) << 1)
    }

    /// The number of its node.
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether it negates its node.
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Itself, or its negation when `negate` is set.
    pub fn negate_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }

    /// Its value, given the value of every node.
    pub fn value(self, nodes: &[bool]) -> bool {
        nodes[self.node()] != self.is_negated()
    }
}

impl From<bool> for Lit {
    fn from(value: bool) -> Lit {
        Lit(u32::from(value))
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

/// What a node computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    /// Node 0.
    False,
    /// A state bit or an input.
    Leaf,
    /// A conjunction.
    And(Lit, Lit),
}

/// A circuit.
#[derive(Clone, Debug)]
pub struct Aig {
    nodes: Vec<Node>,
    gates: FxHashMap<(Lit, Lit), Lit>,
}

impl Default for Aig {
    fn default() -> Aig {
        Aig { nodes: vec![Node::False], gates: FxHashMap::default() }
    }
}

impl Aig {
    /// Every node, operands first.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// A fresh leaf.
    pub fn leaf(&mut self) -> Lit {
        self.nodes.push(Node::Leaf);
        Lit::of_node(self.nodes.len() - 1)
    }

    /// `a /\ b`, simplified by looking two levels deep.
    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = if a < b { (a, b) } else { (b, a) };
        debug_assert!(b.node() < self.nodes.len(), "operands come first");
        if a == Lit::FALSE || a == !b {
            return Lit::FALSE;
        }
        if a == Lit::TRUE || a == b {
            return b;
        }
        if let Some(simpler) = self.absorb(a, b).or_else(|| self.absorb(b, a)) {
            return simpler;
        }
        let nodes = &mut self.nodes;
        *self.gates.entry((a, b)).or_insert_with(|| {
            nodes.push(Node::And(a, b));
            Lit::of_node(nodes.len() - 1)
        })
    }

    /// The rules of Brummayer and Biere that never add a node, for `gate /\ other`.
    fn absorb(&mut self, gate: Lit, other: Lit) -> Option<Lit> {
        let Node::And(x, y) = self.nodes[gate.node()] else { return None };
        let (p, q) = match self.nodes[other.node()] {
            Node::And(p, q) if !other.is_negated() => (p, q),
            _ => (other, other),
        };
        let implied = |lit: Lit| lit == other || lit == p || lit == q;
        if implied(!x) || implied(!y) {
            return Some(if gate.is_negated() { other } else { Lit::FALSE });
        }
        if !gate.is_negated() {
            return (x == other || y == other).then_some(gate);
        }
        if implied(x) {
            return Some(self.and(other, !y));
        }
        implied(y).then(|| self.and(other, !x))
    }

    /// `a \/ b`.
    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    /// `a => b`.
    pub fn implies(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(a, !b)
    }

    /// `IF condition THEN a ELSE b`.
    pub fn ite(&mut self, condition: Lit, a: Lit, b: Lit) -> Lit {
        match (a, b) {
            _ if a == b => a,
            (Lit::TRUE, _) => self.or(condition, b),
            (_, Lit::TRUE) => self.or(!condition, a),
            _ => {
                let (then, otherwise) = (self.and(condition, a), self.and(!condition, b));
                self.or(then, otherwise)
            }
        }
    }

    /// `a <=> b`.
    pub fn iff(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = if a < b { (a, b) } else { (b, a) };
        self.ite(a, b, !b)
    }

    /// `a # b`.
    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        !self.iff(a, b)
    }

    /// The conjunction of `lits`, as a balanced tree.
    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let mut layer: Vec<Lit> = lits.into_iter().filter(|&lit| lit != Lit::TRUE).collect();
        if layer.contains(&Lit::FALSE) {
            return Lit::FALSE;
        }
        while layer.len() > 1 {
            layer = layer.chunks(2).map(|pair| self.and(pair[0], pair[pair.len() - 1])).collect();
        }
        layer.pop().unwrap_or(Lit::TRUE)
    }

    /// The disjunction of `lits`, as a balanced tree.
    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(lits.into_iter().map(|lit| !lit))
    }

    /// The nodes that `roots` depend on, operands first.
    pub fn cone(&self, roots: impl IntoIterator<Item = Lit>) -> Vec<usize> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending: Vec<usize> = roots.into_iter().map(Lit::node).collect();
        let mut cone = Vec::new();
        while let Some(node) = pending.pop() {
            if seen.insert(node) {
                cone.push(node);
                if let Node::And(a, b) = self.nodes[node] {
                    pending.extend([a.node(), b.node()]);
                }
            }
        }
        cone.sort_unstable();
        cone
    }

    /// The value of every node when just the leaves in `true_leaves` are true.
    pub fn simulate(&self, true_leaves: impl IntoIterator<Item = Lit>) -> Vec<bool> {
        let mut values = vec![false; self.nodes.len()];
        for leaf in true_leaves {
            values[leaf.node()] = true;
        }
        for (index, node) in self.nodes.iter().enumerate() {
            if let Node::And(a, b) = *node {
                values[index] = a.value(&values) && b.value(&values);
            }
        }
        values
    }
}
