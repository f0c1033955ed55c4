//! A state together with the way to it. Trails share their beginnings, and what nothing refers to is freed.

use std::cell::Cell;
use std::rc::Rc;

use tlasym_tla::eval::{State, variable_bit};
use tlasym_tla::step::{Aversion, Drawn};
use tlasym_tla::value::Value;

/// About how many bytes all trails of one worker take.
pub(super) type Ledger = Rc<Cell<usize>>;

/// The last state of a behaviour.
pub(super) struct Trail {
    pub state: State,
    pub before: Option<Rc<Trail>>,
    /// The action instance of the last step, and the variables that it changed as a mask. An initial state changes all.
    pub instance: Option<usize>,
    pub changed: u64,
    /// The steps from the initial state.
    pub steps: usize,
    /// What they cost together.
    pub cost: usize,
    /// What the walk that took the last step shunned.
    pub aversion: Aversion,
    bytes: usize,
    ledger: Ledger,
}

impl Trail {
    pub fn initial(state: State, ledger: &Ledger) -> Rc<Trail> {
        Trail::new(state, u64::MAX, None, 0, Aversion::default(), ledger)
    }

    /// This trail and one more step.
    pub fn then(self: &Rc<Self>, step: Drawn, cost: usize, aversion: Aversion) -> Rc<Trail> {
        Trail::new(
            step.state,
            step.changed,
            Some((self.clone(), step.instance)),
            self.cost + cost,
            aversion,
            &self.ledger,
        )
    }

    fn new(
        state: State,
        changed: u64,
        step: Option<(Rc<Trail>, usize)>,
        cost: usize,
        aversion: Aversion,
        ledger: &Ledger,
    ) -> Rc<Trail> {
        let (before, instance) = step.unzip();
        // A new value mostly shares its parts with the old one. Four slots for each allow for those that are new.
        let slots = |(variable, value): (usize, &Value)| match value {
            _ if changed & variable_bit(variable) == 0 => 1,
            Value::Set(set) => 4 * (set.len() + 1),
            Value::Map(map) => 4 * (map.len() + 1),
            _ => 1,
        };
        let bytes =
            size_of::<Trail>() + size_of::<Value>() * state.iter().enumerate().map(slots).sum::<usize>();
        ledger.set(ledger.get() + bytes);
        let steps = before.as_ref().map_or(0, |before| before.steps + 1);
        Rc::new(Trail {
            state,
            before,
            instance,
            changed,
            steps,
            cost,
            aversion,
            bytes,
            ledger: ledger.clone(),
        })
    }

    /// This trail and then each shorter one.
    pub fn backwards(self: &Rc<Self>) -> impl Iterator<Item = &Rc<Trail>> {
        std::iter::successors(Some(self), |trail| trail.before.as_ref())
    }

    /// The behaviour, from its initial state.
    pub fn states(self: &Rc<Self>) -> Vec<State> {
        let mut states: Vec<_> = self.backwards().map(|trail| trail.state.clone()).collect();
        states.reverse();
        states
    }
}

impl Drop for Trail {
    /// Frees the states before it in a loop, as recursion would overflow the stack.
    fn drop(&mut self) {
        self.ledger.set(self.ledger.get() - self.bytes);
        let mut before = self.before.take();
        while let Some(mut only) = before.and_then(Rc::into_inner) {
            before = only.before.take();
        }
    }
}
