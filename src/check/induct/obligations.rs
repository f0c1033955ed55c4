//! The proof obligations of induction, split by action and by conjunct.
//!
//! The split is what makes large instances cheap: an instance of a conjunct that an action cannot
//! change is the same literal before and after, and is never put to the solver. Each result goes
//! into the [`Ledger`] when it is known, so a limit loses none of them and claims no others.

use tlasym_encodings::EncodeError;
use tlasym_encodings::aig::Lit;
use tlasym_encodings::unrolling::{Bindings, Conjunct, Moment, Session, Truth};
use tlasym_tla::eval::State;
use tlasym_tla::ir::ExprId;
use tlasym_tla::model::Model;
use tlasym_tla::value::Value;

use super::matrix::{INIT, Ledger, Row};
use super::{Question, replay};
use crate::api::Options;
use crate::engines::smt;
use crate::runtime::{Context, Halt};

/// Why the obligations are not all put to the solver.
enum End {
    Encoding(EncodeError),
    Replay(Halt),
}

impl From<EncodeError> for End {
    fn from(error: EncodeError) -> End {
        End::Encoding(error)
    }
}

type Solved<T> = Result<T, End>;

/// Which obligation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    /// The first k states of every behaviour satisfy the invariant.
    Base,
    /// So does the state after any k that do.
    Step,
    /// The invariant implies this member of `implies`.
    Implication(usize),
}

/// The instance of a conjunct that is false at the end of a counterexample.
pub(super) struct Blame {
    pub row: usize,
    pub expr: ExprId,
    /// What the `\A`s around it bind.
    pub bound: Bindings,
    /// The locals that it reads.
    pub locals: Bindings,
}

/// A counterexample as the solver gave it.
pub(super) struct Broken {
    pub stage: Stage,
    pub column: Option<String>,
    pub conjunct: Option<Blame>,
    pub states: Vec<State>,
    pub witnesses: Vec<Value>,
}

/// What qualifies the results in the ledger.
#[derive(Default)]
pub(super) struct Caveats {
    /// Whether sequences were bounded.
    pub cut_sequences: bool,
    /// Why some obligation that has no counterexample is not proved.
    pub incomplete: Option<String>,
}

pub(super) fn discharge(
    model: &Model,
    question: &Question,
    options: &Options,
    context: &Context,
    ledger: &Ledger,
) -> Result<Caveats, Halt> {
    let settings = smt::settings(options, context, question.max_length);
    let prove = |part: fn(&mut Proof) -> Solved<()>| {
        Session::run(model, &settings, |unrolling| {
            let mut conjuncts = Vec::new();
            for check in &model.checks {
                conjuncts.extend(unrolling.conjuncts(&check.name, check.expr)?);
            }
            ledger.lock().rows = conjuncts
                .iter()
                .map(|conjunct| Row::of(model, &conjunct.definition, conjunct.span))
                .collect();
            if ledger.lock().columns.is_empty() {
                ledger.lock().set_actions(["Next"]);
            }
            let (path, gave_up) = (Vec::new(), None);
            let mut proof = Proof { model, question, context, ledger, unrolling, conjuncts, path, gave_up };
            match part(&mut proof) {
                Ok(()) => Ok(Ok(Caveats {
                    cut_sequences: proof.unrolling.cut_sequences(),
                    incomplete: proof.gave_up.or(proof.unrolling.incompleteness()),
                })),
                Err(End::Encoding(error)) => Err(error),
                Err(End::Replay(halt)) => Ok(Err(halt)),
            }
        })?
    };
    context.progress("checking that Init implies the invariant".into());
    let base = prove(|proof| proof.base())?;
    let step = prove(|proof| proof.step())?;
    Ok(Caveats {
        cut_sequences: base.cut_sequences || step.cut_sequences,
        incomplete: step.incomplete.or(base.incomplete),
    })
}

struct Proof<'a, 'm> {
    model: &'a Model,
    question: &'a Question,
    context: &'a Context,
    ledger: &'a Ledger,
    unrolling: &'a mut Session<'m>,
    conjuncts: Vec<Conjunct>,
    /// The states so far, which are assumed to follow one another.
    path: Vec<Moment>,
    /// Why the first question that was left open was.
    gave_up: Option<String>,
}

impl Proof<'_, '_> {
    fn base(&mut self) -> Solved<()> {
        let (mut state, Truth { holds: mut reached, mut error }) = self.unrolling.initial_state()?;
        if self.is_impossible(reached)? {
            self.context
                .note("there is no initial state, so the invariant says nothing of any behaviour".into());
        }
        let mut kept = vec![true; self.conjuncts.len()];
        for remaining in (0..self.question.k).rev() {
            if !self.seek(Stage::Base, Some(INIT), &[error], None, None)? {
                kept.fill(false);
            }
            let Some(current) = state.take() else { break };
            self.unrolling.assume(reached)?;
            self.preserve(Stage::Base, INIT, Lit::TRUE, &current, &[], &mut kept)?;
            if remaining == 0 {
                break;
            }
            if self.ledger.lock().failures.iter().any(|failure| failure.stage == Stage::Base) {
                return Ok(());
            }
            let moves = self.unrolling.moves(&current, Lit::TRUE)?;
            self.path.push(current);
            error = moves.error;
            (state, reached) =
                self.unrolling.any_move(moves).map_or((None, Lit::FALSE), |step| (Some(step.to), step.guard));
        }
        self.ledger.lock().prove(INIT, &kept);
        Ok(())
    }

    fn step(&mut self) -> Solved<()> {
        self.context.progress("encoding the invariant".into());
        let lemmas = self.question.lemmas.iter().map(|lemma| lemma.expr);
        let hypotheses: Vec<ExprId> =
            self.model.checks.iter().map(|check| check.expr).chain(lemmas).collect();
        let mut current = self.unrolling.any_state(&hypotheses)?;
        let mut before = self.assume_invariant(&current)?;
        if self.is_impossible(Lit::TRUE)? {
            let lemmas = if self.question.lemmas.is_empty() { "" } else { " and what is assumed" };
            let name = super::invariant_name(self.model);
            self.context.note(format!("no state satisfies {name}{lemmas}, so it says nothing of any step"));
        }
        for (at, goal) in self.question.implies.iter().enumerate() {
            let truth = self.unrolling.test(goal.expr, Lit::TRUE, &current, None)?;
            if self.seek(Stage::Implication(at), None, &[!truth.holds], Some(&current), None)? {
                self.ledger.lock().implied.insert(at);
            }
        }
        for _ in 1..self.question.k {
            let moves = self.unrolling.moves(&current, Lit::TRUE)?;
            let Some(step) = self.unrolling.any_move(moves) else {
                self.ledger.lock().set_actions([]);
                return Ok(());
            };
            self.unrolling.assume(step.guard)?;
            self.path.push(std::mem::replace(&mut current, step.to));
            before = self.assume_invariant(&current)?;
        }
        let moves = self.unrolling.moves(&current, Lit::TRUE)?;
        self.path.push(current);
        let mut columns = indexmap::IndexMap::<&str, Vec<_>>::new();
        for step in &moves.each {
            columns.entry(step.name.split('(').next().unwrap_or_default()).or_default().push(step);
        }
        self.ledger.lock().set_actions(columns.keys().copied());
        self.seek(Stage::Step, None, &[moves.error], None, None)?;
        let mut done = 0;
        for (column, steps) in columns {
            let mut kept = vec![true; self.conjuncts.len()];
            for step in steps {
                self.context.progress(format!("{done} of {} actions checked", moves.each.len()));
                self.preserve(Stage::Step, column, step.guard, &step.to, &before, &mut kept)?;
                done += 1;
            }
            self.ledger.lock().prove(column, &kept);
        }
        Ok(())
    }

    /// Whether `condition` is known to contradict what is assumed. It only decides on a note.
    fn is_impossible(&mut self, condition: Lit) -> Solved<bool> {
        match self.unrolling.solve(&[condition]) {
            Err(EncodeError::Refused(_)) => Ok(false),
            answer => Ok(!answer? && self.is_exhaustive()),
        }
    }

    /// Whether a question without a solution here has none at all.
    fn is_exhaustive(&self) -> bool {
        !self.unrolling.cut_sequences() && self.unrolling.incompleteness().is_none()
    }

    /// Assumes the invariant and the lemmas of a state, and returns the instances of each conjunct.
    fn assume_invariant(&mut self, state: &Moment) -> Solved<Vec<Vec<Truth>>> {
        let lemmas = self.lemmas(Lit::TRUE, state)?;
        self.unrolling.assume(lemmas)?;
        let mut rows = Vec::new();
        for conjunct in &self.conjuncts {
            let instances = self.unrolling.instances(conjunct, Lit::TRUE, state)?;
            let all = self.unrolling.aig().all(instances.iter().map(|instance| instance.holds));
            self.unrolling.assume(all)?;
            rows.push(instances);
        }
        Ok(rows)
    }

    fn lemmas(&mut self, reached: Lit, state: &Moment) -> Solved<Lit> {
        let each = self
            .question
            .lemmas
            .iter()
            .map(|lemma| Ok(self.unrolling.test(lemma.expr, reached, state, None)?.holds));
        let each = each.collect::<Solved<Vec<_>>>()?;
        Ok(self.unrolling.aig().all(each))
    }

    /// Seeks, for each conjunct, a way for `state` to falsify it, and clears its place in `kept` unless
    /// there is none. `before` are the instances known to hold.
    fn preserve(
        &mut self,
        stage: Stage,
        column: &str,
        guard: Lit,
        state: &Moment,
        before: &[Vec<Truth>],
        kept: &mut [bool],
    ) -> Solved<()> {
        let lemmas = self.lemmas(guard, state)?;
        let reached = self.unrolling.aig().and(guard, lemmas);
        let mut rows = Vec::new();
        for (row, conjunct) in self.conjuncts.iter().enumerate() {
            let mut instances = self.unrolling.instances(conjunct, reached, state)?;
            for (after, before) in instances.iter_mut().zip(before.get(row).into_iter().flatten()) {
                if after.holds == before.holds {
                    *after = Truth { holds: Lit::TRUE, error: Lit::FALSE };
                }
            }
            rows.push(instances);
        }
        let mut earlier = Lit::TRUE;
        for (row, instances) in rows.iter().enumerate() {
            let aig = self.unrolling.aig();
            let holds = aig.all(instances.iter().map(|instance| instance.holds));
            // A conjunct may rely on those before it to have a value, and is then not to blame.
            let error = aig.any(instances.iter().map(|instance| instance.error));
            let excused = aig.and(error, !earlier);
            earlier = aig.and(earlier, holds);
            let conditions = [reached, !holds, !excused];
            kept[row] &= self.seek(stage, Some(column), &conditions, Some(state), Some((row, instances)))?;
        }
        Ok(())
    }

    /// Whether `conditions` are proved to have no solution. If they have, a small one is replayed and
    /// recorded: the path, then `last`.
    fn seek(
        &mut self,
        stage: Stage,
        column: Option<&str>,
        conditions: &[Lit],
        last: Option<&Moment>,
        row: Option<(usize, &[Truth])>,
    ) -> Solved<bool> {
        if self.ledger.lock().has_failed(stage, row.map(|(row, _)| row), column) {
            return Ok(false);
        }
        let solution = match self.unrolling.small_solution(conditions) {
            Ok(Some(solution)) => solution,
            Ok(None) => return Ok(self.is_exhaustive()),
            Err(EncodeError::Refused(why)) => return self.give_up(why),
            Err(error) => return Err(error.into()),
        };
        let Some(states) = self.path.iter().chain(last).map(|state| solution.state(state)).collect() else {
            return self.give_up("a counterexample has numbers too large to confirm".into());
        };
        let blame = |(row, instances): (usize, &[Truth])| -> Solved<Blame> {
            let conjunct = &self.conjuncts[row];
            let instance = instances.iter().position(|instance| !solution.holds(instance.holds)).unwrap_or(0);
            let (bound, locals) = self.unrolling.bindings(conjunct, instance)?;
            Ok(Blame { row, expr: conjunct.expr, bound, locals })
        };
        let conjunct = row.map(blame).transpose()?;
        let (column, witnesses) = (column.map(str::to_owned), solution.witnesses().to_vec());
        let broken = Broken { stage, column, conjunct, states, witnesses };
        let rows = self.ledger.lock().rows.clone();
        match replay::confirmed(self.model, self.question, &broken, &rows, self.context) {
            Ok(failure) => self.ledger.lock().add_failure(failure),
            Err(Halt::Declined(why)) => return self.give_up(why),
            // Where quantifiers alternate, no list of witnesses need be enough for the evaluator.
            Err(Halt::Internal(_)) if solution.is_quantified() => {
                return self.give_up(smt::UNCONFIRMED.into());
            }
            Err(halt) => return Err(End::Replay(halt)),
        }
        if solution.is_quantified() {
            self.context.note(
                "the replay tries a quantifier over an infinite set only on the numbers that the solver picked".into(),
            );
        }
        Ok(false)
    }

    /// Leaves one question open. The others may still be decided.
    fn give_up(&mut self, why: String) -> Solved<bool> {
        self.gave_up.get_or_insert(why);
        Ok(false)
    }
}
