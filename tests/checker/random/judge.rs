//! Holds every engine, and TLC if there is one, to the reference's answer on one case.
//!
//! Equal counts do not show equal values. So where the reference finds no violation, the spec gains
//! an invariant that lists its states, and at times one that a chosen state violates.

use std::collections::BTreeMap;
use std::time::Duration;

use tempfile::TempDir;
use tlasym::{BddLibrary, Engine, Input, Options, Outcome, SatSolver, Spec, Verdict, ViolationKind};
use tlasym_tla::ir::Level;
use tlasym_tla::load::{LoadOptions, load};
use tlasym_tla::model::{Check, Model};
use tlasym_tla::value::Value;

use super::reference::{Reference, search};
use super::specs::Case;
use super::templates::COUNTER;
use super::tlc::Tlc;

const MAX_LISTED_STATES: usize = 40;
const MAX_STEPS: usize = 8;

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

/// How far a case without a disagreement was examined.
pub enum Agreement {
    Full,
    /// A checker gave no answer, for this reason, and the later ones were not asked.
    Declined(String),
    /// The reference cannot take it.
    PassedOver,
}

/// A disagreement. Shrinking keeps its `label`.
#[derive(Debug)]
pub struct Finding {
    pub label: String,
    pub details: String,
}

pub struct Judge {
    folder: TempDir,
    pub engines: Vec<Engine>,
    pub tlc: Option<Tlc>,
    pub timeout: Option<Duration>,
    /// How often each thing has happened.
    pub tally: BTreeMap<String, usize>,
}

impl Answer {
    fn of(outcome: Result<Outcome, tlasym::Error>) -> Answer {
        let outcome = match outcome {
            Ok(outcome) => outcome,
            Err(error) => return Answer::Failed(error.to_string()),
        };
        match (outcome.verdict, outcome.violation, outcome.trace) {
            (Verdict::Holds, ..) => Answer::Holds {
                states: outcome.states.and_then(|count| count.to_u128()),
                depth: outcome.depth,
            },
            (Verdict::Bounded, ..) => Answer::Bounded,
            (_, Some(violation), _)
                if violation.kind == ViolationKind::Property
                    && violation.name.as_deref() == Some("Liveness") =>
            {
                Answer::Lasso
            }
            (_, Some(violation), trace) => {
                Answer::Violated(violation.kind, trace.map_or(0, |trace| trace.states.len()))
            }
            _ => Answer::Declined(outcome.message),
        }
    }

    fn name(&self) -> String {
        match self {
            Answer::Holds { .. } => "holds".to_owned(),
            Answer::Bounded => "bounded".to_owned(),
            Answer::Violated(kind, _) => kind.to_string(),
            Answer::Lasso => "liveness".to_owned(),
            Answer::Declined(reason) | Answer::Failed(reason) => {
                let words = reason.split_whitespace().filter(|word| word.chars().all(char::is_alphabetic));
                words.take(8).collect::<Vec<_>>().join(" ")
            }
        }
    }
}

/// Adds invariants that pin the reference's values. Returns their definitions and `.cfg` entries.
fn pin(seed: u64, reference: &mut Reference) -> (String, String) {
    let (mut definitions, mut entries) = (String::new(), String::new());
    let tuple = |state: &[Value]| Value::tuple(state.iter().cloned()).to_string();
    if reference.has_view {
        return (definitions, entries);
    }
    if reference.violations.is_empty() && reference.seen.len() <= MAX_LISTED_STATES {
        let states: Vec<_> = reference.seen.keys().map(|state| tuple(state)).collect();
        definitions += &format!("Known == vars \\in {{{}}}\n", states.join(", "));
        entries += "INVARIANT Known\n";
    }
    if let Some((state, &length)) =
        reference.seen.last().filter(|_| reference.violations.is_empty() && seed.is_multiple_of(5))
    {
        definitions += &format!("Unreached == vars /= {}\n", tuple(state));
        entries += "INVARIANT Unreached\n";
        (reference.violations, reference.length) = (vec![ViolationKind::Invariant], length);
    }
    (definitions, entries)
}

/// Whether `answer` is right. `engine` is `None` for TLC. `live` is the first verdict given on liveness.
fn agrees(engine: Option<Engine>, answer: &Answer, reference: &Reference, live: &mut Option<bool>) -> bool {
    let Reference { counted, violations, length, .. } = reference;
    match *answer {
        Answer::Declined(_) => true,
        Answer::Failed(_) => false,
        // The symbolic engines count by their own time symmetry, not by the view.
        Answer::Holds { .. }
            if reference.has_view && engine.is_some_and(|engine| engine != Engine::Explicit) =>
        {
            violations.is_empty() && *live.get_or_insert(true)
        }
        Answer::Holds { states, depth } => {
            let levels = counted.last().map_or(0, |(_, &(_, level))| level as u64);
            let must_count = matches!(engine, Some(Engine::Explicit | Engine::Bdd));
            violations.is_empty()
                && states.map_or(!must_count, |states| states == counted.len() as u128)
                && (depth.is_none_or(|depth| depth == levels) || counted.is_empty())
                && *live.get_or_insert(true)
        }
        Answer::Bounded => violations.is_empty() || *length > MAX_STEPS + 1,
        // A spec that violates both safety and liveness may be reported for either.
        Answer::Lasso => !violations.is_empty() || !*live.get_or_insert(false),
        Answer::Violated(..) if violations.is_empty() => false,
        Answer::Violated(kind, found) => match engine {
            Some(Engine::Explicit | Engine::Bdd | Engine::Bmc) => {
                found == *length && violations.contains(&kind)
            }
            Some(_) => found >= *length,
            // TLC finds what is wrong with a state's successors only when it expands the state, by which time
            // it may have met a violation one step deeper. It shows no dependable trace for an error.
            None => {
                let is_found_late =
                    |kind| !matches!(kind, ViolationKind::Invariant | ViolationKind::Property);
                let is_error = matches!(kind, ViolationKind::Evaluation | ViolationKind::Assert);
                (violations.contains(&kind) && (found == *length || is_error))
                    || (violations.iter().copied().any(is_found_late) && (found == length + 1 || is_error))
            }
        },
    }
}

/// TLC's liveness is unsound under SYMMETRY and under a VIEW that hides a step, and an older TLC finds
/// violations of a temporal formula that is constantly true.
fn suits_tlc(case: &Case, model: &Model, reference: &Reference) -> bool {
    let is_constant = |check: &Check| check.property && model.program[check.expr].level == Level::Constant;
    let is_reduced = model.symmetry.is_some() || model.view.is_some();
    // TLC takes `\A p : []P` as liveness, and so finds its violations last.
    let is_late =
        case.definitions.iter().any(|(name, body)| name == "Safety" && body.pieces[0].starts_with("\\A"));
    let is_misjudged = model.checks.iter().any(is_constant)
        || is_late && reference.violations.contains(&ViolationKind::Invariant);
    !is_misjudged
        && (!case.entries.contains(&"PROPERTY Liveness") || !(model.liveness.is_empty() || is_reduced))
}

impl Judge {
    pub fn new(engines: &[Engine]) -> Judge {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("Counter.tla"), COUNTER).unwrap();
        Judge { folder, engines: engines.to_vec(), tlc: None, timeout: None, tally: BTreeMap::new() }
    }

    pub fn note(&mut self, event: impl Into<String>) {
        *self.tally.entry(event.into()).or_default() += 1;
    }

    /// The module and the `.cfg` examined last.
    pub fn last_text(&self) -> String {
        let read = |name| std::fs::read_to_string(self.folder.path().join(name)).unwrap();
        read("Random.tla") + &read("Random.cfg")
    }

    pub fn examine(&mut self, case: &Case) -> Result<Agreement, Finding> {
        let path = self.folder.path().join("Random.tla");
        let write = |definitions: &str, entries: &str| {
            let (module, config) = (case.module(definitions), case.config(entries));
            std::fs::write(&path, &module).unwrap();
            std::fs::write(path.with_extension("cfg"), &config).unwrap();
            module + &config
        };
        let text = write("", "");
        let unloaded = |error: &dyn std::fmt::Display| Finding {
            label: "loading".to_owned(),
            details: format!("{error}\n{text}"),
        };
        let model = load(&path, &LoadOptions::default()).map_err(|error| unloaded(&error))?;
        // A liveness property that folds to a safety one would be reported without its length.
        let is_folded = model.checks.iter().any(|check| check.name == "Liveness");
        let is_symmetric = model.symmetry.is_some();
        let Some(mut reference) =
            search(&model).filter(|_| !(is_folded || is_symmetric && model.liveness.is_empty()))
        else {
            return Ok(Agreement::PassedOver);
        };
        let (definitions, entries) = pin(case.seed, &mut reference);
        let text = write(&definitions, &entries);
        let spec = Spec::load(&Input::new(&path)).map_err(|error| unloaded(&error))?;
        self.note(format!(
            "size: {} states or more",
            [0, 1, 2, 5, 20, 100].iter().rfind(|&&low| reference.counted.len() >= low).unwrap()
        ));

        let mut live = model.liveness.is_empty().then_some(true);
        let peer = (self.tlc.is_some() && suits_tlc(case, &model, &reference)).then_some(None);
        for engine in self.engines.clone().into_iter().map(Some).chain(peer) {
            let answer = match (engine, &mut self.tlc) {
                (None, Some(tlc)) => match tlc.check(&path, case.seed) {
                    answer if agrees(None, &answer, &reference, &mut live.clone()) => answer,
                    // TLC is not made to run twice in a process, so only a fresh one's dissent counts.
                    _ => {
                        tlc.stop();
                        tlc.check(&path, case.seed)
                    }
                },
                _ => Answer::of(spec.check(&self.options(engine.unwrap_or_default(), case.seed, &reference))),
            };
            let name = engine.map_or("TLC".to_owned(), |engine| engine.to_string());
            if !agrees(engine, &answer, &reference, &mut live) {
                let Reference { counted, violations, length, .. } = &reference;
                let expected = format!(
                    "{} states, violations {violations:?} of length {length}, liveness {live:?}",
                    counted.len()
                );
                let label = format!(
                    "{name} says {}, not {}",
                    answer.name(),
                    violations.first().map_or("holds".to_owned(), ToString::to_string)
                );
                return Err(Finding {
                    label,
                    details: format!("{name}: {answer:?}\nexpected: {expected}\n{text}"),
                });
            }
            if let Answer::Declined(reason) = &answer {
                self.note(format!("{name}: declined: {}", answer.name()));
                return Ok(Agreement::Declined(format!("{name}: {reason}")));
            }
            self.note(format!("{name}: {}", answer.name()));
        }
        Ok(Agreement::Full)
    }

    fn options(&self, engine: Engine, seed: u64, reference: &Reference) -> Options {
        let levels = reference.seen.values().copied().max().unwrap_or(0);
        let steps = if reference.violations.is_empty() { levels + 1 } else { reference.length };
        let mut options = Options::default();
        options.engine = engine;
        options.depth = matches!(engine, Engine::Bmc | Engine::Kind).then_some(steps.clamp(1, MAX_STEPS));
        options.sat = if seed.is_multiple_of(3) { SatSolver::Varisat } else { SatSolver::Cadical };
        options.bdd = match seed % 16 {
            0 => BddLibrary::Biodivine,
            1 => BddLibrary::Oxidd,
            _ => BddLibrary::Native,
        };
        options.workers = Some(if seed.is_multiple_of(7) { 2 } else { 1 });
        options.timeout = self.timeout;
        options
    }
}
