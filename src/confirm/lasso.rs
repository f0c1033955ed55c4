//! Judges a lasso by the meaning of temporal formulas alone, with no automaton, and trims it.

use rustc_hash::FxHashMap;
use tlasym_tla::eval::{EvalError, State};
use tlasym_tla::model::{Formula, Model};
use tlasym_tla::value::Value;

use super::{Replayer, loops, rounds, stumbled, unconfirmed};
use crate::api::{Outcome, Violation, ViolationKind};
use crate::runtime::{Context, Halt};

/// About how many steps and atoms trimming may look at.
const TRIMMING_WORK: usize = 20_000_000;
/// How many expressions it may evaluate for loops that do not close exactly. More may give shorter traces.
const TRIMMING_FUEL: usize = 5_000_000;

/// The truth of every atom on every step of a lasso.
#[derive(Clone)]
pub(crate) struct Truths {
    pub steps: Vec<Vec<bool>>,
    pub loop_start: usize,
}

impl Truths {
    /// The last of `states` repeats the one at `loop_start`.
    pub fn new(replayer: &mut Replayer, states: &[State], loop_start: usize) -> Result<Truths, EvalError> {
        let atoms = &replayer.model.atoms;
        let step = |pair: &[State]| {
            atoms.iter().map(|&atom| replayer.stepper.evaluator.holds(atom, &pair[0], &pair[1])).collect()
        };
        Ok(Truths { steps: states.windows(2).map(step).collect::<Result<_, _>>()?, loop_start })
    }

    /// The truth of `formula` from each step on.
    pub(super) fn along(&self, formula: &Formula) -> Vec<bool> {
        let everywhere = |truth| vec![truth; self.steps.len()];
        match formula {
            Formula::Atom(atom) => self.steps.iter().map(|step| step[*atom]).collect(),
            Formula::Not(inner) => self.along(inner).into_iter().map(|truth| !truth).collect(),
            Formula::And(parts) | Formula::Or(parts) => {
                let neutral = matches!(formula, Formula::And(_));
                parts.iter().fold(everywhere(neutral), |so_far, part| {
                    so_far
                        .into_iter()
                        .zip(self.along(part))
                        .map(|(a, b)| if a == neutral { b } else { a })
                        .collect()
                })
            }
            Formula::Always(inner) | Formula::Eventually(inner) => {
                let decisive = matches!(formula, Formula::Eventually(_));
                let last = self.along(inner).iter().rposition(|&truth| truth == decisive);
                let is_decided = |step| last.is_some_and(|last| last >= step || last >= self.loop_start);
                (0..self.steps.len()).map(|step| is_decided(step) == decisive).collect()
            }
            Formula::Fair { strong, enabled, taken } => {
                let cycle = || self.steps[self.loop_start..].iter();
                let is_owed = if *strong {
                    cycle().any(|step| step[*enabled])
                } else {
                    cycle().all(|step| step[*enabled])
                };
                everywhere(!is_owed || cycle().any(|step| step[*taken]))
            }
        }
    }

    pub fn satisfies(&self, formula: &Formula) -> bool {
        self.along(formula).first() == Some(&true)
    }

    pub fn is_fair(&self, model: &Model) -> bool {
        model.fairness.iter().all(|formula| self.satisfies(formula))
    }
}

/// How the end of a lasso repeats the start of its loop.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Repeat {
    Exactly,
    /// So much later on this clock.
    Shifted(usize, i64),
    InView,
}

fn repeat(replayer: &mut Replayer, earlier: &State, later: &State, clock: Option<usize>) -> Option<Repeat> {
    if earlier == later {
        return Some(Repeat::Exactly);
    }
    if let Some(clock) = clock.filter(|&clock| earlier[clock] != later[clock])
        && let Some(time) = shift(earlier, later)
    {
        return Some(Repeat::Shifted(clock, time));
    }
    let view = replayer.model.view.as_ref()?.expr;
    let [earlier, later] =
        [earlier, later].map(|state| replayer.stepper.evaluator.evaluate(view, &[], state, &[]).ok());
    (earlier.is_some() && earlier == later).then_some(Repeat::InView)
}

/// The amount by which integers have grown, if it is the same for all and nothing else differs.
pub(crate) fn shift(earlier: &[Value], later: &[Value]) -> Option<i64> {
    let growth = |pair| match pair {
        (&Value::Int(old), &Value::Int(new)) => new.checked_sub(old).filter(|&by| by > 0),
        _ => None,
    };
    let by = earlier.iter().zip(later).find_map(growth)?;
    earlier.iter().zip(later).all(|(old, new)| is_shifted(old, new, by)).then_some(by)
}

fn is_shifted(earlier: &Value, later: &Value, by: i64) -> bool {
    // A shift may reorder a set or the keys of a function, so each side's members are sought in the other.
    fn pair_off<T>(these: &[T], those: &[T], matches: impl Fn(&T, &T) -> bool) -> bool {
        these.len() == those.len()
            && (these.iter().zip(those).all(|(this, that)| matches(this, that))
                || these.iter().all(|this| those.iter().any(|that| matches(this, that)))
                    && those.iter().all(|that| these.iter().any(|this| matches(this, that))))
    }
    match (earlier, later) {
        _ if earlier == later => true,
        (Value::Int(old), Value::Int(new)) => new.checked_sub(*old) == Some(by),
        (Value::Set(old), Value::Set(new)) => pair_off(old, new, |old, new| is_shifted(old, new, by)),
        (Value::Map(old), Value::Map(new)) => {
            let (old, new): (Vec<_>, Vec<_>) = (old.iter().collect(), new.iter().collect());
            pair_off(&old, &new, |old, new| is_shifted(old.0, new.0, by) && is_shifted(old.1, new.1, by))
        }
        _ => false,
    }
}

/// What is said of a lasso.
#[derive(Clone, Copy)]
pub(super) struct Accusation {
    pub property: usize,
    pub loop_start: usize,
    pub clock: Option<usize>,
}

/// Checks that a behaviour, whose steps have been followed, loops, is fair and violates the property.
pub(super) fn judge(
    replayer: &mut Replayer,
    states: &[State],
    accusation: Accusation,
) -> Result<Outcome, Halt> {
    let (model, Accusation { property, loop_start, clock }) = (replayer.model, accusation);
    let Some([first, .., last]) = states.get(loop_start..) else { return Err(unconfirmed("it has no loop")) };
    let repeat =
        repeat(replayer, first, last, clock).ok_or_else(|| unconfirmed("its loop does not close"))?;
    if !replayer.may_go_on(states).map_err(|error| stumbled(replayer, &error))? {
        return Err(unconfirmed("its loop leaves the constraints"));
    }
    let truths = Truths::new(replayer, states, loop_start).map_err(|error| stumbled(replayer, &error))?;
    let outcome = refuted_property(model, replayer.context, property, &truths, states)?;
    require_later_rounds(replayer, states, accusation)?;
    match (repeat, &model.view) {
        (Repeat::Shifted(clock, time), _) => replayer
            .context
            .note(format!("each round of the loop adds {time} to `{}`", model.program.variables[clock])),
        (Repeat::InView, Some(view)) => replayer.context.note(format!(
            "the loop returns to a state with the same VIEW {}, not to the same state",
            view.name
        )),
        _ => {}
    }
    Ok(outcome)
}

/// Checks that a lasso with these `truths` is fair, where that matters, and violates the property, and words it.
pub(crate) fn refuted_property(
    model: &Model,
    context: &Context,
    property: usize,
    truths: &Truths,
    states: &[State],
) -> Result<Outcome, Halt> {
    let (name, formula) = model.liveness.get(property).ok_or_else(|| unconfirmed("it names no property"))?;
    let loop_start = truths.loop_start;
    if truths.satisfies(formula) {
        return Err(unconfirmed(&format!("it satisfies {name}")));
    }
    if !truths.is_fair(model) {
        if !model.is_free_of_fairness(formula) {
            return Err(unconfirmed("it is not fair"));
        }
        context.note(format!(
            "the steps shown violate {name} whatever follows them, so the fairness plays no part"
        ));
    }
    let onset = if let Formula::Always(body) = formula {
        truths.along(body).iter().position(|truth| !truth)
    } else {
        None
    };
    let onset = onset.map_or(String::new(), |step| format!(" from state {} on", step + 1));
    let ending = match &states[loop_start..] {
        [first, last] if first == last => format!("stays in state {} for ever", loop_start + 1),
        _ => format!("loops back to state {}", loop_start + 1),
    };
    let liveness = Some(Box::new(loops::explain(model, context, formula, truths, states)));
    let violation = Violation { liveness, ..Violation::new(ViolationKind::Property, Some(name)) };
    Ok(Outcome::violated(violation, format!("property {name} is violated{onset}: the behaviour {ending}")))
}

/// Checks that the later rounds of a loop are like the first, as far as the property and the fairness can tell.
pub(super) fn require_later_rounds(
    replayer: &mut Replayer,
    states: &[State],
    accusation: Accusation,
) -> Result<(), Halt> {
    let model = replayer.model;
    let (name, formula) =
        model.liveness.get(accusation.property).ok_or_else(|| unconfirmed("it names no property"))?;
    if rounds::repeats_for_ever(replayer, states.get(accusation.loop_start..).unwrap_or_default(), &[formula])
    {
        return Ok(());
    }
    replayer.context.checkpoint()?;
    let likeness = match &model.view {
        Some(view) if accusation.clock.is_none() => format!("the VIEW {}", view.name),
        _ => "a shift in time".to_owned(),
    };
    Err(Halt::Declined(format!(
        "a loop violates {name} in its first round, but it closes only up to {likeness}, and its later rounds \
         cannot be shown to act alike"
    )))
}

/// Drops the detours and the repeated rounds that the violation does not need, and gives the new
/// start of the loop. An automaton often needs them where the formula does not.
pub(super) fn trim(replayer: &mut Replayer, states: &mut Vec<State>, accusation: Accusation) -> usize {
    let (model, Accusation { property, loop_start, clock }) = (replayer.model, accusation);
    let truths = (loop_start + 1 < states.len()).then(|| Truths::new(replayer, states, loop_start));
    let (Some(Ok(mut truths)), Some((_, formula))) = (truths, model.liveness.get(property)) else {
        return loop_start;
    };
    let work_per_try = states.len() * (model.atoms.len() + model.program.variables.len()).max(1);
    let mut tries = 2 + TRIMMING_WORK / work_per_try;
    let (mut fuel, was_fair) = (TRIMMING_FUEL, truths.is_fair(model));
    'shorter: while replayer.context.checkpoint().is_ok() {
        let (end, start) = (truths.steps.len(), truths.loop_start);
        // Each candidate: the steps to drop, and where the loop then starts.
        let mut candidates = Vec::new();
        if start > 0 && repeat(replayer, &states[start - 1], &states[end - 1], clock).is_some() {
            candidates.push((end - 1..end, start - 1));
        }
        let mut visits: FxHashMap<&State, usize> = FxHashMap::default();
        for (later, state) in states.iter().enumerate() {
            let Some(earlier) = visits.insert(state, later) else { continue };
            candidates.extend((later < end).then_some((later..end, earlier)));
            if later <= start {
                candidates.push((earlier..later, start - (later - earlier)));
            } else if earlier >= start && later - earlier < end - start {
                candidates.push((earlier..later, start));
            }
        }
        for (dropped, loop_start) in candidates.into_iter().take(tries) {
            tries -= 1;
            let steps = [&truths.steps[..dropped.start], &truths.steps[dropped.end..]].concat();
            let shorter = Truths { steps, loop_start };
            if shorter.satisfies(formula) || was_fair && !shorter.is_fair(model) {
                continue;
            }
            let kept = [&states[..=dropped.start], &states[dropped.end + 1..]].concat();
            if dropped.end <= start
                || rounds::repeats_within(replayer, &kept[loop_start..], &[formula], &mut fuel)
            {
                (*states, truths) = (kept, shorter);
                continue 'shorter;
            }
        }
        break;
    }
    truths.loop_start
}
