//! Symbolic evaluation of TLA+ as partial evaluation.
//!
//! What is constant goes to the concrete evaluator. The rest becomes [`Sym`] values over the
//! circuit, merged where branches meet. An operation that may fail returns some value anyway and
//! records when it fails in [`Faults`]. Each file holds one family of operators.

mod actions;
mod arithmetic;
mod bags;
mod builtins;
mod calls;
mod cases;
mod disjuncts;
mod equality;
mod expression;
mod faults;
mod functions;
mod membership;
mod order;
mod pick;
mod projection;
mod quantifiers;
mod scope;
mod sequences;
mod sets;
mod structure;
mod tables;
mod unbounded;

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashMap;
use tlasym_solvers::sat::Poll;
use tlasym_tla::eval::Evaluator;
use tlasym_tla::ir::{ExprId, Program};
use tlasym_tla::source::Span;

pub(crate) use self::actions::Branch;
use self::calls::Memo;
pub(crate) use self::structure::limits;
pub(crate) use self::unbounded::{ClockReading, Unbounded};
use crate::aig::{Aig, Lit};
use crate::cnf::Cnf;
use crate::error::EncodeError;
use crate::number::Arithmetic;
use crate::number::term::Terms;
use crate::symbolic::{Computed, Env, Faults, Frame, Sym};

/// How deep a recursion is unrolled at first, and at most. The depth doubles in between. A deeper start saves
/// widenings, and a branching recursion grows exponentially with it.
pub(crate) const FIRST_UNROLL: usize = 10;
pub(crate) const MAX_UNROLL: usize = 1_280;
/// Why a deadlock cannot be looked for.
pub(crate) const TOO_MANY_CHOICES: &str =
    "an action has too many choices to tell when it is enabled; --no-deadlock avoids that";
/// No engine could use a larger circuit.
const MAX_GATES: usize = 40_000_000;

pub(crate) type Encoded<T> = Result<T, EncodeError>;

impl EncodeError {
    /// [`Channel::Refused`] was reached, for one of these reasons.
    pub(crate) fn unencodable(refusals: &[String]) -> EncodeError {
        EncodeError::Refused(format!("cannot be encoded: {}", refusals.join("; ")))
    }

    /// [`Channel::Depth`] was reached at the greatest depth.
    pub(crate) fn too_deep() -> EncodeError {
        EncodeError::Refused(format!("a recursion on the state is more than {MAX_UNROLL} calls deep"))
    }
}

/// The state of one symbolic evaluation.
pub(crate) struct Partial<'p> {
    pub program: &'p Program,
    pub evaluator: Evaluator<'p>,
    stop: Arc<AtomicBool>,
    pub aig: Aig,
    /// Present when numbers are SMT terms.
    pub terms: Option<Terms>,
    /// The leaves made for free choices.
    pub inputs: Vec<Lit>,
    /// What the unbounded symbols of numbers stand for.
    pub unbounded: Unbounded,
    /// How many recursive calls under undecided conditions are unrolled.
    pub unroll: usize,
    /// The longest member of `Seq(S)` that may be picked, and whether one was.
    pub max_length: Option<usize>,
    pub cut_sequences: bool,
    /// Known of every state, which helps to see that a recursion has ended.
    pub background: Lit,
    /// Why [`Channel::Refused`] was raised, each time with its place.
    pub refusals: Vec<String>,
    /// Whether members and keys with parts take slots, which the shapes of a `System` cannot store.
    pub structural: bool,
    /// The values that actions have picked among slots.
    pub origins: FxHashMap<Sym, Rc<tables::Origin>>,
    /// Asked now and then. It may keep the evaluation waiting for a core.
    pub pause: Poll,
    pub max_gates: usize,

    /// What unprimed and primed variables read.
    current: Frame,
    next: Frame,
    /// How many frames have been made, which gives the next its `id`.
    frames: u64,
    /// Whether a state is being generated into `current`, as for `Init`.
    initial: bool,
    /// Whether the action being walked stands under `ENABLED`.
    enabling: bool,
    /// The product of the sizes of the enclosing `\E`s that were split into actions.
    fanout: usize,
    /// When what has been evaluated so far fails, relative to the innermost `isolated`.
    faults: Faults,
    /// The conditions under which the present expression is evaluated.
    context: Vec<Lit>,
    /// The operator being applied, for messages.
    site: Span,

    memo: FxHashMap<Memo, Computed>,
    recursion: calls::Recursion,
    solver: Option<Cnf>,
    /// How many `ENABLED`s have been evaluated.
    enabledness_tests: u64,
    /// Calls of [`Self::poll`], of which only a few look at anything.
    steps: u32,
}

impl<'p> Partial<'p> {
    pub fn new(program: &'p Program, stop: Arc<AtomicBool>) -> Partial<'p> {
        Partial::reusing(Evaluator::new(program, stop.clone()), program, stop)
    }

    /// Starts afresh, but for the constants that `evaluator` has worked out and the code that it has compiled.
    pub fn reusing(evaluator: Evaluator<'p>, program: &'p Program, stop: Arc<AtomicBool>) -> Partial<'p> {
        let blank = Frame::blank(program.variables.len());
        Partial {
            program,
            evaluator,
            stop,
            aig: Aig::default(),
            terms: None,
            inputs: Vec::new(),
            unbounded: Unbounded::Nothing,
            unroll: FIRST_UNROLL,
            max_length: None,
            cut_sequences: false,
            background: Lit::TRUE,
            refusals: Vec::new(),
            structural: false,
            origins: FxHashMap::default(),
            pause: Poll::default(),
            max_gates: MAX_GATES,
            current: blank.clone(),
            next: blank,
            frames: 0,
            initial: false,
            enabling: false,
            fanout: 1,
            faults: Faults::NONE,
            context: Vec::new(),
            site: Span::default(),
            memo: FxHashMap::default(),
            recursion: calls::Recursion::default(),
            solver: None,
            enabledness_tests: 0,
            steps: 0,
        }
    }

    /// The builder of numbers and choices.
    pub fn build(&mut self) -> Arithmetic<'_> {
        Arithmetic { aig: &mut self.aig, terms: self.terms.as_mut(), structural: self.structural }
    }

    pub fn choice(&mut self, options: Vec<(Lit, Sym)>) -> Sym {
        self.build().choice(options)
    }

    /// A leaf that a step chooses freely.
    pub fn input(&mut self) -> Lit {
        let leaf = self.aig.leaf();
        self.inputs.push(leaf);
        leaf
    }

    /// A state, or part of one, with an identity of its own.
    pub fn frame(&mut self, values: impl IntoIterator<Item = Option<Sym>>) -> Frame {
        self.frames += 1;
        Frame::new(self.frames, values.into_iter().collect())
    }

    /// Runs `work` with variables reading `current` and, primed, `next`.
    pub fn between<T>(
        &mut self,
        current: &Frame,
        next: Option<&Frame>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let next = next.cloned().unwrap_or_else(|| Frame::blank(0));
        let saved =
            (std::mem::replace(&mut self.current, current.clone()), std::mem::replace(&mut self.next, next));
        let result = work(self);
        (self.current, self.next) = saved;
        result
    }

    /// When a predicate is true of a state or step, and when it fails. Failing is not being true.
    pub fn test(
        &mut self,
        expr: ExprId,
        env: &Env,
        current: &Frame,
        next: Option<&Frame>,
    ) -> Encoded<(Lit, Faults)> {
        let (truth, faults) =
            self.between(current, next, |this| this.isolated(|this| this.condition(expr, env)))?;
        let failed = faults.any(&mut self.aig);
        Ok((self.aig.and(truth, !failed), faults))
    }

    /// When a step changes `subscript`, and when that cannot be evaluated.
    pub fn test_change(
        &mut self,
        subscript: ExprId,
        env: &Env,
        current: &Frame,
        next: &Frame,
    ) -> Encoded<(Lit, Faults)> {
        self.between(current, Some(next), |this| {
            this.isolated(|this| Ok(!this.is_unchanged(subscript, env)?))
        })
    }

    /// Fails when the run should stop or the circuit has grown useless.
    pub fn poll(&mut self) -> Encoded<()> {
        self.steps = self.steps.wrapping_add(1);
        if !self.steps.is_multiple_of(256) {
            Ok(())
        } else if self.stop.load(Ordering::Relaxed) || self.pause.check().is_err() {
            Err(EncodeError::Interrupted)
        } else if self.aig.nodes().len() > self.max_gates {
            Err(EncodeError::Refused(
                self.at_site(&format!("the encoding grows past {} gates", self.max_gates)),
            ))
        } else {
            Ok(())
        }
    }

    /// `text` with the place of the operator being applied.
    fn at_site(&self, text: &str) -> String {
        format!("{}: {text}", self.program.sources.locate(self.site))
    }
}
