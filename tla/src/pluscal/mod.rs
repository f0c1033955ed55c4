//! PlusCal, the algorithm language that is written in a comment and translated into TLA+ below it.
//!
//! Only the translation is checked. The algorithm is read to tell whether that is stale.

mod checksums;
mod macros;
mod outline;
mod parser;
mod tokens;
mod tree;

pub(crate) use checksums::stale_translations;
