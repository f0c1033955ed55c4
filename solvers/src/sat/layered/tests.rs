//! The layered solver against CaDiCaL on random circuits, and on a search that fills its database.

use super::*;
use crate::sat::tests::random_literals;
use crate::sat::{self, Backend};

/// CaDiCaL's answer for clauses over `variables` variables.
fn reference(variables: usize, clauses: &[&[Literal]], assumptions: &[Literal]) -> bool {
    let mut solver = sat::polling(Backend::Cadical, Poll::default());
    (0..variables).for_each(|_| _ = solver.new_variable());
    clauses.iter().for_each(|clause| solver.add_clause(clause));
    solver.solve(assumptions).unwrap()
}

/// Adds an exclusive or or a conjunction of two earlier variables, and returns its clauses.
fn random_gate(solver: &mut Layered, random: &mut fastrand::Rng) -> Vec<Vec<Literal>> {
    let output = solver.new_variable();
    let first = random.usize(1..output.variable());
    let [a, b] = [first, random.usize(..first)]
        .map(|variable| Literal::of_variable(variable).negate_if(random.bool()));
    let clauses = match random.bool() {
        true => vec![vec![!output, a], vec![!output, b], vec![output, !a, !b]],
        false => vec![vec![!output, a, b], vec![!output, !a, !b], vec![output, !a, b], vec![output, a, !b]],
    };
    solver.define(output, clauses.iter().map(Vec::as_slice));
    clauses
}

#[test]
fn answers_solutions_and_cores_agree_with_cadical() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut answers = [0; 2];
    for _ in 0..12 {
        let (leaves, variables) = (random.usize(6..25), 90);
        let mut solver = Layered::default();
        (0..leaves).for_each(|_| _ = solver.new_variable());
        let gates: Vec<_> = (leaves..variables).flat_map(|_| random_gate(&mut solver, &mut random)).collect();
        let mut added: Vec<(ClauseId, u32, Vec<Literal>)> = Vec::new();
        for round in 0..150 {
            let (width, count) = (random.usize(1..6), random.usize(..5));
            let clause = random_literals(&mut random, variables, width);
            if round % 3 == 0 {
                let layer = random.u32(1..6);
                added.push((solver.add(&clause, layer), layer, clause));
                continue;
            }
            if round % 20 == 1 {
                solver.remove(added.swap_remove(random.usize(..added.len())).0);
                solver.forget();
            }
            let mut assumptions = random_literals(&mut random, variables, count);
            let own = random.bool().then_some(&clause[..]);
            let query = Query { layer: random.u32(1..7), assumptions: &assumptions, clause: own };
            let visible = added.iter().filter(|entry| entry.1 >= query.layer).map(|entry| &entry.2);
            let clauses: Vec<&[Literal]> =
                gates.iter().chain(visible).map(Vec::as_slice).chain(own).collect();
            let answer = solver.solve(query).unwrap();
            if answer {
                let literals = (0..variables).map(Literal::of_variable);
                assumptions
                    .extend(literals.filter_map(|literal| Some(literal.negate_if(!solver.value(literal)?))));
            } else {
                assumptions.retain(|&literal| solver.failed(literal));
            }
            assert_eq!(reference(variables, &clauses, &assumptions), answer);
            answers[usize::from(answer)] += 1;
        }
    }
    assert!(answers.iter().all(|&count| count > 100), "{answers:?}");
}

#[test]
fn long_searches_survive_reduction_and_compaction() {
    let mut solver = Layered::default();
    let sits: Vec<Vec<Literal>> = (0..9).map(|_| (0..8).map(|_| solver.new_variable()).collect()).collect();
    for (pigeon, row) in sits.iter().enumerate() {
        for (&mine, &theirs) in sits[..pigeon].iter().flat_map(|other| row.iter().zip(other)) {
            solver.add(&[!mine, !theirs], PERMANENT);
        }
    }
    let rows: Vec<ClauseId> = sits.iter().map(|row| solver.add(row, 1)).collect();
    let query = Query { layer: 1, assumptions: &[], clause: None };
    assert_eq!(solver.solve_limited(query, 10), Ok(None));
    assert_eq!(solver.solve(query), Ok(false));
    assert_eq!(solver.solve(Query { layer: 2, ..query }), Ok(true));
    solver.remove(rows[4]);
    solver.forget();
    assert_eq!(solver.solve(query), Ok(true));
    assert_eq!(sits.iter().flatten().filter(|&&seat| solver.value(seat) == Some(true)).count(), 8);
}
