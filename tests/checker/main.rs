//! End-to-end tests: specs go in, verdicts come out.
