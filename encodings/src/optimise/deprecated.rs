//! The released names of what is now in [`crate::walk`].

#![allow(missing_docs)]

use tlasym_solvers::sat::{Poll, SatError};

use crate::system::System;
use crate::walk::{Collecting, Repeating, Simulator, Walker};

pub mod walk {
    #[deprecated = "use `walk::Walker::uniform`"]
    pub type Walks<'s> = super::Simulator<'s>;
}

pub mod sprints {
    #[deprecated = "use `walk::Walker::repeating`"]
    pub type Sprints<'s> = super::Walker<'s, super::Repeating>;
}

pub mod reached {
    #[deprecated = "use `walk::Walker::collecting`"]
    pub type Reached<'s> = super::Walker<'s, super::Collecting>;
}

#[doc(hidden)]
impl Simulator<'_> {
    #[deprecated = "use `Walker::walk`"]
    pub fn start(&mut self, poll: &Poll) -> Result<bool, SatError> {
        Ok(self.initial_states(poll)?.map(|state| self.place(&state)).is_some())
    }

    #[deprecated = "use `Walker::walk`"]
    pub fn step(&mut self) {
        let (_, state) = self.successors(&[]);
        self.place(&state);
    }
}

#[doc(hidden)]
impl<'s> Walker<'s, Repeating> {
    #[deprecated = "use `Walker::repeating`"]
    pub fn new(system: &'s System) -> Self {
        Walker::repeating(system)
    }
}

#[doc(hidden)]
impl<'s> Walker<'s, Collecting> {
    #[deprecated = "use `Walker::collecting`"]
    pub fn new(system: &'s System, poll: &Poll) -> Result<Self, SatError> {
        Walker::collecting(system, poll)
    }
}
