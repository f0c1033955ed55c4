//! Questions to the SAT or SMT solver about an unrolling, and small answers to them.

use num_rational::Ratio;
use tlasym_tla::eval::State;
use tlasym_tla::value::Value;

use super::smt::SmtProver;
use super::{Moment, Session, Settings};
use crate::aig::Lit;
use crate::cnf::Cnf;
use crate::error::EncodeError;
use crate::number::term::{Atom, Term, TermValue};
use crate::partial::{Encoded, Unbounded};
use crate::symbolic::Valuation;

/// How many further questions may go into making one solution small. More gives counterexamples that are
/// easier to read, later.
const SHRINKING_QUESTIONS: usize = 150;
/// An unknown is preferred to lie between 0 and each of these in turn.
const SMALL_BOUNDS: [i128; 3] = [20, 4, 1];

pub(super) enum Prover {
    Sat(Box<Cnf>),
    Smt(Box<SmtProver>),
}

impl Prover {
    pub fn new(settings: &Settings) -> Encoded<Prover> {
        Ok(match settings.smt {
            Some(backend) => Prover::Smt(Box::new(SmtProver::start(backend, settings.stop.clone())?)),
            None => Prover::Sat(Box::new(Cnf::new(settings.sat, settings.stop.clone()))),
        })
    }
}

/// A value for every choice that an unrolling had made when it was found.
#[derive(Debug)]
pub struct Solution {
    nodes: Vec<bool>,
    symbols: Vec<i128>,
    terms: Vec<TermValue>,
    numbers: Vec<Value>,
    quantified: bool,
}

impl Solution {
    /// Whether a literal is true.
    pub fn holds(&self, lit: Lit) -> bool {
        lit.node() < self.nodes.len() && lit.value(&self.nodes)
    }

    /// The values of a state, unless they are too large for the evaluator.
    pub fn state(&self, moment: &Moment) -> Option<State> {
        Valuation { nodes: &self.nodes, symbols: &self.symbols, terms: &self.terms }
            .decode_all(&moment.0.complete()?)
    }

    /// The numbers picked from infinite sets, which the evaluator cannot find by itself.
    pub fn witnesses(&self) -> &[Value] {
        &self.numbers
    }

    /// Whether it rests on a quantifier that the solver decided, of which the witnesses show only instances.
    pub fn is_quantified(&self) -> bool {
        self.quantified
    }
}

impl Session<'_> {
    /// Makes `fact` true in every later solution.
    pub fn assume(&mut self, fact: Lit) -> Encoded<()> {
        match (&mut self.prover, &self.partial.terms) {
            (Prover::Sat(cnf), _) => cnf.assert(&self.partial.aig, fact),
            (Prover::Smt(smt), Some(terms)) => smt.assert(&self.partial.aig, terms, fact)?,
            _ => {}
        }
        Ok(())
    }

    /// Whether all of `conditions` can be true.
    pub fn solve(&mut self, conditions: &[Lit]) -> Encoded<bool> {
        match (&mut self.prover, &self.partial.terms) {
            _ if conditions.contains(&Lit::FALSE) => Ok(false),
            (Prover::Sat(cnf), _) => Ok(cnf.solve(&self.partial.aig, conditions)?),
            (Prover::Smt(smt), Some(terms)) => smt.solve(&self.partial.aig, terms, conditions),
            _ => Err(EncodeError::Internal("an SMT solver without terms".into())),
        }
    }

    /// A solution of `conditions`, with numbers as small and sets as empty as a greedy search finds.
    pub fn small_solution(&mut self, conditions: &[Lit]) -> Encoded<Option<Solution>> {
        if !self.solve(conditions)? {
            return Ok(None);
        }
        let preferences = self.preferences();
        let mut best = self.solution()?;
        let mut granted = conditions.to_vec();
        let mut questions = 0;
        // Runs of preferences are tried together, and halved when they cannot all be met.
        let mut pending = vec![&preferences[..]];
        while let Some(run) = pending.pop().filter(|_| questions < SHRINKING_QUESTIONS) {
            granted.extend(run);
            if run.iter().all(|&preference| best.holds(preference)) {
                continue;
            }
            questions += 1;
            let smaller = match self.solve(&granted).and_then(|met| met.then(|| self.solution()).transpose())
            {
                // A solver that gives up on a preference takes nothing from the solution at hand.
                Err(EncodeError::Refused(_)) => None,
                answer => answer?,
            };
            if let Some(smaller) = smaller {
                best = smaller;
            } else {
                granted.truncate(granted.len() - run.len());
                if run.len() > 1 {
                    let (first, second) = run.split_at(run.len() / 2);
                    pending.extend([second, first]);
                }
            }
        }
        Ok(Some(best))
    }

    /// What a small solution would have, most wanted first. Words are picked top bit first.
    fn preferences(&mut self) -> Vec<Lit> {
        let mut preferences: Vec<Lit> = self.partial.inputs.iter().map(|&input| !input).collect();
        let (aig, Some(terms)) = (&mut self.partial.aig, &mut self.partial.terms) else { return preferences };
        // Outside its quantifier a bound name is unconstrained, so it can show a witness to the evaluator.
        for at in 0..terms.quantified.len() {
            let (exists, body) = (terms.atom(aig, Atom::Exists(at)), terms.quantified[at].body);
            preferences.insert(0, aig.implies(exists, body));
        }
        for bound in SMALL_BOUNDS {
            let (low, high) =
                (terms.intern(Term::Constant(0.into())), terms.intern(Term::Constant(bound.into())));
            for unknown in terms.unknowns.clone() {
                let within = [Atom::AtMost(low, unknown), Atom::AtMost(unknown, high)]
                    .map(|atom| terms.atom(aig, atom));
                preferences.push(aig.all(within));
                if bound == SMALL_BOUNDS[0] && terms.is_real(unknown) {
                    preferences.push(terms.atom(aig, Atom::IsInteger(unknown)));
                }
            }
        }
        preferences
    }

    /// The solution that the solver has just found.
    pub fn solution(&mut self) -> Encoded<Solution> {
        let aig = &self.partial.aig;
        let (nodes, terms) = match (&mut self.prover, &self.partial.terms) {
            (Prover::Smt(smt), Some(terms)) => smt.solution(aig, terms)?,
            (Prover::Sat(cnf), _) => (
                aig.simulate(self.partial.inputs.iter().copied().filter(|&input| cnf.value(input))),
                Vec::new(),
            ),
            _ => Default::default(),
        };
        let words =
            if let Unbounded::Integers { words, .. } = &self.partial.unbounded { &words[..] } else { &[] };
        let symbols: Vec<i128> =
            words.iter().map(|word| word.value(&nodes, &[]).unwrap_or_default().to_integer()).collect();
        let unknowns =
            self.partial.terms.iter().flat_map(|all| &all.unknowns).filter_map(|unknown| terms[unknown.0]);
        let value = |exact: Ratio<i128>| {
            Some(Value::rational(Ratio::new(
                i64::try_from(*exact.numer()).ok()?,
                i64::try_from(*exact.denom()).ok()?,
            )))
        };
        let numbers = symbols.iter().map(|&symbol| symbol.into()).chain(unknowns).filter_map(value).collect();
        let quantified = self.partial.terms.as_ref().is_some_and(|all| !all.quantified.is_empty());
        Ok(Solution { nodes, symbols, terms, numbers, quantified })
    }
}
