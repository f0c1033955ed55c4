//! Next-state functions: of the first step, of one action, and of a choice among all actions.

use super::{Frame, Unroller};
use crate::aig::{Aig, Lit};
use crate::system::{Action, Step, System};

/// The step into an initial state.
#[derive(Clone, Debug)]
pub struct Start {
    /// Its inputs.
    pub frame: Frame,
    /// Whether they give an initial state.
    pub guard: Lit,
    /// That state.
    pub state: Vec<Lit>,
}

/// A step by any one action, or by none.
#[derive(Clone, Debug)]
pub struct Transition {
    /// The leaves that hold the number of the chosen action, least significant first.
    pub selector: Vec<Lit>,
    /// For each action, whether it is chosen and enabled.
    pub fires: Vec<Lit>,
    /// The state after the step.
    pub next: Vec<Lit>,
}

impl Transition {
    /// The step that values of the leaves choose out of `frame`. Its guard may be false.
    pub fn chosen(&self, system: &System, frame: &Frame, value: impl Fn(Lit) -> bool) -> Step {
        let number =
            self.selector.iter().rev().fold(0, |number, &leaf| 2 * number + usize::from(value(leaf)));
        Step {
            action: (number < self.fires.len()).then_some(number),
            inputs: frame.input_values(system, value),
        }
    }
}

impl Unroller<'_> {
    /// The step into an initial state, with fresh inputs.
    pub fn start(&mut self) -> Start {
        let mut frame = Frame::new(vec![Lit::FALSE; self.system.bits.len()]);
        let (guard, state) = self.apply(&mut frame, &self.system.init);
        Start { frame, guard, state }
    }

    /// An action's guard at a moment, and the state after it.
    pub fn apply(&mut self, frame: &mut Frame, action: &Action) -> (Lit, Vec<Lit>) {
        let mut next = frame.state.clone();
        let guard = self.at(frame, action.guard);
        if guard != Lit::FALSE {
            for &(bit, value) in &action.updates {
                next[bit] = self.at(frame, value);
            }
        }
        (guard, next)
    }

    /// A step out of `frame` by the action that a fresh selector names.
    pub fn step(&mut self, frame: &mut Frame) -> Transition {
        debug_assert_eq!(frame.state.len(), self.system.bits.len());
        let actions = &self.system.actions;
        let width = usize::BITS - actions.len().leading_zeros();
        let selector: Vec<Lit> = (0..width).map(|_| self.aig.leaf()).collect();
        let mut fires = decode(&mut self.aig, &selector, actions.len());
        let mut writes: Vec<Vec<(Lit, Lit)>> = vec![Vec::new(); frame.state.len()];
        for (action, fire) in actions.iter().zip(&mut fires) {
            let guard = self.at(frame, action.guard);
            *fire = self.aig.and(*fire, guard);
            for &(bit, value) in action.updates.iter().filter(|_| *fire != Lit::FALSE) {
                let value = self.at(frame, value);
                if value != frame.state[bit] {
                    writes[bit].push((value, *fire));
                }
            }
        }
        let next =
            frame.state.iter().zip(writes).map(|(&old, writes)| merge(&mut self.aig, old, writes)).collect();
        Transition { selector, fires, next }
    }
}

/// For each number below `count`, whether `bits` spell it.
fn decode(aig: &mut Aig, bits: &[Lit], count: usize) -> Vec<Lit> {
    match *bits {
        [] => Vec::new(),
        [bit] => [!bit, bit][..count].to_vec(),
        _ => {
            let (low, high) = bits.split_at(bits.len() / 2);
            let base = 1 << low.len();
            let (low, high) = (decode(aig, low, count.min(base)), decode(aig, high, count.div_ceil(base)));
            (0..count).map(|number| aig.and(low[number % base], high[number / base])).collect()
        }
    }
}

/// A bit's next value, given pairs of a value and a condition of which at most one is true.
fn merge(aig: &mut Aig, old: Lit, mut writes: Vec<(Lit, Lit)>) -> Lit {
    let overwritten = aig.any(writes.iter().filter(|write| write.0 != Lit::TRUE).map(|write| write.1));
    let mut terms = vec![aig.and(old, !overwritten)];
    writes.sort_by_key(|write| write.0);
    for same in writes.chunk_by(|a, b| a.0 == b.0).filter(|same| same[0].0 != Lit::FALSE) {
        let written = aig.any(same.iter().map(|write| write.1));
        terms.push(aig.and(written, same[0].0));
    }
    aig.any(terms)
}
