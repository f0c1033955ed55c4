//! The states found so far, numbered in the order found.
//!
//! A row is a key, then the state unless the key is the state itself, then the number of its parent.
//! Keys are compared in full, so no two states are ever taken for one.

use super::store::{self, Full, Id, Store};

/// The parent of an initial state.
pub(crate) const NO_PARENT: u32 = u32::MAX;

const CHUNK_ROWS: usize = 1 << 12;

/// Where the parts of a row lie.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    /// The length of the key.
    pub key: usize,
    /// Where the state starts: 0 if it is the key.
    pub state: usize,
    /// The length of the row.
    pub row: usize,
}

impl Layout {
    /// The layout for states of `width` variables, with a key of their own if it has a length.
    pub fn new(width: usize, key: Option<usize>) -> Layout {
        Layout { key: key.unwrap_or(width), state: key.unwrap_or(0), row: key.unwrap_or(0) + width + 1 }
    }
}

/// A set of rows with distinct keys.
pub(crate) struct States {
    layout: Layout,
    chunks: Vec<Vec<Id>>,
    count: usize,
    /// Open addressing. A slot is 0, or a key's hash above one more than its row's number.
    slots: Vec<u64>,
}

/// Whether `second` starts with `first`. It may be longer, as a row is longer than its key.
#[inline]
pub(super) fn same(first: &[Id], second: &[Id]) -> bool {
    let second = &second[..first.len()];
    (0..first.len()).all(|index| first[index] == second[index])
}

impl States {
    pub fn new(layout: Layout) -> States {
        States { layout, chunks: Vec::new(), count: 0, slots: vec![0; 256] }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    fn row(&self, number: usize) -> &[Id] {
        &self.chunks[number / CHUNK_ROWS][number % CHUNK_ROWS * self.layout.row..][..self.layout.row]
    }

    #[inline]
    pub fn state(&self, number: usize) -> &[Id] {
        &self.row(number)[self.layout.state..self.layout.row - 1]
    }

    #[inline]
    pub fn parent(&self, number: usize) -> Option<usize> {
        Some(self.row(number)[self.layout.row - 1])
            .filter(|&parent| parent != NO_PARENT)
            .map(|parent| parent as usize)
    }

    /// The numbers of the states on a shortest path to this one, from an initial state.
    pub fn path(&self, number: usize) -> Vec<usize> {
        let mut path: Vec<_> = std::iter::successors(Some(number), |&number| self.parent(number)).collect();
        path.reverse();
        path
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u128::from(hash) * self.slots.len() as u128) >> 32) as usize
    }

    /// Brings what lookups of `hashes` will need into the processor's cache, many loads at a time.
    pub fn prefetch(&self, hashes: &[u32]) {
        let slots = hashes.iter().fold(0, |sum, &hash| sum ^ self.slots[self.home(hash)]);
        let first_word = |&hash: &u32| match self.slots[self.home(hash)] {
            slot if (slot >> 32) as u32 == hash && slot != 0 => self.row(slot as u32 as usize - 1)[0],
            _ => 0,
        };
        std::hint::black_box((slots, hashes.iter().map(first_word).fold(0, |sum, word| sum ^ word)));
    }

    /// The number of the row with `key`, or else the free slot for it.
    #[inline]
    fn seek(&self, key: &[Id], hash: u32) -> Result<u32, usize> {
        let mut place = self.home(hash);
        loop {
            match self.slots[place] {
                0 => return Err(place),
                slot if (slot >> 32) as u32 == hash && same(key, self.row(slot as u32 as usize - 1)) => {
                    return Ok(slot as u32 - 1);
                }
                _ => place = (place + 1) & (self.slots.len() - 1),
            }
        }
    }

    /// The number of the state whose key is that of `row`. `hash` is the key's.
    #[inline]
    pub fn find(&self, row: &[Id], hash: u32) -> Option<u32> {
        self.seek(&row[..self.layout.key], hash).ok()
    }

    /// Like [`Self::find`], but adds `row` if there is no such state.
    #[inline]
    pub fn insert(&mut self, row: &[Id], hash: u32, store: &Store) -> Result<u32, Full> {
        debug_assert_eq!((row.len(), hash), (self.layout.row, store::hash(&row[..self.layout.key])));
        let place = match self.seek(&row[..self.layout.key], hash) {
            Ok(number) => return Ok(number),
            Err(place) => place,
        };
        if self.count.is_multiple_of(CHUNK_ROWS) {
            store.charge(CHUNK_ROWS * size_of_val(row))?;
            self.chunks.push(Vec::with_capacity(CHUNK_ROWS * row.len()));
        }
        self.chunks[self.count / CHUNK_ROWS].extend_from_slice(row);
        self.count += 1;
        debug_assert!(
            self.parent(self.count - 1).is_none_or(|parent| parent < self.count - 1),
            "parents come first"
        );
        self.slots[place] = u64::from(hash) << 32 | self.count as u64;
        if self.count * 3 > self.slots.len() * 2 {
            self.grow(store)?;
        }
        Ok(self.count as u32 - 1)
    }

    /// Adds a row whose hash is not known yet.
    pub fn add(&mut self, row: &[Id], store: &Store) -> Result<u32, Full> {
        self.insert(row, store::hash(&row[..self.layout.key]), store)
    }

    #[cold]
    fn grow(&mut self, store: &Store) -> Result<(), Full> {
        let (length, bytes) = (self.slots.len(), size_of_val(&self.slots[..]));
        if length as u64 >= 1 << 32 {
            return Err(Full);
        }
        store.charge(2 * bytes)?;
        for slot in
            std::mem::replace(&mut self.slots, vec![0; 2 * length]).into_iter().filter(|&slot| slot != 0)
        {
            let mut place = self.home((slot >> 32) as u32);
            while self.slots[place] != 0 {
                place = (place + 1) & (2 * length - 1);
            }
            self.slots[place] = slot;
        }
        store.refund(bytes);
        Ok(())
    }
}
