//! A behaviour as it is shown: states, the action that led to each, and the loop of a lasso.

use tlasym_tla::value::Value;

use crate::api::Place;

/// A finite behaviour, or an infinite one that ends in a loop.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The states, from the first.
    pub states: Vec<TraceState>,
    /// For a lasso, the step from the last state back to an earlier one.
    pub back: Option<Loop>,
    /// The seed that it replays under, if the spec draws at random.
    pub(crate) seed: Option<u64>,
}

/// One state of a [`Trace`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TraceState {
    /// The step into this state. The first state has none.
    pub action: Option<Action>,
    /// Every variable with its value.
    pub(crate) variables: Vec<(String, Value)>,
    /// The fields of the `ALIAS`, which are shown in place of the variables.
    pub(crate) alias: Option<Vec<(String, Value)>>,
}

/// What was done in a step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Action {
    /// The name with its arguments, such as `Enter(t1)`, or `stuttering`.
    pub name: String,
    /// Where the action is defined.
    pub place: Option<Place>,
    /// Its text in the spec.
    pub source: String,
}

/// The step that closes a lasso.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loop {
    /// The position in [`Trace::states`] at which the behaviour goes on.
    pub start: usize,
    /// The state that the step reaches: that at `start`, up to the `VIEW` or a shift in time.
    pub state: TraceState,
}

impl Trace {
    /// Makes a lasso of a trace whose last state repeats the one at `start`.
    pub(crate) fn close_loop(&mut self, start: usize) {
        self.back = self.states.pop().map(|state| Loop { start, state });
    }
}

impl TraceState {
    /// Each variable with its value in TLA+ syntax.
    pub fn variables(&self) -> impl Iterator<Item = (&str, String)> {
        self.variables.iter().map(|(name, value)| (name.as_str(), value.to_string()))
    }

    /// The value of one variable in TLA+ syntax.
    pub fn value(&self, variable: &str) -> Option<String> {
        self.variables.iter().find(|(name, _)| name == variable).map(|(_, value)| value.to_string())
    }

    /// What a report shows of this state.
    pub(crate) fn shown(&self) -> &[(String, Value)] {
        self.alias.as_deref().unwrap_or(&self.variables)
    }
}

impl Action {
    /// The step that changes nothing.
    pub(crate) fn stuttering() -> Self {
        Self { name: "stuttering".to_owned(), place: None, source: String::new() }
    }
}
