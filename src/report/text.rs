//! Outcomes and errors for a person. The verdict comes last, where a terminal leaves it in view.

use super::{Page, Reporter, Tone, trace};
use crate::api::{Error, ErrorKind, Explanation, LoopExplanation, Outcome, Place, Quoted, Verdict};
use crate::runtime::memory::{self, MEGABYTE};

/// The most lines of a failed formula that are quoted.
const QUOTED_LINES: usize = 12;

/// The most characters of a source line that are quoted on either side of an error.
const QUOTED_WIDTH: usize = 120;

/// The most actions that are named as never enabled.
const NAMED_ACTIONS: usize = 20;

/// The most conjuncts of the fairness, and actions without any, that are listed for a loop.
const LISTED_FOR_A_LOOP: usize = 12;

pub(crate) fn outcome(page: &mut Page, outcome: &Outcome, reporter: &Reporter) {
    for line in &outcome.printed {
        page.line(Tone::Plain, line);
    }
    if reporter.statistics {
        statistics(page, &outcome.statistics);
    }
    outcome.coverage.iter().for_each(|coverage| super::coverage::write(page, coverage));
    if let Some(steps) = &outcome.trace {
        trace::write(page, steps, reporter.full_trace);
    }
    if let Some(definition) = &outcome.strengthening {
        page.line(Tone::Plain, definition).end();
    }
    for note in &outcome.notes {
        page.add(Tone::Warning, "note: ").line(Tone::Plain, note);
    }
    if !outcome.never_enabled.is_empty() && outcome.coverage.as_ref().is_none_or(|it| !it.is_complete) {
        let (named, rest) = outcome.never_enabled.split_at(outcome.never_enabled.len().min(NAMED_ACTIONS));
        let more = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
        page.add(Tone::Warning, "never enabled: ").line(Tone::Plain, named.join(", ") + &more);
    }
    let tone = match outcome.verdict {
        Verdict::Holds => Tone::Good,
        Verdict::Violated => Tone::Bad,
        Verdict::Bounded | Verdict::Unknown => Tone::Warning,
    };
    page.add(tone, format!("{}: ", outcome.verdict)).line(Tone::Strong, &outcome.message);
    blame(page, outcome);
    for further in &outcome.further {
        page.end();
        further.trace.iter().for_each(|steps| trace::write(page, steps, reporter.full_trace));
        page.add(tone, format!("{}: ", further.verdict)).line(Tone::Strong, &further.message);
        blame(page, further);
    }
    page.line(Tone::Plain, summary(outcome));
}

pub(crate) fn error(page: &mut Page, error: &Error) {
    if let Some(place) = &error.place {
        page.add(Tone::Strong, format!("{place}: "));
    }
    let label = if error.kind == ErrorKind::Internal { "internal error: " } else { "error: " };
    page.add(Tone::Bad, label).line(Tone::Strong, &error.message);
    if let Some(place) = &error.place {
        quote(page, place);
    }
    if let Some(help) = &error.help {
        page.add(Tone::Strong, "help: ").line(Tone::Plain, help);
    }
    if error.kind == ErrorKind::Internal {
        page.line(Tone::Plain, "This is a fault in tlasym, not in the spec. Another --engine may avoid it.");
    }
}

/// The part of the spec that a violation comes from, if one does.
pub(super) fn blame(page: &mut Page, outcome: &Outcome) {
    match outcome.violation.as_ref().map(|violation| (&violation.explanation, &violation.place)) {
        Some((Some(reason), _)) => explanation(page, reason),
        Some((None, Some(place))) => quote(page.line(Tone::Plain, format!("  at {place}")), place),
        _ => {}
    }
    if let Some(reason) = outcome.violation.as_ref().and_then(|violation| violation.liveness.as_ref()) {
        liveness(page, reason);
    }
}

/// Which part of a property fails on a loop, and why the fairness allows the loop.
fn liveness(page: &mut Page, reason: &LoopExplanation) {
    let bound = |formula: &Quoted| {
        let bindings: Vec<_> =
            formula.bindings.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        if bindings.is_empty() { String::new() } else { format!(" for {}", bindings.join(", ")) }
    };
    let part = &reason.part;
    let place = part.place.as_ref().map_or(String::new(), |place| format!("at {place}, "));
    page.line(Tone::Plain, format!("  {place}this is false{}:", bound(part)));
    page.line(Tone::Changed, format!("      {}", part.text));
    for (index, finding) in reason.findings.iter().enumerate() {
        let is_said = finding.formula.bindings.iter().all(|binding| part.bindings.contains(binding));
        let bindings = if is_said { String::new() } else { bound(&finding.formula) };
        page.add(Tone::Plain, if index == 0 { "  since " } else { "    and " });
        page.add(Tone::Changed, &finding.formula.text)
            .line(Tone::Plain, format!("{bindings} {}", finding.words));
        finding.facts.iter().for_each(|facts| _ = page.line(Tone::Faint, format!("          {facts}")));
    }
    let Some(fairness) = &reason.fairness else { return };
    if fairness.is_empty() {
        page.line(
            Tone::Plain,
            "  the specification has no fairness, so nothing forces an action to be taken",
        );
        page.line(
            Tone::Faint,
            "    add WF or SF of the actions that must be, to the formula under SPECIFICATION",
        );
    } else {
        page.line(Tone::Plain, "  the fairness allows this:");
    }
    // An action that is taken is the least likely to be the one that a reader misses.
    let mut listed: Vec<_> = fairness.iter().collect();
    listed.sort_by_key(|it| (it.reason == "taken", it.reason != "disabled"));
    for conjunct in listed.iter().take(LISTED_FOR_A_LOOP) {
        page.add(Tone::Changed, format!("    {}", conjunct.formula.text));
        page.line(Tone::Plain, format!("{} {}", bound(&conjunct.formula), conjunct.words));
        conjunct.obstacle.iter().for_each(|it| _ = page.line(Tone::Faint, format!("          {it}")));
    }
    if let rest @ 1.. = listed.len().saturating_sub(LISTED_FOR_A_LOOP) {
        page.line(Tone::Plain, format!("    and {rest} more, which --json lists"));
    }
    if !reason.untaken.is_empty() {
        let (named, rest) = reason.untaken.split_at(reason.untaken.len().min(LISTED_FOR_A_LOOP));
        let more = if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
        page.line(Tone::Plain, format!("  enabled at the end, but not forced: {}{more}", named.join(", ")));
    }
}

/// Which part of a formula fails, under which bindings, and what it reads.
pub(crate) fn explanation(page: &mut Page, reason: &Explanation) {
    if reason.definitions.len() > 1 {
        page.line(Tone::Plain, format!("  in {}", reason.definitions.join(" > ")));
    }
    if !reason.bindings.is_empty() {
        let bindings: Vec<_> =
            reason.bindings.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        page.line(Tone::Plain, format!("  for {}", bindings.join(", ")));
    }
    if let Some(place) = &reason.place {
        let truth = if reason.truth { "true" } else { "false" };
        page.line(Tone::Plain, format!("  at {place}, this is {truth}:"));
        for line in reason.source.lines().take(QUOTED_LINES) {
            page.line(Tone::Changed, format!("      {line}"));
        }
        if reason.source.lines().nth(QUOTED_LINES).is_some() {
            page.line(Tone::Changed, "      ...");
        }
    }
    for (index, fact) in reason.facts.iter().enumerate() {
        page.line(Tone::Plain, format!("  {} {fact}", if index == 0 { "where" } else { "  and" }));
    }
}

/// The source line with the place underlined. Of a very long line, only the part around the place.
fn quote(page: &mut Page, place: &Place) {
    let offset = place.column.saturating_sub(1);
    let skipped = offset.saturating_sub(QUOTED_WIDTH);
    let shown: String = place.text.chars().skip(skipped).take(2 * QUOTED_WIDTH).collect();
    let number = place.line.to_string();
    page.add(Tone::Faint, format!("  {number} | ")).line(Tone::Plain, shown.trim_end());
    page.add(Tone::Faint, format!("  {} | ", " ".repeat(number.len())));
    page.line(Tone::Bad, " ".repeat(offset - skipped) + &"^".repeat(place.width.clamp(1, QUOTED_WIDTH)));
}

pub(super) fn summary(outcome: &Outcome) -> String {
    let plural = |count: String, noun: &str| format!("{count} {noun}{}", if count == "1" { "" } else { "s" });
    let parts = [
        outcome.states.as_ref().map(|count| plural(count.to_string(), "distinct state")),
        outcome.depth.map(|depth| format!("depth {depth}")),
        outcome
            .trace
            .as_ref()
            .map(|trace| format!("trace of {}", plural(trace.states.len().to_string(), "state"))),
        outcome.engine.map(|engine| format!("engine {engine}")),
        Some(format!("{:.2} s", outcome.elapsed.as_secs_f64())),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

pub(crate) fn statistics(page: &mut Page, figures: &[(String, String)]) {
    let peak = memory::peak().map(|bytes| ("peak memory".to_owned(), format!("{} MB", bytes / MEGABYTE)));
    let heading = ("statistic".to_owned(), "value".to_owned());
    let entries = [heading].into_iter().chain(figures.iter().cloned()).chain(peak);
    page.table(&entries.map(|(name, value)| vec![name, value]).collect::<Vec<_>>()).end();
}
