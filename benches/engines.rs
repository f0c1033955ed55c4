//! Criterion benchmarks of loading and of each engine, on instances of Fischer's algorithm.
//!
//!     cargo bench --bench engines

use std::hint::black_box;
use std::path::Path;

use criterion::{Criterion, criterion_group, criterion_main};
use tlasym::{BddLibrary, Engine, Input, Options, SatSolver, Spec, Verdict};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Safe exactly when `delta` is at most `epsilon`.
fn fischer(threads: usize, delta: usize, epsilon: usize) -> Input {
    let mut input =
        Input::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../models/fischer/Fischer.tla"));
    let constants =
        [("Thread", format!("1..{threads}")), ("Delta", delta.to_string()), ("Epsilon", epsilon.to_string())];
    input.constants = constants.map(|(name, value)| (name.to_owned(), value)).into();
    input
}

/// Times `engine` on `input`, with its options changed by `adjust`. The verdict must be `expected`.
fn time(
    criterion: &mut Criterion,
    name: &str,
    input: &Input,
    engine: Engine,
    adjust: impl Fn(&mut Options),
    expected: Verdict,
) {
    let spec = Spec::load(input).expect("the model loads");
    let mut options = Options::default();
    options.engine = engine;
    options.workers = Some(1);
    adjust(&mut options);
    criterion.bench_function(name, |bencher| {
        bencher.iter(|| assert_eq!(spec.check(&options).expect("the check runs").verdict, expected));
    });
}

fn loading(criterion: &mut Criterion) {
    let input = fischer(6, 5, 5);
    criterion.bench_function("load", |bencher| {
        bencher.iter(|| black_box(Spec::load(&input).expect("the model loads")))
    });
}

fn proving(criterion: &mut Criterion) {
    let safe = fischer(4, 5, 5);
    for engine in [Engine::Auto, Engine::Explicit, Engine::Ic3] {
        time(criterion, &format!("prove/{engine}"), &safe, engine, |_| {}, Verdict::Holds);
    }
    for library in [BddLibrary::Native, BddLibrary::Oxidd, BddLibrary::Biodivine] {
        time(
            criterion,
            &format!("prove/bdd on {library}"),
            &safe,
            Engine::Bdd,
            |options| options.bdd = library,
            Verdict::Holds,
        );
    }
}

fn refuting(criterion: &mut Criterion) {
    let unsafe_timing = fischer(4, 5, 4);
    for engine in [Engine::Explicit, Engine::Bdd, Engine::Kind, Engine::Ic3] {
        time(criterion, &format!("refute/{engine}"), &unsafe_timing, engine, |_| {}, Verdict::Violated);
    }
    for solver in [SatSolver::Cadical, SatSolver::Varisat] {
        let name = format!("refute/bmc on {solver}");
        time(
            criterion,
            &name,
            &unsafe_timing,
            Engine::Bmc,
            |options| options.sat = solver,
            Verdict::Violated,
        );
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10);
    targets = loading, proving, refuting
}
criterion_main!(benches);
