//! The part of a false formula that makes it false, and why a loop violates a property.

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

/// Why a lasso violates a temporal property, and why the fairness allows it.
#[derive(Clone, Debug)]
pub(crate) struct LoopExplanation {
    /// The conjunct of the property that is false.
    pub part: Quoted,
    /// What the lasso shows of its predicates and actions, which together make it false.
    pub findings: Vec<Finding>,
    /// Each conjunct of the fairness. Absent if no fairness could rule the violation out.
    pub fairness: Option<Vec<Fairness>>,
    /// If the behaviour ends by stuttering, the actions that could change its last state.
    pub untaken: Vec<String>,
}

/// A formula as the spec writes it, on one line.
#[derive(Clone, Debug, Default)]
pub(crate) struct Quoted {
    pub text: String,
    /// What the quantifiers and calls around it bind: name and value.
    pub bindings: Vec<(String, String)>,
    pub place: Option<Place>,
}

/// The value that a formula has along a lasso.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub formula: Quoted,
    pub truth: bool,
    /// The number, from 1, of the state in which it has that value, or from which it keeps it.
    pub state: usize,
    /// `once`, `every_round` of the loop, or `for_ever`.
    pub extent: &'static str,
    /// The same in words, which follow the formula.
    pub words: String,
    /// The values that it reads, in a sentence.
    pub facts: Option<String>,
}

/// Why one conjunct of the fairness is true of a lasso.
#[derive(Clone, Debug)]
pub(crate) struct Fairness {
    pub formula: Quoted,
    /// `taken`, `disabled` in some state of the loop, `never_enabled` there, or `true` if it is no `WF` or `SF`.
    pub reason: &'static str,
    /// The number, from 1, of the state from which the action is taken, or in which it is disabled.
    pub state: Option<usize>,
    /// The same in words, which follow the formula.
    pub words: String,
    /// What keeps the action from being enabled there, in a sentence.
    pub obstacle: Option<String>,
}
