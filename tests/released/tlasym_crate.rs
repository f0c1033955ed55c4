//! Every public item, field, variant, signature and trait of the crate `tlasym` in 0.1.0.

#![allow(deprecated)]

use std::ffi::OsString;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use tlasym::{
    Action, BddLibrary, Count, Engine, Error, ErrorKind, Input, Loop, Options, Outcome, Place, SatSolver,
    SmtSolver, Spec, Trace, TraceState, Verdict, Violation, ViolationKind,
};

/// Compiles if the struct has public fields of just these types.
macro_rules! fields {
    ($name:ty { $($field:ident: $type:ty),* $(,)? }) => {
        $(const _: fn(&mut $name) -> *mut $type = |value| &raw mut value.$field;)*
    };
}

/// Compiles if each of the types has the traits.
macro_rules! implement {
    ($($type:ty),* => $($bounds:tt)*) => {
        const _: fn() = || {
            fn has<T: $($bounds)*>() {}
            $(has::<$type>();)*
        };
    };
}

fields!(Options {
    engine: Engine,
    depth: Option<usize>,
    clock: Option<String>,
    non_zeno: bool,
    period: bool,
    sat: SatSolver,
    bdd: BddLibrary,
    smt: Option<SmtSolver>,
    certificate: Option<PathBuf>,
    strengthening: bool,
    timeout: Option<Duration>,
    memory_mb: Option<usize>,
    workers: Option<usize>,
    interrupt: Arc<AtomicBool>,
});
fields!(Outcome {
    verdict: Verdict,
    engine: Option<Engine>,
    violation: Option<Violation>,
    states: Option<Count>,
    depth: Option<u64>,
    period: Option<u64>,
    trace: Option<Trace>,
    message: String,
    notes: Vec<String>,
    never_enabled: Vec<String>,
    ignored_reductions: Vec<String>,
    strengthening: Option<String>,
    printed: Vec<String>,
    statistics: Vec<(String, String)>,
    elapsed: Duration,
});
fields!(Violation {
    kind: ViolationKind,
    name: Option<String>,
    place: Option<Place>,
});
fields!(Error {
    kind: ErrorKind,
    message: String,
    place: Option<Box<Place>>,
    help: Option<String>,
});
fields!(Place { file: String, line: usize, column: usize, text: String, width: usize });
fields!(Input {
    spec: PathBuf,
    config: Option<PathBuf>,
    libraries: Vec<PathBuf>,
    constants: Vec<(String, String)>,
    invariants: Option<Vec<String>>,
    properties: Option<Vec<String>>,
    always_possible: Vec<String>,
    no_deadlock: bool,
    no_symmetry: bool,
    no_view: bool,
});
fields!(Trace {
    states: Vec<TraceState>,
    back: Option<Loop>,
});
fields!(TraceState {
    action: Option<Action>,
});
fields!(Action {
    name: String,
    place: Option<Place>,
    source: String,
});
fields!(Loop { start: usize, state: TraceState });

implement!(Action, Count, Error, Input, Loop, Options, Outcome, Place, Spec, Trace, TraceState, Violation
    => Clone + Debug + Send + Sync + Unpin + 'static);
implement!(Action, Count, Error, Input, Loop, Options, Outcome, Place, Spec, Trace, TraceState, Violation
    => UnwindSafe + RefUnwindSafe);
implement!(BddLibrary, Engine, ErrorKind, SatSolver, SmtSolver, Verdict, ViolationKind
    => Copy + Debug + Eq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
implement!(BddLibrary, Engine, SatSolver, SmtSolver => Default + Display + Hash);
implement!(Verdict, ViolationKind => Display);
implement!(Input, Options => Default);
implement!(Count => Display + Ord);
implement!(Place => Display + Eq);
implement!(Error => std::error::Error);

const _: fn(&Input) -> Result<Spec, Error> = Spec::load;
const _: fn(&Spec, &Options) -> Result<Outcome, Error> = Spec::check;
const _: fn(&Spec) -> &[String] = Spec::variables;
const _: fn(&Count) -> Option<u128> = Count::to_u128;
const _: fn(&TraceState, &str) -> Option<String> = TraceState::value;
const _: fn(&TraceState) -> Option<(&str, String)> = |state| state.variables().next();
const _: fn(PathBuf) -> [Input; 3] = |path| [Input::new("Spec.tla"), Input::new(&path), Input::new(path)];
const _: fn(Vec<OsString>) -> u8 = tlasym::run_command_line;
const _: fn(std::env::ArgsOs) -> u8 = tlasym::run_command_line;

/// Asserts that the variants have these numbers under `as`, from 0, and display as these words.
macro_rules! variants {
    ($name:ident: $($variant:ident $(= $text:literal)?),*) => {
        for (position, variant) in [$($name::$variant),*].into_iter().enumerate() {
            assert_eq!(variant as usize, position, "{variant:?}");
        }
        $($(assert_eq!($name::$variant.to_string(), $text);)?)*
    };
}

#[test]
fn variants_keep_their_numbers_and_words() {
    variants!(Engine: Auto = "auto", Bdd = "bdd", Bmc = "bmc", Kind = "kind", Ic3 = "ic3",
        Explicit = "explicit", Simulate = "simulate");
    variants!(SatSolver: Cadical = "cadical", Varisat = "varisat");
    variants!(BddLibrary: Native = "native", Oxidd = "oxidd", Biodivine = "biodivine");
    variants!(SmtSolver: Z3 = "z3", Cvc5 = "cvc5");
    variants!(Verdict: Holds = "holds", Bounded = "bounded", Violated = "violated", Unknown = "unknown");
    variants!(ViolationKind: Assume = "assume", Deadlock = "deadlock", Invariant = "invariant",
        Induction = "induction", Property = "property", Assert = "assert",
        Evaluation = "evaluation");
    variants!(ErrorKind: Usage, Spec, Config, Output, Limit, Internal);
}

#[test]
fn choices_keep_their_defaults() {
    let Options { engine, sat, bdd, smt, .. } = Options::default();
    assert_eq!((engine, sat, bdd, smt), (Engine::Auto, SatSolver::Cadical, BddLibrary::Native, None));
    assert_eq!(SmtSolver::default(), SmtSolver::Z3);
}
