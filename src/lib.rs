//! A symbolic model checker for TLA+.
