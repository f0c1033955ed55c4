//! What every engine works with and ends in: limits, progress, conclusions, and the trait that it implements.
//!
//! Nothing here knows of any one engine.

mod conclusion;
mod context;
pub(crate) mod files;
mod halt;
pub(crate) mod memory;
mod procedure;
pub(crate) mod watchdog;

pub(crate) use conclusion::{Claim, Conclusion, Counterexample, remove_cycles};
pub(crate) use context::{Context, Messages, Printer, SEEKING_CYCLES};
pub(crate) use halt::Halt;
pub(crate) use procedure::{Entry, Flag, Procedure, Role};
