//! How each variable is taken apart, judged from a few random walks.
//!
//! A shape is a guess, and a poor one costs only time: a value that does not fit is stored whole.

use std::ops::{ControlFlow, Range};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tlasym_tla::eval::State;
use tlasym_tla::step::{Policy, Stepper, Walker};
use tlasym_tla::value::{Map, Value};

/// The most initial states and the most steps in the sample. More finds rarer forms, and delays the search.
const INITIAL_STATES: usize = 300;
const STEPS: usize = 3000;

/// After how many steps without a new state the sample is taken to be complete.
const PATIENCE: usize = 150;

/// The steps of one walk. The next starts from any state of the sample.
const WALK: usize = 60;

/// The most parts in a state from which a walk goes on, since a value may double with each step.
const LARGEST_STATE: usize = 20_000;

/// The most keys that lead to a leaf, and the most that one function is taken apart at. More gives slots
/// that fewer steps read, and longer vectors.
const DEEPEST: usize = 4;
const WIDEST: usize = 256;

/// The most values of an inner set of scalars that is one slot. More gives shorter vectors, and steps that
/// read more than they need.
const FEW_SETS: usize = 32;

/// What a part of a variable that is not taken apart further holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Any value, in one slot.
    Atom,
    /// A listed set, with a slot for each element seen.
    Set,
    /// A function, with a slot for each key seen.
    Function,
}

pub(super) enum Shape {
    Leaf(usize, Kind),
    /// A function with the keys of `example`, the shapes at those keys, and the leaves in them.
    Fixed {
        example: Map,
        parts: Vec<Shape>,
        leaves: Range<usize>,
    },
}

/// Some reachable states within the constraints. A failure ends a walk, and is left for the search to find.
pub(super) fn sample(stepper: &mut Stepper) -> Vec<State> {
    let mut initial = Vec::new();
    let _ = stepper.initial_states(&mut |state| {
        initial.push(state.to_vec());
        if initial.len() < INITIAL_STATES { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    initial.retain(|state| stepper.allows_state(state) == Ok(true));
    let mut states: IndexSet<State, FxBuildHasher> = initial.into_iter().collect();
    let instances = stepper.instances().len();
    let (policy, mut walker) = (Policy::weighted(vec![1; instances]), Walker::new(instances, 0));
    let (mut random, mut at, mut last_news) = (fastrand::Rng::with_seed(0), 0, 0);
    for step in 0..STEPS {
        let Some(state) = states.get_index(at).filter(|_| step < last_news + PATIENCE) else { break };
        walker.arrive(&policy);
        let mut next = None;
        while next.is_none() {
            stepper.evaluator.enter(state.iter().cloned());
            let Ok(Some(drawn)) = walker.draw(stepper, state) else { break };
            let mut room = LARGEST_STATE;
            next = Some(drawn.state).filter(|next| {
                next.iter().all(|value| fits_in(value, &mut room))
                    && stepper.allows_state(next) == Ok(true)
                    && stepper.allows_step(state, next) == Ok(true)
            });
        }
        let arrived = next.map(|next| states.insert_full(next));
        last_news = if arrived.is_some_and(|(_, is_new)| is_new) { step } else { last_news };
        at = arrived.filter(|_| step % WALK != 0).map_or_else(|| random.usize(..states.len()), |(at, _)| at);
    }
    stepper.evaluator.take_printed();
    states.into_iter().collect()
}

/// Takes one from `room` for each part of `value`, and says whether there was enough.
fn fits_in(value: &Value, room: &mut usize) -> bool {
    *room = room.saturating_sub(1);
    *room > 0
        && match value {
            Value::Set(set) => set.iter().all(|element| fits_in(element, room)),
            Value::Map(map) => map.iter().all(|(key, entry)| fits_in(key, room) && fits_in(entry, room)),
            _ => true,
        }
}

impl Shape {
    /// The shape of the part at `path` that has had `values`. `leaf` numbers each leaf, given its path, its
    /// kind and its values.
    pub fn guess(
        values: &mut dyn Iterator<Item = &Value>,
        path: &mut Vec<Value>,
        leaf: &mut impl FnMut(&[Value], Kind, &[&Value]) -> usize,
    ) -> Shape {
        let values = Vec::from_iter(values.collect::<IndexSet<_, FxBuildHasher>>());
        let maps: Option<Vec<&Map>> =
            values.iter().map(|value| if let Value::Map(map) = value { Some(map) } else { None }).collect();
        let is_root = path.is_empty();
        let kind = match maps.as_deref() {
            Some([]) => Kind::Atom,
            Some(maps @ [example, ..]) => {
                let is_fixed = maps.iter().all(|map| map.keys() == example.keys());
                // An inner sequence that has not changed may be a log that has not grown yet.
                let is_array = is_root || maps.len() > 1 || !example.is_sequence();
                if is_fixed && is_array && (1..=WIDEST).contains(&example.len()) && path.len() < DEEPEST {
                    let part = |(at, key): (usize, &Value)| {
                        path.push(key.clone());
                        let part = Shape::guess(&mut maps.iter().map(|map| &map.values()[at]), path, leaf);
                        path.pop();
                        part
                    };
                    let parts: Vec<Shape> = example.keys().iter().enumerate().map(part).collect();
                    let leaves = parts[0].leaves().start..parts[parts.len() - 1].leaves().end;
                    return Shape::Fixed { example: (*example).clone(), parts, leaves };
                }
                let is_queue = !is_fixed && maps.iter().all(|map| map.is_sequence());
                if is_queue || !is_array { Kind::Atom } else { Kind::Function }
            }
            None if values.iter().all(|value| matches!(value, Value::Set(_))) => {
                let has_records = |value: &&Value| matches!(value, Value::Set(set) if set.iter().any(|element| element.label().is_some()));
                let is_large = is_root || values.len() > FEW_SETS || values.iter().any(has_records);
                if is_large { Kind::Set } else { Kind::Atom }
            }
            None => Kind::Atom,
        };
        Shape::Leaf(leaf(path, kind, &values), kind)
    }

    pub fn leaves(&self) -> Range<usize> {
        match self {
            Shape::Leaf(leaf, _) => *leaf..leaf + 1,
            Shape::Fixed { leaves, .. } => leaves.clone(),
        }
    }

    /// Appends the part of `value` at each leaf, and says whether `value` fits.
    pub fn split<'v>(&self, value: &'v Value, found: &mut Vec<&'v Value>) -> bool {
        match (self, value) {
            (Shape::Fixed { example, parts, .. }, Value::Map(map)) => {
                map.keys() == example.keys()
                    && parts.iter().zip(map.values()).all(|(part, value)| part.split(value, found))
            }
            (Shape::Leaf(_, Kind::Atom), _)
            | (Shape::Leaf(_, Kind::Set), Value::Set(_))
            | (Shape::Leaf(_, Kind::Function), Value::Map(_)) => {
                found.push(value);
                true
            }
            _ => false,
        }
    }

    /// The value that has these parts at its leaves.
    pub fn join(&self, leaves: &[Value]) -> Value {
        match self {
            Shape::Leaf(leaf, _) => leaves[*leaf].clone(),
            Shape::Fixed { example, parts, .. } => {
                Value::Map(example.with_values(parts.iter().map(|part| part.join(leaves))))
            }
        }
    }

    /// The innermost shape on `path`, and the keys that go on from there.
    pub fn locate<'p>(&self, path: &'p [Value]) -> (&Shape, &'p [Value]) {
        match (self, path) {
            (Shape::Fixed { example, parts, .. }, [key, deeper @ ..]) => {
                example.index_of(key).map_or((self, path), |at| parts[at].locate(deeper))
            }
            _ => (self, path),
        }
    }

    /// Hands `visit` an example of each fixed function in it.
    pub fn functions<'s>(&'s self, visit: &mut impl FnMut(&'s Map)) {
        if let Shape::Fixed { example, parts, .. } = self {
            visit(example);
            parts.iter().for_each(|part| part.functions(visit));
        }
    }
}
