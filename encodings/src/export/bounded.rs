//! The question whether a check can be true within a number of steps, as one formula.

use std::io;

use super::names::{bit_names, check_names, legend, name_frame};
use crate::aig::{Aig, Lit};
use crate::circuit::{Frame, Unroller};
use crate::system::System;

/// The most gates and names that a formula may have. More allows deeper exports, and risks running out of
/// memory in place of a clear error.
const MOST_PARTS: usize = 30_000_000;

pub(super) struct BoundedQuery {
    pub aig: Aig,
    /// Every leaf, and the state bits and checks of every moment, as `name@step`.
    pub names: Vec<(String, Lit)>,
    /// True if a check is.
    pub goal: Lit,
    pub legend: Vec<String>,
}

impl BoundedQuery {
    pub(super) fn new(system: &System, violations: &[String], depth: usize) -> io::Result<BoundedQuery> {
        let mut unroller = Unroller::new(system);
        let (bits, checks) = (bit_names(system), check_names(system, violations));
        let (initial_names, check_names) = checks.split_at(system.initial_checks.len());
        let mut start = unroller.start();
        let mut faults: Vec<Lit> = system
            .initial_checks
            .iter()
            .map(|check| unroller.at(&mut start.frame, check.condition))
            .collect();
        let mut names: Vec<_> = name_frame(&start.frame, "@init")
            .chain(initial_names.iter().cloned().zip(faults.clone()))
            .collect();
        let mut state = start.state;
        for step in 0..=depth {
            if unroller.aig.nodes().len() + 4 * names.len() + step > MOST_PARTS {
                return Err(io::Error::other(format!(
                    "the formula is too large past {step} steps: lower --depth"
                )));
            }
            let moment = format!("@{step}");
            let mut frame = Frame::new(std::mem::take(&mut state));
            let conditions = unroller.checks(&mut frame);
            let conditions: Vec<Lit> =
                conditions.into_iter().map(|check| unroller.aig.and(start.guard, check)).collect();
            if step < depth {
                let transition = unroller.step(&mut frame);
                names.extend(
                    transition
                        .selector
                        .iter()
                        .enumerate()
                        .map(|(place, &leaf)| (format!("action:bit{place}{moment}"), leaf)),
                );
                state = transition.next;
            }
            names.extend(name_frame(&frame, &moment));
            let signals = bits.iter().zip(&frame.state).chain(check_names.iter().zip(&conditions));
            names.extend(signals.map(|(name, &lit)| (format!("{name}{moment}"), lit)));
            faults.extend(conditions);
        }
        let goal = unroller.aig.any(faults);
        let mut legend = legend(system);
        legend.insert(1, format!("satisfiable if a check can be true within {depth} steps"));
        Ok(BoundedQuery { aig: unroller.aig, names, goal, legend })
    }
}
