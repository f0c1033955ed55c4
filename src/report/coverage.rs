//! The counts of each action, as a table and as JSON.

use num_bigint::BigUint;
use serde_json::{Value, json};

use super::{Page, Tone};
use crate::api::{Coverage, Covered, Obstacle};

/// The most lines of a conjunct that are quoted.
const QUOTED_LINES: usize = 6;

pub(super) fn write(page: &mut Page, coverage: &Coverage) {
    let row = |action: &Covered| {
        let new = action.new.as_ref().map_or_else(|| "?".to_owned(), ToString::to_string);
        let place = action.place().map(ToString::to_string).unwrap_or_default();
        vec![action.name.clone(), action.taken.to_string(), new, place]
    };
    let heading = ["action", "taken", "new states", "at"].map(str::to_owned).to_vec();
    let rows = [&coverage.init].into_iter().chain(&coverage.actions).map(row);
    page.table(&[heading].into_iter().chain(rows).collect::<Vec<_>>()).line(Tone::Faint, scope(coverage));
    for action in never_enabled(coverage) {
        page.end();
        stopped(page, action);
    }
    page.end();
}

/// Which states the counts are of.
pub(super) fn scope(Coverage { engine, states, is_complete, actions, .. }: &Coverage) -> String {
    let noun = if *states == 1_u8.into() { "state" } else { "states" };
    let mut text = match is_complete {
        true => format!("{engine} counted the steps from every reachable state ({states} {noun})"),
        false => format!("{engine} counted the steps from {states} {noun} only, so a 0 proves nothing"),
    };
    if actions.iter().any(|action| action.new.is_none()) {
        text += "; to count new states would have taken too long";
    }
    text
}

pub(super) fn never_enabled(coverage: &Coverage) -> impl Iterator<Item = &Covered> {
    coverage.actions.iter().filter(|action| coverage.is_complete && action.taken == BigUint::ZERO)
}

/// Says that `action` is never enabled, and why.
pub(super) fn stopped(page: &mut Page, action: &Covered) {
    let name = match &action.disjunct {
        Some(disjunct) => format!("the disjunct of {} at {}", action.name, disjunct.place),
        None => action.name.clone(),
    };
    page.line(Tone::Warning, format!("{name} is never enabled"));
    let Some(Obstacle { quote, is_set }) = &action.obstacle else { return };
    let fault = if *is_set { "this set is empty" } else { "this is false" };
    page.line(Tone::Plain, format!("  at {}, {fault} whenever it is reached:", quote.place));
    let cut = quote.source.lines().nth(QUOTED_LINES).map(|_| "...");
    for line in quote.source.lines().take(QUOTED_LINES).chain(cut) {
        page.line(Tone::Changed, format!("      {line}"));
    }
}

pub(super) fn json(coverage: &Coverage) -> Value {
    let obstacle = |Obstacle { quote, is_set }: &Obstacle| {
        let kind = if *is_set { "empty set" } else { "false conjunct" };
        json!({"kind": kind, "place": super::json::place(&quote.place), "formula": quote.source})
    };
    let action = |action: &Covered| {
        json!({
            "name": action.name,
            "place": action.place().map(super::json::place),
            "taken": action.taken.to_string(),
            "new": action.new.as_ref().map(ToString::to_string),
            "stopped_by": action.obstacle.as_ref().map(obstacle),
        })
    };
    json!({
        "engine": coverage.engine.to_string(),
        "complete": coverage.is_complete,
        "states": coverage.states.to_string(),
        "initial": coverage.init.taken.to_string(),
        "actions": coverage.actions.iter().map(action).collect::<Vec<_>>(),
    })
}
