//! The vocabulary of cubes and lemmas.
//!
//! Over bits alone, `pc # "cs"` is no cube, and "some node holds the token" takes exponentially many
//! clauses. So a narrow word has a *feature* for each value that it can hold, and a cube rules out
//! any set of these. Each bit of any other word is a feature, which a cube may fix either way.
//! Generalisation adds further features as it goes, each a [`Bound`] on two such words.

use indexmap::IndexSet;
use tlasym_encodings::certificate::Lemma;
use tlasym_encodings::circuit::Clause;
use tlasym_encodings::optimise::Reduced;
use tlasym_solvers::sat::Literal;

use super::bound::Bound;

/// The widest word that has a feature for each value. Each further bit makes cubes more expressive, and
/// doubles their literals for such a word.
const WIDEST: usize = 4;
/// The widest word in a bound. A certificate spells a bound out, with about a cube for each value.
const WIDEST_BOUNDED: usize = 11;

/// A conjunction of features and their negations: feature n is variable n.
pub(super) type Cube = Vec<Literal>;

/// Whether a word of so many bits can be in a [`Bound`].
pub(super) fn is_number(width: usize) -> bool {
    (WIDEST + 1..=WIDEST_BOUNDED).contains(&width)
}

/// `cube`, less what it says of these one-bit features.
pub(super) fn without(cube: &[Literal], bits: &[Literal]) -> Cube {
    cube.iter().copied().filter(|&literal| !bits.contains(&literal) && !bits.contains(&!literal)).collect()
}

pub(super) struct Feature {
    /// It is true when these bits have these values. With several, it occurs only negated.
    pub values: Vec<(usize, bool)>,
    /// The position of its word.
    pub word: usize,
}

pub(super) struct Features {
    pub plain: Vec<Feature>,
    /// The features that follow the plain ones. They occur only unnegated.
    pub bounds: IndexSet<Bound>,
    words: usize,
}

impl Features {
    pub(super) fn new(reduced: &Reduced) -> Features {
        let mut features = Vec::new();
        for (word, bits) in reduced.system.words.iter().map(|word| word.bits.clone()).enumerate() {
            if !(2..=WIDEST).contains(&bits.len()) {
                features.extend(bits.map(|bit| Feature { values: vec![(bit, true)], word }));
                continue;
            }
            let own: Vec<&Clause> = reduced
                .facts
                .iter()
                .filter(|fact| fact.iter().all(|literal| bits.contains(&literal.0)))
                .collect();
            for code in 0..1usize << bits.len() {
                let values: Vec<_> =
                    bits.clone().map(|bit| (bit, code >> (bits.end - 1 - bit) & 1 == 1)).collect();
                if own.iter().all(|fact| fact.iter().any(|literal| values.contains(literal))) {
                    features.push(Feature { values, word });
                }
            }
        }
        Features { plain: features, bounds: IndexSet::new(), words: reduced.system.words.len() }
    }

    /// A bound counts as a word of its own.
    pub(super) fn word(&self, literal: Literal) -> usize {
        let of_bound = || self.words + literal.variable() - self.plain.len();
        self.plain.get(literal.variable()).map_or_else(of_bound, |feature| feature.word)
    }

    fn bound(&self, literal: Literal) -> Option<&Bound> {
        self.bounds.get_index(literal.variable().checked_sub(self.plain.len())?)
    }

    /// The bits of each word in `cube` that could be in a bound, most significant first.
    pub(super) fn numbers(&self, cube: &[Literal]) -> Vec<Vec<Literal>> {
        let words: IndexSet<usize> = cube.iter().map(|&literal| self.word(literal)).collect();
        let bits = |word: usize| {
            let first = self.plain.partition_point(|feature| feature.word < word);
            let is_bit = move |feature: &&Feature| feature.word == word && feature.values.len() == 1;
            (first..)
                .zip(self.plain[first..].iter().take_while(is_bit))
                .map(|(at, _)| Literal::of_variable(at))
        };
        let numbers = words.into_iter().map(|word| bits(word).collect::<Vec<_>>());
        numbers.filter(|bits| is_number(bits.len())).collect()
    }

    /// `cube`, less all that it says of numbers.
    pub(super) fn without_numbers(&self, cube: &[Literal]) -> Cube {
        let mut rest = without(cube, &self.numbers(cube).concat());
        rest.retain(|&literal| self.bound(literal).is_none());
        rest
    }

    /// The state bit and the value that a literal of a one-bit feature stands for.
    pub(super) fn bit(&self, literal: Literal) -> (usize, bool) {
        (self.plain[literal.variable()].values[0].0, !literal.is_negated())
    }

    /// The cube of the states in which some bits have given values.
    pub(super) fn cube(&self, bits: &[Option<bool>]) -> Cube {
        let literal = |(number, feature): (usize, &Feature)| match feature.values[..] {
            [(bit, _)] => Some(Literal::of_variable(number).negate_if(!bits[bit]?)),
            _ => feature
                .values
                .iter()
                .any(|&(bit, value)| bits[bit] == Some(!value))
                .then_some(!Literal::of_variable(number)),
        };
        self.plain.iter().enumerate().filter_map(literal).collect()
    }

    /// The lemma that rules out a cube.
    pub(super) fn lemma(&self, cube: &[Literal]) -> Lemma {
        let opposite = |&literal: &Literal| match self.bound(literal) {
            Some(bound) => {
                let bits = |cube: &Cube| cube.iter().map(|&bit| self.bit(bit)).collect();
                bound.cubes(false).iter().map(bits).collect()
            }
            None => match &self.plain[literal.variable()].values[..] {
                [_] => vec![vec![self.bit(!literal)]],
                values => vec![values.to_vec()],
            },
        };
        cube.iter().flat_map(opposite).collect()
    }

    /// Clauses over bits that rule out a sorted cube where the facts hold, unless it takes more than `most`.
    pub(super) fn clauses(&self, cube: &[Literal], most: usize) -> Option<Vec<Clause>> {
        let mut clauses = vec![Clause::new()];
        for part in cube.chunk_by(|&a, &b| self.word(a) == self.word(b)) {
            let choices = match self.bound(part[0]) {
                Some(bound) => {
                    let clause = |cube: &Cube| cube.iter().map(|&bit| self.bit(!bit)).collect();
                    bound.cubes(true).iter().map(clause).collect()
                }
                None if self.plain[part[0].variable()].values.len() == 1 => vec![self.lemma(part).concat()],
                None => self.word_clauses(part),
            };
            if clauses.len() * choices.len() > most {
                return None;
            }
            clauses = clauses
                .iter()
                .flat_map(|clause| choices.iter().map(|choice| [&clause[..], choice].concat()))
                .collect();
        }
        Some(clauses)
    }

    /// Few short clauses that together allow a narrow word just the values that `part` negates.
    fn word_clauses(&self, part: &[Literal]) -> Vec<Clause> {
        let word = self.word(part[0]);
        let allows = |clause: &Clause, feature: &Feature| {
            clause.iter().any(|literal| feature.values.contains(literal))
        };
        let mut clauses: Vec<Clause> = Vec::new();
        for (number, feature) in self.plain.iter().enumerate().filter(|(_, feature)| feature.word == word) {
            if part.contains(&!Literal::of_variable(number))
                || clauses.iter().any(|clause| !allows(clause, feature))
            {
                continue;
            }
            let mut clause: Clause = feature.values.iter().map(|&(bit, value)| (bit, !value)).collect();
            for position in (0..clause.len()).rev() {
                let dropped = clause.remove(position);
                if !part.iter().all(|literal| allows(&clause, &self.plain[literal.variable()])) {
                    clause.insert(position, dropped);
                }
            }
            clauses.push(clause);
        }
        clauses
    }
}
