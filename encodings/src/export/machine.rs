//! A system as hardware formats want it: latches with constant reset values, and no constraints.
//!
//! If the system has just one initial state, the latches start in it. Otherwise a latch `started`
//! is false until the inputs have chosen one, and traces are a step longer.

use std::ops::Range;

use super::names::{bit_names, check_names, legend, name_frame, word_names};
use crate::aig::{Aig, Lit};
use crate::circuit::Unroller;
use crate::system::System;

pub(super) struct Latch {
    pub name: String,
    pub current: Lit,
    pub next: Lit,
    pub reset: bool,
}

pub(super) struct Machine {
    pub aig: Aig,
    pub inputs: Vec<(String, Lit)>,
    pub latches: Vec<Latch>,
    /// Named runs of `latches`, most significant first, which cover them in order.
    pub words: Vec<(String, Range<usize>)>,
    pub bad: Vec<(String, Lit)>,
    pub legend: Vec<String>,
}

impl Machine {
    pub(super) fn new(system: &System, violations: &[String]) -> Machine {
        let mut unroller = Unroller::new(system);
        let mut frame = unroller.free_frame();
        let transition = unroller.step(&mut frame);
        let checks = unroller.checks(&mut frame);
        let mut start = unroller.start();
        let initial_checks: Vec<Lit> = system
            .initial_checks
            .iter()
            .map(|check| unroller.at(&mut start.frame, check.condition))
            .collect();
        let mut aig = unroller.aig;
        let fixed = start.guard == Lit::TRUE
            && start.state.iter().all(|bit| bit.node() == 0)
            && initial_checks.iter().all(|&check| check == Lit::FALSE);
        let started = if fixed { Lit::TRUE } else { aig.leaf() };
        let latch = |(bit, name): (usize, String)| Latch {
            name,
            current: frame.state[bit],
            next: aig.ite(started, transition.next[bit], start.state[bit]),
            reset: start.state[bit] == Lit::TRUE,
        };
        let mut latches: Vec<Latch> = bit_names(system).into_iter().enumerate().map(latch).collect();
        let mut words: Vec<_> =
            word_names(system).into_iter().zip(system.words.iter().map(|word| word.bits.clone())).collect();
        words.retain(|word| !word.1.is_empty());
        if !fixed {
            words.push(("run:started".to_owned(), latches.len()..latches.len() + 1));
            latches.push(Latch {
                name: "run:started".to_owned(),
                current: started,
                next: aig.or(started, start.guard),
                reset: false,
            });
        }
        let conditions = initial_checks
            .into_iter()
            .map(|check| (!started, check))
            .chain(checks.into_iter().map(|check| (started, check)));
        let mut bad: Vec<_> = check_names(system, violations)
            .into_iter()
            .zip(conditions.map(|(when, check)| aig.and(when, check)))
            .collect();
        if bad.is_empty() {
            bad.push(("check:none".to_owned(), Lit::FALSE));
        }
        let selector =
            transition.selector.iter().enumerate().map(|(place, &leaf)| (format!("action:bit{place}"), leaf));
        let inputs =
            selector.chain(name_frame(&frame, "")).chain(name_frame(&start.frame, "@init")).collect();
        Machine { aig, inputs, latches, words, bad, legend: legend(system) }
    }

    /// The gates that the latches and the properties need, operands first.
    pub(super) fn gates(&self) -> Vec<(usize, Lit, Lit)> {
        let roots = self.latches.iter().map(|latch| latch.next).chain(self.bad.iter().map(|bad| bad.1));
        let gate = |node: usize| match self.aig.nodes()[node] {
            crate::aig::Node::And(a, b) => Some((node, a, b)),
            _ => None,
        };
        self.aig.cone(roots).into_iter().filter_map(gate).collect()
    }
}
