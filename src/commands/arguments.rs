//! The groups of flags that commands share, and what they mean to the library.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};

use super::Console;
use crate::api::{BddLibrary, Choice, Engine, Options, Relation, SatSolver, SmtSolver, StateEncoding};
use crate::check::Input;

/// Which files to read, and with which constants.
#[derive(Args)]
pub(super) struct Source {
    /// The root module; `.tla` may be left off
    #[arg(value_name = "SPEC.tla", value_hint = ValueHint::FilePath)]
    spec: PathBuf,
    /// The .cfg [default: the one beside the spec; without one, Spec, or else Init and Next]
    #[arg(long, value_name = "FILE", help_heading = "Model")]
    config: Option<PathBuf>,
    /// Give a constant a value, over the .cfg's (repeatable)
    #[arg(long = "const", value_name = "NAME=EXPR", value_parser = assignment, help_heading = "Model")]
    constants: Vec<(String, String)>,
    /// Also seek modules in this folder (repeatable)
    #[arg(long = "library", value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Model")]
    libraries: Vec<PathBuf>,
    /// Fix every random choice by this number [default: 0]
    #[arg(long, value_name = "N", value_parser = seed, allow_negative_numbers = true, help_heading = "Model")]
    pub seed: Option<u64>,
    /// Let the spec run other programs, with IOExec and its kin
    #[arg(long, help_heading = "Model")]
    allow_exec: bool,
}

/// What to check, where that differs from the `.cfg`.
#[derive(Args)]
#[command(next_help_heading = "Model")]
pub(super) struct Questions {
    /// Check this invariant in place of the .cfg's (repeatable)
    #[arg(long = "invariant", value_name = "NAME")]
    invariants: Vec<String>,
    /// Check this property in place of the .cfg's (repeatable)
    #[arg(long = "property", value_name = "NAME")]
    properties: Vec<String>,
    /// Check that a state satisfying NAME can be reached from every reachable state (repeatable)
    #[arg(long, value_name = "NAME")]
    always_possible: Vec<String>,
    /// Check that time can advance from every reachable state
    #[arg(long)]
    non_zeno: bool,
    /// Report the time by which every state can have been reached, up to a shift in time
    #[arg(long)]
    period: bool,
    /// Allow states without a successor
    #[arg(long)]
    no_deadlock: bool,
    /// Leave out the .cfg's SYMMETRY
    #[arg(long)]
    no_symmetry: bool,
    /// Leave out the .cfg's VIEW
    #[arg(long)]
    no_view: bool,
    /// The variable that holds the time [default: found where the spec or its VIEW shows it]
    #[arg(long, value_name = "VARIABLE")]
    clock: Option<String>,
}

/// How to search.
#[derive(Args)]
#[command(next_help_heading = "Engine")]
pub(super) struct EngineFlags {
    /// What decides the spec
    #[arg(long, value_parser = choice::<Engine>(), default_value_t)]
    pub engine: Engine,
    /// The most steps that bmc, kind, ic3 and simulate look at
    #[arg(long, value_name = "STEPS")]
    depth: Option<usize>,
    /// The most random walks that simulate takes
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    walks: Option<u64>,
    /// Let bmc give a trace that is not a shortest one, to find deep faults sooner
    #[arg(long)]
    any_trace: bool,
    /// The one encoding for bmc to use; by default it tries both
    #[arg(long, value_name = "ENCODING", value_parser = choice::<StateEncoding>())]
    encoding: Option<StateEncoding>,
    /// The BDD library
    #[arg(long, value_name = "LIBRARY", value_parser = choice::<BddLibrary>(), default_value_t)]
    bdd: BddLibrary,
    /// Where bdd gets the steps from: the encoding, the evaluator, or whichever answers first
    #[arg(long, value_parser = choice::<Relation>(), default_value_t)]
    relation: Relation,
    #[command(flatten)]
    solvers: Solvers,
}

/// The SAT and SMT back ends.
#[derive(Args)]
#[command(next_help_heading = "Engine")]
pub(super) struct Solvers {
    /// The SAT solver
    #[arg(long, value_name = "SOLVER", value_parser = choice::<SatSolver>(), default_value_t)]
    sat: SatSolver,
    /// Use this SMT solver from the PATH, for unbounded integers and real numbers
    #[arg(long, value_name = "SOLVER", value_parser = choice::<SmtSolver>())]
    smt: Option<SmtSolver>,
}

/// What a run may use.
#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct Limits {
    /// End with `unknown` after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// End with `unknown` past this much memory [default: 7500, or a quarter of a larger machine]
    #[arg(long, value_name = "MB", value_parser = positive)]
    memory: Option<usize>,
    /// The cores to use, or `auto` for all [default: auto]
    #[arg(long, value_name = "N", value_parser = workers)]
    workers: Option<usize>,
}

/// All the flags that describe one check.
#[derive(Args)]
pub(super) struct Request {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    questions: Questions,
    #[command(flatten)]
    search: EngineFlags,
    #[command(flatten)]
    limits: Limits,
}

impl Request {
    pub fn read(&self, console: &Console) -> (Input, Options) {
        let (mut input, mut options) = (self.source.input(), self.limits.options(console));
        self.questions.apply(&mut input, &mut options);
        self.search.apply(&mut options);
        (input, options)
    }
}

impl Source {
    pub fn input(&self) -> Input {
        Input {
            config: self.config.as_deref().map(|config| with_extension(config, "cfg")),
            constants: self.constants.clone(),
            libraries: self.libraries.clone(),
            seed: self.seed.unwrap_or_default(),
            allow_exec: self.allow_exec,
            ..Input::new(with_extension(&self.spec, "tla"))
        }
    }
}

impl Questions {
    pub fn apply(&self, input: &mut Input, options: &mut Options) {
        let unless_empty = |names: &Vec<String>| Some(names.clone()).filter(|names| !names.is_empty());
        input.invariants = unless_empty(&self.invariants);
        input.properties = unless_empty(&self.properties);
        input.always_possible = self.always_possible.clone();
        input.no_deadlock = self.no_deadlock;
        input.no_symmetry = self.no_symmetry;
        input.no_view = self.no_view;
        options.non_zeno = self.non_zeno;
        options.period = self.period;
        options.clock = self.clock.clone();
    }
}

impl EngineFlags {
    pub fn apply(&self, options: &mut Options) {
        options.engine = self.engine;
        options.depth = self.depth;
        options.walks = self.walks;
        options.any_trace = self.any_trace;
        options.encoding = self.encoding;
        options.bdd = self.bdd;
        options.relation = self.relation;
        self.solvers.apply(options);
    }
}

impl Solvers {
    pub fn apply(&self, options: &mut Options) {
        options.sat = self.sat;
        options.smt = self.smt;
    }
}

impl Limits {
    /// The default options under these limits.
    pub fn options(&self, console: &Console) -> Options {
        Options {
            timeout: self.timeout,
            memory_mb: self.memory,
            workers: self.workers.filter(|workers| *workers > 0),
            interrupt: console.interrupt.clone(),
            ..Options::default()
        }
    }
}

/// `path`, or `path` with the extension added if that is more likely what the user meant.
pub(super) fn with_extension(path: &Path, extension: &str) -> PathBuf {
    let mut longer = path.as_os_str().to_owned();
    longer.push(format!(".{extension}"));
    let longer = PathBuf::from(longer);
    let exists = path.exists() && !path.is_dir();
    let means_longer = match path.extension() {
        None => longer.is_file() || !exists,
        Some(_) => longer.is_file() && !exists,
    };
    if means_longer { longer } else { path.to_owned() }
}

/// Reads `NAME=TEXT`.
pub(super) fn assignment(word: &str) -> Result<(String, String), String> {
    match word.split_once('=').map(|(name, text)| (name.trim(), text.trim())) {
        Some((name, text)) if !name.is_empty() && !text.is_empty() => Ok((name.to_owned(), text.to_owned())),
        _ => Err("expected a name, `=` and a value, such as N=3".to_owned()),
    }
}

/// Reads a member of `C` by its name.
pub(super) fn choice<C: Choice>() -> impl TypedValueParser<Value = C> {
    let names = PossibleValuesParser::new(C::ALL.iter().map(|member| member.name()));
    names.try_map(|name| C::ALL.iter().copied().find(|member| member.name() == name).ok_or("no such name"))
}

pub(super) fn seconds(word: &str) -> Result<Duration, &'static str> {
    let duration = word.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above 0")
}

/// Reads a seed. Those that TLC prints can be negative.
fn seed(word: &str) -> Result<u64, &'static str> {
    word.parse()
        .or_else(|_| word.parse().map(i64::cast_unsigned))
        .map_err(|_| "expected a whole number of 64 bits")
}

fn positive(word: &str) -> Result<usize, &'static str> {
    word.parse().ok().filter(|number| *number > 0).ok_or("expected a whole number above 0")
}

/// The most threads that `--workers` takes.
const MAX_WORKERS: usize = 1024;

/// Reads a number of cores, or `auto` as 0.
fn workers(word: &str) -> Result<usize, String> {
    let number =
        if word == "auto" { Some(0) } else { positive(word).ok().filter(|number| *number <= MAX_WORKERS) };
    number.ok_or_else(|| format!("expected `auto` or a number from 1 to {MAX_WORKERS}"))
}
