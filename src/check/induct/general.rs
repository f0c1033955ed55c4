//! Induction in first-order logic, for sets and sequences of any size. It proves, and never refutes.

use std::fmt::Write;
use std::time::Duration;

use tlasym_encodings::logic::{Claim, Obligation, Obligations};
use tlasym_solvers::smt::Backend;
use tlasym_tla::model::{Model, Named};

use super::free;
use super::matrix::{INIT, Matrix, Row};
use super::solving::{self, INSTALL, Solving, Status};
use crate::api::Options;
use crate::check::Spec;
use crate::runtime::{Context, Halt};

/// The time for each way of asking: at first, and then for the obligations that are left. Most take a few
/// hundredths of a second or for ever, so more mostly delays the answer that one is undecided.
const BRIEF: Duration = Duration::from_millis(1500);
const LONG: Duration = Duration::from_secs(8);

/// How hard to try an obligation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Each solver once, briefly.
    Brief,
    /// Then in every other way, and for longer, until one obligation is given up.
    Full,
}

/// What is proved of one invariant, for all values of the free constants. What is not proved may still be true.
#[derive(Clone, Debug)]
pub(crate) struct Standing {
    /// Whether `Init` implies it.
    pub is_initial: bool,
    /// The actions that are not proved to keep it, from a state in which all the invariants hold.
    pub open_actions: Vec<String>,
}

/// The result of [`for_all_values`].
#[derive(Clone, Debug)]
pub(crate) struct Induction {
    /// For each member of `Input::invariants`, in order.
    pub invariants: Vec<Standing>,
    /// Whether the conjunction is inductive: all are initial and kept, and `Init` and `Next` have a value.
    /// Only this justifies `holds`.
    pub is_proved: bool,
    /// Why not, in words. It is empty if so.
    pub doubt: String,
    /// The words that follow a claim and name its range: `, for all Node that satisfy the ASSUMEs (Node: ...)`.
    pub range: String,
}

/// Whether `Init` implies each invariant of `spec` and each action keeps it, for all values of its free constants.
///
/// Load the spec with `Input::free` naming sets, families or numbers, or nothing for the instance alone, and with
/// the candidates as `Input::invariants`, by name or as TLA+ text. Each step starts from all of them together, so
/// after dropping one that is not kept, ask again. Among them, each variable should have a conjunct `x \in S` or
/// `x \subseteq S`; what lacks one may be anything, and little is then proved. `Input::requested` are lemmas
/// taken on trust. The solvers are those on the `PATH`, or `options.smt`, and `context.workers` run at once.
///
/// # Errors
/// `Halt::Declined` says why if no solver is installed, the spec cannot be translated, or its `ASSUME`s allow no
/// value. `Halt::Interrupted` follows `context.stop`.
pub(crate) fn for_all_values(
    spec: &Spec,
    effort: Effort,
    options: &Options,
    context: &Context,
) -> Result<Induction, Halt> {
    let model = &*spec.model;
    if let Some(outcome) = free::false_of_all(model, context)? {
        return Err(Halt::Declined(outcome.message));
    }
    if spec.draws.in_search.is_some() {
        return Err(Halt::Declined(
            "the spec draws at random, so nothing is proved of all its behaviours".into(),
        ));
    }
    let backends: Vec<Backend> =
        solving::installed(options, context).into_iter().map(|found| found.1).collect();
    let mut proof = Proof::new(model, &model.requested, &[], &backends, context)?;
    proof.ask_briefly(context)?;
    if effort == Effort::Full {
        proof.ask_again(false, context, |_| {})?;
        proof.ask_again(true, context, |_| {})?;
    }
    let standing = |check: usize| {
        let conjuncts = &proof.solving.obligations.conjuncts;
        let bears = |open: &&Obligation| match open.claim {
            Claim::Keeps(row) => conjuncts[row].check == check,
            claim => claim == Claim::IsExact,
        };
        let (steps, initial): (Vec<_>, Vec<_>) = proof.open().filter(bears).partition(|open| open.is_step);
        let open_actions: indexmap::IndexSet<_> = steps.iter().map(|open| open.action.clone()).collect();
        Standing { is_initial: initial.is_empty(), open_actions: open_actions.into_iter().collect() }
    };
    let (invariants, is_proved) = ((0..model.checks.len()).map(standing).collect(), proof.is_complete());
    proof.add_notes(context);
    Ok(Induction { invariants, is_proved, doubt: proof.doubt(), range: proof.range() })
}

/// A proof under way.
pub(super) struct Proof<'m> {
    model: &'m Model,
    solving: Solving<'m>,
    solvers: usize,
}

impl<'m> Proof<'m> {
    pub fn new(
        model: &'m Model,
        lemmas: &[Named],
        goals: &[Named],
        backends: &[Backend],
        context: &Context,
    ) -> Result<Self, Halt> {
        if backends.is_empty() {
            return Err(Halt::Declined(format!("a proof for every size needs an SMT solver: {INSTALL}")));
        }
        context.progress("translating to first-order logic".into());
        let obligations = Obligations::new(model, lemmas, goals, context.stop.clone())?;
        let mut solving = Solving::new(obligations, backends);
        if let Some(at) = solving.obligations.each.iter().position(|each| each.claim == Claim::IsVacuous) {
            solving.ask(&[at], 0..1, BRIEF, context)?;
            if matches!(solving.statuses[at], Status::Proved(_)) {
                let range = free::range_words(model, &solving.obligations.ranges);
                let range = range.split_once(" that satisfy the ASSUMEs").map_or("", |parts| parts.1);
                return Err(Halt::Declined(format!(
                    "no values of the free constants satisfy the ASSUMEs{range}"
                )));
            }
        }
        Ok(Proof { model, solving, solvers: backends.len() })
    }

    fn unproved(&self) -> impl Iterator<Item = usize> {
        (0..self.solving.statuses.len()).filter(|&at| {
            !matches!(self.solving.statuses[at], Status::Proved(_))
                && self.solving.obligations.each[at].claim != Claim::IsVacuous
        })
    }

    fn open(&self) -> impl Iterator<Item = &Obligation> {
        self.unproved().map(|at| &self.solving.obligations.each[at])
    }

    pub fn is_complete(&self) -> bool {
        self.unproved().next().is_none()
    }

    /// Whether more time cannot complete it.
    pub fn is_hopeless(&self) -> bool {
        self.unproved().any(|at| self.solving.statuses[at] == Status::Hopeless)
    }

    fn report_progress(&self, context: &Context) {
        let (all, open) = (self.solving.statuses.len(), self.unproved().count());
        context.progress(format!("{} of {all} obligations in first-order logic proved", all - open));
    }

    /// Asks each solver once about every obligation.
    pub fn ask_briefly(&mut self, context: &Context) -> Result<(), Halt> {
        self.report_progress(context);
        let open: Vec<usize> = self.unproved().collect();
        let result = self.solving.ask(&open, 0..self.solvers, BRIEF, context);
        self.report_progress(context);
        result
    }

    /// Takes the obligations that are left one by one, until one resists: briefly in the other ways, or with
    /// `is_patient` for longer in all. `entered` is told of each.
    pub fn ask_again(
        &mut self,
        is_patient: bool,
        context: &Context,
        entered: impl Fn(&Self),
    ) -> Result<(), Halt> {
        let (first, limit) = if is_patient { (0, LONG) } else { (self.solvers, BRIEF) };
        for at in self.unproved().collect::<Vec<_>>() {
            if self.is_hopeless() {
                break;
            }
            self.report_progress(context);
            self.solving.ask(&[at], first..self.solving.ways(), limit, context)?;
            entered(self);
            if !matches!(self.solving.statuses[at], Status::Proved(_)) {
                break;
            }
        }
        Ok(())
    }

    /// Makes `matrix` say what is proved.
    pub fn enter(&self, matrix: &mut Matrix) {
        let obligations = &self.solving.obligations;
        *matrix = matrix.blank();
        matrix.rows = obligations
            .conjuncts
            .iter()
            .map(|each| Row::of(self.model, &each.definition, each.span))
            .collect();
        matrix.set_actions(obligations.actions.iter().map(String::as_str));
        let columns = obligations.actions.iter().map(|action| (true, action.as_str()));
        for (is_step, column) in [(false, INIT)].into_iter().chain(columns) {
            let mut kept = vec![true; matrix.rows.len()];
            for open in self.open().filter(|open| open.is_step == is_step) {
                match open.claim {
                    Claim::Keeps(row) if open.action == column => kept[row] = false,
                    Claim::IsExact => kept.fill(false),
                    _ => {}
                }
            }
            matrix.prove(column, &kept);
        }
        matrix.implied = (0..matrix.goals.len())
            .filter(|&at| self.open().all(|open| open.claim != Claim::Implies(at)))
            .collect();
        matrix.inductive = self.open().all(|open| matches!(open.claim, Claim::Implies(_)));
    }

    pub fn range(&self) -> String {
        free::range_words(self.model, &self.solving.obligations.ranges)
    }

    /// Says what qualifies a proof, or may have kept it from being found.
    pub fn add_notes(&self, context: &Context) {
        let obligations = &self.solving.obligations;
        if !obligations.unbounded.is_empty() {
            context.note(format!(
                "no conjunct such as `x \\in S` bounds {}: any value is allowed for, and no operation on it is checked to be defined",
                obligations.unbounded.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
            ));
        }
        if let Some(why) = obligations.omissions.first().filter(|_| !self.is_complete()) {
            context.note(format!("a hypothesis was left out: {why}"));
        }
    }

    fn describe(&self, obligation: &Obligation) -> String {
        let action = &obligation.action;
        match obligation.claim {
            Claim::Keeps(row) => {
                let conjunct = &self.solving.obligations.conjuncts[row];
                let line = self.model.program.sources.locate(conjunct.span).line;
                let verb = if obligation.is_step { "keeps" } else { "implies" };
                format!("{action} {verb} the conjunct of {} at line {line}", conjunct.definition)
            }
            Claim::Implies(_) => format!("the invariant implies {action}"),
            Claim::IsExact => format!("{action} needs no deeper recursion than was followed"),
            _ => format!("{action} always has a value"),
        }
    }

    /// What is undecided, in words.
    pub fn doubt(&self) -> String {
        let hopeless = self.unproved().find(|&at| self.solving.statuses[at] == Status::Hopeless);
        let Some(at) = hopeless.or(self.unproved().next()) else { return String::new() };
        let first = &self.solving.obligations.each[at];
        let mut doubt = format!("it is undecided whether {}", self.describe(first));
        if let more @ 1.. = self.unproved().count() - 1 {
            _ = write!(doubt, ", as {} {more} more", if more == 1 { "is" } else { "are" });
        }
        if let Some(why) = first.refusal.as_ref().or(self.solving.trouble.as_ref()) {
            _ = write!(doubt, " ({why})");
        }
        doubt
    }

    /// Each obligation as it was proved.
    pub fn certificate(&mut self) -> String {
        let mut text = format!("; The obligations of induction{}.\n; Each must be unsat.\n", self.range());
        for at in 0..self.solving.statuses.len() {
            if let Status::Proved(way) = self.solving.statuses[at] {
                let claim = self.describe(&self.solving.obligations.each[at]).replace(['\n', '\r'], " ");
                _ = write!(text, "\n; {claim}\n{}(check-sat)\n(reset)\n", self.solving.script(at, way));
            }
        }
        text
    }
}
