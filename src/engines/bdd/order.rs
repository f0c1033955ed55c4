//! Static variable orders: arrangements of the words of a system, from its structure alone.
//!
//! A spec lists its state by variable (`pc` of every thread, then `timer` of every thread), but a
//! diagram is small when it is listed by owner. So each family of words picks one of its keys to be
//! sorted by, and the picks are improved one at a time. FORCE (Aloul, Markov and Sakallah) then refines
//! the result. The cost of an order is how far apart it puts the words that actions tie together.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use tlasym_encodings::system::{System, Word};

use super::dependencies::Dependencies;

/// Positions in [`System::words`], from the top of the diagram down.
pub(super) type Order = Vec<usize>;

/// The rounds of FORCE. More let it settle on large systems, and delay the search.
const FORCE_ROUNDS: usize = 24;
/// FORCE lowers the cost by construction and ignores keys, so it has to win by this factor.
const FORCE_HANDICAP: f64 = 2.0;
/// About how many words and members of ties one descent may look at. More tries more moves on large systems,
/// and delays the search.
const DESCENT_WORK: usize = 4_000_000;

/// The static orders of a system.
pub(super) struct Candidates {
    /// Distinct orders, the most promising first. There is at least one.
    pub orders: Vec<Order>,
    /// Whether a word belongs at the top, where every one of the orders has it.
    pub is_hub: Vec<bool>,
}

/// The orders that are worth trying.
pub(super) fn candidates(system: &System, dependencies: &Dependencies) -> Candidates {
    let graph = Graph::new(system, dependencies);
    let mut scored = Vec::new();
    for start in [Place::Key(0), Place::Key(1), Place::Top] {
        let keyed = graph.descend(start);
        let forced = graph.force(keyed.clone());
        scored.push((graph.cost(&keyed), keyed));
        scored.push((graph.cost(&forced) * FORCE_HANDICAP, forced));
    }
    let mut declared: Order = (0..system.words.len()).collect();
    declared.sort_by_key(|&word| !graph.is_hub[word]);
    scored.push((graph.cost(&declared), declared));
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut orders = Vec::new();
    for (_, order) in scored {
        if !orders.contains(&order) {
            orders.push(order);
        }
    }
    Candidates { orders, is_hub: graph.is_hub }
}

/// Where the words of a family go.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    /// Above all that are sorted by a key.
    Top,
    /// With the other words that have the key at this position.
    Key(usize),
    /// Below all that are sorted by a key.
    Bottom,
}

struct Graph<'s> {
    system: &'s System,
    /// The ties, without the hubs.
    ties: Vec<Rc<[u32]>>,
    /// Whether a word is tied to so much that it belongs at the top, such as a shared lock.
    is_hub: Vec<bool>,
    /// The family of each word: those of one variable with equally many keys.
    family: Vec<usize>,
    /// How many keys each family has.
    depths: Vec<usize>,
    /// The bits of each word's variable. Small variables tend to control large ones.
    bulk: Vec<usize>,
}

impl<'s> Graph<'s> {
    fn new(system: &'s System, dependencies: &Dependencies) -> Graph<'s> {
        let ties = dependencies.ties();
        let mut degrees = vec![0; system.words.len()];
        ties.iter().flat_map(|tie| tie.iter()).for_each(|&word| degrees[word as usize] += 1);
        let mut sorted = degrees.clone();
        sorted.sort_unstable();
        let median = sorted.get(sorted.len() / 2).map_or(1, |&median| median.max(1));
        // Beside arrays, a plain variable is most often an index, a mode or a lock.
        let has_arrays =
            2 * system.words.iter().filter(|word| word.keys.is_empty()).count() < system.words.len();
        let is_hub = |(word, &degree): (&Word, &usize)| {
            has_arrays && word.keys.is_empty() || degree >= 3 * median && 2 * degree > ties.len()
        };
        let is_hub: Vec<bool> = system.words.iter().zip(&degrees).map(is_hub).collect();
        let ties =
            ties.iter().map(|tie| tie.iter().copied().filter(|&word| !is_hub[word as usize]).collect());
        let ties = ties.filter(|tie: &Rc<[u32]>| tie.len() > 1).collect();

        let (mut families, mut depths, mut family) = (FxHashMap::default(), Vec::new(), Vec::new());
        let mut bits: FxHashMap<usize, usize> = FxHashMap::default();
        for word in &system.words {
            *bits.entry(word.variable).or_default() += word.bits.len();
            family.push(*families.entry((word.variable, word.keys.len())).or_insert_with(|| {
                depths.push(word.keys.len());
                depths.len() - 1
            }));
        }
        let bulk = system.words.iter().map(|word| bits[&word.variable]).collect();
        Graph { system, ties, is_hub, family, depths, bulk }
    }

    /// The sum of the lengths of the ties, in bits. A tie of many words counts for less.
    fn cost(&self, order: &Order) -> f64 {
        let (mut positions, mut next) = (vec![0; order.len()], 0);
        for &word in order {
            positions[word] = next;
            next += self.system.words[word].bits.len();
        }
        let length = |tie: &Rc<[u32]>| {
            let positions = tie.iter().map(|&word| positions[word as usize]);
            let (first, last) =
                positions.fold((usize::MAX, 0), |(first, last), at| (first.min(at), last.max(at)));
            (last - first) as f64 / (tie.len() - 1) as f64
        };
        self.ties.iter().map(length).sum()
    }

    fn arrange(&self, places: &[Place]) -> Order {
        let mut order: Order = (0..self.system.words.len()).collect();
        order.sort_by_cached_key(|&word| {
            let place = match places[self.family[word]] {
                _ if self.is_hub[word] => Place::Top,
                Place::Key(at) => Place::Key(self.system.words[word].keys[at] as usize),
                place => place,
            };
            (place, self.bulk[word])
        });
        order
    }

    /// The order that results from putting every family at `start`, then moving one at a time while that pays.
    fn descend(&self, start: Place) -> Order {
        let fit = |&depth: &usize| match start {
            Place::Key(at) if depth > 0 => Place::Key(at.min(depth - 1)),
            _ => Place::Top,
        };
        let mut places: Vec<Place> = self.depths.iter().map(fit).collect();
        let mut least = self.cost(&self.arrange(&places));
        let work = 1 + 8 * self.family.len() + self.ties.iter().map(|tie| tie.len()).sum::<usize>();
        let moves = self.depths.iter().enumerate().flat_map(|(family, &depth)| {
            (0..depth).map(Place::Key).chain([Place::Top, Place::Bottom]).map(move |place| (family, place))
        });
        for (family, place) in moves.clone().chain(moves).take(DESCENT_WORK / work) {
            let before = std::mem::replace(&mut places[family], place);
            let cost = self.cost(&self.arrange(&places));
            if cost < 0.97 * least {
                least = cost;
            } else {
                places[family] = before;
            }
        }
        self.arrange(&places)
    }

    /// Repeatedly moves each word to the mean of the centres of its ties.
    fn force(&self, mut order: Order) -> Order {
        let mut best = (self.cost(&order), order.clone());
        for _ in 0..FORCE_ROUNDS {
            let mut positions = vec![0.0; order.len()];
            order.iter().enumerate().for_each(|(at, &word)| positions[word] = at as f64);
            let mut pulls: Vec<(f64, f64)> = positions.iter().map(|at| (at * 0.01, 0.01)).collect();
            for tie in &self.ties {
                let centre = tie.iter().map(|&word| positions[word as usize]).sum::<f64>() / tie.len() as f64;
                let weight = 1.0 / (tie.len() - 1) as f64;
                for &word in tie.iter() {
                    pulls[word as usize].0 += weight * centre;
                    pulls[word as usize].1 += weight;
                }
            }
            let target = |word: usize| if self.is_hub[word] { -1.0 } else { pulls[word].0 / pulls[word].1 };
            order.sort_by(|&a, &b| target(a).total_cmp(&target(b)));
            let cost = self.cost(&order);
            if cost < best.0 {
                best = (cost, order.clone());
            }
        }
        best.1
    }
}
