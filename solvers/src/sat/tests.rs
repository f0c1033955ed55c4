//! Both general solvers against truth tables, and how they give up.

use std::sync::atomic::Ordering;

use super::*;

const BACKENDS: [Backend; 2] = [Backend::Cadical, Backend::Varisat];

pub(super) fn random_literals(random: &mut fastrand::Rng, variables: usize, count: usize) -> Vec<Literal> {
    (0..count).map(|_| Literal::of_variable(random.usize(..variables)).negate_if(random.bool())).collect()
}

fn satisfiable(variables: usize, clauses: &[Vec<Literal>], assumptions: &[Literal]) -> bool {
    (0..1u32 << variables).any(|bits| {
        let value = |literal: &Literal| (bits >> literal.variable() & 1 == 1) != literal.is_negated();
        assumptions.iter().all(value) && clauses.iter().all(|clause| clause.iter().any(value))
    })
}

/// Says that `holes + 1` pigeons fit into `holes` holes, if the returned literal is assumed.
fn pigeons(solver: &mut dyn Sat, holes: usize) -> Literal {
    let on = solver.new_variable();
    let sits: Vec<Vec<Literal>> =
        (0..=holes).map(|_| (0..holes).map(|_| solver.new_variable()).collect()).collect();
    for (pigeon, row) in sits.iter().enumerate() {
        solver.add_clause(&[row.as_slice(), &[!on]].concat());
        for (&mine, &theirs) in sits[..pigeon].iter().flat_map(|other| row.iter().zip(other)) {
            solver.add_clause(&[!mine, !theirs]);
        }
    }
    on
}

#[test]
fn solutions_and_cores_agree_with_truth_tables() {
    let mut random = fastrand::Rng::with_seed(1);
    for backend in BACKENDS.into_iter().cycle().take(300) {
        let mut solver = new(backend, Arc::default());
        (0..9).for_each(|_| _ = solver.new_variable());
        let mut clauses = Vec::new();
        for _ in 0..45 {
            let (width, count) = (random.usize(2..5), random.usize(..5));
            let clause = random_literals(&mut random, 9, width);
            solver.add_clause(&clause);
            clauses.push(clause);
            let mut assumptions = random_literals(&mut random, 9, count);
            if solver.solve(&assumptions).unwrap() {
                assert!(assumptions.iter().all(|&literal| solver.value(literal)));
                assert!(clauses.iter().all(|clause| clause.iter().any(|&literal| solver.value(literal))));
            } else {
                assumptions.retain(|&literal| solver.failed(literal));
                assert!(!satisfiable(9, &clauses, &assumptions), "{backend:?}");
            }
        }
    }
}

#[test]
fn a_solver_is_usable_after_its_limit() {
    for backend in BACKENDS {
        let mut solver = new(backend, Arc::default());
        let (hard, easy) = (pigeons(solver.as_mut(), 12), pigeons(solver.as_mut(), 4));
        assert_eq!(solver.solve_limited(&[hard], 100), Ok(None));
        assert_eq!(solver.solve(&[easy, !hard]), Ok(false));
        assert_eq!(solver.solve_limited(&[!hard], 100), Ok(Some(true)));
    }
}

#[test]
fn the_flag_stops_a_search() {
    for backend in BACKENDS {
        let stop = Arc::new(AtomicBool::new(false));
        let mut solver = new(backend, stop.clone());
        let hard = pigeons(solver.as_mut(), 20);
        std::thread::spawn(move || {
            std::thread::sleep(std::time::Duration::from_millis(30));
            stop.store(true, Ordering::Relaxed);
        });
        assert_eq!(solver.solve(&[hard]), Err(SatError::Interrupted));
    }
}
