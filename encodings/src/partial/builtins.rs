//! The dispatch on primitive operators, to the file of each one's family.

use tlasym_tla::ir::{Builtin, ExprId};
use tlasym_tla::value::{Kind, Value};

use super::{Encoded, Partial};
use crate::aig::Lit;
use crate::symbolic::{Channel, Env, Sym};

/// Operands that are choices among constants are taken case by case up to this many combinations. More keeps
/// results constant, at an evaluation for each.
const MAX_CONSTANT_COMBINATIONS: usize = 64;

impl Partial<'_> {
    pub(super) fn builtin(
        &mut self,
        operator: Builtin,
        arguments: &[ExprId],
        expr: ExprId,
        env: &Env,
    ) -> Encoded<Sym> {
        match (operator, arguments) {
            (Builtin::In, &[element, set]) => return self.is_in(element, set, env).map(Sym::bool),
            (Builtin::Subseteq, &[subset, set]) => {
                let (subset, set) = (self.value(subset, env)?, self.structure(set, env)?);
                self.site = self.program[expr].span;
                return self.is_subset(&subset, &set).map(Sym::bool);
            }
            (Builtin::Assert, &[condition, _]) => {
                let holds = self.condition(condition, env)?;
                self.error_if(!holds);
                return Ok(Sym::Const(Value::Bool(true)));
            }
            _ => {}
        }
        let operand = |&argument: &ExprId| match operator {
            Builtin::Intersection | Builtin::Difference => self.value_or_structure(argument, env),
            _ => self.value(argument, env),
        };
        let operands = arguments.iter().map(operand).collect::<Encoded<Vec<_>>>()?;
        self.site = self.program[expr].span;
        let result = self.primitive(operator, &operands)?;
        self.list_if_cheap(result)
    }

    /// The value of a set, or its construction if it has none, as a filter of `Int` does not.
    fn value_or_structure(&mut self, set: ExprId, env: &Env) -> Encoded<Sym> {
        let (value, faults) = self.isolated(|this| this.value(set, env))?;
        if value == Sym::Undefined && faults[Channel::Refused] == Lit::TRUE {
            return self.structure(set, env);
        }
        self.raise(Lit::TRUE, faults);
        Ok(value)
    }

    /// A primitive on evaluated operands.
    pub(super) fn primitive(&mut self, operator: Builtin, operands: &[Sym]) -> Encoded<Sym> {
        if operands.contains(&Sym::Undefined) {
            return Ok(Sym::Undefined);
        }
        let mut counts = operands.iter().map(Sym::constant_alternatives);
        let combinations = counts.try_fold(1, |product: usize, count| Some(product.saturating_mul(count?)));
        let few = combinations.is_some_and(|count| count <= MAX_CONSTANT_COMBINATIONS);
        match (operator, operands) {
            (Builtin::Print, [_, value]) => Ok(value.clone()),
            _ if combinations == Some(1) => self.concretely(operator, operands),
            (Builtin::Equal, [a, b]) => self.equal(a, b).map(Sym::bool),
            (Builtin::Equivalent, [a, b]) => {
                let (a, b) = (self.truth(a)?, self.truth(b)?);
                Ok(Sym::bool(self.aig.iff(a, b)))
            }
            (Builtin::Negate, [a]) => self.arithmetic(Builtin::Subtract, &Sym::int(0), a),
            (
                Builtin::Add
                | Builtin::Subtract
                | Builtin::Multiply
                | Builtin::Quotient
                | Builtin::Remainder
                | Builtin::Divide
                | Builtin::Less
                | Builtin::AtMost
                | Builtin::Greater
                | Builtin::AtLeast,
                [a, b],
            ) => self.arithmetic(operator, a, b),
            (
                Builtin::Range | Builtin::PowerSet | Builtin::Product | Builtin::FunctionSet | Builtin::Seq,
                _,
            ) => self.construct(operator, operands),
            _ if few => self.concretely(operator, operands),

            (Builtin::Union | Builtin::Intersection | Builtin::Difference, [a, b]) => {
                self.combine(operator, a, b)
            }
            (Builtin::BigUnion, [sets]) => self.big_union(sets),
            (Builtin::Cardinality, [set]) => self.cardinality(set),
            (Builtin::IsFiniteSet, [set]) => self.candidates(set).map(|_| Sym::Const(Value::Bool(true))),

            (Builtin::Domain, [function]) => self.domain(function),
            (Builtin::MapsTo, [key, value]) => self.maps_to(key, value),
            (Builtin::Merge, [a, b]) => self.merge(a, b),

            // These also take strings, which are always constants.
            (Builtin::Len | Builtin::Concat | Builtin::Tail | Builtin::SubSeq, [first, ..])
                if first.alternatives().any(|(_, value)| value.kind() == Some(Kind::Str)) =>
            {
                self.concretely(operator, operands)
            }
            (Builtin::Len, [sequence]) => self.length(sequence),
            (Builtin::Head, [sequence]) => self.head(sequence),
            (Builtin::Tail, [sequence]) => self.tail(sequence),
            (Builtin::Append, [sequence, item]) => {
                let item = self.normalised(item.clone())?;
                self.concatenate(sequence, &Sym::tuple([item]))
            }
            (Builtin::Concat, [a, b]) => self.concatenate(a, b),
            (Builtin::SubSeq, [sequence, from, to]) => self.subsequence(sequence, from, to),
            _ => self.concretely(operator, operands),
        }
    }

    pub(super) fn concretely(&mut self, operator: Builtin, operands: &[Sym]) -> Encoded<Sym> {
        self.by_cases(operands, |this, case| this.evaluator.builtin(operator, case))
    }
}
