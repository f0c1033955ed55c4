//! What random draws in a spec mean for its verdict: a search that draws tries some choices, and proves nothing.

use super::Spec;
use crate::api::{Outcome, Verdict};

/// Takes back what `outcome` claims beyond the choices that the seed made, and says which seed that was.
pub(crate) fn qualify(outcome: &mut Outcome, &Spec { ref model, draws, seed, .. }: &Spec) {
    let Some(span) = draws.in_search.or(draws.in_assumptions) else { return };
    let place = model.program.sources.locate(span);
    outcome
        .notes
        .push(format!("the spec draws at random at {place}; the seed is {seed}, and --seed sets another"));
    outcome.trace.iter_mut().for_each(|trace| trace.seed = Some(seed));
    if outcome.verdict == Verdict::Holds && draws.in_search.is_some() {
        let states =
            outcome.states.take().map_or("the states".to_owned(), |count| format!("the {count} states"));
        outcome.verdict = Verdict::Bounded;
        outcome.message = format!("no violation in {states} that these random draws reach; this is no proof");
        (outcome.depth, outcome.strengthening) = (None, None);
        outcome.never_enabled.clear();
    }
}
