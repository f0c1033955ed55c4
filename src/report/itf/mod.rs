//! Traces in the Informal Trace Format, which other tools for TLA+ and Quint read and write.
//!
//! What ITF has no place for stands under `#meta`: for each state its action and, where an `ALIAS` is
//! shown, its `variables`; for the trace our `version`, the `seed` of a spec that draws at random and, if the step that closes a loop reaches the
//! loop's first state only up to a view or a shift in time, that state as `closing`.

mod read;
mod typed;
mod write;

pub(crate) use read::Document;
pub(crate) use typed::write as write_typed;
pub(crate) use write::{Records, write};

/// The version of what we put under `#meta`.
const VERSION: u64 = 1;

/// The same for the typed form, where it stands as `tlasym-typed`.
const TYPED_VERSION: &str = "1";
