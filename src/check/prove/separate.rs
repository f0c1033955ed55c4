//! Finds the lightest lemma that is false in one given state and true in all those that must be allowed.
//!
//! Fix values for the variables. The lemma's literals must all be false in the given state, and one must be
//! true in each *row*: an allowed state with any values. That is a hitting set. Rows are far too many to list,
//! so only those are kept that once refuted a proposal, and the search branches on the first row not yet hit.

use fastrand::Rng;

use super::ground::Ground;
use super::language::{Class, Language, Lemma};
use super::tuples;
use crate::runtime::{Context, Halt};

/// The most ways to give the variables values in the given state. Past it some are passed over.
const MAX_VALUATIONS: usize = 1500;
/// The most variables in a lemma. It has an instance for each choice of their values.
const MAX_VARIABLES: usize = 6;

/// A set of literals.
type Mask = Vec<u64>;

/// A kind of lemma: its number of literals, and the class that they may go up to.
pub(super) type Tier = (usize, Class);

pub(super) struct Separator<'l> {
    language: &'l Language,
    /// For each row, the literals that are true in it.
    rows: Vec<Mask>,
    random: Rng,
    /// The best lemma so far, and its cost.
    best: Option<(usize, Lemma)>,
}

fn has(mask: &[u64], literal: usize) -> bool {
    mask[literal / 64] >> (literal % 64) & 1 == 1
}

fn members(mask: &[u64]) -> Vec<usize> {
    let mut found = Vec::new();
    for (at, &(mut word)) in mask.iter().enumerate() {
        while word != 0 {
            found.push(at * 64 + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
    found
}

impl<'l> Separator<'l> {
    pub fn new(language: &'l Language, seed: u64) -> Self {
        Separator { language, rows: Vec::new(), random: Rng::with_seed(seed), best: None }
    }

    /// A lemma of the first tier that has one. `facts` are those of a state of `grounds[instance]`.
    pub fn separate(
        &mut self,
        grounds: &[Ground],
        instance: usize,
        facts: &[bool],
        tiers: &[Tier],
        context: &Context,
    ) -> Result<Option<Lemma>, Halt> {
        let (ground, literals) = (&grounds[instance], &self.language.literals);
        let end = |class: Class| literals.partition_point(|literal| literal.class <= class);
        let valuations = self.valuations(ground);
        let mut falsified: Vec<(usize, Mask)> = vec![Default::default(); valuations.len()];
        for &(length, class) in tiers {
            let cut = |mask: &[u64], end: usize| {
                let mut mask = mask[..end.div_ceil(64)].to_vec();
                if let Some(word) = mask.get_mut(end / 64) {
                    *word &= (1 << (end % 64)) - 1;
                }
                mask
            };
            for (values, (known, mask)) in valuations.iter().zip(&mut falsified) {
                context.checkpoint()?;
                mask.resize(literals.len().div_ceil(64), 0);
                for (at, literal) in literals.iter().enumerate().take(end(class)).skip(*known) {
                    let is_false =
                        ground.fact(literal, values).is_some_and(|fact| facts[fact] == literal.negated);
                    mask[at / 64] |= u64::from(is_false) << (at % 64);
                }
                *known = end(class).max(*known);
                // Only the last literal of a long lemma may be quantified, and only the last of any be joined.
                let inner = if length <= 3 { class.min(Class::Quantified) } else { Class::Plain };
                self.extend(
                    grounds,
                    &mut Vec::new(),
                    length - 1,
                    cut(mask, end(inner)),
                    cut(mask, end(class)),
                    0,
                );
            }
            if let Some((_, lemma)) = self.best.take() {
                return Ok(Some(lemma));
            }
        }
        Ok(None)
    }

    /// Values for all variables. Those of one sort are interchangeable, so theirs are in order.
    fn valuations(&mut self, ground: &Ground) -> Vec<Vec<usize>> {
        let mut all = vec![Vec::new()];
        for group in self.language.variables.chunk_by(|one, other| one == other) {
            let sizes = vec![ground.sizes[group[0]].max(1); group.len()];
            let ordered: Vec<_> = tuples(&sizes).filter(|values| values.is_sorted()).collect();
            all = all
                .iter()
                .flat_map(|before| ordered.iter().map(move |more| [&before[..], more].concat()))
                .collect();
            if all.len() > MAX_VALUATIONS {
                self.random.shuffle(&mut all);
                all.truncate(MAX_VALUATIONS);
            }
        }
        all
    }

    /// Tries `chosen` with up to `spare` literals of `inner` and one of `last`. The rows before `row` are hit,
    /// by `chosen` or by every member of `last`.
    fn extend(
        &mut self,
        grounds: &[Ground],
        chosen: &mut Lemma,
        spare: usize,
        mut inner: Mask,
        mut last: Mask,
        mut row: usize,
    ) {
        while row < self.rows.len() || self.propose(grounds, chosen, &last) {
            row += 1;
            let mask = &self.rows[row - 1];
            if chosen.iter().any(|&literal| has(mask, literal)) {
                continue;
            }
            if spare > 0 {
                let hitting: Mask = inner.iter().zip(mask).map(|(inner, row)| inner & row).collect();
                for literal in members(&hitting) {
                    inner[literal / 64] &= !(1 << (literal % 64));
                    chosen.push(literal);
                    let rest = if spare > 1 { inner.clone() } else { Mask::new() };
                    self.extend(grounds, chosen, spare - 1, rest, last.clone(), row);
                    chosen.pop();
                    // Every lemma with this literal has now been tried.
                    last[literal / 64] &= !(1 << (literal % 64));
                }
            }
            let mut left = 0;
            for (last, row) in last.iter_mut().zip(&self.rows[row - 1]) {
                *last &= row;
                left |= *last;
            }
            if left == 0 {
                return;
            }
        }
    }

    /// Checks `chosen` with each of `last` that would beat the best. Says whether that gave a new row.
    fn propose(&mut self, grounds: &[Ground], chosen: &[usize], last: &[u64]) -> bool {
        let language = self.language;
        for literal in members(last) {
            let lemma = [chosen, &[literal]].concat();
            let variables = language.variables_of(&lemma);
            // Of two lemmas that are alike, the one with more variables says more.
            let cost = (language.weight(&lemma) + 1) * MAX_VARIABLES - variables.len().min(MAX_VARIABLES);
            if variables.len() > MAX_VARIABLES || self.best.as_ref().is_some_and(|(best, _)| *best <= cost) {
                continue;
            }
            let refuted = grounds.iter().find_map(|ground| Some((ground, ground.refutation(&lemma)?)));
            let Some((ground, (state, mut values))) = refuted else {
                self.best = Some((cost, lemma));
                continue;
            };
            for (variable, value) in values.iter_mut().enumerate().filter(|(at, _)| !variables.contains(at)) {
                *value = self.random.usize(..ground.sizes[language.variables[variable]].max(1));
            }
            let mut row = vec![0; language.literals.len().div_ceil(64)];
            for (at, literal) in language.literals.iter().enumerate() {
                let fact = ground.fact(literal, &values);
                row[at / 64] |=
                    u64::from(fact.is_none_or(|fact| ground.is_true(fact, state) != literal.negated))
                        << (at % 64);
            }
            self.rows.push(row);
            return true;
        }
        false
    }
}
