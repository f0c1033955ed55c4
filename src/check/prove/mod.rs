//! Finds an inductive invariant for a spec's invariants, or a violation in some instance.
//!
//! `instances` lists values for the free constants and `hunt` walks them. From the states seen, `infer` guesses
//! `types` and builds a `language` of lemmas over the spec's `atoms`. `strengthen` picks from it by the
//! counterexamples of an `oracle`. That is all guesswork: only `verify` proves, and only a replayed trace refutes.

mod atoms;
mod findings;
mod ground;
mod hunt;
mod infer;
mod instances;
mod language;
mod oracle;
mod separate;
mod sorts;
mod strengthen;
mod task;
mod types;
mod verify;
mod walks;
mod words;

pub(crate) use self::findings::{Definition, Findings, Notebook};
use self::hunt::{Found, Hunt};
use self::infer::LEVELS;
pub(crate) use self::instances::Instance;
pub(crate) use self::task::Task;
use self::task::within;
use self::verify::Verifier;
use self::words::Words;
use super::Spec;
use super::induct::general::Effort;
use crate::api::{Error, Outcome, Verdict};
use crate::runtime::{Context, Halt};

/// In how many instances a guess that is no proof is checked.
const INSTANCES_CHECKED: usize = 6;

/// Works on `task`, whose general input `spec` is loaded from. What is found is in `notebook`, however this ends.
pub(crate) fn run(
    task: &Task,
    spec: &Spec,
    context: &Context,
    notebook: &Notebook,
) -> Result<Outcome, Error> {
    Task::validate(spec)?;
    let model = &*spec.model;
    let mut words = Words::of(&model.program);
    notebook.lock().goals = model.checks.iter().map(|check| check.name.clone()).collect();
    notebook.lock().conjunction = words.fresh("Inductive");
    let instances = instances::list(model, task.input.seed, context)?;
    let Some(first) = instances.first() else {
        let free = task.free.join(", ");
        return Err(Halt::Declined(format!(
            "the ASSUMEs allow none of the values tried for {free}; give allowed ones in the .cfg"
        ))
        .into());
    };
    task.note_ignored(first, context)?;
    let given = task.load(&task.input_for(first, Vec::new()), context)?;
    if let Some(outcome) = super::false_assumption(&given.model, context)? {
        return Ok(outcome);
    }
    let mut small = instances.clone();
    small.sort_by_key(|instance| instance.scale);
    small.dedup_by_key(|instance| instance.scale);
    small.truncate(INSTANCES_CHECKED);

    let mut hunt = Hunt { task, notebook, context, instances, failure: None };
    let verifier = Verifier { task, notebook, context, words };
    let (mut uses_conditions, mut was_enough) = (true, false);
    for (round, level) in (0..).zip(&LEVELS) {
        let samples = match hunt.sample(level, round.into())? {
            Ok(samples) => samples,
            Err(found) => return Ok(violated(found, notebook)),
        };
        context.progress(format!("looking for lemmas, in round {} of {}", round + 1, LEVELS.len()));
        let attempt = |inner: &Context| infer::attempt(task, &samples, level, uses_conditions, inner);
        let guess = match (!samples.is_empty())
            .then(|| within(task.allowance(level.time * 3), context, attempt))
            .transpose()?
        {
            Some(Ok(guess)) => Some(guess),
            Some(Err(why)) => {
                notebook.lock().doubt.get_or_insert(format!("the search for lemmas ended: {why}"));
                // A condition of the spec may be what cannot be encoded.
                uses_conditions = !uses_conditions;
                None
            }
            None => None,
        };
        let promising = guess.as_ref().filter(|guess| guess.is_enough);
        if let Some(guess) = promising
            && let Some(range) = verifier.prove(guess, Effort::Brief, level.time * 3)?
        {
            return Ok(holds(task, &range, notebook));
        }
        if let Some(found) = hunt.round(round)? {
            return Ok(violated(found, notebook));
        }
        if let Some(guess) = promising
            && let Some(range) = verifier.prove(guess, Effort::Full, level.time * 2)?
        {
            return Ok(holds(task, &range, notebook));
        }
        // Lemmas that are enough for small instances say more than what is left of a search that failed.
        if let Some(guess) = guess.filter(|guess| guess.is_enough || !was_enough) {
            if !guess.is_enough {
                notebook.lock().doubt = Some("no lemmas were found that make it inductive".to_owned());
            }
            verifier.account_for(&guess, &small)?;
            was_enough = guess.is_enough;
        }
    }
    if let Some(found) = hunt.failure {
        return Ok(violated(found, notebook));
    }
    let findings = notebook.lock();
    let doubt = findings.doubt.as_deref().unwrap_or("there is no initial state to learn from");
    Ok(Outcome::new(Verdict::Unknown, format!("{} is not proved: {doubt}", findings.goals.join(" /\\ "))))
}

fn holds(task: &Task, range: &str, notebook: &Notebook) -> Outcome {
    let mut findings = notebook.lock();
    findings.sizes.clear();
    let range = if task.free.is_empty() { ", for the constants as given" } else { range };
    let mut message = format!("{} is an invariant{range}", findings.goals.join(" /\\ "));
    if !task.assumed.is_empty() {
        message += &format!(", assuming {}", task.assumed.join(", "));
    }
    Outcome::new(Verdict::Holds, message)
}

fn violated(found: Found, notebook: &Notebook) -> Outcome {
    let ((instance, mut outcome), mut findings) = (*found, notebook.lock());
    if !instance.constants.is_empty() {
        outcome.message += &format!(", with {instance}");
    }
    *findings = Findings { goals: findings.goals.clone(), instance: Some(instance), ..Findings::default() };
    outcome
}

/// Each way to pick a number below each of `sizes`, the last changing fastest.
fn tuples(sizes: &[usize]) -> impl Iterator<Item = Vec<usize>> + use<> {
    let sizes = sizes.to_vec();
    (0..sizes.iter().product()).map(move |mut index: usize| {
        let mut tuple = sizes.clone();
        for place in tuple.iter_mut().rev() {
            (*place, index) = (index % *place, index / *place);
        }
        tuple
    })
}
