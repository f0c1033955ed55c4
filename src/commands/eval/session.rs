//! What the prompt remembers, a behaviour and some definitions, and what each entry does to it.
//!
//! The files are read anew for each entry, and the states are kept by their variables' names. An entry works on a copy of
//! the session, so one that fails or is interrupted changes nothing.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use tlasym_tla::eval::{EvalError, Evaluator, Fault, Registers};
use tlasym_tla::ir::{Level, Program};
use tlasym_tla::load::{self, LoadOptions};
use tlasym_tla::model::Model;
use tlasym_tla::value::Value;

use super::entry::{Entry, HELP};
use super::steps::{self, Position};
use crate::api::{Error, Outcome, Trace, TraceState, Verdict};
use crate::check::{Input, Spec};
use crate::commands::replay;
use crate::confirm;
use crate::report::reply::Reply;
use crate::report::saving::TraceFile;
use crate::report::{self, Status};
use crate::runtime::watchdog::Watchdog;
use crate::runtime::{Context, Halt, files};

/// What the front end calls text that is in no file, and what the prompt calls it.
const NO_FILE: [&str; 2] = ["command line", "input"];

/// Why an entry was not carried out.
pub(super) struct Failure {
    pub error: Error,
    /// The exit status, where it is not the error's own.
    pub status: Option<Status>,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure { error, status: None }
    }
}

impl Failure {
    /// An expression without a value has the exit status that it has in a check.
    pub fn of_evaluation(program: &Program, error: &EvalError) -> Self {
        let status = confirm::failed_evaluation(program, error).ok().map(|it| report::status_of(&it));
        let mut failure = Failure { error: Halt::from_eval(program, error).into(), status };
        let lacking =
            |def: &&tlasym_tla::ir::Def| def.span == error.span && program[def.body].span == error.span;
        if let Some(def) =
            program.defs.iter().find(lacking).filter(|_| matches!(error.fault, Fault::Unsupported(_)))
        {
            failure.error.message = format!("the constant `{}` has no value", def.name);
            failure.error.help = Some(format!("give it one in the .cfg, or pass `--const {}=...`", def.name));
        }
        failure
    }
}

#[derive(Clone)]
pub(super) struct Session {
    input: Input,
    has_spec: bool,
    /// The seed that the user gave, which outranks that of a saved trace.
    seed: Option<u64>,
    /// Each name with its definition.
    definitions: Vec<(String, String)>,
    /// The behaviour so far. It reaches past the current state after a step back.
    states: Vec<TraceState>,
    /// The number of the current state, from 1, or 0 before the first.
    at: usize,
}

impl Session {
    pub fn new(input: Input, has_spec: bool, seed: Option<u64>) -> Self {
        Session { input, has_spec, seed, definitions: Vec::new(), states: Vec::new(), at: 0 }
    }

    pub fn perform(&mut self, entry: Entry, watchdog: &Watchdog) -> Result<Reply, Failure> {
        let mut draft = self.clone();
        let reply = draft.carry_out(entry, watchdog)?;
        *self = draft;
        Ok(Reply { number: self.at, ..reply })
    }

    fn carry_out(&mut self, entry: Entry, watchdog: &Watchdog) -> Result<Reply, Failure> {
        if matches!(entry, Entry::Actions(_) | Entry::Take(_) | Entry::State | Entry::Trace | Entry::Save(_))
        {
            self.start(watchdog)?;
        }
        match entry {
            Entry::Evaluate(text) => self.evaluate(&text, false, watchdog),
            Entry::Why(text) => self.evaluate(&text, true, watchdog),
            Entry::Define(name, text) => {
                match self.definitions.iter_mut().find(|(known, _)| *known == name) {
                    Some(known) => known.1 = text,
                    None => self.definitions.push((name, text)),
                }
                self.evaluate("TRUE", false, watchdog).map(|_| Reply::default())
            }
            Entry::Actions(name) => self.with_position(watchdog, move |position| position.list(&name)),
            Entry::Take(choice) => {
                let reply = self.with_position(watchdog, move |position| position.take(&choice))?;
                self.states.truncate(self.at);
                self.states.extend(reply.state.clone());
                self.at += 1;
                Ok(reply)
            }
            Entry::Back(steps) => self.go(self.at.checked_sub(steps)),
            Entry::Forward(steps) => self.go(self.at.checked_add(steps)),
            Entry::Goto(number) => self.go(Some(number)),
            Entry::State => self.go(Some(self.at)),
            Entry::Trace => Ok(Reply { trace: Some(self.trace()?), ..Reply::default() }),
            Entry::Load { path, must_fit } => self.load(&path, must_fit, watchdog),
            Entry::Save(path) => self.save(&path),
            Entry::Help => {
                Ok(Reply { printed: HELP.lines().map(str::to_owned).collect(), ..Reply::default() })
            }
            Entry::Quit => Ok(Reply::default()),
        }
    }

    fn require_spec(&self) -> Result<(), Error> {
        let refusal = || {
            Error::usage("there is no spec, and so there are no states")
                .with_help("name one: `tlasym eval SPEC.tla`")
        };
        self.has_spec.then_some(()).ok_or_else(refusal)
    }

    /// Runs `work` on the spec as it is now, at the current state.
    fn with_position<T: Send + 'static>(
        &self,
        watchdog: &Watchdog,
        work: impl FnOnce(&mut Position) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        self.require_spec()?;
        let (spec, path) = (Spec::load_within(&self.input, watchdog)?, self.states[..self.at].to_vec());
        watchdog
            .run(&watchdog.context(), move |context| Ok(work(&mut Position::new(&spec, &path, context)?)))?
    }

    /// Before any state has been chosen, goes to the initial state if there is just one.
    fn start(&mut self, watchdog: &Watchdog) -> Result<(), Failure> {
        if self.states.is_empty() {
            self.states.extend(self.with_position(watchdog, |position| position.only_step())?);
            self.at = self.states.len();
        }
        Ok(())
    }

    fn go(&mut self, number: Option<usize>) -> Result<Reply, Failure> {
        let beyond = || match self.states.len() {
            0 => no_state(),
            last => Error::usage(format!("there is no such state: this is number {} of {last}", self.at)),
        };
        self.at = number.filter(|number| *number <= self.states.len()).ok_or_else(beyond)?;
        let notes = Vec::from_iter(
            (self.at == 0)
                .then(|| "this is before the first state; :actions lists the initial ones".to_owned()),
        );
        Ok(Reply { state: self.states[..self.at].last().cloned(), notes, ..Reply::default() })
    }

    fn trace(&self) -> Result<Trace, Error> {
        let seed = Some(self.input.seed).filter(|seed| *seed != 0);
        (self.at > 0)
            .then(|| Trace { states: self.states[..self.at].to_vec(), back: None, seed })
            .ok_or_else(no_state)
    }

    fn load(&mut self, path: &Path, must_fit: bool, watchdog: &Watchdog) -> Result<Reply, Failure> {
        self.require_spec()?;
        let replayed = replay::follow(&mut self.input, self.seed, path, watchdog)?;
        let (Trace { states, back, .. }, mut notes) = (replayed.trace, replayed.notes);
        if let Some(misfit) = replayed.misfit {
            let message = format!("the trace does not fit: {}", misfit.reason);
            if must_fit || states.is_empty() {
                return Err(Failure { error: Error::usage(message), status: Some(replay::MISFIT) });
            }
            notes.insert(0, format!("{message}; the states before that are loaded"));
        }
        notes.extend(
            back.as_ref().map(|back| {
                format!("state {} closes the loop to state {}", states.len() + 1, back.start + 1)
            }),
        );
        let states = states.into_iter().chain(back.map(|back| back.state));
        self.states = states.map(|state| TraceState { alias: None, ..state }).collect();
        Ok(Reply { notes, ..self.go(Some(self.states.len()))? })
    }

    fn save(&self, path: &Path) -> Result<Reply, Failure> {
        let file = TraceFile::at(path)?;
        files::check_destination(path)?;
        let mut outcome = Outcome {
            trace: Some(self.trace()?),
            ..Outcome::new(Verdict::Unknown, "steps taken at the prompt")
        };
        let title = self.input.spec.file_name().unwrap_or_default().to_string_lossy();
        let bytes = file.render(&title, &mut outcome, &[])?;
        files::write(path, |out| out.write_all(&bytes))?;
        Ok(Reply {
            notes: vec![format!("{} has the trace up to state {}", path.display(), self.at)],
            ..Reply::default()
        })
    }

    /// The value of `text`, and if it `is_explained` and false, why.
    fn evaluate(&mut self, text: &str, is_explained: bool, watchdog: &Watchdog) -> Result<Reply, Failure> {
        let definitions = self.definitions.clone();
        let mut pieces = Vec::from_iter(definitions.iter().map(|(_, definition)| &definition[..]));
        if !pieces.is_empty() {
            pieces = [&["LET"], &pieces[..], &["IN"]].concat();
        }
        pieces.push(text);
        self.value_of(pieces.join("\n"), is_explained, watchdog).map_err(|mut failure| {
            // A line is counted within the definition or the expression that has it.
            if let Some(place) = failure.error.place.as_mut().filter(|place| place.file == NO_FILE[0]) {
                let numbers = pieces.iter().flat_map(|piece| 1..=piece.lines().count());
                (place.file, place.line) =
                    (NO_FILE[1].to_owned(), numbers.take(place.line).last().unwrap_or(1));
            }
            failure
        })
    }

    fn value_of(&mut self, text: String, is_explained: bool, watchdog: &Watchdog) -> Result<Reply, Failure> {
        let (input, has_spec) = (self.input.clone(), self.has_spec);
        let model = watchdog.run(&watchdog.context(), move |context| load(input, has_spec, text, context))?;
        let expr = model.requested[0].expr;
        let level =
            if model.program.variables.is_empty() { Level::Constant } else { model.program[expr].level };
        if matches!(level, Level::State | Level::Action) {
            self.start(watchdog)?;
        }
        let (states, number) = match (level, &self.states[..self.at]) {
            (Level::Constant, _) => (Vec::new(), self.at),
            (Level::Temporal, _) => {
                let help = "`tlasym check --property` says whether every behaviour satisfies it";
                return Err(Error::usage("a temporal formula has no value in one state")
                    .with_help(help)
                    .into());
            }
            (_, []) => return Err(no_state().into()),
            (Level::State, [.., last]) => (vec![last.clone()], self.at),
            (Level::Action, [.., before, last]) => (vec![before.clone(), last.clone()], self.at - 1),
            (Level::Action, [_]) => {
                let help = "take one with :take, or ask whether it is ENABLED";
                return Err(Error::usage("an action has a value in a step, and none has been taken")
                    .with_help(help)
                    .into());
            }
        };
        let work = move |context: &Context| -> Result<Reply, Failure> {
            let program = &model.program;
            let states: Vec<_> =
                states.iter().map(|state| steps::state_in(program, state)).collect::<Result<_, _>>()?;
            let [current, next] = [0, 1].map(|at| states.get(at).map_or(&[][..], Vec::as_slice));
            let (mut evaluator, mut registers) =
                (Evaluator::new(program, context.stop.clone()), Registers::default());
            registers.level = number as u64;
            evaluator.share_registers(&Rc::new(RefCell::new(registers)));
            let value = evaluator
                .evaluate(expr, &[], current, next)
                .map_err(|error| Failure::of_evaluation(program, &error))?;
            let printed = evaluator.take_printed();
            let is_false = is_explained && value == Value::Bool(false) && !program.may_act([expr]);
            let mut explanation =
                is_false.then(|| confirm::explain(&mut evaluator, program, expr, current, next));
            for place in
                explanation.iter_mut().flat_map(|it| &mut it.place).filter(|place| place.file == NO_FILE[0])
            {
                (place.file, place.line) = (NO_FILE[1].to_owned(), 1);
            }
            let notes = Vec::from_iter(
                (level == Level::Action)
                    .then(|| format!("in the step from state {number} to state {}", number + 1)),
            );
            // A set that cannot be listed is shown as it is built.
            let value = Some(value.clone().listed().unwrap_or(value));
            Ok(Reply { printed, value, explanation, notes, ..Reply::default() })
        };
        watchdog.run(&watchdog.context(), move |context| Ok(work(context)))?
    }
}

fn no_state() -> Error {
    Error::usage("there is no current state").with_help(
        "at the prompt, :actions lists the initial states and :take picks one; --load starts from a trace",
    )
}

/// A model whose one requested expression is `text`.
fn load(input: Input, has_spec: bool, text: String, context: &Context) -> Result<Model, Error> {
    let Input { spec, config, libraries, constants, seed, allow_exec, .. } = input;
    let options = LoadOptions {
        config,
        libraries,
        constants,
        requested: vec![text],
        stop: context.stop.clone(),
        ..LoadOptions::default()
    };
    let mut model =
        load::load_expressions(has_spec.then_some(&spec), &options, allow_exec).map_err(Error::of_load)?;
    load::seed_draws(&mut model, seed, &context.stop);
    load::order_effects(&mut model, &context.stop);
    Ok(model)
}
