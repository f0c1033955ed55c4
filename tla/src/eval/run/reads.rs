//! Reading the states, and recording which parts of them a tracked evaluation depends on.
//!
//! Two states that agree on every [`Read`] give the same result, so a search can reuse it. A new
//! value that only edits the old one, as `[f EXCEPT ![k] = e]` does, is recorded as [`Patch`]es: it
//! then depends on nothing else in `f`.

use std::rc::Rc;

use smallvec::SmallVec;

use super::actions::Next;
use super::functions::entry_of;
use super::select::Selection;
use super::{Locate, Outcome, Values};
use crate::eval::code::{Node, Op, Slot, Update};
use crate::eval::{Evaluator, Fault, operators};
use crate::ir::Builtin;
use crate::source::Span;
use crate::value::{Map, Value};

/// The keys that lead from a variable to a part of it.
pub(super) type Path = SmallVec<[Value; 2]>;

/// The most copies of an element in a bag that is edited by a [`Patch`].
pub const MAX_COPIES: i64 = 1 << 28;

/// How many of the latest reads a new one is compared with, to drop it as a repeat. More leaves shorter lists
/// of reads, and slows each read.
const RECENT_READS: usize = 6;

/// The size up to which an unlisted set is listed to be the operand of a [`Patch`]. More makes more steps
/// reusable, and lists more.
const LISTED_OPERAND: u128 = 64;

/// Something that an evaluation looked at.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Read {
    /// The variable. Those of a given next state are numbered after those of the current one.
    pub variable: u32,
    /// The keys applied to it. They may lead nowhere.
    pub path: Path,
    /// What was noticed there.
    pub sense: Sense,
}

/// How much of a value a [`Read`] depends on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sense {
    /// All of it.
    Value,
    /// That it exists, and whether it is a listed set, a sequence, another function, or none of these.
    Form,
    /// Whether it is a function whose values are all from 1 to [`MAX_COPIES`].
    Bag,
    /// That it has elements or keys to select from, and which are selected.
    Selected(Rc<Selection>),
}

/// A change to a part of a variable. The part exists in every state that agrees on the [`Read`]s.
#[derive(Clone, Debug)]
pub struct Patch {
    /// The keys that lead to the part.
    pub path: Path,
    /// The change.
    pub edit: Edit,
    /// The operand of the change.
    pub operand: Value,
}

/// How a [`Patch`] makes the new part from the old and its operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Edit {
    /// The operand.
    Replace,
    /// The union of two listed sets.
    Add,
    /// The difference of two listed sets.
    Remove,
    /// The sequence with the operand at its end.
    Append,
    /// `@@` on two functions, the old one first.
    Merge,
    /// The sum of two bags.
    AddBag,
    /// The difference of two bags.
    RemoveBag,
}

impl Edit {
    /// The new part, if `old` and `operand` suit the edit.
    pub fn apply(self, old: &Value, operand: &Value) -> Option<Value> {
        let is_bag =
            |map: &Map| map.values().iter().all(|copies| matches!(copies, Value::Int(1..=MAX_COPIES)));
        match (self, old, operand) {
            (Edit::Replace, ..) => Some(operand.clone()),
            (Edit::Add, Value::Set(old), Value::Set(added)) => Some(Value::Set(old.union(added))),
            (Edit::Remove, Value::Set(old), Value::Set(removed)) => Some(Value::Set(old.difference(removed))),
            (Edit::Append, ..) => operators::sequences::append(old, operand).ok(),
            (Edit::Merge, ..) => operators::functions::merge(old, operand).ok(),
            (Edit::AddBag, _, Value::Map(bag)) if is_bag(bag) => {
                operators::library::add_bags(&[old.clone(), operand.clone()])
            }
            (Edit::RemoveBag, _, Value::Map(bag)) if is_bag(bag) => {
                operators::library::subtract_bags(&[old.clone(), operand.clone()])
            }
            _ => None,
        }
    }

    fn needs(self) -> Sense {
        if let Edit::AddBag | Edit::RemoveBag = self { Sense::Bag } else { Sense::Form }
    }

    fn inverse(self) -> Option<Edit> {
        match self {
            Edit::Add => Some(Edit::Remove),
            Edit::Remove => Some(Edit::Add),
            Edit::AddBag => Some(Edit::RemoveBag),
            Edit::RemoveBag => Some(Edit::AddBag),
            _ => None,
        }
    }

    /// The edit that `op` makes, with the code for what is edited and for the operand.
    fn of(op: &Op) -> Option<(Edit, &Node, &Node)> {
        match op {
            Op::Binary(Builtin::Union, base, operand) => Some((Edit::Add, base, operand)),
            Op::Binary(Builtin::Difference, base, operand) => Some((Edit::Remove, base, operand)),
            Op::Binary(Builtin::Append, base, operand) => Some((Edit::Append, base, operand)),
            Op::Binary(Builtin::Merge, base, operand) => Some((Edit::Merge, base, operand)),
            Op::Native(native, operands, _) => Some((native.edit?, operands.first()?, operands.get(1)?)),
            _ => None,
        }
    }
}

/// A part of a variable that is being given its next value.
struct Target<'a> {
    variable: u32,
    path: &'a [Value],
    old: &'a Value,
}

/// Whether `node` is a variable or an `@`, with keys applied to it.
pub(super) fn is_place(node: &Node) -> bool {
    match &node.op {
        Op::Field(map, ..) | Op::Apply(map, _) => is_place(map),
        op => matches!(op, Op::Current(_) | Op::Next(_) | Op::Old(_)),
    }
}

/// Whether one path leads into the other.
fn overlap(first: &[Value], second: &[Value]) -> bool {
    first.iter().zip(second).all(|(first, second)| first == second)
}

impl Evaluator<'_> {
    /// Records a read, if reads are being tracked.
    pub(super) fn note(&mut self, variable: u32, path: &[Value], sense: Sense) {
        let same = |read: &Read| {
            read.variable == variable
                && *read.path == *path
                && (read.sense == sense || read.sense == Sense::Value)
        };
        let recent = self.reads_floor.max(self.reads.len().saturating_sub(RECENT_READS));
        if self.tracking && !self.reads[recent..].iter().any(same) {
            self.reads.push(Read { variable, path: path.into(), sense });
        }
    }

    /// Removes the repeats among the reads from `start` on, and copies them.
    pub(super) fn distinct_reads_since(&mut self, start: usize) -> Vec<Read> {
        let distinct: indexmap::IndexSet<Read, rustc_hash::FxBuildHasher> =
            self.reads.drain(start..).collect();
        self.reads.extend(distinct);
        self.reads[start..].to_vec()
    }

    pub(super) fn whole_current(&mut self, variable: u32, span: Span) -> Outcome<Value> {
        self.read_current(variable, &[], Sense::Value, span)
    }

    pub(super) fn whole_next(&mut self, variable: u32, span: Span) -> Outcome<Value> {
        self.read_next(variable, &[], Sense::Value, span)
    }

    /// The whole of a variable, of which the part at `path` is about to be used.
    fn read_current(&mut self, variable: u32, path: &[Value], sense: Sense, span: Span) -> Outcome<Value> {
        self.note(variable, path, sense);
        match self.current.get(variable as usize) {
            Some(Some(value)) => Ok(value.clone()),
            _ => self.too_early(variable, "", span),
        }
    }

    fn read_next(&mut self, variable: u32, path: &[Value], sense: Sense, span: Span) -> Outcome<Value> {
        match self.next[variable as usize] {
            Next::Same => self.note(variable, path, sense),
            Next::Given(_) => self.note(variable + self.next.len() as u32, path, sense),
            Next::Patched(_) => self.note(variable, &[], Sense::Value),
            Next::Made(_) | Next::Unset => {}
        }
        match self.next_value(variable as usize) {
            Some(value) => Ok(value.clone()),
            None => self.too_early(variable, if self.current.is_empty() { "" } else { "'" }, span),
        }
    }

    #[cold]
    fn too_early(&self, variable: u32, prime: &str, span: Span) -> Outcome<Value> {
        let mut names = self.program.variables.iter().chain(&self.program.mapped_variables);
        let name = names.nth(variable as usize).map_or("", String::as_str);
        Err(Fault::Undetermined(format!("{name}{prime} is read before it has a value"))).at(span)
    }

    /// Evaluates the keys of a place into `path`, and gives what they are applied to.
    pub(super) fn root<'n>(&mut self, node: &'n Node, path: &mut Path) -> Outcome<&'n Node> {
        let (Op::Field(map, ..) | Op::Apply(map, _)) = &node.op else { return Ok(node) };
        let root = self.root(map, path)?;
        path.push(match &node.op {
            Op::Apply(_, key) => self.element(key)?,
            Op::Field(_, key, _) => key.clone(),
            _ => return Ok(node),
        });
        Ok(root)
    }

    /// The part of a state that the `@` in `slot` stands for, if it is being tracked.
    fn place_of(&self, slot: Slot) -> Option<&(usize, u32, Path)> {
        self.olds.iter().rev().find(|(position, ..)| *position == self.base + slot as usize)
    }

    /// The value of a node for which [`is_place`] holds.
    pub(super) fn read(&mut self, node: &Node) -> Outcome<Value> {
        self.sense(node, Sense::Value)
    }

    /// Like [`Self::read`], for a use that notices only `sense`.
    #[inline(never)]
    pub(super) fn sense(&mut self, node: &Node, sense: Sense) -> Outcome<Value> {
        let mut path = Path::new();
        let root = self.root(node, &mut path)?;
        let whole = match root.op {
            Op::Current(variable) => self.read_current(variable, &path, sense, root.span)?,
            Op::Next(variable) => self.read_next(variable, &path, sense, root.span)?,
            Op::Old(slot) => {
                if let Some((_, variable, mut full)) = self.place_of(slot).cloned() {
                    full.extend(path.iter().cloned());
                    self.note(variable, &full, sense);
                }
                self.cell(slot).value.clone()
            }
            _ => self.value(root)?,
        };
        path.iter().try_fold(&whole, |part, key| entry_of(part, key, node.span)).cloned()
    }

    /// The next value of `variable`, which `node` gives, as patches if it only edits the present one.
    pub(super) fn tracked_next(&mut self, variable: u32, node: &Node) -> Outcome<Next> {
        let Some(Some(old)) = self.current.get(variable as usize).cloned() else {
            return self.element(node).map(Next::Made);
        };
        let mut patches = Vec::new();
        Ok(match self.edited(node, &Target { variable, path: &[], old: &old }, &mut patches)? {
            Some(value) => Next::Patched(Box::new((value, patches))),
            None => Next::Made(self.element(node)?),
        })
    }

    /// The value of `node`, if that is the target with edits, which then join `patches`.
    fn edited(&mut self, node: &Node, target: &Target, patches: &mut Vec<Patch>) -> Outcome<Option<Value>> {
        match &node.op {
            Op::Named(_, _, code) => self.edited(code, target, patches),
            Op::Forget(slots, body) => {
                self.forget(slots);
                self.edited(body, target, patches)
            }
            Op::If(condition, then, otherwise) => {
                let branch = if self.truth(condition)? { then } else { otherwise };
                self.edited(branch, target, patches)
            }
            Op::Except(base, updates) => match self.edited(base, target, patches)? {
                Some(base) => {
                    let update =
                        |result, update| self.tracked_update(result, update, target, patches, node.span);
                    updates.iter().try_fold(base, update).map(Some)
                }
                None => Ok(None),
            },
            op if Edit::of(op).is_some() => self.tracked_edit(node, target, patches),
            _ if is_place(node) => {
                let mut path = Path::new();
                let is_target = match self.root(node, &mut path)?.op {
                    Op::Current(variable) => variable == target.variable && *path == *target.path,
                    Op::Old(slot) => self.place_of(slot).is_some_and(|(_, variable, start)| {
                        *variable == target.variable && start.iter().chain(&path).eq(target.path)
                    }),
                    _ => false,
                };
                Ok(is_target.then(|| target.old.clone()))
            }
            _ => Ok(None),
        }
    }

    fn tracked_edit(
        &mut self,
        node: &Node,
        target: &Target,
        patches: &mut Vec<Patch>,
    ) -> Outcome<Option<Value>> {
        let Some((edit, base, operand)) = Edit::of(&node.op) else { return Ok(None) };
        let earlier = patches.len();
        let Some(base) = self.edited(base, target, patches)? else { return Ok(None) };
        // What is noticed of the old value must show that this edit suits, after the earlier ones too.
        let sense = if self.split.is_on && edit == Edit::Append { Sense::Value } else { edit.needs() };
        let suits =
            patches[earlier..].iter().all(|patch| patch.edit == edit || patch.edit.inverse() == Some(edit))
                && (sense != Sense::Bag || edit.apply(target.old, target.old).is_some());
        self.note(target.variable, target.path, sense);
        let operand = self.value(operand)?;
        let operand = if operand.size().is_some_and(|size| size <= LISTED_OPERAND) {
            self.listed(operand, node.span)?
        } else {
            operand
        };
        let result = edit.apply(&base, &operand).filter(|_| suits && !matches!(operand, Value::Lazy(_)));
        let (edit, operand, result) = match result {
            Some(result) => (edit, operand, result),
            None => {
                let result = self.element(node)?;
                self.note(target.variable, target.path, Sense::Value);
                (Edit::Replace, result.clone(), result)
            }
        };
        patches.push(Patch { path: target.path.into(), edit, operand });
        Ok(Some(result))
    }

    fn tracked_update(
        &mut self,
        base: Value,
        update: &Update,
        target: &Target,
        patches: &mut Vec<Patch>,
        span: Span,
    ) -> Outcome<Value> {
        let keys = self.values(&update.path, Self::element)?;
        let path: Values = target.path.iter().chain(&keys).cloned().collect();
        let variable = target.variable;
        let untouched = !patches.iter().any(|patch| overlap(&patch.path, &path));
        let mut exists = false;
        let result = self.updated(&base, &keys, span, &mut |this, old| {
            exists = true;
            if let Some(slot) = update.old {
                this.cell(slot).value = old.clone();
            }
            this.note(variable, &path, Sense::Form);
            let olds = this.olds.len();
            this.olds.extend(update.old.map(|slot| (this.base + slot as usize, variable, path[..].into())));
            let edited = match untouched {
                true => this.edited(&update.value, &Target { variable, path: &path, old }, patches),
                false => Ok(None),
            };
            let value = edited.transpose().unwrap_or_else(|| {
                let operand = this.element(&update.value)?;
                patches.push(Patch { path: path[..].into(), edit: Edit::Replace, operand: operand.clone() });
                Ok(operand)
            });
            this.olds.truncate(olds);
            value
        });
        if !(exists && untouched) {
            self.note(variable, &[], Sense::Value);
        }
        Ok(result?.unwrap_or(base))
    }
}
