//! The search of `--any-trace`: guided walks and the solver, in turns.
//!
//! The walks of `simulate` go deep, and the solver makes the rare choices that they miss. It has two
//! sets of [`Rounds`]: one from the initial states, which lasts, and one from a state that the walks find
//! promising, which soon gives way to another. Nothing here ever covers a bound.

use std::time::{Duration, Instant};

use tlasym_encodings::EncodeError;
use tlasym_tla::eval::State;
use tlasym_tla::model::Model;

use super::rounds::{Progress, Rounds};
use super::structural;
use crate::api::Options;
use crate::engines::simulate;
use crate::runtime::{Conclusion, Context, Counterexample, Halt};

/// The time for the walks, and for the rounds from their states, for each second of the rounds from the
/// initial states. The walks find most faults first; the solver is for the others.
const WALKS_SHARE: u32 = 4;
const DEEP_SHARE: u32 = 2;
/// The conflicts for a first question. From the initial states each round gets half as many again. More
/// finds a fault in an earlier round, and delays the deeper ones.
const FIRST_CONFLICTS: u32 = 2_000;
/// The rounds from most deep states. Every second start gets one more, every fourth two more, and so on, each
/// with twice the conflicts.
const DEEP_ROUNDS: usize = 1;

/// Hunts until there is a violation of safety, or the context stops it.
pub(super) fn search(model: &Model, options: &Options, context: &Context) -> Result<Conclusion, Halt> {
    let (shallow, deep, starts) = Default::default();
    let finder = "a guided random walk found the trace, and not the SAT solver";
    let mut turns = Turns { model, options, context, began: Instant::now(), shallow, deep, starts, finder };
    let none = || Halt::Declined("the hunt has no behaviour to follow".into());
    let found = simulate::alternate(model, model.behaviour.ok_or_else(none)?, context, &mut |promising| {
        turns.take(promising)
    })?;
    let found = found.ok_or_else(none)?;
    context.note(turns.finder.into());
    Ok(Conclusion::Violated(found))
}

/// Rounds, and the time that they have had.
#[derive(Default)]
struct Track<'m> {
    rounds: Option<Rounds<'m>>,
    used: Duration,
    /// Whether no more rounds are begun.
    is_closed: bool,
}

struct Turns<'m> {
    model: &'m Model,
    options: &'m Options,
    context: &'m Context,
    began: Instant,
    shallow: Track<'m>,
    deep: Track<'m>,
    /// How many deep states the solver has started from.
    starts: u32,
    /// What to say of a trace, once there is one.
    finder: &'static str,
}

impl<'m> Turns<'m> {
    /// Lets the solver work for as long as it is behind the walks.
    fn take(
        &mut self,
        promising: &mut dyn FnMut() -> Option<Vec<State>>,
    ) -> Result<Option<Counterexample>, Halt> {
        let walked = self.began.elapsed().saturating_sub(self.shallow.used + self.deep.used) / WALKS_SHARE;
        while !self.shallow.is_closed && self.shallow.used < walked {
            let asked = self.shallow.rounds.as_ref().map_or(0, |rounds| rounds.rounds);
            let conflicts =
                (0..asked).fold(FIRST_CONFLICTS, |conflicts, _| conflicts.saturating_add(conflicts / 2));
            let (found, is_over) = self.work(false, conflicts, usize::MAX, Vec::new)?;
            self.shallow.is_closed = is_over;
            if found.is_some() {
                self.finder = "the SAT solver found the trace, in rounds from the initial states";
                return Ok(found);
            }
        }
        while self.deep.used < walked * DEEP_SHARE {
            let mut trail = Vec::new();
            if self.deep.rounds.is_none() {
                let Some(start) = promising() else { break };
                (trail, self.starts) = (start, self.starts + 1);
            }
            let more = self.starts.trailing_zeros();
            let conflicts = FIRST_CONFLICTS.saturating_mul(1 << more);
            if let (found @ Some(_), _) = self.work(true, conflicts, DEEP_ROUNDS + more as usize, || trail)? {
                self.finder = "the SAT solver found the trace, from a state that guided walks had reached";
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// One piece of work on a track, which begins at `trail` if it has no rounds. Also says whether they are over.
    fn work(
        &mut self,
        is_deep: bool,
        conflicts: u32,
        most_rounds: usize,
        trail: impl FnOnce() -> Vec<State>,
    ) -> Result<(Option<Counterexample>, bool), Halt> {
        let Turns { model, options, context, .. } = *self;
        let (track, began) = (if is_deep { &mut self.deep } else { &mut self.shallow }, Instant::now());
        context.checkpoint()?;
        let advance = |rounds: Option<Rounds<'m>>| {
            let begin = || Rounds::new(model, structural::session(model, options, context)?, trail());
            let mut rounds = rounds.map_or_else(begin, Ok)?;
            Ok((rounds.advance(conflicts)?, rounds))
        };
        let mut found = None;
        match advance(track.rounds.take()) {
            Ok((Progress::Found(run), _)) => {
                found =
                    Some(run).filter(|run| context.depth.is_none_or(|steps| run.states.len() <= steps + 1));
            }
            Ok((Progress::Working, rounds)) => {
                track.rounds = Some(rounds).filter(|it| it.rounds < most_rounds)
            }
            Ok((Progress::Over, _)) | Err(EncodeError::Refused(_)) => {}
            Err(error) => return Err(error.into()),
        }
        track.used += began.elapsed();
        Ok((found, track.rounds.is_none()))
    }
}
