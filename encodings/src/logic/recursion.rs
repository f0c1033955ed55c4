//! Recursive operators and functions, which are unfolded a few times. Where that is not enough there is a gap,
//! and the solver must show that it is not reached. No recursive equation is ever assumed, since it may have
//! no solution.
//!
//! One that adds a number at each step down a sequence or an integer is a sum, by induction on the steps. That it
//! has this form at each step is left to the solver too: where it has not, there is a gap.

use tlasym_tla::ir::{DefId, ExprId, ExprKind, Level};

use super::scope::{Binding, Scope};
use super::term::{FALSE, Head, ONE, Sort, TRUE, Term, ZERO};
use super::translator::{Translated, Translator};
use super::value::{Form, Set, Sym};
use crate::error::EncodeError;

/// How many calls deep a recursion is followed where it is not known to go on. Each may double the formula.
const MAX_UNCERTAIN: usize = 6;

/// The body of a recursion, and for a function the address of its environment.
type Recursion = (ExprId, usize);

/// What the calls of a recursion are taken for while one step of it is translated.
#[derive(Clone)]
pub(super) struct Rest {
    recursion: Recursion,
    frames: [usize; 2],
    /// What they must be called on. At the last step there must be no call.
    arguments: Option<Vec<Sym>>,
    total: Term,
}

type Body<'a, 'm> = &'a mut dyn FnMut(&mut Translator<'m>, &[Sym]) -> Translated<Sym>;

impl<'m> Translator<'m> {
    /// The value of a call that is the rest of a sum, or a whole one.
    fn as_sum(
        &mut self,
        recursion: Recursion,
        scope: &Scope,
        arguments: &[Sym],
        body: Body<'_, 'm>,
    ) -> Translated<Option<Sym>> {
        if let Some(rest) = self.rest.clone() {
            if (rest.recursion, rest.frames) != (recursion, scope.frames()) {
                return Ok(None);
            }
            let is_expected = match rest.arguments {
                Some(expected) => self.equal(&Sym::tuple(expected), &Sym::tuple(arguments.to_vec()))?,
                None => FALSE,
            };
            let is_other = self.terms.not(is_expected);
            self.gap(is_other);
            return Ok(Some(Sym::Scalar(rest.total)));
        }
        for at in (0..arguments.len()).filter(|_| self.recursion.is_empty()).collect::<Vec<_>>() {
            match self.probe(|this| this.sum_down(recursion, scope, arguments, at, body)) {
                Ok((Some(total), faults)) => {
                    faults.into_iter().for_each(|fault| self.record(fault));
                    return Ok(Some(Sym::Scalar(total)));
                }
                Ok(_) | Err(EncodeError::Refused(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(None)
    }

    /// The sum of a recursion that takes the argument `at` to its `Tail`, or down by 1 to 0.
    fn sum_down(
        &mut self,
        recursion: Recursion,
        scope: &Scope,
        arguments: &[Sym],
        at: usize,
        body: Body<'_, 'm>,
    ) -> Translated<Option<Term>> {
        let (steps, items) = match &arguments[at] {
            Sym::Function(domain, _) if matches!(domain.form(), Form::Range(..)) => {
                let (is_sequence, length) = self.indices(domain)?;
                let is_other = self.terms.not(is_sequence);
                self.gap(is_other);
                (length, self.parts(&arguments[at])?.map(|parts| parts.1))
            }
            &Sym::Scalar(number) if self.terms[number].sort == Sort::Int => {
                let is_negative = self.terms.less(number, ZERO);
                self.gap(is_negative);
                (number, None)
            }
            _ => return Ok(None),
        };
        if self.terms.as_int(steps).is_some() {
            return Ok(None);
        }
        // The arguments at a step, which is numbered by the item or the integer that it takes.
        let arguments_at = |this: &mut Self, step: Term| {
            let (mut all, skipped) = (arguments.to_vec(), this.terms.subtract(step, ONE));
            all[at] = match &items {
                Some(items) => {
                    let length = this.terms.subtract(steps, skipped);
                    this.slice(items.clone(), skipped, length)?
                }
                None => Sym::Scalar(step),
            };
            Ok::<_, EncodeError>(all)
        };
        let mut run = |this: &mut Self, step: Term, next: Option<Term>, total: Term| {
            let (own, arguments) =
                (arguments_at(this, step)?, next.map(|next| arguments_at(this, next)).transpose()?);
            this.rest = Some(Rest { recursion, frames: scope.frames(), arguments, total });
            let value = body(this, &own);
            this.rest = None;
            Ok::<_, EncodeError>(match value? {
                Sym::Scalar(number) if this.terms[number].sort == Sort::Int => Some(number),
                _ => None,
            })
        };
        let (step, total) = (self.terms.variable(Sort::Int), self.terms.variable(Sort::Int));
        let (next, end) = match items {
            Some(_) => (self.terms.add(step, ONE), self.terms.add(steps, ONE)),
            None => (self.terms.subtract(step, ONE), ZERO),
        };
        let is_step = self.terms.between(ONE, step, steps);
        let weight = self.with_open(&[step, total], |this| {
            this.under(is_step, |this| {
                let Some(value) = run(this, step, Some(next), total)? else { return Ok(None) };
                let mut cases = vec![value];
                cases.extend(
                    this.terms[value].operands.iter().skip(1).filter(|_| this.terms[value].head == Head::If),
                );
                let Some(weight) = cases.into_iter().find_map(|case| this.increment(case, total)) else {
                    return Ok(None);
                };
                let sum = this.terms.add(total, weight);
                let is_sum = this.terms.equal(value, sum);
                let is_other = this.terms.not(is_sum);
                this.gap(is_other);
                Ok(Some(weight))
            })
        })?;
        let Some(weight) = weight.flatten() else { return Ok(None) };
        let Some(last) = run(self, end, None, ZERO)? else { return Ok(None) };
        let weight_at = &mut |this: &mut Self, member: &Sym| {
            let member = this.integer(member)?;
            Ok(this.terms.substitute(weight, &[(step, member)]))
        };
        let sum = self.sum(&Set::new(Form::Range(ONE, steps)), Some(weight_at))?;
        Ok(Some(self.terms.add(last, sum)))
    }

    /// Does the work of a recursive call. One on a constant, or under no new condition, is certain to be made.
    fn deeper(
        &mut self,
        is_constant: bool,
        work: impl FnOnce(&mut Self) -> Translated<Sym>,
    ) -> Translated<Sym> {
        let (conditions, uncertain) = self.recursion.last().copied().unwrap_or((self.conditions, 0));
        let uncertain = uncertain + usize::from(!is_constant && conditions != self.conditions);
        if uncertain > MAX_UNCERTAIN {
            self.gap(TRUE);
            return Ok(Sym::Undefined);
        }
        self.recursion.push((self.conditions, uncertain));
        let result = work(self);
        self.recursion.pop();
        result
    }

    /// The body of a recursive operator, in a scope that has its arguments.
    pub fn recursive_call(&mut self, def: DefId, scope: &Scope) -> Translated<Sym> {
        let (body, parameters) = (self.program[def].body, &self.program[def].params);
        if self.recursion.is_empty() {
            let by_value = |this: &mut Self| {
                let each = parameters.iter().map(|&parameter| match scope.env.get(parameter) {
                    Some(binding @ (Binding::Value(_) | Binding::Delayed(_))) => this.force(binding, scope),
                    _ => Err(this.refusal("an operator as a value")),
                });
                each.collect::<Translated<Vec<Sym>>>()
            };
            let is_primed = self.program[body].level > Level::State;
            match self.probe(by_value) {
                Ok((arguments, faults)) if !is_primed => {
                    let step = &mut |this: &mut Self, arguments: &[Sym]| {
                        let pairs = parameters.iter().zip(arguments);
                        this.value(
                            body,
                            &pairs
                                .fold(scope.clone(), |scope, (&name, value)| scope.with(name, value.clone())),
                        )
                    };
                    if let Some(sum) = self.as_sum((body, 0), scope, &arguments, step)? {
                        faults.into_iter().for_each(|fault| self.record(fault));
                        return Ok(sum);
                    }
                }
                Ok(_) | Err(EncodeError::Refused(_)) => {}
                Err(error) => return Err(error),
            }
        }
        self.deeper(false, |this| this.value(body, scope))
    }

    /// One entry of a function that is written out. The others are not evaluated.
    pub fn entry(&mut self, function: ExprId, scope: &Scope, key: &Sym) -> Translated<Sym> {
        let program = self.program;
        let ExprKind::Function { this: itself, binders, body } = &program[function].kind else {
            return Err(self.refusal("this function"));
        };
        let domain = self.joint_set(binders, scope)?;
        if self.is_checking() {
            let is_key = self.contains(&domain, key)?;
            self.require(is_key);
        }
        let at = |this: &mut Self, scope: &Scope| {
            let scope = this.bind_jointly(binders, key, scope)?;
            this.value(*body, &scope)
        };
        let Some(itself) = itself else { return at(self, scope) };
        let inner = scope.in_env(scope.env.with(*itself, scope.env.delay(function)));
        if self.rest.is_some() || self.size(&domain).is_none() {
            let step = &mut |this: &mut Self, key: &[Sym]| {
                let scope = this.bind_jointly(binders, &key[0], &inner)?;
                this.value(*body, &scope)
            };
            if let Some(sum) =
                self.as_sum((function, scope.env.address()), scope, std::slice::from_ref(key), step)?
            {
                return Ok(sum);
            }
        }
        if let Some(constant) = self.concrete(key) {
            if self.contains(&domain, key)? == FALSE {
                return Ok(Sym::Undefined);
            }
            let place = (function, scope.env.address(), scope.frames(), constant);
            let dependents = self.dependents;
            let known = self.entries.get(&place).map(|(_, memo)| memo.clone());
            let (value, memo) = self.recall(known, |this| this.deeper(true, |this| at(this, &inner)))?;
            if dependents == self.dependents {
                self.entries.insert(place, (scope.env.clone(), memo));
            }
            return Ok(value);
        }
        if let Sym::Scalar(_) = key
            && let Some(keys) = self.ordered(&domain)?
        {
            let mut options = Vec::new();
            for (_, known) in keys {
                let is_this = self.equal(key, &known)?;
                options.extend(
                    self.under(is_this, |this| this.entry(function, scope, &known))?
                        .map(|value| (is_this, value)),
                );
            }
            return Ok(self.choice(options));
        }
        self.deeper(false, |this| at(this, &inner))
    }
}
