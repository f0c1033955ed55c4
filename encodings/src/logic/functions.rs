//! Functions, records and sequences. A sequence is a function on `1..n`, as in TLA+.

use std::rc::Rc;

use tlasym_tla::ir::Builtin;
use tlasym_tla::value::{Kind, Value};

use super::flat::Flat;
use super::term::{FALSE, Head, ONE, Sort, TRUE, Term, ZERO};
use super::translator::{Translated, Translator};
use super::value::{Form, Rule, Set, Sym, Unknown, is_tuple};

/// A sequence of a constant length up to this is a tuple, which can be a key or a member of an unknown set.
const MAX_TUPLE: i64 = 16;

type Update<'a, 'm> = &'a mut dyn FnMut(&mut Translator<'m>, &Sym) -> Translated<Sym>;

fn nowhere() -> Rule {
    Rc::new(|_, _| Ok(Sym::Undefined))
}

impl<'m> Translator<'m> {
    /// The domain and the rule of a value that is no choice, if it is a function.
    pub fn parts(&mut self, value: &Sym) -> Translated<Option<(Set, Rule)>> {
        Ok(match value {
            Sym::Function(domain, rule) => Some((domain.clone(), rule.clone())),
            Sym::Record(fields) => {
                let domain = if is_tuple(fields) {
                    Set::new(Form::Range(ONE, self.terms.int(fields.len() as i64)))
                } else {
                    Set::of(fields.iter().map(|(key, _)| self.constant(key)).collect::<Translated<Vec<_>>>()?)
                };
                let fields = fields.clone();
                Some((
                    domain,
                    Rc::new(move |this: &mut Translator, key: &Sym| Ok(this.field(&fields, key)?.1)),
                ))
            }
            Sym::Opaque(opaque) => {
                Some((Set::new(Form::Opaque(opaque.part("domain", &[]))), opaque_entries(opaque)))
            }
            _ => None,
        })
    }

    fn as_function(&mut self, value: &Sym) -> Translated<(Set, Rule)> {
        let function = self.distribute(value, &mut |this, value| {
            Ok(this
                .parts(value)?
                .map_or_else(|| this.undefined(), |(domain, rule)| Sym::Function(domain, rule)))
        })?;
        Ok(self.parts(&function)?.unwrap_or_else(|| (Set::of([]), nowhere())))
    }

    /// Whether a record has a key, and its value there.
    fn field(&mut self, fields: &[(Value, Sym)], key: &Sym) -> Translated<(Term, Sym)> {
        if let Some(key) = self.concrete(key) {
            let found = fields.iter().find(|(known, _)| *known == key);
            return Ok(found.map_or((FALSE, Sym::Undefined), |(_, value)| (TRUE, value.clone())));
        }
        let mut options = Vec::new();
        for (known, value) in fields {
            let known = self.constant(known)?;
            options.push((self.equal(key, &known)?, value.clone()));
        }
        Ok((self.terms.or(options.iter().map(|(guard, _)| *guard)), self.choice(options)))
    }

    pub fn apply(&mut self, function: &Sym, key: &Sym) -> Translated<Sym> {
        self.distribute(function, &mut |this, function| match function {
            Sym::Record(fields) => {
                let (is_key, value) = this.field(fields, key)?;
                this.require(is_key);
                Ok(value)
            }
            Sym::Function(domain, rule) => {
                if this.is_checking() {
                    let is_key = this.contains(domain, key)?;
                    this.require(is_key);
                }
                rule(this, key)
            }
            Sym::Opaque(opaque) => opaque_entries(opaque)(this, key),
            _ => Ok(this.undefined()),
        })
    }

    /// `function` with what is at `keys` updated. A key outside the domain changes nothing.
    pub fn except(&mut self, function: &Sym, keys: &[Sym], update: Update<'_, 'm>) -> Translated<Sym> {
        let [key, deeper @ ..] = keys else { return update(self, function) };
        self.distribute(function, &mut |this, function| match function {
            Sym::Record(fields) => {
                let mut new = Vec::new();
                for (known, old) in fields.iter() {
                    let here = this.constant(known)?;
                    let is_here = this.equal(key, &here)?;
                    let value =
                        this.branch(is_here, |this| this.except(old, deeper, update), |_| Ok(old.clone()))?;
                    new.push((known.clone(), value));
                }
                Ok(Sym::Record(new.into()))
            }
            Sym::Function(domain, rule) => {
                let is_key = this.contains(domain, key)?;
                let new = this.under(is_key, |this| {
                    let old = rule(this, key)?;
                    this.except(&old, deeper, update)
                })?;
                let Some(new) = new else { return Ok(function.clone()) };
                let (key, rule) = (key.clone(), rule.clone());
                let updated = move |this: &mut Translator, at: &Sym| {
                    let is_here = this.equal(at, &key)?;
                    this.branch(is_here, |_| Ok(new.clone()), |this| rule(this, at))
                };
                Ok(Sym::Function(domain.clone(), Rc::new(updated)))
            }
            Sym::Opaque(_) => Ok(Sym::Opaque(this.new_unknown("updated"))),
            _ => Ok(this.undefined()),
        })
    }

    /// How many integers `low..high` has.
    pub fn range_size(&mut self, low: Term, high: Term) -> Term {
        let before = self.terms.subtract(low, ONE);
        let size = self.terms.subtract(high, before);
        let is_proper = if self.is_natural(size) { TRUE } else { self.terms.at_most(ZERO, size) };
        self.terms.ite(is_proper, size, ZERO)
    }

    /// Whether a number is plainly not negative.
    fn is_natural(&self, number: Term) -> bool {
        let node = &self.terms[number];
        match node.head {
            Head::Function(at) => self.terms.functions[at].0.text.ends_with(".length"),
            Head::Add => node.operands.iter().all(|&operand| self.is_natural(operand)),
            _ => self.terms.as_int(number).is_some_and(|number| number >= 0),
        }
    }

    /// The length of an unknown sequence.
    pub fn unknown_length(&mut self, sequence: &Unknown) -> Term {
        let (name, sort) = (sequence.name.part("length"), Sort::Int);
        let count = self.terms.functions.len();
        let length = self.terms.apply(&name, &sequence.arguments, sort);
        if self.terms.functions.len() > count {
            let any: Vec<Term> =
                sequence.arguments.iter().map(|&each| self.terms.variable(self.terms[each].sort)).collect();
            let any = self.terms.apply(&name, &any, sort);
            let fact = self.terms.at_most(ZERO, any);
            self.add_fact(sequence, fact);
        }
        length
    }

    /// Whether a set is `1..n`, and that `n`.
    pub fn indices(&mut self, set: &Set) -> Translated<(Term, Term)> {
        match set.form() {
            &Form::Range(low, high) => {
                let reasons = [self.terms.equal(low, ONE), self.terms.less(high, low)];
                Ok((self.terms.or(reasons), self.range_size(low, high)))
            }
            Form::If(test, then, otherwise) => {
                let (then, otherwise) = (self.indices(then)?, self.indices(otherwise)?);
                Ok((self.terms.ite(*test, then.0, otherwise.0), self.terms.ite(*test, then.1, otherwise.1)))
            }
            _ => {
                let (is_finite, size) = (self.is_finite(set)?, self.unchecked(|this| this.cardinality(set))?);
                let is_within = self.is_subset(set, &Set::new(Form::Range(ONE, size)))?;
                Ok((self.terms.and([is_finite, is_within]), size))
            }
        }
    }

    /// The length and the items of a sequence.
    pub fn as_sequence(&mut self, value: &Sym) -> Translated<(Term, Rule)> {
        for (guard, value) in value.alternatives() {
            // The evaluator takes a string as a sequence.
            if matches!(value, Sym::Scalar(term) if self.terms.kind(self.terms[term].sort) == Some(Kind::Str))
            {
                self.gap(guard);
            }
        }
        let (domain, rule) = self.as_function(value)?;
        let (is_sequence, length) = self.indices(&domain)?;
        self.require(is_sequence);
        Ok((length, rule))
    }

    pub fn sequence(
        &mut self,
        length: Term,
        item: impl Fn(&mut Translator, Term) -> Translated<Sym> + 'static,
    ) -> Translated<Sym> {
        if let Some(length @ ..=MAX_TUPLE) = self.terms.as_int(length) {
            let at = |index| {
                let index = self.terms.int(index);
                item(self, index)
            };
            return Ok(Sym::tuple((1..=length).map(at).collect::<Translated<Vec<_>>>()?));
        }
        let rule = move |this: &mut Translator, index: &Sym| {
            let index = this.unchecked(|this| this.integer(index))?;
            item(this, index)
        };
        Ok(Sym::Function(Set::new(Form::Range(ONE, length)), Rc::new(rule)))
    }

    fn concatenate(&mut self, left: &Sym, right: &Sym) -> Translated<Sym> {
        let ((first, left), (second, right)) = (self.as_sequence(left)?, self.as_sequence(right)?);
        let length = self.terms.add(first, second);
        self.sequence(length, move |this, index| {
            let (is_left, later) = (this.terms.at_most(index, first), this.terms.subtract(index, first));
            let later = Sym::Scalar(if second == ONE { ONE } else { later });
            this.branch(is_left, |this| left(this, &Sym::Scalar(index)), |this| right(this, &later))
        })
    }

    pub fn slice(&mut self, items: Rule, skipped: Term, length: Term) -> Translated<Sym> {
        self.sequence(length, move |this, index| {
            let index = this.terms.add(index, skipped);
            items(this, &Sym::Scalar(index))
        })
    }

    pub fn function_operator(&mut self, builtin: Builtin, operands: &[Sym]) -> Translated<Sym> {
        match (builtin, operands) {
            (Builtin::Domain, [function]) => Ok(Sym::Set(self.as_function(function)?.0)),
            (Builtin::MapsTo, [key, value]) => {
                let value = value.clone();
                Ok(match self.concrete(key) {
                    Some(key) => Sym::Record([(key, value)].into()),
                    None => Sym::Function(Set::of([key.clone()]), Rc::new(move |_, _| Ok(value.clone()))),
                })
            }
            (Builtin::Merge, [Sym::Record(left), Sym::Record(right)]) => {
                let fields: std::collections::BTreeMap<_, _> =
                    right.iter().chain(left.iter()).cloned().collect();
                Ok(Sym::Record(fields.into_iter().collect()))
            }
            (Builtin::Merge, [left, right]) => {
                let ((first, left), (second, right)) = (self.as_function(left)?, self.as_function(right)?);
                let domain = Set::new(Form::Union(vec![first.clone(), second]));
                let rule = move |this: &mut Translator, key: &Sym| {
                    let is_left = this.contains(&first, key)?;
                    this.branch(is_left, |this| left(this, key), |this| right(this, key))
                };
                Ok(Sym::Function(domain, Rc::new(rule)))
            }
            (Builtin::Len, [sequence]) => Ok(Sym::Scalar(self.as_sequence(sequence)?.0)),
            (Builtin::Concat, [left, right]) => self.concatenate(left, right),
            (Builtin::Append, [sequence, item]) => self.concatenate(sequence, &Sym::tuple([item.clone()])),
            (Builtin::Head | Builtin::Tail, [sequence]) => {
                let (length, items) = self.as_sequence(sequence)?;
                let (has_first, rest) = (self.terms.at_most(ONE, length), self.terms.subtract(length, ONE));
                self.require(has_first);
                if builtin == Builtin::Head {
                    items(self, &Sym::Scalar(ONE))
                } else {
                    self.slice(items, ONE, rest)
                }
            }
            (Builtin::SubSeq, [sequence, first, last]) => {
                let ((length, items), first, last) =
                    (self.as_sequence(sequence)?, self.integer(first)?, self.integer(last)?);
                let within = [self.terms.at_most(ONE, first), self.terms.at_most(last, length)];
                let reasons = [self.terms.less(last, first), self.terms.and(within)];
                let fits = self.terms.or(reasons);
                self.require(fits);
                let (skipped, length) = (self.terms.subtract(first, ONE), self.range_size(first, last));
                self.slice(items, skipped, length)
            }
            _ => Err(self.refusal(&format!("{builtin:?}"))),
        }
    }
}

/// The rule of a function of which nothing is known.
pub(super) fn opaque_entries(function: &Unknown) -> Rule {
    let function = function.clone();
    Rc::new(move |this, key| {
        let Some(flats) = this.flats(key) else { return Ok(Sym::Opaque(this.new_unknown("entry"))) };
        let entry = |(guard, flat): (Term, Flat)| {
            (guard, Sym::Opaque(function.part(format!("at{}", flat.signature), &flat.leaves)))
        };
        Ok(this.choice(flats.into_iter().map(entry).collect()))
    })
}
