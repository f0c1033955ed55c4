//! Compact clauses for a cone, by merging gates into their users.
//!
//! A gate is held as two sums of products over other gates: when it is false, and when it is true.
//! Each product is one clause. A gate is multiplied into its users and dropped if that makes the
//! clauses no larger. Wide conjunctions, multiplexers, exclusive ors and majorities all come out of
//! this one rule, and what remains is still a circuit: each gate's clauses define it.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::aig::{Aig, Lit, Node};

/// A conjunction, sorted.
pub(crate) type Product = SmallVec<[Lit; 4]>;
/// A disjunction.
pub(crate) type Sum = Vec<Product>;

/// The most products that a gate may have. It keeps merging linear. More would save variables at a quadratic
/// cost.
const MOST_PRODUCTS: usize = 40;
/// What a clause costs besides its literals. More favours few long clauses over many short ones.
const CLAUSE_COST: usize = 3;
/// The most users that a gate is merged into, in each pass. More users save variables, and slow the
/// translation.
const PASSES: [usize; 2] = [1, 3];

/// A node that keeps a variable.
pub(crate) struct Gate {
    pub node: usize,
    /// When it is false, and when it is true.
    sums: [Sum; 2],
}

impl Gate {
    /// Its clauses, each starting with a literal of the gate itself.
    pub(crate) fn clauses(&self) -> impl Iterator<Item = impl Iterator<Item = Lit>> {
        self.sums.iter().zip([true, false]).flat_map(move |(sum, negated)| {
            let output = Lit::of_node(self.node).negate_if(negated);
            sum.iter().map(move |product| std::iter::once(output).chain(product.iter().map(|&lit| !lit)))
        })
    }

    fn cost(&self) -> usize {
        self.sums.iter().flatten().map(|product| product.len() + CLAUSE_COST).sum()
    }

    fn operands(&self) -> impl Iterator<Item = usize> {
        self.sums.iter().flatten().flatten().map(|lit| lit.node())
    }

    /// This gate with `inner` multiplied in, unless that is too large.
    fn absorbing(&self, inner: &Gate) -> Option<Gate> {
        let [off, on] = self.sums.each_ref().map(|sum| {
            let mut result = Sum::with_capacity(sum.len() + 2);
            result.extend(
                sum.iter().filter(|product| product.iter().all(|lit| lit.node() != inner.node)).cloned(),
            );
            for product in sum {
                let Some(position) = product.iter().position(|lit| lit.node() == inner.node) else {
                    continue;
                };
                let mut rest = product.clone();
                let factors = &inner.sums[usize::from(!rest.remove(position).is_negated())];
                factors
                    .iter()
                    .filter_map(|factor| multiply(&rest, factor))
                    .for_each(|product| insert(&mut result, product));
                if result.len() > MOST_PRODUCTS {
                    return None;
                }
            }
            Some(result)
        });
        Some(Gate { node: self.node, sums: [off?, on?] })
    }
}

/// The conjunction of two products, unless it is false.
pub(crate) fn multiply(a: &Product, b: &Product) -> Option<Product> {
    let mut product: Product = a.iter().chain(b).copied().collect();
    product.sort_unstable();
    product.dedup();
    product.windows(2).all(|pair| pair[0].node() != pair[1].node()).then_some(product)
}

/// Adds a product to a sum in which none implies another.
pub(crate) fn insert(sum: &mut Sum, product: Product) {
    debug_assert!(product.is_sorted_by(|a, b| a.node() < b.node()), "a product has each node once, in order");
    let within = |small: &Product, large: &Product| {
        small.len() <= large.len() && small.iter().all(|lit| large.contains(lit))
    };
    if !sum.iter().any(|other| within(other, &product)) {
        sum.retain(|other| !within(&product, other));
        sum.push(product);
    }
}

/// Gates that define `roots` from leaves and `known` nodes, operands first.
pub(crate) fn gates(aig: &Aig, roots: &[Lit], known: impl Fn(usize) -> bool) -> Vec<Gate> {
    let mut places: FxHashMap<usize, usize> = FxHashMap::default();
    let mut gates = Vec::new();
    let mut pending: Vec<usize> = roots.iter().map(|root| root.node()).collect();
    while let Some(node) = pending.pop() {
        if let Node::And(a, b) = aig.nodes()[node]
            && !known(node)
            && places.insert(node, 0).is_none()
        {
            gates.push(Gate {
                node,
                sums: [vec![smallvec![!a], smallvec![!b]], vec![smallvec![a.min(b), a.max(b)]]],
            });
            pending.extend([a.node(), b.node()]);
        }
    }
    gates.sort_unstable_by_key(|gate| gate.node);
    for most_users in PASSES {
        places.clear();
        places.extend(gates.iter().enumerate().map(|(place, gate)| (gate.node, place)));
        for root in roots {
            places.remove(&root.node());
        }
        merge(&mut gates, &places, most_users);
    }
    gates
}

/// One pass over the gates that `places` lists.
fn merge(gates: &mut Vec<Gate>, places: &FxHashMap<usize, usize>, most_users: usize) {
    let mut users: Vec<SmallVec<[u32; 4]>> = vec![SmallVec::new(); gates.len()];
    for (user, gate) in gates.iter().enumerate() {
        for &place in gate.operands().filter_map(|operand| places.get(&operand)) {
            if users[place].len() <= most_users && users[place].last() != Some(&(user as u32)) {
                users[place].push(user as u32);
            }
        }
    }
    let mut kept = vec![true; gates.len()];
    for (place, users) in users.iter().enumerate() {
        if users.len() > most_users || !places.contains_key(&gates[place].node) {
            continue;
        }
        let before = users.iter().map(|&user| &gates[user as usize]);
        let after: Option<SmallVec<[Gate; 3]>> =
            before.clone().map(|user| user.absorbing(&gates[place])).collect();
        let allowed = before.map(Gate::cost).sum::<usize>() + gates[place].cost();
        if let Some(after) = after.filter(|after| after.iter().map(Gate::cost).sum::<usize>() <= allowed) {
            kept[place] = false;
            for (&user, gate) in users.iter().zip(after) {
                gates[user as usize] = gate;
            }
        }
    }
    let mut kept = kept.into_iter();
    gates.retain(|_| kept.next() == Some(true));
}
