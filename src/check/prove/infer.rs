//! One attempt at an inductive invariant: from reachable states to types, atoms and lemmas.
//!
//! All that comes out of here is a guess, until `mod.rs` has it checked.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tlasym_tla::eval::{Evaluator, State};
use tlasym_tla::ir::ExprId;
use tlasym_tla::model::Model;
use tlasym_tla::value::{Set, Symbols, Value};

use super::atoms::{Atom, Collector, MAX_HOLES};
use super::ground::Ground;
use super::instances::Instance;
use super::language::{Class, Language};
use super::oracle::{Formulas, Oracle};
use super::separate::{Separator, Tier};
use super::sorts::{Sort, Sorts};
use super::strengthen::Strengthener;
use super::task::Task;
use super::types::{Guesser, Type};
use super::words::Words;
use crate::api::{Error, ErrorKind};
use crate::check::Spec;
use crate::runtime::{Context, Halt};

/// The kinds of lemma, in the order in which they are preferred.
const TIERS: [Tier; 11] = [
    (1, Class::Plain),
    (2, Class::Plain),
    (3, Class::Plain),
    (1, Class::Quantified),
    (2, Class::Quantified),
    (2, Class::Joined),
    (3, Class::Quantified),
    (4, Class::Plain),
    (3, Class::Joined),
    (4, Class::Quantified),
    (5, Class::Plain),
];

/// Of how many steps walked the atoms are evaluated in one state. States left out let false lemmas in for a while.
const STEPS_PER_STATE: usize = 4;

/// The most variables of one sort. Any level has so many if that gives few literals, which are quickly searched.
const MAX_WIDTH: usize = 4;
const FEW_LITERALS: usize = 400;

/// How much an attempt may say and spend.
pub(super) struct Level {
    /// The steps walked on each instance, and the largest scale of one.
    pub steps: usize,
    pub scale: usize,
    /// The most variables of one sort.
    width: usize,
    /// How many of the [`TIERS`] are open.
    tiers: usize,
    /// See [`Guesser::is_tight`].
    is_tight: bool,
    /// See [`Formulas::takes_symmetry`].
    takes_symmetry: bool,
    /// The most counterexamples to induction, and the time for them.
    rounds: usize,
    pub time: Duration,
}

/// The first is enough for most protocols and fails quickly on the others.
pub(super) const LEVELS: [Level; 3] = [
    Level {
        steps: 2000,
        scale: 3,
        width: 3,
        tiers: 7,
        takes_symmetry: true,
        is_tight: true,
        rounds: 400,
        time: Duration::from_secs(8),
    },
    Level {
        steps: 8000,
        scale: 4,
        width: 4,
        tiers: 9,
        takes_symmetry: false,
        is_tight: true,
        rounds: 2000,
        time: Duration::from_secs(25),
    },
    Level {
        steps: 20_000,
        scale: 5,
        width: 4,
        tiers: 11,
        takes_symmetry: false,
        is_tight: false,
        rounds: 8000,
        time: Duration::from_secs(60),
    },
];

/// An instance with some of its reachable states.
pub(super) struct Sample {
    pub instance: Instance,
    pub spec: Spec,
    pub states: Vec<State>,
}

/// What an attempt proposes, as TLA+ text.
pub(super) struct Guess {
    /// `x \in S` for each variable.
    pub types: Vec<String>,
    pub lemmas: Vec<String>,
    /// Whether they and the invariants are inductive on the instances. If not, they are without the invariants.
    pub is_enough: bool,
}

/// An instance, loaded with the formulas that the search needs.
struct Loaded {
    spec: Spec,
    members: Vec<Set>,
    states: usize,
    /// For each atom, unless it lacks a value somewhere: for each state, its facts.
    facts: Vec<Option<Vec<Vec<bool>>>>,
}

pub(super) fn attempt(
    task: &Task,
    samples: &[Sample],
    level: &Level,
    uses_conditions: bool,
    context: &Context,
) -> Result<Guess, Error> {
    let started = Instant::now();
    let models: Vec<&Model> = samples.iter().map(|sample| &*sample.spec.model).collect();
    let sorts = Sorts::find(&models, &task.free, context);
    let types = guess_types(samples, &Guesser { sorts: &sorts, is_tight: level.is_tight })?;
    let mut collector = Collector::new(&sorts);
    types.iter().for_each(|(name, of)| collector.variable(name, of));
    let richest =
        (0..samples.len()).max_by_key(|&at| (samples[at].instance.scale.min(3), samples[at].states.len()));
    if let Some(at) = richest.filter(|_| uses_conditions) {
        let mut evaluator = Evaluator::new(&models[at].program, context.stop.clone());
        collector.conditions(models[at], at, &samples[at].states, &mut evaluator);
    }
    let [typing, finite] = [false, true].map(|finite| {
        types.iter().map(|(name, of)| format!("{name} \\in {}", of.text(&sorts, finite))).collect::<Vec<_>>()
    });
    let preamble = [typing.join(" /\\ "), finite.join(" /\\ ")];
    let mut words = Words::of(&models[0].program);
    let holes = (0..MAX_HOLES[0]).map(|at| words.fresh(&format!("hole{at}"))).collect();
    let loader = Loader { task, sorts: &sorts.all, holes, preamble, context };
    let atoms = loader.loadable(&samples[0].instance, collector.finish())?;
    let mut loaded = Vec::new();
    for (at, sample) in samples.iter().enumerate() {
        loaded.push(loader.evaluate(sample, at, &atoms, level.steps / STEPS_PER_STATE)?);
    }
    let total: Vec<usize> =
        (0..atoms.len()).filter(|&at| loaded.iter().all(|it| it.facts[at].is_some())).collect();
    let atoms: Vec<_> = total.iter().map(|&at| atoms[at].clone()).collect();
    let of_width = |width| Language::new(sorts.all.clone(), atoms.clone(), width, &mut words.clone());
    let widest =
        Some(of_width(MAX_WIDTH)).filter(|it| level.width == MAX_WIDTH || it.literals.len() <= FEW_LITERALS);
    let language = widest.unwrap_or_else(|| of_width(level.width));
    let (mut grounds, mut oracles) = (Vec::new(), Vec::new());
    for Loaded { mut spec, members, states, facts } in loaded {
        let mut ground = Ground::new(&language, &members);
        let of_state = |state: usize| {
            total.iter().flat_map(|&at| &facts[at]).flat_map(|states| states[state].iter().copied()).collect()
        };
        ground.allow(&(0..states).map(of_state).collect::<Vec<_>>());
        let requested: Vec<ExprId> = spec.model.requested.iter().map(|named| named.expr).collect();
        let (assumed, own) = requested.split_at(task.assumed.len());
        let atoms = total.iter().map(|at| own[2 * at + 3]).collect();
        let behaviour = Arc::get_mut(&mut spec.model).and_then(|model| model.behaviour.as_mut());
        let behaviour =
            behaviour.ok_or_else(|| Error::internal("an instance has no behaviour of its own"))?;
        let init = std::mem::replace(&mut behaviour.init, own[1]);
        let formulas = Formulas {
            init,
            types: own[0],
            assumed: assumed.to_vec(),
            atoms,
            takes_symmetry: level.takes_symmetry,
        };
        oracles.push(Oracle::new(&spec.model, &formulas, &ground, context)?);
        grounds.push(ground);
    }
    let mut search = Strengthener::new(grounds, oracles);
    let (mut separator, prepared) = (Separator::new(&language, task.input.seed), started.elapsed());
    let is_spent = |round| round >= level.rounds || started.elapsed() > prepared + task.allowance(level.time);
    let is_enough = search.run(&mut separator, &TIERS[..level.tiers], is_spent, context)?;
    if is_enough { search.prune() } else { search.salvage() }?;
    Ok(Guess {
        types: typing,
        lemmas: search.lemmas().map(|lemma| language.text(lemma)).collect(),
        is_enough,
    })
}

fn guess_types(samples: &[Sample], guesser: &Guesser) -> Result<Vec<(String, Type)>, Halt> {
    let guess = |(variable, name): (usize, &String)| {
        let each = samples.iter().enumerate();
        let seen =
            each.flat_map(|(at, sample)| sample.states.iter().map(move |state| (at, &state[variable])));
        let untyped =
            |value| Halt::Declined(format!("no type can be guessed for `{name}`, which holds {value}"));
        Ok((name.clone(), guesser.guess(seen.collect()).map_err(untyped)?))
    };
    samples[0].spec.variables().iter().enumerate().map(guess).collect()
}

struct Loader<'a> {
    task: &'a Task,
    sorts: &'a [Sort],
    /// Names for the holes of an atom.
    holes: Vec<String>,
    /// The types, and the same with small numbers only.
    preamble: [String; 2],
    context: &'a Context,
}

impl Loader<'_> {
    /// Requests the preamble and then two forms of each atom: a function of its holes, and `\A` of them.
    fn load(&self, instance: &Instance, atoms: &[Atom]) -> Result<Spec, Error> {
        let (mut requested, names) = (self.preamble.to_vec(), &self.holes);
        for atom in atoms {
            let mut forms = [atom.text(false, names), format!("({}) <=> TRUE", atom.text(false, names))];
            for (name, &sort) in names.iter().zip(&atom.sorts).rev() {
                let binder = format!("{name} \\in {}", self.sorts[sort].finite);
                forms = [format!("[{binder} |-> {}]", forms[0]), format!("\\A {binder} : {}", forms[1])];
            }
            requested.extend(forms);
        }
        self.task.load(&self.task.input_for(instance, requested), self.context)
    }

    /// Those of `atoms` that mean something in the root module. A phrase from a `LET` or an instance may not.
    fn loadable(&self, instance: &Instance, mut atoms: Vec<Atom>) -> Result<Vec<Atom>, Error> {
        loop {
            let error = match self.load(instance, &atoms) {
                Ok(_) => return Ok(atoms),
                Err(error) if error.kind == ErrorKind::Limit => return Err(error),
                Err(error) => error,
            };
            let (before, line) = (atoms.len(), error.place.as_ref().map_or("", |place| &place.text));
            let is_blamed = |atom: &Atom| {
                let text = atom.text(false, &self.holes);
                line == text || line.ends_with(&format!("|-> {text}{}", "]".repeat(atom.sorts.len())))
            };
            atoms.retain(|atom| !is_blamed(atom));
            if atoms.len() == before {
                let why = format!(
                    "the guessed types and atoms cannot be said in the root module: {}",
                    error.message
                );
                return Err(Halt::Declined(why).into());
            }
        }
    }

    fn evaluate(
        &self,
        sample: &Sample,
        instance: usize,
        atoms: &[Atom],
        most: usize,
    ) -> Result<Loaded, Error> {
        let spec = self.load(&sample.instance, atoms)?;
        let (program, requested) = (&spec.model.program, &spec.model.requested[self.task.assumed.len()..]);
        let adopt = |value: &Value| adopted(value, &program.symbols);
        let members =
            self.sorts.iter().map(|sort| sort.values[instance].iter().map(adopt).collect()).collect();
        let states = sample.states.iter().step_by(sample.states.len().div_ceil(most).max(1));
        let states: Vec<State> = states.map(|state| state.iter().map(adopt).collect()).collect();
        let (mut evaluator, mut facts) = (Evaluator::new(program, self.context.stop.clone()), Vec::new());
        for forms in requested[2..].chunks(2) {
            self.context.checkpoint()?;
            let of_state = |state: &State| {
                let mut facts = Vec::new();
                flatten(&evaluator.evaluate(forms[0].expr, &[], state, &[]).ok()?, &mut facts).map(|()| facts)
            };
            facts.push(states.iter().map(of_state).collect());
        }
        drop(evaluator);
        Ok(Loaded { spec, members, states: states.len(), facts })
    }
}

/// The same value in the symbols of another load of the spec.
fn adopted(value: &Value, symbols: &Symbols) -> Value {
    match value {
        Value::Str(text) => symbols.string(text.as_str()),
        Value::Model(name) => symbols.model(name.as_str()),
        Value::Set(set) => Value::set(set.iter().map(|member| adopted(member, symbols))),
        Value::Map(map) => {
            Value::map(map.iter().map(|(key, it)| (adopted(key, symbols), adopted(it, symbols))))
        }
        other => other.clone(),
    }
}

/// Appends the Booleans in nested functions, in the order of their keys.
fn flatten(value: &Value, facts: &mut Vec<bool>) -> Option<()> {
    match value {
        Value::Bool(truth) => facts.push(*truth),
        Value::Map(map) => map.values().iter().try_for_each(|inner| flatten(inner, facts))?,
        _ => return None,
    }
    Some(())
}
