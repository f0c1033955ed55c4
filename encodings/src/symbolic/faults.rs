//! The conditions under which a symbolic value is not the true one, by their cause.

use crate::aig::{Aig, Lit};

/// A way to fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    /// The concrete evaluator fails too.
    Error,
    /// A variable is read before it has a value.
    Unset,
    /// A recursion goes deeper than it was unrolled.
    Depth,
    /// The clock is read past the value at which it saturates.
    Clock,
    /// The encoder cannot express the operation.
    Refused,
}

impl Channel {
    pub const ALL: [Channel; 5] =
        [Channel::Error, Channel::Unset, Channel::Depth, Channel::Clock, Channel::Refused];
}

/// When each [`Channel`] is the first fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Faults([Lit; 5]);

impl Faults {
    pub const NONE: Faults = Faults([Lit::FALSE; 5]);

    pub fn any(&self, aig: &mut Aig) -> Lit {
        if *self == Faults::NONE { Lit::FALSE } else { aig.any(self.0) }
    }
}

impl std::ops::Index<Channel> for Faults {
    type Output = Lit;

    fn index(&self, channel: Channel) -> &Lit {
        &self.0[channel as usize]
    }
}

impl std::ops::IndexMut<Channel> for Faults {
    fn index_mut(&mut self, channel: Channel) -> &mut Lit {
        &mut self.0[channel as usize]
    }
}
