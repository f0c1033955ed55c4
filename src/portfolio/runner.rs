//! One engine's place in the race.

use std::sync::atomic::Ordering;
use std::time::Duration;

use super::shares::Account;
use crate::context::Context;
use crate::engines::Halt;
use crate::options::Engine;

pub(super) enum Stage {
    Waiting,
    Running,
    Ended(Halt),
}

/// An engine, its surroundings and what it has had of the cores. Dropping it stops the engine.
pub(super) struct Runner {
    pub engine: Engine,
    pub joins: Duration,
    pub stage: Stage,
    pub context: Context,
    pub account: Account,
    pub granted: usize,
    /// Core-seconds so far.
    pub used: f64,
}

impl Runner {
    pub fn new(engine: Engine, joins: Duration, whole: &Context) -> Self {
        let mut context = Context::default();
        context.workers = if engine == Engine::Explicit { whole.workers.max(1) } else { 1 };
        context.memory = if keeps_states(engine) { whole.memory / 16 * 7 } else { whole.memory / 8 };
        Self {
            engine,
            joins,
            stage: Stage::Waiting,
            context,
            account: Account::default(),
            granted: 0,
            used: 0.0,
        }
    }

    pub fn is_running(&self) -> bool {
        matches!(self.stage, Stage::Running)
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.stage, Stage::Ended(_))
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

/// Whether the engine's memory grows with the state space, so that it plans by its share.
pub(super) fn keeps_states(engine: Engine) -> bool {
    matches!(engine, Engine::Explicit | Engine::Bdd)
}
