//! Values that are computed on demand and remembered: names, constants, parameters and calls.

use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::{Cell, Locate, Outcome};
use crate::eval::code::{Ask, Call, Known, Node, Once, PerState, Phase, Routine, Slot, Unit};
use crate::eval::{EvalError, Evaluator, Fault, MAX_DEPTH, STACK_SIZE};
use crate::source::Span;
use crate::value::{Map, Value};

/// The most results that one routine keeps.
const MEMO_ENTRIES: usize = 1 << 15;

/// The number of lookups after which a memo's usefulness is judged.
const MEMO_TRIAL: u32 = 1 << 12;

type Arguments = SmallVec<[Value; 3]>;

/// Past results of a pure routine. While few are found again, it rests for ever longer.
#[derive(Default)]
pub(crate) struct Memo {
    results: HashTable<(u64, Arguments, Value)>,
    lookups: u32,
    hits: u32,
    /// The calls still to be skipped, and how many rests there have been in a row.
    resting: u64,
    rests: u32,
}

impl Memo {
    fn is_awake(&mut self) -> bool {
        if self.lookups >= MEMO_TRIAL {
            self.rests = if self.hits < self.lookups / 4 { self.rests + 1 } else { 0 };
            self.resting = u64::from(MEMO_TRIAL) * ((1 << self.rests.min(8)) - 1);
            (self.lookups, self.hits) = (0, 0);
        }
        self.resting = self.resting.saturating_sub(1);
        self.resting == 0
    }

    fn get(&mut self, hash: u64, arguments: &[Value]) -> Option<Value> {
        let found = self.results.find(hash, |known| known.0 == hash && *known.1 == *arguments);
        self.lookups += 1;
        self.hits += u32::from(found.is_some());
        found.map(|(_, _, result)| result.clone())
    }

    fn insert(&mut self, hash: u64, arguments: Arguments, result: Value) {
        if self.results.len() >= MEMO_ENTRIES {
            self.results.clear();
        }
        self.results.insert_unique(hash, (hash, arguments, result), |known| known.0);
    }
}

/// Hashes a value, taking an interned part by its label. Equal values may then differ in hash,
/// which costs a memo only a repeated entry.
fn hash_quickly(value: &Value, hasher: &mut FxHasher) {
    match (value.label().map(|label| label.bits()), value) {
        (Some(0), Value::Set(set)) => set.iter().for_each(|element| hash_quickly(element, hasher)),
        (Some(0), Value::Map(map)) => hash_map_quickly(map, hasher),
        (Some(bits), _) => hasher.write_u64(bits),
        (None, _) => value.hash(hasher),
    }
    hasher.write_u8(1);
}

fn hash_map_quickly(map: &Map, hasher: &mut FxHasher) {
    if let Some(keys) = map.key_set().filter(|keys| !matches!(keys.first(), Some(Value::Str(_)))) {
        keys.iter().for_each(|key| hash_quickly(key, hasher));
    }
    map.values().iter().for_each(|value| hash_quickly(value, hasher));
}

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
                Some(reads) if self.watching => self.reads.extend_from_slice(reads),
                _ => {}
            }
            if known.reads.is_some() || !self.watching {
                return Ok(known.value.clone());
            }
        }
        let start = self.reads.len();
        let floor = std::mem::replace(&mut self.reads_floor, start);
        let value = self.run(&shared.unit);
        self.reads_floor = floor;
        let value = value?;
        let reads = self.watching.then(|| self.distinct_reads_since(start));
        *shared.known.borrow_mut() = Some(Known { value: value.clone(), epoch, reads });
        Ok(value)
    }

    /// Runs `body` one level deeper in the recursion.
    #[inline]
    pub(super) fn deeper<T>(&mut self, span: Span, body: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.tick()?;
        if self.depth >= MAX_DEPTH || stack_position().abs_diff(self.stack_start) > STACK_SIZE / 4 * 3 {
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
        let mut pending = None;
        if let Some(memo) = routine.memo.as_ref().filter(|memo| complete && memo.borrow_mut().is_awake()) {
            let cells = self.stack[start..].iter().take(call.arguments.len());
            let arguments: Arguments = cells.map(|cell| cell.value.clone()).collect();
            let mut hasher = FxHasher::default();
            arguments.iter().for_each(|argument| hash_quickly(argument, &mut hasher));
            if let Some(result) = memo.borrow_mut().get(hasher.finish(), &arguments) {
                return Ok(result);
            }
            pending = Some((memo, hasher.finish(), arguments));
        }
        let caller = std::mem::replace(&mut self.base, start);
        let result = self.deeper(span, |this| this.value(&unit.code));
        self.base = caller;
        if let (Some((memo, hash, arguments)), Ok(value)) = (pending, &result) {
            memo.borrow_mut().insert(hash, arguments, value.clone());
        }
        result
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
    Err(Fault::Limit(match depth {
        MAX_DEPTH.. => format!("recursion is more than {MAX_DEPTH} calls deep"),
        _ => "recursion is too deep for the stack".to_owned(),
    }))
}
