//! The explicit search for specs that can see it run: one thread, one fixed order, and no result reused.
//!
//! It evaluates what TLC evaluates on one worker, in the same order, and keeps the figures that `TLCGet`
//! reads. `search` visits every state, breadth first or depth first, and `walks` draws behaviours at
//! random. Both have `inspector` apply the model's conditions. `store` keeps the states, `symmetry` gives
//! their keys, `recorder` keeps the steps for liveness, and `verdict` replays and words a violation.
//! `counter` counts the steps of each action.

mod counter;
mod inspector;
mod recorder;
mod search;
mod store;
mod symmetry;
mod verdict;
mod walks;

use std::cell::RefCell;
use std::rc::Rc;

use tlasym_tla::eval::{Registers, State};
use tlasym_tla::ir::ExprId;
use tlasym_tla::model::{Behaviour, Model};
use tlasym_tla::step::Stepper;

use crate::api::{Options, Outcome};
use crate::runtime::{Context, Halt};

/// One search to be made.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub model: &'a Model,
    pub behaviour: Behaviour,
    pub options: &'a Options,
    pub context: &'a Context,
    pub registers: &'a Rc<RefCell<Registers>>,
    /// The position in the log, if the spec follows one.
    pub position: Option<ExprId>,
    /// Whether to end as soon as each formula under `_POSSIBLE` has been true.
    pub until_possible: bool,
}

/// What a search found.
#[derive(Default)]
pub(crate) struct Searched {
    /// At most one, unless the options ask for every violation.
    pub violations: Vec<Outcome>,
    /// What ended it before every state was visited, such as `6 steps`.
    pub bound: Option<String>,
    /// After a complete search, some behaviours that end without a successor, furthest into the log.
    pub furthest: Vec<Vec<State>>,
}

impl<'a> Task<'a> {
    /// Searches, by random walks if the registers say so.
    pub fn run(self) -> Result<Searched, Halt> {
        if !self.model.free.is_empty() {
            return Err(Halt::Declined("the explicit engine needs a value for every constant".to_owned()));
        }
        let simulates = self.registers.borrow().simulates;
        let mut searched = Searched::default();
        let ended =
            if simulates { walks::run(self, &mut searched) } else { search::run(self, &mut searched) };
        match ended {
            Err(halt) if !searched.violations.is_empty() => {
                self.context.note(format!("the search for further violations ended early: {halt}"));
                searched.furthest.clear();
            }
            ended => ended?,
        }
        Ok(searched)
    }

    fn stepper(&self) -> Stepper<'a> {
        let mut stepper = Stepper::new(self.model, self.behaviour, self.context.stop.clone());
        stepper.evaluator.share_registers(self.registers);
        stepper
    }
}
