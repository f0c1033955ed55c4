//! One engine's place in the race.

use std::sync::atomic::Ordering;

use super::shares::Account;
use crate::api::Engine;
use crate::runtime::{Context, Entry, Halt, Role};

pub(super) enum Stage {
    Waiting,
    Running,
    Ended(Halt),
}

/// An engine, its surroundings and what it has had of the cores. Dropping it stops the engine.
pub(super) struct Runner {
    pub engine: Engine,
    pub entry: Entry,
    pub stage: Stage,
    pub context: Context,
    pub account: Account,
    pub granted: usize,
    /// Core-seconds so far.
    pub used: f64,
}

impl Runner {
    pub fn new(engine: Engine, entry: Entry, whole: &Context) -> Self {
        let mut context = Context::default();
        (context.has_rivals, context.seed) = (true, whole.seed);
        context.workers = if entry.encodes { 1 } else { whole.workers.max(1) };
        context.printer = whole.printer.clone();
        context.memory = if entry.role == Role::Exhaust { whole.memory / 16 * 7 } else { whole.memory / 8 };
        Self {
            engine,
            entry,
            stage: Stage::Waiting,
            context,
            account: Account::default(),
            granted: 0,
            used: 0.0,
        }
    }

    /// Whether it encodes the model for a SAT solver.
    pub fn uses_sat(&self) -> bool {
        self.entry.encodes && self.entry.role != Role::Exhaust
    }

    pub fn is_running(&self) -> bool {
        matches!(self.stage, Stage::Running)
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.stage, Stage::Ended(_))
    }

    /// How far the engine is, or why it ended.
    pub fn saying(&self) -> Option<String> {
        let progress = self.context.with_messages(|messages| messages.progress.clone());
        match &self.stage {
            Stage::Ended(Halt::Interrupted) | Stage::Waiting => None,
            Stage::Ended(Halt::OutOfMemory) => Some(format!("out of memory ({progress})")),
            Stage::Ended(halt) => Some(halt.to_string()),
            Stage::Running => Some(progress).filter(|progress| !progress.is_empty()),
        }
    }

    pub fn stop(&self) {
        self.context.stop.store(true, Ordering::Relaxed);
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        self.stop();
    }
}
