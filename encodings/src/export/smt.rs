//! Circuits as SMT-LIB, in Boolean logic only.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::bounded::BoundedQuery;
use crate::aig::{Aig, Lit, Node};

/// The symbols of a circuit's nodes. A leaf goes by its first name, and a gate by its number.
pub(crate) struct Symbols<'a> {
    aig: &'a Aig,
    leaves: FxHashMap<usize, &'a str>,
}

impl<'a> Symbols<'a> {
    /// The names must be inert and distinct.
    pub(crate) fn new(aig: &'a Aig, names: &'a [(String, Lit)]) -> Symbols<'a> {
        let leaves =
            names.iter().rev().filter(|(_, lit)| !lit.is_negated() && aig.nodes()[lit.node()] == Node::Leaf);
        Symbols { aig, leaves: leaves.map(|(name, leaf)| (leaf.node(), name.as_str())).collect() }
    }

    pub(crate) fn term(&self, lit: Lit) -> String {
        let symbol = match self.leaves.get(&lit.node()) {
            _ if lit.node() == 0 => return lit.is_negated().to_string(),
            Some(name) => format!("|{name}|"),
            None => format!("n{}", lit.node()),
        };
        if lit.is_negated() { format!("(not {symbol})") } else { symbol }
    }

    /// The disjunction of `lits`.
    pub(crate) fn any(&self, lits: &[Lit]) -> String {
        match *lits {
            [] => "false".to_owned(),
            [lit] => self.term(lit),
            _ => format!("(or {})", lits.iter().map(|&lit| self.term(lit)).collect::<Vec<_>>().join(" ")),
        }
    }

    /// Sets the logic, and declares and defines all that `roots` need.
    pub(crate) fn declare(
        &self,
        roots: impl IntoIterator<Item = Lit>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        writeln!(out, "(set-logic QF_BV)")?;
        for node in self.aig.cone(roots).into_iter().filter(|&node| node != 0) {
            let symbol = self.term(Lit::of_node(node));
            writeln!(out, "(declare-const {symbol} Bool)")?;
            if let Node::And(a, b) = self.aig.nodes()[node] {
                writeln!(out, "(assert (= {symbol} (and {} {})))", self.term(a), self.term(b))?;
            }
        }
        Ok(())
    }
}

pub(super) fn write(query: &BoundedQuery, out: &mut dyn Write) -> io::Result<()> {
    query.legend.iter().try_for_each(|remark| writeln!(out, "; {remark}"))?;
    let symbols = Symbols::new(&query.aig, &query.names);
    writeln!(out, "(set-option :produce-models true)")?;
    symbols.declare(query.names.iter().map(|name| name.1).chain([query.goal]), out)?;
    for (name, lit) in &query.names {
        if symbols.leaves.get(&lit.node()) != Some(&name.as_str()) {
            writeln!(out, "(define-fun |{name}| () Bool {})", symbols.term(*lit))?;
        }
    }
    writeln!(out, "(assert {})\n(check-sat)", symbols.term(query.goal))
}
