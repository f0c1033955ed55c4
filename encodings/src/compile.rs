//! One pass from a model and its shapes to a [`System`].
//!
//! A state that fails a `CONSTRAINT` is stored like any other, so that the invariants see it, but
//! it has no successor and is not counted. One more bit marks a state that was entered against an
//! `ACTION_CONSTRAINT`, with the same effect.

use tlasym_tla::ir::{ExprId, ExprKind, Level};
use tlasym_tla::model::{Behaviour, Model, Named, Scope};
use tlasym_tla::value::Value;

use crate::aig::Lit;
use crate::checks::{Checks, Rank};
use crate::clock::{Clock, Reason};
use crate::encoding::{Cause, Encoding, StoredClock};
use crate::fairness;
use crate::number::{Base, Number, UNLIMITED, width_for};
use crate::partial::{ClockReading, Encoded, Partial, TOO_MANY_CHOICES, Unbounded, limits};
use crate::quantify;
use crate::shape::{Layout, Place, Route, Shape, Store};
use crate::symbolic::{Channel, Env, Faults, Frame, Sym};
use crate::system::{Action, CheckKind, System};

/// What a pass found to be wrong with the guess, so that it must be made again.
#[derive(Debug)]
pub(crate) enum Revision {
    NotAClock(String),
    /// These positions, by variable, hold instants.
    Instants(Vec<(usize, Vec<Route>)>),
    /// An instant may be negative, though all were taken to be natural numbers.
    NegativeInstants,
    /// The `VIEW` tells the clock's values apart up to here.
    ClockLimit(i128),
}

/// When `Init` gives a state, the values that it gives, and its faults.
pub(crate) fn initial_values(
    partial: &mut Partial,
    behaviour: Behaviour,
) -> Encoded<(Lit, Vec<Sym>, Faults)> {
    let variables = partial.program.variables.len();
    let (branch, faults) = partial.initial_branch(behaviour.init, &Frame::blank(variables))?;
    let found = branch.and_then(|branch| Some((branch.guard, branch.frame.complete()?)));
    let (guard, values) = found.unwrap_or((Lit::FALSE, vec![Sym::Undefined; variables]));
    Ok((guard, values, faults))
}

struct Compiler<'p, 'm> {
    partial: &'p mut Partial<'m>,
    model: &'m Model,
    layout: Layout,
    places: Vec<Place>,
    /// The bit that marks a state entered against an action constraint.
    excluded: Option<Place>,
    clock: Option<StoredClock>,
    /// How many inputs belong to `Init`.
    initial_inputs: usize,
    revision: Option<Revision>,
    /// The positions, by variable, that were given an instant and are not meant for one.
    unmarked: Vec<(usize, Vec<Route>)>,
    checks: Checks,
}

/// The encoding of `model` in these shapes, or what must be revised before it can be made.
pub(crate) fn compile<'m>(
    partial: &mut Partial<'m>,
    model: &'m Model,
    behaviour: Behaviour,
    shapes: Vec<Shape>,
    clock: Option<&Clock>,
) -> Encoded<Result<Encoding, Revision>> {
    let (init_guard, init_values, init_faults) = initial_values(partial, behaviour)?;
    let mut layout = Layout::default();
    layout.instant_floor = if clock.is_some_and(|clock| clock.natural) { 0 } else { -UNLIMITED };
    let (places, unmarked, checks) = Default::default();
    let initial_inputs = partial.inputs.len();
    let mut compiler = Compiler {
        initial_inputs,
        partial,
        model,
        layout,
        places,
        excluded: None,
        clock: None,
        revision: None,
        unmarked,
        checks,
    };
    let current = compiler.lay_out(&shapes, clock, &init_values)?;
    if let Some(revision) = compiler.revision.take() {
        return Ok(Err(revision));
    }
    let init = compiler.init(init_guard, &init_values, init_faults)?;
    let (initial_checks, initial_causes) = compiler.checks.take();

    let counted = compiler.check_state(&current)?;
    let (branches, faults) = compiler.partial.generate_steps(behaviour.next, &current)?;
    compiler.checks.add_faults(&mut compiler.partial.aig, counted, faults, Rank::Error, None);
    if model.check_deadlock {
        compiler.check_deadlock(counted, branches.iter().map(|branch| branch.guard).collect(), faults)?;
    }
    let state_atoms = compiler.state_atoms(&current, counted)?;
    let next_fails = faults.any(&mut compiler.partial.aig);
    let taken = fairness::taken_atoms(compiler.partial, model, &current, &branches, next_fails)?;
    let (mut actions, mut successors) = (Vec::new(), Vec::new());
    for branch in branches {
        let on_branch = |(on_state, taken): (&Option<Lit>, &Option<Vec<Lit>>)| {
            on_state.or(taken.as_ref().map(|each| each[actions.len()]))
        };
        let known: Vec<Option<Lit>> = state_atoms.iter().zip(&taken).map(on_branch).collect();
        let name = branch.name.as_deref().unwrap_or("Next").to_owned();
        let guard = compiler.partial.aig.and(counted, branch.guard);
        let mut action = compiler.action(name, guard, &current, &branch.frame, actions.len())?;
        action.atoms = compiler.atoms(&known, &current, &branch.frame, action.guard, Some(actions.len()))?;
        actions.push(action);
        successors.push(branch.frame.complete().unwrap_or_default());
    }
    let atoms = compiler.atoms(&state_atoms, &current, &current, counted, None)?;
    let stutter = Action {
        name: "Stuttering".into(),
        guard: counted,
        updates: Vec::new(),
        atoms,
        ticks: Lit::FALSE,
        advance: Vec::new(),
    };
    let (checks, causes) = compiler.checks.take();

    let Compiler { partial, layout, places, excluded, mut clock, revision, unmarked, .. } = compiler;
    if let Some(revision) = revision.or((!unmarked.is_empty()).then_some(Revision::Instants(unmarked))) {
        return Ok(Err(revision));
    }
    if let (Some(clock), Unbounded::Clock(reading)) = (&mut clock, &partial.unbounded) {
        clock.wanted = reading.wanted;
    }
    let (valid, inputs) = (partial.background, std::mem::take(&mut partial.inputs));
    let Layout { bits, words, instant_floor, .. } = layout;
    let natural_instants = instant_floor == 0;
    let system = System {
        aig: std::mem::take(&mut partial.aig),
        bits,
        inputs,
        words,
        init,
        actions,
        stutter,
        valid,
        counted,
        initial_checks,
        checks,
    };
    let (refusals, excluded) =
        (std::mem::take(&mut partial.refusals), excluded.map(|place| place.bits.start));
    Ok(Ok(Encoding {
        system,
        shapes,
        places,
        excluded,
        clock,
        natural_instants,
        init_values,
        successors,
        initial_causes,
        causes,
        refusals,
    }))
}

impl Compiler<'_, '_> {
    /// Gives every variable its bits, and returns the current state.
    fn lay_out(&mut self, shapes: &[Shape], clock: Option<&Clock>, initial: &[Sym]) -> Encoded<Frame> {
        let mut values = Vec::new();
        for (variable, (name, shape)) in self.model.program.variables.iter().zip(shapes).enumerate() {
            let Some(clock) = clock.filter(|clock| clock.variable == variable) else {
                self.places.push(self.layout.variable(self.partial, variable, name, shape));
                values.push(self.places[variable].value.clone());
                continue;
            };
            let start = limits(&initial[variable]).map_or(0, |(least, _)| least);
            let limit = clock.limit.unwrap_or(start).max(start);
            let shape = Shape { range: Some((start as i64, limit as i64)), ..Shape::default() };
            self.places.push(self.layout.variable(self.partial, variable, name, &shape));
            let zero = self.partial.build().constant(0);
            let reading = self.partial.as_number(&self.places[variable].value).unwrap_or(zero.clone());
            let wanted = (start, Default::default());
            self.partial.unbounded =
                Unbounded::Clock(ClockReading { reading: reading.clone(), limit, wanted });
            self.clock = Some(StoredClock { variable, reason: clock.reason, start, limit, reading, wanted });
            values.push(Sym::number(zero.over(Base::of(0), start)));
        }
        if !self.model.action_constraints.is_empty() {
            let flag = Shape { listed: vec![Value::Bool(false), Value::Bool(true)], ..Shape::default() };
            self.excluded =
                Some(self.layout.variable(self.partial, shapes.len(), "~ACTION_CONSTRAINT", &flag));
        }
        self.partial.background = self.partial.aig.all(std::mem::take(&mut self.layout.valid));
        let current = self.partial.frame(values.into_iter().map(Some));
        if let (Some(view), Some(Clock { limit: None, reason: Reason::Viewed | Reason::Required, .. })) =
            (&self.model.view, clock)
        {
            let read =
                |partial: &mut Partial| partial.isolated(|partial| partial.value(view.expr, &Env::default()));
            self.partial.between(&current, None, read)?;
            if let Unbounded::Clock(clock) = &mut self.partial.unbounded {
                let wanted = std::mem::replace(&mut clock.wanted.0, clock.limit);
                self.revision = (wanted > clock.limit && wanted < i64::MAX.into())
                    .then_some(Revision::ClockLimit(wanted));
            }
        }
        Ok(current)
    }

    /// Checks a condition of the model where `guard` is true.
    fn require(
        &mut self,
        position: usize,
        guard: Lit,
        current: &Frame,
        next: Option<&Frame>,
        action: Option<usize>,
    ) -> Encoded<()> {
        let (holds, faults) =
            self.partial.test(self.model.checks[position].expr, &Env::default(), current, next)?;
        let failed = faults.any(&mut self.partial.aig);
        let violated = self.partial.aig.all([guard, !holds, !failed]);
        let rank = Rank::Invariant.unless_on(action);
        self.checks.add(rank, CheckKind::Violation(position), violated, action, None);
        self.checks.add_faults(&mut self.partial.aig, guard, faults, rank, action);
        Ok(())
    }

    fn in_scope(&self, scope: Scope) -> Vec<usize> {
        (0..self.model.checks.len()).filter(|&position| self.model.checks[position].scope == scope).collect()
    }

    /// The conjunction of constraints, each evaluated where `guard` and those before it hold.
    fn constrain(
        &mut self,
        constraints: &[Named],
        guard: Lit,
        current: &Frame,
        next: Option<&Frame>,
        action: Option<usize>,
    ) -> Encoded<Lit> {
        let mut within = Lit::TRUE;
        for constraint in constraints {
            let (holds, faults) = self.partial.test(constraint.expr, &Env::default(), current, next)?;
            let reached = self.partial.aig.and(guard, within);
            self.checks.add_faults(
                &mut self.partial.aig,
                reached,
                faults,
                Rank::Error.unless_on(action),
                action,
            );
            within = self.partial.aig.and(within, holds);
        }
        Ok(within)
    }

    fn init(&mut self, guard: Lit, values: &[Sym], faults: Faults) -> Encoded<Action> {
        self.checks.add_faults(&mut self.partial.aig, Lit::TRUE, faults, Rank::Invariant, None);
        let frame = self.partial.frame(values.iter().cloned().map(Some));
        if guard != Lit::FALSE {
            for position in self.in_scope(Scope::Initial) {
                // Position 0 stands for the step into the initial state.
                self.require(position, guard, &frame, None, Some(0))?;
            }
        }
        self.store("Init".into(), guard, values, Lit::FALSE, None)
    }

    /// Checks the invariants, and returns when the state is within the constraints.
    fn check_state(&mut self, current: &Frame) -> Encoded<Lit> {
        for position in self.in_scope(Scope::State) {
            self.require(position, Lit::TRUE, current, None, None)?;
        }
        let included = self.excluded.as_ref().map_or(Lit::TRUE, |place| !self.layout.bits[place.bits.start]);
        let within = self.constrain(&self.model.constraints, included, current, None, None)?;
        Ok(self.partial.aig.and(included, within))
    }

    /// Checks that one of `ways_on` is true for some inputs. A fault is reported as itself, not as deadlock.
    fn check_deadlock(&mut self, counted: Lit, mut ways_on: Vec<Lit>, faults: Faults) -> Encoded<()> {
        ways_on.extend(Channel::ALL.map(|channel| faults[channel]));
        let inputs = self.partial.inputs[self.initial_inputs..].to_vec();
        let any_way = self.partial.aig.any(ways_on.iter().copied());
        let mut enabled = vec![quantify::exists(&mut self.partial.aig, &inputs, any_way)];
        if enabled == [None] {
            // The actions whose choices can be removed may still show that there is no deadlock.
            let mut each =
                |way| self.partial.poll().map(|()| quantify::exists(&mut self.partial.aig, &inputs, way));
            enabled = ways_on.into_iter().map(&mut each).collect::<Encoded<_>>()?;
        }
        let stuck = !self.partial.aig.any(enabled.iter().flatten().copied());
        let stuck = self.partial.aig.and(counted, stuck);
        if enabled.contains(&None) {
            self.partial.refusals.push(TOO_MANY_CHOICES.into());
            self.checks.add(Rank::Shortfall, CheckKind::Escape, stuck, None, Some(Cause::Refused));
        } else {
            self.checks.add(Rank::Deadlock, CheckKind::Deadlock, stuck, None, None);
        }
        Ok(())
    }

    /// The action of one branch of `Next`, with the checks on its step.
    fn action(
        &mut self,
        name: String,
        guard: Lit,
        current: &Frame,
        next: &Frame,
        position: usize,
    ) -> Encoded<Action> {
        for check in self.in_scope(Scope::Step) {
            self.require(check, guard, current, Some(next), Some(position))?;
        }
        // The action constraints are not evaluated on a step to a state outside the constraints.
        let mut asked = guard;
        for constraint in self.model.constraints.iter().filter(|_| self.excluded.is_some()) {
            let (holds, faults) = self.partial.test(constraint.expr, &Env::default(), next, None)?;
            let unsure = self
                .partial
                .aig
                .any([Channel::Depth, Channel::Clock, Channel::Refused].map(|channel| faults[channel]));
            let within = self.partial.aig.or(holds, unsure);
            asked = self.partial.aig.and(asked, within);
        }
        let allowed =
            self.constrain(&self.model.action_constraints, asked, current, Some(next), Some(position))?;
        self.store(name, guard, &next.complete().unwrap_or_default(), !allowed, Some(position))
    }

    /// The clock's new value, and its new reading.
    fn advance(&mut self, value: &Sym, guard: Lit, initial: bool) -> Encoded<Option<(Number, Sym)>> {
        let Some(clock) = self.clock.clone() else { return Ok(None) };
        let packed = self.partial.packed(value);
        let base = if initial { Base::default() } else { Base::of(0) };
        let Some(now) = self.partial.as_number(&packed).filter(|now| now.base == base) else {
            if *value != Sym::Undefined {
                self.revision = Some(Revision::NotAClock("a step does not add to it".into()));
            }
            return Ok(None);
        };
        let mut build = self.partial.build();
        let (limit, zero) = (build.constant(clock.limit), build.constant(0));
        let exact = if initial { Some(now.clone()) } else { build.add(&clock.reading, &now.bounded_part()) };
        let exact = exact.unwrap_or(zero.clone());
        let (saturates, forward) = (build.at_most(&limit, &exact), build.at_most(&zero, &now));
        let reading =
            build.ite(saturates, Sym::number(limit), Sym::number(exact.narrowed(clock.start, clock.limit)));
        if !initial && forward != Lit::TRUE {
            let backward = self.partial.aig.and(guard, !forward);
            self.checks.add(Rank::Shortfall, CheckKind::Escape, backward, None, Some(Cause::Backward));
        }
        let still = !initial && (now.low, now.high) == (0, 0);
        Ok(Some((now, if still { self.places[clock.variable].value.clone() } else { reading })))
    }

    /// The action that stores `values`. It is `Init` if it has no position.
    fn store(
        &mut self,
        name: String,
        guard: Lit,
        values: &[Sym],
        excluded: Lit,
        position: Option<usize>,
    ) -> Encoded<Action> {
        let clock = self.clock.as_ref().map(|clock| clock.variable);
        let advanced = match clock {
            Some(variable) => self.advance(&values[variable], guard, position.is_none())?,
            None => None,
        };
        let (now, reading) = advanced.unzip();
        let ((mut updates, escapes, floor), faults) = self.partial.isolated(|partial| {
            let mut store = Store::new(partial, now.clone(), position.is_none());
            for (variable, (place, value)) in self.places.iter().zip(values).enumerate() {
                let value =
                    if Some(variable) == clock { reading.as_ref().unwrap_or(&Sym::Undefined) } else { value };
                store.variable(place, value)?;
                self.unmarked.extend(store.unmarked.drain(..).map(|route| (variable, route)));
            }
            if let Some(place) = &self.excluded {
                store.variable(place, &Sym::bool(excluded))?;
            }
            Ok((store.updates, store.escapes, store.floor))
        })?;
        if floor < self.layout.instant_floor {
            self.revision.get_or_insert(Revision::NegativeInstants);
        }
        self.checks.add_faults(&mut self.partial.aig, guard, faults, Rank::Error, None);
        let aig = &mut self.partial.aig;
        let (failed, outside) = (faults.any(aig), aig.any(escapes));
        let sound = aig.and(guard, !failed);
        let (escapes, fits) = (aig.and(sound, outside), aig.and(sound, !outside));
        self.checks.add(Rank::Escape, CheckKind::Escape, escapes, None, Some(Cause::Shape(position)));
        updates.retain(|&(bit, value)| position.is_none() || value != self.layout.bits[bit]);
        let zero = self.partial.build().constant(0);
        let now = now.filter(|_| position.is_some()).unwrap_or(zero.clone());
        let mut build = self.partial.build();
        let (ticks, advance) =
            (!build.at_most(&now, &zero), build.bits(&now, 0, width_for(now.high).min(64)));
        Ok(Action { name, guard: fits, updates, atoms: Vec::new(), ticks, advance })
    }

    /// The `v` of an atom `<<Next>>_v`. Every action is a step of `Next`, and to evaluate all of `Next`
    /// again for each would take quadratic time.
    fn subscript_of_next(&self, atom: ExprId) -> Option<(ExprId, Env)> {
        let (atom, env) = self.partial.unfold_fully(atom, &Env::default());
        let ExprKind::AndChange(action, subscript) = self.model.program[atom].kind else { return None };
        let (next, _) = self.partial.unfold_fully(self.model.behaviour?.next, &Env::default());
        (self.partial.unfold_fully(action, &env).0 == next && self.model.program[next].free.is_empty())
            .then_some((subscript, env))
    }

    fn atom(
        &mut self,
        atom: ExprId,
        current: &Frame,
        next: Option<&Frame>,
        guard: Lit,
        action: Option<usize>,
    ) -> Encoded<Lit> {
        let (holds, faults) = match next.filter(|_| action.is_some()).zip(self.subscript_of_next(atom)) {
            Some((next, (subscript, env))) => self.partial.test_change(subscript, &env, current, next)?,
            None => self.partial.test(atom, &Env::default(), current, next)?,
        };
        self.checks.add_faults(&mut self.partial.aig, guard, faults, Rank::Error.unless_on(action), action);
        Ok(holds)
    }

    /// The atoms that are state predicates, which are the same for every action.
    fn state_atoms(&mut self, current: &Frame, counted: Lit) -> Encoded<Vec<Option<Lit>>> {
        let model = self.model;
        let on_state = |atom: &ExprId| {
            (model.program[*atom].level <= Level::State)
                .then(|| self.atom(*atom, current, None, counted, None))
        };
        model.atoms.iter().map(on_state).map(Option::transpose).collect()
    }

    /// Every atom on one step. Those that are `known` are not evaluated again.
    fn atoms(
        &mut self,
        known: &[Option<Lit>],
        current: &Frame,
        next: &Frame,
        guard: Lit,
        action: Option<usize>,
    ) -> Encoded<Vec<Lit>> {
        let each = self.model.atoms.iter().zip(known);
        each.map(|(&atom, known)| {
            known.map_or_else(|| self.atom(atom, current, Some(next), guard, action), Ok)
        })
        .collect()
    }
}
