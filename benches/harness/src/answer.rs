//! What a checker said, in terms common to tlasym and TLC, and whether that is what was expected.

use std::fmt;

/// One checker's result on one case.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    /// `holds`, `bounded`, `unknown`, `error`, or a kind of violation, with `:` and a name if it has one.
    pub verdict: String,
    /// The distinct states, if all were counted, and in the space that the `.cfg` asks for.
    pub states: Option<String>,
    /// The levels of the search, if known exactly.
    pub depth: Option<u64>,
    /// The states of the trace, if it is a shortest one.
    pub trace: Option<u64>,
    /// The engine that decided.
    pub engine: Option<String>,
    /// Why there is no verdict.
    pub message: String,
    /// The wall time of the whole process.
    pub seconds: f64,
    /// Its peak resident memory, in units of 2^20 bytes.
    pub memory_mb: Option<u64>,
    /// Whether the process was ended at its time limit.
    pub timed_out: bool,
}

impl Answer {
    /// Whether the checker reached a limit or declined.
    pub fn is_open(&self) -> bool {
        self.verdict == "unknown" || self.verdict == "bounded"
    }

    /// How this answer contradicts `expected`. A figure or a name that either lacks contradicts nothing.
    pub fn conflict_with(&self, expected: &Self) -> Option<String> {
        fn differ<T: PartialEq + fmt::Display>(
            what: &str,
            found: Option<T>,
            expected: Option<T>,
        ) -> Option<String> {
            let (found, expected) = found.zip(expected).filter(|(found, expected)| found != expected)?;
            Some(format!("{what} {found}, expected {expected}"))
        }
        fn parts(verdict: &str) -> (Option<&str>, Option<&str>) {
            verdict.split_once(':').map_or((Some(verdict), None), |(kind, name)| (Some(kind), Some(name)))
        }
        if self.verdict == "error" {
            return Some(format!("error: {}", self.message));
        }
        if self.is_open() {
            return None;
        }
        let (found, wanted) = (parts(&self.verdict), parts(&expected.verdict));
        // A trace that is not a shortest one may end in another fault of the same spec.
        let any_fault = expected.trace.is_some() && self.trace.is_none() && self.verdict != "holds";
        let verdict = differ("verdict", found.0, wanted.0)
            .or(differ("violation of", found.1, wanted.1))
            .filter(|_| !any_fault);
        verdict
            .or(differ("states", self.states.as_ref(), expected.states.as_ref()))
            .or(differ("depth", self.depth, expected.depth))
            .or(differ("trace length", self.trace, expected.trace))
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.verdict)?;
        self.states.iter().try_for_each(|states| write!(f, ", {states} states"))?;
        self.depth.iter().try_for_each(|depth| write!(f, ", depth {depth}"))?;
        self.trace.iter().try_for_each(|trace| write!(f, ", trace of {trace}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answer(verdict: &str, states: Option<&str>) -> Answer {
        Answer { verdict: verdict.to_owned(), states: states.map(str::to_owned), ..Answer::default() }
    }

    #[test]
    fn only_what_both_state_can_conflict() {
        let expected = answer("holds", Some("7"));
        assert_eq!(answer("holds", None).conflict_with(&expected), None);
        assert_eq!(answer("holds", Some("8")).conflict_with(&expected).unwrap(), "states 8, expected 7");
        assert!(answer("deadlock", None).conflict_with(&expected).is_some());
        assert_eq!(answer("property", None).conflict_with(&answer("property:Live", None)), None);
        assert!(answer("property:Fair", None).conflict_with(&answer("property:Live", None)).is_some());
    }
}
