//! What one evaluation read and wrote, in terms of slots.
//!
//! The evaluator promises the same result in every state that agrees on its [`Read`]s, and that its
//! [`Patch`]es then give the successors. A footprint turns the first into [`Need`]s that decide them, and
//! the second into an [`Effect`] that is right for every state that agrees on the needs: a slot is either
//! written with what does not depend on it, or it is read.

use std::ops::Range;
use std::rc::Rc;

use tlasym_tla::eval::{Edit, Patch, Read, Selection, Sense};
use tlasym_tla::value::Value;

use super::diagram::Fact;
use super::layout::{Decoded, Layout};
use super::shape::{Kind, Shape};
use crate::runtime::Halt;

/// All slots of some leaves, those still to be made included, or just those whose keys are selected.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Extent {
    pub leaves: Vec<Range<usize>>,
    /// With a selection, only whether a slot is empty counts.
    pub selection: Option<Rc<Selection>>,
}

/// Something that the result depends on.
pub(super) enum Need {
    /// The slot at this level.
    Slot(u32),
    All(Extent),
}

/// How one step changes a vector.
#[derive(Default)]
pub(super) struct Effect {
    /// The leaves that are emptied first.
    pub cleared: Vec<Range<usize>>,
    pub writes: Vec<Fact>,
    /// Whether the step fails an `ACTION_CONSTRAINT`.
    pub is_outside: bool,
}

/// A variable, its new value, and how that follows from the old if it does.
pub(super) type Change = (usize, Value, Option<Vec<Patch>>);

pub(super) struct Footprint<'a> {
    layout: &'a mut Layout,
    witness: &'a Decoded,
    pub needs: Vec<Need>,
    /// By leaf, whether all of it is needed.
    known: Vec<bool>,
}

impl Extent {
    pub fn of(leaves: Range<usize>) -> Extent {
        Extent { leaves: vec![leaves], selection: None }
    }
}

impl<'a> Footprint<'a> {
    /// An empty footprint, for an evaluation in the state `witness`.
    pub fn new(layout: &'a mut Layout, witness: &'a Decoded) -> Self {
        Footprint { known: vec![false; layout.leaves.len()], layout, witness, needs: Vec::new() }
    }

    /// Adds `reads`, or without them the whole state. Those of the next state are of the step `changes`.
    pub fn read_all(&mut self, reads: Option<&[Read]>, changes: &[Change]) -> Result<(), Halt> {
        let Some(reads) = reads else { return self.whole(0..self.layout.leaves.len()) };
        for Read { variable, path, sense } in reads {
            let Some(variable) = (*variable as usize).checked_sub(self.layout.variables.len()) else {
                self.read(*variable as usize, path, sense)?;
                continue;
            };
            // A part of the next state is what the step makes of that part of this one.
            let replaces = |patch: &Patch| patch.edit == Edit::Replace && path.starts_with(&patch.path);
            let is_replaced = |(changed, _, patches): &Change| {
                *changed == variable && patches.as_ref().is_none_or(|patches| patches.iter().any(replaces))
            };
            if !changes.iter().any(is_replaced) {
                self.read(
                    variable,
                    path,
                    if let Sense::Selected(_) = sense { sense } else { &Sense::Value },
                )?;
            }
        }
        Ok(())
    }

    /// Whether the witness fits the variable's shape. If not, its one slot tells all.
    fn fits(&mut self, variable: usize) -> Result<bool, Halt> {
        let (misfit, may_misfit) =
            (self.layout.variables[variable].misfit, self.layout.variables[variable].has_misfit);
        if may_misfit {
            self.whole(misfit..misfit + 1)?;
        }
        Ok(self.witness.facts[misfit].is_empty())
    }

    /// The leaves at `path`, their kind unless they are a fixed function, and the keys that go on inside.
    fn locate<'p>(&self, variable: usize, path: &'p [Value]) -> (Range<usize>, Option<Kind>, &'p [Value]) {
        let (shape, rest) = self.layout.variables[variable].shape.locate(path);
        (shape.leaves(), if let Shape::Leaf(_, kind) = shape { Some(*kind) } else { None }, rest)
    }

    fn read(&mut self, variable: usize, path: &[Value], sense: &Sense) -> Result<(), Halt> {
        let (leaves, kind, rest) = self.locate(variable, path);
        if !self.fits(variable)? || self.knows(&leaves) {
            return Ok(());
        }
        match (kind, rest, sense) {
            (Some(Kind::Function), [key, ..], _) => self.slot(leaves.start, Some(key)),
            (None | Some(Kind::Set | Kind::Function), [], Sense::Form) => Ok(()),
            (Some(Kind::Atom), [], Sense::Form) | (Some(Kind::Function), [], Sense::Bag)
                if self.layout.trust_form(leaves.start) =>
            {
                Ok(())
            }
            (None, [], Sense::Selected(selection)) if selection.keys => Ok(()),
            (Some(kind @ (Kind::Set | Kind::Function)), [], Sense::Selected(selection))
                if selection.keys == (kind == Kind::Function) =>
            {
                self.needs
                    .push(Need::All(Extent { selection: Some(selection.clone()), ..Extent::of(leaves) }));
                Ok(())
            }
            _ => self.whole(leaves),
        }
    }

    fn knows(&self, leaves: &Range<usize>) -> bool {
        !self.known[leaves.clone()].contains(&false)
    }

    fn slot(&mut self, leaf: usize, key: Option<&Value>) -> Result<(), Halt> {
        if !self.known[leaf] {
            self.needs.push(Need::Slot(self.layout.level(leaf, key)?));
        }
        Ok(())
    }

    fn whole(&mut self, leaves: Range<usize>) -> Result<(), Halt> {
        if leaves.len() == 1 && self.layout.leaves[leaves.start].kind == Kind::Atom {
            self.slot(leaves.start, None)?;
        } else if !self.knows(&leaves) {
            self.needs.push(Need::All(Extent::of(leaves.clone())));
        }
        self.known[leaves].fill(true);
        Ok(())
    }

    /// The effect of a step that makes `changes`.
    pub fn effect(&mut self, changes: &[Change]) -> Result<Effect, Halt> {
        let mut effect = Effect::default();
        for change in changes {
            self.change(change, &mut effect)?;
        }
        effect.writes.sort_unstable();
        effect.writes.dedup();
        Ok(effect)
    }

    fn change(&mut self, (variable, value, patches): &Change, effect: &mut Effect) -> Result<(), Halt> {
        let (variable, mut new) = (*variable, Vec::new());
        let (all, shaped) = (self.layout.leaves_of(variable), self.layout.variables[variable].shape.leaves());
        let fits = (self.fits(variable)?, self.layout.encode(variable, value, &mut new)?);
        new.sort_unstable();

        // The leaves and the levels whose new contents do not depend on the old.
        let (mut replaced, mut levels) = (Vec::new(), Vec::new());
        match (fits, patches) {
            ((false, _), _) => {}
            ((true, false), _) => self.whole(shaped)?,
            (_, None) => replaced.extend(shaped),
            (_, Some(patches)) => {
                for Patch { path, edit, operand } in patches {
                    let (leaves, kind, rest) = self.locate(variable, path);
                    match (kind, rest, edit, operand) {
                        (Some(Kind::Function), [key, ..], ..) => self.slot(leaves.start, Some(key))?,
                        (_, [], Edit::Replace, _) => replaced.extend(leaves),
                        (Some(Kind::Set), [], Edit::Add | Edit::Remove, Value::Set(elements)) => {
                            for element in elements {
                                levels.push(self.layout.level(leaves.start, Some(element))?);
                            }
                        }
                        (
                            Some(Kind::Function),
                            [],
                            Edit::Merge | Edit::AddBag | Edit::RemoveBag,
                            Value::Map(map),
                        ) => {
                            map.keys().iter().try_for_each(|key| self.slot(leaves.start, Some(key)))?;
                        }
                        _ => self.whole(leaves)?,
                    }
                }
            }
        }
        replaced.retain(|&leaf| !self.known[leaf]);
        levels.retain(|&level| !self.known[self.layout.leaf_at(level)]);
        let is_collection = |leaf: &&usize| self.layout.leaves[**leaf].kind != Kind::Atom;
        effect.cleared.extend(replaced.iter().filter(is_collection).map(|&leaf| leaf..leaf + 1));

        let (old, at) =
            (&self.witness.facts, |level| new.binary_search_by_key(&level, |fact| fact.level).ok());
        effect.writes.extend(new.iter().filter(|fact| {
            let leaf = self.layout.leaf_at(fact.level);
            replaced.contains(&leaf) || old[leaf].binary_search(fact).is_err()
        }));
        let kept = all.filter(|leaf| !replaced.contains(leaf)).flat_map(|leaf| &old[leaf]);
        levels.extend(kept.map(|fact| fact.level).filter(|&level| at(level).is_none()));
        effect
            .writes
            .extend(levels.into_iter().map(|level| at(level).map_or(Fact { level, value: 0 }, |at| new[at])));
        Ok(())
    }
}
