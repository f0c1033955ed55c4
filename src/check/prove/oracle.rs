//! Counterexamples to induction on one finite instance, from one incremental SAT solver.
//!
//! The step and the atoms are encoded once. A lemma is then a few gates over the atoms, and is switched on by
//! assuming it. The answers only steer the search, so numbers and sequences may be cut short here.

use rustc_hash::FxHashMap;
use tlasym_encodings::EncodeError;
use tlasym_encodings::aig::{Aig, Lit};
use tlasym_encodings::cnf::Cnf;
use tlasym_encodings::unrolling::{Conjunct, Session, Settings};
use tlasym_solvers::sat::SatError;
use tlasym_tla::ir::ExprId;
use tlasym_tla::model::Model;

use super::ground::Ground;
use super::language::Lemma;
use crate::runtime::{Context, Halt};

/// The longest sequence in a counterexample.
const MAX_LENGTH: usize = 3;

/// The two states that are encoded.
const BEFORE: usize = 0;
const AFTER: usize = 1;

/// The formulas of an instance that the search needs. In its model the types, with small numbers only, have taken
/// the place of `Init`, so that an initial state there is any state to step from.
pub(super) struct Formulas {
    pub init: ExprId,
    pub types: ExprId,
    pub assumed: Vec<ExprId>,
    /// For each atom, `\A` of its holes around a formula that is equivalent to it.
    pub atoms: Vec<ExprId>,
    /// Whether to take the members of a sort to be alike. Far fewer instances of a lemma are then tried after a
    /// step, and a counterexample may be missed if they are not.
    pub takes_symmetry: bool,
}

/// What is to be kept by every step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Target {
    /// The invariants and the types, and that the step has a value.
    Goal,
    /// The lemma with this number.
    Lemma(usize),
}

/// Whether a target is kept. States are given by their atomic facts.
pub(super) enum Answer {
    /// It is, thanks to these lemmas.
    Kept(Vec<usize>),
    /// It is false in this initial state.
    Initially(Vec<bool>),
    /// A step from the first state, which satisfies all that was assumed, breaks it in the second.
    Broken(Vec<bool>, Vec<bool>),
}

pub(super) struct Oracle {
    circuit: Circuit,
    solver: Cnf,
    /// Each lemma's truth in the two states.
    lemmas: FxHashMap<usize, [Lit; 2]>,
    /// The lemmas that each target was last found to be kept by.
    supports: FxHashMap<Target, Vec<usize>>,
    assumes_goal: bool,
}

struct Circuit {
    aig: Aig,
    /// The atomic facts of the two states.
    facts: [Vec<Lit>; 2],
    is_initial: Lit,
    /// That the state before has the types and satisfies what the user lets us assume.
    is_typed: Lit,
    is_safe: Lit,
    is_step: Lit,
    breaks_goal: Lit,
    takes_symmetry: bool,
}

impl Circuit {
    fn encode(model: &Model, formulas: &Formulas, context: &Context) -> Result<Circuit, Halt> {
        let settings =
            Settings { max_length: Some(MAX_LENGTH), stop: context.stop.clone(), ..Settings::default() };
        let invariants: Vec<_> = model.checks.iter().map(|check| check.expr).collect();
        Ok(Session::run(model, &settings, |session| {
            let mut atoms: Vec<Conjunct> = Vec::new();
            for &atom in &formulas.atoms {
                atoms.extend(session.conjuncts("", atom)?);
            }
            let (before, typed) = session.initial_state()?;
            let before =
                before.ok_or_else(|| EncodeError::Refused("no state has the guessed types".into()))?;
            session.assume(typed.holds)?;
            let moves = session.moves(&before, Lit::TRUE)?;
            let error = moves.error;
            let (after, guard) =
                session.any_move(moves).map_or((before.clone(), Lit::FALSE), |step| (step.to, step.guard));
            let mut facts: [Vec<Lit>; 2] = Default::default();
            let states = [(&before, Lit::TRUE), (&after, guard)];
            for (facts, (state, reached)) in facts.iter_mut().zip(states) {
                for atom in &atoms {
                    facts.extend(session.instances(atom, reached, state)?.iter().map(|truth| truth.holds));
                }
            }
            let mut all = |predicates: &[&[ExprId]], at: usize| -> Result<Lit, EncodeError> {
                let (state, reached) = states[at];
                let each = predicates.concat().into_iter().map(|it| session.test(it, reached, state, None));
                let each = each.collect::<Result<Vec<_>, _>>()?;
                Ok(session.aig().all(each.into_iter().flat_map(|truth| [truth.holds, !truth.error])))
            };
            let is_initial = all(&[&[formulas.init]], BEFORE)?;
            let was_assumed = all(&[&formulas.assumed], BEFORE)?;
            let is_safe = all(&[&invariants], BEFORE)?;
            let is_assumed = all(&[&formulas.assumed], AFTER)?;
            let stays_safe = all(&[&[formulas.types], &invariants], AFTER)?;
            let mut aig = std::mem::take(session.aig());
            let is_typed = aig.and(typed.holds, was_assumed);
            let is_step = aig.and(guard, is_assumed);
            let breaks = aig.and(is_step, !stays_safe);
            let breaks_goal = aig.or(breaks, error);
            Ok(Circuit {
                aig,
                facts,
                is_initial,
                is_typed,
                is_safe,
                is_step,
                breaks_goal,
                takes_symmetry: formulas.takes_symmetry,
            })
        })?)
    }

    fn lemma(&mut self, ground: &Ground, lemma: &Lemma, state: usize) -> Lit {
        let (aig, facts, mut instances) = (&mut self.aig, &self.facts[state], Vec::new());
        let (variables, is_reduced) =
            (ground.language.variables_of(lemma), state == AFTER && self.takes_symmetry);
        ground.find_values(lemma, |values| {
            if is_reduced && !ground.is_canonical(&variables, values) {
                return None;
            }
            let mut literals = Vec::new();
            for literal in lemma.iter().map(|&at| &ground.language.literals[at]) {
                let fact = ground.fact(literal, values)?;
                let truth = facts.get(fact).copied().unwrap_or_else(|| {
                    let cases = ground.expansions[fact - ground.atomic].iter();
                    let cases: Vec<_> = cases
                        .map(|all| aig.all(all.iter().map(|&(it, not)| facts[it].negate_if(not))))
                        .collect();
                    aig.any(cases)
                });
                literals.push(truth.negate_if(literal.negated));
            }
            literals.sort_unstable();
            instances.push(aig.any(literals));
            None::<()>
        });
        instances.sort_unstable();
        instances.dedup();
        aig.all(instances)
    }
}

impl Oracle {
    pub fn new(
        model: &Model,
        formulas: &Formulas,
        ground: &Ground,
        context: &Context,
    ) -> Result<Oracle, Halt> {
        let circuit = Circuit::encode(model, formulas, context)?;
        if circuit.facts[BEFORE].len() != ground.atomic {
            return Err(Halt::Declined("the sets that lemmas would range over cannot be listed".into()));
        }
        let mut solver = Cnf::new(Default::default(), context.stop.clone());
        solver.literals(&circuit.aig, &circuit.facts.concat());
        Ok(Oracle {
            circuit,
            solver,
            lemmas: FxHashMap::default(),
            supports: FxHashMap::default(),
            assumes_goal: true,
        })
    }

    /// From now on the invariants are not assumed of the state before a step.
    pub fn give_up_goal(&mut self) {
        self.assumes_goal = false;
        self.supports.clear();
    }

    /// Whether `target` is true at first and kept by each step from a state that satisfies the `active` lemmas.
    pub fn ask(
        &mut self,
        ground: &Ground,
        lemmas: &[Lemma],
        active: &[usize],
        target: Target,
    ) -> Result<Answer, Halt> {
        if let Some(support) = self.supports.get(&target).filter(|it| it.iter().all(|at| active.contains(at)))
        {
            return Ok(Answer::Kept(support.clone()));
        }
        for &at in active {
            let encode = || [BEFORE, AFTER].map(|state| self.circuit.lemma(ground, &lemmas[at], state));
            self.lemmas.entry(at).or_insert_with(encode);
        }
        let mut conditions = vec![self.circuit.is_typed];
        conditions.extend(self.assumes_goal.then_some(self.circuit.is_safe));
        match target {
            Target::Goal => conditions.push(self.circuit.breaks_goal),
            Target::Lemma(at) => {
                if self.solve(&[self.circuit.is_typed, self.circuit.is_initial, !self.lemmas[&at][BEFORE]])? {
                    return Ok(Answer::Initially(self.state(BEFORE)));
                }
                conditions.extend([self.circuit.is_step, !self.lemmas[&at][AFTER]]);
            }
        }
        conditions.extend(active.iter().map(|at| self.lemmas[at][BEFORE]));
        if self.solve(&conditions)? {
            return Ok(Answer::Broken(self.state(BEFORE), self.state(AFTER)));
        }
        let is_needed =
            |at: &usize| self.lemmas[at][BEFORE] != Lit::TRUE && self.solver.failed(self.lemmas[at][BEFORE]);
        let support: Vec<_> = active.iter().copied().filter(is_needed).collect();
        self.supports.insert(target, support.clone());
        Ok(Answer::Kept(support))
    }

    fn solve(&mut self, conditions: &[Lit]) -> Result<bool, Halt> {
        self.solver.solve(&self.circuit.aig, conditions).map_err(|error| match error {
            SatError::Interrupted => Halt::Interrupted,
            other => Halt::Declined(other.to_string()),
        })
    }

    fn state(&self, state: usize) -> Vec<bool> {
        self.circuit.facts[state].iter().map(|&fact| self.solver.value(fact)).collect()
    }
}
