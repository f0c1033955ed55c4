//! A trace as text: the first state, what each step changed, and the last state.

use tlasym_tla::value::Value;

use super::layout::wrapped;
use super::{Page, Tone};
use crate::api::changes::{self, Change, ChangeKind};
use crate::api::{Action, Trace, TraceState};

/// The longest that a change and its old value may be together for the old value to be shown.
const WIDTH_WITH_OLD_VALUE: usize = 110;

/// Adds `trace` to the page. With `full`, every state is shown whole, its changed variables marked.
pub(crate) fn write(page: &mut Page, trace: &Trace, full: bool) {
    let mut before: Option<&TraceState> = None;
    for (index, state) in trace.states.iter().enumerate() {
        let starts_loop = trace.back.as_ref().is_some_and(|back| back.start == index);
        page.add(Tone::Strong, format!("State {}", index + 1));
        heading(page, state.action.as_ref());
        if starts_loop {
            page.add(Tone::Warning, "  (the loop starts here)");
        }
        page.end();
        match before {
            Some(before) if !full => differences(page, before, state),
            _ => whole(page, before, state),
        }
        before = Some(state);
    }
    let Some(last) = before else { return };
    if let Some(back) = &trace.back {
        page.add(Tone::Warning, format!("Back to state {}", back.start + 1));
        heading(page, back.state.action.as_ref());
        page.end();
        differences(page, last, &back.state);
    }
    if let [.., before, _] = &trace.states[..]
        && !full
    {
        page.end().line(Tone::Strong, format!("State {} in full", trace.states.len()));
        whole(page, Some(before), last);
    }
    page.end();
}

/// Adds one state under `title`: what differs from `before`, or without that all of it.
pub(super) fn step(page: &mut Page, title: &str, before: Option<&TraceState>, state: &TraceState) {
    heading(page.add(Tone::Strong, title), state.action.as_ref());
    match before {
        Some(before) => differences(page.end(), before, state),
        None => whole(page.end(), None, state),
    }
}

fn heading(page: &mut Page, action: Option<&Action>) {
    let Some(action) = action else { return };
    page.add(Tone::Strong, format!(": {}", action.name));
    if let Some(place) = &action.place {
        page.add(Tone::Faint, format!("  {place}"));
    }
}

/// Every variable, as a conjunction. A `*` marks those that differ from the state before.
fn whole(page: &mut Page, before: Option<&TraceState>, state: &TraceState) {
    for entry @ (name, value) in state.shown() {
        let changed = before.is_some_and(|before| !before.shown().contains(entry));
        let (tone, mark) = if changed { (Tone::Changed, '*') } else { (Tone::Plain, ' ') };
        page.line(tone, labelled(&format!("{mark} /\\ {name} = "), value));
    }
}

fn differences(page: &mut Page, before: &TraceState, state: &TraceState) {
    for Change { place, kind } in changes::between(before.shown(), state.shown()) {
        match kind {
            ChangeKind::Gained(set) => {
                page.line(Tone::Changed, labelled(&format!("  {place} gains "), &Value::Set(set)))
            }
            ChangeKind::Lost(set) => {
                page.line(Tone::Changed, labelled(&format!("  {place} loses "), &Value::Set(set)))
            }
            ChangeKind::Replaced { old, new } => {
                let text = new.map_or_else(
                    || format!("  {place} is gone"),
                    |new| labelled(&format!("  {place} = "), &new),
                );
                let was = old.map_or_else(|| "new".to_owned(), |old| format!("was {old}"));
                page.add(Tone::Changed, &text);
                if text.len() + was.len() <= WIDTH_WITH_OLD_VALUE {
                    page.add(Tone::Faint, format!("  ({was})"));
                }
                page.end()
            }
        };
    }
}

fn labelled(label: &str, value: &Value) -> String {
    label.to_owned() + &wrapped(value, label.chars().count())
}
