//! The Boolean operations and quantification, by the textbook recursions on the top variable.

use rustc_hash::FxHashMap;

use super::store::{Edge, FALSE, Key, Node, Operator, Store, TRUE, is_always_cached};
use crate::bdd::{Diagram, Result};

/// The third operand of [`Operator::Binary`].
#[derive(Clone, Copy)]
enum Binary {
    And,
    Xor,
    Intersects,
    Restrict,
    ToCurrent,
}

#[inline]
fn key(operation: Binary, a: Edge, b: Edge) -> Key {
    Key::new(Operator::Binary, a, b, operation as u32)
}

impl Node {
    /// The cofactors of `edge`, whose node this is, by a variable that is not below its own.
    #[inline]
    pub(super) fn split(self, edge: Edge, variable: u32) -> [Edge; 2] {
        if self.variable == variable { [self.low, self.high] } else { [edge, edge] }
    }
}

impl Store {
    /// The top variable of two functions, and the cofactors of each.
    #[inline]
    fn split(&self, a: Edge, b: Edge) -> (u32, [Edge; 2], [Edge; 2]) {
        let (first, second) = (self.node(a), self.node(b));
        let variable = first.variable.min(second.variable);
        (variable, first.split(a, variable), second.split(b, variable))
    }

    #[inline(always)]
    pub fn and(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        let (a, b) = (a.min(b), a.max(b));
        if a == FALSE || a == b ^ 1 {
            Ok(FALSE)
        } else if a == TRUE || a == b {
            Ok(b)
        } else {
            self.and_nodes(a, b)
        }
    }

    fn and_nodes(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        let key = key(Binary::And, a, b);
        let (variable, [a0, a1], [b0, b1]) = self.split(a, b);
        let is_cached = is_always_cached(variable) || a0.min(b0) > TRUE && a1.min(b1) > TRUE;
        if is_cached && let Some(known) = self.lookup(key) {
            return Ok(known);
        }
        let (low, high) = (self.and(a0, b0)?, self.and(a1, b1)?);
        let result = if (low, high) == (a0, a1) {
            a
        } else if (low, high) == (b0, b1) {
            b
        } else {
            self.make(variable, low, high)?
        };
        self.finish(is_cached.then_some(key), result)
    }

    #[inline(always)]
    pub fn or(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        Ok(self.and(a ^ 1, b ^ 1)? ^ 1)
    }

    pub fn xor(&mut self, a: Edge, b: Edge) -> Result<Edge> {
        let sign = (a ^ b) & 1;
        let (a, b) = (a.min(b) & !1, a.max(b) & !1);
        if a == FALSE || a == b {
            return Ok(a ^ b ^ sign);
        }
        let key = key(Binary::Xor, a, b);
        if let Some(known) = self.lookup(key) {
            return Ok(known ^ sign);
        }
        let (variable, [a0, a1], [b0, b1]) = self.split(a, b);
        let (low, high) = (self.xor(a0, b0)?, self.xor(a1, b1)?);
        let result = self.make(variable, low, high)?;
        Ok(self.memoise(key, result)? ^ sign)
    }

    /// Whether `a /\ b` is satisfiable. It makes no node.
    pub fn intersects(&mut self, a: Edge, b: Edge) -> Result<bool> {
        let (a, b) = (a.min(b), a.max(b));
        if a <= TRUE || a >> 1 == b >> 1 {
            return Ok(a != FALSE && a != b ^ 1);
        }
        let key = key(Binary::Intersects, a, b);
        let (_, [a0, a1], [b0, b1]) = self.split(a, b);
        if let Some(known) = self.lookup(key) {
            return Ok(known == TRUE);
        }
        let found = self.intersects(a0, b0)? || self.intersects(a1, b1)?;
        self.memoise(key, Edge::from(found))?;
        Ok(found)
    }

    /// The restrict operator of Coudert and Madre: `a`, less the tests that make no difference on `care`.
    pub fn restrict(&mut self, a: Edge, care: Edge) -> Result<Edge> {
        if a <= TRUE || care <= TRUE {
            return Ok(a);
        }
        if a >> 1 == care >> 1 {
            return Ok(Edge::from(a == care));
        }
        let (sign, a) = (a & 1, a & !1);
        let key = key(Binary::Restrict, a, care);
        if let Some(known) = self.lookup(key) {
            return Ok(known ^ sign);
        }
        let (variable, [a0, a1], [care0, care1]) = self.split(a, care);
        let result = if care0 == FALSE {
            self.restrict(a1, care1)?
        } else if care1 == FALSE {
            self.restrict(a0, care0)?
        } else if a0 == a1 {
            let either = self.or(care0, care1)?;
            self.restrict(a, either)?
        } else {
            let (low, high) = (self.restrict(a0, care0)?, self.restrict(a1, care1)?);
            self.make(variable, low, high)?
        };
        Ok(self.memoise(key, result)? ^ sign)
    }

    /// `\E cube : a /\ b`.
    pub fn and_exists(&mut self, a: Edge, b: Edge, mut cube: Edge) -> Result<Edge> {
        let (a, b) = if a == b { (TRUE.min(a), b) } else { (a.min(b), a.max(b)) };
        if a == FALSE || a == b ^ 1 || b == TRUE {
            return self.and(a, b);
        }
        let (variable, [a0, a1], [b0, b1]) = self.split(a, b);
        let mut quantified = self.node(cube);
        while quantified.variable < variable {
            cube = quantified.high;
            quantified = self.node(cube);
        }
        if cube <= TRUE {
            return self.and(a, b);
        }
        let key = Key::new(Operator::AndExists, a, b, cube);
        if let Some(known) = self.lookup(key) {
            return Ok(known);
        }
        let low = self.and_exists(a0, b0, cube)?;
        let result = if quantified.variable != variable {
            let high = self.and_exists(a1, b1, cube)?;
            self.make(variable, low, high)?
        } else if low == TRUE {
            TRUE
        } else {
            let high = self.and_exists(a1, b1, cube)?;
            self.or(low, high)?
        };
        self.memoise(key, result)
    }

    /// `a` with each next variable replaced by its current one.
    pub fn unprime(&mut self, a: Edge) -> Result<Edge> {
        if a <= TRUE {
            return Ok(a);
        }
        let key = key(Binary::ToCurrent, a, FALSE);
        if let Some(known) = self.lookup(key) {
            return Ok(known);
        }
        let node = self.node(a);
        let (low, high) = (self.unprime(node.low)?, self.unprime(node.high)?);
        let result = self.make(node.variable & !1, low, high)?;
        self.memoise(key, result)
    }

    pub fn import(&mut self, diagram: &Diagram) -> Result<Edge> {
        let mut edges = vec![FALSE, TRUE];
        for node in &diagram.nodes[2..] {
            let [low, high] = node.children.map(|child| edges[child as usize]);
            edges.push(self.make(node.variable, low, high)?);
        }
        self.steps += edges.len() as u64 / 2;
        Ok(edges[diagram.root as usize])
    }

    pub fn export(&mut self, edge: Edge) -> Diagram {
        let mut diagram = Diagram::constant(edge != FALSE);
        self.copy(edge, &mut FxHashMap::default(), &mut diagram);
        self.steps += diagram.nodes.len() as u64;
        diagram
    }

    fn copy(&self, edge: Edge, copies: &mut FxHashMap<Edge, u32>, diagram: &mut Diagram) -> u32 {
        if edge <= TRUE {
            return edge;
        }
        if let Some(&copy) = copies.get(&edge) {
            return copy;
        }
        let node = self.node(edge);
        let children = [self.copy(node.low, copies, diagram), self.copy(node.high, copies, diagram)];
        let copy = diagram.push(node.variable, children);
        copies.insert(edge, copy);
        copy
    }
}
