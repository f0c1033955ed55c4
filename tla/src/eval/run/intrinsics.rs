//! Running the operators of `TLC` and `TLCExt` that have no definition in TLA+.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::{Locate, Outcome, expected};
use crate::eval::code::Code;
use crate::eval::{Evaluator, Fault, registers};
use crate::intrinsic::Intrinsic;
use crate::source::Span;
use crate::value::Value;

impl Evaluator<'_> {
    #[inline(never)]
    pub(super) fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        operands: &[Code],
        primed: bool,
        span: Span,
    ) -> Outcome<Value> {
        let (program, name) = (self.program, intrinsic.name());
        match (intrinsic, operands) {
            (Intrinsic::Fingerprint, [value]) => {
                let hash = FxBuildHasher.hash_one(self.element(value)?.to_string());
                return Ok(Value::Int((hash as i32).into()));
            }
            (Intrinsic::ModelValue, [name]) => {
                return match self.value(name)? {
                    Value::Str(name) => Ok(program.symbols.model(name.as_str())),
                    other => expected("a string", &other, span),
                };
            }
            (Intrinsic::Fails, [expression]) => {
                return match self.element(expression) {
                    Ok(_) => Ok(Value::Bool(false)),
                    Err(error) if matches!(error.fault, Fault::Undefined(_) | Fault::Assert(_)) => {
                        Ok(Value::Bool(true))
                    }
                    Err(error) => Err(error),
                };
            }
            (Intrinsic::Time, _) => return Ok(registers::time()),
            (Intrinsic::ComposeSubstituted, _) => {
                return Err(Fault::Limit(format!("{name} cannot be evaluated"))).at(span);
            }
            _ => {}
        }
        let outside =
            || Fault::Unsupported(format!("{name} has a value only in the explicit search of a check"));
        let registers = self.registers.clone().ok_or_else(outside).at(span)?;
        self.effects += 1;
        match (intrinsic, operands) {
            (Intrinsic::Get, [key]) => {
                let key = self.element(key)?;
                registers.borrow().get(&key, primed, program).at(span)
            }
            (Intrinsic::GetOr, [key, default]) => {
                let key = self.element(key)?;
                let stored = registers.borrow().stored(&key);
                stored.map_or_else(|| self.value(default), Ok)
            }
            (Intrinsic::Set, [key, value]) => {
                let (key, value) = (self.element(key)?, self.element(value)?);
                registers.borrow_mut().set(key, value).map(|()| Value::Bool(true)).at(span)
            }
            (Intrinsic::Trace, _) => {
                let mut path = registers.borrow().path.clone();
                if primed {
                    let next = (0..program.variables.len() as u32).map(|at| self.whole_next(at, span));
                    path.push(next.collect::<Outcome<_>>()?);
                }
                Ok(Value::tuple(path.iter().map(|state| program.state_record(state))))
            }
            _ => {
                let early = || Fault::Unsupported(format!("{name} has a value only in a POSTCONDITION"));
                registers.borrow().counterexample.clone().ok_or_else(early).at(span)
            }
        }
    }
}
