//! The operators that only the evaluator can compute, and how a [`Program`] writes them.
//!
//! One is written `Unsupported(name) => <<operands>>`. Code that does not know it meets the
//! [`ExprKind::Unsupported`] first and gives up, and code that only looks for variables, locals and
//! levels finds them in the operands. A built-in module writes `Refuse("name") => <<operands>>`.

use crate::ir::{ExprId, ExprKind, Level, Program};

/// An operator without a definition in TLA+.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Intrinsic {
    /// `A \cdot B`.
    Compose,
    /// The same over variables for which an `INSTANCE` substitutes expressions.
    ComposeSubstituted,
    /// `TLCGet(register)`.
    Get,
    /// `TLCGetOrDefault(register, default)`.
    GetOr,
    /// `TLCSet(register, value)`.
    Set,
    /// `JavaTime`.
    Time,
    /// `Trace` of `TLCExt`.
    Trace,
    /// `CounterExample` of `TLCExt`.
    CounterExample,
    /// `TLCFP(value)`.
    Fingerprint,
    /// `TLCModelValue(name)`.
    ModelValue,
    /// `AssertError(message, expression)`.
    Fails,
}

const NAMES: [(Intrinsic, &str); 11] = [
    (Intrinsic::Compose, r"the operator `\cdot`"),
    (Intrinsic::ComposeSubstituted, r"`\cdot` over variables that an INSTANCE substitutes for"),
    (Intrinsic::Get, "TLCGet"),
    (Intrinsic::GetOr, "TLCGetOrDefault"),
    (Intrinsic::Set, "TLCSet"),
    (Intrinsic::Time, "JavaTime"),
    (Intrinsic::Trace, "Trace of TLCExt"),
    (Intrinsic::CounterExample, "CounterExample of TLCExt"),
    (Intrinsic::Fingerprint, "TLCFP"),
    (Intrinsic::ModelValue, "TLCModelValue"),
    (Intrinsic::Fails, "AssertError"),
];

impl Intrinsic {
    /// The one that an [`ExprKind::Unsupported`] with this text stands for.
    pub fn named(text: &str) -> Option<Intrinsic> {
        NAMES.iter().find(|(_, name)| *name == text).map(|&(intrinsic, _)| intrinsic)
    }

    /// How messages call it.
    pub fn name(self) -> &'static str {
        NAMES.iter().find(|(intrinsic, _)| *intrinsic == self).map_or("", |(_, name)| name)
    }

    /// Whether it reads or writes the [`Registers`](crate::eval::Registers), so that no result of it may be reused.
    pub fn uses_registers(self) -> bool {
        use Intrinsic::*;
        matches!(self, Get | GetOr | Set | Time | Trace | CounterExample)
    }

    /// Its least level. As in TLC, what a search keeps counts as part of the state.
    pub(crate) fn level(self) -> Level {
        match self {
            Intrinsic::Compose | Intrinsic::ComposeSubstituted => Level::Action,
            _ if self.uses_registers() => Level::State,
            _ => Level::Constant,
        }
    }
}

impl Program {
    /// The intrinsic that `expr` applies, with its operands.
    pub fn intrinsic(&self, expr: ExprId) -> Option<(Intrinsic, &[ExprId])> {
        let ExprKind::Implies(name, operands) = self[expr].kind else { return None };
        match (&self[name].kind, &self[operands].kind) {
            (ExprKind::Unsupported(name), ExprKind::Tuple(operands)) => {
                Some((Intrinsic::named(name)?, operands))
            }
            _ => None,
        }
    }
}
