//! Writes a system for other tools: AIGER and BTOR2 as sequential circuits, DIMACS and SMT-LIB
//! unrolled to a depth. Nothing is optimised away, so that every name of the spec is there.

mod aiger;
mod bounded;
mod btor2;
mod dimacs;
mod machine;
mod names;
pub(crate) mod smt;

use std::io::{self, Write};

pub(crate) use names::{bit_names, inert, name_frame};

use crate::system::System;

/// The version of the names and comments in exported files.
const VERSION: u32 = 1;

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Binary AIGER 1.9, with a bad-state property for each check.
    Aiger,
    /// BTOR2, with a state for each word and a `bad` line for each check.
    Btor2,
    /// DIMACS CNF, satisfiable if a check can be true within `depth` steps.
    Dimacs {
        /// The most steps.
        depth: usize,
    },
    /// SMT-LIB, satisfiable if a check can be true within `depth` steps.
    Smt2 {
        /// The most steps.
        depth: usize,
    },
}

/// Writes `system`. `violations` has the name of each of the model's checks.
pub fn write(system: &System, violations: &[String], format: Format, out: &mut dyn Write) -> io::Result<()> {
    match format {
        Format::Aiger => aiger::write(&machine::Machine::new(system, violations), out),
        Format::Btor2 => btor2::write(&machine::Machine::new(system, violations), out),
        Format::Dimacs { depth } => {
            dimacs::write(&bounded::BoundedQuery::new(system, violations, depth)?, out)
        }
        Format::Smt2 { depth } => smt::write(&bounded::BoundedQuery::new(system, violations, depth)?, out),
    }
}

#[cfg(test)]
mod tests;
