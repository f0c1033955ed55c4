//! Conversations with each SMT solver that is installed, and the ways in which one can fail.

use std::sync::atomic::Ordering;

use super::*;

/// Each solver that is installed, running.
fn solvers(stop: impl Fn() -> Arc<AtomicBool>) -> impl Iterator<Item = Smt> {
    [Backend::Z3, Backend::Cvc5].into_iter().filter_map(move |backend| match Smt::start(backend, stop()) {
        Err(error @ SmtError::NotFound(_)) => {
            assert!(std::env::var_os("CI").is_none(), "CI needs both solvers: {error}");
            eprintln!("skipped: {error}");
            None
        }
        started => Some(started.unwrap()),
    })
}

#[test]
fn answers_and_values_come_back() {
    for mut smt in solvers(Arc::default) {
        smt.command("(set-logic ALL) (declare-const x Real) (declare-const n Int) (declare-const b Bool)")
            .unwrap();
        smt.command("(assert (= (* 6 x) (- 4))) (assert (= n (- 12))) (assert (= b (< n 0)))").unwrap();
        assert_eq!(smt.check(&["(not b)".to_owned()]), Ok(false));
        assert_eq!(smt.check(&[]), Ok(true));
        let terms = ["x", "n", "b", "(* 3 x)", "(+ n 12)"].map(String::from);
        let expected =
            [(-2, 3), (-12, 1), (-2, 1), (0, 1)].map(|(above, below)| SmtValue::Number(above, below));
        let expected = [&expected[..2], &[SmtValue::Bool(true)], &expected[2..]].concat();
        assert_eq!(smt.values(&terms), Ok(expected));
    }
}

#[test]
fn a_refused_command_spoils_the_next_answer() {
    for mut smt in solvers(Arc::default) {
        smt.command("(set-logic ALL) (assert undeclared)").unwrap();
        let error = smt.check(&[]).unwrap_err();
        assert!(error.to_string().contains("undeclared"), "{error}");
    }
}

#[test]
fn a_missing_program_and_an_early_end_are_errors() {
    let missing = Process::start(&SmtConf::z3("no-such-smt-solver"), Arc::default(), None);
    assert!(missing.is_err_and(|error| error.to_string().contains("not on PATH")));
    for mut smt in solvers(Arc::default) {
        smt.command("(exit)").unwrap();
        assert!(matches!(smt.check(&[]), Err(SmtError::Crashed(..))));
    }
}

#[test]
fn the_flag_stops_a_search() {
    let stop = Arc::new(AtomicBool::new(false));
    let Some(mut smt) = solvers(|| stop.clone()).next() else { return };
    smt.command("(set-logic ALL) (declare-const x (_ BitVec 128)) (declare-const y (_ BitVec 128))").unwrap();
    smt.command(
        "(assert (distinct (bvudiv (bvmul x y) y) x)) (assert (bvult x (bvudiv (bvnot (_ bv0 128)) y)))",
    )
    .unwrap();
    smt.command("(assert (distinct y (_ bv0 128)))").unwrap();
    std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_millis(50));
        stop.store(true, Ordering::Relaxed);
    });
    assert_eq!(smt.check(&[]), Err(SmtError::Interrupted));
}

#[test]
fn values_that_are_not_rational_are_refused() {
    assert_eq!(reply::values("((x 1.50))\n", 1), Some(vec![SmtValue::Number(3, 2)]));
    assert_eq!(reply::values("((x (root-obj (+ (^ x 2) (- 2)) 1)))\n", 1), None);
    assert_eq!(reply::values("((x (/ 1 0)))\n", 1), None);
    assert_eq!(reply::values("(error \"no model\")\n", 1), None);
}
