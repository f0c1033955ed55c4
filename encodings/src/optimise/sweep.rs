//! SAT sweeping: merges gates that have the same value in every state that satisfies the facts.
//!
//! The circuit is rebuilt from the leaves up. Simulation sorts the new gates into classes, and the
//! solver is asked whether a gate equals the first of its class, or a constant. A counterexample
//! becomes one more simulated pattern. Past a budget, the remaining gates are only copied.

use rustc_hash::FxHashMap;
use tlasym_solvers::sat::layered::{Layered, PERMANENT, Query};
use tlasym_solvers::sat::{Poll, SatError};

use crate::aig::{Aig, Lit, Node};
use crate::circuit::{Clause, literals};
use crate::cnf::Compact;
use crate::system::{Action, System};
use crate::walk::{broadcast, samples, satisfying};

/// How many words of patterns sort gates into classes. More saves questions, and costs memory for every gate.
const WORDS: usize = 16;
/// How many words hold the latest counterexamples. More saves questions, and slows every comparison.
const RECENT: usize = 8;
/// The most conflicts for one question. More merges harder pairs, and spends the budget on fewer gates.
const CONFLICTS: u64 = 100;
/// How many members of its class a gate is compared with, and how many of them by the solver. More finds more
/// merges in large classes, at a quadratic cost.
const MOST_COMPARISONS: usize = 200;
const MOST_QUESTIONS: usize = 3;
/// The effort allowed, in the solver's measure. More sweeps larger circuits to the end, and delays the
/// engines.
const BUDGET: u64 = 10_000_000;

/// The values of a node under all patterns.
type Signature = [u64; WORDS];

struct Sweeper {
    aig: Aig,
    cones: Compact<Layered>,
    signatures: Vec<Signature>,
    /// For each word of counterexamples, the value of each node.
    recent: [Vec<u64>; RECENT],
    counterexamples: usize,
    simulated: u64,
    /// The literals that are false under the first pattern, by signature.
    classes: FxHashMap<Signature, Vec<Lit>>,
    /// What each node that has been looked at was found to equal.
    settled: Vec<Option<Lit>>,
}

/// The system with equal gates merged.
pub(super) fn sweep(system: &System, facts: &[Clause], poll: &Poll) -> Result<System, SatError> {
    let Some(patterns) = patterns(system, facts, poll)? else { return Ok(system.clone()) };
    let mut sweeper = Sweeper {
        aig: Aig::default(),
        cones: Compact::new(Layered::new(poll.clone())),
        signatures: vec![[0; WORDS]],
        recent: std::array::from_fn(|_| vec![0]),
        counterexamples: 0,
        simulated: 0,
        classes: [([0; WORDS], vec![Lit::FALSE])].into_iter().collect(),
        settled: vec![Some(Lit::FALSE)],
    };
    let mut copies = vec![Lit::FALSE; system.aig.nodes().len()];
    let copied = |copies: &[Lit], lit: Lit| copies[lit.node()].negate_if(lit.is_negated());
    let mut random = fastrand::Rng::with_seed(1);
    for (bit, leaf) in system.bits.iter().chain(&system.inputs).enumerate() {
        let signature =
            patterns.each_ref().map(|state| state.get(bit).copied().unwrap_or_else(|| random.u64(..)));
        copies[leaf.node()] = sweeper.leaf(signature);
    }
    let bits: Vec<Lit> = system.bits.iter().map(|&bit| copied(&copies, bit)).collect();
    for fact in facts {
        let clause = sweeper.cones.load(&sweeper.aig, &literals(fact, &bits).collect::<Vec<_>>());
        sweeper.cones.solver.add(&clause, PERMANENT);
    }
    let mut swept = system.clone();
    let steps = swept
        .actions
        .iter_mut()
        .flat_map(parts)
        .chain(swept.checks.iter_mut().map(|check| &mut check.condition));
    let steps: Vec<&mut Lit> = steps.collect();
    for node in system.aig.cone(steps.iter().map(|lit| **lit)) {
        if let Node::And(a, b) = system.aig.nodes()[node] {
            copies[node] = sweeper.and(copied(&copies, a), copied(&copies, b))?;
        }
    }
    steps.into_iter().for_each(|lit| *lit = copied(&copies, *lit));
    // The facts are about states, and there is none before the first step.
    let mut known =
        system.bits.iter().chain(&system.inputs).map(|leaf| (leaf.node(), copies[leaf.node()])).collect();
    swept.valid = Lit::TRUE;
    for lit in parts(&mut swept.init).chain(&mut swept.bits).chain(&mut swept.inputs) {
        *lit = crate::circuit::copy(&system.aig, &mut sweeper.aig, &mut known, *lit, |_, _| Lit::FALSE);
    }
    Ok(System { aig: sweeper.aig, ..swept })
}

fn parts(action: &mut Action) -> impl Iterator<Item = &mut Lit> {
    action.updates.iter_mut().map(|update| &mut update.1).chain([&mut action.guard])
}

/// States that satisfy the facts: reachable ones, and mixtures that take each word from another.
fn patterns(system: &System, facts: &[Clause], poll: &Poll) -> Result<Option<[Vec<u64>; WORDS]>, SatError> {
    let samples = samples(system, poll)?;
    let mut random = fastrand::Rng::with_seed(2);
    Ok((!samples.is_empty()).then(|| {
        std::array::from_fn(|index| {
            let reachable = &samples[(index + 1) * (samples.len() - 1) / WORDS];
            let mut mixed = reachable.clone();
            for word in system.words.iter().filter(|_| index % 4 != 0) {
                let (other, turn) = (&samples[random.usize(..samples.len())], random.u32(..64));
                word.bits.clone().for_each(|bit| mixed[bit] = other[bit].rotate_left(turn));
            }
            let good = facts.iter().fold(u64::MAX, |good, fact| good & satisfying(fact, &mixed));
            mixed.iter().zip(reachable).map(|(mixed, reachable)| mixed & good | reachable & !good).collect()
        })
    }))
}

impl Sweeper {
    fn leaf(&mut self, signature: Signature) -> Lit {
        let leaf = self.aig.leaf();
        self.signatures.push(signature);
        self.recent.iter_mut().zip(signature).for_each(|(values, word)| values.push(word));
        self.settled.push(Some(leaf));
        let lit = leaf.negate_if(signature[0] & 1 == 1);
        self.classes.entry(self.signature(lit)).or_default().push(lit);
        leaf
    }

    fn signature(&self, lit: Lit) -> Signature {
        self.signatures[lit.node()].map(|word| word ^ broadcast(lit.is_negated()))
    }

    fn and(&mut self, a: Lit, b: Lit) -> Result<Lit, SatError> {
        let gate = self.aig.and(a, b);
        if self.cones.solver.work() + self.simulated > BUDGET {
            return Ok(self
                .settled
                .get(gate.node())
                .copied()
                .flatten()
                .map_or(gate, |equal| equal.negate_if(gate.is_negated())));
        }
        for node in self.signatures.len()..self.aig.nodes().len() {
            let Node::And(a, b) = self.aig.nodes()[node] else { continue };
            let (these, those) = (self.signature(a), self.signature(b));
            self.signatures.push(std::array::from_fn(|word| these[word] & those[word]));
            self.recent.iter_mut().for_each(|values| values.push(word(values, a) & word(values, b)));
            self.settled.push(None);
        }
        let equal = match self.settled[gate.node()] {
            Some(equal) => equal,
            None => self.classify(Lit::of_node(gate.node()))?,
        };
        self.settled[gate.node()] = Some(equal);
        Ok(equal.negate_if(gate.is_negated()))
    }

    /// An earlier literal that equals `gate`, or else `gate`, which then joins its class.
    fn classify(&mut self, gate: Lit) -> Result<Lit, SatError> {
        let negated = self.signatures[gate.node()][0] & 1 == 1;
        let (lit, signature) = (gate.negate_if(negated), self.signature(gate.negate_if(negated)));
        let members = self.classes.get(&signature).map_or(&[][..], Vec::as_slice);
        let members: Vec<Lit> = members
            .iter()
            .take(1)
            .chain(members.iter().skip(1).rev().take(MOST_COMPARISONS))
            .copied()
            .collect();
        let mut questions = 0;
        for other in members {
            if questions < MOST_QUESTIONS
                && self.recent.iter().all(|values| word(values, lit) == word(values, other))
            {
                questions += 1;
                if self.refute(lit, !other)? && self.refute(!lit, other)? {
                    return Ok(other.negate_if(negated));
                }
            }
        }
        self.classes.entry(signature).or_default().push(lit);
        Ok(gate)
    }

    /// Whether `a` and `b` are shown never to be true together.
    fn refute(&mut self, a: Lit, b: Lit) -> Result<bool, SatError> {
        if b == Lit::FALSE {
            return Ok(true);
        }
        let assumptions = self.cones.load(&self.aig, &[a, b]);
        let answer = self
            .cones
            .solver
            .solve_limited(Query { layer: PERMANENT, assumptions: &assumptions, clause: None }, CONFLICTS)?;
        if answer == Some(true) {
            self.remember_solution();
        }
        Ok(answer == Some(false))
    }

    fn remember_solution(&mut self) {
        let (values, lane) =
            (&mut self.recent[self.counterexamples / 64 % RECENT], 1u64 << (self.counterexamples % 64));
        self.counterexamples += 1;
        self.simulated += values.len() as u64 / 4;
        for (node, kind) in self.aig.nodes().iter().enumerate() {
            match *kind {
                Node::And(a, b) => values[node] = word(values, a) & word(values, b),
                _ => {
                    if let Some(value) =
                        self.cones.known(Lit::of_node(node)).and_then(|leaf| self.cones.solver.value(leaf))
                    {
                        values[node] = values[node] & !lane | broadcast(value) & lane;
                    }
                }
            }
        }
    }
}

fn word(values: &[u64], lit: Lit) -> u64 {
    values[lit.node()] ^ broadcast(lit.is_negated())
}
