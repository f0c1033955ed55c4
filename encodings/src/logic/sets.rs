//! Membership, inclusion and equality, each by the form of the set.

use tlasym_tla::ir::Builtin;
use tlasym_tla::value::Kind;

use super::term::{FALSE, Sort, TRUE, Term};
use super::translator::{Translated, Translator};
use super::value::{Form, Set, Sym, Unknown, have_same_keys};

impl Translator<'_> {
    pub fn as_set(&mut self, value: &Sym) -> Translated<Set> {
        let set = self.distribute(value, &mut |this, value| {
            Ok(match value {
                Sym::Set(_) => value.clone(),
                Sym::Opaque(opaque) => Sym::Set(Set::new(Form::Opaque(opaque.part("members", &[])))),
                _ => this.undefined(),
            })
        })?;
        Ok(if let Sym::Set(set) = set { set } else { Set::of([]) })
    }

    /// All strings or all model values, those of the free sets too.
    pub fn all_of_kind(&self, kind: Kind) -> Set {
        let sorts = (0..self.terms.sorts.len()).map(Sort::Named);
        let sorts = sorts.filter(|&sort| self.terms.kind(sort) == Some(kind));
        Set::new(Form::Union(sorts.map(|sort| Set::new(Form::All(sort))).collect()))
    }

    pub fn set_operator(&mut self, builtin: Builtin, operands: &[Sym]) -> Translated<Sym> {
        if let (Builtin::In, [member, set]) = (builtin, operands) {
            let set = self.as_set(set)?;
            return self.is_in(member, &set).map(Sym::Scalar);
        }
        let sets: Vec<Set> = operands.iter().map(|each| self.as_set(each)).collect::<Translated<_>>()?;
        let form = match (builtin, &sets[..]) {
            (Builtin::Subseteq, [left, right]) => return self.is_subset(left, right).map(Sym::Scalar),
            (Builtin::Cardinality, [set]) => return self.cardinality(set).map(Sym::Scalar),
            (Builtin::IsFiniteSet, [set]) => return self.is_finite(set).map(Sym::Scalar),
            (Builtin::Product, _) => return Ok(Sym::Set(Set::product(sets))),
            (Builtin::Intersection | Builtin::Difference, [left, right]) => {
                let is_common = builtin == Builtin::Intersection;
                let is_smaller = self.size(right).is_some() && self.size(left).is_none();
                let (base, other) = if is_common && is_smaller { (right, left) } else { (left, right) };
                let other = other.clone();
                return Ok(Sym::Set(base.filter(move |this, member| {
                    let is_in = this.contains(&other, member)?;
                    Ok(if is_common { is_in } else { this.terms.not(is_in) })
                })));
            }
            (Builtin::Union, _) => Form::Union(sets),
            (Builtin::PowerSet, [set]) => Form::Subsets(set.clone()),
            (Builtin::FunctionSet, [domain, range]) => Form::Functions(domain.clone(), range.clone()),
            (Builtin::Seq, [items]) => Form::Sequences(items.clone()),
            (Builtin::BigUnion, [sets]) => {
                self.check_members(sets, &mut |this, member| this.as_set(member).map(Sym::Set))?;
                let Some(members) = self.list(sets)? else {
                    return Ok(Sym::Set(Set::new(Form::Flatten(sets.clone()))));
                };
                let mut parts = Vec::new();
                for (guard, member) in members {
                    let part = self.unchecked(|this| this.as_set(&member))?;
                    parts.push(self.either_set(guard, &part, &Set::of([])));
                }
                Form::Union(parts)
            }
            _ => return Err(self.refusal(&format!("{builtin:?}"))),
        };
        Ok(Sym::Set(Set::new(form)))
    }

    /// `\in`, which fails if the set has members and none can be compared with the value.
    fn is_in(&mut self, value: &Sym, set: &Set) -> Translated<Term> {
        for (guard, value) in value.alternatives() {
            let kind = self.kind(&value).filter(|&kind| kind != Kind::Model && self.is_checking());
            let Some(kind) = kind.filter(|&kind| !self.is_plainly_comparable(set, kind)) else { continue };
            let has_members = self.any(set, &mut |_, _| Ok(TRUE))?;
            let has_like = self.any(set, &mut |this, member| {
                this.satisfies(member, &mut |this, member| {
                    Ok(if this.is_comparable(member, kind) { TRUE } else { FALSE })
                })
            })?;
            let premises = self.terms.and([guard, has_members]);
            let is_fine = self.terms.implies(premises, has_like);
            self.require(is_fine);
        }
        self.contains(set, value)
    }

    fn is_comparable(&self, value: &Sym, kind: Kind) -> bool {
        self.kind(value).is_none_or(|own| own == kind || own == Kind::Model)
    }

    /// Whether each member of a set can be compared with values of a kind, by the form of the set.
    fn is_plainly_comparable(&self, set: &Set, kind: Kind) -> bool {
        match set.form() {
            Form::Listed(members) => members
                .iter()
                .flat_map(|(_, each)| each.alternatives())
                .all(|(_, each)| self.is_comparable(&each, kind)),
            Form::Range(..) => kind == Kind::Number,
            Form::All(sort) => [Some(kind), Some(Kind::Model)].contains(&self.terms.kind(*sort)),
            Form::Union(parts) => parts.iter().all(|part| self.is_plainly_comparable(part, kind)),
            Form::If(_, one, other) => [one, other].iter().all(|part| self.is_plainly_comparable(part, kind)),
            Form::Filter(base, _) | Form::Part(base, _) => self.is_plainly_comparable(base, kind),
            Form::Subsets(_) => kind == Kind::Set,
            Form::Functions(..) | Form::PartialFunctions(..) | Form::Sequences(_) | Form::Records(_) => {
                kind == Kind::Map
            }
            Form::Image(..) | Form::Flatten(_) => false,
            Form::Opaque(_) => true,
        }
    }

    /// Whether a value is in a set. Values of different kinds are unequal.
    pub fn contains(&mut self, set: &Set, value: &Sym) -> Translated<Term> {
        self.poll()?;
        match set.form() {
            Form::Listed(members) => {
                let mut cases = Vec::new();
                for (guard, member) in members {
                    let is_this = self.equal(value, member)?;
                    cases.push(self.terms.and([*guard, is_this]));
                }
                Ok(self.terms.or(cases))
            }
            Form::Union(parts) => {
                let cases: Vec<Term> =
                    parts.iter().map(|part| self.contains(part, value)).collect::<Translated<_>>()?;
                Ok(self.terms.or(cases))
            }
            Form::If(test, then, otherwise) => {
                let (then, otherwise) = (self.contains(then, value)?, self.contains(otherwise, value)?);
                Ok(self.terms.ite(*test, then, otherwise))
            }
            Form::Image(base, rule) => self.any(base, &mut |this, member| {
                let image = rule(this, member)?;
                this.equal(value, &image)
            }),
            Form::Flatten(sets) => self.any(sets, &mut |this, member| {
                let part = this.unchecked(|this| this.as_set(member))?;
                this.contains(&part, value)
            }),
            _ => self.satisfies(value, &mut |this, value| this.contains_alternative(set, value)),
        }
    }

    fn contains_alternative(&mut self, set: &Set, value: &Sym) -> Translated<Term> {
        match (set.form(), value) {
            (Form::Filter(base, test), _) => {
                let is_in_base = self.contains(base, value)?;
                let passes = self.under(is_in_base, |this| test(this, value))?.unwrap_or(FALSE);
                Ok(self.terms.and([is_in_base, passes]))
            }
            (Form::Part(within, unknown), _) => self.part_contains(set, within, unknown, value),
            (Form::Opaque(unknown), _) => {
                Ok(self.relation(unknown, value).unwrap_or_else(|| self.undetermined()))
            }
            (Form::Range(..) | Form::All(_), Sym::Opaque(_)) => {
                self.any(set, &mut |this, member| this.equal(value, member))
            }
            (_, Sym::Opaque(_)) => Ok(self.undetermined()),
            (Form::Range(..) | Form::All(Sort::Int | Sort::Real), &Sym::Scalar(number))
                if matches!(self.terms[number].sort, Sort::Int | Sort::Real) =>
            {
                let bounds = match *set.form() {
                    Form::All(Sort::Real) => return Ok(TRUE),
                    Form::Range(low, high) => self.terms.between(low, number, high),
                    _ => TRUE,
                };
                let (_, is_whole) = self.terms.floor(number);
                Ok(self.terms.and([bounds, is_whole]))
            }
            (Form::All(sort), &Sym::Scalar(term)) if self.terms[term].sort == *sort => Ok(TRUE),
            (Form::Subsets(whole), Sym::Set(part)) => self.is_subset(part, whole),
            (Form::Records(sets), Sym::Record(fields)) if have_same_keys(sets, fields) => {
                let mut all = TRUE;
                for ((_, set), (_, field)) in sets.iter().zip(fields.iter()) {
                    let Some(fits) = self.under(all, |this| this.contains(set, field))? else { break };
                    all = self.terms.and([all, fits]);
                }
                Ok(all)
            }
            (Form::Records(sets), Sym::Function(domain, rule)) => {
                let keys: Vec<Sym> =
                    sets.iter().map(|(key, _)| self.constant(key)).collect::<Translated<_>>()?;
                let mut all = self.are_equal_sets(domain, &Set::of(keys.clone()))?;
                for ((_, set), key) in sets.iter().zip(&keys) {
                    let fits = |this: &mut Self| rule(this, key).and_then(|field| this.contains(set, &field));
                    let Some(fits) = self.under(all, fits)? else { break };
                    all = self.terms.and([all, fits]);
                }
                Ok(all)
            }
            (Form::Functions(_, range) | Form::PartialFunctions(_, range) | Form::Sequences(range), _)
                if let Some((domain, rule)) = self.parts(value)? =>
            {
                let has_domain = match set.form() {
                    Form::Functions(wanted, _) => self.are_equal_sets(&domain, wanted)?,
                    Form::PartialFunctions(keys, _) => self.is_subset(&domain, keys)?,
                    _ => self.indices(&domain)?.0,
                };
                let fits = &mut |this: &mut Self, key: &Sym| {
                    rule(this, key).and_then(|entry| this.contains(range, &entry))
                };
                let has_range = self.under(has_domain, |this| this.all(&domain, fits))?.unwrap_or(FALSE);
                Ok(self.terms.and([has_domain, has_range]))
            }
            _ => Ok(FALSE),
        }
    }

    /// A truth value of which nothing is known.
    fn undetermined(&mut self) -> Term {
        let unknown = self.new_unknown("undetermined");
        self.unknown(&unknown, Sort::Bool)
    }

    /// Whether an unknown set has a value, if that is flat: one relation for each signature.
    pub fn relation(&mut self, set: &Unknown, value: &Sym) -> Option<Term> {
        let mut cases = Vec::new();
        for (guard, flat) in self.flats(value)? {
            let holds = self.unknown(&set.part(format!("has{}", flat.signature), &flat.leaves), Sort::Bool);
            cases.push(self.terms.and([guard, holds]));
        }
        Some(self.terms.or(cases))
    }

    fn part_contains(
        &mut self,
        part: &Set,
        within: &Set,
        unknown: &Unknown,
        value: &Sym,
    ) -> Translated<Term> {
        if let Some(holds) = self.relation(unknown, value) {
            let is_within = self.contains(within, value)?;
            return Ok(self.terms.and([is_within, holds]));
        }
        if let Some(handle) = self.handle_in(within, value)?
            && let [source] = &*self.sources(part)?
        {
            return Ok((source.build)(self, &[handle])?.0);
        }
        self.any(part, &mut |this, member| this.equal(value, member))
    }

    pub fn is_subset(&mut self, part: &Set, whole: &Set) -> Translated<Term> {
        if part.supersets().any(|larger| larger.is(whole)) {
            return Ok(TRUE);
        }
        if let (&Form::Range(low, high), &Form::Range(least, most)) = (part.form(), whole.form()) {
            let within = [self.terms.at_most(least, low), self.terms.at_most(high, most)];
            let reasons = [self.terms.less(high, low), self.terms.and(within)];
            return Ok(self.terms.or(reasons));
        }
        self.all(part, &mut |this, member| this.contains(whole, member))
    }

    fn are_equal_sets(&mut self, left: &Set, right: &Set) -> Translated<Term> {
        if left.is(right) {
            return Ok(TRUE);
        }
        if matches!(left.form(), Form::Opaque(_)) || matches!(right.form(), Form::Opaque(_)) {
            return Ok(self.undetermined());
        }
        let both = [self.is_subset(left, right)?, self.is_subset(right, left)?];
        Ok(self.terms.and(both))
    }

    /// `=`, which fails on values of different kinds unless one is a model value.
    pub fn compare(&mut self, left: &Sym, right: &Sym) -> Translated<Term> {
        for (first, left) in left.alternatives() {
            for (second, right) in right.alternatives() {
                let kinds = [self.kind(&left), self.kind(&right)];
                if kinds[0] != kinds[1] && !kinds.contains(&None) && !kinds.contains(&Some(Kind::Model)) {
                    let both = self.terms.and([first, second]);
                    self.under(both, |this| Ok(this.undefined()))?;
                }
            }
        }
        self.equal(left, right)
    }

    pub fn kind(&self, value: &Sym) -> Option<Kind> {
        match value {
            Sym::Scalar(term) => self.terms.kind(self.terms[*term].sort),
            Sym::Infinity => Some(Kind::Number),
            Sym::Record(_) | Sym::Function(..) => Some(Kind::Map),
            Sym::Set(_) => Some(Kind::Set),
            Sym::Undefined | Sym::Choice(_) | Sym::Opaque(_) => None,
        }
    }

    pub fn equal(&mut self, left: &Sym, right: &Sym) -> Translated<Term> {
        match (left, right) {
            (&Sym::Scalar(left), &Sym::Scalar(right)) => Ok(self.terms.equal(left, right)),
            _ if left.is(right) => Ok(TRUE),
            (choice @ Sym::Choice(_), other) | (other, choice @ Sym::Choice(_)) => {
                self.satisfies(choice, &mut |this, value| this.equal(value, other))
            }
            (Sym::Opaque(opaque), &Sym::Scalar(term)) | (&Sym::Scalar(term), Sym::Opaque(opaque))
                if self.terms[term].sort != Sort::Real =>
            {
                let (has_sort, value) = self.narrowed(opaque, self.terms[term].sort);
                let is_same = self.terms.equal(value, term);
                Ok(self.terms.and([has_sort, is_same]))
            }
            (Sym::Opaque(opaque), other) | (other, Sym::Opaque(opaque)) => {
                Ok(self.relation(&opaque.part("is", &[]), other).unwrap_or_else(|| self.undetermined()))
            }
            (Sym::Set(left), Sym::Set(right)) => self.are_equal_sets(left, right),
            (Sym::Record(left), Sym::Record(right)) => {
                let mut all = if have_same_keys(left, right) { TRUE } else { FALSE };
                for ((_, left), (_, right)) in left.iter().zip(right.iter()) {
                    let Some(is_same) = self.under(all, |this| this.equal(left, right))? else { break };
                    all = self.terms.and([all, is_same]);
                }
                Ok(all)
            }
            _ => {
                let (Some((first, left)), Some((second, right))) = (self.parts(left)?, self.parts(right)?)
                else {
                    return Ok(FALSE);
                };
                let same_keys = self.are_equal_sets(&first, &second)?;
                let keys = if self.size(&second).is_some() { second } else { first };
                let agree = &mut |this: &mut Self, key: &Sym| {
                    let (left, right) = (left(this, key)?, right(this, key)?);
                    this.equal(&left, &right)
                };
                let same_values = self.under(same_keys, |this| this.all(&keys, agree))?.unwrap_or(FALSE);
                Ok(self.terms.and([same_keys, same_values]))
            }
        }
    }
}
