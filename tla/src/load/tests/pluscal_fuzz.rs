//! The [mutation fuzzer](super::fuzz) for PlusCal. An algorithm must be refused with a place and a message, or get a
//! translation that a second run finds up to date, in a file that loads or is refused like any other.

use std::path::Path;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::fuzz::{collect, mutate};
use super::*;
use crate::load::translate::{Existing, FairnessOption, Options, translate};

const BRACES: &str = r#"EXTENDS Integers, Sequences, TLC
(* PlusCal options (lineWidth 70, version 1.5)
--algorithm Shop {
  variables stock = [i \in 1..2 |-> 3], till \in {0, 1}, note;
  define { Total == stock[1] + stock[2] \* all
           Sane == /\ Total >= 0
                   /\ \E a, b \in 1..2 : a # b }
  macro Add(v, d) { v := v + d; assert v > -9 }
  macro Swap(p, q) { Add(p, q) ; with (w \in {q}, u = "s") { print <<w, u>> } }
  procedure Sell(n, m = 1) variable left = n; {
    s:+ if (n > 0) { Add(stock[m], -1); call Sell(n - 1, m); return } else if (left = 0) { return };
    t:- call Log(); goto s }
  procedure Log() { l: note := [by |-> self, at |-> pc[self]]; return }
  fair process (Buyer \in 1..2) variables n = self, left \in {1}; {
    s: while (/\ n < 2
              /\ \/ Sane
                 \/ FALSE) { either { call Sell(n, 1) } or { Swap(till, 1 + n); b: skip } or goto Done };
    stock[1] := 0 || stock[2] := 0 || left := 2 }
  fair+ process (Clerk = 3) { c: while (TRUE) { await till > 0; till := 0 } }
} *)"#;

const WORDS: &str = r"EXTENDS Integers, Sequences, TLC
(* --fair algorithm Sum
variables x = 0; y ∈ 1..2;
macro Up(v) begin v := v + 1 end macro;
procedure Down(d) variable e = 1; begin x := x - d; x := x + e; return end procedure
begin
  while x < 3 do
    if x = 0 then Up(x) elsif x = 1 then call Down(y); else with z \in {1} do y := z end with end if;
    either when x > 0 or skip; Up(y) end either
  end while; Up(x); Up(x) (* a (* nested *) remark *)
end algorithm *)
\* BEGIN TRANSLATION
\* END TRANSLATION";

/// What is put in besides the seeds' own words. The last three nest when they are repeated.
const PIECES: [&str; 12] = [
    " l1: ",
    " ; ",
    " || ",
    " return; ",
    " goto Done; ",
    " call Log(); ",
    " Add(x, Add) ",
    " \\* END TRANSLATION\n",
    " stack ",
    " if (x) ",
    " either ",
    " with (w = 1) { ",
];

fn assert_placed(error: &LoadError) {
    assert!(
        !error.message.is_empty() && error.location.as_ref().is_some_and(|place| place.line > 0),
        "{error}"
    );
}

/// Whether the file at `spec` was translated.
fn exercise(spec: &Path, rng: &mut Rng) -> bool {
    let fairness =
        [FairnessOption::Weak, FairnessOption::Strong, FairnessOption::None].get(rng.usize(..8)).copied();
    let options = Options { fairness, label: rng.bool(), ..Options::default() };
    let load = || drop(load(spec, &LoadOptions::default()).inspect_err(assert_placed));
    if rng.u8(..16) == 0 {
        load();
    }
    let Ok(Some(translated)) = translate(spec, &options).inspect_err(assert_placed) else { return false };
    std::fs::write(spec, translated.bytes).unwrap();
    let again = translate(spec, &options).unwrap().unwrap();
    assert_eq!(again.existing, Existing::Current);
    if rng.u8(..16) == 0 {
        load();
    }
    true
}

/// Returns how many inputs were translated until `enough`, and how many were not.
fn fuzz(seed: u64, corpus: &[Vec<u8>], enough: impl Fn(usize) -> bool) -> (usize, usize) {
    let mut folder = tempfile::tempdir().unwrap();
    folder.disable_cleanup(true);
    let (spec, kept) = (folder.path().join("Root.tla"), folder.path().join("input.tla"));
    println!("the input is {}", kept.display());
    let mut pool = vec![module("Root", BRACES).1, module("Root", WORDS).1];
    for seed in &pool {
        std::fs::write(&spec, seed).unwrap();
        assert!(load(&spec, &LoadOptions::default()).unwrap().behaviour.is_some());
    }
    let (mut rng, mut translated, mut refused) = (Rng::with_seed(seed), 0, 0);
    while !enough(translated + refused) {
        let mut pick = || {
            let from = if !corpus.is_empty() && rng.u8(..8) == 0 { corpus } else { &pool };
            &from[rng.usize(..from.len())]
        };
        let (base, donor) = (pick(), pick());
        let piece =
            PIECES[rng.usize(..PIECES.len())].repeat(1 << (rng.usize(..14) * usize::from(rng.u8(..8) == 0)));
        let input = match rng.u8(..4) {
            0 => {
                let (front, back) = base.split_at(rng.usize(..=base.len()));
                let (word, back) =
                    back.split_at(back.iter().position(|byte| b";{".contains(byte)).map_or(0, |at| at + 1));
                [front, word, piece.as_bytes(), back].concat()
            }
            _ => mutate(&mut rng, base, donor),
        };
        [&spec, &kept].iter().for_each(|path| std::fs::write(path, &input).unwrap());
        if !exercise(&spec, &mut rng) {
            refused += 1;
            continue;
        }
        translated += 1;
        // A mutant that translates joins the pool, so that changes pile up.
        if input.len() < 4 * pool[0].len() {
            pool.push(input);
            pool.truncate(if pool.len() > 300 { 2 } else { 300 });
        }
    }
    folder.disable_cleanup(false);
    (translated, refused)
}

#[test]
fn mutants_are_translated_or_refused() {
    let (translated, refused) = fuzz(0, &[], |count| count == 200);
    assert!(translated > 0 && refused > 0);
}

#[test]
#[ignore = "runs for 20 minutes"]
fn long_run_on_algorithms() {
    let number = |name, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let mut corpus = Vec::new();
    std::env::var_os("FUZZ_CORPUS").inspect(|folder| collect(Path::new(folder), "tla", &mut corpus));
    let end = Instant::now() + Duration::from_secs(number("FUZZ_SECONDS", 1200));
    let (translated, refused) = fuzz(number("FUZZ_SEED", 1), &corpus, |_| Instant::now() > end);
    println!("{translated} inputs were translated and {refused} were refused");
}
