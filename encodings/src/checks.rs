//! The conditions that a system is checked for, in the order in which they are reported.

use crate::aig::{Aig, Lit};
use crate::encoding::Cause;
use crate::symbolic::{Channel, Faults};
use crate::system::{Check, CheckKind};

/// Of the conditions that are true of one state, that of the lowest rank is reported.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    Invariant,
    Error,
    Deadlock,
    /// Evaluation falls short in the state itself, which may hide any of the above.
    Shortfall,
    /// The trace is one step longer.
    Step,
    Escape,
}

impl Rank {
    /// This rank, or [`Rank::Step`] for a condition on the step of an action.
    pub fn unless_on(self, action: Option<usize>) -> Rank {
        if action.is_some() { Rank::Step } else { self }
    }
}

/// The checks so far, and for each escape its cause.
#[derive(Default)]
pub(crate) struct Checks(Vec<(Rank, Check, Option<Cause>)>);

impl Checks {
    pub fn add(
        &mut self,
        rank: Rank,
        kind: CheckKind,
        condition: Lit,
        action: Option<usize>,
        cause: Option<Cause>,
    ) {
        if condition != Lit::FALSE {
            self.0.push((rank, Check { kind, condition, action }, cause));
        }
    }

    /// Checks for the faults of something evaluated where `guard` is true.
    pub fn add_faults(
        &mut self,
        aig: &mut Aig,
        guard: Lit,
        faults: Faults,
        rank: Rank,
        action: Option<usize>,
    ) {
        for channel in Channel::ALL {
            let condition = aig.and(guard, faults[channel]);
            let cause = match channel {
                Channel::Error | Channel::Unset => None,
                Channel::Depth => Some(Cause::Depth),
                Channel::Clock => Some(Cause::Clock),
                Channel::Refused => Some(Cause::Refused),
            };
            match cause {
                Some(_) => self.add(Rank::Shortfall, CheckKind::Escape, condition, None, cause),
                None => self.add(rank, CheckKind::Error, condition, action, None),
            }
        }
    }

    /// Empties the list, and returns it in order.
    pub fn take(&mut self) -> (Vec<Check>, Vec<Option<Cause>>) {
        self.0.sort_by_key(|(rank, ..)| *rank);
        self.0.drain(..).map(|(_, check, cause)| (check, cause)).unzip()
    }
}
