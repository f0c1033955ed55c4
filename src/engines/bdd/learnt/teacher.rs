//! The evaluator as the teacher of the relation: it answers for one state, and says what the answer rests on.
//!
//! A *rule* is an action instance, or a conjunct of a check or a constraint. A predicate is treated as an
//! action that stutters where it is false, so its image is the set of states that fail it. Whatever speaks
//! of a step is evaluated with the action that takes it.

use std::ops::{ControlFlow, Range};

use tlasym_tla::eval::{Collection, Disjunct, EvalError, Fault, Part, Pick, State, variable_bit};
use tlasym_tla::ir::ExprId;
use tlasym_tla::model::{Behaviour, Model, Scope};
use tlasym_tla::step::Stepper;

use super::diagram::Fact;
use super::footprint::{Change, Effect, Footprint, Need};
use super::layout::{Decoded, Layout};
use super::order::slot_at;
use super::shape::Kind;
use crate::runtime::{Claim, Halt};

/// Why a search does not go on.
pub(super) enum Stop {
    Halt(Halt),
    Flaw(Box<Flaw>),
    /// What has been learnt rests on something that no longer holds.
    Relearn,
}

/// What is wrong with a reachable state, or with the step from it to `next`.
pub(super) struct Flaw {
    pub state: Vec<Fact>,
    pub next: Option<State>,
    pub claim: Result<Claim, EvalError>,
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Stop {
        Stop::Halt(halt)
    }
}

enum Rule {
    /// With the variables that it has been seen to write.
    Action(Disjunct, u64),
    /// A conjunct of this member of the model's `checks`.
    Check(Part, usize),
    /// With whether it is still split by element.
    Constraint(Part, bool),
}

/// What a rule does in all states that agree with one on `needs`.
pub(super) struct Lesson {
    pub needs: Vec<Need>,
    pub effects: Vec<Effect>,
    /// The leaves for each of whose elements the rule must run too.
    pub collections: Vec<usize>,
}

pub(super) struct Teacher<'m> {
    pub stepper: Stepper<'m>,
    model: &'m Model,
    rules: Vec<Rule>,
    /// The numbers of the rules of each sort.
    pub actions: Range<usize>,
    pub initial_checks: Range<usize>,
    pub invariants: Range<usize>,
    pub constraints: Range<usize>,
    /// The conjuncts of the action constraints, and then of the checks on steps with their positions.
    on_steps: Vec<(Part, Option<usize>)>,
    /// The leaves that the evaluator splits by element.
    collections: Vec<usize>,
    witness: Decoded,
    /// The first step found at fault. Its trace is longer than that of any state from which steps are taken.
    pub flawed_step: Option<Flaw>,
    pub evaluations: u64,
}

impl<'m> Teacher<'m> {
    pub fn new(model: &'m Model, behaviour: Behaviour, mut stepper: Stepper<'m>, layout: &Layout) -> Self {
        let evaluator = &mut stepper.evaluator;
        let leaves = layout.leaves.iter().enumerate().filter(|(_, leaf)| leaf.kind != Kind::Atom);
        let (collections, named) = leaves
            .map(|(at, it)| {
                (at, Collection::new(it.variable as u32, it.path.clone(), it.kind == Kind::Function))
            })
            .unzip();
        evaluator.split_over(named);

        let mut rules: Vec<_> =
            evaluator.disjuncts(behaviour.next).into_iter().map(|it| Rule::Action(it, 0)).collect();
        let actions = 0..rules.len();
        let mut conjuncts = |formulas: Vec<(ExprId, Option<usize>)>| {
            let parts =
                |(expr, check)| evaluator.conjuncts(expr, false).into_iter().map(move |part| (part, check));
            formulas.into_iter().flat_map(parts).collect::<Vec<_>>()
        };
        let checks = |scope| {
            let checks = model.checks.iter().enumerate().filter(|(_, check)| check.scope == scope);
            checks.map(|(position, check)| (check.expr, Some(position))).collect::<Vec<_>>()
        };
        let [constraints, on_steps] = [&model.constraints, &model.action_constraints]
            .map(|formulas| formulas.iter().map(|named| (named.expr, None)).collect::<Vec<_>>());
        let on_steps = conjuncts([on_steps, checks(Scope::Step)].concat());
        let [initial_checks, invariants, constraints] =
            [checks(Scope::Initial), checks(Scope::State), constraints].map(|formulas| {
                let start = rules.len();
                rules.extend(conjuncts(formulas).into_iter().map(|(part, check)| match check {
                    Some(check) => Rule::Check(part, check),
                    None => Rule::Constraint(part, true),
                }));
                start..rules.len()
            });
        Teacher {
            stepper,
            model,
            rules,
            actions,
            initial_checks,
            invariants,
            constraints,
            on_steps,
            collections,
            witness: Decoded::default(),
            flawed_step: None,
            evaluations: 0,
        }
    }

    pub fn rules(&self) -> usize {
        self.rules.len()
    }

    /// The variables that an action has written so far, or that a predicate may read.
    pub fn variables(&self, rule: usize) -> u64 {
        match &self.rules[rule] {
            Rule::Action(_, written) => *written,
            Rule::Check(part, _) | Rule::Constraint(part, _) => part.variables(),
        }
    }

    /// Evaluates `rule` in the reachable `state`: for the element at `level`, or for none.
    pub fn teach(
        &mut self,
        rule: usize,
        level: Option<u32>,
        state: &[Fact],
        layout: &mut Layout,
    ) -> Result<Lesson, Stop> {
        self.evaluations += 1;
        layout.decode(state, &mut self.witness);
        let pick = self.pick(level, layout);
        let Teacher { stepper, model, witness, .. } = self;
        stepper.evaluator.enter(witness.state.iter().cloned());
        let (mut steps, evaluator) = (Vec::<Vec<Change>>::new(), &mut stepper.evaluator);
        let flaw = |next, claim| Flaw { state: state.to_vec(), next, claim };
        let stop = |claim| Stop::Flaw(Box::new(flaw(None, claim)));
        let (is_true, met) = match &mut self.rules[rule] {
            Rule::Action(disjunct, written) => {
                let met = evaluator.run_split(disjunct, pick, &mut |successor| {
                    let changes = successor.changes().inspect(|change| *written |= variable_bit(change.0));
                    steps.push(
                        changes
                            .map(|(at, value, patches)| (at, value.clone(), patches.map(Vec::from)))
                            .collect(),
                    );
                    ControlFlow::Continue(())
                });
                (true, met.map_err(|error| stop(Err(error)))?)
            }
            Rule::Check(part, check) => match evaluator.test_split(part, pick) {
                Ok(result @ (true, _)) => result,
                Err(error) if error.fault == Fault::Interrupted => return Err(Halt::Interrupted.into()),
                // Only the whole can tell whether it is false or has no value.
                _ => {
                    return Err(match evaluator.holds(model.checks[*check].expr, &witness.state, &[]) {
                        Ok(true) => {
                            Halt::Internal("a check is true, but not element by element".into()).into()
                        }
                        truth => stop(truth.map(|_| Claim::Check(*check))),
                    });
                }
            },
            Rule::Constraint(part, is_split @ true) => evaluator.test_split(part, pick).map_err(|_| {
                *is_split = false;
                Stop::Relearn
            })?,
            Rule::Constraint(part, false) => {
                (evaluator.test_part(part, true).map_err(|error| stop(Err(error)))?, Vec::new())
            }
        };

        let mut footprint = Footprint::new(layout, witness);
        footprint.read_all(evaluator.reads(), &[])?;
        let mut effects = Vec::from_iter((!is_true).then(Effect::default));
        for changes in &steps {
            let mut effect = footprint.effect(changes)?;
            if !self.on_steps.is_empty() {
                let mut next = witness.state.clone();
                changes.iter().for_each(|(variable, value, _)| next[*variable] = value.clone());
                let step = Step { from: &witness.state, to: &next, changes };
                if let Some(claim) = step.judge(&self.on_steps, stepper, &mut footprint, &mut effect)? {
                    self.flawed_step.get_or_insert(flaw(Some(next), claim));
                }
            }
            effects.push(effect);
        }
        let needs = footprint.needs;
        if std::mem::take(&mut layout.surprised) {
            return Err(Stop::Relearn);
        }
        Ok(Lesson { needs, effects, collections: met.into_iter().map(|at| self.collections[at]).collect() })
    }

    fn pick(&self, level: Option<u32>, layout: &Layout) -> Pick {
        let mut pick = Pick::default();
        let misfits =
            (0..).zip(&layout.variables).filter(|(_, it)| !self.witness.facts[it.misfit].is_empty());
        pick.whole.extend(misfits.map(|(variable, _): (u32, _)| variable));
        pick.element = level.and_then(|level| {
            let slot = &layout.slots[slot_at(level)];
            self.collections.binary_search(&slot.leaf).ok().zip(slot.key.clone())
        });
        pick
    }
}

struct Step<'a> {
    from: &'a State,
    to: &'a State,
    changes: &'a [Change],
}

impl Step<'_> {
    /// Marks `effect` if the step fails an action constraint, and gives what is wrong with the step.
    fn judge(
        &self,
        conjuncts: &[(Part, Option<usize>)],
        stepper: &mut Stepper,
        footprint: &mut Footprint,
        effect: &mut Effect,
    ) -> Result<Option<Result<Claim, EvalError>>, Halt> {
        stepper.evaluator.enter_next(self.to.iter().cloned());
        for (part, check) in conjuncts {
            if check.is_none() && effect.is_outside {
                continue;
            }
            let truth = stepper.evaluator.test_part(part, true);
            footprint.read_all(stepper.evaluator.reads(), self.changes)?;
            match (truth, check) {
                (Ok(true), _) => {}
                (Ok(false), None) => effect.is_outside = true,
                (Ok(false), Some(check)) => return Ok(Some(Ok(Claim::Check(*check)))),
                (Err(error), _) if error.fault == Fault::Interrupted => return Err(Halt::Interrupted),
                // An action constraint is not asked about a step that leaves the constraints on states.
                (Err(_), None) if stepper.allows_state(self.to) == Ok(false) => {
                    footprint.read_all(None, &[])?;
                    effect.is_outside = true;
                    stepper.evaluator.enter(self.from.iter().cloned());
                    stepper.evaluator.enter_next(self.to.iter().cloned());
                }
                (Err(error), _) => return Ok(Some(Err(error))),
            }
        }
        Ok(None)
    }
}
