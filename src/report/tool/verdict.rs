//! An outcome in messages: warnings, the verdict, the trace and the coverage.
//!
//! A violation starts with the sentence that TLC has for it, which tools look for, and goes on in our own words.

use super::places::{Range, word};
use super::{Code, Messages, Severity, now, plain};
use crate::api::{Action, Coverage, Covered, Outcome, Trace, TraceState, Verdict, Violation, ViolationKind};
use crate::report::{coverage, text};

/// `is_stopped` says whether the user ended the run, which is no error.
pub(super) fn write(out: &mut Messages, outcome: &Outcome, is_stopped: bool) {
    outcome.printed.iter().for_each(|line| _ = out.line(line));
    outcome.notes.iter().for_each(|note| _ = out.add(Code::General, Severity::Warning, note));
    let words = format!("{}: {}", outcome.verdict, outcome.message);
    match outcome.verdict {
        Verdict::Holds => {
            _ = out
                .say(Code::Success, &format!("Model checking completed. No error has been found.\n{words}"))
        }
        Verdict::Bounded => _ = out.add(Code::General, Severity::Warning, &words).say(Code::Success, &words),
        Verdict::Unknown => {
            out.add(Code::General, if is_stopped { Severity::Warning } else { Severity::Error }, &words);
        }
        Verdict::Violated => [outcome].into_iter().chain(&outcome.further).for_each(|it| violation(out, it)),
    }
    outcome.coverage.iter().for_each(|coverage| counts(out, coverage));
}

fn violation(out: &mut Messages, outcome: &Outcome) {
    let Some(violation) = &outcome.violation else { return };
    let (code, sentence) = heading(violation, outcome.trace.as_ref());
    let source = violation.explanation.as_ref().map_or("", |reason| &reason.source);
    let part = violation.liveness.as_ref().and_then(|reason| reason.part.place.as_ref());
    let link = violation
        .place
        .as_ref()
        .or(part)
        .and_then(|place| Range::of(place, source).link())
        .unwrap_or_default();
    let blame = plain(|page| text::blame(page, outcome));
    out.add(code, Severity::Error, &format!("{sentence}\n{}\n{blame}{link}", outcome.message));
    outcome.trace.iter().for_each(|trace| behaviour(out, trace));
}

fn heading(violation: &Violation, trace: Option<&Trace>) -> (Code, String) {
    let name = violation.name.as_deref().unwrap_or_default();
    let is_initial = trace.is_some_and(|trace| trace.states.len() == 1);
    // Only a formula that is false of one state or step is explained by its parts.
    let is_temporal = trace.is_none_or(|trace| trace.back.is_some()) || violation.explanation.is_none();
    match violation.kind {
        ViolationKind::Assume => (Code::Assumption, format!("Assumption {name} is false.")),
        ViolationKind::Deadlock => (Code::Deadlock, "Deadlock reached.".to_owned()),
        ViolationKind::Invariant | ViolationKind::Induction if is_initial => {
            (Code::InitialInvariant, format!("Invariant {name} is violated by the initial state:"))
        }
        ViolationKind::Invariant | ViolationKind::Induction => {
            (Code::Invariant, format!("Invariant {name} is violated."))
        }
        ViolationKind::Property if is_temporal => {
            (Code::Temporal, "Temporal properties were violated.".to_owned())
        }
        ViolationKind::Property if is_initial => {
            (Code::InitialProperty, format!("Property {name} is violated by the initial state:"))
        }
        ViolationKind::Property => (Code::ActionProperty, format!("Action property {name} is violated.")),
        ViolationKind::Assert => {
            (Code::Assert, "The first argument of Assert evaluated to FALSE.".to_owned())
        }
        ViolationKind::Evaluation => (Code::Evaluation, "An expression could not be evaluated.".to_owned()),
    }
}

fn behaviour(out: &mut Messages, trace: &Trace) {
    match trace.back {
        Some(_) => {
            out.add(Code::Lasso, Severity::Error, "The following behavior constitutes a counter-example:")
        }
        None => out.add(Code::Behaviour, Severity::Error, "The behavior up to this point is:"),
    };
    for (number, state) in (1..).zip(&trace.states) {
        let step = match &state.action {
            None if number == 1 => "<Initial predicate>".to_owned(),
            action => action.as_ref().and_then(label).unwrap_or_else(|| "<Stuttering>".to_owned()),
        };
        out.add(Code::State, Severity::State, &format!("{number}: {step}\n{}", formula(state)));
    }
    let Some(back) = &trace.back else { return };
    let (code, text) = match back.state.action.as_ref().and_then(label) {
        Some(step) => (Code::BackToState, format!("{}: Back to state: {step}", back.start + 1)),
        None if back.start + 1 < trace.states.len() => {
            (Code::BackToState, format!("{}: Back to state", back.start + 1))
        }
        None => (Code::Stuttering, format!("{}: Stuttering", trace.states.len() + 1)),
    };
    out.add(code, Severity::State, &text);
}

/// `<Send(a) line 1, col 2 to line 3, col 4 of module M>`. Stuttering has none.
fn label(action: &Action) -> Option<String> {
    let (name, arguments) = action.name.split_at(action.name.find('(').unwrap_or(action.name.len()));
    let range = Range::of(action.place.as_ref()?, &action.source);
    Some(format!("<{}{} {range}>", word(name), arguments.replace('\n', " ")))
}

fn formula(state: &TraceState) -> String {
    state.shown().iter().map(|(name, value)| format!("/\\ {name} = {value}\n")).collect()
}

fn counts(out: &mut Messages, coverage: &Coverage) {
    out.say(Code::CoverageStart, &format!("The coverage statistics at {}", now()));
    let actions = coverage.actions.iter().map(|action| (Code::ActionCoverage, action));
    for (code, action) in [(Code::InitCoverage, &coverage.init)].into_iter().chain(actions) {
        row(action).iter().for_each(|row| _ = out.say(code, row));
    }
    out.say(Code::CoverageEnd, "End of statistics.").line(&coverage::scope(coverage));
    for action in coverage::never_enabled(coverage) {
        out.line(&plain(|page| coverage::stopped(page, action)));
    }
}

fn row(action: &Covered) -> Option<String> {
    let disjunct = action.disjunct.as_ref().map(|quote| Range::of(&quote.place, &quote.source).numbers());
    let part = disjunct.map(|numbers| format!(" ({numbers})")).unwrap_or_default();
    let range = Range::at(action.definition.as_ref().or(action.place())?);
    let new = action.new.clone().unwrap_or_default();
    Some(format!("<{} {range}{part}>: {new}:{}", word(&action.name), action.taken))
}
