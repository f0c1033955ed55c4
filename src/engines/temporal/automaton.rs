//! The tableau of a formula: a Büchi automaton with its acceptance on the edges.
//!
//! A state is the set of `[]` and `<>` formulas that the rest of a behaviour owes. An edge reads one
//! step, and may put some `<>` off. A run is accepted unless it puts one off for ever (Couvreur,
//! "On-the-fly Verification of Linear Temporal Logic", 1999).

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use indexmap::{IndexMap, IndexSet};

use super::TooLarge;
use super::components::Components;
use super::condition::Condition;
use super::condition::Junction::{All, Any};
use super::normal::Normal;

/// The most edges of an automaton.
const MAX_EDGES: usize = 20_000;

/// An automaton over steps. It starts in state 0.
#[derive(Clone, Debug)]
pub(crate) struct Automaton {
    /// The edges out of each state.
    pub edges: Vec<Vec<Edge>>,
    /// The strongly connected components in which an accepted run can stay.
    pub components: Vec<Component>,
}

/// A move of an [`Automaton`].
#[derive(Clone, Debug)]
pub(crate) struct Edge {
    /// The steps that it reads.
    pub guard: Condition,
    pub target: usize,
    /// The promises that it puts off.
    pub postponed: BTreeSet<usize>,
}

/// States of an [`Automaton`] that all lead to each other.
#[derive(Clone, Debug)]
pub(crate) struct Component {
    /// In increasing order.
    pub states: Vec<usize>,
    /// The promises that some edge in it puts off. A cycle needs, for each, an edge that does not.
    pub promises: Vec<usize>,
}

/// Members of [`Tableau::formulas`]: those owed after a step, and those of them that it put off.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Debt {
    owed: BTreeSet<usize>,
    postponed: BTreeSet<usize>,
}

/// The ways to take one step towards satisfying a formula.
type Ways = IndexMap<Debt, Condition>;

#[derive(Default)]
struct Tableau {
    formulas: IndexSet<Normal>,
}

impl Automaton {
    /// The automaton that accepts the behaviours of which `formula` is true.
    pub(super) fn new(formula: Normal) -> Result<Automaton, TooLarge> {
        let mut tableau = Tableau::default();
        let start = formula.parts(All).into_iter().filter(|part| *part != Normal::Now(Condition::TRUE));
        let start: BTreeSet<usize> = start.map(|part| tableau.formulas.insert_full(part).0).collect();
        let (mut states, mut edges, mut count) = (IndexSet::from([start]), Vec::new(), 0);
        while let Some(owed) = states.get_index(edges.len()) {
            let owed: Vec<Normal> = owed.iter().map(|&formula| tableau.formulas[formula].clone()).collect();
            let ways = tableau.ways(&Normal::Join(All, owed))?;
            count += ways.len();
            if count > MAX_EDGES {
                return Err(TooLarge::Edges(MAX_EDGES));
            }
            let edge = |(Debt { owed, postponed }, guard)| Edge {
                guard,
                target: states.insert_full(owed).0,
                postponed,
            };
            edges.push(ways.into_iter().map(edge).collect());
        }
        Ok(Automaton { components: accepting_components(&edges), edges })
    }

    /// Every edge with its source.
    pub fn all_edges(&self) -> impl Iterator<Item = (usize, &Edge)> {
        self.edges.iter().enumerate().flat_map(|(source, edges)| edges.iter().map(move |edge| (source, edge)))
    }
}

impl Component {
    pub fn contains(&self, state: usize) -> bool {
        self.states.binary_search(&state).is_ok()
    }
}

fn accepting_components(edges: &[Vec<Edge>]) -> Vec<Component> {
    let mut components = Vec::new();
    let all: Vec<u32> = (0..edges.len() as u32).collect();
    let successor = |state: u32, cursor: &mut usize| {
        *cursor += 1;
        edges[state as usize].get(*cursor - 1).map(|edge| edge.target as u32)
    };
    let _ = Components::new(edges.len()).split(&all, successor, |found| {
        let mut states: Vec<usize> = found.nodes.iter().map(|&state| state as usize).collect();
        states.sort_unstable();
        let inner =
            states.iter().flat_map(|&state| &edges[state]).filter(|edge| found.contains(edge.target as u32));
        let promises: BTreeSet<usize> = inner.clone().flat_map(|edge| &edge.postponed).copied().collect();
        let is_kept = |promise| inner.clone().any(|edge| !edge.postponed.contains(promise));
        if inner.clone().next().is_some() && promises.iter().all(is_kept) {
            components.push(Component { states, promises: promises.into_iter().collect() });
        }
        ControlFlow::<()>::Continue(())
    });
    components
}

impl Tableau {
    fn ways(&mut self, formula: &Normal) -> Result<Ways, TooLarge> {
        match formula {
            Normal::Now(condition) => Ok(only(Debt::default(), condition.clone())),
            Normal::Limit(outer, condition) => {
                let inner = Normal::Modal(outer.dual(), Box::new(Normal::Now(condition.clone())));
                self.ways(&Normal::Modal(*outer, Box::new(inner)))
            }
            Normal::Modal(junction, body) => {
                let owed = BTreeSet::from([self.formulas.insert_full(formula.clone()).0]);
                let postponed = if *junction == Any { owed.clone() } else { BTreeSet::new() };
                let (now, later) = (self.ways(body)?, only(Debt { owed, postponed }, Condition::TRUE));
                if *junction == All { both(&now, &later) } else { Ok(either(now, later)) }
            }
            Normal::Join(All, parts) => {
                let start = only(Debt::default(), Condition::TRUE);
                parts.iter().try_fold(start, |ways, part| both(&ways, &self.ways(part)?))
            }
            Normal::Join(Any, parts) => {
                parts.iter().try_fold(Ways::new(), |ways, part| Ok(either(ways, self.ways(part)?)))
            }
        }
    }
}

fn only(debt: Debt, guard: Condition) -> Ways {
    let mut ways = Ways::new();
    add(&mut ways, debt, guard);
    ways
}

fn add(ways: &mut Ways, debt: Debt, guard: Condition) {
    if guard != Condition::FALSE {
        ways.entry(debt).and_modify(|known| *known = known.or(&guard)).or_insert(guard);
    }
}

fn both(these: &Ways, those: &Ways) -> Result<Ways, TooLarge> {
    if these.len().saturating_mul(those.len()) > MAX_EDGES {
        return Err(TooLarge::Edges(MAX_EDGES));
    }
    let mut ways = Ways::new();
    for (this, this_guard) in these {
        for (that, that_guard) in those {
            let debt = Debt { owed: &this.owed | &that.owed, postponed: &this.postponed | &that.postponed };
            add(&mut ways, debt, this_guard.and(that_guard));
        }
    }
    Ok(ways)
}

/// Where a step can settle everything, the ways that leave a debt are of no use, and are dropped.
fn either(mut these: Ways, those: Ways) -> Ways {
    those.into_iter().for_each(|(debt, guard)| add(&mut these, debt, guard));
    let Some(unsettled) = these.get(&Debt::default()).map(Condition::negated) else { return these };
    let mut ways = Ways::new();
    for (debt, guard) in these {
        let guard = if debt.owed.is_empty() { guard } else { guard.and(&unsettled) };
        add(&mut ways, debt, guard);
    }
    ways
}
