//! The concrete evaluator: the values of expressions, and the states that actions allow.
//!
//! An expression is compiled (`compile`) on first use to a compact tree (`code`), which `run`
//! walks. The primitives on values are in `operators`.

mod branches;
mod code;
mod compile;
mod error;
mod naming;
mod nearest;
mod operators;
mod parts;
mod registers;
mod run;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use branches::{Branch, Disjunct, Elements};
pub use compile::variable_bit;
pub use error::{EvalError, Failure, Fault};
pub use naming::{NamedStep, Omission};
pub use nearest::Nearest;
pub(crate) use operators::random::draw;
pub use parts::Part;
pub use registers::{Registers, Statistics};
pub use run::{Collection, Edit, MAX_COPIES, Patch, Pick, Read, Selection, Sense, Successor};

use self::code::{Op, Phase, Step, Unit};
use self::compile::{Binding, Compiler, Scope};
use self::run::{Cell, Next};
use crate::ir::{Builtin, DefId, ExprId, LocalId, Program};
use crate::source::Span;
use crate::value::Value;

/// The value of each variable, in order of declaration.
pub type State = Vec<Value>;

/// A stack that is enough to run the evaluator, in bytes. [`crate::stack::thread`] may need less.
pub const STACK_SIZE: usize = crate::stack::LARGEST;

/// The deepest recursion.
pub const MAX_DEPTH: usize = 200_000;

/// Evaluates the expressions of one program, on the thread that made it.
///
/// Once it has answered [`Fault::Interrupted`], it may do so again even if the flag is lowered.
pub struct Evaluator<'p> {
    program: &'p Program,
    stop: Arc<AtomicBool>,
    /// See [`Self::set_witnesses`].
    witnesses: Option<Vec<Value>>,
    /// See [`Self::share_registers`].
    registers: Option<Rc<RefCell<Registers>>>,

    compiler: Compiler,
    expression_units: FxHashMap<(ExprId, SmallVec<[LocalId; 4]>), Unit>,
    call_units: FxHashMap<DefId, Unit>,
    /// By action, whether it is an initial predicate, and whether it names its steps.
    action_units: FxHashMap<(ExprId, bool, bool), Unit<Rc<Step>>>,

    /// The frames. The running one starts at `base`, and the next free slot is `top`.
    stack: Vec<Cell>,
    base: usize,
    top: usize,
    /// Slots put aside while their code is entered again.
    saved: Vec<Cell>,
    /// The value of [`Op::Question`].
    question: Value,
    /// How many calls are under way, and where the thread's stack stood before any.
    depth: usize,
    stack_start: usize,
    /// The stack that recursion may take. The rest is for what runs below the deepest call.
    usable_stack: usize,
    /// The rounds and calls left before the stop flag is read or a speculative run is abandoned.
    fuel: u32,
    /// Whether a constant is being computed while compiling.
    speculating: bool,
    results: run::Results,
    memberships: RefCell<run::Memberships>,

    /// Empty while initial states are generated.
    current: Vec<Option<Value>>,
    next: Vec<Next>,
    /// The primed variables that have values.
    trail: Vec<u32>,
    /// Unset next states and their trails, for `ENABLED`.
    spare: Vec<(Vec<Next>, Vec<u32>)>,
    /// Whether the action of an `ENABLED` is running.
    enabling: bool,
    /// For each [`Phase`], a number that changes whenever what the phase depends on does.
    epochs: [u64; 3],
    /// The last epoch given out.
    clock: u64,

    tracking: bool,
    reads: Vec<Read>,
    /// Where the reads of the innermost value that will be remembered start.
    reads_floor: usize,
    /// For each tracked `@`: its place on the stack, its variable and its path.
    olds: Vec<(usize, u32, SmallVec<[Value; 2]>)>,
    split: run::Split,

    printed: Vec<String>,
    /// How often the running part has printed.
    effects: u64,
    /// How many states have been generated.
    emitted: u64,
    /// By definition, whether a state was generated under it.
    fired: Vec<bool>,
    /// The innermost named action at the point where generation was stopped, with its arguments.
    stopped_in: Option<(DefId, Vec<String>)>,
    naming: naming::Naming,
}

impl<'p> Evaluator<'p> {
    /// An evaluator that gives up soon after `stop` is raised.
    pub fn new(program: &'p Program, stop: Arc<AtomicBool>) -> Self {
        Evaluator {
            program,
            stop,
            witnesses: None,
            registers: None,
            compiler: Compiler::default(),
            expression_units: FxHashMap::default(),
            call_units: FxHashMap::default(),
            action_units: FxHashMap::default(),
            stack: Vec::new(),
            base: 0,
            top: 0,
            saved: Vec::new(),
            question: Value::Bool(false),
            depth: 0,
            stack_start: run::stack_position(),
            usable_stack: crate::stack::size() / 4 * 3,
            fuel: 0,
            speculating: false,
            results: run::Results::default(),
            memberships: RefCell::default(),
            current: Vec::new(),
            next: vec![Next::Unset; program.variables.len()],
            trail: Vec::new(),
            spare: Vec::new(),
            enabling: false,
            epochs: [1, 2, 3],
            clock: 3,
            tracking: false,
            reads: Vec::new(),
            reads_floor: 0,
            olds: Vec::new(),
            split: run::Split::default(),
            printed: Vec::new(),
            effects: 0,
            emitted: 0,
            fired: vec![false; program.defs.len()],
            stopped_in: None,
            naming: naming::Naming::default(),
        }
    }

    /// The value of a closed expression of constant level. It may be a [`Value::Lazy`].
    pub fn constant(&mut self, expr: ExprId) -> Result<Value, EvalError> {
        self.evaluate(expr, &[], &[], &[])
    }

    /// The value of a definition of constant level, given a value for each of its parameters.
    pub fn call(&mut self, def: DefId, arguments: &[Value]) -> Result<Value, EvalError> {
        let definition = &self.program[def];
        if arguments.len() != definition.params.len() {
            let fault =
                Fault::Unsupported(format!("{} is given the wrong number of arguments", definition.name));
            return Err(EvalError::new(fault, definition.span));
        }
        let unit = self.call_units.get(&def).cloned().unwrap_or_else(|| {
            let unit = self.unit_with(arguments.len(), definition.span, |this, bindings| {
                this.compile_call(def, &bindings, &Scope::default(), definition.span)
            });
            self.call_units.entry(def).or_insert(unit).clone()
        });
        self.run_with(&unit, arguments.iter())
    }

    /// Applies a primitive.
    pub fn builtin(&mut self, builtin: Builtin, arguments: &[Value]) -> Result<Value, Fault> {
        self.perform(builtin, arguments)
    }

    /// The value of `expr`, given values for its free locals. A state that it does not read may be empty.
    pub fn evaluate(
        &mut self,
        expr: ExprId,
        bindings: &[(LocalId, Value)],
        current: &[Value],
        next: &[Value],
    ) -> Result<Value, EvalError> {
        let unit = self.expression_unit(expr, bindings);
        self.enter(current.iter().cloned());
        self.enter_next(next.iter().cloned());
        self.run_with(&unit, bindings.iter().map(|(_, value)| value))
    }

    /// The same in the state last entered.
    pub fn evaluate_entered(
        &mut self,
        expr: ExprId,
        bindings: &[(LocalId, Value)],
    ) -> Result<Value, EvalError> {
        let unit = self.expression_unit(expr, bindings);
        self.run_with(&unit, bindings.iter().map(|(_, value)| value))
    }

    fn expression_unit(&mut self, expr: ExprId, bindings: &[(LocalId, Value)]) -> Unit {
        let key = (expr, bindings.iter().map(|(local, _)| *local).collect::<SmallVec<_>>());
        self.expression_units.get(&key).cloned().unwrap_or_else(|| {
            let unit = self.unit_with(bindings.len(), self.program[expr].span, |this, slots| {
                let bind =
                    |scope: Scope, ((local, _), slot): (&(LocalId, Value), Binding)| scope.with(*local, slot);
                this.compile(expr, &bindings.iter().zip(slots).fold(Scope::default(), bind))
            });
            self.expression_units.entry(key).or_insert(unit).clone()
        })
    }

    /// Whether the closed predicate or action `expr` is true.
    pub fn holds(&mut self, expr: ExprId, current: &[Value], next: &[Value]) -> Result<bool, EvalError> {
        match self.evaluate(expr, &[], current, next)? {
            Value::Bool(truth) => Ok(truth),
            other => Err(EvalError::new(Fault::expected("a Boolean", &other), self.program[expr].span)),
        }
    }

    /// Hands `each` every state that satisfies `init`, some perhaps more than once.
    pub fn initial_states(
        &mut self,
        init: ExprId,
        each: &mut dyn FnMut(&[Value]) -> ControlFlow<()>,
    ) -> Result<(), EvalError> {
        let unit = self.action_unit(init, true, false);
        self.states(&unit, &[], each)
    }

    /// Hands `each` every state that the action `next` allows after `state`, some perhaps more than once.
    pub fn successors(
        &mut self,
        next: ExprId,
        state: &[Value],
        each: &mut dyn FnMut(&[Value]) -> ControlFlow<()>,
    ) -> Result<(), EvalError> {
        let unit = self.action_unit(next, false, false);
        self.states(&unit, state, each).map_err(|error| self.placed(error, next, state))
    }

    /// The name, such as `Enter(t1)`, and the source of the first action of `next` that allows the
    /// step from `from` to `to`. Absent if none does.
    pub fn name_step(
        &mut self,
        next: ExprId,
        from: &[Value],
        to: &[Value],
    ) -> Result<Option<(String, Span)>, EvalError> {
        let unit = self.action_unit(next, false, true);
        self.enter(from.iter().cloned());
        self.enter_next(to.iter().cloned());
        self.stopped_in = None;
        if !self.framed(unit.slots, |this| this.generate(&unit.code, &mut |_| ControlFlow::Break(())))? {
            return Ok(None);
        }
        let Some((def, arguments)) = self.stopped_in.take() else {
            return Ok(Some(("Next".to_owned(), self.program[next].span)));
        };
        Ok(Some((self.action_name(def, &arguments), self.program[self.program[def].body].span)))
    }

    /// Lets `TLCGet`, `TLCSet` and their kin use `registers`. Until then they are refused.
    pub fn share_registers(&mut self, registers: &Rc<RefCell<Registers>>) {
        self.registers = Some(registers.clone());
    }

    /// From now on a `\E` or an `x' \in S` over a set that cannot be listed tries just those of
    /// `witnesses` that are in the set. That can confirm a step, but not refute one.
    pub fn set_witnesses(&mut self, witnesses: Vec<Value>) {
        let printed = self.take_printed();
        *self = Evaluator {
            witnesses: Some(witnesses),
            registers: self.registers.take(),
            printed,
            ..Evaluator::new(self.program, self.stop.clone())
        };
    }

    /// What `Print` has been given since the last call. Past 10,001 lines the rest is dropped.
    pub fn take_printed(&mut self) -> Vec<String> {
        std::mem::take(&mut self.printed)
    }

    /// Makes `state` the current state, with no next state.
    pub fn enter(&mut self, state: impl Iterator<Item = Value>) {
        self.current.clear();
        self.current.extend(state.map(Some));
        self.epochs[Phase::Current as usize] = self.new_epoch();
        self.enter_next(std::iter::empty());
    }

    /// Makes `state` the next state. If it is empty there is none.
    pub fn enter_next(&mut self, state: impl Iterator<Item = Value>) {
        for variable in self.trail.drain(..) {
            self.next[variable as usize] = Next::Unset;
        }
        for (next, value) in self.next.iter_mut().zip(state) {
            *next = Next::Given(value);
            self.trail.push(self.trail.len() as u32);
        }
        self.epochs[Phase::Next as usize] = self.new_epoch();
    }

    /// Changes one variable of the current state, or of the next, which must have been entered.
    pub fn update(&mut self, variable: usize, next: bool, value: Value) {
        if next {
            self.next[variable] = Next::Given(value);
        } else {
            self.current[variable] = Some(value);
            self.epochs[Phase::Current as usize] = self.new_epoch();
        }
        self.epochs[Phase::Next as usize] = self.new_epoch();
    }

    /// Compiles code whose first `count` slots are filled by [`Self::run_with`].
    fn unit_with(
        &mut self,
        count: usize,
        span: Span,
        build: impl FnOnce(&mut Self, Vec<Binding>) -> code::Code,
    ) -> Unit {
        self.compiler.nodes = 0;
        self.unit(|this| {
            let bindings = (0..count).map(|_| Binding::Value(Op::Slot(this.new_slots(1)).at(span))).collect();
            build(this, bindings)
        })
    }

    fn run_with<'v>(
        &mut self,
        unit: &Unit,
        values: impl Iterator<Item = &'v Value>,
    ) -> Result<Value, EvalError> {
        self.framed(unit.slots, |this| {
            (0..).zip(values).for_each(|(slot, value)| this.cell(slot).value = value.clone());
            this.value(&unit.code)
        })
    }

    fn states(
        &mut self,
        unit: &Unit<Rc<Step>>,
        from: &[Value],
        each: &mut dyn FnMut(&[Value]) -> ControlFlow<()>,
    ) -> Result<(), EvalError> {
        self.enter(from.iter().cloned());
        let mut state = Vec::new();
        let variables = self.next.len();
        let sink = &mut |successor: Successor| {
            state.clear();
            state.extend_from_slice(from);
            state.resize(variables, Value::Bool(false));
            successor.changes().for_each(|(variable, value, _)| state[variable] = value.clone());
            each(&state)
        };
        self.framed(unit.slots, |this| this.generate(&unit.code, sink))?;
        Ok(())
    }
}
