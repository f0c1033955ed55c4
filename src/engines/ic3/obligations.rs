//! Cubes of states from which a true check can be reached, and the order in which to rule them out.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::oracle::Lifted;

/// What is left of an obligation's effort when it moves to the next frame.
const EFFORT_DECAY: f32 = 0.6;

pub(super) struct Obligation {
    pub state: Lifted,
    /// Where its inputs lead. Without one, they make a check true.
    pub successor: Option<Rc<Obligation>>,
    /// The steps to a true check.
    pub distance: usize,
    /// How often it has been tried of late, and in which frame last.
    effort: Cell<(f32, usize)>,
}

impl Obligation {
    pub(super) fn new(state: Lifted, successor: Option<Rc<Obligation>>) -> Rc<Obligation> {
        let distance = successor.as_ref().map_or(0, |successor| successor.distance) + 1;
        Rc::new(Obligation { state, successor, distance, effort: Cell::default() })
    }

    /// Notes an attempt to rule it out of a frame, and returns its effort.
    pub(super) fn attempt(&self, level: usize) -> f32 {
        let (effort, last) = self.effort.get();
        let effort = effort * EFFORT_DECAY.powi(level.saturating_sub(last).min(64) as i32) + 1.0;
        self.effort.set((effort, level));
        effort
    }
}

/// Obligations by frame. Within a frame, those farthest from a true check come first, then the newest.
#[derive(Default)]
pub(super) struct Queue {
    waiting: BTreeMap<(usize, Reverse<usize>, Reverse<u64>), Rc<Obligation>>,
    pushed: u64,
}

impl Queue {
    pub(super) fn push(&mut self, level: usize, obligation: Rc<Obligation>) {
        self.pushed += 1;
        self.waiting.insert((level, Reverse(obligation.distance), Reverse(self.pushed)), obligation);
    }

    /// The first obligation, unless it is for a frame past `last`.
    pub(super) fn pop(&mut self, last: usize) -> Option<(usize, Rc<Obligation>)> {
        let ((level, ..), obligation) =
            self.waiting.first_entry().filter(|entry| entry.key().0 <= last)?.remove_entry();
        Some((level, obligation))
    }
}
