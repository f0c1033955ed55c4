//! Merging many small diagrams into a few, as long as their sizes add up and do not multiply.
//!
//! Neighbours are merged in a balanced tree. When a pair does not merge, the heavier one is set aside
//! and the lighter one tries again a round later.

use super::Result;

/// The union of some items.
#[derive(Clone)]
pub struct Cluster<T> {
    /// The union.
    pub item: T,
    /// The sum of the sizes of the items in it.
    pub weight: usize,
}

/// How many of the clusters that are already there a new one tries to join. More leaves fewer clusters to
/// apply, and wastes more failed unions.
const ATTEMPTS: usize = 3;
/// The extra nodes that any union may have, so that tiny items always merge. More gives fewer but larger
/// clusters.
const LEAST_SLACK: usize = 200;

/// Adds `items` to `clusters`. A union may have twice the nodes of its items, and `slack` more.
/// `unite` gives the union of two unless it has more than so many nodes.
pub fn merge<T: Clone>(
    clusters: &mut Vec<Cluster<T>>,
    mut items: Vec<Cluster<T>>,
    slack: usize,
    mut unite: impl FnMut(&T, &T, usize) -> Result<Option<T>>,
) -> Result<()> {
    let mut join = |a: &Cluster<T>, b: &Cluster<T>| {
        let weight = a.weight + b.weight;
        Ok(unite(&a.item, &b.item, 2 * weight + slack.max(LEAST_SLACK))?.map(|item| Cluster { item, weight }))
    };
    let mut finished = Vec::new();
    while items.len() > 1 {
        let mut merged = Vec::new();
        for pair in items.chunks(2) {
            let [a, b] = pair else {
                merged.extend_from_slice(pair);
                continue;
            };
            if let Some(both) = join(a, b)? {
                merged.push(both);
            } else {
                let (light, heavy) = if a.weight < b.weight { (a, b) } else { (b, a) };
                merged.push(light.clone());
                finished.push(heavy.clone());
            }
        }
        items = merged;
    }
    let earlier = clusters.len();
    'items: for new in finished.into_iter().chain(items) {
        for old in clusters[..earlier].iter_mut().rev().take(ATTEMPTS) {
            if let Some(both) = join(old, &new)? {
                *old = both;
                continue 'items;
            }
        }
        clusters.push(new);
    }
    Ok(())
}
