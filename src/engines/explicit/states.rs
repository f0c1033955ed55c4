//! The states found so far, numbered in the order found.
//!
//! A row is a key, then the state unless the key is the state itself, then the number of its parent.
//! Keys are compared in full, so no two states are ever taken for one. All but the newest rows are packed.

use std::collections::VecDeque;

use super::codec::Words;
use super::packing::{Packed, Packer};
use super::store::{self, Full, Id, Store};

/// The parent of an initial state.
pub(crate) const NO_PARENT: u32 = u32::MAX;

const CHUNK_ROWS: usize = 1 << 12;
const FIRST_SLOTS: usize = 256;

/// The bytes of the newest rows that are not packed. More spares larger searches that work, and takes memory.
const LOOSE_BYTES: usize = 32 << 20;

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
    packer: Packer,
    /// The chunks of rows: the old ones, then at most `most_loose` new ones.
    packed: Vec<Packed>,
    loose: VecDeque<Vec<Id>>,
    most_loose: usize,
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
        States {
            layout,
            packer: Packer::new(layout.row),
            packed: Vec::new(),
            loose: VecDeque::new(),
            most_loose: LOOSE_BYTES.div_ceil(CHUNK_ROWS * layout.row * size_of::<Id>()),
            count: 0,
            slots: vec![0; FIRST_SLOTS],
        }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// The row, or the packed chunk that has it.
    #[inline(always)]
    fn row(&self, number: usize) -> Result<&[Id], &Packed> {
        match self.packed.get(number / CHUNK_ROWS) {
            Some(packed) => Err(packed),
            None => {
                let chunk = &self.loose[number / CHUNK_ROWS - self.packed.len()];
                Ok(&chunk[number % CHUNK_ROWS * self.layout.row..][..self.layout.row])
            }
        }
    }

    #[inline]
    pub fn state(&self, number: usize) -> Words {
        let columns = self.layout.state..self.layout.row - 1;
        match self.row(number) {
            Ok(row) => Words::from_slice(&row[columns]),
            Err(packed) => {
                self.packer.unpack(packed, number % CHUNK_ROWS, columns.start).take(columns.len()).collect()
            }
        }
    }

    #[inline]
    pub fn parent(&self, number: usize) -> Option<usize> {
        let last = self.layout.row - 1;
        self.row(number)
            .map_or_else(
                |packed| self.packer.unpack(packed, number % CHUNK_ROWS, last).next(),
                |row| Some(row[last]),
            )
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
            slot if (slot >> 32) as u32 == hash && slot != 0 => {
                let number = slot as u32 as usize - 1;
                self.row(number).map_or_else(|packed| packed.touch(number % CHUNK_ROWS).into(), |row| row[0])
            }
            _ => 0,
        };
        std::hint::black_box((slots, hashes.iter().map(first_word).fold(0, |sum, word| sum ^ word)));
    }

    #[inline]
    fn has_key(&self, number: usize, key: &[Id]) -> bool {
        match self.row(number) {
            Ok(row) => same(key, row),
            Err(packed) => {
                key.iter().zip(self.packer.unpack(packed, number % CHUNK_ROWS, 0)).all(|(&a, b)| a == b)
            }
        }
    }

    /// The number of the row with `key`, or else the free slot for it.
    #[inline]
    fn seek(&self, key: &[Id], hash: u32) -> Result<u32, usize> {
        let mut place = self.home(hash);
        loop {
            match self.slots[place] {
                0 => return Err(place),
                slot if (slot >> 32) as u32 == hash && self.has_key(slot as u32 as usize - 1, key) => {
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
            self.add_chunk(store)?;
        }
        self.loose[self.count / CHUNK_ROWS - self.packed.len()].extend_from_slice(row);
        self.count += 1;
        debug_assert!(
            self.parent(self.count - 1).is_none_or(|parent| parent < self.count - 1),
            "parents come first"
        );
        self.slots[place] = u64::from(hash) << 32 | self.count as u64;
        if self.count * 4 > self.slots.len() * 3 {
            self.grow(store)?;
        }
        Ok(self.count as u32 - 1)
    }

    /// Adds a row whose hash is not known yet.
    pub fn add(&mut self, row: &[Id], store: &Store) -> Result<u32, Full> {
        self.insert(row, store::hash(&row[..self.layout.key]), store)
    }

    /// The bytes that were charged for it.
    pub fn bytes(&self) -> usize {
        let loose = self.loose.len() * CHUNK_ROWS * self.layout.row * size_of::<Id>();
        loose + self.packed.iter().map(Packed::size).sum::<usize>() + size_of_val(&self.slots[FIRST_SLOTS..])
    }

    /// Makes room for more rows, by packing the oldest loose ones if there are enough of those.
    #[cold]
    fn add_chunk(&mut self, store: &Store) -> Result<(), Full> {
        let oldest = if self.loose.len() < self.most_loose { None } else { self.loose.pop_front() };
        let Some(mut chunk) = oldest else {
            self.loose.push_back(Vec::with_capacity(CHUNK_ROWS * self.layout.row));
            return store.charge(CHUNK_ROWS * self.layout.row * size_of::<Id>());
        };
        let packed = self.packer.pack(&mut chunk);
        let bytes = packed.size();
        self.packed.push(packed);
        chunk.clear();
        self.loose.push_back(chunk);
        store.charge(bytes)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packed_rows_are_found_and_read_like_loose_ones() {
        let store = Store::new(usize::MAX);
        let mut states = States { most_loose: 1, ..States::new(Layout::new(2, Some(2))) };
        let row = |number: u32| [number % 7, number / 7, 3 * number, 5, number.wrapping_sub(1)];
        for number in (0..6 * CHUNK_ROWS as u32).chain(0..6 * CHUNK_ROWS as u32) {
            assert_eq!(states.add(&row(number), &store).unwrap(), number);
            assert_eq!(states.state(number as usize / 2)[..], row(number / 2)[2..4]);
            assert_eq!(states.parent(number as usize), (number as usize).checked_sub(1));
        }
        assert_eq!((states.packed.len(), states.bytes()), (5, store.used()));
    }
}
