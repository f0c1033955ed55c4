//! `CHOOSE`. Among few constants it is the first that qualifies, as for the evaluator. Otherwise it is unknown
//! but for two facts: it qualifies if anything does, and it is the same where the same values qualify.

use super::term::{FALSE, Term};
use super::translator::{Translated, Translator};
use super::value::{Set, Sym, Unknown};

/// A choice among the `points` that qualify.
#[derive(Clone)]
pub(super) struct Chosen {
    /// What value the points make.
    shape: String,
    pub unknown: Unknown,
    points: Vec<Term>,
    qualifies: Term,
}

impl<'m> Translator<'m> {
    pub fn choose(
        &mut self,
        set: &Set,
        test: &mut dyn FnMut(&mut Self, &Sym) -> Translated<Term>,
    ) -> Translated<Sym> {
        if let Some(mut members) = self.ordered(set)? {
            for (guard, member) in &mut members {
                let passes = self.under(*guard, |this| test(this, member))?.unwrap_or(FALSE);
                *guard = self.terms.and([*guard, passes]);
            }
            let exists = self.terms.or(members.iter().map(|(guard, _)| *guard));
            self.require(exists);
            return Ok(self.first_of(members));
        }
        let exists = self.any(set, test)?;
        self.require(exists);
        let mut qualifies = |this: &mut Self, member: &Sym| {
            let is_member = this.contains(set, member)?;
            let passes = this.under(is_member, |this| this.unchecked(|this| test(this, member)))?;
            Ok(this.terms.and([is_member, passes.unwrap_or(FALSE)]))
        };
        if let Some(patterns) = self.patterns(set)? {
            let mut possible = Vec::new();
            for pattern in patterns {
                let formula =
                    self.with_open(&pattern.points, |this| qualifies(this, &pattern.at(&pattern.points)))?;
                possible.extend((formula != FALSE).then_some((pattern, formula)));
            }
            if let [(pattern, formula)] = &possible[..] {
                let fixed: Vec<_> = pattern
                    .flat
                    .leaves
                    .iter()
                    .map(|leaf| Some(leaf).filter(|leaf| !pattern.points.contains(leaf)))
                    .collect();
                let shape = format!("choose{}{fixed:?}", pattern.flat.signature);
                let (unknown, is_new) = self.template(&shape, &pattern.points, &[*formula]);
                let chosen = Chosen { shape, unknown, points: pattern.points.clone(), qualifies: *formula };
                let (values, holds) = self.choice_of(&chosen);
                if is_new {
                    let exists = self.terms.exists(&chosen.points, *formula);
                    let fact = self.terms.implies(exists, holds);
                    let fact =
                        self.terms.triggered(&chosen.unknown.arguments, fact, &values[..values.len().min(1)]);
                    self.add_fact(&chosen.unknown, fact);
                    self.chosen.push(chosen);
                }
                return Ok(pattern.at(&values));
            }
        }
        // This holds of the chosen value where the translation is exact, so it is no fact where it may not be.
        let unknown = self.new_unknown("choose");
        let value = self.pick(set, &unknown)?;
        let (fact, faults) = self.probe(|this| {
            let exists = this.any(set, &mut qualifies)?;
            qualifies(this, &value).map(|holds| this.terms.implies(exists, holds))
        })?;
        if !faults.iter().any(|fault| fault.is_gap) {
            self.add_fact(&unknown, fact);
        }
        Ok(value)
    }

    /// The possible members of a small set of constants, once each and in the evaluator's order.
    pub fn ordered(&mut self, set: &Set) -> Translated<Option<Vec<(Term, Sym)>>> {
        let mut sorted = std::collections::BTreeMap::new();
        let Some(members) = self.list(set)? else { return Ok(None) };
        for (guard, member) in members {
            let Some(value) = self.concrete(&member) else { return Ok(None) };
            let (known, _) = sorted.entry(value).or_insert((FALSE, member));
            *known = self.terms.or([*known, guard]);
        }
        Ok(Some(sorted.into_values().collect()))
    }

    /// The chosen points, and that they qualify.
    fn choice_of(&mut self, chosen: &Chosen) -> (Vec<Term>, Term) {
        let value = |(at, &point): (usize, &Term)| {
            (point, self.unknown(&chosen.unknown.part(at, &[]), self.terms[point].sort))
        };
        let pairs: Vec<(Term, Term)> = chosen.points.iter().enumerate().map(value).collect();
        (pairs.iter().map(|pair| pair.1).collect(), self.terms.substitute(chosen.qualifies, &pairs))
    }

    /// That two choices among the same values are the same, if they are of one shape.
    pub fn same_choice(&mut self, one: &Chosen, other: &Chosen) -> Option<Term> {
        if one.shape != other.shape || one.points.is_empty() {
            return None;
        }
        let mut renaming: Vec<(Term, Term)> =
            other.points.iter().copied().zip(one.points.iter().copied()).collect();
        let arguments = self.renamed(&other.unknown.arguments, &mut renaming);
        let other = Chosen {
            shape: String::new(),
            unknown: Unknown { name: other.unknown.name.clone(), arguments },
            points: one.points.clone(),
            qualifies: self.terms.substitute(other.qualifies, &renaming),
        };
        let ((first, holds), (second, _)) = (self.choice_of(one), self.choice_of(&other));
        let agree = self.terms.equal(one.qualifies, other.qualifies);
        let premises = [self.terms.forall(&one.points, agree), holds];
        let same: Vec<Term> =
            first.iter().zip(&second).map(|(&left, &right)| self.terms.equal(left, right)).collect();
        let (premises, same) = (self.terms.and(premises), self.terms.and(same));
        let lemma = self.terms.implies(premises, same);
        Some(self.for_all_arguments(&[first[0], second[0]], lemma))
    }

    /// New variables in place of `variables`, which are added to a renaming.
    pub fn renamed(&mut self, variables: &[Term], renaming: &mut Vec<(Term, Term)>) -> Vec<Term> {
        let new: Vec<Term> = variables.iter().map(|&old| self.terms.variable(self.terms[old].sort)).collect();
        renaming.extend(variables.iter().copied().zip(new.iter().copied()));
        new
    }

    /// A lemma about unknowns whose arguments are variables, for wherever they all occur.
    pub fn for_all_arguments(&mut self, unknowns: &[Term], lemma: Term) -> Term {
        let trigger: Vec<Term> =
            unknowns.iter().copied().filter(|&each| !self.terms[each].free.is_empty()).collect();
        let variables: Vec<Term> = trigger.iter().flat_map(|&each| self.terms[each].free.to_vec()).collect();
        self.terms.triggered(&variables, lemma, &trigger)
    }
}
