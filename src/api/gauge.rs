//! The figures of a running search, which the engines write and the line of progress reads.

use std::sync::{Arc, Mutex, PoisonError};

/// How far a search that lists states has come.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Figures {
    /// The distinct initial states.
    pub initial: u64,
    /// The initial states and the successors, with repeats.
    pub generated: u64,
    pub distinct: u64,
    /// The states that wait to be expanded.
    pub queue: u64,
    /// The levels begun, the initial one included.
    pub depth: u64,
}

/// What a [`Gauge`] shows.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reading {
    /// The last figures of a search that lists states, and whether it still runs.
    pub listed: Option<Figures>,
    pub is_listing: bool,
    /// The most states that any engine has reached.
    pub reached: f64,
}

/// Clones share the reading.
#[derive(Clone, Debug, Default)]
pub(crate) struct Gauge(Arc<Mutex<Reading>>);

impl Gauge {
    fn with<T>(&self, visit: impl FnOnce(&mut Reading) -> T) -> T {
        visit(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn read(&self) -> Reading {
        self.with(|reading| *reading)
    }

    pub fn list(&self, figures: Figures) {
        self.with(|reading| (reading.listed, reading.is_listing) = (Some(figures), true));
    }

    pub fn end_listing(&self) {
        self.with(|reading| reading.is_listing = false);
    }

    pub fn reach(&self, states: f64) {
        self.with(|reading| reading.reached = reading.reached.max(states));
    }
}
