//! Running function application, `EXCEPT`, and functions whose entries are computed on demand.

use smallvec::SmallVec;

use super::{Cell, Locate, Outcome, expected};
use crate::eval::code::{Node, Op, Slot, Table, Update};
use crate::eval::{EvalError, Evaluator, Fault};
use crate::source::Span;
use crate::value::Value;

/// How many entries a table holds before those of its past incarnations are dropped. More clears less often,
/// and slows lookups.
const STALE_ENTRIES: usize = 256;

/// That number doubles with each level of recursion, up to this many times. More keeps the entries of deeper
/// recursions, in more memory.
const MAX_DOUBLINGS: usize = 12;

/// The most entries that a table holds. More saves computing entries again, and costs memory.
const MAX_ENTRIES: usize = 1 << 22;

/// The value of `map` at `key`. `hint` is where the key was found last time.
#[inline(always)]
pub(super) fn field<'a>(map: &'a Value, key: &Value, hint: &std::cell::Cell<u32>) -> Option<&'a Value> {
    let Value::Map(map) = map else { return None };
    let at = match map.key_set() {
        Some(keys) if keys.get(hint.get() as usize) == Some(key) => hint.get() as usize,
        Some(keys) => keys.index_of(key).inspect(|&at| hint.set(at as u32))?,
        None => map.index_of(key)?,
    };
    map.values().get(at)
}

#[inline]
pub(super) fn entry_of<'a>(function: &'a Value, key: &Value, span: Span) -> Outcome<&'a Value> {
    match function {
        Value::Map(map) => map.get(key).map_or_else(|| no_entry(function, key, span), Ok),
        _ => no_entry(function, key, span),
    }
}

#[cold]
fn no_entry<'a>(function: &'a Value, key: &Value, span: Span) -> Outcome<&'a Value> {
    let Value::Map(map) = function else { return expected("a function", function, span) };
    if let Some(value) = map.get(&key.clone().listed().at(span)?) {
        return Ok(value);
    }
    Err(Fault::Undefined(match key {
        // The fields of a large record help more than its first values, which for `IOEnv` may be secrets.
        Value::Str(name) if map.is_record() && function.brief().ends_with("...") => {
            format!(
                "this record has no field {}; its fields are {}",
                name.as_str(),
                Value::Set(map.domain()).brief()
            )
        }
        Value::Str(name) if map.is_record() => {
            format!("the record {} has no field {}", function.brief(), name.as_str())
        }
        _ => format!("{} is not in the domain of {}", key.brief(), function.brief()),
    }))
    .at(span)
}

impl Evaluator<'_> {
    #[inline(never)]
    pub(super) fn apply(&mut self, node: &Node) -> Outcome<Value> {
        if self.tracking && super::reads::is_place(node) {
            return self.read(node);
        }
        match &node.op {
            Op::Field(map, key, hint) => self.with(map, |_, map| match field(map, key, hint) {
                Some(value) => Ok(value.clone()),
                None => no_entry(map, key, node.span).cloned(),
            }),
            Op::Apply(map, key) => {
                self.with_both(map, key, |_, map, key| entry_of(map, key, node.span).cloned())
            }
            _ => self.value(node),
        }
    }

    #[inline(never)]
    pub(super) fn except(&mut self, base: &Node, updates: &[Update], span: Span) -> Outcome<Value> {
        let mut result = self.value(base)?;
        for update in updates {
            let mut keys = SmallVec::<[Value; 2]>::new();
            for key in &update.path {
                keys.push(self.element(key)?);
            }
            let new_value = &mut |this: &mut Self, old: &Value| {
                if let Some(slot) = update.old {
                    this.cell(slot).value = old.clone();
                }
                this.element(&update.value)
            };
            if let Some(changed) = self.updated(&result, &keys, span, new_value)? {
                result = changed;
            }
        }
        Ok(result)
    }

    /// `old` with the part at `keys` replaced by what `new_value` makes of it, if that changes anything.
    pub(super) fn updated(
        &mut self,
        old: &Value,
        keys: &[Value],
        span: Span,
        new_value: &mut impl FnMut(&mut Self, &Value) -> Outcome<Value>,
    ) -> Outcome<Option<Value>> {
        let [key, deeper @ ..] = keys else {
            return Ok(Some(new_value(self, old)?).filter(|new| new != old));
        };
        let Value::Map(map) = old else { return expected("a function", old, span) };
        let Some(at) = map.index_of(key) else { return Ok(None) };
        Ok(self
            .updated(&map.values()[at], deeper, span, new_value)?
            .map(|part| Value::Map(map.replaced(at, part))))
    }

    /// Runs `body`, and then puts `slots` back as they were.
    pub(super) fn preserving<T>(&mut self, slots: &[Slot], body: impl FnOnce(&mut Self) -> T) -> T {
        for &slot in slots.iter().rev() {
            let old = std::mem::replace(self.cell(slot), Cell::EMPTY);
            self.saved.push(old);
        }
        let result = body(self);
        for &slot in slots {
            *self.cell(slot) = self.saved.pop().unwrap_or(Cell::EMPTY);
        }
        result
    }

    #[inline(never)]
    pub(super) fn entry(&mut self, table: usize, key: &Node, span: Span) -> Outcome<Value> {
        let key = self.element(key)?;
        let Some(table) = self.compiler.tables[table].clone() else {
            // Only a speculative run can reach a table while it is being compiled.
            return Err(EvalError::new(Fault::Interrupted, span));
        };
        let Some(entries) = &table.entries else { return self.compute_entry(&table, key, span) };
        let key = (self.incarnation(&table), key);
        if let Some(value) = entries.borrow().get(&key) {
            return Ok(value.clone());
        }
        let value = self.compute_entry(&table, key.1.clone(), span)?;
        let mut entries = entries.borrow_mut();
        if entries.len() >= MAX_ENTRIES {
            entries.clear();
        }
        entries.insert(key, value.clone());
        Ok(value)
    }

    /// The number that tells this evaluation of the function's definition from earlier ones.
    fn incarnation(&mut self, table: &Table) -> i64 {
        if table.closed {
            return 0;
        }
        if let Some(Value::Int(number)) = self.remembered(table.incarnation, table.phase) {
            return *number;
        }
        // Under a recursive operator, earlier incarnations may still be in use.
        if let Some(entries) = table.entries.as_ref().filter(|_| table.active.get() == 0) {
            let mut entries = entries.borrow_mut();
            if entries.len() > STALE_ENTRIES << self.depth.saturating_sub(1).min(MAX_DOUBLINGS) {
                entries.clear();
                entries.shrink_to(2 * STALE_ENTRIES);
            }
        }
        let number = self.new_epoch() as i64;
        self.remember(table.incarnation, table.phase, Value::Int(number));
        number
    }

    fn compute_entry(&mut self, table: &Table, key: Value, span: Span) -> Outcome<Value> {
        let compute = |this: &mut Self| {
            this.cell(table.key).value = key;
            if !this.truth(&table.in_domain)? {
                let key = this.cell(table.key).value.brief();
                return Err(Fault::Undefined(format!("{key} is not in the domain of this function")))
                    .at(span);
            }
            this.deeper(span, |this| this.value(&table.body))
        };
        let active = table.active.replace(table.active.get() + 1);
        let result = if active == 0 { compute(self) } else { self.preserving(&table.slots, compute) };
        table.active.set(active);
        result
    }
}
