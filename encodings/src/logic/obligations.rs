//! The obligations of induction, each a question to which `unsat` is the proof.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use indexmap::{IndexMap, IndexSet};
use tlasym_tla::ir::{Builtin, ExprId, ExprKind};
use tlasym_tla::model::{Model, Named};
use tlasym_tla::source::Span;

use super::actions::Branch;
use super::conjuncts::Piece;
use super::lemmas::TIERS;
use super::scope::Frame;
use super::term::{FALSE, TRUE, Term};
use super::translator::{Fault, Translated, Translator};
use crate::error::EncodeError;

/// A conjunct of the invariant. Under `\A` it stands for all its instances.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conjunct {
    /// The member of the model's `checks` that it is part of.
    pub check: usize,
    /// The definition that it is written in.
    pub definition: String,
    /// Where it is written.
    pub span: Span,
    /// Whether it has the form `x \in S` or `x \subseteq S`.
    pub is_bound: bool,
    expr: ExprId,
}

/// What an obligation says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Claim {
    /// A branch of the action makes this conjunct true.
    Keeps(usize),
    /// The action has a value.
    IsDefined,
    /// The translation of the action is exact: no recursion goes deeper than it was followed.
    IsExact,
    /// The invariant implies this goal.
    Implies(usize),
    /// The `ASSUME`s allow no value. This is the one that should be false.
    IsVacuous,
}

/// One thing to prove.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Obligation {
    /// Whether it starts from a state of the invariant, and not from nothing as `Init` does.
    pub is_step: bool,
    /// The action, or `Init`.
    pub action: String,
    /// What it says.
    pub claim: Claim,
    /// Why it was not translated, if it was not.
    pub refusal: Option<String>,
    /// What can all be true, beside the hypotheses, if it is false.
    denial: Vec<Term>,
}

/// The obligations for the conjunction of a model's `checks` to be inductive, for all its free constants.
pub struct Obligations<'m> {
    /// The conjuncts.
    pub conjuncts: Vec<Conjunct>,
    /// The actions of `Next`.
    pub actions: Vec<String>,
    /// What is left to prove. What is plainly true is not among them.
    pub each: Vec<Obligation>,
    /// The range of each free constant, in words.
    pub ranges: Vec<String>,
    /// The variables that the invariant does not wholly bound. Operations on them are not checked to have a value.
    pub unbounded: Vec<String>,
    /// Why some hypotheses were left out.
    pub omissions: Vec<String>,
    translator: Translator<'m>,
    assumptions: Vec<Term>,
    /// What is true of the state before a step, each with the variables that it reads and its conjunct.
    hypotheses: Vec<(Term, Option<usize>)>,
}

impl<'m> Obligations<'m> {
    /// In how many ways [`Self::script`] can put a question.
    pub const TIERS: usize = TIERS;

    /// Translates a model. `lemmas` are assumed of every state, and `goals` are to follow from the invariant.
    pub fn new(
        model: &'m Model,
        lemmas: &[Named],
        goals: &[Named],
        stop: Arc<AtomicBool>,
    ) -> Translated<Self> {
        let behaviour =
            model.behaviour.ok_or_else(|| EncodeError::Usage("the spec has no behaviour".into()))?;
        let mut translator = Translator::new(model, stop);
        let ranges = translator.free_constants()?;
        let mut this = Obligations {
            conjuncts: Vec::new(),
            actions: Vec::new(),
            each: Vec::new(),
            ranges: ranges.words,
            unbounded: Vec::new(),
            omissions: Vec::new(),
            translator,
            assumptions: ranges.facts,
            hypotheses: Vec::new(),
        };
        let constants = this.translator.constants.clone();
        for assumption in this.translator.hypotheses() {
            for piece in this.translator.pieces("ASSUME", assumption)? {
                let truth = this.assumed(&piece, &constants)?;
                this.assumptions.push(truth);
            }
        }
        if this.assumptions.iter().any(|&assumption| assumption != TRUE) {
            this.add(false, "ASSUME", Claim::IsVacuous, Ok(vec![TRUE]))?;
        }
        let pieces = this.split_invariant()?;
        let mut trusted = Vec::new();
        for lemma in lemmas {
            trusted.extend(this.translator.pieces(&lemma.name, lemma.expr)?);
        }
        let (branches, faults) = this.translator.branches("Init", behaviour.init, None)?;
        this.add_action(&branches, &faults, None, &pieces, &trusted)?;

        let predicates =
            model.checks.iter().map(|check| check.expr).chain(lemmas.iter().map(|lemma| lemma.expr));
        let (state, unbounded) = this.translator.any_state(&predicates.collect::<Vec<_>>())?;
        this.unbounded =
            unbounded.iter().map(|variable| model.program.variables[variable.index()].clone()).collect();
        let all = pieces
            .iter()
            .map(|(row, piece)| (Some(*row), piece))
            .chain(trusted.iter().map(|piece| (None, piece)));
        for (row, piece) in all {
            let truth = this.assumed(piece, &state)?;
            this.hypotheses.push((truth, row));
        }
        for (at, goal) in goals.iter().enumerate() {
            for piece in this.translator.pieces(&goal.name, goal.expr)? {
                let denial = this.translator.broken(&piece, &state).map(|broken| vec![broken]);
                this.add(true, &goal.name, Claim::Implies(at), denial)?;
            }
        }
        let (branches, faults) = this.translator.branches("Next", behaviour.next, Some(&state))?;
        let actions: IndexSet<&str> = branches.iter().map(|branch| branch.name).collect();
        this.actions = actions.into_iter().map(str::to_owned).collect();
        this.add_action(&branches, &faults, Some(&state), &pieces, &trusted)?;
        Ok(this)
    }

    /// The occurrences of the conjuncts, each with its place in `conjuncts`.
    fn split_invariant(&mut self) -> Translated<Vec<(usize, Piece)>> {
        let (model, mut pieces) = (self.translator.model, Vec::new());
        for (check, invariant) in model.checks.iter().enumerate() {
            for piece in self.translator.pieces(&invariant.name, invariant.expr)? {
                let (expr, definition) = (piece.expr, piece.definition.clone());
                let known =
                    self.conjuncts.iter().position(|known| (known.check, known.expr) == (check, expr));
                pieces.push((known.unwrap_or(self.conjuncts.len()), piece));
                if known.is_none() {
                    let program = &model.program;
                    let is_bound = matches!(&program[expr].kind, ExprKind::Builtin(Builtin::In | Builtin::Subseteq, operands) if matches!(program[operands[0]].kind, ExprKind::Variable(_)));
                    self.conjuncts.push(Conjunct {
                        check,
                        definition,
                        span: program[expr].span,
                        is_bound,
                        expr,
                    });
                }
            }
        }
        Ok(pieces)
    }

    /// A hypothesis. One that cannot be translated is left out, which only proves less.
    fn assumed(&mut self, piece: &Piece, state: &Frame) -> Translated<Term> {
        match self.translator.assumed(piece, state) {
            Err(EncodeError::Refused(why)) => {
                self.omissions.push(why);
                Ok(TRUE)
            }
            result => result,
        }
    }

    fn add(
        &mut self,
        is_step: bool,
        action: &str,
        claim: Claim,
        denial: Translated<Vec<Term>>,
    ) -> Translated<()> {
        let (denial, refusal) = match denial {
            Ok(denial) if self.translator.terms.and(denial.iter().copied()) == FALSE => return Ok(()),
            Ok(denial) => (denial, None),
            Err(EncodeError::Refused(why)) => (Vec::new(), Some(why)),
            Err(error) => return Err(error),
        };
        self.each.push(Obligation { is_step, action: action.to_owned(), claim, refusal, denial });
        Ok(())
    }

    fn add_action(
        &mut self,
        branches: &[Branch],
        faults: &[(&str, Fault)],
        before: Option<&Frame>,
        pieces: &[(usize, Piece)],
        trusted: &[Piece],
    ) -> Translated<()> {
        let mut groups = IndexMap::<(&str, bool), Vec<Fault>>::new();
        for &(action, fault) in faults {
            groups.entry((action, fault.is_gap)).or_default().push(fault);
        }
        for ((action, is_gap), faults) in groups {
            let (claim, fault) =
                (if is_gap { Claim::IsExact } else { Claim::IsDefined }, self.translator.any_fault(&faults));
            self.add(before.is_some(), action, claim, Ok(vec![fault]))?;
        }
        for branch in branches {
            let is_kept = |piece: &Piece| {
                before.is_some_and(|before| {
                    piece.reads.iter().all(|read| {
                        match (&before.values[read.index()], &branch.frame.values[read.index()]) {
                            (Some(before), Some(after)) => before.is(after),
                            _ => false,
                        }
                    })
                })
            };
            let mut given = vec![branch.guard];
            for piece in trusted.iter().filter(|piece| !is_kept(piece)) {
                given.push(self.assumed(piece, &branch.frame)?);
            }
            for (row, piece) in pieces.iter().filter(|(_, piece)| !is_kept(piece)) {
                let denial = self
                    .translator
                    .broken(piece, &branch.frame)
                    .map(|broken| [&given[..], &[broken]].concat());
                self.add(before.is_some(), branch.name, Claim::Keeps(*row), denial)?;
            }
        }
        Ok(())
    }

    /// A member of `each` as SMT-LIB that lacks only `(check-sat)`, with the lemmas of the tiers up to `tier`.
    /// With `only`, it assumes just those conjuncts of the invariant.
    pub fn script(&mut self, at: usize, tier: usize, only: Option<&dyn Fn(usize) -> bool>) -> String {
        let mut formulas = self.formulas(at, only);
        let families = self.translator.terms.mentions(&formulas).families;
        let hypotheses: Vec<Term> = self.hypotheses.iter().map(|(truth, _)| *truth).collect();
        let assumed = self.translator.terms.mentions(&hypotheses).families;
        formulas.extend(self.translator.lemmas(&families, &assumed, tier));
        self.translator.terms.script(&formulas)
    }

    /// Whether a question mentions anything that there are lemmas about. If not, all its tiers are the same.
    pub fn has_tiers(&self, at: usize) -> bool {
        let translator = &self.translator;
        let mut unknowns = translator
            .sums
            .iter()
            .map(|sum| &sum.unknown)
            .chain(translator.chosen.iter().map(|each| &each.unknown))
            .peekable();
        unknowns.peek().is_some() && {
            let families = translator.terms.mentions(&self.formulas(at, None)).families;
            unknowns.any(|unknown| families.contains(&unknown.name.family))
        }
    }

    fn formulas(&self, at: usize, only: Option<&dyn Fn(usize) -> bool>) -> Vec<Term> {
        let obligation = &self.each[at];
        let is_used =
            |row: Option<usize>| obligation.is_step && only.zip(row).is_none_or(|(only, row)| only(row));
        let hypotheses = self.hypotheses.iter().filter(|(_, row)| is_used(*row)).map(|(truth, _)| truth);
        let all = self.assumptions.iter().chain(hypotheses).chain(&obligation.denial);
        all.copied().filter(|&formula| formula != TRUE).collect()
    }
}
