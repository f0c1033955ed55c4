//! The states that showed something new, kept to walk on from.
//!
//! A *projection* is a few features, and the states that agree on them and on their approach form a *cell*.
//! Each cell keeps its cheapest state, which has used up the least of whatever the spec bounds. A coarse projection
//! gives a rare cell as many walks as a common one; a fine one tells more states apart. Nobody knows
//! which suits a spec, so there are many, drawn at random, and they are replaced as they fill up or go stale.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;
use tlasym_tla::eval::variable_bit;

use super::features::{Feature, Features, Reading, mix};
use super::temper::Temper;
use super::trail::Trail;

/// How many projections there are. More see more kinds of progress, and each costs a look-up in every step.
const PROJECTIONS: usize = 20;

/// The most features of a projection, one of these. Wider ones see combinations, and soon have a cell for every state.
const MOST_FEATURES: [usize; 3] = [3, 6, 12];

/// A projection with more cells is replaced, since most of them would never get a walk.
const MOST_CELLS: usize = 20_000;

/// A projection is stale once it has had this many walks, and one for each cell, with no new cell.
const STALE_WALKS: usize = 50;

/// Within so many steps, a state's own descendant is no rival to it.
const RELATED_STEPS: usize = 32;

/// The states of one worker.
pub(super) struct Archive {
    features: Features,
    /// The variables that the checks read, as a mask.
    checked: u64,
    projections: Vec<Projection>,
    /// The features in use, each with its reading of the state last observed.
    readings: Vec<(Feature, Reading)>,
    /// The approach of that state.
    approach: Option<usize>,
    scratch: Reading,
}

struct Projection {
    /// Positions in the archive's `readings`, those of one domain together.
    members: Vec<Vec<usize>>,
    variables: u64,
    numbers: FxHashMap<u64, usize>,
    cells: Vec<Cell>,
    /// The numbers of the cells of each approach.
    by_approach: FxHashMap<usize, Vec<usize>>,
    /// The walks that have started here since a cell was last added.
    idle: usize,
}

struct Cell {
    trail: Rc<Trail>,
    /// The walks that have started from it.
    tries: u32,
    /// Those of them that started from its present state. A rival may be as many steps deeper, less one.
    wear: usize,
}

impl Archive {
    pub fn new(features: Features, checked: u64, random: &mut Rng) -> Archive {
        let (projections, readings, scratch) = Default::default();
        let mut archive = Archive { features, checked, projections, readings, approach: None, scratch };
        for _ in 0..PROJECTIONS {
            archive.add_projection(random);
        }
        archive
    }

    fn add_projection(&mut self, random: &mut Rng) {
        let most = MOST_FEATURES[random.usize(..MOST_FEATURES.len())];
        let width = random.usize(1..=most);
        let mut chosen: Vec<_> =
            (0..width).filter_map(|_| self.features.draw(self.checked, random)).collect();
        chosen.sort_by_key(|&feature| self.features.domain(feature));
        let variables =
            chosen.iter().fold(0, |mask, &feature| mask | variable_bit(self.features.variable(feature)));
        let mut position = |feature: &Feature| {
            self.readings.iter().position(|(known, _)| known == feature).unwrap_or_else(|| {
                self.readings.push((*feature, Reading::new()));
                self.readings.len() - 1
            })
        };
        let groups = chosen.chunk_by(|&a, &b| self.features.domain(a) == self.features.domain(b));
        let members = groups.map(|group| group.iter().map(&mut position).collect()).collect();
        let (numbers, cells, by_approach) = Default::default();
        self.projections.push(Projection { members, variables, numbers, cells, by_approach, idle: 0 });
    }

    /// Puts a new projection in the place of this one, and forgets the features that no other uses.
    fn replace(&mut self, projection: usize, random: &mut Rng) {
        self.projections.swap_remove(projection);
        let old = std::mem::take(&mut self.readings);
        let mut moved = vec![None; old.len()];
        for member in
            self.projections.iter_mut().flat_map(|projection| projection.members.iter_mut().flatten())
        {
            *member = *moved[*member].get_or_insert_with(|| {
                self.readings.push(old[*member].clone());
                self.readings.len() - 1
            });
        }
        self.add_projection(random);
    }

    /// Makes room, by replacing the projection with the most cells.
    pub fn shrink(&mut self, random: &mut Rng) {
        let largest = (0..self.projections.len()).max_by_key(|&index| self.projections[index].cells.len());
        largest.into_iter().for_each(|largest| self.replace(largest, random));
    }

    /// Keeps the end of `trail` in each cell that it is the first or the cheapest of. It differs from the state
    /// last observed only in the variables of the mask `changed`.
    pub fn observe(&mut self, trail: &Rc<Trail>, approach: Option<usize>, changed: u64) {
        for (feature, reading) in &mut self.readings {
            if changed & variable_bit(self.features.variable(*feature)) != 0 {
                self.features.read(*feature, &trail.state, reading);
            }
        }
        let changed =
            if std::mem::replace(&mut self.approach, approach) == approach { changed } else { u64::MAX };
        for projection in self.projections.iter_mut().filter(|projection| projection.variables & changed != 0)
        {
            let mut key = approach.map_or(0, |number| number as u64 + 1);
            for group in &projection.members {
                // Each process's own parts are hashed together, and the processes added up.
                self.scratch.clear();
                for reading in group.iter().map(|&member| &self.readings[member].1) {
                    self.scratch.resize(self.scratch.len().max(reading.len()), 0);
                    self.scratch.iter_mut().zip(reading).for_each(|(hash, &part)| *hash = mix(*hash, part));
                }
                key = mix(key, self.scratch.iter().fold(0, |sum, &hash| sum.wrapping_add(hash)));
            }
            match projection.numbers.entry(key) {
                Entry::Vacant(place) => {
                    place.insert(projection.cells.len());
                    if let Some(approach) = approach {
                        projection.by_approach.entry(approach).or_default().push(projection.cells.len());
                    }
                    projection.cells.push(Cell { trail: trail.clone(), tries: 0, wear: 0 });
                    projection.idle = 0;
                }
                Entry::Occupied(known) => {
                    let cell = &mut projection.cells[*known.get()];
                    // A cell hides what its features leave out, so a state that has been tried gives way to a rival.
                    let is_rival =
                        || !trail.backwards().take(RELATED_STEPS).any(|it| Rc::ptr_eq(it, &cell.trail));
                    if trail.cost < cell.trail.cost
                        || trail.cost < cell.trail.cost + cell.wear * (trail.cost / trail.steps.max(1))
                            && is_rival()
                    {
                        (cell.trail, cell.wear) = (trail.clone(), 0);
                    }
                }
            }
        }
    }

    /// A state to walk from: of a few cells of one projection, the best by its tries and its cost. Given an
    /// `approach`, only its cells count. There is none if the projection has no such cell yet.
    pub fn choose(
        &mut self,
        approach: Option<usize>,
        temper: &Temper,
        random: &mut Rng,
    ) -> Option<Rc<Trail>> {
        let index = random.choice(0..self.projections.len())?;
        let Projection { cells, by_approach, idle, .. } = &mut self.projections[index];
        *idle += 1;
        let draw = |_| match approach {
            Some(approach) => random.choice(by_approach.get(&approach)?).copied(),
            None => random.choice(0..cells.len()),
        };
        let cost = |cell: usize| {
            temper.curiosity * (1.0 + cells[cell].tries as f32).ln() + cells[cell].trail.cost as f32
        };
        let best = (0..temper.rivals).filter_map(draw).min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        let trail = best.map(|cell| {
            cells[cell].tries += 1;
            cells[cell].wear += 1;
            cells[cell].trail.clone()
        });
        if cells.len() > MOST_CELLS || *idle > STALE_WALKS + cells.len() {
            self.replace(index, random);
        }
        trail
    }
}
