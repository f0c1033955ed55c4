//! The values met in a search, each stored once and named by a 32-bit [`Id`].
//!
//! A set or a map is a node: a shape, then the ids of its elements or values. Equal values have
//! equal ids, so a state is an array of ids and is compared exactly. Nodes lie in chunks that are
//! only appended to, and are read without a lock.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};
use std::sync::{Mutex, OnceLock, PoisonError};

use hashbrown::HashTable;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tlasym_tla::value::Value;

use crate::runtime::Halt;

/// The name of a value. Its low bits are `00` for a small integer, `10` for an atom, `1` for a node.
pub(crate) type Id = u32;

/// The id of no value.
pub(super) const MISSING: Id = u32::MAX - 1;

/// The shape of a set. That of a map with keys other than `1..n` is the id of its set of keys.
pub(super) const SET: Id = 0;

/// The shape of a sequence.
pub(super) const SEQUENCE: Id = 4;

const CHUNK_BITS: u32 = 16;
const CHUNK_WORDS: usize = 1 << CHUNK_BITS;
const SHELF_CHUNKS: usize = 1 << 7;
const SHELVES: usize = 1 << 8;
const SHARDS: usize = 64;

/// Roughly what a node costs in its hash table, in bytes.
const ENTRY_BYTES: usize = 16;

/// The memory allowed is used up.
#[derive(Debug)]
pub(crate) struct Full;

impl From<Full> for Halt {
    fn from(_: Full) -> Halt {
        Halt::OutOfMemory
    }
}

type Chunk = OnceLock<Box<[AtomicU32]>>;

/// Part of the table from contents to nodes, alone on its cache line.
#[derive(Default)]
#[repr(align(64))]
struct Shard(Mutex<HashTable<(u32, Id)>>);

/// The values of one search, shared by its threads.
pub(crate) struct Store {
    /// Tells its labels from those of other stores.
    pub identity: u32,
    atoms: Mutex<IndexSet<Value, FxBuildHasher>>,
    /// Whether one of the atoms is an infinite set.
    pub has_infinite_sets: AtomicBool,
    shelves: [OnceLock<Box<[Chunk]>>; SHELVES],
    chunks: AtomicUsize,
    shards: Box<[Shard]>,
    /// The bytes that the search has taken so far, and may take.
    used: AtomicUsize,
    limit: usize,
}

/// A stored set or map.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub shape: Id,
    items: &'a [AtomicU32],
}

/// The part of a chunk that one thread has left to fill.
#[derive(Default)]
pub(super) struct Space<'a> {
    free: &'a [AtomicU32],
    position: usize,
    nodes: usize,
}

impl<'a> Node<'a> {
    /// The node `id`, given its chunk.
    #[inline(always)]
    pub fn of(id: Id, chunk: &'a [AtomicU32]) -> Self {
        let start = (id as usize >> 1) % CHUNK_WORDS;
        let (length, shape) = (chunk[start].load(Relaxed) as usize, chunk[start + 1].load(Relaxed));
        Node { shape, items: &chunk[start + 2..start + 2 + length] }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Id {
        if index < self.items.len() { self.items[index].load(Relaxed) } else { MISSING }
    }

    #[inline(always)]
    pub fn items(&self) -> Items<'a> {
        Items(self.items)
    }

    /// Whether it is `words`: a shape and items.
    #[inline]
    pub fn is(&self, words: &[Id]) -> bool {
        let [shape, items @ ..] = words else { return false };
        self.items.len() == items.len()
            && self.shape == *shape
            && (0..items.len()).all(|index| self.get(index) == items[index])
    }
}

/// The items of a [`Node`].
pub(super) struct Items<'a>(&'a [AtomicU32]);

impl Iterator for Items<'_> {
    type Item = Id;

    #[inline(always)]
    fn next(&mut self) -> Option<Id> {
        self.0.split_off_first().map(|item| item.load(Relaxed))
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len(), Some(self.0.len()))
    }
}

impl ExactSizeIterator for Items<'_> {}

/// The number of the chunk that holds the node `id`.
#[inline(always)]
pub(super) fn chunk_of(id: Id) -> usize {
    id as usize >> 1 >> CHUNK_BITS
}

#[inline]
pub(super) fn is_node(id: Id) -> bool {
    id & 1 == 1
}

#[inline]
pub(super) fn small_integer(number: i64) -> Option<Id> {
    (-(1 << 29)..1 << 29).contains(&number).then_some((number as u32) << 2)
}

#[inline]
pub(super) fn as_small_integer(id: Id) -> Option<i64> {
    (id & 3 == 0).then_some(i64::from(id as i32 >> 2))
}

/// A hash of ids whose high and low bits are both good.
#[inline]
pub(super) fn hash(words: &[Id]) -> u32 {
    let fold = |state: u64, word: u64| {
        let product = u128::from(state ^ word) * 0x9E37_79B9_7F4A_7C15;
        product as u64 ^ (product >> 64) as u64
    };
    let (pairs, rest) = words.as_chunks::<2>();
    let state = pairs
        .iter()
        .fold(0x243F_6A88_85A3_08D3, |state, [a, b]| fold(state, u64::from(*a) << 32 | u64::from(*b)));
    fold(state, rest.first().map_or(1 << 32, |&last| last.into())) as u32
}

impl Store {
    /// A store for a search that may take `limit` bytes.
    pub fn new(limit: usize) -> Store {
        static STORES: AtomicU32 = AtomicU32::new(1);
        Store {
            identity: STORES.fetch_add(1, Relaxed),
            atoms: Mutex::new([Value::Bool(false), Value::Bool(true)].into_iter().collect()),
            has_infinite_sets: AtomicBool::new(false),
            shelves: [const { OnceLock::new() }; SHELVES],
            chunks: AtomicUsize::new(0),
            shards: (0..SHARDS).map(|_| Shard::default()).collect(),
            used: AtomicUsize::new(0),
            limit,
        }
    }

    /// Counts `bytes` against the limit.
    pub fn charge(&self, bytes: usize) -> Result<(), Full> {
        if self.used.fetch_add(bytes, Relaxed).saturating_add(bytes) > self.limit {
            Err(Full)
        } else {
            Ok(())
        }
    }

    /// Gives back `bytes` that were charged.
    pub fn refund(&self, bytes: usize) {
        self.used.fetch_sub(bytes, Relaxed);
    }

    /// The bytes charged.
    pub fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    /// The bytes that may still be charged.
    pub fn room(&self) -> usize {
        self.limit.saturating_sub(self.used())
    }

    /// The id of a value that is no small integer, listed set or map.
    pub(super) fn atom(&self, value: &Value) -> Result<Id, Full> {
        if let Value::Lazy(_) = value {
            self.has_infinite_sets.store(true, Relaxed);
        }
        let (index, new) =
            self.atoms.lock().unwrap_or_else(PoisonError::into_inner).insert_full(value.clone());
        self.charge(if new { 64 } else { 0 })?;
        if index < (MISSING >> 2) as usize { Ok((index as Id) << 2 | 2) } else { Err(Full) }
    }

    pub(super) fn atom_value(&self, id: Id) -> Value {
        self.atoms.lock().unwrap_or_else(PoisonError::into_inner)[id as usize >> 2].clone()
    }

    /// The chunk with this number, which is empty until it has been made.
    pub(super) fn chunk(&self, number: usize) -> &[AtomicU32] {
        let shelf = self.shelves[number / SHELF_CHUNKS].get();
        shelf.and_then(|shelf| shelf[number % SHELF_CHUNKS].get()).map_or(&[], |words| words)
    }

    /// The id of the node `words`, a shape and items, whose hash is `hash`.
    pub(super) fn intern<'a>(&'a self, words: &[Id], hash: u32, space: &mut Space<'a>) -> Result<Id, Full> {
        debug_assert!(
            !words.is_empty() && !words.contains(&MISSING),
            "a node is a shape and the ids of values"
        );
        let widen = |hash: u32| u64::from(hash) << 32 | u64::from(hash / SHARDS as u32);
        let mut table = self.shards[hash as usize % SHARDS].0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&(_, id)) = table.find(widen(hash), |&(known, id)| {
            known == hash && Node::of(id, self.chunk(chunk_of(id))).is(words)
        }) {
            return Ok(id);
        }
        if space.free.len() <= words.len() {
            *space = self.new_space(words.len() + 1, space.nodes)?;
        }
        let (taken, free) = space.free.split_at(words.len() + 1);
        taken[0].store(words.len() as u32 - 1, Relaxed);
        taken[1..].iter().zip(words).for_each(|(slot, &word)| slot.store(word, Relaxed));
        let id = (space.position as Id) << 1 | 1;
        *space = Space { free, position: space.position + taken.len(), nodes: space.nodes + 1 };
        table.insert_unique(widen(hash), (hash, id), |&(hash, _)| widen(hash));
        Ok(id)
    }

    /// A new chunk, after one that took `nodes`. A node too long for a chunk has a longer one to itself.
    #[cold]
    fn new_space(&self, needed: usize, nodes: usize) -> Result<Space<'_>, Full> {
        let (chunk, size) = (self.chunks.fetch_add(1, Relaxed), needed.max(CHUNK_WORDS));
        self.charge(size * size_of::<Id>() + nodes * ENTRY_BYTES)?;
        let shelf = self.shelves.get(chunk / SHELF_CHUNKS).ok_or(Full)?;
        let shelf = shelf.get_or_init(|| (0..SHELF_CHUNKS).map(|_| Chunk::new()).collect());
        let free = shelf[chunk % SHELF_CHUNKS].get_or_init(|| (0..size).map(|_| AtomicU32::new(0)).collect());
        Ok(Space { free, position: chunk << CHUNK_BITS, nodes: 0 })
    }
}
