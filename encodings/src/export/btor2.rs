//! BTOR2. Each word of the system is one bit-vector state; the logic between states is on bits.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::machine::Machine;
use crate::aig::Lit;

/// Numbers the lines, and declares each sort once.
struct Lines<'a> {
    out: &'a mut dyn Write,
    count: i64,
    sorts: BTreeMap<usize, i64>,
}

impl Lines<'_> {
    fn line(&mut self, text: &str) -> io::Result<i64> {
        self.count += 1;
        writeln!(self.out, "{} {text}", self.count).map(|()| self.count)
    }

    fn node(&mut self, operator: &str, width: usize, rest: &str) -> io::Result<i64> {
        let sort = match self.sorts.get(&width) {
            Some(&sort) => sort,
            None => self.line(&format!("sort bitvec {width}"))?,
        };
        self.sorts.insert(width, sort);
        self.line(&format!("{operator} {sort} {rest}"))
    }
}

pub(super) fn write(machine: &Machine, out: &mut dyn Write) -> io::Result<()> {
    machine.legend.iter().try_for_each(|remark| writeln!(out, "; {remark}"))?;
    let mut lines = Lines { out, count: 0, sorts: BTreeMap::new() };
    let mut ids = vec![lines.node("const", 1, "0")?; machine.aig.nodes().len()];
    let id = |ids: &[i64], lit: Lit| if lit.is_negated() { -ids[lit.node()] } else { ids[lit.node()] };
    for (name, leaf) in &machine.inputs {
        ids[leaf.node()] = lines.node("input", 1, name)?;
    }
    let mut states = Vec::new();
    for (name, range) in &machine.words {
        let (latches, width) = (&machine.latches[range.clone()], range.len());
        let reset: String = latches.iter().map(|latch| if latch.reset { '1' } else { '0' }).collect();
        let reset = lines.node("const", width, &reset)?;
        let state = lines.node("state", width, name)?;
        lines.node("init", width, &format!("{state} {reset}"))?;
        for (place, latch) in latches.iter().rev().enumerate() {
            ids[latch.current.node()] = lines.node("slice", 1, &format!("{state} {place} {place}"))?;
        }
        states.push((state, latches));
    }
    for (node, a, b) in machine.gates() {
        ids[node] = lines.node("and", 1, &format!("{} {}", id(&ids, a), id(&ids, b)))?;
    }
    for (state, latches) in states {
        let mut next = id(&ids, latches[0].next);
        for (above, latch) in latches.iter().enumerate().skip(1) {
            next = lines.node("concat", above + 1, &format!("{next} {}", id(&ids, latch.next)))?;
        }
        lines.node("next", latches.len(), &format!("{state} {next}"))?;
    }
    machine.bad.iter().try_for_each(|(name, condition)| {
        lines.line(&format!("bad {} {name}", id(&ids, *condition))).map(drop)
    })
}
