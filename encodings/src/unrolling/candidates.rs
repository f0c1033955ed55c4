//! The values that a free constant may have when no `ASSUME` lists them.
//!
//! They are all those of its sample's kind, and each that the spec compares it with. If an `ASSUME`
//! mentions it, they are also the model values and every kind that occurs there. One too many does no
//! harm: it is either ruled out by the `ASSUME`s or allowed by them.
//!
//! Model values and strings are those that the spec mentions, and a fresh one for each free constant.
//! Equality tells no two other ones apart, so that many show every way for the constants to coincide.

use std::collections::BTreeSet;

use tlasym_tla::eval::{Evaluator, State};
use tlasym_tla::ir::{Builtin, ExprId, ExprKind, Level, Program, VarId};
use tlasym_tla::model::Model;
use tlasym_tla::value::{Kind, Value};

use super::Session;
use crate::aig::Lit;
use crate::error::EncodeError;
use crate::partial::Encoded;
use crate::symbolic::{Channel, Env, Sym};

/// A state in which each free constant has its sample. All else is 0, as is a constant without one.
pub fn samples(model: &Model, evaluator: &mut Evaluator) -> State {
    let mut state = vec![Value::Int(0); model.program.variables.len()];
    // One sample may be defined from another.
    for free in model.free.iter().cycle().take(model.free.len().pow(2)) {
        if let Some(Ok(value)) =
            model.sample(*free).map(|sample| evaluator.evaluate(sample, &[], &state, &[]))
        {
            state[free.index()] = value;
        }
    }
    state
}

impl Session<'_> {
    /// A value that can be any candidate for `constant`.
    pub(super) fn any_candidate(&mut self, constant: VarId, assumptions: &[ExprId]) -> Encoded<Sym> {
        let (model, program) = (self.model, &self.model.program);
        let name = &program.variables[constant.index()];
        let samples = samples(model, &mut self.partial.evaluator);
        let sample = &samples[constant.index()];
        if let kind @ (Kind::Set | Kind::Map) = sample.kind() {
            let noun = if kind == Kind::Set { "set" } else { "function" };
            return Err(EncodeError::Refused(format!(
                "`{name}` is a {noun}, and a {noun} cannot be left free unless an ASSUME `{name} \\in S` lists its values"
            )));
        }
        let related = related(program, constant, assumptions);
        let everything = program.reachable(roots(model));
        let mut values = BTreeSet::from([sample.clone()]);
        values.extend(self.compared_with(constant, &everything));
        let mut kinds = BTreeSet::from([sample.kind()]);
        kinds.extend((!related.is_empty()).then_some(Kind::Model));
        let mut mentioned = BTreeSet::new();
        related.iter().for_each(|&id| add_literals(&program[id].kind, &mut mentioned));
        for &id in &related {
            match program[id].kind {
                ExprKind::Variable(other) => _ = mentioned.insert(samples[other.index()].clone()),
                ExprKind::Builtin(Builtin::Nat | Builtin::Int | Builtin::Real, _) => {
                    _ = kinds.insert(Kind::Number)
                }
                ExprKind::Builtin(Builtin::Strings, _) => _ = kinds.insert(Kind::Str),
                ExprKind::Builtin(Builtin::Infinity, _) => _ = values.insert(Value::Infinity),
                _ => {}
            }
        }
        kinds.extend(mentioned.iter().map(Value::kind));

        let is_fraction = |value: &Value| matches!(value, Value::Real(_));
        let has_reals =
            program.exprs.iter().any(|expr| matches!(expr.kind, ExprKind::Builtin(Builtin::Real, _)));
        let real =
            is_fraction(sample) || mentioned.iter().any(is_fraction) || (has_reals && !related.is_empty());
        let mut options = Vec::new();
        if kinds.contains(&Kind::Number) {
            let number = match real {
                true => self.partial.build().unknown(true).map(Sym::number),
                false => self.partial.any_integer(false).map(|(_, integer)| integer),
            };
            let lacks_solver =
                || EncodeError::Refused(format!("`{name}` may be any real, which needs an SMT solver"));
            options.push((Lit::TRUE, number.ok_or_else(lacks_solver)?));
            self.unbounded.push(constant.index());
            values.retain(|value| !(matches!(value, Value::Int(_)) || real && is_fraction(value)));
        }
        if kinds.contains(&Kind::Bool) {
            values.extend([false, true].map(Value::Bool));
        }
        everything.iter().for_each(|&id| add_literals(&program[id].kind, &mut mentioned));
        self.fresh = fresh_values(model, &mentioned);
        let symbols = mentioned
            .iter()
            .chain(&self.fresh)
            .filter(|value| matches!(value.kind(), Kind::Model | Kind::Str));
        values.extend(symbols.filter(|value| kinds.contains(&value.kind())).cloned());
        options.extend(values.into_iter().map(|value| (Lit::TRUE, Sym::Const(value))));
        for &assumption in assumptions {
            self.add_structures(constant, assumption, &Env::default(), true, &mut options)?;
        }

        let selected = self.partial.selector(options.len());
        for ((guard, _), selected) in options.iter_mut().zip(selected) {
            *guard = self.aig().and(*guard, selected);
        }
        let some = self.aig().any(options.iter().map(|(guard, _)| *guard));
        self.assume(some)?;
        Ok(self.partial.choice(options))
    }

    /// The `v` of each `constant = v` and `constant \in {v, ...}` among `exprs`.
    fn compared_with(&mut self, constant: VarId, exprs: &[ExprId]) -> Vec<Value> {
        let (program, mut found) = (&self.model.program, Vec::new());
        for &id in exprs {
            let ExprKind::Builtin(operator @ (Builtin::Equal | Builtin::In), operands) = &program[id].kind
            else {
                continue;
            };
            for (subject, other) in [(operands[0], operands[1]), (operands[1], operands[0])] {
                if !matches!(program[named(program, subject)].kind, ExprKind::Variable(read) if read == constant)
                    || program[other].level > Level::Constant
                    || !program[other].free.is_empty()
                {
                    continue;
                }
                match (operator, self.partial.evaluator.constant(other)) {
                    (Builtin::Equal, Ok(value)) => found.push(value),
                    (_, Ok(Value::Set(members))) if subject == operands[0] => {
                        found.extend(members.iter().cloned())
                    }
                    _ => {}
                }
            }
        }
        found.retain(|value| !matches!(value.kind(), Kind::Set | Kind::Map));
        found
    }

    /// Adds the sets and functions that `constant` may be for `expr` to have the `wanted` truth value.
    fn add_structures(
        &mut self,
        constant: VarId,
        expr: ExprId,
        env: &Env,
        wanted: bool,
        options: &mut Vec<(Lit, Sym)>,
    ) -> Encoded<()> {
        let program = &self.model.program;
        let (expr, env) = self.partial.unfold_fully(expr, env);
        let parts = match &program[expr].kind {
            ExprKind::Not(operand) => vec![(*operand, !wanted)],
            ExprKind::And(parts) | ExprKind::Or(parts) => parts.iter().map(|&part| (part, wanted)).collect(),
            ExprKind::Implies(premise, conclusion) => vec![(*premise, !wanted), (*conclusion, wanted)],
            ExprKind::If(test, then, otherwise) => vec![(*test, true), (*then, wanted), (*otherwise, wanted)],
            _ if !wanted => Vec::new(),
            _ => {
                let refusals = self.partial.refusals.len();
                let (branches, faults) = self.partial.generate_initial(expr, &env, &self.constants)?;
                let is_sequences =
                    |id: ExprId| matches!(program[id].kind, ExprKind::Builtin(Builtin::Seq, _));
                if faults[Channel::Refused] != Lit::FALSE
                    && program.reachable([expr]).into_iter().any(is_sequences)
                {
                    return Err(EncodeError::unencodable(&self.partial.refusals));
                }
                self.partial.refusals.truncate(refusals);
                for branch in branches {
                    for (guard, value) in
                        branch.frame.get(constant).iter().flat_map(|value| value.alternatives())
                    {
                        if matches!(value.kind(), Some(Kind::Set | Kind::Map)) {
                            options.push((self.aig().and(branch.guard, guard), value.clone()));
                        }
                    }
                }
                Vec::new()
            }
        };
        parts
            .into_iter()
            .try_for_each(|(part, wanted)| self.add_structures(constant, part, &env, wanted, options))
    }
}

/// What `expr` stands for, through definitions without parameters.
fn named(program: &Program, mut expr: ExprId) -> ExprId {
    while let ExprKind::Call(def, arguments) = &program[expr].kind
        && arguments.is_empty()
        && !program[*def].recursive
    {
        expr = program[*def].body;
    }
    expr
}

/// All the expressions in the conjuncts of `assumptions` that read `constant`, or a free constant tied to it.
fn related(program: &Program, constant: VarId, assumptions: &[ExprId]) -> Vec<ExprId> {
    let (mut pending, mut conjuncts) = (assumptions.to_vec(), Vec::new());
    while let Some(expr) = pending.pop() {
        match &program[named(program, expr)].kind {
            ExprKind::And(parts) => pending.extend(parts),
            _ => conjuncts.push(program.reachable([expr])),
        }
    }
    let read = |id: &ExprId| {
        if let ExprKind::Variable(variable) = program[*id].kind { Some(variable) } else { None }
    };
    let (mut tied, mut found) = (BTreeSet::from([constant]), Vec::new());
    while let Some(at) =
        conjuncts.iter().position(|all| all.iter().filter_map(read).any(|read| tied.contains(&read)))
    {
        tied.extend(conjuncts[at].iter().filter_map(read));
        found.extend(conjuncts.swap_remove(at));
    }
    found
}

/// The user's definitions, the samples and the formulas of the proof.
fn roots(model: &Model) -> impl Iterator<Item = ExprId> {
    let own = model.program.defs.iter().filter(|def| def.standard_module.is_none() && !def.lifted);
    (own.map(|def| def.body))
        .chain(model.free.iter().filter_map(|&free| model.sample(free)))
        .chain(model.assumptions.iter().chain(&model.requested).map(|named| named.expr))
        .chain(model.checks.iter().map(|check| check.expr))
}

/// Adds the numbers, strings, Booleans and model values that are written in one expression.
fn add_literals(kind: &ExprKind, into: &mut BTreeSet<Value>) {
    fn add(value: &Value, into: &mut BTreeSet<Value>) {
        match value {
            Value::Set(set) => set.iter().for_each(|member| add(member, into)),
            Value::Map(map) => map.keys().iter().chain(map.values()).for_each(|part| add(part, into)),
            _ => _ = into.insert(value.clone()),
        }
    }
    match kind {
        ExprKind::Literal(value) => add(value, into),
        ExprKind::Record(fields) | ExprKind::RecordSet(fields) => {
            fields.iter().for_each(|(key, _)| add(key, into))
        }
        _ => {}
    }
}

/// For each free constant a model value and a string that are not `mentioned`.
fn fresh_values(model: &Model, mentioned: &BTreeSet<Value>) -> Vec<Value> {
    let symbols = &model.program.symbols;
    let pairs = (1..)
        .map(|number| format!("fresh{number}"))
        .map(|name| [symbols.model(&name), symbols.string(&name)]);
    pairs
        .filter(|pair| !pair.iter().any(|value| mentioned.contains(value)))
        .take(model.free.len())
        .flatten()
        .collect()
}
