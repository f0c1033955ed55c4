//! Every public path of the three inner crates in 0.1.0.

#![allow(deprecated, unused_imports)]

use tlasym_encodings::aig::{Aig as _, Lit as _, Node as _};
use tlasym_encodings::certificate::{Certificate as _, KInduction as _, Lemma as _, Proof as _, lemma as _};
use tlasym_encodings::circuit::random::{
    assignments as _, end_of as _, first_true as _, initial_fault as _, levels as _, shallowest_fault as _,
    system as _,
};
use tlasym_encodings::circuit::{
    Circuit as _, Clause as _, Frame as _, Start as _, Transition as _, Unroller as _, literals as _,
};
use tlasym_encodings::cnf::{Cnf as _, Compact as _, Definitions as _};
use tlasym_encodings::export::{Format as _, write as _};
use tlasym_encodings::optimise::reached::Reached as _;
use tlasym_encodings::optimise::sprints::Sprints as _;
use tlasym_encodings::optimise::walk::Walks as _;
use tlasym_encodings::optimise::{Effort as _, Reduced as _};
use tlasym_encodings::phrase::{Clause as _, definition as _};
use tlasym_encodings::system::{
    Action as _, Assignment as _, Check as _, CheckKind as _, Path as _, Step as _, System as _, Word as _,
};
use tlasym_encodings::unrolling::{
    Bindings as _, Conjunct as _, Moment as _, Move as _, Moves as _, Settings as _, Solution as _,
    Truth as _, Unrolling as _,
};
use tlasym_encodings::{EncodeError as _, Encoder as _, Encoding as _, Settings as _, find_clock as _};
use tlasym_solvers::bdd::{
    Backend as _, Bdd as _, BddError as _, Cluster as _, Diagram as _, Direction as _, Relation as _,
    Result as _, Saturation as _, Set as _, Sifter as _, Steps as _, Stop as _, merge as _, new as _,
};
use tlasym_solvers::sat::layered::{ClauseId as _, Layered as _, PERMANENT as _, Query as _};
use tlasym_solvers::sat::{
    Backend as _, Clauses as _, Literal as _, Poll as _, Sat as _, SatError as _, new as _, polling as _,
};
use tlasym_solvers::smt::{Backend as _, Smt as _, SmtError as _, SmtValue as _};
use tlasym_tla::eval::{
    Branch as _, Disjunct as _, Edit as _, Elements as _, EvalError as _, Evaluator as _, Failure as _,
    Fault as _, MAX_COPIES as _, MAX_DEPTH as _, Part as _, Patch as _, Read as _, STACK_SIZE as _,
    Selection as _, Sense as _, State as _, Successor as _, variable_bit as _,
};
use tlasym_tla::ir::{
    Binder as _, Builtin as _, Def as _, DefId as _, Expr as _, ExprId as _, ExprKind as _, Level as _,
    LocalId as _, Program as _, Update as _, VarId as _,
};
use tlasym_tla::load::{
    LoadError as _, LoadErrorKind as _, LoadOptions as _, load as _, parse as _, parse_set as _,
};
use tlasym_tla::model::{Behaviour as _, Check as _, Formula as _, Model as _, Named as _, Scope as _};
use tlasym_tla::source::{Location as _, Sources as _, Span as _};
use tlasym_tla::value::{
    Kind as _, Label as _, Lazy as _, MAX_LISTED as _, MAX_STREAMED as _, Map as _, Members as _, Set as _,
    Symbol as _, Symbols as _, Value as _,
};
