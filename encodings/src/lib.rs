//! The compiler from TLA+ models to transition systems of tlasym.
