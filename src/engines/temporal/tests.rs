//! The translation and the search for cycles, held to the meaning of formulas on lassos.

use fastrand::Rng;
use tlasym_tla::model::Formula;

use super::graph::{Graph, Label, Step, Walk};
use super::normal::Normal;
use super::{Lasso, Problem, Solver, problem};
use crate::confirm::Truths;
use crate::runtime::Context;

const ATOMS: usize = 3;

fn formula(random: &mut Rng, depth: u32) -> Formula {
    let [enabled, taken] = [(); 2].map(|()| random.usize(..ATOMS));
    let form = if depth == 0 { random.u8(..4) } else { random.u8(3..16) };
    let mut inner = || formula(random, depth - 1);
    match form {
        0..=1 => Formula::Atom(enabled),
        2 => Formula::Not(Box::new(Formula::Atom(enabled))),
        3 => Formula::Fair { strong: random.bool(), enabled, taken },
        4 => Formula::Not(Box::new(inner())),
        5..=6 => Formula::And(vec![inner(), inner()]),
        7..=9 => Formula::Or(vec![inner(), inner()]),
        10..=12 => Formula::Always(Box::new(inner())),
        _ => Formula::Eventually(Box::new(inner())),
    }
}

/// A graph from the steps of each state: a target, and the atoms as bits.
fn graph(states: &[Vec<(usize, u8)>]) -> Graph {
    let mut graph = Graph::new(1);
    for steps in states {
        let step = |&(target, bits): &(usize, u8)| {
            let mut label = Label::default();
            (0..ATOMS).filter(|atom| bits >> atom & 1 == 1).for_each(|atom| label.set(atom));
            Step { target: target as u32, label: graph.intern(&label) }
        };
        let steps: Vec<Step> = steps.iter().map(step).collect();
        graph.push(steps);
    }
    graph
}

fn truths(labels: impl Iterator<Item = u8>, loop_start: usize) -> Truths {
    Truths {
        steps: labels.map(|bits| (0..ATOMS).map(|atom| bits >> atom & 1 == 1).collect()).collect(),
        loop_start,
    }
}

fn solution(graph: &Graph, problems: &[Problem]) -> Option<Lasso<Walk>> {
    problems.iter().find_map(|problem| graph.solve(problem, &Context::default()).unwrap())
}

/// Whether `path`, which visits `visited`, extends to a lasso of at most `room` more steps that satisfies `formula`.
fn has_lasso(
    states: &[Vec<(usize, u8)>],
    formula: &Formula,
    visited: &[usize],
    path: &[u8],
    room: usize,
) -> bool {
    let here = visited[path.len()];
    (0..path.len())
        .any(|start| visited[start] == here && truths(path.iter().copied(), start).satisfies(formula))
        || room > 0
            && states[here].iter().any(|&(target, bits)| {
                has_lasso(
                    states,
                    formula,
                    &[visited, &[target]].concat(),
                    &[path, &[bits]].concat(),
                    room - 1,
                )
            })
}

#[test]
fn the_problems_of_a_formula_accept_just_the_lassos_that_satisfy_it() {
    for seed in 0..3000 {
        let random = &mut Rng::with_seed(seed);
        let (formula, truth) = (formula(random, 1 + seed as u32 % 5), random.bool());
        let problems = problem::split(Normal::new(&formula, truth)).unwrap();
        for _ in 0..10 {
            let labels: Vec<u8> = (0..random.usize(1..6)).map(|_| random.u8(..1 << ATOMS)).collect();
            let start = random.usize(..labels.len());
            let step =
                |(state, &bits)| vec![(if state + 1 < labels.len() { state + 1 } else { start }, bits)];
            let graph = graph(&labels.iter().enumerate().map(step).collect::<Vec<_>>());
            let expected = truths(labels.iter().copied(), start).satisfies(&formula) == truth;
            assert_eq!(
                solution(&graph, &problems).is_some(),
                expected,
                "seed {seed}: {formula:?} on {labels:?} from {start}"
            );
        }
    }
}

#[test]
fn a_graph_gives_a_true_lasso_whenever_it_has_a_short_one() {
    let mut found = 0;
    for seed in 0..1500 {
        let random = &mut Rng::with_seed(seed);
        let formula = Formula::And((0..4).map(|part| formula(random, [0, 1, 2, 3][part])).collect());
        let count = random.usize(1..5);
        let mut steps =
            || (0..random.usize(1..4)).map(|_| (random.usize(..count), random.u8(..1 << ATOMS))).collect();
        let states: Vec<Vec<_>> = (0..count).map(|_| steps()).collect();
        let graph = graph(&states);
        match solution(&graph, &problem::split(Normal::new(&formula, true)).unwrap()) {
            None => assert!(!has_lasso(&states, &formula, &[0], &[], 5), "seed {seed}"),
            Some(Lasso { path, loop_start }) => {
                let visited: Vec<u32> =
                    [path.start].into_iter().chain(path.steps.iter().map(|step| step.target)).collect();
                assert_eq!(visited.last(), Some(&visited[loop_start]), "seed {seed}");
                let atoms = |&step| (0..ATOMS).map(|atom| graph.label(step).has(atom)).collect();
                assert!(
                    Truths { steps: path.steps.iter().map(atoms).collect(), loop_start }.satisfies(&formula),
                    "seed {seed}"
                );
                found += 1;
            }
        }
    }
    assert!((200..1300).contains(&found), "{found} of the formulas have a lasso");
}

#[test]
fn fairness_stays_out_of_the_automaton() {
    let often = |atom| Formula::Always(Box::new(Formula::Eventually(Box::new(Formula::Atom(atom)))));
    let condition = |number: usize| match (number % 4, 2 * number, 2 * number + 1) {
        (0, p, q) => Formula::Or(vec![Formula::Not(Box::new(often(p))), often(q)]),
        (1, p, q) => Formula::Or(vec![often(p), often(q)]),
        (kind, enabled, taken) => Formula::Fair { strong: kind == 2, enabled, taken },
    };
    let refuted = Formula::Not(Box::new(Formula::Fair { strong: true, enabled: 500, taken: 501 }));
    let formula = Formula::And((0..200).map(condition).chain([refuted]).collect());
    let problems = problem::split(Normal::new(&formula, true)).unwrap();
    let sizes =
        |problem: &Problem| (problem.automaton.edges.len(), problem.justice.len(), problem.compassion.len());
    assert_eq!(problems.iter().map(sizes).collect::<Vec<_>>(), [(1, 101, 100)]);
}
