//! Sums over a set, `Cardinality` among them, and `IsFiniteSet`.
//!
//! Over a small set a sum is written out. Otherwise it is an unknown that stands for the sum of a weight over
//! all points, where the weight is 0 outside the set. [`super::lemmas`] says what is true of such sums.

use super::term::{FALSE, ONE, Sort, TRUE, Term, ZERO};
use super::translator::{Translated, Translator};
use super::value::{Form, Set, Sym, Unknown};

/// The sum of `weight` over all values of `points`, as a function of the arguments of `unknown`.
#[derive(Clone)]
pub(super) struct Sum {
    pub unknown: Unknown,
    pub points: Vec<Term>,
    pub weight: Term,
    pub total: Term,
    /// That the weight is 0 at all but finitely many points. Otherwise the total means nothing.
    pub is_finite: Term,
    /// Whether the weight is 0 or 1.
    pub is_count: bool,
    /// The members of [`Translator::sums`] that count the whole ranges and free sets that its set is cut from.
    pub wholes: Vec<usize>,
}

type Weight<'a, 'm> = &'a mut dyn FnMut(&mut Translator<'m>, &Sym) -> Translated<Term>;

impl<'m> Translator<'m> {
    fn is_plainly_finite(&self, set: &Set) -> bool {
        match set.form() {
            Form::Listed(_) | Form::Range(..) => true,
            Form::All(sort) => self.is_finite_sort(*sort),
            Form::Union(parts) => parts.iter().all(|part| self.is_plainly_finite(part)),
            Form::If(_, one, other) | Form::Functions(one, other) | Form::PartialFunctions(one, other) => {
                self.is_plainly_finite(one) && self.is_plainly_finite(other)
            }
            Form::Filter(base, _) | Form::Image(base, _) | Form::Part(base, _) | Form::Subsets(base) => {
                self.is_plainly_finite(base)
            }
            Form::Records(fields) => fields.iter().all(|(_, set)| self.is_plainly_finite(set)),
            Form::Flatten(_) | Form::Sequences(_) | Form::Opaque(_) => false,
        }
    }

    pub fn is_finite(&mut self, set: &Set) -> Translated<Term> {
        let each = match set.form() {
            _ if self.is_plainly_finite(set) => Vec::new(),
            Form::All(_) => vec![FALSE],
            Form::Union(parts) => parts.iter().map(|part| self.is_finite(part)).collect::<Translated<_>>()?,
            Form::If(test, then, otherwise) => {
                let (then, otherwise) = (self.is_finite(then)?, self.is_finite(otherwise)?);
                vec![self.terms.ite(*test, then, otherwise)]
            }
            Form::Subsets(base) => vec![self.is_finite(base)?],
            Form::Filter(base, test) if let Form::Union(parts) = base.form() => {
                let parts = parts.iter().map(|part| Set::new(Form::Filter(part.clone(), test.clone())));
                vec![self.is_finite(&Set::new(Form::Union(parts.collect())))?]
            }
            Form::Flatten(sets) => vec![
                self.is_finite(sets)?,
                self.all(sets, &mut |this, member| {
                    let part = this.unchecked(|this| this.as_set(member))?;
                    this.is_finite(&part)
                })?,
            ],
            form => {
                let sums = self.unknown_sums(set, None)?;
                let itself = self.terms.and(sums.iter().map(|&(_, is_finite)| is_finite));
                let by_base = match form {
                    Form::Filter(base, _) | Form::Image(base, _) | Form::Part(base, _) => {
                        self.is_finite(base)?
                    }
                    _ => FALSE,
                };
                vec![self.terms.or([itself, by_base])]
            }
        };
        Ok(self.terms.and(each))
    }

    pub fn cardinality(&mut self, set: &Set) -> Translated<Term> {
        self.sum(set, None)
    }

    /// The sum of the weights of the members, or without a weight their number.
    pub fn sum(&mut self, set: &Set, mut weight: Option<Weight<'_, 'm>>) -> Translated<Term> {
        match set.form() {
            &Form::Range(low, high) if weight.is_none() => return Ok(self.range_size(low, high)),
            Form::If(test, then, otherwise) if weight.is_none() => {
                let count = |this: &mut Self, set| this.cardinality(set).map(Sym::Scalar);
                let size = self.branch(*test, |this| count(this, then), |this| count(this, otherwise))?;
                return self.integer(&size);
            }
            _ => {}
        }
        let (mut total, members) = match set.form() {
            _ if let Some(members) = self.list(set)? => (ZERO, members),
            Form::Union(parts)
                if let [large, small] = &parts[..]
                    && let Some(mut members) = self.list(small)? =>
            {
                for (guard, member) in &mut members {
                    let is_counted = self.contains(large, member)?;
                    let is_new = self.terms.not(is_counted);
                    *guard = self.terms.and([*guard, is_new]);
                }
                (self.sum(large, weight.as_mut().map(|weight| &mut **weight as Weight))?, members)
            }
            _ => {
                if self.is_checking() {
                    let is_finite = self.is_finite(set)?;
                    self.require(is_finite);
                }
                let sums = self.unknown_sums(set, weight)?;
                return Ok(sums.into_iter().fold(ZERO, |total, (sum, _)| self.terms.add(total, sum)));
            }
        };
        for (at, (guard, member)) in members.iter().enumerate() {
            let is_repeated = self.contains(&Set::new(Form::Listed(members[..at].to_vec())), member)?;
            let is_new = self.terms.not(is_repeated);
            let counts = self.terms.and([*guard, is_new]);
            let share = self.share(counts, member, &mut weight)?;
            total = self.terms.add(total, share);
        }
        Ok(total)
    }

    fn share(&mut self, counts: Term, member: &Sym, weight: &mut Option<Weight<'_, 'm>>) -> Translated<Term> {
        let full =
            self.under(counts, |this| weight.as_mut().map_or(Ok(ONE), |weight| weight(this, member)))?;
        Ok(self.terms.ite(counts, full.unwrap_or(ZERO), ZERO))
    }

    /// For each pattern of the members, their sum and whether it has finitely many terms.
    fn unknown_sums(
        &mut self,
        set: &Set,
        mut weight: Option<Weight<'_, 'm>>,
    ) -> Translated<Vec<(Term, Term)>> {
        let patterns = self
            .patterns(set)?
            .ok_or_else(|| self.refusal("a count or a sum of sets, functions or reals"))?;
        // Weights over an infinite set have no sum, so there they may count as 0. Their sum is then always finite.
        let is_summed = if weight.is_some() { self.is_finite(set)? } else { TRUE };
        let (is_plain, mut found) = (weight.is_some() || self.is_plainly_finite(set), Vec::new());
        for pattern in patterns {
            let points = &pattern.points;
            let share = self.with_open(points, |this| {
                let member = pattern.at(points);
                let is_member = this.contains(set, &member)?;
                let counts = this.terms.and([is_summed, is_member]);
                this.share(counts, &member, &mut weight)
            })?;
            if points.is_empty() {
                found.push((share, TRUE));
                continue;
            }
            let mut wholes = Vec::new();
            if weight.is_none() {
                self.add_wholes(set, &mut wholes)?;
            }
            let (at, unknown) = self.sum_of(points, share, is_plain, weight.is_none());
            self.sums[at].wholes.extend(wholes);
            let total = self.unknown(&unknown, self.terms[share].sort);
            found.push((
                total,
                if is_plain { TRUE } else { self.unknown(&unknown.part("finite", &[]), Sort::Bool) },
            ));
        }
        Ok(found)
    }

    fn sum_of(&mut self, points: &[Term], weight: Term, is_plain: bool, is_count: bool) -> (usize, Unknown) {
        let (unknown, is_new) = self.template(if is_plain { "sum" } else { "any_sum" }, points, &[weight]);
        if is_new {
            let total = self.unknown(&unknown, self.terms[weight].sort);
            let is_finite =
                if is_plain { TRUE } else { self.unknown(&unknown.part("finite", &[]), Sort::Bool) };
            let (unknown, points, wholes) = (unknown.clone(), points.to_vec(), Vec::new());
            self.sums.push(Sum { unknown, points, weight, total, is_finite, is_count, wholes });
        }
        (self.sums.iter().rposition(|sum| sum.unknown.name == unknown.name).unwrap_or(0), unknown)
    }

    /// Counts the constant ranges and the free sets that `set` is made from.
    fn add_wholes(&mut self, set: &Set, wholes: &mut Vec<usize>) -> Translated<()> {
        let (sort, size) = match set.form() {
            Form::Filter(base, _) | Form::Part(base, _) => return self.add_wholes(base, wholes),
            Form::Union(parts) => return parts.iter().try_for_each(|part| self.add_wholes(part, wholes)),
            Form::If(_, then, otherwise) => {
                return [then, otherwise].into_iter().try_for_each(|part| self.add_wholes(part, wholes));
            }
            Form::Records(fields) => {
                return fields.iter().try_for_each(|(_, set)| self.add_wholes(set, wholes));
            }
            &Form::Range(low, high)
                if self.terms[low].free.is_empty() && self.terms[high].free.is_empty() =>
            {
                (Sort::Int, Some(self.range_size(low, high)))
            }
            &Form::All(sort) if self.is_finite_sort(sort) => (sort, None),
            _ => return Ok(()),
        };
        let point = self.terms.variable(sort);
        let counts = self.contains(set, &Sym::Scalar(point))?;
        let weight = self.terms.ite(counts, ONE, ZERO);
        let (at, unknown) = self.sum_of(&[point], weight, true, true);
        if let Some(size) = size {
            let fact = self.terms.equal(self.sums[at].total, size);
            self.add_fact(&unknown, fact);
        }
        wholes.push(at);
        Ok(())
    }
}
