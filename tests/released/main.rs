//! The API of release 0.1.0. Most of this is tested by compiling: an error here is a break for users.
//!
//! Add to these files at a release, and never take anything out.

mod inner_crates;
mod tlasym_crate;
