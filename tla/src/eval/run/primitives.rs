//! Running the forms that evaluate their operands and hand them to an operator or a constructor.

use super::{Locate, Outcome, Values, expected};
use crate::eval::code::{Code, Node, Slot};
use crate::eval::operators::{self, arithmetic};
use crate::eval::{EvalError, Evaluator, Fault};
use crate::ir::Builtin;
use crate::source::Span;
use crate::source::host::Access;
use crate::value::{Map, Set, Value, taken};

/// The most lines of `Print` output that are kept: one more than a run shows, so that a cut is noticed.
const PRINTED_LINES: usize = 10_001;

impl Evaluator<'_> {
    #[inline(never)]
    pub(super) fn boolean(&mut self, node: &Node) -> Outcome<bool> {
        self.with(node, |_, value| match value {
            Value::Bool(truth) => Ok(*truth),
            _ => expected("a Boolean", value, node.span),
        })
    }

    #[inline(never)]
    pub(super) fn equal(&mut self, left: &Node, right: &Node, span: Span) -> Outcome<bool> {
        self.with_both(left, right, |this, left, right| match (left, right) {
            (Value::Str(left), Value::Str(right)) | (Value::Model(left), Value::Model(right)) => {
                Ok(left == right)
            }
            (Value::Int(left), Value::Int(right)) => Ok(left == right),
            _ => this.equal_values(left, right, span),
        })
    }

    pub(super) fn equal_values(&self, left: &Value, right: &Value, span: Span) -> Outcome<bool> {
        self.unless_too_large(left)?;
        self.unless_too_large(right)?;
        operators::equal(left, right).at(span)
    }

    #[inline(never)]
    pub(super) fn same(&mut self, left: &Node, right: &Node, span: Span) -> Outcome<bool> {
        self.with_both(left, right, |this, left, right| {
            Ok(left.kind() == right.kind() && this.equal_values(left, right, span)?)
        })
    }

    #[inline(never)]
    pub(super) fn compare(
        &mut self,
        relation: Builtin,
        left: &Node,
        right: &Node,
        span: Span,
    ) -> Outcome<bool> {
        self.with_both(left, right, |_, left, right| arithmetic::compare(relation, left, right).at(span))
    }

    #[inline(never)]
    pub(super) fn unary(&mut self, builtin: Builtin, operand: &Node, span: Span) -> Outcome<Value> {
        self.with(operand, |this, operand| {
            if this.speculating && operators::is_costly(builtin, &[operand]) {
                this.unless_speculating()?;
            }
            operators::unary(builtin, operand, &this.program.symbols).at(span)
        })
    }

    #[inline(never)]
    pub(super) fn binary(
        &mut self,
        builtin: Builtin,
        left: &Node,
        right: &Node,
        span: Span,
    ) -> Outcome<Value> {
        self.with_both(left, right, |this, left, right| {
            if let (Value::Int(left), Value::Int(right)) = (left, right)
                && let Some(result) = arithmetic::on_integers(builtin, *left, *right)
            {
                return Ok(Value::Int(result));
            }
            if this.speculating && operators::is_costly(builtin, &[left, right]) {
                this.unless_speculating()?;
            }
            operators::binary(builtin, left, right, &this.program.symbols).at(span)
        })
    }

    pub(super) fn values(
        &mut self,
        nodes: &[Code],
        mut value: impl FnMut(&mut Self, &Node) -> Outcome<Value>,
    ) -> Outcome<Values> {
        let mut values = Values::with_capacity(nodes.len());
        for node in nodes {
            values.push(value(self, node)?);
        }
        Ok(values)
    }

    #[inline(never)]
    pub(super) fn general(&mut self, builtin: Builtin, operands: &[Code], span: Span) -> Outcome<Value> {
        let operands = self.values(operands, Self::value)?;
        self.perform(builtin, &operands).at(span)
    }

    /// Applies any primitive, with its effect.
    pub(crate) fn perform(&mut self, builtin: Builtin, operands: &[Value]) -> Result<Value, Fault> {
        if let (Builtin::Print, [shown, _]) = (builtin, operands) {
            self.effects += 1;
            if self.printed.len() < PRINTED_LINES {
                self.printed.push(shown.to_string());
            }
        }
        operators::apply(builtin, operands, &self.program.symbols)
    }

    #[inline(never)]
    pub(super) fn native(
        &mut self,
        native: &operators::Native,
        operands: &[Code],
        definition: &Node,
    ) -> Outcome<Value> {
        if let Some(access) = native.access {
            if access != Access::Compute {
                self.unless_speculating()?;
            }
            self.effects += u64::from(access == Access::Act);
            let operands = self.values(operands, Self::value)?;
            return self.ask_host(access, &operands, definition.span);
        }
        match self.values(operands, Self::value).ok().and_then(|operands| (native.apply)(&operands)) {
            Some(value) => Ok(value),
            None => self.value(definition),
        }
    }

    #[inline(never)]
    pub(super) fn assert(&mut self, condition: &Node, message: &Node, span: Span) -> Outcome<Value> {
        if self.truth(condition)? {
            return Ok(Value::Bool(true));
        }
        Err(EvalError::new(operators::failed_assertion(&self.value(message)?), span))
    }

    #[inline(never)]
    pub(super) fn store(&mut self, slot: Slot, node: &Node) -> Outcome<()> {
        self.cell(slot).value = self.value(node)?;
        Ok(())
    }

    #[inline(never)]
    pub(super) fn set(&mut self, elements: &[Code]) -> Outcome<Value> {
        Ok(Value::Set(match elements {
            [only] => Set::from_sorted(std::iter::once(self.element(only)?)),
            _ => Set::from_unsorted(&mut self.values(elements, Self::element)?),
        }))
    }

    /// A record, or without keys a tuple.
    #[inline(never)]
    pub(super) fn record(&mut self, keys: Option<&Set>, fields: &[Code]) -> Outcome<Value> {
        let mut values = Values::new();
        for field in fields {
            values.push(self.element(field)?);
        }
        let values = taken(&mut values);
        Ok(Value::Map(match keys {
            Some(keys) => Map::new(keys, values),
            None => Map::sequence(values),
        }))
    }

    #[inline(never)]
    pub(super) fn record_set(&mut self, keys: &Set, fields: &[Code], span: Span) -> Outcome<Value> {
        let sets = self.values(fields, Self::value)?;
        operators::sets::records(keys, &sets).at(span)
    }
}
