//! What an engine must offer, and what it tells those who choose among engines.

use std::time::Duration;

use tlasym_tla::model::Model;

use super::{Conclusion, Context, Halt};
use crate::api::Options;

/// A way to decide a model: one engine.
pub(crate) trait Procedure: Sync {
    /// Searches until it has an answer, or `context` stops it.
    fn decide(&self, model: &Model, options: &Options, context: &Context) -> Result<Conclusion, Halt>;

    /// The options that only some engines heed, and that this one does.
    fn flags(&self) -> &'static [Flag] {
        &[]
    }

    /// Whether its trace of a safety violation is a shortest one, given whether the context asked for that.
    fn is_shortest(&self, _asked: bool) -> bool {
        false
    }

    /// How it takes part in `auto`, if it does.
    fn entry(&self) -> Option<Entry> {
        None
    }
}

/// An option that only some engines heed. The others refuse it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flag {
    Depth,
    Certificate,
    Strengthening,
    Smt,
    Walks,
    AnyTrace,
    Encoding,
}

impl Flag {
    /// Those that `options` gives, each with its name on the command line.
    pub fn given(options: &Options) -> impl Iterator<Item = (Flag, &'static str)> {
        let all = [
            (Flag::Depth, "--depth", options.depth.is_some()),
            (Flag::Certificate, "--certificate", options.certificate.is_some()),
            (Flag::Strengthening, "--strengthening", options.strengthening),
            (Flag::Smt, "--smt", options.smt.is_some()),
            (Flag::Walks, "--walks", options.walks.is_some()),
            (Flag::AnyTrace, "--any-trace", options.any_trace),
            (Flag::Encoding, "--encoding", options.encoding.is_some()),
        ];
        all.into_iter().filter_map(|(flag, name, is_given)| is_given.then_some((flag, name)))
    }
}

/// An engine's part in `auto`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub role: Role,
    /// Whether it works on the model's encoding, and not through the evaluator.
    pub encodes: bool,
    /// When it starts, at the earliest. Later spares small specs its cost, and delays the specs that need it.
    pub joins: Duration,
}

/// What an engine can come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// It finds every reachable state, so its memory grows with their number.
    Exhaust,
    /// It finds violations, and proves nothing.
    Hunt,
    /// It proves without finding every state.
    Prove,
}
