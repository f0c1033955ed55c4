//! Translates an expression by its form. Faults follow the evaluator's order, from left to right.

use std::rc::Rc;

use tlasym_tla::ir::{Binder, Builtin, DefId, ExprId, ExprKind, Level, Program};
use tlasym_tla::value::{Kind, Value};

use super::members::MAX_LISTED;
use super::scope::{Binding, Env, Scope};
use super::term::{FALSE, Sort, TRUE, Term, ZERO};
use super::translator::{Translated, Translator};
use super::value::{Form, Rule, Set, Sym};
use crate::error::EncodeError;

/// How deep expressions may stand within each other, calls included. More needs more stack.
const MAX_NESTING: usize = 1500;

impl Translator<'_> {
    pub fn value(&mut self, expr: ExprId, scope: &Scope) -> Translated<Sym> {
        self.poll()?;
        if self.nesting > MAX_NESTING {
            return Err(self.refusal("a recursion this deep"));
        }
        let (node, outer) = (&self.program[expr], self.place);
        self.place = node.span;
        self.nesting += 1;
        let mut result = self.value_of_form(expr, scope);
        if matches!(result, Err(EncodeError::Refused(_)))
            && let Some(value) = self.evaluated(expr)
        {
            result = self.constant(&value);
        }
        self.nesting -= 1;
        self.place = outer;
        result
    }

    /// The value of a closed constant, by the evaluator.
    fn evaluated(&mut self, expr: ExprId) -> Option<Value> {
        let node = &self.program[expr];
        (node.level == Level::Constant && node.free.is_empty()).then(|| self.evaluator.constant(expr).ok())?
    }

    pub fn condition(&mut self, expr: ExprId, scope: &Scope) -> Translated<Term> {
        let value = self.value(expr, scope)?;
        self.truth(&value)
    }

    pub fn truth(&mut self, value: &Sym) -> Translated<Term> {
        self.satisfies(value, &mut |this, value| match value {
            &Sym::Scalar(term) if this.terms[term].sort == Sort::Bool => Ok(term),
            Sym::Opaque(opaque) => Ok(this.narrowed(opaque, Sort::Bool).1),
            _ => {
                this.undefined();
                Ok(FALSE)
            }
        })
    }

    pub fn set(&mut self, expr: ExprId, scope: &Scope) -> Translated<Set> {
        let value = self.value(expr, scope)?;
        self.as_set(&value)
    }

    fn values(&mut self, exprs: &[ExprId], scope: &Scope) -> Translated<Vec<Sym>> {
        exprs.iter().map(|&expr| self.value(expr, scope)).collect()
    }

    fn value_of_form(&mut self, expr: ExprId, scope: &Scope) -> Translated<Sym> {
        let program = self.program;
        match &program[expr].kind {
            ExprKind::Literal(value) => self.constant(value),
            ExprKind::Variable(variable) => scope.current.values[variable.index()].clone().ok_or_else(|| {
                self.refusal(&format!("`{}` before it has a value", program.variables[variable.index()]))
            }),
            ExprKind::Local(local) => match scope.env.get(*local) {
                Some(binding) => self.force(binding, scope),
                None => Err(EncodeError::Internal("a name is not bound".into())),
            },
            ExprKind::With(local, value, body) => {
                self.value(*body, &scope.in_env(scope.env.with(*local, scope.env.argument(program, *value))))
            }
            ExprKind::Call(def, _)
                if program[*def].recursive
                    && let Some(value) = self.evaluated(expr) =>
            {
                self.constant(&value)
            }
            ExprKind::Function { .. } if let Some(table) = self.evaluated(expr).filter(is_small_table) => {
                self.constant(&table)
            }
            ExprKind::Call(..) | ExprKind::CallLocal(..) => match scope.env.callee(program, expr) {
                Some((def, arguments)) => self.call(def, arguments, scope),
                None => Err(self.refusal("this operator")),
            },
            ExprKind::Builtin(Builtin::BigUnion, operands)
                if let Some([keys, range]) = partial_functions(program, operands[0]) =>
            {
                Ok(Sym::Set(Set::new(Form::PartialFunctions(
                    self.set(keys, scope)?,
                    self.set(range, scope)?,
                ))))
            }
            ExprKind::Builtin(builtin, operands) => self.builtin(*builtin, operands, scope),
            ExprKind::If(test, then, otherwise) => {
                let test = self.condition(*test, scope)?;
                self.branch(test, |this| this.value(*then, scope), |this| this.value(*otherwise, scope))
            }
            ExprKind::Case(arms, other) => {
                let mut options = Vec::new();
                for (guard, arm) in self.arms(arms, *other, scope)? {
                    options.extend(
                        self.under(guard, |this| this.value(arm, scope))?.map(|value| (guard, value)),
                    );
                }
                Ok(self.choice(options))
            }
            ExprKind::Choose(binder, body) => {
                let set = self.set(binder.set, scope)?;
                self.choose(&set, &mut |this, member| {
                    let scope = this.bind(binder, member, scope)?;
                    this.condition(*body, &scope)
                })
            }
            ExprKind::Set(items) => Ok(Sym::Set(Set::of(self.values(items, scope)?))),
            ExprKind::Filter(binder, body) => {
                let (set, rule) = self.comprehension(std::slice::from_ref(binder), *body, scope, true)?;
                Ok(Sym::Set(set.filter(move |this, member| {
                    let value = rule(this, member)?;
                    this.unchecked(|this| this.truth(&value))
                })))
            }
            ExprKind::Image(binders, body) => {
                let (set, rule) = self.comprehension(binders, *body, scope, false)?;
                Ok(Sym::Set(Set::new(Form::Image(set, rule))))
            }
            ExprKind::Function { this, binders, body } => {
                let env = this.map_or(scope.env.clone(), |this| scope.env.with(this, scope.env.delay(expr)));
                let (domain, rule) = self.comprehension(binders, *body, &scope.in_env(env), false)?;
                Ok(Sym::Function(domain, rule))
            }
            ExprKind::Tuple(items) => Ok(Sym::tuple(self.values(items, scope)?)),
            ExprKind::Record(fields) => Ok(Sym::Record(self.fields(fields, scope, Self::value)?.into())),
            ExprKind::RecordSet(fields) => {
                Ok(Sym::Set(Set::new(Form::Records(self.fields(fields, scope, Self::set)?))))
            }
            ExprKind::Apply(function, key) => {
                let (written, env) = scope.env.unfold_fully(program, *function);
                let key = self.value(*key, scope)?;
                if let ExprKind::Function { .. } = program[written].kind {
                    return self.entry(written, &scope.in_env(env), &key);
                }
                let function = self.value(*function, scope)?;
                self.apply(&function, &key)
            }
            ExprKind::Except(function, updates) => {
                let mut result = self.value(*function, scope)?;
                for update in updates {
                    let keys = self.values(&update.path, scope)?;
                    result = self.except(&result, &keys, &mut |this, old| {
                        this.value(update.value, &scope.with(update.at, old.clone()))
                    })?;
                }
                Ok(result)
            }
            ExprKind::Fold { sequence, operator, base, collection } => {
                let operator = scope.env.argument(program, *operator);
                let (base, collection) = (self.value(*base, scope)?, self.value(*collection, scope)?);
                self.fold(*sequence, base, &collection, &mut |this, so_far, item| {
                    this.operate(&operator, &[so_far, item], scope)
                })
            }
            ExprKind::Prime(operand) => self.value(*operand, &self.primed(scope)),
            ExprKind::Unsupported(what) => Err(self.refusal(what)),
            _ => self.formula(expr, scope).map(Sym::Scalar),
        }
    }

    fn formula(&mut self, expr: ExprId, scope: &Scope) -> Translated<Term> {
        let program = self.program;
        match &program[expr].kind {
            ExprKind::And(parts) => self.in_turn(parts.iter().map(|&part| (part, true)), scope),
            ExprKind::Or(parts) => {
                let none = self.in_turn(parts.iter().map(|&part| (part, false)), scope)?;
                Ok(self.terms.not(none))
            }
            ExprKind::Not(operand) => self.in_turn([(*operand, false)], scope),
            ExprKind::Implies(premise, conclusion) => {
                let broken = self.in_turn([(*premise, true), (*conclusion, false)], scope)?;
                Ok(self.terms.not(broken))
            }
            ExprKind::Forall(binders, body) => {
                self.for_all(binders, scope, &mut |this, scope| this.condition(*body, scope))
            }
            ExprKind::Exists(binders, body) => {
                let none =
                    self.for_all(binders, scope, &mut |this, scope| this.in_turn([(*body, false)], scope))?;
                Ok(self.terms.not(none))
            }
            ExprKind::Unchanged(operand) => self.unchanged(*operand, scope),
            ExprKind::OrStutter(action, subscript) => {
                let (moves, stays) = (self.condition(*action, scope)?, self.unchanged(*subscript, scope)?);
                Ok(self.terms.or([moves, stays]))
            }
            ExprKind::AndChange(action, subscript) => {
                let (moves, stays) = (self.condition(*action, scope)?, self.unchanged(*subscript, scope)?);
                let changes = self.terms.not(stays);
                Ok(self.terms.and([moves, changes]))
            }
            ExprKind::Enabled(_) | ExprKind::Mapped(..) => Err(self.refusal("ENABLED")),
            _ => Err(self.refusal("a temporal formula")),
        }
    }

    fn primed(&self, scope: &Scope) -> Scope {
        Scope { env: scope.env.clone(), current: scope.next.clone(), next: self.constants.clone() }
    }

    pub fn unchanged(&mut self, expr: ExprId, scope: &Scope) -> Translated<Term> {
        let (before, after) = (self.value(expr, scope)?, self.value(expr, &self.primed(scope))?);
        self.compare(&after, &before)
    }

    /// That each formula has the truth value beside it. One is reached only if those before it do.
    fn in_turn(
        &mut self,
        parts: impl IntoIterator<Item = (ExprId, bool)>,
        scope: &Scope,
    ) -> Translated<Term> {
        let mut all = TRUE;
        for (part, wanted) in parts {
            let Some(truth) = self.under(all, |this| this.condition(part, scope))? else { break };
            let truth = if wanted { truth } else { self.terms.not(truth) };
            all = self.terms.and([all, truth]);
        }
        Ok(all)
    }

    /// The arms of a `CASE`, each with the condition for it to be the first that applies.
    pub fn arms(
        &mut self,
        arms: &[(ExprId, ExprId)],
        other: Option<ExprId>,
        scope: &Scope,
    ) -> Translated<Vec<(Term, ExprId)>> {
        let (mut none, mut taken) = (TRUE, Vec::new());
        for &(test, arm) in arms {
            let Some(test) = self.under(none, |this| this.condition(test, scope))? else { break };
            taken.push((self.terms.and([none, test]), arm));
            let denied = self.terms.not(test);
            none = self.terms.and([none, denied]);
        }
        match other {
            Some(arm) => taken.push((none, arm)),
            None => _ = self.under(none, |this| Ok(this.undefined()))?,
        }
        Ok(taken)
    }

    fn fields<T>(
        &mut self,
        fields: &[(Value, ExprId)],
        scope: &Scope,
        translate: fn(&mut Self, ExprId, &Scope) -> Translated<T>,
    ) -> Translated<Vec<(Value, T)>> {
        let each = fields.iter().map(|(key, expr)| Ok((key.clone(), translate(self, *expr, scope)?)));
        let mut fields = each.collect::<Translated<Vec<_>>>()?;
        fields.sort_by(|left, right| left.0.cmp(&right.0));
        Ok(fields)
    }

    pub fn force(&mut self, binding: &Binding, scope: &Scope) -> Translated<Sym> {
        let delayed = match binding {
            Binding::Value(value) => return Ok(value.clone()),
            Binding::Operator(def, captured) => return self.call(*def, captured.clone(), scope),
            Binding::Delayed(delayed) => delayed,
        };
        let known = delayed.last.borrow().clone().filter(|(frames, _)| *frames == scope.frames());
        let work = |this: &mut Self| this.value(delayed.expr, &scope.in_env(delayed.env.clone()));
        let dependents = self.dependents;
        let (value, memo) = self.recall(known.map(|(_, memo)| memo), work)?;
        // The next use may be outside the quantifiers that are open now.
        if dependents == self.dependents {
            delayed.last.replace(Some((scope.frames(), memo)));
        }
        Ok(value)
    }

    /// Applies an operator that was passed as an argument.
    pub fn operate(&mut self, operator: &Binding, operands: &[&Sym], scope: &Scope) -> Translated<Sym> {
        let Binding::Operator(def, captured) = operator else { return Err(self.refusal("this operator")) };
        let operands = operands.iter().map(|&operand| Binding::Value(operand.clone()));
        self.call(*def, captured.iter().cloned().chain(operands).collect(), scope)
    }

    fn call(&mut self, def: DefId, arguments: Vec<Binding>, scope: &Scope) -> Translated<Sym> {
        let (program, definition) = (self.program, &self.program[def]);
        if let Some(value) = self.library_call(def, &arguments, scope)? {
            return Ok(value);
        }
        let scope = scope.in_env(Env::of_call(program, def, arguments));
        if definition.recursive {
            return self.recursive_call(def, &scope);
        }
        if !definition.params.is_empty() {
            return self.value(definition.body, &scope);
        }
        let frames = match self.level(definition.body) {
            Level::Constant => [0, 0],
            Level::State => [scope.current.id, 0],
            _ => scope.frames(),
        };
        let known = self.definitions.get(&(def, frames)).cloned();
        // What is remembered is used outside the quantifiers that are open now.
        let open = std::mem::take(&mut self.open);
        let result = self.recall(known, |this| this.value(definition.body, &scope));
        self.open = open;
        let (value, memo) = result?;
        self.definitions.insert((def, frames), memo);
        Ok(value)
    }

    pub fn bind(&mut self, binder: &Binder, member: &Sym, scope: &Scope) -> Translated<Scope> {
        if !binder.tuple {
            return Ok(binder
                .names
                .iter()
                .fold(scope.clone(), |scope, &name| scope.with(name, member.clone())));
        }
        let (length, item) = self.as_sequence(member)?;
        let count = self.terms.int(binder.names.len() as i64);
        let fits = self.terms.equal(length, count);
        self.require(fits);
        let mut scope = scope.clone();
        for (index, &name) in (1..).zip(&binder.names) {
            let index = Sym::Scalar(self.terms.int(index));
            scope = scope.with(name, item(self, &index)?);
        }
        Ok(scope)
    }

    /// The set that binders range over together. With several, its members are tuples.
    pub fn joint_set(&mut self, binders: &[Binder], scope: &Scope) -> Translated<Set> {
        match binders {
            [only] => self.set(only.set, scope),
            _ => Ok(Set::product(self.sets_of(binders, scope)?)),
        }
    }

    pub fn sets_of(&mut self, binders: &[Binder], scope: &Scope) -> Translated<Vec<Set>> {
        binders.iter().map(|binder| self.set(binder.set, scope)).collect()
    }

    /// Binds a member of [`Self::joint_set`].
    pub fn bind_jointly(&mut self, binders: &[Binder], member: &Sym, scope: &Scope) -> Translated<Scope> {
        if let [only] = binders {
            return self.bind(only, member, scope);
        }
        let mut scope = scope.clone();
        for (index, binder) in (1..).zip(binders) {
            let index = Sym::Scalar(self.terms.int(index));
            let item = self.apply(member, &index)?;
            scope = self.bind(binder, &item, &scope)?;
        }
        Ok(scope)
    }

    fn for_all(
        &mut self,
        binders: &[Binder],
        scope: &Scope,
        body: &mut dyn FnMut(&mut Self, &Scope) -> Translated<Term>,
    ) -> Translated<Term> {
        let sets = self.sets_of(binders, scope)?;
        self.for_all_in(binders, &sets, scope, body)
    }

    pub fn for_all_in(
        &mut self,
        binders: &[Binder],
        sets: &[Set],
        scope: &Scope,
        body: &mut dyn FnMut(&mut Self, &Scope) -> Translated<Term>,
    ) -> Translated<Term> {
        let [set, rest @ ..] = sets else { return body(self, scope) };
        self.all(set, &mut |this, member| {
            let scope = this.bind(&binders[0], member, scope)?;
            this.for_all_in(&binders[1..], rest, &scope, body)
        })
    }

    /// The set that binders range over, and `body` as a rule on it. Its faults are recorded now, for all members.
    fn comprehension(
        &mut self,
        binders: &[Binder],
        body: ExprId,
        scope: &Scope,
        is_condition: bool,
    ) -> Translated<(Set, Rule)> {
        let (set, binders, scope) = (self.joint_set(binders, scope)?, binders.to_vec(), scope.clone());
        let at = move |this: &mut Translator, member: &Sym| {
            let scope = this.bind_jointly(&binders, member, &scope)?;
            if is_condition {
                this.condition(body, &scope).map(Sym::Scalar)
            } else {
                this.value(body, &scope)
            }
        };
        self.check_members(&set, &mut |this, member| at(this, member))?;
        Ok((set, Rc::new(move |this: &mut Translator, member: &Sym| this.unchecked(|this| at(this, member)))))
    }

    fn builtin(&mut self, builtin: Builtin, operands: &[ExprId], scope: &Scope) -> Translated<Sym> {
        use Builtin::*;
        if builtin == Assert {
            let truth = self.condition(operands[0], scope)?;
            self.require(truth);
            return Ok(Sym::Scalar(TRUE));
        }
        let operands = self.values(operands, scope)?;
        let all = |sort| Set::new(Form::All(sort));
        Ok(match (builtin, &operands[..]) {
            (Print, [_, value]) => value.clone(),
            (Equal, [left, right]) => Sym::Scalar(self.compare(left, right)?),
            (Equivalent, [left, right]) => {
                let (left, right) = (self.truth(left)?, self.truth(right)?);
                Sym::Scalar(self.terms.equal(left, right))
            }
            (Infinity, _) => Sym::Infinity,
            (Int, _) => Sym::Set(all(Sort::Int)),
            (Real, _) => Sym::Set(all(Sort::Real)),
            (Nat, _) => Sym::Set(all(Sort::Int).filter(|this, member| {
                let number = this.unchecked(|this| this.integer(member))?;
                Ok(this.terms.at_most(ZERO, number))
            })),
            (Strings, _) => Sym::Set(self.all_of_kind(Kind::Str)),
            (Range, [low, high]) => Sym::Set(Set::new(Form::Range(self.integer(low)?, self.integer(high)?))),
            (Negate, [number]) => self.calculate(Subtract, &Sym::Scalar(ZERO), number)?,
            (
                Add | Subtract | Multiply | Quotient | Remainder | Divide | Power | Less | AtMost | Greater
                | AtLeast,
                [left, right],
            ) => self.calculate(builtin, left, right)?,
            (Domain | MapsTo | Merge | Len | Concat | Append | Head | Tail | SubSeq, _) => {
                self.function_operator(builtin, &operands)?
            }
            (Permutations | ToString, _) => {
                let values: Option<Vec<Value>> = operands.iter().map(|each| self.concrete(each)).collect();
                match values.and_then(|values| self.evaluator.builtin(builtin, &values).ok()) {
                    Some(value) => self.constant(&value)?,
                    None => return Err(self.refusal(&format!("{builtin:?} of what is not a constant"))),
                }
            }
            _ => self.set_operator(builtin, &operands)?,
        })
    }
}

/// `K` and `R`, if `sets` is `{[S -> R] : S \in SUBSET K}` and `R` does not mention `S`.
fn partial_functions(program: &Program, sets: ExprId) -> Option<[ExprId; 2]> {
    let ExprKind::Image(binders, each) = &program[sets].kind else { return None };
    let [Binder { names, tuple: false, set }] = &binders[..] else { return None };
    match (&program[*set].kind, &program[*each].kind) {
        (ExprKind::Builtin(Builtin::PowerSet, keys), ExprKind::Builtin(Builtin::FunctionSet, sides))
            if matches!(program[sides[0]].kind, ExprKind::Local(local) if local == names[0])
                && !program[sides[1]].free.contains(&names[0]) =>
        {
            Some([keys[0], sides[1]])
        }
        _ => None,
    }
}

/// Whether a constant function is better written out than translated from its definition.
fn is_small_table(function: &Value) -> bool {
    matches!(function, Value::Map(map) if map.len() <= MAX_LISTED && map.values().iter().all(|entry| entry.kind() < Kind::Set))
}
