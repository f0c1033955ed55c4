//! A mutation fuzzer for the readers of modules and of `.cfg` files. Whatever it feeds them, they must
//! answer in time, with a well-formed model or with an error that has a cause.
//!
//! The long runs are ignored tests. `FUZZ_SECONDS` and `FUZZ_SEED` set their length and seed, and
//! `FUZZ_CORPUS` names a folder whose `.tla` and `.cfg` files are mutated too. The input at hand is
//! always on disk, so it outlives a crash.

use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::*;
use crate::ir::ExprKind;
use crate::load::LoadErrorKind;

const PART: &str = "EXTENDS Naturals\nCONSTANTS K, Op(_)\nVARIABLE v\nSize == K\nStep(d) == v' = Op(v) + d\nLive == WF_v(Step(1))";

const ROOT: &str = r#"EXTENDS Naturals
CONSTANTS N, S, T(_, _)
VARIABLES x, y
RECURSIVE Sum(_)
Sum(n) == IF n = 0 THEN 0 ELSE n + Sum(n - 1)
f[n \in Nat] == CASE n = 0 -> 1 [] OTHER -> f[n - 1] \* note
a ++ b == LET c == {<<i, j>> \in a \X b : i # j}  G(H(_)) == H(c) IN G(LAMBDA s : {e[1] : e \in s})
P(k) == INSTANCE Part WITH K <- k, v <- x, Op <- Sum
---- MODULE Inner ----
Two == 2
====
INSTANCE Inner
Init == /\ x \in 0..N (* (* nested *) *)
        /\ \/ y = [a |-> "s", b |-> \h1F]
           \/ here :: y \in [a : S, b : [S -> BOOLEAN]]
Next == \E d \in {1, 2} : P(d)!Step(d) /\ y' = [y EXCEPT !.a[1] = @, !["b"] = CHOOSE s \in S : TRUE]
Spec == Init /\ [][Next]_<<x, y>> /\ \A k \in 1..2 : P(k)!Live
Inv == Init!1 \/ Init!here \/ ENABLED <<Next>>_x
Live == ∀ s ∈ S : x = 0 ~> []<>(y = s)
ASSUME Positive == N > 0
THEOREM Thm == Spec => []Inv
<1>1. ASSUME NEW z \in S PROVE Inv
  <2> SUFFICES Init OBVIOUS
  <2> QED BY DEF Inv
<1> QED BY <1>1"#;

const CONFIG: &str = "CONSTANTS N = 2 S = {a, \"s\", {-1, TRUE}} (* note *) T(1, a) = b\nSize <- [Part] Two Nat <- S \\* note\n\
    SPECIFICATION Spec\nINVARIANTS Inv Init\nPROPERTY Live CONSTRAINT Inv VIEW x SYMMETRY S CHECK_DEADLOCK FALSE";

const TOKENS: &str = "( ) [ ] { } << >> , : :: ! @ ' \" \\ \\* (* *) == = <- -> |-> /\\ \\/ ~ [] <> ]_ >>_ WF_ . .. - ---- ==== \
    \n \t \r \0 é ∧ ⟨ \u{feff} 0 99999999999999999999 <1> <+> <*> IF THEN ELSE LET IN CASE OTHER CHOOSE LAMBDA \\A \\E \\EE \\in \
    EXCEPT ENABLED UNCHANGED LOCAL INSTANCE WITH EXTENDS MODULE RECURSIVE CONSTANT VARIABLE ASSUME THEOREM PROOF QED BY \
    INIT NEXT ALIAS ACTION_CONSTRAINT POSTCONDITION Root Part";

/// Words, runs of white space, and other bytes singly.
fn tokens(text: &[u8]) -> Vec<&[u8]> {
    text.chunk_by(|a, b| {
        (a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric()) || (a == b && b" =".contains(a))
    })
    .collect()
}

pub(super) fn mutate(rng: &mut Rng, text: &[u8], donor: &[u8]) -> Vec<u8> {
    let (mut parts, donor, own) = (tokens(text), tokens(donor), tokens(text));
    let dictionary: Vec<_> = TOKENS.split(' ').map(str::as_bytes).collect();
    let noise = [rng.u8(..), rng.u8(..)];
    for _ in 0..=rng.usize(..4) * rng.usize(..2) {
        let at = rng.usize(..=parts.len());
        let end = parts.len().min(at + 1 + rng.usize(..20) * rng.usize(..2));
        let start = rng.usize(..=donor.len());
        match rng.usize(..16) {
            0 | 1 => drop(parts.drain(at..end)),
            2 | 3 => parts.insert(at, dictionary[rng.usize(..dictionary.len())]),
            4 | 5 => drop(parts.splice(at..at, donor[start..].iter().copied().take(rng.usize(..30)))),
            6 => drop(parts.splice(at..at, parts[at..end].repeat(1 << rng.usize(..11)))),
            7 => parts.insert(at, &noise[..rng.usize(1..=2)]),
            8 if rng.bool() => parts.truncate(at),
            8 => parts[at..end].rotate_left(rng.usize(..=end - at)),
            // Swapping words keeps the syntax, and so reaches the later stages.
            _ => {
                let is_name = |part: &&[u8]| {
                    part[0].is_ascii_alphanumeric() && !part.get(1).is_some_and(u8::is_ascii_uppercase)
                };
                let name = own.iter().copied().skip(rng.usize(..=own.len())).find(is_name);
                if let (Some(slot), Some(name)) = (parts[at..].iter_mut().find(|part| is_name(part)), name) {
                    *slot = name;
                }
            }
        }
    }
    parts.concat()
}

/// Every call has its arguments, every definition is closed, and so is everything that the model names.
fn assert_well_formed(model: &Model) {
    let program = &model.program;
    for expr in &program.exprs {
        if let ExprKind::Call(def, args) = &expr.kind {
            assert_eq!(args.len(), program[*def].params.len());
        }
    }
    assert!(
        program.defs.iter().all(|def| program[def.body].free.iter().all(|local| def.params.contains(local)))
    );
    let behaviour = model.behaviour.iter().flat_map(|behaviour| [behaviour.init, behaviour.next]);
    let named =
        model.checks.iter().map(|check| check.expr).chain(model.assumptions.iter().map(|named| named.expr));
    assert!(
        behaviour.chain(named).chain(model.atoms.iter().copied()).all(|expr| program[expr].free.is_empty())
    );
}

/// Mutates the file with this extension until `enough`. Returns how many inputs loaded, and how many did not.
fn fuzz(extension: &str, seed: u64, corpus: &[Vec<u8>], enough: impl Fn(usize) -> bool) -> (usize, usize) {
    let mut folder = tempfile::tempdir().unwrap();
    folder.disable_cleanup(true);
    let files = [module("Root", ROOT), cfg(CONFIG), module("Part", PART)];
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let (spec, target) =
        (folder.path().join("Root.tla"), folder.path().join("Root").with_extension(extension));
    println!("the input is {}", target.display());
    assert_well_formed(&load(&spec, &LoadOptions::default()).unwrap());

    // A mutant that loads joins the pool, so that changes pile up.
    let mut pool = vec![std::fs::read(&target).unwrap()];
    let (mut rng, mut loaded, mut refused) = (Rng::with_seed(seed), 0, 0);
    while !enough(loaded + refused) {
        let mut pick = || {
            if !corpus.is_empty() && rng.u8(..4) == 0 {
                &corpus[rng.usize(..corpus.len())]
            } else {
                &pool[rng.usize(..pool.len())]
            }
        };
        let (base, donor) = (pick(), pick());
        let input = mutate(&mut rng, base, donor);
        std::fs::write(&target, &input).unwrap();
        let (options, (done, finished)) = (LoadOptions::default(), channel::<()>());
        let stop = Arc::clone(&options.stop);
        let watchdog = std::thread::spawn(move || {
            let is_late = finished.recv_timeout(Duration::from_secs(600)) == Err(RecvTimeoutError::Timeout);
            stop.store(is_late, std::sync::atomic::Ordering::Relaxed);
        });
        match load(&spec, &options) {
            Ok(model) => {
                assert_well_formed(&model);
                loaded += 1;
                if input.len() < 4 * pool[0].len() {
                    pool.push(input);
                    pool.truncate(if pool.len() > 200 { 1 } else { 200 });
                }
            }
            Err(error) => {
                assert!(error.kind != LoadErrorKind::Interrupted && error.location.is_some(), "{error}");
                refused += 1;
            }
        }
        drop(done);
        watchdog.join().unwrap();
    }
    folder.disable_cleanup(false);
    (loaded, refused)
}

pub(super) fn collect(folder: &Path, extension: &str, corpus: &mut Vec<Vec<u8>>) {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for path in paths {
        if path.is_dir() {
            collect(&path, extension, corpus);
        } else if path.extension().is_some_and(|found| found == extension) {
            corpus.push(std::fs::read(path).unwrap());
        }
    }
}

fn fuzz_long(extension: &str) {
    let number = |name, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let mut corpus = Vec::new();
    std::env::var_os("FUZZ_CORPUS").inspect(|folder| collect(Path::new(folder), extension, &mut corpus));
    let end = Instant::now() + Duration::from_secs(number("FUZZ_SECONDS", 1200));
    let (loaded, refused) = fuzz(extension, number("FUZZ_SEED", 1), &corpus, |_| Instant::now() > end);
    println!("{loaded} inputs loaded and {refused} were refused");
}

#[test]
fn mutants_load_or_are_refused() {
    for extension in ["tla", "cfg"] {
        let (loaded, refused) = fuzz(extension, 0, &[], |count| count == 150);
        assert!(loaded > 0 && refused > 0);
    }
}

#[test]
#[ignore = "runs for 20 minutes"]
fn long_run_on_modules() {
    fuzz_long("tla");
}

#[test]
#[ignore = "runs for 20 minutes"]
fn long_run_on_configs() {
    fuzz_long("cfg");
}
