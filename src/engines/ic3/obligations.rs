//! Cubes of states from which a true check can be reached, and the order in which to rule them out.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::features::Cube;
use super::oracle::Lifted;

/// What is left of an obligation's effort when it moves to the next frame. Less keeps old obligations for
/// longer, and retries them more.
const EFFORT_DECAY: f32 = 0.6;
/// How many attempts a conjecture gets, with all the obligations that it leads to. More proves more
/// conjectures, and wastes more on false ones.
const CONJECTURE_ATTEMPTS: u32 = 200;

pub(super) struct Obligation {
    pub state: Lifted,
    /// Where its inputs lead. Without one, they make a check true.
    pub successor: Option<Rc<Obligation>>,
    /// The steps to a true check.
    pub distance: usize,
    /// How often it has been tried of late, and in which frame last.
    effort: Cell<(f32, usize)>,
    /// If it leads to a conjecture and not to a true check: the attempts that this has left.
    attempts: Option<Rc<Cell<u32>>>,
}

impl Obligation {
    pub(super) fn new(state: Lifted, successor: Option<Rc<Obligation>>) -> Rc<Obligation> {
        let distance = successor.as_ref().map_or(0, |successor| successor.distance) + 1;
        let attempts = successor.as_ref().and_then(|successor| successor.attempts.clone());
        Rc::new(Obligation { state, successor, distance, effort: Cell::default(), attempts })
    }

    /// A cube that seems unreachable. If it is reached after all, that is no fault.
    pub(super) fn conjecture(cube: Cube) -> Rc<Obligation> {
        let attempts = Some(Rc::new(Cell::new(CONJECTURE_ATTEMPTS)));
        let state = Lifted { cube, inputs: Vec::new() };
        Rc::new(Obligation { state, successor: None, distance: 1, effort: Cell::default(), attempts })
    }

    /// Gives up the conjecture that it leads to. False if it leads to a true check.
    pub(super) fn abandon(&self) -> bool {
        self.attempts.as_ref().map(|attempts| attempts.set(0)).is_some()
    }

    pub(super) fn is_abandoned(&self) -> bool {
        self.attempts.as_ref().is_some_and(|attempts| attempts.get() == 0)
    }

    /// Notes an attempt to rule it out of a frame, and returns its effort.
    pub(super) fn attempt(&self, level: usize) -> f32 {
        self.attempts.iter().for_each(|attempts| attempts.set(attempts.get().saturating_sub(1)));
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
