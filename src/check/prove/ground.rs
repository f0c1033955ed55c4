//! The language on one instance: a number for each predicate of particular members, called a fact, and a
//! bit set for each fact of the states, among those that lemmas must allow, in which it is true.

use tlasym_tla::value::{Set, Value};

use super::language::{Form, Language, Leg, Literal};
use super::sorts::Members;
use super::tuples;

/// A disjunction of conjunctions of facts of atoms, each with whether it is negated.
pub(super) type Expansion = Vec<Vec<(usize, bool)>>;

pub(super) struct Ground<'l> {
    pub language: &'l Language,
    /// How many members each sort has.
    pub sizes: Vec<usize>,
    /// The first fact of each predicate.
    offsets: Vec<usize>,
    /// How many facts are of atoms. They come first.
    pub atomic: usize,
    /// What each of the other facts means.
    pub expansions: Vec<Expansion>,
    columns: Vec<Vec<u64>>,
    states: usize,
}

impl<'l> Ground<'l> {
    /// The language where each sort has these `members`, with no state yet.
    pub fn new(language: &'l Language, members: &[Set]) -> Self {
        let sizes: Vec<_> = members.iter().map(|set| set.len()).collect();
        let sizes_of = |sorts: &[usize]| sorts.iter().map(|&sort| sizes[sort]).collect::<Vec<_>>();
        let mut offsets = vec![0];
        for predicate in &language.predicates {
            offsets.push(offsets[offsets.len() - 1] + sizes_of(&predicate.sorts).iter().product::<usize>());
        }
        let fact = |leg: &Leg, values: &[usize]| {
            let holes = language.atoms[leg.atom].sorts.iter().zip(&leg.slots);
            let within = holes.fold(0, |index, (&sort, &slot)| index * sizes[sort] + values[slot]);
            (offsets[leg.atom] + within, leg.negated)
        };
        let mut expansions = Vec::new();
        for predicate in &language.predicates[language.atoms.len()..] {
            for arguments in tuples(&sizes_of(&predicate.sorts)) {
                let with = |more: &[usize]| [&arguments[..], more].concat();
                expansions.push(match &predicate.form {
                    Form::Some(bound, legs) => tuples(&sizes_of(bound))
                        .map(|witness| legs.iter().map(|leg| fact(leg, &with(&witness))).collect())
                        .collect(),
                    Form::Quorum(family, leg) => {
                        let Members::Subsets(base) = language.sorts[*family].kind else { continue };
                        let all_of = |quorum: &Value| {
                            let is_in = |at: &usize| matches!(quorum, Value::Set(set) if set.contains(&members[base][*at]));
                            (0..sizes[base]).filter(is_in).map(|at| fact(leg, &with(&[at]))).collect()
                        };
                        members[*family].iter().map(all_of).collect()
                    }
                    Form::Atom => Vec::new(),
                });
            }
        }
        let (atomic, columns) = (offsets[language.atoms.len()], vec![Vec::new(); offsets[offsets.len() - 1]]);
        debug_assert_eq!(atomic + expansions.len(), columns.len(), "an expansion for each further fact");
        Ground { language, sizes, offsets, atomic, expansions, columns, states: 0 }
    }

    /// The fact that a literal speaks of when the variables have these `values`, unless a sort is empty.
    pub fn fact(&self, literal: &Literal, values: &[usize]) -> Option<usize> {
        let mut index = 0;
        for &variable in &literal.variables {
            let size = self.sizes[self.language.variables[variable]];
            if size == 0 {
                return None;
            }
            index = index * size + values[variable];
        }
        Some(self.offsets[literal.predicate] + index)
    }

    /// Calls `visit` with each way to give values to the variables of a lemma, until it returns something.
    pub fn find_values<T>(&self, lemma: &[usize], mut visit: impl FnMut(&[usize]) -> Option<T>) -> Option<T> {
        let variables = self.language.variables_of(lemma);
        let size = |variable: usize| self.sizes[self.language.variables[variable]];
        let mut values = vec![0; self.language.variables.len()];
        if variables.iter().any(|&variable| size(variable) == 0) {
            return None;
        }
        loop {
            if let Some(found) = visit(&values) {
                return Some(found);
            }
            let next = variables.iter().position(|&variable| values[variable] + 1 < size(variable))?;
            values[variables[next]] += 1;
            variables[..next].iter().for_each(|&variable| values[variable] = 0);
        }
    }

    /// Whether `variables` take the names of each sort in order. Any other values are a permutation of such.
    pub fn is_canonical(&self, variables: &[usize], values: &[usize]) -> bool {
        let sorts = &self.language.variables;
        variables.iter().enumerate().all(|(at, &variable)| {
            let earlier = variables[..at].iter().filter(|&&other| sorts[other] == sorts[variable]);
            self.language.sorts[sorts[variable]].kind != Members::Names
                || values[variable] <= earlier.map(|&other| values[other] + 1).max().unwrap_or(0)
        })
    }

    /// The truth of every fact, from that of the atomic ones.
    pub fn complete(&self, mut facts: Vec<bool>) -> Vec<bool> {
        for expansion in &self.expansions {
            facts.push(expansion.iter().any(|all| all.iter().all(|&(fact, negated)| facts[fact] != negated)));
        }
        facts
    }

    /// Adds states, each given by its atomic facts.
    pub fn allow(&mut self, states: &[Vec<bool>]) {
        let (first, words) = (self.states / 64, (self.states + states.len()).div_ceil(64));
        self.columns.iter_mut().for_each(|column| column.resize(words, 0));
        for facts in states {
            for (column, &truth) in self.columns.iter_mut().zip(facts) {
                column[self.states / 64] |= u64::from(truth) << (self.states % 64);
            }
            self.states += 1;
        }
        let (atomic, others) = self.columns.split_at_mut(self.atomic);
        for (column, expansion) in others.iter_mut().zip(&self.expansions) {
            for (word, bits) in column.iter_mut().enumerate().skip(first) {
                *bits = 0;
                for all in expansion {
                    *bits |= all
                        .iter()
                        .fold(!0, |bits, &(fact, negated)| bits & (atomic[fact][word] ^ sign(negated)));
                }
            }
        }
    }

    pub fn is_true(&self, fact: usize, state: usize) -> bool {
        self.columns[fact][state / 64] >> (state % 64) & 1 == 1
    }

    /// A state, and values for the lemma's variables, that make it false.
    pub fn refutation(&self, lemma: &[usize]) -> Option<(usize, Vec<usize>)> {
        let mut columns: Vec<(&[u64], u64)> = Vec::new();
        self.find_values(lemma, |values| {
            columns.clear();
            for &literal in lemma {
                let literal = &self.language.literals[literal];
                columns.push((&self.columns[self.fact(literal, values)?], sign(literal.negated)));
            }
            for word in 0..self.states.div_ceil(64) {
                let mut satisfied = 0;
                for (column, sign) in &columns {
                    satisfied |= column[word] ^ sign;
                }
                let state = word * 64 + satisfied.trailing_ones() as usize;
                if satisfied != !0 && state < self.states {
                    return Some((state, values.to_vec()));
                }
            }
            None
        })
    }
}

fn sign(negated: bool) -> u64 {
    if negated { !0 } else { 0 }
}
