//! Questions about a whole graph that need no automaton: what stays within reach, and the period.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::ControlFlow;

use super::{Graph, Label, Step, Walk};
use crate::engines::temporal::Prospect;
use crate::engines::temporal::components::Components;
use crate::runtime::{Context, Halt};

/// How near a state is to a goal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Never,
    /// Only by leaving the constraints, if at all.
    Beyond,
    Within,
}

impl Graph {
    /// Whether a step that `is_goal` can be reached from every state.
    pub(super) fn prospect_of(
        &self,
        is_goal: impl Fn(&Label) -> bool,
        context: &Context,
    ) -> Result<Prospect<Walk>, Halt> {
        let mut reaches = vec![Reach::Never; self.states()];
        let all: Vec<u32> = (0..self.states() as u32).collect();
        let successor = |state, cursor: &mut usize| {
            let rest = &self.steps_of(state)[*cursor..];
            let skipped = rest.iter().position(|&step| self.is_inside(step))?;
            *cursor += skipped + 1;
            Some(rest[skipped].target)
        };
        let _ = Components::new(all.len()).split(&all, successor, |found| {
            let after = |&step: &Step| match is_goal(self.label(step)) {
                true => Reach::Within,
                false => reaches.get(step.target as usize).copied().unwrap_or(Reach::Beyond),
            };
            let best = found.nodes.iter().flat_map(|&state| self.steps_of(state)).map(after).max();
            found.nodes.iter().for_each(|&state| reaches[state as usize] = best.unwrap_or(Reach::Within));
            context.checkpoint().map_or(ControlFlow::Break(()), ControlFlow::Continue)
        });
        context.checkpoint()?;
        Ok(match reaches.iter().min() {
            Some(Reach::Never) => {
                let walk = self.walk_to(|state| reaches[state as usize] == Reach::Never);
                Prospect::Trapped(
                    walk.ok_or_else(|| Halt::Internal("a trapped state is not reachable".to_owned()))?,
                )
            }
            Some(Reach::Beyond) => Prospect::Constrained,
            _ => Prospect::Open,
        })
    }

    fn walk_to(&self, is_end: impl Fn(u32) -> bool) -> Option<Walk> {
        let mut parents: Vec<Option<(u32, Step)>> = vec![None; self.states()];
        let mut queue: VecDeque<u32> = (0..self.initial).collect();
        let mut state = loop {
            let state = queue.pop_front()?;
            if is_end(state) {
                break state;
            }
            for &step in self.steps_of(state) {
                if step.target >= self.initial && parents.get(step.target as usize) == Some(&None) {
                    parents[step.target as usize] = Some((state, step));
                    queue.push_back(step.target);
                }
            }
        };
        let mut steps = Vec::new();
        while let Some((parent, step)) = parents[state as usize] {
            steps.push(step);
            state = parent;
        }
        steps.reverse();
        Some(Walk { start: state, steps })
    }

    /// The time by which every state can have been reached, by Dijkstra's algorithm.
    pub(super) fn latest_arrival(&self, context: &Context) -> Result<u64, Halt> {
        let unreached = |state| if self.steps_of(state).is_empty() { 0 } else { u64::MAX };
        let mut earliest: Vec<u64> = (0..self.states() as u32).map(unreached).collect();
        earliest[..self.initial as usize].fill(0);
        let mut queue: BinaryHeap<_> = (0..self.initial).map(|state| Reverse((0u64, state))).collect();
        while let Some(Reverse((time, state))) = queue.pop() {
            context.checkpoint()?;
            for &step in self.steps_of(state).iter().filter(|&&step| self.is_inside(step)) {
                let arrival = time.saturating_add(self.label(step).advance);
                if arrival < earliest[step.target as usize] {
                    earliest[step.target as usize] = arrival;
                    queue.push(Reverse((arrival, step.target)));
                }
            }
        }
        Ok(earliest.into_iter().max().unwrap_or(0))
    }
}
