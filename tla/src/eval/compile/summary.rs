//! What an expression contains, through all the definitions that it calls.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::intrinsic::Intrinsic;
use crate::ir::{Builtin, DefId, ExprId, ExprKind, Level, Program};

/// The features of an expression that decide how it is compiled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Summary {
    /// Roughly how many nodes it has with its calls expanded.
    pub size: u32,
    /// The variables that it mentions, each as its [`variable_bit`].
    pub variables: u64,
    pub loops: bool,
    /// Whether it calls a recursive operator, or a recursive function from its own body.
    pub recurses: bool,
    /// Whether it defines a recursive function.
    pub tabulates: bool,
    pub prints: bool,
    /// Whether it has a prime or an `ENABLED`.
    pub primes: bool,
    /// Whether it has a `{x \in S : p}`.
    pub filters: bool,
    /// Whether it mentions `Nat`, `Int`, `Real`, `STRING` or `Seq`.
    pub unbounded: bool,
}

/// The position of the bit of a mask that stands for many variables.
pub(super) const SHARED_BIT: u32 = u64::BITS - 1;

/// The bit that stands for a variable in a mask. Late variables share the last bit.
#[inline]
pub fn variable_bit(variable: usize) -> u64 {
    1 << variable.min(SHARED_BIT as usize)
}

impl Summary {
    pub fn absorb(&mut self, other: Summary) {
        self.size = self.size.saturating_add(other.size);
        self.variables |= other.variables;
        self.loops |= other.loops;
        self.recurses |= other.recurses;
        self.tabulates |= other.tabulates;
        self.prints |= other.prints;
        self.primes |= other.primes;
        self.filters |= other.filters;
        self.unbounded |= other.unbounded;
    }

    /// The features of the outermost form alone.
    fn of_form(kind: &ExprKind) -> Summary {
        use ExprKind::*;
        Summary {
            size: 1,
            variables: match kind {
                Variable(variable) => variable_bit(variable.index()),
                // Its prime is a variable that no state has.
                Mapped(..) => variable_bit(usize::MAX),
                _ => 0,
            },
            loops: matches!(kind, Forall(..) | Exists(..) | Choose(..) | Filter(..) | Image(..))
                || matches!(kind, Function { .. } | Fold { .. }),
            recurses: false,
            tabulates: matches!(kind, Function { this: Some(_), .. }),
            prints: matches!(kind, Builtin(self::Builtin::Print, _))
                || matches!(kind, Unsupported(name) if Intrinsic::named(name).is_some_and(Intrinsic::uses_registers)),
            primes: matches!(kind, Prime(_) | Unchanged(_) | Enabled(_) | OrStutter(..) | AndChange(..)),
            filters: matches!(kind, Filter(..)),
            unbounded: {
                use self::Builtin::{Int, Nat, Real, Seq, Strings};
                matches!(kind, ExprKind::Builtin(Nat | Int | Real | Strings | Seq, _))
            },
        }
    }
}

/// Summaries, computed on demand.
#[derive(Default)]
pub(crate) struct Summaries(FxHashMap<ExprId, Summary>);

impl Summaries {
    pub fn of(&mut self, program: &Program, expr: ExprId) -> Summary {
        if let Some(&known) = self.0.get(&expr) {
            return known;
        }
        let kind = &program[expr].kind;
        let mut summary = Summary::of_form(kind);
        kind.each_child(|child| summary.absorb(self.of(program, child)));
        if let ExprKind::Call(def, _) | ExprKind::Operator(def, _) = kind {
            summary.absorb(self.of_definition(program, *def));
            // As in TLC, a constant is evaluated once, even if it prints.
            summary.prints &=
                !program[*def].params.is_empty() || program[program[*def].body].level > Level::Constant;
        }
        self.0.insert(expr, summary);
        summary
    }

    pub fn of_definition(&mut self, program: &Program, def: DefId) -> Summary {
        let body = program[def].body;
        if !program[def].recursive || self.0.contains_key(&body) {
            let mut summary = self.of(program, body);
            summary.recurses |= program[def].recursive;
            return summary;
        }
        let mut summary = Summary { recurses: true, loops: true, ..Summary::default() };
        let (mut seen, mut pending) = (FxHashSet::default(), vec![body]);
        while let Some(expr) = pending.pop() {
            if seen.insert(expr) {
                let kind = &program[expr].kind;
                summary.absorb(Summary { size: 0, ..Summary::of_form(kind) });
                kind.each_child(|child| pending.push(child));
                if let ExprKind::Call(def, _) | ExprKind::Operator(def, _) = kind {
                    pending.push(program[*def].body);
                }
            }
        }
        self.0.insert(body, summary);
        summary
    }
}
