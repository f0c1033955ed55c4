//! States as sparse vectors: which slot holds what.
//!
//! A variable is taken apart into leaves by its [`Shape`]. A leaf has one slot, or one for each element or
//! key seen in it. A value that does not fit the shape goes whole into the variable's *misfit* slot, and
//! its leaves are empty. So every state has exactly one vector, and keeps it as slots are added.
//!
//! What has been true of every value so far, such as that none was a misfit, need not be asked of a state.
//! The first value of which it is false sets [`Layout::surprised`], and what was learnt is dropped.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tlasym_tla::eval::{MAX_COPIES, State};
use tlasym_tla::value::Value;

use super::diagram::Fact;
use super::order::{MAX_SLOTS, Order, slot_at};
use super::shape::{Kind, Shape};
use crate::runtime::Halt;

/// The value in the slot of an element that its set has.
pub(super) const PRESENT: u32 = 1;

pub(super) struct Variable {
    pub shape: Shape,
    /// The leaf for values that do not fit. Those of the shape follow it.
    pub misfit: usize,
    pub has_misfit: bool,
}

pub(super) struct Leaf {
    pub variable: usize,
    pub path: Vec<Value>,
    pub kind: Kind,
    /// Its slots, by element or key.
    slots: FxHashMap<Option<Value>, u32>,
    /// A bit for each [`form`] seen in an atom, or among a function's values.
    forms: u8,
    is_trusted: bool,
}

pub(super) struct Slot {
    pub leaf: usize,
    /// The element or the key.
    pub key: Option<Value>,
}

pub(super) struct Layout {
    pub variables: Vec<Variable>,
    pub leaves: Vec<Leaf>,
    pub slots: Vec<Slot>,
    pub order: Order,
    values: IndexSet<Value, FxBuildHasher>,
    pub surprised: bool,
}

/// A state both as facts and as values. Parts that the state before it had too are not built again.
#[derive(Default)]
pub(super) struct Decoded {
    pub state: State,
    /// By leaf, its facts in order.
    pub facts: Vec<Vec<Fact>>,
    parts: Vec<Value>,
    spare: Vec<Vec<Fact>>,
}

/// The form of a number of copies, in a function.
const COPIES: u8 = 1;

/// What an edit can tell of a value without reading it.
fn form(kind: Kind, value: &Value) -> u8 {
    match (kind, value) {
        (Kind::Function, Value::Int(1..=MAX_COPIES)) => COPIES,
        (Kind::Atom, Value::Set(_)) => 2,
        (Kind::Atom, Value::Map(_)) => 4,
        _ => 8,
    }
}

impl Layout {
    /// A layout that suits `sample`, whose states have `width` variables.
    pub fn new(width: usize, sample: &[State]) -> Layout {
        let (mut variables, mut leaves) = (Vec::new(), Vec::new());
        for variable in 0..width {
            let mut add = |path: &[Value], kind, values: &[&Value]| {
                let forms = values.iter().fold(0, |forms, value| match (kind, value) {
                    (Kind::Function, Value::Map(map)) => {
                        map.values().iter().fold(forms, |forms, entry| forms | form(kind, entry))
                    }
                    _ => forms | form(kind, value),
                });
                let (path, slots) = (path.to_vec(), FxHashMap::default());
                leaves.push(Leaf { variable, path, kind, slots, forms, is_trusted: false });
                leaves.len() - 1
            };
            let misfit = add(&[], Kind::Atom, &[]);
            let shape =
                Shape::guess(&mut sample.iter().map(|state| &state[variable]), &mut Vec::new(), &mut add);
            variables.push(Variable { shape, misfit, has_misfit: false });
        }
        let order = Order::new(variables.iter().map(|variable| &variable.shape));
        Layout { variables, leaves, slots: Vec::new(), order, values: IndexSet::default(), surprised: false }
    }

    /// The level of the slot of a leaf, or of one of its elements or keys.
    pub fn level(&mut self, leaf: usize, key: Option<&Value>) -> Result<u32, Halt> {
        let (Leaf { variable, path, slots, .. }, key) = (&mut self.leaves[leaf], key.cloned());
        if let Some(&slot) = slots.get(&key) {
            return Ok(self.order.level(slot as usize));
        }
        if self.slots.len() == MAX_SLOTS {
            return Err(Halt::OutOfMemory);
        }
        self.order.add_slot(*variable, path, key.as_ref());
        slots.insert(key.clone(), self.slots.len() as u32);
        self.slots.push(Slot { leaf, key });
        Ok(self.order.level(self.slots.len() - 1))
    }

    pub fn leaf_at(&self, level: u32) -> usize {
        self.slots[slot_at(level)].leaf
    }

    /// All leaves of a variable, that for misfits too.
    pub fn leaves_of(&self, variable: usize) -> Range<usize> {
        let Variable { shape, misfit, .. } = &self.variables[variable];
        *misfit..shape.leaves().end
    }

    /// Whether an atom has had one form only, or a function has always been a bag. Any change will surprise.
    pub fn trust_form(&mut self, leaf: usize) -> bool {
        let leaf = &mut self.leaves[leaf];
        leaf.is_trusted =
            if leaf.kind == Kind::Atom { leaf.forms.is_power_of_two() } else { leaf.forms <= COPIES };
        leaf.is_trusted
    }

    /// About the memory that slots and values take.
    pub fn bytes(&self) -> usize {
        200 * (self.slots.len() + self.values.len())
    }

    /// Appends the facts of `value` in `variable`, in any order, and says whether it fits the shape.
    pub fn encode(&mut self, variable: usize, value: &Value, facts: &mut Vec<Fact>) -> Result<bool, Halt> {
        let (Variable { shape, misfit, has_misfit }, mut parts) = (&mut self.variables[variable], Vec::new());
        let misfit = *misfit;
        if !shape.split(value, &mut parts) {
            self.surprised |= !std::mem::replace(has_misfit, true);
            facts.push(self.fact(misfit, None, value)?);
            return Ok(false);
        }
        for (leaf, part) in (misfit + 1..).zip(parts) {
            match (self.leaves[leaf].kind, part) {
                (Kind::Set, Value::Set(set)) => {
                    for element in set {
                        facts.push(Fact { level: self.level(leaf, Some(element))?, value: PRESENT });
                    }
                }
                (Kind::Function, Value::Map(map)) => {
                    for (key, entry) in map.iter() {
                        facts.push(self.fact(leaf, Some(key), entry)?);
                    }
                }
                _ => facts.push(self.fact(leaf, None, part)?),
            }
        }
        Ok(true)
    }

    /// The facts of a whole state, in order.
    pub fn encode_state(&mut self, state: &[Value]) -> Result<Vec<Fact>, Halt> {
        let mut facts = Vec::new();
        for (variable, value) in state.iter().enumerate() {
            self.encode(variable, value, &mut facts)?;
        }
        facts.sort_unstable();
        Ok(facts)
    }

    fn fact(&mut self, leaf: usize, key: Option<&Value>, value: &Value) -> Result<Fact, Halt> {
        let Leaf { kind, forms, is_trusted, .. } = &mut self.leaves[leaf];
        let form = form(*kind, value);
        self.surprised |= *forms & form == 0 && form != COPIES && std::mem::take(is_trusted);
        *forms |= form;
        let number =
            self.values.get_index_of(value).unwrap_or_else(|| self.values.insert_full(value.clone()).0);
        // Newer values come first in a diagram, where adding one rebuilds nothing.
        let value = u32::try_from(number + 1).map_err(|_| Halt::OutOfMemory)?.wrapping_neg();
        Ok(Fact { level: self.level(leaf, key)?, value })
    }

    /// Makes `decoded` the state that has `facts`, which are in order.
    pub fn decode(&self, facts: &[Fact], decoded: &mut Decoded) {
        let is_first = decoded.facts.is_empty();
        if is_first {
            decoded.state = vec![Value::Bool(false); self.variables.len()];
            decoded.parts = vec![Value::Bool(false); self.leaves.len()];
            decoded.facts = vec![Vec::new(); self.leaves.len()];
            decoded.spare = decoded.facts.clone();
        }
        std::mem::swap(&mut decoded.facts, &mut decoded.spare);
        decoded.facts.iter_mut().for_each(Vec::clear);
        facts.iter().for_each(|fact| decoded.facts[self.leaf_at(fact.level)].push(*fact));
        for (variable, Variable { shape, misfit, .. }) in self.variables.iter().enumerate() {
            let mut is_changed = false;
            for leaf in self.leaves_of(variable) {
                if is_first || decoded.facts[leaf] != decoded.spare[leaf] {
                    (decoded.parts[leaf], is_changed) = (self.part(leaf, &decoded.facts[leaf]), true);
                }
            }
            if is_changed {
                let fits = decoded.facts[*misfit].is_empty();
                decoded.state[variable] =
                    if fits { shape.join(&decoded.parts) } else { decoded.parts[*misfit].clone() };
            }
        }
    }

    fn part(&self, leaf: usize, facts: &[Fact]) -> Value {
        let key = |fact: &Fact| self.slots[slot_at(fact.level)].key.clone();
        let value = |fact: &Fact| self.values[!fact.value as usize].clone();
        match self.leaves[leaf].kind {
            Kind::Atom => facts.first().map_or(Value::Bool(false), value),
            Kind::Set => Value::set(facts.iter().filter_map(key)),
            Kind::Function => Value::map(facts.iter().filter_map(|fact| Some((key(fact)?, value(fact))))),
        }
    }
}
