//! Small hash tables on pairs of words: a [`Cache`] that forgets, and an [`Index`] that does not.

/// A new [`Cache`] has 2 to this power places.
const FIRST_BITS: u32 = 8;

/// A table in which each key has one place, and a newcomer takes it. It starts small, and grows up
/// to a bound while entries keep coming.
pub(super) struct Cache<V> {
    entries: Vec<(u64, V)>,
    bits: u32,
    most_bits: u32,
    arrivals: usize,
}

/// The key of an empty place.
const VACANT: u64 = u64::MAX;

/// The key for two words, which must not both be `u32::MAX`.
#[inline]
pub(super) fn pair(first: u32, second: u32) -> u64 {
    u64::from(first) << 32 | u64::from(second)
}

impl<V: Clone + Default> Cache<V> {
    /// A cache that grows to at most `1 << most_bits` places.
    pub fn new(most_bits: u32) -> Self {
        Cache {
            entries: vec![(VACANT, V::default()); 1 << FIRST_BITS],
            bits: FIRST_BITS,
            most_bits,
            arrivals: 0,
        }
    }

    #[inline]
    fn place(&self, key: u64) -> usize {
        ((key ^ key >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - self.bits)) as usize
    }

    #[inline]
    pub fn get(&self, key: u64) -> Option<&V> {
        let (known, value) = &self.entries[self.place(key)];
        (*known == key).then_some(value)
    }

    #[inline]
    pub fn insert(&mut self, key: u64, value: V) {
        self.arrivals += 1;
        if self.bits < self.most_bits && self.arrivals > self.entries.len() / 2 {
            self.grow();
        }
        let place = self.place(key);
        self.entries[place] = (key, value);
    }

    #[cold]
    fn grow(&mut self) {
        (self.bits, self.arrivals) = (self.bits + 1, 0);
        let old = std::mem::replace(&mut self.entries, vec![(VACANT, V::default()); 1 << self.bits]);
        for (key, value) in old.into_iter().filter(|(key, _)| *key != VACANT) {
            let place = self.place(key);
            self.entries[place] = (key, value);
        }
    }

    pub fn clear(&mut self) {
        self.entries.fill((VACANT, V::default()));
    }
}

/// A table from 64-bit keys to words that forgets nothing. It uses open addressing.
pub(super) struct Index {
    entries: Vec<(u32, u32, u32)>,
    count: usize,
}

impl Default for Index {
    fn default() -> Index {
        Index { entries: vec![(u32::MAX, 0, 0); 16], count: 0 }
    }
}

impl Index {
    pub fn len(&self) -> usize {
        self.count
    }

    /// The place of a key, or else the free place for it. `first` is never `u32::MAX`.
    #[inline]
    fn seek(&self, first: u32, second: u32) -> usize {
        let (key, mask) = (pair(first, second), self.entries.len() - 1);
        let mut place = ((key ^ key >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 36) as usize & mask;
        loop {
            let entry = &self.entries[place];
            if entry.0 == u32::MAX || entry.0 == first && entry.1 == second {
                return place;
            }
            place = (place + 1) & mask;
        }
    }

    #[inline]
    pub fn get(&self, first: u32, second: u32) -> Option<u32> {
        let entry = &self.entries[self.seek(first, second)];
        if entry.0 == u32::MAX { None } else { Some(entry.2) }
    }

    /// Adds a key that is not there.
    pub fn insert(&mut self, first: u32, second: u32, value: u32) {
        self.count += 1;
        if 2 * self.count > self.entries.len() {
            let larger = vec![(u32::MAX, 0, 0); 2 * self.entries.len()];
            for entry in
                std::mem::replace(&mut self.entries, larger).into_iter().filter(|entry| entry.0 != u32::MAX)
            {
                let place = self.seek(entry.0, entry.1);
                self.entries[place] = entry;
            }
        }
        let place = self.seek(first, second);
        self.entries[place] = (first, second, value);
    }
}
