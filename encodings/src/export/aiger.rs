//! Binary AIGER 1.9.

use std::io::{self, Write};

use super::machine::Machine;
use crate::aig::Lit;

pub(super) fn write(machine: &Machine, out: &mut dyn Write) -> io::Result<()> {
    let Machine { inputs, latches, bad, .. } = machine;
    let gates = machine.gates();
    let leaves = inputs.iter().map(|input| input.1).chain(latches.iter().map(|latch| latch.current));
    let mut numbers = vec![0; machine.aig.nodes().len()];
    for (position, node) in leaves.map(Lit::node).chain(gates.iter().map(|gate| gate.0)).enumerate() {
        numbers[node] = 2 * (position + 1);
    }
    let number = |lit: Lit| numbers[lit.node()] + usize::from(lit.is_negated());
    let total = inputs.len() + latches.len() + gates.len();
    writeln!(out, "aig {total} {} {} 0 {} {}", inputs.len(), latches.len(), gates.len(), bad.len())?;
    for latch in latches {
        writeln!(out, "{}{}", number(latch.next), if latch.reset { " 1" } else { "" })?;
    }
    for (_, condition) in bad {
        writeln!(out, "{}", number(*condition))?;
    }
    for (node, a, b) in gates {
        let (high, low) = (number(a).max(number(b)), number(a).min(number(b)));
        for mut delta in [numbers[node] - high, high - low] {
            while delta >= 0x80 {
                out.write_all(&[delta as u8 | 0x80])?;
                delta >>= 7;
            }
            out.write_all(&[delta as u8])?;
        }
    }
    inputs.iter().enumerate().try_for_each(|(position, input)| writeln!(out, "i{position} {}", input.0))?;
    latches
        .iter()
        .enumerate()
        .try_for_each(|(position, latch)| writeln!(out, "l{position} {}", latch.name))?;
    bad.iter().enumerate().try_for_each(|(position, bad)| writeln!(out, "b{position} {}", bad.0))?;
    writeln!(out, "c\n{}", machine.legend.join("\n"))
}
