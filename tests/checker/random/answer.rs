//! What a checker says, and whether that agrees with the reference.

use tlasym::{Engine, ErrorKind, Outcome, Verdict, ViolationKind};

use super::reference::Reference;

/// The most steps that `bmc` and `kind` are given.
pub const MAX_STEPS: usize = 8;

/// What a checker says, as far as checkers must agree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Holds {
        states: Option<u128>,
        depth: Option<u64>,
    },
    Bounded,
    /// The kind, and the number of states in the trace.
    Violated(ViolationKind, usize),
    Lasso,
    Declined(String),
    Failed(String),
}

/// The first few words of a message, without its names and numbers.
pub fn gist(message: &str) -> String {
    let words = message.split_whitespace().filter(|word| word.chars().all(char::is_alphabetic));
    words.take(8).collect::<Vec<_>>().join(" ")
}

impl Answer {
    /// With `refusable`, an error in evaluating is a way to decline.
    pub fn of(outcome: &Result<Outcome, tlasym::Error>, refusable: bool) -> Answer {
        let outcome = match outcome {
            Ok(outcome) => outcome,
            Err(error) if refusable && error.kind == ErrorKind::Spec => {
                return Answer::Declined(error.to_string());
            }
            Err(error) => return Answer::Failed(error.to_string()),
        };
        // `auto` goes on without an engine that fails, and only says so.
        if let Some(note) = outcome.notes.iter().find(|note| note.contains("a fault in tlasym")) {
            return Answer::Failed(note.clone());
        }
        match (outcome.verdict, &outcome.violation) {
            (Verdict::Holds, _) => Answer::Holds {
                states: outcome.states.as_ref().and_then(|count| count.to_u128()),
                depth: outcome.depth,
            },
            (Verdict::Bounded, _) => Answer::Bounded,
            (_, Some(violation)) => match violation.kind {
                ViolationKind::Property if violation.name.as_deref() == Some("Liveness") => Answer::Lasso,
                ViolationKind::Evaluation if refusable => Answer::Declined(outcome.message.clone()),
                kind => Answer::Violated(kind, outcome.trace.as_ref().map_or(0, |trace| trace.states.len())),
            },
            _ => Answer::Declined(outcome.message.clone()),
        }
    }

    pub fn name(&self) -> String {
        match self {
            Answer::Holds { .. } => "holds".to_owned(),
            Answer::Bounded => "bounded".to_owned(),
            Answer::Violated(kind, _) => kind.to_string(),
            Answer::Lasso => "liveness".to_owned(),
            Answer::Declined(reason) => format!("declined: {}", gist(reason)),
            Answer::Failed(reason) => format!("failed: {}", gist(reason)),
        }
    }
}

/// Who gave an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checker {
    Engine(Engine),
    /// An engine with one reduction switched the other way, which may change what it counts.
    Switched(Engine),
    Tlc,
}

/// What every answer is held to.
pub struct Expectation {
    pub reference: Reference,
    pub has_view: bool,
    /// The number of states up to the `SYMMETRY`.
    pub orbits: usize,
    /// Whether the liveness properties hold: by a lasso of the reference's own, or else by the first verdict.
    pub live: Option<bool>,
}

impl Expectation {
    fn fits_count(&self, checker: Checker, states: Option<u128>, depth: Option<u64>) -> bool {
        let counted = &self.reference.counted;
        let applies_config = matches!(checker, Checker::Tlc | Checker::Engine(Engine::Explicit));
        // The symbolic engines count by their own time symmetry, not by the view.
        if self.has_view && !applies_config {
            return true;
        }
        let levels = counted.last().map_or(0, |(_, &(_, level))| level as u64);
        let must_count = matches!(checker, Checker::Engine(Engine::Explicit | Engine::Bdd));
        let fits =
            |states| states == self.orbits as u128 || !applies_config && states == counted.len() as u128;
        states.map_or(!must_count, fits) && (depth.is_none_or(|depth| depth == levels) || counted.is_empty())
    }

    /// Whether `answer` is right. The first verdict on liveness is taken as the one to agree with.
    pub fn admits(&mut self, checker: Checker, answer: &Answer) -> bool {
        let Reference { violations, length, .. } = &self.reference;
        match *answer {
            Answer::Declined(_) => true,
            Answer::Failed(_) => false,
            Answer::Holds { states, depth } => {
                violations.is_empty()
                    && self.fits_count(checker, states, depth)
                    && *self.live.get_or_insert(true)
            }
            Answer::Bounded => violations.is_empty() || *length > MAX_STEPS + 1,
            // A spec that violates both safety and liveness may be reported for either.
            Answer::Lasso => !violations.is_empty() || !*self.live.get_or_insert(false),
            Answer::Violated(..) if violations.is_empty() => false,
            Answer::Violated(kind, found) => match checker {
                Checker::Engine(engine) | Checker::Switched(engine) => match engine {
                    Engine::Explicit | Engine::Bdd | Engine::Bmc => {
                        found == *length && violations.contains(&kind)
                    }
                    _ => found >= *length,
                },
                // TLC finds what is wrong with a state's successors only when it expands the state, by which time
                // it may have met a violation one step deeper. It shows no dependable trace for an error.
                Checker::Tlc => {
                    let is_found_late =
                        |kind| !matches!(kind, ViolationKind::Invariant | ViolationKind::Property);
                    let is_error = matches!(kind, ViolationKind::Evaluation | ViolationKind::Assert);
                    (violations.contains(&kind) && (found == *length || is_error))
                        || (violations.iter().copied().any(is_found_late)
                            && (found == length + 1 || is_error))
                }
            },
        }
    }

    /// In a word, and in full.
    pub fn describe(&self) -> (String, String) {
        let Reference { counted, violations, length, .. } = &self.reference;
        let verdict = if self.live == Some(false) { "liveness" } else { "holds" };
        let counts = format!("{} states in {} orbits", counted.len(), self.orbits);
        (
            violations.first().map_or(verdict.to_owned(), ToString::to_string),
            format!("{counts}, violations {violations:?} of length {length}, liveness {:?}", self.live),
        )
    }
}
