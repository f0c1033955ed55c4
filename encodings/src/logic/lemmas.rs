//! True statements about the sums and the choices that a question mentions.
//!
//! All rest on one theorem: where some weights add up to no more than others at every point, so do their finite
//! sums. That two majorities meet is the case `a + b <= whole`. Lemmas about more sums at once are many, so they
//! come in tiers, and a question is asked with few before it is asked with more.

use std::collections::BTreeSet;

use super::sums::Sum;
use super::term::{ONE, Sort, TRUE, Term, ZERO};
use super::translator::Translator;

/// The most sums that are compared in twos, and in threes and fours. More proves more in theory, and swamps solvers.
const MAX_PAIRED: usize = 24;
const MAX_COMBINED: usize = 9;

/// How many tiers there are.
pub(super) const TIERS: usize = 4;

impl Translator<'_> {
    /// The lemmas of the tiers up to `tier`, for a question that mentions `families`, and `assumed` in its hypotheses.
    pub fn lemmas(
        &mut self,
        families: &BTreeSet<usize>,
        assumed: &BTreeSet<usize>,
        tier: usize,
    ) -> Vec<Term> {
        let mut lemmas = Vec::new();
        let mut chosen = self.chosen.clone();
        chosen.retain(|each| families.contains(&each.unknown.name.family));
        for (at, one) in chosen.iter().enumerate().filter(|_| tier > 0 && chosen.len() <= MAX_PAIRED) {
            for other in &chosen[at..] {
                lemmas.extend(self.same_choice(one, other));
            }
        }
        let mut used: BTreeSet<usize> = (0..self.sums.len())
            .filter(|&at| families.contains(&self.sums[at].unknown.name.family))
            .collect();
        let wholes: BTreeSet<usize> = used.iter().flat_map(|&at| self.sums[at].wholes.clone()).collect();
        used.extend(&wholes);
        let mut groups = std::collections::BTreeMap::<Vec<Sort>, Vec<(Sum, bool)>>::new();
        for at in used {
            let sorts = self.sums[at].points.iter().map(|&point| self.terms[point].sort).collect();
            groups.entry(sorts).or_default().push((self.sums[at].clone(), wholes.contains(&at)));
        }
        for group in groups.values() {
            self.add_lemmas(group, assumed, tier, &mut lemmas);
        }
        lemmas.retain(|&lemma| lemma != TRUE);
        lemmas
    }

    /// The lemmas about sums over points of the same sorts, some of which count a whole.
    fn add_lemmas(
        &mut self,
        group: &[(Sum, bool)],
        assumed: &BTreeSet<usize>,
        tier: usize,
        lemmas: &mut Vec<Term>,
    ) {
        for (sum, _) in group {
            lemmas.push(self.differing(sum, None));
            lemmas.extend(sum.is_count.then(|| self.at_least_two(sum)));
        }
        if tier == 0 || group.len() > MAX_PAIRED {
            return;
        }
        let combines = tier > 2 && group.len() <= MAX_COMBINED;
        let is_assumed = |sum: &Sum| assumed.contains(&sum.unknown.name.family);
        let combines_assumed =
            tier > 1 && group.iter().filter(|(sum, _)| is_assumed(sum)).count() <= MAX_COMBINED;
        for (first, (one, one_is_whole)) in group.iter().enumerate() {
            // A sum with arguments is compared with itself at other arguments.
            let from = if one.unknown.arguments.is_empty() { first + 1 } else { first };
            for (second, (other, other_is_whole)) in group.iter().enumerate().skip(from) {
                lemmas.push(self.differing(one, Some(other)));
                let are_parts = one.is_count && other.is_count && !one_is_whole && !other_is_whole;
                for (third, (larger, is_whole)) in group.iter().enumerate() {
                    let is_repeated = [first, second].contains(&third) && larger.unknown.arguments.is_empty();
                    let are_assumed = combines_assumed && [one, other, larger].into_iter().all(is_assumed);
                    if is_repeated || !(combines || are_assumed || are_parts && *is_whole) {
                        continue;
                    }
                    lemmas.push(self.monotone(&[one, other], &[larger]));
                    lemmas.push(self.monotone(&[larger], &[one, other]));
                    for (fourth, (more, is_whole_too)) in group.iter().enumerate() {
                        let is_new = ![first, second].contains(&fourth) || !more.unknown.arguments.is_empty();
                        if combines && are_parts && *is_whole && more.is_count && !is_whole_too && is_new {
                            lemmas.push(self.monotone(&[one, other], &[larger, more]));
                        }
                    }
                }
            }
        }
    }

    /// A sum with new variables as its arguments, and its weight at `points`.
    fn copy(&mut self, sum: &Sum, points: &[Term]) -> Sum {
        let mut renaming: Vec<(Term, Term)> =
            sum.points.iter().copied().zip(points.iter().copied()).collect();
        self.renamed(&sum.unknown.arguments, &mut renaming);
        let [weight, total, is_finite] =
            [sum.weight, sum.total, sum.is_finite].map(|term| self.terms.substitute(term, &renaming));
        Sum { points: points.to_vec(), weight, total, is_finite, ..sum.clone() }
    }

    fn new_points(&mut self, sum: &Sum) -> Vec<Term> {
        self.renamed(&sum.points, &mut Vec::new())
    }

    fn weight_at(&mut self, sum: &Sum, points: &[Term]) -> Term {
        let pairs: Vec<(Term, Term)> = sum.points.iter().copied().zip(points.iter().copied()).collect();
        self.terms.substitute(sum.weight, &pairs)
    }

    fn are_same(&mut self, left: &[Term], right: &[Term]) -> Term {
        let each: Vec<Term> =
            left.iter().zip(right).map(|(&left, &right)| self.terms.equal(left, right)).collect();
        self.terms.and(each)
    }

    /// If the weights on the left add up to no more than those on the right everywhere, so do the sums.
    fn monotone(&mut self, left: &[&Sum], right: &[&Sum]) -> Term {
        let points = self.new_points(left[0]);
        let (mut premises, mut totals) = (Vec::new(), Vec::new());
        let [left, right] = [left, right].map(|side| {
            side.iter().fold((ZERO, ZERO), |(weight, total), sum| {
                let sum = self.copy(sum, &points);
                premises.push(sum.is_finite);
                totals.push(sum.total);
                (self.terms.add(weight, sum.weight), self.terms.add(total, sum.total))
            })
        });
        let pointwise = self.terms.at_most(left.0, right.0);
        premises.push(self.terms.forall(&points, pointwise));
        let (premises, conclusion) = (self.terms.and(premises), self.terms.at_most(left.1, right.1));
        let lemma = self.terms.implies(premises, conclusion);
        self.for_all_arguments(&totals, lemma)
    }

    /// Two sums, or one and the empty sum, apart from one point at which their weights differ if any do. So equal
    /// weights give equal sums, a proper subset is smaller, and a change at one point changes the sum by as much.
    fn differing(&mut self, one: &Sum, other: Option<&Sum>) -> Term {
        let (points, special) = (self.new_points(one), self.new_points(one));
        let one = self.copy(one, &points);
        let other = match other {
            Some(other) => self.copy(other, &points),
            None => Sum { weight: ZERO, total: ZERO, is_finite: TRUE, ..one.clone() },
        };
        let (here, there) = (self.weight_at(&one, &special), self.weight_at(&other, &special));
        let (agree_here, agree) = (self.terms.equal(here, there), self.terms.equal(one.weight, other.weight));
        let agree = self.terms.forall(&points, agree);
        let mut parts = vec![self.terms.implies(agree_here, agree)];
        let is_special = self.are_same(&points, &special);
        for ((small, here), (large, there)) in
            [((&one, here), (&other, there)), ((&other, there), (&one, here))]
        {
            let at_most = self.terms.at_most(small.weight, large.weight);
            let elsewhere = self.terms.or([is_special, at_most]);
            let elsewhere = self.terms.forall(&points, elsewhere);
            let rests = (self.terms.subtract(small.total, here), self.terms.subtract(large.total, there));
            let premises = self.terms.and([small.is_finite, large.is_finite, elsewhere]);
            let conclusion = self.terms.at_most(rests.0, rests.1);
            parts.push(self.terms.implies(premises, conclusion));
            if small.is_count && large.is_count {
                let premises = self.terms.and([large.is_finite, elsewhere]);
                parts.push(self.terms.implies(premises, small.is_finite));
            }
        }
        let all = self.terms.and(parts);
        let lemma = self.terms.exists(&special, all);
        self.for_all_arguments(&[one.total, other.total], lemma)
    }

    fn at_least_two(&mut self, count: &Sum) -> Term {
        let (first, second) = (self.new_points(count), self.new_points(count));
        let count = self.copy(count, &first);
        let (other, are_same) = (self.weight_at(&count, &second), self.are_same(&first, &second));
        let both =
            [self.terms.equal(count.weight, ONE), self.terms.equal(other, ONE), self.terms.not(are_same)];
        let both = self.terms.and(both);
        let has_two = self.terms.exists(&[first, second].concat(), both);
        let (premises, conclusion) =
            (self.terms.and([count.is_finite, has_two]), self.terms.less(ONE, count.total));
        let lemma = self.terms.implies(premises, conclusion);
        self.for_all_arguments(&[count.total], lemma)
    }
}
