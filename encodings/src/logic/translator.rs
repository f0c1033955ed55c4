//! The state of a translation, and its account of where an expression has no value.
//!
//! Wherever the evaluator gives an expression a value, the translation gives it the same. Elsewhere it gives it
//! any value, and one of the recorded [`Fault`]s is true.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashMap;
use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::{DefId, ExprId, ExprKind, Level, Program, VarId};
use tlasym_tla::model::Model;
use tlasym_tla::source::Span;
use tlasym_tla::value::Value;

use super::binding::Canonical;
use super::choose::Chosen;
use super::recursion::Rest;
use super::scope::{Env, Frame, Scope};
use super::sums::Sum;
use super::term::{FALSE, Name, Sort, TRUE, Term, Terms};
use super::value::{Sym, Unknown};
use crate::error::EncodeError;

pub(super) type Translated<T> = Result<T, EncodeError>;

/// The most terms in one translation. More takes on larger specs, of which few are then decided.
const MAX_TERMS: usize = 3_000_000;

/// A condition under which something went wrong. Its free variables stand for any values.
#[derive(Clone, Copy)]
pub(super) struct Fault {
    pub when: Term,
    /// Whether it is the translation that gave up, so that the evaluator may well have a value.
    pub is_gap: bool,
}

/// A value, and the faults of working it out.
#[derive(Clone)]
pub(super) struct Memo {
    value: Sym,
    faults: Vec<Fault>,
    is_checked: bool,
}

/// An expression, its environment and frames, and a key.
type EntryKey = (ExprId, usize, [usize; 2], Value);

pub(super) struct Translator<'m> {
    pub model: &'m Model,
    pub program: &'m Program,
    pub evaluator: Evaluator<'m>,
    pub terms: Terms,
    stop: Arc<AtomicBool>,
    /// The expression in hand.
    pub place: Span,
    /// What is true where that expression is reached.
    path: Vec<Term>,
    faults: Vec<Fault>,
    /// Off within a rule or a filter, whose faults were recorded for all members when it was built.
    is_checking: bool,
    /// The variables in scope.
    pub open: Vec<Term>,
    /// How many unknowns have been made to depend on them.
    pub dependents: usize,
    /// How many copies of the expression in hand the quantifiers around it make.
    pub copies: usize,
    /// How many conditions that are not constant it stands under.
    pub conditions: usize,
    /// How many expressions it stands within.
    pub nesting: usize,
    /// For each recursive call that it stands within, `conditions` there and how many of them were uncertain.
    pub recursion: Vec<(usize, usize)>,
    /// Set while one step of a recursive sum is translated.
    pub rest: Option<Rest>,
    /// The frame that has only the free constants.
    pub constants: Frame,
    frames: usize,
    levels: FxHashMap<ExprId, Level>,
    pub definitions: FxHashMap<(DefId, [usize; 2]), Memo>,
    /// The entries of recursive functions, by expression, environment, frames and key.
    pub entries: FxHashMap<EntryKey, (Env, Memo)>,
    templates: FxHashMap<(String, Canonical), Name>,
    pub sums: Vec<Sum>,
    pub chosen: Vec<Chosen>,
    /// For the sorts of some flat members, the sort of the handles of their sets.
    pub handles: FxHashMap<Vec<Sort>, (Sort, Name)>,
}

impl<'m> Translator<'m> {
    pub fn new(model: &'m Model, stop: Arc<AtomicBool>) -> Self {
        Translator {
            model,
            program: &model.program,
            evaluator: Evaluator::new(&model.program, stop.clone()),
            terms: Terms::new(),
            stop,
            place: Span::default(),
            path: Vec::new(),
            faults: Vec::new(),
            is_checking: true,
            open: Vec::new(),
            dependents: 0,
            copies: 1,
            conditions: 0,
            nesting: 0,
            recursion: Vec::new(),
            rest: None,
            constants: Frame { id: 0, values: vec![None; model.program.variables.len()].into() },
            frames: 0,
            levels: FxHashMap::default(),
            definitions: FxHashMap::default(),
            entries: FxHashMap::default(),
            templates: FxHashMap::default(),
            sums: Vec::new(),
            chosen: Vec::new(),
            handles: FxHashMap::default(),
        }
    }

    pub fn poll(&self) -> Translated<()> {
        if self.stop.load(Ordering::Relaxed) {
            return Err(EncodeError::Interrupted);
        }
        if self.terms.len() > MAX_TERMS { Err(self.refusal("a formula this large")) } else { Ok(()) }
    }

    pub fn refusal(&self, what: &str) -> EncodeError {
        let place = self.program.sources.locate(self.place);
        EncodeError::Refused(format!("{place}: first-order logic is not given {what}"))
    }

    pub fn assigned(&mut self, frame: &Frame, variable: VarId, value: Sym) -> Frame {
        let mut values = frame.values.to_vec();
        values[variable.index()] = Some(value);
        self.frames += 1;
        Frame { id: self.frames, values: values.into() }
    }

    /// The scope of a closed predicate of a state.
    pub fn scope(&self, state: &Frame) -> Scope {
        Scope { env: Env::default(), current: state.clone(), next: self.constants.clone() }
    }

    /// The level of an expression, with the free constants as constants.
    pub fn level(&mut self, expr: ExprId) -> Level {
        let (model, program) = (self.model, self.program);
        if program[expr].level != Level::State || model.free.is_empty() {
            return program[expr].level;
        }
        let varies =
            |id: ExprId| matches!(program[id].kind, ExprKind::Variable(read) if !model.free.contains(&read));
        *self.levels.entry(expr).or_insert_with(|| {
            if program.reachable([expr]).into_iter().any(varies) { Level::State } else { Level::Constant }
        })
    }

    pub fn record(&mut self, Fault { when, is_gap }: Fault) {
        if when != FALSE && (is_gap || self.is_checking) {
            let when = self.terms.and(self.path.iter().copied().chain([when]));
            self.faults.extend((when != FALSE).then_some(Fault { when, is_gap }));
        }
    }

    /// Records that the evaluator fails here unless `condition` is true.
    pub fn require(&mut self, condition: Term) {
        let when = self.terms.not(condition);
        self.record(Fault { when, is_gap: false });
    }

    /// Records that the evaluator fails here.
    pub fn undefined(&mut self) -> Sym {
        self.require(FALSE);
        Sym::Undefined
    }

    /// Records that the translation is of no use here if `when` is true.
    pub fn gap(&mut self, when: Term) {
        self.record(Fault { when, is_gap: true });
    }

    pub fn is_checking(&self) -> bool {
        self.is_checking
    }

    /// Does what is reached only where `guard` is true, unless it never is.
    pub fn under<T>(
        &mut self,
        guard: Term,
        work: impl FnOnce(&mut Self) -> Translated<T>,
    ) -> Translated<Option<T>> {
        match guard {
            FALSE => Ok(None),
            TRUE => work(self).map(Some),
            _ => {
                self.path.push(guard);
                self.conditions += 1;
                let result = work(self);
                self.conditions -= 1;
                self.path.pop();
                result.map(Some)
            }
        }
    }

    /// Does work whose failures are recorded elsewhere. Its gaps are recorded.
    pub fn unchecked<T>(&mut self, work: impl FnOnce(&mut Self) -> Translated<T>) -> Translated<T> {
        let was_checking = std::mem::replace(&mut self.is_checking, false);
        let result = work(self);
        self.is_checking = was_checking;
        result
    }

    /// Does work apart from the path, and returns its faults in place of recording them.
    pub fn probe<T>(&mut self, work: impl FnOnce(&mut Self) -> Translated<T>) -> Translated<(T, Vec<Fault>)> {
        let outer = (std::mem::take(&mut self.path), std::mem::take(&mut self.faults));
        let result = work(self);
        let faults = std::mem::take(&mut self.faults);
        (self.path, self.faults) = outer;
        Ok((result?, faults))
    }

    /// Does work that shows the form of a value, of which a gap might hide a part.
    pub fn exactly<T>(&mut self, work: impl FnOnce(&mut Self) -> Translated<T>) -> Translated<T> {
        let (result, gaps) = self.probe(|this| this.unchecked(work))?;
        if gaps.is_empty() { Ok(result) } else { Err(self.refusal("a set that needs a deep recursion")) }
    }

    /// A value that is `known` or is worked out now. Either way its faults are recorded on this path.
    pub fn recall(
        &mut self,
        known: Option<Memo>,
        work: impl FnOnce(&mut Self) -> Translated<Sym>,
    ) -> Translated<(Sym, Memo)> {
        let memo = match known.filter(|memo| memo.is_checked || !self.is_checking) {
            Some(memo) => memo,
            None => {
                let (value, faults) = self.probe(work)?;
                Memo { value, faults, is_checked: self.is_checking }
            }
        };
        memo.faults.iter().for_each(|&fault| self.record(fault));
        Ok((memo.value.clone(), memo))
    }

    /// That one of these faults occurs, as a closed formula.
    pub fn any_fault<'a>(&mut self, faults: impl IntoIterator<Item = &'a Fault>) -> Term {
        let close = |fault: &Fault| {
            let free = self.terms[fault.when].free.clone();
            self.terms.exists(&free, fault.when)
        };
        let each: Vec<Term> = faults.into_iter().map(close).collect();
        self.terms.or(each)
    }

    /// Does work with new variables in scope.
    pub fn with_variables<T>(
        &mut self,
        sorts: &[Sort],
        work: impl FnOnce(&mut Self, &[Term]) -> Translated<T>,
    ) -> Translated<T> {
        let variables: Vec<Term> = sorts.iter().map(|&sort| self.terms.variable(sort)).collect();
        self.with_open(&variables, |this| work(this, &variables))
    }

    pub fn with_open<T>(
        &mut self,
        variables: &[Term],
        work: impl FnOnce(&mut Self) -> Translated<T>,
    ) -> Translated<T> {
        let outer = self.open.len();
        self.open.extend(variables);
        let result = work(self);
        self.open.truncate(outer);
        result
    }

    /// What stands for an `operation` on `bodies` as functions of `points`, and whether this is its first use.
    /// It is a function of their other variables, and the same one for all bodies that differ only in names.
    pub fn template(&mut self, operation: &str, points: &[Term], bodies: &[Term]) -> (Unknown, bool) {
        let (form, arguments) = self.terms.canonical(points, bodies);
        let count = self.templates.len();
        let entry = self.templates.entry((operation.to_owned(), form));
        let name = entry.or_insert_with(|| self.terms.new_name(operation)).clone();
        (Unknown { name, arguments }, self.templates.len() > count)
    }

    /// States what is true of an unknown for all its arguments.
    pub fn add_fact(&mut self, about: &Unknown, fact: Term) {
        let free = self.terms[fact].free.clone();
        let fact = self.terms.forall(&free, fact);
        let facts = &mut self.terms.facts[about.name.family];
        facts.extend((fact != TRUE && !facts.contains(&fact)).then_some(fact));
    }
}
