//! A small table that forgets: each key has one place, and a newcomer takes it.

const FIRST_BITS: u32 = 8;

/// A cache from 64-bit keys. It starts small, and grows up to a bound while entries keep coming.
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
