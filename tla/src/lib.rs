//! The TLA+ front end and evaluator of tlasym.
