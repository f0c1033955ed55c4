//! Strongly connected components, by Tarjan's algorithm without recursion.
//!
//! A node's rank is its height on the stack, so one number a node serves as index, as the mark of
//! being on the stack, and as the mark of lying outside the subgraph that is being split.

use std::ops::ControlFlow;

const UNSEEN: u32 = 0;
const OUTSIDE: u32 = u32::MAX;

/// The working memory for splitting subgraphs of one graph, which has fewer than 2^32 - 1 nodes.
pub(crate) struct Components {
    ranks: Vec<u32>,
}

/// A component that has just been found.
pub(crate) struct Found<'a> {
    pub nodes: &'a [u32],
    ranks: &'a [u32],
    /// The height of the stack below it.
    floor: u32,
}

impl Found<'_> {
    pub fn contains(&self, node: u32) -> bool {
        (self.floor + 1..OUTSIDE).contains(&self.ranks[node as usize])
    }
}

/// A node whose successors are being visited.
struct Visit {
    node: u32,
    /// The lowest rank that it is known to reach.
    lowest: u32,
    cursor: usize,
}

impl Components {
    pub fn new(nodes: usize) -> Components {
        Components { ranks: vec![OUTSIDE; nodes] }
    }

    /// Hands `each` the components of the subgraph on `members`, successors first. `successor` lists
    /// those of a node by moving a cursor on from 0. After a break, `self` is of no more use.
    pub fn split<B>(
        &mut self,
        members: &[u32],
        mut successor: impl FnMut(u32, &mut usize) -> Option<u32>,
        mut each: impl FnMut(Found) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let ranks = &mut self.ranks[..];
        members.iter().for_each(|&member| ranks[member as usize] = UNSEEN);
        let (mut stack, mut visits) = (Vec::new(), Vec::<Visit>::new());
        let mut roots = members.iter().copied();
        loop {
            let next = match visits.last_mut() {
                Some(visit) => successor(visit.node, &mut visit.cursor),
                None => roots.next(),
            };
            let rank = match next {
                Some(node) if ranks[node as usize] == UNSEEN => {
                    stack.push(node);
                    ranks[node as usize] = stack.len() as u32;
                    visits.push(Visit { node, lowest: stack.len() as u32, cursor: 0 });
                    continue;
                }
                Some(node) => ranks[node as usize],
                None => {
                    let Some(Visit { node, lowest, .. }) = visits.pop() else {
                        return ControlFlow::Continue(());
                    };
                    if lowest == ranks[node as usize] {
                        let floor = lowest - 1;
                        each(Found { nodes: &stack[floor as usize..], ranks, floor })?;
                        stack.drain(floor as usize..).for_each(|done| ranks[done as usize] = OUTSIDE);
                    }
                    lowest
                }
            };
            if let Some(visit) = visits.last_mut() {
                visit.lowest = visit.lowest.min(rank);
            }
        }
    }
}
