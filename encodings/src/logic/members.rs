//! Ranging over a set: by listing a small one, or else by variables.
//!
//! The [`Source`]s of a set give exactly its members. A member that is itself a set or a function is given by a
//! handle: a variable of a sort of its own, on which uninterpreted functions depend. The sort is meant to have
//! a handle for each such value. Solvers do not know that, so they can only prove less.

use std::rc::Rc;

use tlasym_tla::value::Value;

use super::term::{FALSE, MODEL, Name, STRING, Sort, TRUE, Term};
use super::translator::{Translated, Translator};
use super::value::{Form, Set, Source, Sym, Unknown};

/// The largest set that is listed. A formula without quantifiers is decided more surely, but is larger.
pub(super) const MAX_LISTED: usize = 40;
/// The most copies of a formula that nested listings make.
const MAX_COPIES: usize = 600;
/// The most sources of one set. Each is a copy of the formula too.
const MAX_SOURCES: usize = 4096;

type Body<'a, 'm, T> = &'a mut dyn FnMut(&mut Translator<'m>, &Sym) -> Translated<T>;

fn source(
    sorts: Vec<Sort>,
    build: impl Fn(&mut Translator, &[Term]) -> Translated<(Term, Sym)> + 'static,
) -> Source {
    Source { sorts, build: Rc::new(build) }
}

/// The members of a source that pass a test, which is given their variables too.
fn narrowed(
    base: &Source,
    test: impl Fn(&mut Translator, &Sym, &[Term]) -> Translated<Term> + 'static,
) -> Source {
    let build = base.build.clone();
    source(base.sorts.clone(), move |this, variables| {
        let (guard, member) = build(this, variables)?;
        let passes = this.under(guard, |this| test(this, &member, variables))?.unwrap_or(FALSE);
        Ok((this.terms.and([guard, passes]), member))
    })
}

impl<'m> Translator<'m> {
    /// How long a list of the members is, if it is short.
    pub fn size(&self, set: &Set) -> Option<usize> {
        let size = match set.form() {
            Form::Listed(members) => members.len(),
            &Form::Range(low, high) => {
                let span = self.terms.as_int(high)?.checked_sub(self.terms.as_int(low)?)?;
                usize::try_from(span.saturating_add(1)).unwrap_or(0)
            }
            Form::Union(parts) => parts.iter().map(|part| self.size(part)).sum::<Option<usize>>()?,
            Form::If(_, then, otherwise) => self.size(then)? + self.size(otherwise)?,
            Form::Filter(base, _) | Form::Image(base, _) | Form::Part(base, _) => self.size(base)?,
            Form::Subsets(whole) => 1usize.checked_shl(self.size(whole)? as u32)?,
            Form::Records(fields) => {
                fields.iter().try_fold(1usize, |product, (_, set)| product.checked_mul(self.size(set)?))?
            }
            _ => return None,
        };
        (size <= MAX_LISTED).then_some(size)
    }

    /// The possible members of a small set, each with the condition for it to be one. They may repeat.
    pub fn list(&mut self, set: &Set) -> Translated<Option<Vec<(Term, Sym)>>> {
        if self.size(set).is_none() {
            return Ok(None);
        }
        self.listed(set).map(Some)
    }

    fn listed(&mut self, set: &Set) -> Translated<Vec<(Term, Sym)>> {
        let mut members = Vec::new();
        match set.form() {
            Form::Listed(listed) => members.clone_from(listed),
            &Form::Range(low, high)
                if let Some((low, high)) = self.terms.as_int(low).zip(self.terms.as_int(high)) =>
            {
                members.extend((low..=high).map(|number| (TRUE, Sym::Scalar(self.terms.int(number)))));
            }
            Form::Union(parts) => {
                for part in parts {
                    members.extend(self.listed(part)?);
                }
            }
            Form::If(test, then, otherwise) => {
                for (test, part) in [(*test, then), (self.terms.not(*test), otherwise)] {
                    for (guard, member) in self.listed(part)? {
                        members.push((self.terms.and([test, guard]), member));
                    }
                }
            }
            Form::Filter(base, test) => {
                for (guard, member) in self.listed(base)? {
                    let passes = self.under(guard, |this| test(this, &member))?.unwrap_or(FALSE);
                    members.push((self.terms.and([guard, passes]), member));
                }
            }
            Form::Image(base, rule) => {
                for (guard, member) in self.listed(base)? {
                    members
                        .extend(self.under(guard, |this| rule(this, &member))?.map(|image| (guard, image)));
                }
            }
            Form::Part(within, unknown) => {
                for (guard, member) in self.listed(within)? {
                    let holds = match self.relation(unknown, &member) {
                        Some(holds) => holds,
                        None => self.any_by_sources(set, &mut |this, other| this.equal(&member, other))?,
                    };
                    members.push((self.terms.and([guard, holds]), member));
                }
            }
            Form::Subsets(whole) => {
                let all = self.listed(whole)?;
                for chosen in 0..1usize << all.len() {
                    let part = all.iter().enumerate().filter(|(at, _)| chosen >> at & 1 == 1);
                    let guard = self.terms.and(part.clone().map(|(_, (guard, _))| *guard));
                    members.push((guard, Sym::Set(Set::of(part.map(|(_, (_, member))| member.clone())))));
                }
            }
            Form::Records(fields) => {
                let mut records = vec![(TRUE, Vec::new())];
                for (key, set) in fields {
                    let (values, mut longer) = (self.listed(set)?, Vec::new());
                    for (outer, before) in &records {
                        for (inner, value) in &values {
                            let fields = [before, &[(key.clone(), value.clone())][..]].concat();
                            longer.push((self.terms.and([*outer, *inner]), fields));
                        }
                    }
                    records = longer;
                }
                members
                    .extend(records.into_iter().map(|(guard, fields)| (guard, Sym::Record(fields.into()))));
            }
            _ => return Err(self.refusal("a list of this set")),
        }
        members.retain(|(guard, _)| *guard != FALSE);
        Ok(members)
    }

    /// That `body` is true of each member.
    pub fn all(&mut self, set: &Set, body: Body<'_, 'm, Term>) -> Translated<Term> {
        let Some(size) = self.size(set).filter(|size| size * self.copies <= MAX_COPIES) else {
            return match set.form() {
                Form::Union(parts) => {
                    let each: Vec<Term> =
                        parts.iter().map(|part| self.all(part, body)).collect::<Translated<_>>()?;
                    Ok(self.terms.and(each))
                }
                _ => self.all_by_sources(set, body),
            };
        };
        let (members, outer) = (self.listed(set)?, self.copies);
        self.copies *= size.max(1);
        let instance = |(guard, member): (Term, Sym)| {
            let holds = self.under(guard, |this| body(this, &member))?.unwrap_or(TRUE);
            Ok(self.terms.implies(guard, holds))
        };
        let each: Translated<Vec<Term>> = members.into_iter().map(instance).collect();
        self.copies = outer;
        Ok(self.terms.and(each?))
    }

    fn all_by_sources(&mut self, set: &Set, body: Body<'_, 'm, Term>) -> Translated<Term> {
        let mut each = Vec::new();
        for source in self.sources(set)?.iter() {
            each.push(self.with_variables(&source.sorts, |this, variables| {
                let (guard, member) = (source.build)(this, variables)?;
                let holds = this.under(guard, |this| body(this, &member))?.unwrap_or(TRUE);
                let holds = this.terms.implies(guard, holds);
                Ok(this.terms.forall_by_cases(variables, holds))
            })?);
        }
        Ok(self.terms.and(each))
    }

    pub fn any(&mut self, set: &Set, body: Body<'_, 'm, Term>) -> Translated<Term> {
        let none =
            self.all(set, &mut |this, member| body(this, member).map(|holds| this.terms.not(holds)))?;
        Ok(self.terms.not(none))
    }

    pub fn any_by_sources(&mut self, set: &Set, body: Body<'_, 'm, Term>) -> Translated<Term> {
        let denied =
            &mut |this: &mut Self, member: &Sym| body(this, member).map(|holds| this.terms.not(holds));
        let none = self.all_by_sources(set, denied)?;
        Ok(self.terms.not(none))
    }

    /// Records the faults of `work` on each member.
    pub fn check_members(&mut self, set: &Set, work: Body<'_, 'm, Sym>) -> Translated<()> {
        if self.is_checking() {
            self.all(set, &mut |this, member| work(this, member).map(|_| TRUE))?;
        }
        Ok(())
    }

    /// For each source, a member made of new constants, and the condition for it to be one.
    pub fn witnesses(&mut self, set: &Set, name: &str) -> Translated<Vec<(Term, Sym)>> {
        debug_assert!(self.open.is_empty(), "a constant cannot depend on a variable");
        let mut found = Vec::new();
        for source in self.sources(set)?.iter() {
            let constant = |&sort: &Sort| {
                let name = self.terms.new_name(name);
                self.terms.apply(&name, &[], sort)
            };
            let constants: Vec<Term> = source.sorts.iter().map(constant).collect();
            found.push((source.build)(self, &constants)?);
        }
        found.retain(|(guard, _)| *guard != FALSE);
        Ok(found)
    }

    /// The one sort of all members, if their form shows it.
    pub fn sort_of_members(&self, set: &Set) -> Option<Sort> {
        let common = |sorts: &mut dyn Iterator<Item = Option<Sort>>| {
            sorts.reduce(|first, next| first.filter(|_| first == next)).flatten()
        };
        match set.form() {
            Form::Listed(members) => common(&mut members.iter().map(|(_, member)| match member {
                Sym::Scalar(term) => Some(self.terms[*term].sort),
                _ => None,
            })),
            Form::Range(..) => Some(Sort::Int),
            Form::All(sort) => Some(*sort),
            Form::Union(parts) => common(&mut parts.iter().map(|part| self.sort_of_members(part))),
            Form::If(_, then, otherwise) => {
                common(&mut [then, otherwise].map(|part| self.sort_of_members(part)).into_iter())
            }
            Form::Filter(base, _) | Form::Part(base, _) => self.sort_of_members(base),
            _ => None,
        }
    }

    /// Whether a sort has finitely many values: the free sets do.
    pub fn is_finite_sort(&self, sort: Sort) -> bool {
        ![Sort::Int, Sort::Real, STRING, MODEL].contains(&sort)
    }

    pub fn sources(&mut self, set: &Set) -> Translated<Rc<[Source]>> {
        if let Some(known) = set.known_sources().get() {
            return Ok(known.clone());
        }
        let sources = self.new_sources(set)?;
        if sources.len() > MAX_SOURCES {
            return Err(self.refusal("a set with this many kinds of member"));
        }
        Ok(set.known_sources().get_or_init(|| sources.into()).clone())
    }

    fn new_sources(&mut self, set: &Set) -> Translated<Vec<Source>> {
        let whole = set.clone();
        let is_plain = matches!(set.form(), Form::Range(..) | Form::All(_))
            || matches!(set.form(), Form::Listed(members) if members.len() > 1);
        if let Some(sort) = self.sort_of_members(set).filter(|_| is_plain) {
            return Ok(vec![source(vec![sort], move |this, variables| {
                let member = Sym::Scalar(variables[0]);
                Ok((this.contains(&whole, &member)?, member))
            })]);
        }
        let mut all = Vec::new();
        match set.form() {
            Form::Listed(members) => {
                all.extend(
                    members.iter().cloned().map(|member| source(Vec::new(), move |_, _| Ok(member.clone()))),
                );
            }
            Form::Union(parts) => {
                for part in parts {
                    all.extend_from_slice(&self.sources(part)?);
                }
            }
            Form::If(test, then, otherwise) => {
                for (test, part) in [(*test, then), (self.terms.not(*test), otherwise)] {
                    all.extend(
                        self.sources(part)?.iter().map(|base| narrowed(base, move |_, _, _| Ok(test))),
                    );
                }
            }
            Form::Filter(base, test) => {
                for base in self.sources(base)?.iter() {
                    let test = test.clone();
                    all.push(narrowed(base, move |this, member, _| test(this, member)));
                }
            }
            Form::Part(within, unknown) => {
                for (at, base) in self.sources(within)?.iter().enumerate() {
                    let unknown = unknown.clone();
                    all.push(narrowed(base, move |this, member, variables| {
                        let by_variables = unknown.part(format!("source{at}"), variables);
                        Ok(this
                            .relation(&unknown, member)
                            .unwrap_or_else(|| this.unknown(&by_variables, Sort::Bool)))
                    }));
                }
            }
            Form::Image(base, rule) => {
                for base in self.sources(base)?.iter() {
                    let (build, rule) = (base.build.clone(), rule.clone());
                    all.push(source(base.sorts.clone(), move |this, variables| {
                        let (guard, member) = build(this, variables)?;
                        Ok((guard, this.under(guard, |this| rule(this, &member))?.unwrap_or(Sym::Undefined)))
                    }));
                }
            }
            Form::Records(fields) => all = self.record_sources(fields)?,
            Form::Flatten(sets) => all = self.flattened_sources(sets)?,
            Form::Subsets(base) if self.size(base).is_some() => {
                let (base, count) = (base.clone(), self.size(base).unwrap_or(0));
                all.push(source(vec![Sort::Bool; count], move |this, chosen| {
                    let members = this.listed(&base)?.into_iter().zip(chosen);
                    let members =
                        members.map(|((guard, member), &chosen)| (this.terms.and([guard, chosen]), member));
                    Ok((TRUE, Sym::Set(Set::new(Form::Listed(members.collect())))))
                }));
            }
            Form::Subsets(_) | Form::Functions(..) | Form::PartialFunctions(..) | Form::Sequences(_) => {
                let (sort, name) = match self.shared_handles(set)? {
                    Some(shared) => shared,
                    None => (self.terms.new_sort("Handle", None), self.terms.new_name("member")),
                };
                all.push(source(vec![sort], move |this, handle| {
                    let member =
                        this.pick(&whole, &Unknown { name: name.clone(), arguments: handle.to_vec() })?;
                    Ok((this.contains(&whole, &member)?, member))
                }));
            }
            _ => return Err(self.refusal("the members of a set that the invariant says nothing of")),
        }
        Ok(all)
    }

    /// The handles for `SUBSET S` where `S` has only flat members. All such sets with the same sorts share them.
    fn shared_handles(&mut self, set: &Set) -> Translated<Option<(Sort, Name)>> {
        let Form::Subsets(base) = set.form() else { return Ok(None) };
        let mut sorts = Vec::new();
        for source in self.sources(base)?.iter() {
            let open = |this: &mut Self, variables: &[Term]| (source.build)(this, variables);
            let ((_, member), _) = self.probe(|this| this.with_variables(&source.sorts, open))?;
            let Some(flats) = self.flats(&member) else { return Ok(None) };
            sorts.extend(flats.iter().flat_map(|(_, flat)| &flat.leaves).map(|&leaf| self.terms[leaf].sort));
        }
        sorts.sort_unstable();
        sorts.dedup();
        let new = || (self.terms.new_sort("Subset", None), self.terms.new_name("subset"));
        Ok(Some(self.handles.entry(sorts).or_insert_with(new).clone()))
    }

    /// The handle that the one source of `family`, a part of some `SUBSET S`, makes `value` of.
    pub fn handle_in(&mut self, family: &Set, value: &Sym) -> Translated<Option<Term>> {
        let (Some(all), Sym::Set(value)) = (family.supersets().last(), value) else { return Ok(None) };
        let (Form::Subsets(base), Form::Part(within, unknown)) = (all.form(), value.form()) else {
            return Ok(None);
        };
        if !base.is(within) || self.size(base).is_some() {
            return Ok(None);
        }
        let is_shared = self.shared_handles(all)?.is_some_and(|(_, name)| name == unknown.name);
        Ok(unknown.arguments.first().copied().filter(|_| is_shared))
    }

    fn record_sources(&mut self, fields: &[(Value, Set)]) -> Translated<Vec<Source>> {
        let mut combinations = vec![Vec::new()];
        for (key, set) in fields {
            let sources = self.sources(set)?;
            if combinations.len() * sources.len() > MAX_SOURCES {
                return Err(self.refusal("a set with this many kinds of member"));
            }
            let extend = |before: &Vec<_>| -> Vec<_> {
                sources.iter().map(|each| [before, &[(key.clone(), each.clone())][..]].concat()).collect()
            };
            combinations = combinations.iter().flat_map(extend).collect();
        }
        let combined = |parts: Vec<(_, Source)>| {
            source(
                parts.iter().flat_map(|(_, part)| part.sorts.clone()).collect(),
                move |this, mut variables| {
                    let (mut guards, mut fields) = (Vec::new(), Vec::new());
                    for (key, part) in &parts {
                        let (own, rest) = variables.split_at(part.sorts.len());
                        let (guard, value) = (part.build)(this, own)?;
                        guards.push(guard);
                        fields.push((Value::clone(key), value));
                        variables = rest;
                    }
                    Ok((this.terms.and(guards), Sym::Record(fields.into())))
                },
            )
        };
        Ok(combinations.into_iter().map(combined).collect())
    }

    fn flattened_sources(&mut self, sets: &Set) -> Translated<Vec<Source>> {
        let mut all = Vec::new();
        for outer in self.sources(sets)?.iter() {
            let build = outer.build.clone();
            let inner = move |this: &mut Translator, variables: &[Term]| {
                let (guard, member) = build(this, variables)?;
                let set = this.unchecked(|this| this.as_set(&member))?;
                Ok((guard, this.sources(&set)?))
            };
            let sorts_of =
                |sources: &[Source]| sources.iter().map(|each| each.sorts.clone()).collect::<Vec<_>>();
            let (_, sample) =
                self.exactly(|this| this.with_variables(&outer.sorts, |this, all| inner(this, all)))?;
            for (at, own) in sample.iter().enumerate() {
                let (inner, expected, count) = (inner.clone(), sorts_of(&sample), outer.sorts.len());
                all.push(source([&outer.sorts[..], &own.sorts].concat(), move |this, variables| {
                    let (guard, sources) = inner(this, &variables[..count])?;
                    if sorts_of(&sources) != expected {
                        return Err(this.refusal("this UNION"));
                    }
                    let (is_member, member) = (sources[at].build)(this, &variables[count..])?;
                    Ok((this.terms.and([guard, is_member]), member))
                }));
            }
        }
        Ok(all)
    }
}
