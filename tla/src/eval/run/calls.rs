//! Values that are computed on demand and remembered: names, constants, parameters and calls.

use super::memo::Inputs;
use super::{Cell, Locate, Outcome};
use crate::eval::code::{Ask, Call, Known, Node, Once, PerState, Phase, Routine, Slot, Unit};
use crate::eval::{EvalError, Evaluator, Fault, MAX_DEPTH};
use crate::source::Span;
use crate::value::Value;

impl Evaluator<'_> {
    #[inline(never)]
    pub(super) fn named(&mut self, slot: Slot, phase: Phase, code: &Node) -> Outcome<Value> {
        if let Some(value) = self.remembered(slot, phase) {
            return Ok(value.clone());
        }
        let value = self.value(code)?;
        self.remember(slot, phase, value.clone());
        Ok(value)
    }

    #[inline]
    pub(super) fn remember(&mut self, slot: Slot, phase: Phase, value: Value) {
        let epoch = self.epochs[phase as usize];
        let cell = self.cell(slot);
        (cell.value, cell.epoch) = (value, epoch);
    }

    #[inline(never)]
    pub(super) fn once(&mut self, once: &Once) -> Outcome<Value> {
        if let Some(value) = once.value.get() {
            return Ok(value.clone());
        }
        self.unless_speculating()?;
        let value = self.deeper(once.unit.code.span, |this| this.run(&once.unit))?;
        Ok(once.value.get_or_init(|| value).clone())
    }

    #[inline(never)]
    pub(super) fn per_state(&mut self, shared: &PerState) -> Outcome<Value> {
        let epoch = self.epochs[shared.phase as usize];
        if let Some(known) = shared.known.borrow().as_ref().filter(|known| known.epoch == epoch) {
            match &known.reads {
                Some(reads) if self.tracking => self.reads.extend_from_slice(reads),
                _ => {}
            }
            if known.reads.is_some() || !self.tracking {
                return Ok(known.value.clone());
            }
        }
        let start = self.reads.len();
        let floor = std::mem::replace(&mut self.reads_floor, start);
        let value = self.run(&shared.unit);
        self.reads_floor = floor;
        let value = value?;
        let reads = self.tracking.then(|| self.distinct_reads_since(start));
        *shared.known.borrow_mut() = Some(Known { value: value.clone(), epoch, reads });
        Ok(value)
    }

    /// Runs `body` one level deeper in the recursion.
    #[inline]
    pub(super) fn deeper<T>(&mut self, span: Span, body: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.tick()?;
        if self.depth >= MAX_DEPTH || stack_position().abs_diff(self.stack_start) > self.usable_stack {
            return too_deep(self.depth).at(span);
        }
        self.depth += 1;
        let result = body(self);
        self.depth -= 1;
        result
    }

    /// Runs the caller's code for the argument in `slot`.
    fn argument(&mut self, slot: Slot, span: Span) -> Outcome<Value> {
        let Cell { deferred, caller, .. } = *self.cell(slot);
        let code = self.compiler.deferred[deferred as usize].clone();
        let callee = std::mem::replace(&mut self.base, caller as usize);
        // The argument belongs to a call that has been counted already.
        let depth = std::mem::take(&mut self.depth);
        let result = self.deeper(span, |this| this.value(&code));
        (self.base, self.depth) = (callee, depth);
        result
    }

    #[inline(never)]
    pub(super) fn parameter(&mut self, slot: Slot, phase: Phase, span: Span) -> Outcome<Value> {
        if let Some(value) = self.remembered(slot, phase) {
            return Ok(value.clone());
        }
        let value = self.argument(slot, span)?;
        self.remember(slot, phase, value.clone());
        Ok(value)
    }

    #[inline(never)]
    pub(super) fn ask(&mut self, ask: &Ask, span: Span) -> Outcome<Value> {
        let question = self.element(&ask.question)?;
        match self.remembered(ask.parameter.0, ask.parameter.1) {
            Some(set) if ask.membership => set.contains(&question).map(Value::Bool).at(span),
            Some(function) => super::functions::entry_of(function, &question, span).cloned(),
            None => {
                self.question = question;
                self.argument(ask.answer, span)
            }
        }
    }

    /// Fills the frame at `start` with the arguments of `call`. Says whether every eager one has a value.
    pub(super) fn pass_arguments(&mut self, call: &Call, start: usize) -> Outcome<bool> {
        let mut complete = true;
        for (index, argument) in call.arguments.iter().enumerate() {
            let mut cell = Cell { deferred: argument.deferred, caller: self.base as u32, ..Cell::EMPTY };
            if argument.eager {
                match self.value(&argument.code) {
                    Ok(value) => (cell.value, cell.epoch) = (value, self.epochs[argument.phase as usize]),
                    Err(error) if error.fault == Fault::Interrupted => return Err(error),
                    Err(_) => complete = false,
                }
            }
            self.stack[start + index] = cell;
        }
        Ok(complete)
    }

    #[inline(never)]
    pub(super) fn call_routine(&mut self, call: &Call, span: Span) -> Outcome<Value> {
        let routine = self.compiler.routines[call.routine].clone();
        let unit = match routine.value.get() {
            Some(unit) => unit,
            None => self.first_call(&routine)?,
        };
        let start = self.reserve(unit.slots);
        let result = self.call_in(start, call, &routine, unit, span);
        self.top = start;
        result.map_err(|error| self.in_users_file(error, &routine, span))
    }

    #[cold]
    fn first_call<'r>(&mut self, routine: &'r Routine) -> Outcome<&'r Unit> {
        // Only a speculative run can reach a routine while it is being compiled.
        if routine.compiling.replace(true) {
            return Err(EvalError::new(Fault::Interrupted, Span::default()));
        }
        let unit = self.compile_routine(&routine.signature);
        Ok(routine.value.get_or_init(|| unit))
    }

    fn call_in(
        &mut self,
        start: usize,
        call: &Call,
        routine: &Routine,
        unit: &Unit,
        span: Span,
    ) -> Outcome<Value> {
        let complete = self.pass_arguments(call, start)?;
        let run = |this: &mut Self| {
            let caller = std::mem::replace(&mut this.base, start);
            let result = this.deeper(span, |this| this.value(&unit.code));
            this.base = caller;
            result
        };
        let Some(site) = routine.site.as_ref().filter(|site| complete && site.is_active()) else {
            return run(self);
        };
        let mut inputs = Inputs::new();
        for cell in &self.stack[start..][..call.arguments.len()] {
            inputs.push(cell.value.clone());
        }
        self.with_memo(site, inputs, run)
    }

    /// Moves an error inside a built-in module to the call.
    #[cold]
    fn in_users_file(&self, error: EvalError, routine: &Routine, call: Span) -> EvalError {
        let definition = &self.program[routine.signature.def];
        if definition.standard_module.is_some() && error.span == definition.span {
            return EvalError::new(error.fault.clone(), call);
        }
        error
    }
}

/// An address near the top of the thread's stack.
#[inline(always)]
pub(crate) fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker) as usize
}

#[cold]
fn too_deep<T>(depth: usize) -> Result<T, Fault> {
    Err(Fault::too_deep(depth))
}
