//! How a check is run: the engine, its back ends and its limits.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use tlasym_tla::ir::Program;

use super::{Gauge, Ledger};

/// The settings of one check. Start from [`Options::default`] and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What decides the spec.
    pub engine: Engine,
    /// The most steps that a trace may have. Finding nothing within them is `bounded`.
    pub depth: Option<usize>,
    /// The most walks that `simulate` takes. Finding nothing in them is `bounded`.
    pub walks: Option<u64>,
    /// Whether `bmc` may give a trace that is not a shortest one, which finds deep faults sooner.
    pub any_trace: bool,
    /// The one encoding for `bmc` to use. By default it tries both.
    pub encoding: Option<StateEncoding>,
    /// The variable that holds the time, where the spec does not show it.
    pub clock: Option<String>,
    /// Whether to check that time can advance from every reachable state.
    pub non_zeno: bool,
    /// Whether to work out the time by which every state can have been reached, up to a shift in time.
    pub period: bool,
    /// Whether to go on after a violation, for the first of each other invariant and property.
    pub every_violation: bool,
    /// Whether the explicit search goes depth first, which suits a log that leaves much open.
    pub depth_first: bool,
    /// The SAT solver.
    pub sat: SatSolver,
    /// The BDD library.
    pub bdd: BddLibrary,
    /// Where the engine `bdd` gets the steps of the spec from.
    pub relation: Relation,
    /// An SMT solver on the `PATH`, to reason about unbounded and real numbers.
    pub smt: Option<SmtSolver>,
    /// Where `kind` and `ic3` write their proof as SMT-LIB.
    pub certificate: Option<PathBuf>,
    /// Whether `ic3` gives the inductive invariant that it finds as a TLA+ definition.
    pub strengthening: bool,
    /// The longest that the check may take.
    pub timeout: Option<Duration>,
    /// The most memory that the whole process may use, in units of 2^20 bytes. By default 7500, or a
    /// quarter of the machine's or the container's if that is more, but never over three quarters.
    pub memory_mb: Option<usize>,
    /// How many cores to use. By default, all.
    pub workers: Option<usize>,
    /// Raise it from another thread to end the check with `unknown`.
    pub interrupt: Arc<AtomicBool>,
    /// Where the steps of each action are counted, if that is asked for.
    pub(crate) coverage: Option<Ledger>,
    /// Where the figures of the search go, if they are shown.
    pub(crate) gauge: Option<Gauge>,
}

impl Options {
    /// Whether something is asked that needs a clock.
    pub(crate) fn asks_about_time(&self) -> bool {
        self.non_zeno || self.period
    }

    /// The position of the clock among the variables.
    pub(crate) fn clock_in(&self, program: &Program) -> Option<usize> {
        program.variables.iter().position(|variable| Some(variable) == self.clock.as_ref())
    }
}

/// Declares a choice whose members have names, which the command line and the reports share.
macro_rules! named_choice {
    ($(#[$doc:meta])* $choice:ident { $($(#[$member_doc:meta])* $member:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $choice {
            $($(#[$member_doc])* $member,)*
        }

        impl Choice for $choice {
            const ALL: &[Self] = &[$(Self::$member),*];

            fn name(self) -> &'static str {
                match self {
                    $(Self::$member => $name,)*
                }
            }
        }

        impl fmt::Display for $choice {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }
    };
}

/// One of a few settings that a user picks by name.
pub(crate) trait Choice: Copy + Send + Sync + 'static {
    /// Every member.
    const ALL: &[Self];

    /// The name on the command line.
    fn name(self) -> &'static str;
}

named_choice! {
    /// A way to decide a spec.
    Engine {
        /// The others side by side; the first answer counts.
        #[default]
        Auto = "auto",
        /// All reachable states as a binary decision diagram.
        Bdd = "bdd",
        /// Bounded model checking: the shortest trace, by SAT.
        Bmc = "bmc",
        /// k-induction.
        Kind = "kind",
        /// IC3, which finds an inductive invariant.
        Ic3 = "ic3",
        /// Breadth-first search, one state at a time.
        Explicit = "explicit",
        /// Random walks. They find faults and prove nothing.
        Simulate = "simulate",
    }
}

named_choice! {
    /// A way for `bmc` to encode states.
    StateEncoding {
        /// Fixed bits for each variable, guessed from a sample and widened where that falls short.
        #[default]
        Shapes = "shapes",
        /// Each state built from the last, with a slot for each message sent. It checks safety only.
        Structural = "structural",
    }
}

named_choice! {
    /// A SAT solver. All are inside the program.
    SatSolver {
        /// CaDiCaL.
        #[default]
        Cadical = "cadical",
        /// varisat.
        Varisat = "varisat",
    }
}

named_choice! {
    /// A BDD library. All are inside the program.
    BddLibrary {
        /// Our own, made for reachability.
        #[default]
        Native = "native",
        /// OxiDD.
        Oxidd = "oxidd",
        /// biodivine-lib-bdd.
        Biodivine = "biodivine",
    }
}

named_choice! {
    /// Where the engine `bdd` gets the steps of the spec from.
    Relation {
        /// Both side by side; the first answer counts.
        #[default]
        Auto = "auto",
        /// The encoding as gates.
        Encoded = "encoded",
        /// The evaluator, run on a few of the states.
        Learnt = "learnt",
    }
}

named_choice! {
    /// An SMT solver, run as another program.
    SmtSolver {
        /// Z3.
        #[default]
        Z3 = "z3",
        /// cvc5.
        Cvc5 = "cvc5",
    }
}
