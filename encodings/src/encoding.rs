//! A [`System`] together with the way back from its bits to the spec's values.

use tlasym_tla::eval::State;
use tlasym_tla::model::Model;
use tlasym_tla::source::Span;
use tlasym_tla::value::Value;

use crate::clock::Reason;
use crate::number::Number;
use crate::shape::{Place, Shape};
use crate::symbolic::{Sym, Valuation};
use crate::system::{Assignment, Path, System};

/// Why a check is an escape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// The values that this action gives, or `Init`, do not fit the shapes.
    Shape(Option<usize>),
    Depth,
    Clock,
    /// A step sets the clock back.
    Backward,
    Refused,
}

/// What the state keeps of the clock.
#[derive(Clone, Debug)]
pub(crate) struct StoredClock {
    pub variable: usize,
    pub reason: Reason,
    /// Its least initial value.
    pub start: i128,
    pub limit: i128,
    /// The lesser of its value and `limit`.
    pub reading: Number,
    /// The limit that would make every use exact, and a use that needs it.
    pub wanted: (i128, Span),
}

/// One encoding of a model.
pub struct Encoding {
    /// What the engines work on. Among its `initial_checks`, those that have an `action` speak of
    /// an initial state; the others speak of evaluating `Init`.
    pub system: System,
    pub(crate) shapes: Vec<Shape>,
    pub(crate) places: Vec<Place>,
    /// The bit that marks a state entered against an action constraint.
    pub(crate) excluded: Option<usize>,
    pub(crate) clock: Option<StoredClock>,
    /// Whether no instant is negative.
    pub(crate) natural_instants: bool,
    pub(crate) init_values: Vec<Sym>,
    /// The values after each action, before they are fitted to the shapes.
    pub(crate) successors: Vec<Vec<Sym>>,
    pub(crate) initial_causes: Vec<Option<Cause>>,
    pub(crate) causes: Vec<Option<Cause>>,
    pub(crate) refusals: Vec<String>,
}

impl Encoding {
    fn values_after(&self, action: Option<usize>, nodes: &[bool], now: i128) -> Option<State> {
        let values = action.map_or(&self.init_values, |action| &self.successors[action]);
        Valuation { nodes, symbols: &[now], ..Valuation::default() }.decode_all(values)
    }

    /// The states along a path, in absolute time. The last may be one that the shapes do not hold.
    pub fn states(&self, path: &Path) -> Option<Vec<State>> {
        let system = &self.system;
        let blank = vec![false; system.bits.len()];
        let nodes = system.simulate(&blank, &path.start);
        let mut bits = system.init.apply(&blank, &nodes);
        let mut states = vec![self.values_after(None, &nodes, 0)?];
        for step in &path.steps {
            let last = states.last()?;
            let Some(action) = step.action else {
                states.push(last.clone());
                continue;
            };
            let now = match self.clock.as_ref().map(|clock| &last[clock.variable]) {
                Some(Value::Int(now)) => i128::from(*now),
                _ => 0,
            };
            let nodes = system.simulate(&bits, &step.inputs);
            states.push(self.values_after(Some(action), &nodes, now)?);
            bits = system.actions[action].apply(&bits, &nodes);
        }
        Some(states)
    }

    /// The state that an escaping step leads to, at the earliest time that the bits allow.
    pub(crate) fn escaped_state(&self, action: Option<usize>, assignment: &Assignment) -> Option<State> {
        let nodes = self.system.simulate(&assignment.state, &assignment.inputs);
        let reading = self.clock.as_ref().and_then(|clock| clock.reading.value(&nodes, &[]));
        self.values_after(action, &nodes, reading.map_or(0, |reading| reading.to_integer()))
    }

    /// The variable that is stored only up to time translation.
    pub fn clock(&self) -> Option<usize> {
        self.clock.as_ref().map(|clock| clock.variable)
    }

    /// Whether the number of bit patterns is a count that the user would recognise. It is not when
    /// a clock was chosen for a spec that may have finitely many states.
    pub fn counts_states(&self) -> bool {
        self.clock.as_ref().is_none_or(|clock| clock.reason != Reason::Growing)
    }

    /// What the user should know about the meaning of a count of this encoding's states.
    pub fn remarks(&self, model: &Model) -> Vec<String> {
        let mut remarks = Vec::new();
        if let Some(clock) = &self.clock {
            let name = &model.program.variables[clock.variable];
            let from = if clock.limit > clock.start {
                format!(" from {name} = {} on", clock.limit)
            } else {
                String::new()
            };
            remarks.push(format!(
                "time symmetry: states that differ by a shift of the clock `{name}` are one state{from}"
            ));
        } else if let Some(view) = &model.view {
            remarks.push(format!(
                "VIEW {} is not applied: the full state space is searched and counted",
                view.name
            ));
        }
        if let Some(symmetry) = &model.symmetry {
            remarks.push(format!(
                "SYMMETRY {} is not applied: symmetric states are searched and counted apart",
                symmetry.name
            ));
        }
        remarks
    }

    /// How many bits each variable takes.
    pub fn widths(&self) -> impl Iterator<Item = usize> {
        self.places.iter().map(|place| place.bits.len())
    }
}
