//! Every back end against truth tables.

use fastrand::Rng;

use super::*;

const BACKENDS: [Backend; 3] = [Backend::Native, Backend::Oxidd, Backend::Biodivine];
const VARIABLES: u32 = 8;
const CURRENT: usize = 0b0101_0101;

/// Bit `v` of a row's number is the value of variable `v`.
type Table = Vec<bool>;

fn manager(backend: Backend, variables: u32, memory: usize) -> Box<dyn Bdd> {
    new(backend, variables, memory, Rc::new(|| false)).unwrap()
}

/// Little memory, so that garbage is collected often. OxiDD hands out its nodes in large chunks.
fn tight(backend: Backend) -> usize {
    if backend == Backend::Oxidd { 1 << 24 } else { 1 << 16 }
}

fn table(value: impl FnMut(usize) -> bool) -> Table {
    (0..1 << VARIABLES).map(value).collect()
}

/// A random function of the variables in `mask`.
fn random(rng: &mut Rng, mask: usize) -> Table {
    let density = rng.u32(1..8);
    let values = table(|_| rng.u32(0..10) < density);
    table(|row| values[row & mask])
}

fn members(mask: usize) -> Vec<u32> {
    (0..VARIABLES).filter(|variable| mask >> variable & 1 == 1).collect()
}

fn build(bdd: &dyn Bdd, table: &Table) -> Set {
    (0..table.len()).filter(|&row| table[row]).fold(Set::EMPTY, |set, row| {
        let literals: Vec<_> = (0..VARIABLES).map(|variable| (variable, row >> variable & 1 == 1)).collect();
        bdd.or(&set, &bdd.cube(&literals).unwrap()).unwrap()
    })
}

fn evaluate(diagram: &Diagram, row: usize) -> bool {
    let mut at = diagram.root;
    while at > 1 {
        let node = diagram.nodes[at as usize];
        at = node.children[row >> node.variable & 1];
    }
    at == 1
}

fn read(bdd: &dyn Bdd, set: Result<Set>) -> Table {
    let set = set.unwrap();
    let diagram = bdd.export(&set).unwrap();
    assert!(bdd.import(&diagram).unwrap() == set, "equal functions are equal sets");
    table(|row| evaluate(&diagram, row))
}

#[test]
fn boolean_operations_match_truth_tables() {
    for backend in BACKENDS {
        let (bdd, mut rng) = (&*manager(backend, VARIABLES, tight(backend)), Rng::with_seed(1));
        for _ in 0..60 {
            let masks = [rng.usize(..256), rng.usize(..256), rng.usize(..256)];
            let (s, t) = (random(&mut rng, masks[0]), random(&mut rng, masks[1]));
            let (a, b) = (build(bdd, &s), build(bdd, &t));
            assert_eq!(read(bdd, bdd.not(&a)), table(|row| !s[row]));
            assert_eq!(read(bdd, bdd.or(&a, &b)), table(|row| s[row] || t[row]));
            assert_eq!(read(bdd, bdd.minus(&a, &b)), table(|row| s[row] && !t[row]));
            assert_eq!(read(bdd, bdd.iff(&a, &b)), table(|row| s[row] == t[row]));
            let both = table(|row| s[row] && t[row]);
            assert_eq!(read(bdd, bdd.and(&a, &b)), both);
            assert_eq!(read(bdd, Ok(bdd.and_within(&a, &b, 500).unwrap().unwrap())), both);
            assert_eq!(bdd.intersects(&a, &b).unwrap(), both.contains(&true));
            let simple = read(bdd, bdd.simplify(&a, &b));
            assert_eq!(table(|row| simple[row] && t[row]), both);
            let hidden = bdd.variables(&members(masks[2])).unwrap();
            let some = table(|row| (0..256).any(|other| both[row & !masks[2] | other & masks[2]]));
            assert_eq!(read(bdd, bdd.and_exists(&a, &b, &hidden)), some);
        }
    }
}

#[test]
fn diagrams_count_pick_and_find_fixed_variables() {
    let (bdd, mut rng) = (&*manager(Backend::Native, VARIABLES, 1 << 20), Rng::with_seed(2));
    for _ in 0..200 {
        let mask = rng.usize(..256) & rng.usize(..256);
        let values = random(&mut rng, mask);
        let rows: Vec<usize> = (0..256).filter(|&row| values[row]).collect();
        let diagram = bdd.export(&build(bdd, &values)).unwrap();
        assert_eq!(diagram.count(&members(255)), rows.len().into());
        let wide: Vec<u32> = (0..VARIABLES + 200).collect();
        assert_eq!(diagram.count(&wide), num_bigint::BigUint::from(rows.len()) << 200);
        let Some(picked) = diagram.pick(VARIABLES, || rng.bool()) else {
            assert!(rows.is_empty());
            continue;
        };
        assert!(values[picked.iter().rev().fold(0, |row, &bit| 2 * row + usize::from(bit))]);
        let fixed =
            |at| rows.iter().all(|row| (row ^ rows[0]) >> at & 1 == 0).then_some(rows[0] >> at & 1 == 1);
        assert_eq!(diagram.fixed(VARIABLES), (0..VARIABLES).map(fixed).collect::<Vec<_>>());
    }
}

#[test]
fn images_and_saturation_match_graph_search() {
    for backend in BACKENDS {
        let (bdd, mut rng) = (&*manager(backend, VARIABLES, tight(backend)), Rng::with_seed(3));
        for _ in 0..40 {
            let (mut steps, mut edges) = (Steps::default(), Vec::new());
            for _ in 0..rng.u32(1..4) {
                let mut relations = Vec::new();
                for _ in 0..rng.u32(0..4) {
                    let written = rng.usize(..256) & CURRENT;
                    let mask = (rng.usize(..256) | rng.usize(..256)) & (CURRENT | written << 1);
                    let (first, second) = (random(&mut rng, mask), random(&mut rng, mask));
                    let pairs = table(|row| first[row] && second[row]);
                    let step = |row: usize| (row & CURRENT, row & CURRENT & !written | row >> 1 & written);
                    edges.extend((0..256).filter(|&row| pairs[row]).map(step));
                    relations.push(Relation { pairs: build(bdd, &pairs), written: members(written) });
                }
                bdd.add_steps(&mut steps, relations).unwrap();
            }
            for direction in [Direction::Forward, Direction::Backward] {
                let image = |set: &Table| {
                    table(|row| edges.iter().any(|&(from, to)| to == row & CURRENT && set[from]))
                };
                let (outside, seed) = (random(&mut rng, CURRENT), rng.usize(..256) & CURRENT);
                assert_eq!(read(bdd, bdd.image(&build(bdd, &outside), &steps, direction)), image(&outside));
                let within = table(|row| !outside[row] || row & CURRENT == seed);
                let mut closure = table(|row| row & CURRENT == seed);
                let (start, bound) = (build(bdd, &closure), build(bdd, &within));
                for _ in 0..16 {
                    let next = image(&closure);
                    closure = table(|row| closure[row] || next[row] && within[row]);
                }
                for effort in [0, 5, 20, u64::MAX] {
                    let found = bdd.saturate(&start, &steps, direction, &bound, effort).unwrap();
                    let states = read(bdd, Ok(found.states));
                    assert!(states[seed] && (0..256).all(|row| closure[row] || !states[row]));
                    assert!(if found.complete { states == closure } else { effort < u64::MAX });
                }
                edges.iter_mut().for_each(|edge| *edge = (edge.1, edge.0));
            }
        }
    }
}

/// That the first `width` state bits equal the next `width`: exponential in this order.
fn equal_halves(bdd: &dyn Bdd, width: u32) -> Result<Set> {
    (0..width).try_fold(Set::ALL, |all, bit| {
        bdd.and(&all, &bdd.iff(&bdd.variables(&[2 * bit])?, &bdd.variables(&[2 * (bit + width)])?)?)
    })
}

#[test]
fn garbage_is_collected_inside_saturation() {
    // Two 9-bit counters that go up together, in a manager with room for little more than the result.
    let (bdd, width) = (&*manager(Backend::Native, 36, 250_000), 9);
    let mut pairs = Set::ALL;
    for counter in [0, width] {
        let mut carry = Set::ALL;
        for bit in (counter..counter + width).rev() {
            let [now, next] = [2 * bit, 2 * bit + 1].map(|variable| bdd.variables(&[variable]).unwrap());
            let flips = bdd.not(&bdd.iff(&now, &next).unwrap()).unwrap();
            pairs = bdd.and(&pairs, &bdd.iff(&flips, &carry).unwrap()).unwrap();
            carry = bdd.and(&carry, &now).unwrap();
        }
    }
    let written: Vec<u32> = (0..36).step_by(2).collect();
    let zero = bdd.cube(&written.iter().map(|&variable| (variable, false)).collect::<Vec<_>>()).unwrap();
    let mut steps = Steps::default();
    bdd.add_steps(&mut steps, vec![Relation { pairs, written }]).unwrap();
    let found = bdd.saturate(&zero, &steps, Direction::Forward, &Set::ALL, u64::MAX).unwrap();
    assert!(found.complete && found.states == equal_halves(bdd, width).unwrap());
}

#[test]
fn limits_are_values() {
    for backend in BACKENDS {
        let stop = Rc::new(std::cell::Cell::new(false));
        let flag = Rc::clone(&stop);
        let bdd = &*new(backend, 80, 1 << 18, Rc::new(move || flag.get())).unwrap();
        assert_eq!(equal_halves(bdd, 20).err(), Some(BddError::OutOfMemory), "{backend:?}");
        let small = equal_halves(bdd, 5).unwrap();
        assert!(bdd.and_within(&small, &bdd.variables(&[60]).unwrap(), 10).unwrap().is_none());
        stop.set(true);
        assert_eq!(equal_halves(bdd, 5).err(), Some(BddError::Interrupted));
    }
}

#[test]
fn sifting_keeps_the_functions() {
    let (bdd, mut rng) = (&*manager(Backend::Native, VARIABLES, 1 << 20), Rng::with_seed(4));
    let (blocks, stop) = ([vec![0, 1], vec![2], vec![3, 4, 5], vec![6], vec![7]], || false);
    for _ in 0..50 {
        let tables = [rng.usize(..256), rng.usize(..256)].map(|mask| random(&mut rng, mask));
        let sets = tables.each_ref().map(|table| bdd.export(&build(bdd, table)).unwrap());
        let (mut sifter, mut effort) = (Sifter::new(&sets, &blocks), u64::MAX);
        sifter = sifter.arranged(&[3, 0, 4, 2, 1], &mut effort, &stop).unwrap_or(sifter);
        sifter.sift(&[1, 2, 4], &mut effort, &stop);
        sifter.sift(&[0, 1, 2, 3, 4], &mut effort, &stop);
        let old: Vec<u32> = sifter.order().into_iter().flat_map(|block| blocks[block].clone()).collect();
        let moved =
            |row: usize| old.iter().rev().fold(0, |moved, variable| 2 * moved + (row >> variable & 1));
        for (diagram, values) in sifter.diagrams(&members(255)).iter().zip(&tables) {
            let now = read(bdd, bdd.import(diagram));
            assert_eq!(table(|row| now[moved(row)]), *values);
        }
    }
}

#[test]
fn sifting_brings_related_variables_together() {
    let bdd = &*manager(Backend::Native, 40, 1 << 24);
    let set = bdd.export(&equal_halves(bdd, 10).unwrap()).unwrap();
    let mut sifter = Sifter::new(&[set], &(0..20).map(|bit| vec![2 * bit]).collect::<Vec<_>>());
    assert!(sifter.size() > 3000);
    sifter.sift(&(0..20).collect::<Vec<_>>(), &mut { u64::MAX }, &|| false);
    assert!(sifter.size() < 100, "{}", sifter.size());
}
