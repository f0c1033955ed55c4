//! The vocabulary of cubes and lemmas.
//!
//! Over bits alone, `pc # "cs"` is no cube, and "some node holds the token" takes exponentially many
//! clauses. So a narrow word has a *feature* for each value that it can hold, and a cube rules out
//! any set of these. Each bit of any other word is a feature, which a cube may fix either way.

use tlasym_encodings::certificate::Lemma;
use tlasym_encodings::circuit::Clause;
use tlasym_encodings::optimise::Reduced;
use tlasym_solvers::sat::Literal;

/// The widest word that has a feature for each value.
const WIDEST: usize = 4;

/// A conjunction of features and their negations: feature n is variable n.
pub(super) type Cube = Vec<Literal>;

pub(super) struct Feature {
    /// It is true when these bits have these values. With several, it occurs only negated.
    pub values: Vec<(usize, bool)>,
    /// The position of its word.
    pub word: usize,
}

pub(super) struct Features(pub Vec<Feature>);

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
        Features(features)
    }

    pub(super) fn word(&self, literal: Literal) -> usize {
        self.0[literal.variable()].word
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
        self.0.iter().enumerate().filter_map(literal).collect()
    }

    /// The lemma that rules out a cube.
    pub(super) fn lemma(&self, cube: &[Literal]) -> Lemma {
        let opposite = |literal: &Literal| match self.0[literal.variable()].values[..] {
            [(bit, _)] => vec![(bit, literal.is_negated())],
            ref values => values.to_vec(),
        };
        cube.iter().map(opposite).collect()
    }

    /// Clauses over bits that rule out a sorted cube where the facts hold, unless it takes more than `most`.
    pub(super) fn clauses(&self, cube: &[Literal], most: usize) -> Option<Vec<Clause>> {
        let mut clauses = vec![Clause::new()];
        for part in cube.chunk_by(|&a, &b| self.word(a) == self.word(b)) {
            let choices = match self.0[part[0].variable()].values.len() {
                1 => vec![self.lemma(part).concat()],
                _ => self.word_clauses(part),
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
        for (number, feature) in self.0.iter().enumerate().filter(|(_, feature)| feature.word == word) {
            if part.contains(&!Literal::of_variable(number))
                || clauses.iter().any(|clause| !allows(clause, feature))
            {
                continue;
            }
            let mut clause: Clause = feature.values.iter().map(|&(bit, value)| (bit, !value)).collect();
            for position in (0..clause.len()).rev() {
                let dropped = clause.remove(position);
                if !part.iter().all(|literal| allows(&clause, &self.0[literal.variable()])) {
                    clause.insert(position, dropped);
                }
            }
            clauses.push(clause);
        }
        clauses
    }
}
