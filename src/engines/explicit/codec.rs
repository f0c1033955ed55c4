//! One thread's way between values and their ids, and edits made on ids alone.
//!
//! Each thread decodes its own copies of values, so threads never share a reference count. A set or
//! a map carries its id as a label, so encoding a new value costs only its new parts.

use std::sync::atomic::AtomicU32;

use smallvec::SmallVec;
use tlasym_tla::eval::{Edit, State};
use tlasym_tla::value::{Map, Set, Value};

use super::cache::Cache;
use super::store::{self, Full, Id, MISSING, Node, SEQUENCE, SET, Space, Store};

/// The ids of `FALSE` and `TRUE`.
pub(super) const BOOLEANS: [Id; 2] = [2, 6];

/// A node being put together: its shape, then its items.
pub(super) type Words = SmallVec<[Id; 32]>;

/// Encodes and decodes for one thread.
pub(crate) struct Codec<'a> {
    pub store: &'a Store,
    space: Space<'a>,
    /// The store's chunks, or empty ones until they are needed.
    chunks: Vec<&'a [AtomicU32]>,
    /// By rank, the ids of the string and of the model value.
    symbols: Vec<[Id; 2]>,
    decoded: Cache<Option<Value>>,
    /// Nodes by hash, to spare the store's locks.
    recent: Cache<Id>,
}

impl<'a> Codec<'a> {
    pub fn new(store: &'a Store) -> Self {
        Codec {
            store,
            space: Space::default(),
            chunks: Vec::new(),
            symbols: Vec::new(),
            decoded: Cache::new(15),
            recent: Cache::new(14),
        }
    }

    /// The node of an id that the store gave out.
    #[inline(always)]
    pub(super) fn node(&mut self, id: Id) -> Node<'a> {
        let number = store::chunk_of(id);
        match self.chunks.get(number) {
            Some(&chunk) if !chunk.is_empty() => Node::of(id, chunk),
            _ => Node::of(id, self.fetch(number)),
        }
    }

    #[cold]
    fn fetch(&mut self, number: usize) -> &'a [AtomicU32] {
        self.chunks.resize(self.chunks.len().max(number + 1), &[]);
        self.chunks[number] = self.store.chunk(number);
        self.chunks[number]
    }

    #[inline]
    pub fn encode(&mut self, value: &Value) -> Result<Id, Full> {
        let known = match value {
            Value::Int(number) => store::small_integer(*number),
            Value::Bool(truth) => Some(BOOLEANS[usize::from(*truth)]),
            Value::Set(set) => set.label().get(self.store.identity),
            Value::Map(map) => map.label().get(self.store.identity),
            Value::Str(symbol) | Value::Model(symbol) => {
                let ids = symbol.rank().and_then(|rank| self.symbols.get(rank as usize));
                ids.map(|ids| ids[usize::from(matches!(value, Value::Model(_)))]).filter(|&id| id != MISSING)
            }
            _ => None,
        };
        known.map_or_else(|| self.encode_new(value), Ok)
    }

    fn encode_new(&mut self, value: &Value) -> Result<Id, Full> {
        match value {
            Value::Set(set) => self.encode_set(set),
            Value::Map(map) => {
                let shape = map.key_set().map_or(Ok(SEQUENCE), |keys| self.encode_set(keys))?;
                let id = self.encode_node(shape, map.values())?;
                map.label().set(self.store.identity, id);
                Ok(id)
            }
            _ => {
                let id = self.store.atom(value)?;
                if let Value::Str(symbol) | Value::Model(symbol) = value
                    && let Some(rank) = symbol.rank().map(|rank| rank as usize)
                {
                    self.symbols.resize(self.symbols.len().max(rank + 1), [MISSING; 2]);
                    self.symbols[rank][usize::from(matches!(value, Value::Model(_)))] = id;
                }
                Ok(id)
            }
        }
    }

    fn encode_set(&mut self, set: &Set) -> Result<Id, Full> {
        if let Some(id) = set.label().get(self.store.identity) {
            return Ok(id);
        }
        let id = self.encode_node(SET, set)?;
        set.label().set(self.store.identity, id);
        Ok(id)
    }

    fn encode_node(&mut self, shape: Id, items: &[Value]) -> Result<Id, Full> {
        let mut words = Words::with_capacity(items.len() + 1);
        words.push(shape);
        for item in items {
            words.push(self.encode(item)?);
        }
        debug_assert!(
            shape != SET || items.is_sorted_by(|a, b| a < b),
            "a set is in normal order, so it has one id"
        );
        self.intern(&words)
    }

    /// The id of the node `words`.
    pub(super) fn intern(&mut self, words: &[Id]) -> Result<Id, Full> {
        let hash = store::hash(words);
        if let Some(&id) = self.recent.get(hash.into())
            && self.node(id).is(words)
        {
            return Ok(id);
        }
        let id = self.store.intern(words, hash, &mut self.space)?;
        self.recent.insert(hash.into(), id);
        Ok(id)
    }

    #[inline]
    pub fn decode(&mut self, id: Id) -> Value {
        if let Some(number) = store::as_small_integer(id) {
            return Value::Int(number);
        }
        match self.decoded.get(id.into()) {
            Some(Some(value)) => value.clone(),
            _ => self.decode_new(id),
        }
    }

    fn decode_new(&mut self, id: Id) -> Value {
        let value = if store::is_node(id) {
            let node = self.node(id);
            let keys = store::is_node(node.shape).then(|| self.decode(node.shape));
            let items = node.items().map(|item| self.decode(item));
            match &keys {
                Some(Value::Set(keys)) => Value::Map(Map::new(keys, items)),
                _ if node.shape == SET => Value::Set(Set::from_sorted(items)),
                _ => Value::Map(Map::sequence(items)),
            }
        } else {
            self.store.atom_value(id)
        };
        if let Some(label) = value.label() {
            label.set(self.store.identity, id);
        }
        self.decoded.insert(id.into(), Some(value.clone()));
        value
    }

    pub fn decode_state(&mut self, ids: &[Id]) -> State {
        ids.iter().map(|&id| self.decode(id)).collect()
    }

    /// Where the map `node` has `key`. Past the end if it does not, or is no map.
    pub(super) fn position(&mut self, node: Node, key: Id) -> usize {
        match node.shape {
            SEQUENCE => store::as_small_integer(key).map_or(usize::MAX, |index| (index - 1) as usize),
            SET => usize::MAX,
            keys => self.node(keys).items().position(|known| known == key).unwrap_or(usize::MAX),
        }
    }

    /// The value `old` with `edit` made to its part at `path`, which must exist and suit the edit.
    pub(super) fn edited(&mut self, old: Id, path: &[Id], edit: Edit, operand: Id) -> Result<Id, Full> {
        if path.is_empty() && edit == Edit::Replace {
            return Ok(operand);
        }
        let node = self.node(old);
        let mut words = Words::with_capacity(node.items().len() + 2);
        words.push(node.shape);
        for item in node.items() {
            words.push(item);
        }
        match (path, edit) {
            ([key, deeper @ ..], _) => {
                let at = self.position(node, *key) + 1;
                words[at] = self.edited(words[at], deeper, edit, operand)?;
            }
            (_, Edit::Add) => self.node(operand).items().for_each(|element| self.insert(&mut words, element)),
            (_, Edit::Remove) => {
                let removed = self.node(operand);
                words.truncate(1);
                words.extend(node.items().filter(|&element| removed.items().all(|other| other != element)));
            }
            (_, Edit::Append) => words.push(operand),
            _ => {
                return edit
                    .apply(&self.decode(old), &self.decode(operand))
                    .map_or(Err(Full), |new| self.encode(&new));
            }
        }
        if node.is(&words) { Ok(old) } else { self.intern(&words) }
    }

    /// Adds `element` to the set being put together in `words`.
    fn insert(&mut self, words: &mut Words, element: Id) {
        if !words[1..].contains(&element) {
            let value = self.decode(element);
            let at = words[1..].partition_point(|&other| self.decode(other) < value);
            words.insert(at + 1, element);
        }
    }
}
