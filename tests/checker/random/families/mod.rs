//! The families of random specs. Each makes a case from a seed, and aims at one part of the checker.

mod builder;
mod clocks;
pub mod community;
mod induction;
mod infinite;
pub mod instances;
mod messages;
mod reduced;
mod values;

use super::specs::Case;
use builder::Builder;

pub struct Family {
    pub name: &'static str,
    /// Its share of a run. A family that costs more has less.
    pub weight: u64,
    write: fn(&mut Builder),
}

pub static FAMILIES: [Family; 11] = [
    Family { name: "values", weight: 20, write: values::safety },
    Family { name: "liveness", weight: 12, write: values::liveness },
    Family { name: "clocks", weight: 10, write: clocks::write },
    Family { name: "instances", weight: 12, write: instances::write },
    Family { name: "infinite", weight: 8, write: infinite::write },
    Family { name: "community", weight: 5, write: community::write },
    Family { name: "symmetry", weight: 7, write: reduced::symmetry },
    Family { name: "view", weight: 6, write: reduced::view },
    Family { name: "messages", weight: 8, write: messages::write },
    Family { name: "induction", weight: 6, write: induction::finite },
    Family { name: "free", weight: 3, write: induction::free },
];

impl Family {
    pub fn named(name: &str) -> &'static Family {
        let names = || FAMILIES.iter().map(|family| family.name).collect::<Vec<_>>().join(", ");
        let found = FAMILIES.iter().find(|family| family.name == name);
        found.unwrap_or_else(|| panic!("there is no family {name}; there are {}", names()))
    }

    /// The one of `families` whose turn `seed` is.
    pub fn for_seed(families: &[&'static Family], seed: u64) -> &'static Family {
        let turns = families.iter().flat_map(|family| (0..family.weight).map(move |_| *family));
        let turns: Vec<_> = turns.collect();
        turns[fastrand::Rng::with_seed(!seed).usize(..turns.len())]
    }

    pub fn generate(&self, seed: u64) -> Case {
        let mut builder = Builder::new(seed);
        (self.write)(&mut builder);
        builder.case
    }
}
