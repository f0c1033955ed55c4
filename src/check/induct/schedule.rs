//! Which method runs when. The finite encoding goes first, since it both proves and refutes. What it cannot
//! take, or not soon, goes to first-order logic. What that leaves open is sought on small instances.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tlasym_tla::ir::{Builtin, ExprKind};
use tlasym_tla::model::Model;

use super::general::Proof;
use super::obligations::Caveats;
use super::solving::{self, INSTALL};
use super::{Ledger, Question, attempt, free, instances, invariant_name, proved, refuted};
use crate::api::{Options, Outcome, SmtSolver, Verdict};
use crate::check::{self, Input, Spec};
use crate::runtime::watchdog::{self, Watchdog};
use crate::runtime::{Context, Halt, files};

/// How long the finite encoding has before another method gets a turn. It starts again if that one fails.
const TURN: Duration = Duration::from_secs(6);
/// How long small instances are tried, at first and later. More finds larger counterexamples, and delays the hard proofs.
const SEARCHES: [Duration; 2] = [Duration::from_secs(3), Duration::from_secs(20)];
/// The lengths to which sequences are cut in that search.
const LENGTHS: [usize; 3] = [1, 2, 4];

#[derive(Clone, Copy)]
pub(super) struct Schedule<'a> {
    pub input: &'a Input,
    pub model: &'a Model,
    pub question: &'a Question,
    pub options: &'a Options,
    pub context: &'a Context,
    pub ledger: &'a Ledger,
}

/// How a turn of the finite encoding ended.
enum Turn {
    Decided(Box<Outcome>),
    /// It cannot decide, for this reason.
    Declined(String),
    Unfinished,
}

impl Schedule<'_> {
    pub fn run(&self) -> Result<Outcome, Halt> {
        let outcome = self.decide()?;
        if self.options.certificate.is_some()
            && outcome.verdict == Verdict::Holds
            && !self.ledger.lock().is_certified
        {
            self.context.note("no certificate is written: the proof is not one in first-order logic".into());
        }
        Ok(outcome)
    }

    fn decide(&self) -> Result<Outcome, Halt> {
        let Schedule { model, question, options, context, ledger, .. } = *self;
        let solvers = solving::installed(options, context);
        if solvers.is_empty()
            || question.max_length.is_some() && options.certificate.is_none() && model.free.is_empty()
        {
            return match self.turn(None)? {
                Turn::Decided(outcome) => Ok(*outcome),
                Turn::Declined(why) if solvers.is_empty() && options.smt.is_none() => {
                    context.note(format!(
                        "an SMT solver may decide this, and is then called unasked: {INSTALL}"
                    ));
                    self.search_instances(None, SEARCHES[1], &mut 0)?.ok_or(Halt::Declined(why))
                }
                Turn::Declined(why) => Err(Halt::Declined(why)),
                Turn::Unfinished => Err(Halt::Interrupted),
            };
        }
        let first = match options.certificate {
            Some(_) if let Some(outcome) = free::false_of_all(model, context)? => return Ok(outcome),
            Some(_) => Turn::Unfinished,
            None => self.turn(Some(TURN))?,
        };
        if let Turn::Decided(outcome) = first {
            return Ok(*outcome);
        }
        let backends: Vec<_> = solvers.iter().map(|found| found.1).collect();
        let mut proof = match Proof::new(model, &question.lemmas, &question.implies, &backends, context) {
            Ok(proof) => Ok(proof),
            Err(Halt::Declined(why)) => Err(why),
            Err(halt) => return Err(halt),
        };
        if let Ok(proof) = &mut proof {
            let asked = proof.ask_briefly(context);
            proof.enter(&mut ledger.lock());
            asked?;
            if proof.is_complete() {
                return self.conclude(proof);
            }
        }
        // Words cannot hold every real, nor every integer in every use.
        let with_smt = Options { smt: Some(solvers[0].0), ..options.clone() };
        let (mut last, mut turn, mut tried) = (*self, first, 0);
        if options.certificate.is_some() {
            turn = last.turn_aside(Some(TURN))?;
        }
        if let Turn::Decided(outcome) = turn {
            return Ok(*outcome);
        }
        for (is_patient, time) in [false, true].into_iter().zip(SEARCHES) {
            if let Some(outcome) = self.search_instances(Some(solvers[0].0), time, &mut tried)? {
                return Ok(outcome);
            }
            if matches!(turn, Turn::Declined(_)) && last.options.smt.is_none() {
                last.options = &with_smt;
                turn = last.turn_aside(Some(TURN))?;
                if let Turn::Decided(outcome) = turn {
                    return Ok(*outcome);
                }
            }
            if let Ok(proof) = &mut proof {
                proof.ask_again(is_patient, context, |proof| proof.enter(&mut ledger.lock()))?;
                if proof.is_complete() {
                    return self.conclude(proof);
                }
            }
        }
        if matches!(turn, Turn::Unfinished) {
            turn = last.turn_aside(None)?;
        }
        let finite = match turn {
            Turn::Decided(outcome) => return Ok(*outcome),
            Turn::Declined(why) => why,
            Turn::Unfinished => return Err(Halt::Interrupted),
        };
        context.progress(String::new());
        let why = match proof {
            Ok(proof) => {
                proof.add_notes(context);
                format!("{}, and no small counterexample was found", proof.doubt())
            }
            Err(why) => why,
        };
        context.note(format!("the finite encoding gives no answer: {finite}"));
        Ok(Outcome::new(Verdict::Unknown, why))
    }

    /// The outcome of a complete proof.
    fn conclude(&self, proof: &mut Proof) -> Result<Outcome, Halt> {
        proof.add_notes(self.context);
        if let Some(path) = &self.options.certificate {
            files::write(path, |file| file.write_all(proof.certificate().as_bytes()))
                .map_err(Halt::Unwritten)?;
            self.ledger.lock().is_certified = true;
        }
        Ok(proved(&invariant_name(self.model), &proof.range(), self.question, &Caveats::default()))
    }

    /// Runs the finite encoding. Once it has a counterexample it is given the time to find the others.
    fn turn(&self, limit: Option<Duration>) -> Result<Turn, Halt> {
        let Schedule { model, question, options, context, ledger, .. } = *self;
        let mut inner = context.clone();
        let result = match limit {
            None => attempt(model, question, options, context, ledger),
            Some(limit) => {
                inner.stop = Arc::default();
                let work = || attempt(model, question, options, &inner, ledger);
                watchdog::until(Instant::now() + limit, &context.stop, &inner.stop, work)
            }
        };
        match result {
            Ok(outcome) if outcome.verdict == Verdict::Unknown => Ok(Turn::Declined(outcome.message)),
            Ok(outcome) => Ok(Turn::Decided(Box::new(outcome))),
            Err(Halt::Declined(why)) if !ledger.lock().failures.is_empty() => {
                context.note(format!("the run ended early: {why}"));
                Ok(refuted(model, &ledger.lock())
                    .map_or(Turn::Declined(why), |outcome| Turn::Decided(Box::new(outcome))))
            }
            Err(Halt::Declined(why)) => Ok(Turn::Declined(why)),
            Err(Halt::Interrupted) if limit.is_some() => {
                context.checkpoint()?;
                let has_failed = !ledger.lock().failures.is_empty();
                if has_failed { self.turn(None) } else { Ok(Turn::Unfinished) }
            }
            Err(halt) => Err(halt),
        }
    }

    /// A turn whose matrix replaces the ledger's only if it has an answer.
    fn turn_aside(&self, limit: Option<Duration>) -> Result<Turn, Halt> {
        let aside = self.ledger.blank();
        let turn = Schedule { ledger: &aside, ..*self }.turn(limit);
        let matrix = aside.lock().clone();
        if matches!(turn, Ok(Turn::Decided(_))) || !matrix.failures.is_empty() {
            *self.ledger.lock() = matrix;
        }
        turn
    }

    /// The outcome of the first small instance that has a counterexample, after those `tried` to the end.
    fn search_instances(
        &self,
        solver: Option<SmtSolver>,
        time: Duration,
        tried: &mut usize,
    ) -> Result<Option<Outcome>, Halt> {
        let Schedule { input, model, context, .. } = *self;
        let deadline = Instant::now() + time;
        if model.free.is_empty() {
            let is_new = *tried == 0 && has_sequences(model);
            let outcome = if is_new { self.refute(model, "", solver, deadline)? } else { None };
            *tried += usize::from(Instant::now() < deadline);
            return Ok(outcome);
        }
        let watchdog = Watchdog::new(&Options { interrupt: context.stop.clone(), ..Options::default() });
        for (input, remark) in instances::smallest_first(input, model, context).into_iter().skip(*tried) {
            context.checkpoint()?;
            if Instant::now() > deadline {
                break;
            }
            context.progress(format!("seeking a counterexample{remark}"));
            if let Ok(spec) = Spec::load_within(&input, &watchdog)
                && let Some(outcome) = self.refute(&spec.model, &remark, solver, deadline)?
            {
                return Ok(Some(outcome));
            }
            *tried += usize::from(Instant::now() < deadline);
        }
        Ok(None)
    }

    /// Seeks counterexamples in an instance with short sequences, and enters those of the first length with any.
    fn refute(
        &self,
        instance: &Model,
        remark: &str,
        solver: Option<SmtSolver>,
        deadline: Instant,
    ) -> Result<Option<Outcome>, Halt> {
        let (implies, lemmas) = instance.requested.split_at(self.question.implies.len());
        let lengths = if has_sequences(instance) { LENGTHS.map(Some).to_vec() } else { vec![None] };
        for max_length in lengths {
            let question = Question {
                implies: implies.to_vec(),
                lemmas: lemmas.to_vec(),
                k: self.question.k,
                max_length,
            };
            for smt in [None].into_iter().chain(solver.map(Some)) {
                let (options, ledger) = (Options { smt, ..self.options.clone() }, self.ledger.blank());
                let mut quiet = Context::default();
                (quiet.memory, quiet.workers) = (self.context.memory, 1);
                let work = || match check::false_assumption(instance, &quiet)? {
                    Some(outcome) => Ok(outcome),
                    None => attempt(instance, &question, &options, &quiet, &ledger),
                };
                let result = watchdog::until(
                    deadline.min(Instant::now() + TURN),
                    &self.context.stop,
                    &quiet.stop,
                    work,
                );
                let found = ledger.lock();
                if !found.failures.is_empty() {
                    self.ledger.lock().add_failures(&found, remark);
                    self.context.absorb(quiet.with_messages(|messages| messages.clone()));
                    return Ok(refuted(self.model, &self.ledger.lock()));
                }
                self.context.checkpoint()?;
                match result {
                    Ok(outcome) if outcome.verdict == Verdict::Bounded => break,
                    Ok(Outcome { verdict: Verdict::Unknown, .. }) | Err(Halt::Declined(_)) => {}
                    Err(Halt::Internal(why)) => return Err(Halt::Internal(why)),
                    _ => return Ok(None),
                }
            }
        }
        Ok(None)
    }
}

fn has_sequences(model: &Model) -> bool {
    let (program, behaviour) =
        (&model.program, model.behaviour.iter().flat_map(|both| [both.init, both.next]));
    let roots =
        model.checks.iter().map(|check| check.expr).chain(model.requested.iter().map(|named| named.expr));
    program
        .reachable(roots.chain(behaviour))
        .into_iter()
        .any(|id| matches!(program[id].kind, ExprKind::Builtin(Builtin::Seq, _)))
}
