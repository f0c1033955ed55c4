//! Folds. One that adds a number for each item is a sum, whatever the order. Others need a short collection.

use tlasym_tla::ir::{Builtin, DefId, ExprKind};
use tlasym_tla::value::Value;

use super::scope::{Binding, Scope};
use super::term::{Head, ONE, Sort, TRUE, Term, ZERO};
use super::translator::{Translated, Translator};
use super::value::{Form, Set, Sym};

type Step<'a, 'm> = &'a mut dyn FnMut(&mut Translator<'m>, &Sym, &Sym) -> Translated<Sym>;

impl<'m> Translator<'m> {
    pub fn fold(
        &mut self,
        is_sequence: bool,
        base: Sym,
        collection: &Sym,
        step: Step<'_, 'm>,
    ) -> Translated<Sym> {
        if !is_sequence {
            let set = self.as_set(collection)?;
            return self.fold_set(base, &set, step);
        }
        let (length, items) = self.as_sequence(collection)?;
        self.fold_set(base, &Set::new(Form::Range(ONE, length)), &mut |this, so_far, index| {
            let item = items(this, index)?;
            step(this, so_far, &item)
        })
    }

    fn fold_set(&mut self, base: Sym, set: &Set, step: Step<'_, 'm>) -> Translated<Sym> {
        if let Some(members) = self.ordered(set)? {
            return members.iter().try_fold(base, |so_far, (guard, member)| {
                self.branch(*guard, |this| step(this, &so_far, member), |_| Ok(so_far.clone()))
            });
        }
        self.summed(&base, set, step)
    }

    /// The fold of a step that adds to what it is given a number that depends on the member alone.
    pub fn summed(&mut self, base: &Sym, set: &Set, step: Step<'_, 'm>) -> Translated<Sym> {
        let refusal =
            |this: &Self| this.refusal("a fold that is no sum of integers, unless it is over few constants");
        let base = match *base {
            Sym::Scalar(base) if self.terms[base].sort == Sort::Int => base,
            _ => return Err(refusal(self)),
        };
        let weight = &mut |this: &mut Self, member: &Sym| {
            this.with_variables(&[Sort::Int], |this, so_far| {
                let after = step(this, &Sym::Scalar(so_far[0]), member)?;
                let Sym::Scalar(after) = after else {
                    return if matches!(after, Sym::Undefined) { Ok(ZERO) } else { Err(refusal(this)) };
                };
                this.increment(after, so_far[0]).ok_or_else(|| refusal(this))
            })
        };
        let total = self.sum(set, Some(weight))?;
        Ok(Sym::Scalar(self.terms.add(base, total)))
    }

    /// The `n` of a term that is `variable + n`.
    pub fn increment(&mut self, term: Term, variable: Term) -> Option<Term> {
        let is_apart = |other: Term| !self.terms.reads(other, variable);
        match (&self.terms[term].head, &*self.terms[term].operands) {
            _ if term == variable => Some(ZERO),
            (Head::Add, &[inner, other]) | (Head::Add, &[other, inner]) if is_apart(other) => {
                let inner = self.increment(inner, variable)?;
                Some(self.terms.add(inner, other))
            }
            (Head::If, &[test, then, otherwise]) if is_apart(test) => {
                let (then, otherwise) =
                    (self.increment(then, variable)?, self.increment(otherwise, variable)?);
                Some(self.terms.ite(test, then, otherwise))
            }
            _ => None,
        }
    }

    /// The value of an operator of a built-in module whose definition is a fold, where that is over too much.
    pub fn library_call(
        &mut self,
        def: DefId,
        arguments: &[Binding],
        scope: &Scope,
    ) -> Translated<Option<Sym>> {
        let definition = &self.program[def];
        let name = definition.name.rsplit('!').next().unwrap_or_default();
        match (definition.standard_module, name, &arguments[definition.captured.min(arguments.len())..]) {
            (Some("Sequences"), "SelectSeq", [sequence, keep]) => {
                let sequence = self.force(sequence, scope)?;
                self.selection(&sequence, keep, scope)
            }
            (Some("FiniteSetsExt"), "Max" | "Min", [set]) => {
                let set = self.force(set, scope)?;
                let set = self.as_set(&set)?;
                let order = if name == "Max" { Builtin::AtLeast } else { Builtin::AtMost };
                self.extreme(&set, order).map(Some)
            }
            (Some("Folds"), "MapThenFoldSet", [operator, base, image, pick, set])
                if self.picks_a_member(pick) =>
            {
                let (base, set) = (self.force(base, scope)?, self.force(set, scope)?);
                let set = self.as_set(&set)?;
                if self.ordered(&set)?.is_some_and(|members| members.iter().all(|(guard, _)| *guard == TRUE))
                {
                    return Ok(None);
                }
                let step = &mut |this: &mut Self, so_far: &Sym, member: &Sym| {
                    let image = this.operate(image, &[member], scope)?;
                    this.operate(operator, &[&image, so_far], scope)
                };
                self.summed(&base, &set, step).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// Whether an operator is `LAMBDA s : CHOOSE x \in s : TRUE`.
    fn picks_a_member(&self, operator: &Binding) -> bool {
        let Binding::Operator(def, _) = operator else { return false };
        let (program, definition) = (self.program, &self.program[*def]);
        let ExprKind::Choose(binder, test) = &program[definition.body].kind else { return false };
        matches!(program[*test].kind, ExprKind::Literal(Value::Bool(true)))
            && matches!(program[binder.set].kind, ExprKind::Local(set) if definition.params.last() == Some(&set))
    }

    /// The member of a finite set of numbers that stands in `order` to all.
    pub fn extreme(&mut self, set: &Set, order: Builtin) -> Translated<Sym> {
        if self.is_checking() {
            let needs = [self.is_finite(set)?, self.any(set, &mut |_, _| Ok(TRUE))?];
            needs.into_iter().for_each(|need| self.require(need));
            self.check_members(set, &mut |this, member| this.calculate(order, member, member))?;
        }
        let is_extreme = &mut |this: &mut Self, best: &Sym| {
            this.all(set, &mut |this, other| {
                this.calculate(order, best, other).and_then(|holds| this.truth(&holds))
            })
        };
        self.unchecked(|this| this.choose(set, is_extreme))
    }

    /// `SelectSeq` on a sequence of unknown length: the items at the increasing positions that are kept.
    fn selection(&mut self, sequence: &Sym, keep: &Binding, scope: &Scope) -> Translated<Option<Sym>> {
        let (length, items) = self.as_sequence(sequence)?;
        if self.terms.as_int(length).is_some() {
            return Ok(None);
        }
        let [index, first, second] = [(); 3].map(|()| self.terms.variable(Sort::Int));
        let is_index = self.terms.between(ONE, index, length);
        let is_kept = self.with_open(&[index], |this| {
            this.under(is_index, |this| {
                let item = items(this, &Sym::Scalar(index))?;
                this.operate(keep, &[&item], scope).and_then(|is_kept| this.truth(&is_kept))
            })
        })?;
        let is_kept = self.terms.and([is_index, is_kept.unwrap_or(TRUE)]);
        let (unknown, is_new) = self.template("selection", &[index], &[is_kept, length]);
        let count = self.unknown_length(&unknown);
        let about = unknown.clone();
        let position =
            move |this: &mut Translator, at: Term| this.unknown(&unknown.part("position", &[at]), Sort::Int);
        if is_new {
            let (earlier, later) = (position(self, first), position(self, second));
            let rank = self.unknown(&about.part("rank", &[index]), Sort::Int);
            let back = position(self, rank);
            let terms = &mut self.terms;
            let ordered =
                [terms.at_most(ONE, first), terms.less(first, second), terms.at_most(second, count)];
            let is_ranked = [terms.between(ONE, rank, count), terms.equal(back, index)];
            let facts = [
                (terms.at_most(ZERO, length), terms.at_most(count, length)),
                (terms.between(ONE, first, count), terms.substitute(is_kept, &[(index, earlier)])),
                (terms.and(ordered), terms.less(earlier, later)),
                (is_kept, terms.and(is_ranked)),
            ];
            for (premise, conclusion) in facts {
                let fact = self.terms.implies(premise, conclusion);
                self.add_fact(&about, fact);
            }
        }
        let item = move |this: &mut Translator, at: Term| {
            let at = position(this, at);
            items(this, &Sym::Scalar(at))
        };
        self.sequence(count, item).map(Some)
    }
}
