//! Says why a lasso violates a property: what is true where, and why no fair action is owed a step.
//!
//! All that is claimed is read off the [`Truths`] by which the lasso was judged. The evaluator only adds values and
//! names, and is not asked at all where that would repeat a side effect.

use std::ops::{ControlFlow, Range};

use indexmap::IndexSet;
use tlasym_tla::eval::{Evaluator, State};
use tlasym_tla::ir::{ExprKind, Level};
use tlasym_tla::model::{Formula, Model};
use tlasym_tla::value::Value;

use super::Truths;
use super::quoting::{fair_action, one_line, quoted};
use crate::api::{Fairness, Finding, LoopExplanation};
use crate::runtime::Context;

/// The most findings for one formula.
const MAX_FINDINGS: usize = 8;
/// The most fair actions whose obstacle is sought. Each costs a walk through the action.
const MAX_OBSTACLES: usize = 32;
/// The most steps from the last state that are looked at for actions without fairness.
const MAX_STEPS: usize = 10_000;

/// Explains why `property` is false of the lasso with these `truths` and `states`.
pub(super) fn explain(
    model: &Model,
    context: &Context,
    property: &Formula,
    truths: &Truths,
    states: &[State],
) -> LoopExplanation {
    let evaluator = Evaluator::new(&model.program, context.stop.clone());
    let may_evaluate = !model.program.may_act(model.searched());
    let mut lasso = Lasso { model, evaluator, may_evaluate, truths, states, obstacles: 0 };
    let fairness = (!model.is_free_of_fairness(property))
        .then(|| model.fairness.iter().map(|conjunct| lasso.fairness(conjunct)).collect());
    LoopExplanation {
        part: quoted(model, &mut lasso.evaluator, property),
        findings: lasso.findings(property, false),
        untaken: if fairness.is_some() { lasso.untaken() } else { Vec::new() },
        fairness,
    }
}

struct Lasso<'a> {
    model: &'a Model,
    evaluator: Evaluator<'a>,
    may_evaluate: bool,
    truths: &'a Truths,
    states: &'a [State],
    /// How many have been sought.
    obstacles: usize,
}

/// For how long a formula has its value.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Once,
    EveryRound,
    ForEver,
}

impl Lasso<'_> {
    fn cycle(&self) -> Range<usize> {
        self.truths.loop_start..self.truths.steps.len()
    }

    fn stutters(&self) -> bool {
        matches!(&self.states[self.truths.loop_start..], [first, last] if first == last)
    }

    /// The step from the state at position `at`, in words.
    fn step(&self, at: usize) -> String {
        let to = if at + 1 == self.cycle().end { self.cycle().start } else { at + 1 };
        format!("the step from state {} to state {}", at + 1, to + 1)
    }

    fn findings(&mut self, formula: &Formula, truth: bool) -> Vec<Finding> {
        let mut found = Vec::new();
        self.find(formula, truth, (0, Extent::Once), &mut found);
        found
    }

    /// Adds what gives `formula` the value `truth`, which it has from the position `at` for so long.
    fn find(
        &mut self,
        formula: &Formula,
        truth: bool,
        (at, extent): (usize, Extent),
        found: &mut Vec<Finding>,
    ) {
        if found.len() >= MAX_FINDINGS {
            return;
        }
        let cycle = self.cycle();
        let later = at.min(cycle.start)..cycle.end;
        debug_assert_eq!(self.truths.along(formula)[at], truth);
        match (formula, truth) {
            (Formula::Not(inner), _) => self.find(inner, !truth, (at, extent), found),
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                parts.iter().for_each(|part| self.find(part, truth, (at, extent), found));
            }
            (Formula::And(parts) | Formula::Or(parts), _) => {
                let decides = |part: &&Formula| match (self.truths.along(part), extent) {
                    (along, Extent::ForEver) => along[later.clone()].iter().all(|&value| value == truth),
                    (along, _) => along[at] == truth,
                };
                match parts.iter().find(decides) {
                    Some(part) => self.find(part, truth, (at, extent), found),
                    None => found.push(self.finding(formula, truth, at, extent)),
                }
            }
            (Formula::Always(inner), true) | (Formula::Eventually(inner), false) => {
                self.find(inner, truth, (at, Extent::ForEver), found);
            }
            (Formula::Always(inner) | Formula::Eventually(inner), _) => {
                // What comes about from every state on must do so on the loop.
                let (along, recurs) = (self.truths.along(inner), extent != Extent::Once);
                let mut candidates = if recurs { cycle.end..cycle.end } else { at..cycle.end }.chain(cycle);
                if let Some(at) = candidates.find(|&at| along[at] == truth) {
                    self.find(
                        inner,
                        truth,
                        (at, if recurs { Extent::EveryRound } else { Extent::Once }),
                        found,
                    );
                }
            }
            (Formula::Fair { strong, enabled, taken }, _) => {
                let (_, at, words) = self.fair(*strong, *enabled, *taken);
                let formula = quoted(self.model, &mut self.evaluator, formula);
                found.push(Finding {
                    formula,
                    truth,
                    state: at + 1,
                    extent: "every_round",
                    words,
                    facts: None,
                });
            }
            (Formula::Atom(_), _) => found.push(self.finding(formula, truth, at, extent)),
        }
    }

    fn finding(&mut self, formula: &Formula, truth: bool, at: usize, extent: Extent) -> Finding {
        let (model, cycle) = (self.model, self.cycle());
        let atom = if let Formula::Atom(atom) = formula { Some(model.atoms[*atom]) } else { None };
        let is_action = atom.is_some_and(|atom| model.program[atom].level == Level::Action);
        let here = if is_action { format!("of {}", self.step(at)) } else { format!("in state {}", at + 1) };
        let every = if is_action { "of every step" } else { "in every state" };
        let (name, when) = match extent {
            Extent::Once => ("once", here),
            Extent::EveryRound => ("every_round", format!("{here}, in every round of the loop")),
            Extent::ForEver if at == 0 => ("for_ever", every.to_owned()),
            Extent::ForEver => ("for_ever", format!("{every} from state {} on", at + 1)),
        };
        let shown = if extent == Extent::ForEver { at.max(cycle.start) } else { at };
        let facts = atom.filter(|_| self.may_evaluate && !is_action).map(|atom| {
            super::explain::explain_value(
                &mut self.evaluator,
                &model.program,
                atom,
                truth,
                &self.states[shown],
            )
        });
        let formula = quoted(model, &mut self.evaluator, formula);
        let repeats = [formula.text.clone(), format!("{} = {}", formula.text, Value::Bool(truth))];
        let facts = facts.filter(|it| it.facts.iter().any(|fact| !repeats.contains(fact))).map(|it| {
            let bindings = it.bindings.iter().map(|(name, value)| format!("{name} = {value}"));
            format!(
                "in state {}, {}",
                shown + 1,
                Vec::from_iter(it.facts.into_iter().chain(bindings)).join(", ")
            )
        });
        let words = format!("is {truth} {when}");
        Finding { formula, truth, state: at + 1, extent: name, words, facts }
    }

    /// What becomes of a fair action on the loop: in one word, at which position, and in a sentence.
    fn fair(&self, strong: bool, enabled: usize, taken: usize) -> (&'static str, usize, String) {
        let first = |atom: usize, truth| self.cycle().find(|&at| self.truths.steps[at][atom] == truth);
        let start = self.cycle().start;
        match (first(taken, true), first(enabled, true), first(enabled, false)) {
            (Some(at), ..) => ("taken", at, format!("is taken on the loop, in {}", self.step(at))),
            (None, None, _) if self.cycle().len() == 1 => {
                ("never_enabled", start, format!("is disabled in state {}", start + 1))
            }
            (None, None, _) => ("never_enabled", start, "is disabled in every state of the loop".to_owned()),
            (None, Some(on), Some(off)) if !strong => {
                let (on, at) = (on + 1, off + 1);
                (
                    "disabled",
                    off,
                    format!("is disabled in state {at}; it is enabled in state {on}, so SF would force it"),
                )
            }
            (None, Some(on), Some(_)) => (
                "owed",
                on,
                format!("is enabled in state {} in every round, and is never taken on the loop", on + 1),
            ),
            (None, Some(on), None) => {
                ("owed", on, "is enabled in every state of the loop, and is never taken there".to_owned())
            }
        }
    }

    fn fairness(&mut self, conjunct: &Formula) -> Fairness {
        let formula = quoted(self.model, &mut self.evaluator, conjunct);
        let Formula::Fair { strong, enabled, taken } = *conjunct else {
            let findings =
                if self.truths.satisfies(conjunct) { self.findings(conjunct, true) } else { Vec::new() };
            let reasons =
                Vec::from_iter(findings.iter().map(|it| format!("{} {}", it.formula.text, it.words)));
            let words = format!("is true, since {}", reasons.join(", and "));
            return Fairness { formula, reason: "true", state: None, words, obstacle: None };
        };
        let (reason, at, words) = self.fair(strong, enabled, taken);
        let obstacle = (reason != "taken").then(|| self.obstacle(enabled, taken, at)).flatten();
        Fairness { formula, reason, state: Some(at + 1), words, obstacle }
    }

    /// What keeps a fair action from being enabled in the state at position `at`.
    fn obstacle(&mut self, enabled: usize, taken: usize, at: usize) -> Option<String> {
        let (model, state) = (self.model, &self.states[at]);
        let (program, (action, subscript)) = (&model.program, fair_action(model, taken)?);
        // Under an `INSTANCE`, `ENABLED` may speak of other variables than the action does.
        let is_plain = matches!(program[model.atoms[enabled]].kind, ExprKind::Enabled(step) if step == model.atoms[taken]);
        self.obstacles += 1;
        if !is_plain || !self.may_evaluate || self.obstacles > MAX_OBSTACLES {
            return None;
        }
        let mut has_step = false;
        let each = &mut |_: &[_]| {
            has_step = true;
            ControlFlow::Break(())
        };
        self.evaluator.successors(action, state, each).ok()?;
        if has_step {
            return Some(format!("in state {}, its steps leave the subscript as it is", at + 1));
        }
        let nearest = self.evaluator.nearest(action, state, subscript)?;
        let (conjunct, place) =
            (one_line(program.sources.text(nearest.span)), program.sources.locate(nearest.span));
        let facts = if nearest.facts.is_empty() {
            String::new()
        } else {
            format!(", where {}", nearest.facts.join(", "))
        };
        Some(format!("in state {}, {conjunct} is false at {place}{facts}", at + 1))
    }

    /// The actions that could change the state in which the behaviour stays.
    fn untaken(&mut self) -> Vec<String> {
        let Some(behaviour) = self.model.behaviour.filter(|_| self.may_evaluate && self.stutters()) else {
            return Vec::new();
        };
        let last = &self.states[self.truths.loop_start];
        let steps = self.evaluator.named_steps(behaviour.next, last, MAX_STEPS).unwrap_or_default();
        let names: IndexSet<_> =
            steps.into_iter().filter(|step| step.state != *last).map(|step| step.name).collect();
        names.into_iter().collect()
    }
}
