//! Puts a guess to the checks of `induct`. Nothing else makes a lemma proved, or the verdict `holds`.

use std::sync::Arc;
use std::time::Duration;

use super::findings::{Definition, Notebook};
use super::infer::Guess;
use super::instances::Instance;
use super::task::{Task, within};
use super::words::Words;
use crate::api::{Error, Options, Outcome, Verdict};
use crate::check::Input;
use crate::check::induct::general::{self, Effort};
use crate::check::induct::{self, Ledger, Matrix, Question};
use crate::runtime::Context;

/// The time for a check that only adds to the account of a proof that failed.
const ASIDE: Duration = Duration::from_secs(5);

pub(super) struct Verifier<'a> {
    pub task: &'a Task,
    pub notebook: &'a Notebook,
    pub context: &'a Context,
    pub words: Words,
}

impl Verifier<'_> {
    fn name(&self, types: &[String], lemmas: &[String], is_proved: bool) -> Vec<Definition> {
        let mut words = self.words.clone();
        let lemmas = (1..).zip(lemmas).map(|(number, lemma)| (format!("Lemma{number}"), vec![lemma.clone()]));
        let all = [("Types".to_owned(), types.to_vec())].into_iter().chain(lemmas);
        all.map(|(name, conjuncts)| Definition { name: words.fresh(&name), conjuncts, is_proved }).collect()
    }

    /// Each definition, and then each goal if they are wanted, by name and as text.
    fn conjuncts(&self, definitions: &[Definition], with_goals: bool) -> (Vec<String>, Vec<String>) {
        let goals = if with_goals { self.notebook.lock().goals.clone() } else { Vec::new() };
        let own = definitions.iter().map(|each| (each.name.clone(), each.conjuncts.join(" /\\ ")));
        own.chain(goals.into_iter().map(|goal| (goal.clone(), goal))).unzip()
    }

    fn load(
        &self,
        input: &Input,
        names: Vec<String>,
        context: &Context,
    ) -> Result<crate::check::Spec, Error> {
        let mut spec = self.task.load(input, context)?;
        if let Some(model) = Arc::get_mut(&mut spec.model) {
            model.checks.iter_mut().zip(names).for_each(|(check, name)| check.name = name);
        }
        Ok(spec)
    }

    /// Whether the conjunction is inductive in one instance, else why not; and the matrix.
    fn in_instance(
        &self,
        instance: &Instance,
        (names, texts): (Vec<String>, Vec<String>),
        time: Duration,
    ) -> Result<(Result<String, String>, Matrix), Error> {
        let input = Input { invariants: Some(texts), ..self.task.input_for(instance, Vec::new()) };
        let ledger = Ledger::default();
        let result = within(self.task.allowance(time), self.context, |inner| {
            self.induct(&input, names, &self.task.options, &ledger, inner)
        })?;
        let result = result
            .and_then(|it| if it.verdict == Verdict::Holds { Ok(String::new()) } else { Err(it.message) });
        let matrix = ledger.lock().clone();
        Ok((result, matrix))
    }

    /// The range for which the conjunction is inductive. Else why it is not, and the conjuncts to blame.
    fn in_general(
        &self,
        (names, texts): (Vec<String>, Vec<String>),
        effort: Effort,
        time: Duration,
    ) -> Result<Result<String, (String, Vec<usize>)>, Error> {
        if self.task.free.is_empty() {
            let (result, matrix) = self.in_instance(&Instance::default(), (names.clone(), texts), time)?;
            let rows = matrix.failures.iter().filter_map(|failure| matrix.rows.get(failure.row?));
            let blamed =
                rows.filter_map(|row| names.iter().position(|name| *name == row.definition)).collect();
            return Ok(result.map_err(|why| (why, blamed)));
        }
        let input = Input { invariants: Some(texts), ..self.task.general_input() };
        let result = within(self.task.allowance(time), self.context, |inner| {
            let spec = self.load(&input, names, inner)?;
            let induction = general::for_all_values(&spec, effort, &self.task.options, inner)?;
            Ok((induction, inner.with_messages(|messages| messages.notes.clone())))
        })?;
        Ok(match result {
            Ok((induction, notes)) if induction.is_proved => {
                notes.into_iter().for_each(|note| self.context.note(note));
                Ok(induction.range)
            }
            Ok((induction, _)) => {
                let each = induction.invariants.iter().enumerate();
                let open = each.filter(|(_, it)| !it.is_initial || !it.open_actions.is_empty());
                Err((induction.doubt, open.map(|(at, _)| at).collect()))
            }
            Err(why) => Err((why, Vec::new())),
        })
    }

    /// The words that name the range, if the guess and the goals are inductive together for all of it.
    pub fn prove(&self, guess: &Guess, effort: Effort, time: Duration) -> Result<Option<String>, Error> {
        self.context.progress(format!("checking {} lemmas", guess.lemmas.len()));
        let definitions = self.name(&guess.types, &guess.lemmas, false);
        let conjuncts = self.conjuncts(&definitions, true);
        {
            let mut findings = self.notebook.lock();
            (findings.definitions, findings.counterexample) = (definitions, None);
        }
        let result = self.in_general(conjuncts.clone(), effort, time)?;
        if result.is_ok() && self.task.certificate.is_some() {
            self.certify(conjuncts, time)?;
        }
        let mut findings = self.notebook.lock();
        findings.definitions.iter_mut().for_each(|definition| definition.is_proved = result.is_ok());
        findings.doubt =
            result.as_ref().err().map(|(why, _)| format!("the lemmas found are no proof: {why}"));
        Ok(result.ok())
    }

    /// Has `induct` prove the conjunction once more, and write its obligations.
    fn certify(&self, (names, texts): (Vec<String>, Vec<String>), time: Duration) -> Result<(), Error> {
        let input = Input { invariants: Some(texts), ..self.task.general_input() };
        let options = Options { certificate: self.task.certificate.clone(), ..self.task.options.clone() };
        let ledger = Ledger::default();
        let time = self.context.time_left().map_or(time, |left| time.min(left / 2));
        let result =
            within(time, self.context, |inner| self.induct(&input, names, &options, &ledger, inner))?;
        if !ledger.lock().is_certified {
            let why = result.err().unwrap_or("the proof is not one in first-order logic".to_owned());
            self.context.note(format!("no certificate is written: {why}"));
        }
        Ok(())
    }

    fn induct(
        &self,
        input: &Input,
        names: Vec<String>,
        options: &Options,
        ledger: &Ledger,
        context: &Context,
    ) -> Result<Outcome, Error> {
        let spec = self.load(input, names, context)?;
        let lemmas = spec.model.requested.clone();
        let question = Question { implies: Vec::new(), lemmas, k: 1, max_length: None };
        let mut outcome = induct::run(input, &spec.model, &question, options, context, ledger)?;
        crate::check::draws::qualify(&mut outcome, &spec);
        Ok(outcome)
    }

    /// Records what a guess that is no proof is still good for: lemmas, instances, and the step to rule out.
    pub fn account_for(&self, guess: &Guess, instances: &[Instance]) -> Result<(), Error> {
        self.context.progress("seeing which lemmas are proved".into());
        let mut definitions = self.name(&guess.types, &guess.lemmas, false);
        let mut kept: Vec<usize> = (0..definitions.len()).collect();
        while kept.first() == Some(&0) {
            let chosen: Vec<_> = kept.iter().map(|&at| definitions[at].clone()).collect();
            match self.in_general(self.conjuncts(&chosen, false), Effort::Brief, ASIDE)? {
                Ok(_) => break,
                Err((_, blamed)) if blamed.is_empty() => kept.clear(),
                Err((_, blamed)) => {
                    kept = (0..kept.len()).filter(|at| !blamed.contains(at)).map(|at| kept[at]).collect()
                }
            }
        }
        if kept.first() == Some(&0) {
            kept.iter().for_each(|&at| definitions[at].is_proved = true);
        }
        let conjuncts = self.conjuncts(&definitions, true);
        {
            let mut findings = self.notebook.lock();
            (findings.definitions, findings.counterexample) = (definitions, None);
        }
        for instance in instances {
            let (result, matrix) = self.in_instance(instance, conjuncts.clone(), ASIDE)?;
            if result.is_ok() {
                self.notebook.add_size(instance);
                continue;
            }
            let failure = matrix.failures.into_iter().next();
            self.notebook.lock().counterexample = failure.map(|failure| (instance.clone(), failure));
            break;
        }
        Ok(())
    }
}
