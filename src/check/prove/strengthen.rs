//! Chooses lemmas until, with the invariants, they are inductive on a few instances.
//!
//! Each counterexample to induction is ruled out by the lightest lemma that the known states allow. If there is
//! none, no invariant of the language excludes its first state, so none can exclude the second: that becomes a
//! known state, and the lemmas that it refutes go. This is Houdini (Flanagan and Leino), with the candidates
//! made only when they are needed.

use indexmap::IndexSet;

use super::ground::Ground;
use super::language::Lemma;
use super::oracle::{Answer, Oracle, Target};
use super::separate::{Separator, Tier};
use crate::runtime::{Context, Halt};

/// The most lemmas that are handed on from a search that failed.
const MAX_SALVAGED: usize = 16;

/// An instance, and a target that is not kept in it.
type Unkept = (usize, Target, Answer);

pub(super) struct Strengthener<'l> {
    grounds: Vec<Ground<'l>>,
    oracles: Vec<Oracle>,
    /// Every lemma that was ever chosen.
    lemmas: Vec<Lemma>,
    /// Those that stand.
    active: Vec<usize>,
}

impl<'l> Strengthener<'l> {
    /// A search on instances, each with its ground and its oracle.
    pub fn new(grounds: Vec<Ground<'l>>, oracles: Vec<Oracle>) -> Self {
        Strengthener { grounds, oracles, lemmas: Vec::new(), active: Vec::new() }
    }

    pub fn lemmas(&self) -> impl Iterator<Item = &Lemma> {
        self.active.iter().map(|&at| &self.lemmas[at])
    }

    /// Whether the lemmas become inductive before `is_spent`, given the counterexamples met, says to stop.
    pub fn run(
        &mut self,
        separator: &mut Separator,
        tiers: &[Tier],
        is_spent: impl Fn(usize) -> bool,
        context: &Context,
    ) -> Result<bool, Halt> {
        for round in (0..).take_while(|&round| !is_spent(round)) {
            context.progress(format!(
                "{} lemmas stand after {round} counterexamples to induction",
                self.active.len()
            ));
            let (instance, state) = match self.needed(&self.active.clone())? {
                Ok(needed) => {
                    self.active = needed;
                    return Ok(true);
                }
                Err((instance, target, Answer::Broken(before, after))) => {
                    let facts = self.grounds[instance].complete(before);
                    if let Some(lemma) =
                        separator.separate(&self.grounds, instance, &facts, tiers, context)?
                    {
                        self.active.push(self.lemmas.len());
                        self.lemmas.push(lemma);
                        continue;
                    }
                    if target == Target::Goal {
                        break;
                    }
                    (instance, after)
                }
                Err((instance, _, Answer::Initially(state))) => (instance, state),
                Err((_, _, Answer::Kept(_))) => break,
            };
            self.grounds[instance].allow(&[state]);
            self.active.retain(|&at| self.grounds[instance].refutation(&self.lemmas[at]).is_none());
        }
        Ok(false)
    }

    /// Those of `active` that the goal rests on, or else the first that is not kept, with its instance.
    fn needed(&mut self, active: &[usize]) -> Result<Result<Vec<usize>, Unkept>, Halt> {
        let mut targets = IndexSet::from([Target::Goal]);
        let mut done = vec![0; self.oracles.len()];
        while let Some(instance) = done.iter().position(|&count| count < targets.len()) {
            let target = targets[done[instance]];
            match self.oracles[instance].ask(&self.grounds[instance], &self.lemmas, active, target)? {
                Answer::Kept(support) => targets.extend(support.into_iter().map(Target::Lemma)),
                answer => return Ok(Err((instance, target, answer))),
            }
            done[instance] += 1;
        }
        Ok(Ok(active.iter().copied().filter(|&at| targets.contains(&Target::Lemma(at))).collect()))
    }

    /// Drops each lemma that the others are inductive without, the heaviest first.
    pub fn prune(&mut self) -> Result<(), Halt> {
        loop {
            let mut order = self.active.clone();
            self.sort(&mut order);
            for &lemma in order.iter().rev() {
                let others: Vec<_> = self.active.iter().copied().filter(|&at| at != lemma).collect();
                if others.len() < self.active.len()
                    && let Ok(needed) = self.needed(&others)?
                {
                    self.active = needed;
                }
            }
            if self.active.len() == order.len() {
                return Ok(());
            }
        }
    }

    /// Keeps, of a search that failed, some light lemmas that are inductive without the invariants.
    pub fn salvage(&mut self) -> Result<(), Halt> {
        self.oracles.iter_mut().for_each(Oracle::give_up_goal);
        let mut active = self.active.clone();
        self.sort(&mut active);
        active.truncate(2 * MAX_SALVAGED);
        'again: loop {
            for (oracle, ground) in self.oracles.iter_mut().zip(&self.grounds) {
                for at in 0..active.len() {
                    let answer = oracle.ask(ground, &self.lemmas, &active, Target::Lemma(active[at]))?;
                    if !matches!(answer, Answer::Kept(_)) {
                        active.remove(at);
                        continue 'again;
                    }
                }
            }
            if active.len() <= MAX_SALVAGED {
                self.active = active;
                return Ok(());
            }
            active.truncate(MAX_SALVAGED);
        }
    }

    fn sort(&self, lemmas: &mut [usize]) {
        lemmas.sort_by_key(|&at| self.grounds.first().map(|ground| ground.language.weight(&self.lemmas[at])));
    }
}
