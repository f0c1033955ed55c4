//! Gives an outcome the counts of each action, or says why there are none.
//!
//! A search that lists states counts as it goes. After a proof by another engine, the states are reached once more
//! only to be counted. The verdict stands whatever becomes of that.

use std::sync::Arc;
use std::time::{Duration, Instant};

use num_bigint::BigUint;
use tlasym_tla::ir::{ExprKind, Program};
use tlasym_tla::model::Behaviour;
use tlasym_tla::source::Span;

use super::Spec;
use crate::api::{
    Counts, Coverage, Covered, Engine, Ledger, Obstacle, Options, Outcome, Place, Quote, Verdict,
};
use crate::confirm::dedent;
use crate::engines;
use crate::engines::coverage::{Blame, Split};
use crate::runtime::Halt;
use crate::runtime::watchdog::{self, Watchdog};

/// The most states that `auto` lists again, where `bdd` has decided. More gives TLC's own figures for more specs,
/// and takes longer than counting on the diagram.
const LISTED_STATES: u128 = 1_000_000;

/// A search that is only for counting gets so many times as long as the check took, and at least this long.
/// More counts more specs to the end, and delays the verdict of those with no end of states.
const SHARE: u32 = 3;
const LEAST_TIME: Duration = Duration::from_secs(10);

/// Adds to `outcome` what is in `ledger`, once that is as complete as it can be made.
pub(super) fn add(
    outcome: &mut Outcome,
    spec: &Spec,
    ledger: &Ledger,
    options: &Options,
    watchdog: &Watchdog,
) {
    let Some(behaviour) = spec.model.behaviour else { return };
    let split = Arc::new(Split::new(&spec.model, behaviour));
    let mut failure = None;
    for engine in counters(outcome, options) {
        if ledger.counts().is_none_or(|counts| !counts.is_complete) {
            let budget = (engine != options.engine).then(|| (outcome.elapsed * SHARE).max(LEAST_TIME));
            let result = count(engine, &split, ledger, budget, options, watchdog);
            failure = result.err().map(|why| format!("counting with {engine} ended early: {why}"));
        }
    }
    outcome.elapsed = watchdog.elapsed();
    outcome.notes.extend(failure);
    let Some(mut counts) = ledger.counts() else {
        let is_impure =
            spec.side_effect.is_some() || !spec.model.program.register_uses([behaviour.next]).is_empty();
        let why = match outcome.engine {
            _ if is_impure => {
                "counting evaluates Next again, and it has side effects or uses TLC's registers"
            }
            Some(Engine::Explicit) | None => "no state was expanded",
            _ if outcome.verdict == Verdict::Holds => "the states could not be reached again",
            _ => "this engine has not seen every state, and only --engine explicit counts as it goes",
        };
        return outcome.notes.push(format!("there is no coverage: {why}"));
    };
    // Other draws may enable what these did not.
    counts.is_complete &= spec.draws.in_search.is_none();
    outcome.coverage = Some(describe(counts, &split, behaviour));
}

fn is_small(outcome: &Outcome) -> bool {
    outcome.states.as_ref().and_then(|states| states.to_u128()).is_some_and(|states| states <= LISTED_STATES)
}

/// The engines that may count after this outcome, the better first.
fn counters(outcome: &Outcome, options: &Options) -> Vec<Engine> {
    match outcome.engine {
        _ if outcome.verdict != Verdict::Holds => Vec::new(),
        Some(Engine::Explicit) | None => Vec::new(),
        _ if options.engine == Engine::Auto && is_small(outcome) => vec![Engine::Explicit, Engine::Bdd],
        _ => vec![Engine::Bdd, Engine::Explicit],
    }
}

fn count(
    engine: Engine,
    split: &Arc<Split>,
    ledger: &Ledger,
    budget: Option<Duration>,
    options: &Options,
    watchdog: &Watchdog,
) -> Result<(), String> {
    let (split, ledger, options, inner) =
        (split.clone(), ledger.clone(), options.clone(), watchdog.context());
    let work = watchdog.run(&watchdog.context(), move |context| {
        context.progress("all holds; counting the steps of each action".to_owned());
        let search = || match engine {
            Engine::Bdd => engines::count_on_diagrams(&split, &options, &ledger, &inner),
            _ => {
                let options = Options { non_zeno: false, period: false, ..options.clone() };
                engines::run(engine, &split.model, &options, &inner).map(drop)
            }
        };
        // A year stands for no limit.
        let deadline = Instant::now() + budget.unwrap_or(Duration::from_secs(365 * 24 * 60 * 60));
        Ok(match watchdog::until(deadline, &context.stop, &inner.stop, search) {
            Err(Halt::Interrupted) => {
                context.checkpoint()?;
                let seconds = budget.unwrap_or_default().as_secs();
                Err(format!("it was given {seconds} s, and --engine {engine} gives it all the time"))
            }
            result => result.map_err(|halt| halt.to_string()),
        })
    });
    work.map_err(|error| error.to_string())?
}

fn quote(program: &Program, span: Span) -> Option<Quote> {
    let sources = &program.sources;
    let source = dedent(sources, span);
    Some(Quote { source, place: Place::of(sources.locate(span))? })
}

fn describe(counts: Counts, split: &Split, behaviour: Behaviour) -> Coverage {
    let Counts { engine, states, is_complete, initial, taken, new, passed } = counts;
    let program = &split.model.program;
    let place = |span| Place::of(program.sources.locate(span));
    let (name, span) = match program[behaviour.init].kind {
        ExprKind::Call(def, _) => (program[def].name.clone(), program[def].span),
        _ => ("Init".to_owned(), program[behaviour.init].span),
    };
    let (definition, new_initial) = (place(span), Some(initial.clone()));
    let init = Covered { name, definition, disjunct: None, taken: initial, new: new_initial, obstacle: None };
    let actions = split.actions.iter().zip(taken).enumerate().map(|(number, (action, taken))| {
        let definition = action.definition.map(|def| &program[def]);
        let passed =
            passed.as_ref().filter(|_| is_complete && taken == BigUint::ZERO && states != BigUint::ZERO);
        let obstacle = passed.and_then(|passed| match action.probes.get(passed[number])?.1 {
            Blame::Conjunct(span) => Some(Obstacle { quote: quote(program, span)?, is_set: false }),
            Blame::Set(span) => Some(Obstacle { quote: quote(program, span)?, is_set: true }),
            Blame::Several => None,
        });
        Covered {
            name: definition.map_or_else(|| "Next".to_owned(), |def| def.name.clone()),
            definition: definition.and_then(|def| place(def.span)),
            disjunct: action.disjunct.and_then(|span| quote(program, span)),
            taken,
            new: new.as_ref().map(|new| new[number].clone()),
            obstacle,
        }
    });
    let actions = actions.collect();
    Coverage { engine, states, is_complete, init, actions }
}
