//! States built from one another by symbolic evaluation, with a solver to ask about them.
//!
//! No shapes are guessed here. The first state comes from `Init`, or from the typing conjuncts of an
//! invariant, and a successor is simply the values that `Next` computes. So a step that leaves the
//! invariant's types is seen, and with SMT the numbers are unbounded.

mod candidates;
mod conjuncts;
mod free;
mod prover;
mod prune;
mod smt;
mod structural;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use tlasym_solvers::{sat, smt as smt_solver};
use tlasym_tla::ir::ExprId;
use tlasym_tla::model::{Behaviour, Model};
use tlasym_tla::value::Value;

pub use self::candidates::samples;
pub use self::conjuncts::{Bindings, Conjunct};
use self::prover::Prover;
pub use self::prover::Solution;
pub use self::prune::Pruner;
pub use self::structural::Instance;
use crate::aig::{Aig, Lit};
use crate::error::EncodeError;
use crate::number::term::Terms;
use crate::number::width_for;
use crate::partial::{Encoded, FIRST_UNROLL, MAX_UNROLL, Partial, TOO_MANY_CHOICES, Unbounded};
use crate::symbolic::{Channel, Env, Faults, Frame};

/// The width first tried for an unbounded integer. More saves restarts, and gives harder questions where few
/// bits would do.
const FIRST_WIDTH: usize = 4;
/// The widest word that stands for an unbounded integer. Sums of such words must fit a value.
const MAX_WIDTH: usize = 61;

/// How to solve.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The SAT solver, used unless `smt` is given.
    pub sat: sat::Backend,
    /// The SMT solver.
    pub smt: Option<smt_solver::Backend>,
    /// The longest member of `Seq(S)` to consider.
    pub max_length: Option<usize>,
    /// Raised to stop.
    pub stop: Arc<AtomicBool>,
}

/// A symbolic state.
#[derive(Clone, Debug)]
pub struct Moment(Frame);

/// One action from a [`Moment`].
#[derive(Clone, Debug)]
pub struct Move {
    /// Its name with its arguments.
    pub name: String,
    /// When it is taken.
    pub guard: Lit,
    /// The state after it.
    pub to: Moment,
}

/// The actions from a [`Moment`].
#[derive(Debug)]
pub struct Moves {
    /// Each action.
    pub each: Vec<Move>,
    /// When evaluating them fails.
    pub error: Lit,
    /// Where the choices that they made begin.
    first_input: usize,
    first_unknown: usize,
}

/// The outcome of evaluating a predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Truth {
    /// When it is true.
    pub holds: Lit,
    /// When it has no value.
    pub error: Lit,
}

/// A growing set of symbolic states, and a solver with what is assumed of them.
pub struct Session<'m> {
    partial: Partial<'m>,
    model: &'m Model,
    behaviour: Behaviour,
    prover: Prover,
    /// The values of the free constants.
    constants: Frame,
    /// The model values and strings that stand for all those that the spec does not mention.
    fresh: Vec<Value>,
    /// The variables that were given an unbounded integer.
    unbounded: Vec<usize>,
    needs: Needs,
    /// Whether what cannot be encoded counts as an error.
    is_lenient: bool,
}

/// What the next attempt at an unrolling needs.
#[derive(Clone, Copy)]
struct Needs {
    /// The width of the word for an unbounded integer.
    width: usize,
    /// How deep a recursion is unrolled.
    unroll: usize,
}

impl Needs {
    const FIRST: Needs = Needs { width: FIRST_WIDTH, unroll: FIRST_UNROLL };
}

/// What each free constant ranges over in an unrolling, in words, unless the `ASSUME`s allow no values.
pub fn free_ranges(model: &Model, settings: &Settings) -> Encoded<Option<Vec<String>>> {
    Session::widening(model, settings, Session::free_constants)
}

impl<'m> Session<'m> {
    /// Runs `work` on a fresh unrolling, and again on a wider one whenever it proves too narrow.
    /// `work` must hand on the errors that it gets.
    pub fn run<T>(
        model: &'m Model,
        settings: &Settings,
        mut work: impl FnMut(&mut Self) -> Encoded<T>,
    ) -> Encoded<T> {
        Self::widening(model, settings, |unrolling| match unrolling.free_constants()? {
            Some(_) => work(unrolling),
            None => Err(EncodeError::Usage("no values of the free constants satisfy the ASSUMEs".into())),
        })
    }

    fn widening<T>(
        model: &'m Model,
        settings: &Settings,
        mut work: impl FnMut(&mut Self) -> Encoded<T>,
    ) -> Encoded<T> {
        let mut needs = Needs::FIRST;
        loop {
            let mut unrolling = Session::new(model, settings, Prover::new(settings)?, needs)?;
            match work(&mut unrolling) {
                Err(EncodeError::TooNarrow) => needs = unrolling.needs,
                result => return result,
            }
        }
    }

    fn new(model: &'m Model, settings: &Settings, prover: Prover, needs: Needs) -> Encoded<Self> {
        let behaviour =
            model.behaviour.ok_or_else(|| EncodeError::Usage("the spec has no Init and Next".into()))?;
        let mut partial = Partial::new(&model.program, settings.stop.clone());
        partial.terms = settings.smt.map(|_| Terms::default());
        partial.unbounded =
            Unbounded::Integers { width: needs.width, words: Vec::new(), margin: 1, other_use: None };
        (partial.unroll, partial.max_length) = (needs.unroll, settings.max_length);
        let constants = Frame::blank(model.program.variables.len());
        let (fresh, unbounded) = Default::default();
        Ok(Session {
            partial,
            model,
            behaviour,
            prover,
            constants,
            fresh,
            unbounded,
            needs,
            is_lenient: false,
        })
    }

    /// The circuit that every literal here belongs to.
    pub fn aig(&mut self) -> &mut Aig {
        &mut self.partial.aig
    }

    /// Extends `frame` by the conjuncts of `predicates` that say what a variable may be. Bounded
    /// sets are preferred, and a conjunct may wait for a later one that it depends on. Unless it
    /// `may_fail`, a conjunct is passed over if some choice in it has no value.
    fn typed_by(&mut self, predicates: &[ExprId], mut frame: Frame, may_fail: bool) -> Encoded<Frame> {
        let conjuncts: Vec<_> =
            predicates.iter().flat_map(|&predicate| self.top_conjuncts(predicate)).collect();
        let given = |frame: &Frame| frame.values.iter().flatten().count();
        for bounded_only in [true, false] {
            let mut progress = true;
            while std::mem::take(&mut progress) {
                for (expr, env) in &conjuncts {
                    if !frame.values.contains(&None) {
                        return Ok(frame);
                    }
                    let (unknowns, cut, refusals) = (
                        self.partial.unknown_count(),
                        self.partial.cut_sequences,
                        self.partial.refusals.len(),
                    );
                    let (branches, faults) = self.partial.generate_initial(*expr, env, &frame)?;
                    let endless = self.partial.unknown_count() > unknowns;
                    let sound = Channel::ALL.iter().all(|&channel| {
                        (may_fail && channel == Channel::Error) || faults[channel] == Lit::FALSE
                    });
                    match &self.partial.merge_alike(branches)[..] {
                        [only]
                            if sound
                                && given(&only.frame) > given(&frame)
                                && !(bounded_only && (endless || self.partial.cut_sequences != cut)) =>
                        {
                            let new = (0..frame.values.len())
                                .filter(|&at| frame.values[at].is_none() && only.frame.values[at].is_some());
                            self.unbounded.extend(new.filter(|_| endless));
                            self.assume(only.guard)?;
                            (frame, progress) = (only.frame.clone(), true);
                        }
                        _ => {
                            self.partial.cut_sequences = cut;
                            self.partial.refusals.truncate(refusals);
                        }
                    }
                }
            }
        }
        Ok(frame)
    }

    /// A state that can be any of those that satisfy all of `predicates`, and perhaps others.
    pub fn any_state(&mut self, predicates: &[ExprId]) -> Encoded<Moment> {
        let frame = self.typed_by(predicates, self.constants.clone(), true)?;
        let lacking =
            frame.values.iter().zip(&self.model.program.variables).filter(|(value, _)| value.is_none());
        let lacking: Vec<String> = lacking.map(|(_, name)| format!("`{name}`")).collect();
        if lacking.is_empty() {
            return Ok(Moment(frame));
        }
        Err(EncodeError::Refused(format!(
            "the invariant does not bound {}: each variable needs a conjunct such as `x \\in S`, in the invariant or in a lemma given with --assume; `Seq(S)` also needs --max-length, and `Real` needs --smt",
            lacking.join(", ")
        )))
    }

    /// Any initial state, when it is one, and when evaluating `Init` fails.
    pub fn initial_state(&mut self) -> Encoded<(Option<Moment>, Truth)> {
        let (init, constants) = (self.behaviour.init, self.constants.clone());
        let (branch, error) = self.evaluate(Lit::TRUE, |partial| partial.initial_branch(init, &constants))?;
        let holds = branch.as_ref().map_or(Lit::FALSE, |branch| branch.guard);
        Ok((branch.map(|branch| Moment(branch.frame)), Truth { holds, error }))
    }

    /// The actions from `state`, which matters only where `reached` is true.
    pub fn moves(&mut self, state: &Moment, reached: Lit) -> Encoded<Moves> {
        let (first_input, first_unknown) = (self.partial.inputs.len(), self.partial.unknown_count());
        let next = self.behaviour.next;
        let (branches, error) = self.evaluate(reached, |partial| partial.generate_steps(next, &state.0))?;
        let each = branches.into_iter().map(|branch| Move {
            name: branch.name.as_deref().unwrap_or("Next").to_owned(),
            guard: branch.guard,
            to: Moment(branch.frame),
        });
        Ok(Moves { each: each.collect(), error, first_input, first_unknown })
    }

    /// When none of `moves` can be taken. Ask before making any further choice.
    pub fn stuck(&mut self, moves: &Moves) -> Encoded<Lit> {
        let inputs = self.partial.inputs[moves.first_input..].to_vec();
        let ways_on = self.partial.aig.any(moves.each.iter().map(|each| each.guard).chain([moves.error]));
        let enabled = self.partial.project(&inputs, moves.first_unknown, ways_on);
        enabled.map(|enabled| !enabled).ok_or_else(|| EncodeError::Refused(TOO_MANY_CHOICES.into()))
    }

    /// One move that can be any of these.
    pub fn any_move(&mut self, moves: Moves) -> Option<Move> {
        let branches = moves.each.into_iter().map(|each| crate::partial::Branch {
            name: None,
            guard: each.guard,
            frame: each.to.0,
        });
        let merged = self.partial.merge_branches(branches.collect())?;
        Some(Move { name: "Next".into(), guard: merged.guard, to: Moment(merged.frame) })
    }

    /// A predicate of a state or a step, which matters only where `reached` is true.
    pub fn test(
        &mut self,
        predicate: ExprId,
        reached: Lit,
        state: &Moment,
        next: Option<&Moment>,
    ) -> Encoded<Truth> {
        self.test_in(predicate, &Env::default(), reached, state, next)
    }

    fn test_in(
        &mut self,
        predicate: ExprId,
        env: &Env,
        reached: Lit,
        state: &Moment,
        next: Option<&Moment>,
    ) -> Encoded<Truth> {
        let next = next.map(|next| &next.0);
        let (holds, error) =
            self.evaluate(reached, |partial| partial.test(predicate, env, &state.0, next))?;
        Ok(Truth { holds, error })
    }

    /// The result of `work`, and when it fails. If a recursion was cut too soon, a structural session does
    /// just this work again.
    fn evaluate<T>(
        &mut self,
        reached: Lit,
        mut work: impl FnMut(&mut Partial<'m>) -> Encoded<(T, Faults)>,
    ) -> Encoded<(T, Lit)> {
        loop {
            let (result, faults) = work(&mut self.partial)?;
            match self.errors(reached, faults) {
                Err(EncodeError::TooNarrow) if self.partial.structural => {
                    self.partial.unroll_to(self.needs.unroll)
                }
                error => return Ok((result, error?)),
            }
        }
    }

    /// The errors among `faults`, once the others are shown not to happen where `reached` is true.
    fn errors(&mut self, reached: Lit, faults: Faults) -> Encoded<Lit> {
        if self.is_lenient {
            return Ok(faults.any(&mut self.partial.aig));
        }
        if let Unbounded::Integers { width, words, margin, .. } = &self.partial.unbounded {
            let needed = width_for(margin.saturating_mul(words.len() as i128));
            if needed > MAX_WIDTH {
                return Err(EncodeError::Refused(
                    "an unbounded integer is compared with too large a number; use --smt".into(),
                ));
            }
            if needed > *width {
                self.needs.width = (needed + 1).min(MAX_WIDTH);
                return Err(EncodeError::TooNarrow);
            }
        }
        if faults[Channel::Refused] != Lit::FALSE && self.solve(&[reached, faults[Channel::Refused]])? {
            return Err(EncodeError::unencodable(&self.partial.refusals));
        }
        if faults[Channel::Depth] != Lit::FALSE && self.solve(&[reached, faults[Channel::Depth]])? {
            self.needs.unroll *= 2;

            return Err(if self.needs.unroll > MAX_UNROLL {
                EncodeError::too_deep()
            } else {
                EncodeError::TooNarrow
            });
        }
        Ok(self.partial.aig.or(faults[Channel::Error], faults[Channel::Unset]))
    }

    /// Whether sequences longer than [`Settings::max_length`] were left out.
    pub fn cut_sequences(&self) -> bool {
        self.partial.cut_sequences
    }

    /// Why finding no solution proves nothing, if that is so.
    pub fn incompleteness(&self) -> Option<String> {
        let Unbounded::Integers { other_use: Some(site), .. } = self.partial.unbounded else { return None };
        let program = &self.model.program;
        let names: Vec<String> =
            self.unbounded.iter().map(|&variable| format!("`{}`", program.variables[variable])).collect();
        let subject = if names.is_empty() { "a chosen integer".to_owned() } else { names.join(", ") };
        Some(format!(
            "{}: an unbounded integer is used other than in a difference; give {subject} a bound, or use --smt",
            program.sources.locate(site)
        ))
    }
}

#[doc(hidden)]
#[deprecated = "use `Session`"]
pub type Unrolling<'m> = Session<'m>;
