//! The part of a false formula that makes it false.

use super::Place;

/// Why a formula is false.
#[derive(Clone, Debug, Default)]
pub(crate) struct Explanation {
    /// The definitions passed on the way down, with their arguments, outermost first.
    pub definitions: Vec<String>,
    /// What the quantifiers on the way bind: name and value.
    pub bindings: Vec<(String, String)>,
    /// Where the deciding part stands.
    pub place: Option<Place>,
    /// Its text.
    pub source: String,
    /// Its value. It is true if the part stands under a negation.
    pub truth: bool,
    /// The values that it reads, such as `pc[t] = "cs"`.
    pub facts: Vec<String>,
}
