//! A value that can be any member of a set, made of uninterpreted functions. It may be other values too, so
//! whoever needs a member also assumes that it is one.

use std::rc::Rc;

use tlasym_tla::value::Value;

use super::term::{ONE, Sort, TRUE, Term};
use super::translator::{Translated, Translator};
use super::value::{Form, Set, Sym, Unknown};

impl Translator<'_> {
    pub fn pick(&mut self, set: &Set, unknown: &Unknown) -> Translated<Sym> {
        match set.form() {
            Form::Listed(members) if members.len() == 1 => Ok(members[0].1.clone()),
            _ if let Some(sort) = self.sort_of_members(set) => Ok(Sym::Scalar(self.unknown(unknown, sort))),
            Form::Listed(members) => {
                Ok(self.one_of(members.iter().map(|(_, each)| each.clone()).collect(), unknown))
            }
            Form::Union(parts) => self.pick_among(parts, unknown),
            Form::If(_, then, otherwise) => self.pick_among(&[then.clone(), otherwise.clone()], unknown),
            Form::Filter(base, _) | Form::Part(base, _) => self.pick(base, unknown),
            Form::Image(base, rule) => {
                let member = self.pick(base, unknown)?;
                rule(self, &member)
            }
            Form::Flatten(sets) => {
                let member = self.pick(sets, &unknown.part("set", &[]))?;
                let set = self.unchecked(|this| this.as_set(&member))?;
                self.pick(&set, &unknown.part("member", &[]))
            }
            Form::Subsets(whole) => Ok(Sym::Set(Set::new(Form::Part(whole.clone(), unknown.clone())))),
            Form::Functions(domain, range) => Ok(any_function(domain.clone(), range, unknown)),
            Form::PartialFunctions(keys, range) => {
                let domain = Set::new(Form::Part(keys.clone(), unknown.part("domain", &[])));
                Ok(any_function(domain, range, unknown))
            }
            Form::Sequences(items) => {
                let indices = Set::new(Form::Range(ONE, self.unknown_length(unknown)));
                Ok(any_function(indices, items, unknown))
            }
            Form::Records(sets) => {
                let field =
                    |(key, set): &(Value, Set)| Ok((key.clone(), self.pick(set, &unknown.part(key, &[]))?));
                Ok(Sym::Record(sets.iter().map(field).collect::<Translated<_>>()?))
            }
            Form::Range(..) | Form::All(_) | Form::Opaque(_) => Ok(Sym::Opaque(unknown.clone())),
        }
    }

    fn pick_among(&mut self, sets: &[Set], unknown: &Unknown) -> Translated<Sym> {
        let each = sets.iter().enumerate().map(|(at, set)| self.pick(set, &unknown.part(at, &[])));
        let each = each.collect::<Translated<_>>()?;
        Ok(self.one_of(each, unknown))
    }

    fn one_of(&mut self, mut values: Vec<Sym>, unknown: &Unknown) -> Sym {
        values.retain(|value| !matches!(value, Sym::Undefined));
        let (count, mut tests) = (values.len(), Vec::new());
        for (at, value) in values.into_iter().enumerate() {
            let is_this = unknown.part(format!("is{at}"), &[]);
            tests.push((if at + 1 == count { TRUE } else { self.unknown(&is_this, Sort::Bool) }, value));
        }
        self.first_of(tests)
    }

    /// The first value whose test is true.
    pub fn first_of(&mut self, options: Vec<(Term, Sym)>) -> Sym {
        let add = |later, (test, value)| self.either(test, value, later);
        options.into_iter().rev().fold(Sym::Undefined, add)
    }
}

fn any_function(domain: Set, range: &Set, unknown: &Unknown) -> Sym {
    let (keys, range, unknown) = (domain.clone(), range.clone(), unknown.clone());
    let rule = move |this: &mut Translator, key: &Sym| {
        let mut options = Vec::new();
        if let Some(flats) = this.flats(key) {
            for (guard, flat) in flats {
                options.push((
                    guard,
                    this.pick(&range, &unknown.part(format!("at{}", flat.signature), &flat.leaves))?,
                ));
            }
            return Ok(this.choice(options));
        }
        let refusal =
            this.refusal("a function whose keys are sets or functions, unless they are few constants");
        let Some(keys) = this.list(&keys)? else { return Err(refusal) };
        for (_, known) in keys {
            let Some(name) = this.concrete(&known) else { return Err(refusal) };
            options.push((
                this.equal(key, &known)?,
                this.pick(&range, &unknown.part(format!("key{name}"), &[]))?,
            ));
        }
        Ok(this.first_of(options))
    };
    Sym::Function(domain, Rc::new(rule))
}
