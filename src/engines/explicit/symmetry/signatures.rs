//! The signature of a point in a key: a hash of the key in which that point is marked, and the other
//! points are known only by colour. A permutation that keeps colours carries signatures along.
//!
//! Eight points are signed at a time, one to each lane of a vector. Lanes are short, since two points
//! with one signature cost only time.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::super::cache::{Cache, pair};
use super::super::codec::Codec;
use super::super::store::{self, Id, MISSING, SET};
use super::group::Points;

const LANES: usize = 8;

/// The most colourings that are kept numbered.
const MAX_COLOURINGS: usize = 1 << 14;

type Lanes = [u16; LANES];

/// Signs keys for one thread.
pub(super) struct Signer {
    /// By the number of an atom, its point or `u16::MAX`.
    point_of: Vec<u16>,
    /// How many vectors the points take.
    blocks: usize,
    /// The first gives each orbit a colour.
    colourings: IndexSet<Box<[u16]>, FxBuildHasher>,
    /// By node, and by colouring and block: its lanes, unless it has no point in it.
    signed: Cache<Option<Lanes>>,
    /// The key last entered, and for each of its words and each block, its share of `sums`.
    key: Vec<Id>,
    shares: Vec<Option<Lanes>>,
    sums: Vec<Lanes>,
    /// The positions in `key` that have a point in them.
    pub movable: Vec<usize>,
}

#[inline(always)]
fn mix(first: Lanes, second: Lanes) -> Lanes {
    std::array::from_fn(|lane| {
        let word = (first[lane].wrapping_mul(0xCA6B) ^ second[lane]).wrapping_add(0x7C15);
        let word = (word ^ word >> 8).wrapping_mul(0x79B1);
        (word ^ word >> 7).wrapping_mul(0xAE35)
    })
}

#[inline(always)]
fn add(first: Lanes, second: Lanes) -> Lanes {
    std::array::from_fn(|lane| first[lane].wrapping_add(second[lane]))
}

/// The lanes of a word that no permutation changes.
#[inline(always)]
fn fixed(word: u32) -> Lanes {
    [(word.wrapping_mul(0x9E37_79B1) >> 16) as u16; LANES]
}

impl Signer {
    /// A signer for keys of `length` words, where the points have these `ids` and `orbits`.
    pub fn new(ids: &[Id], orbits: &[u16], length: usize) -> Signer {
        let mut point_of = vec![u16::MAX; ids.iter().max().map_or(0, |&id| id as usize / 4 + 1)];
        (0..).zip(ids).for_each(|(point, &id)| point_of[id as usize / 4] = point);
        let blocks = ids.len().div_ceil(LANES);
        Signer {
            point_of,
            blocks,
            colourings: [orbits.into()].into_iter().collect(),
            signed: Cache::new(16),
            key: vec![MISSING; length],
            shares: vec![None; length * blocks],
            sums: vec![[0; LANES]; blocks],
            movable: Vec::new(),
        }
    }

    #[inline]
    pub fn point(&self, id: Id) -> Option<usize> {
        let point = self.point_of.get(id as usize / 4);
        point.filter(|&&point| id & 3 == 2 && point != u16::MAX).map(|&point| point.into())
    }

    #[inline]
    pub fn has_point(&mut self, id: Id, codec: &mut Codec) -> bool {
        self.sign(id, 0, codec).is_some()
    }

    /// Moves on to `key`, and gives its signatures with a colour for each orbit. Keys that follow each
    /// other are much alike, so only the words that differ are signed.
    pub fn enter(&mut self, key: &[Id], codec: &mut Codec) -> Points {
        let mut has_shifted = false;
        for (position, &id) in key.iter().enumerate() {
            if std::mem::replace(&mut self.key[position], id) == id {
                continue;
            }
            for block in 0..self.blocks {
                let new = self.share(position, block as u32, codec);
                let old = std::mem::replace(&mut self.shares[position * self.blocks + block], new);
                has_shifted |= old.is_some() != new.is_some();
                let undone = old.unwrap_or_default().map(u16::wrapping_neg);
                self.sums[block] = add(add(self.sums[block], undone), new.unwrap_or_default());
            }
        }
        if has_shifted {
            self.movable.clear();
            self.movable.extend((0..key.len()).filter(|at| self.shares[at * self.blocks].is_some()));
        }
        Points::from_slice(self.sums.as_flattened())
    }

    /// The signatures of the key last entered, under other colours.
    pub fn recoloured(&mut self, colours: &[u16], codec: &mut Codec) -> Points {
        if self.colourings.len() > MAX_COLOURINGS {
            self.colourings.truncate(1);
            self.signed.clear();
        }
        let known = self.colourings.get_index_of(colours);
        let colouring = known.unwrap_or_else(|| self.colourings.insert_full(colours.into()).0);
        let mut sums = SmallVec::<[Lanes; 2]>::from_elem([0; LANES], self.blocks);
        for (block, sum) in sums.iter_mut().enumerate() {
            for at in 0..self.movable.len() {
                let share = self.share(self.movable[at], (colouring * self.blocks + block) as u32, codec);
                *sum = add(*sum, share.unwrap_or_default());
            }
        }
        Points::from_slice(sums.as_flattened())
    }

    #[inline]
    fn share(&mut self, position: usize, pass: u32, codec: &mut Codec) -> Option<Lanes> {
        self.sign(self.key[position], pass, codec).map(|lanes| mix(fixed(position as u32), lanes))
    }

    /// The lanes of `id`, unless it has no point in it. A `pass` is a colouring and a block.
    #[inline(always)]
    fn sign(&mut self, id: Id, pass: u32, codec: &mut Codec) -> Option<Lanes> {
        if !store::is_node(id) && self.point(id).is_none() {
            return None;
        }
        match self.signed.get(pair(id, pass)) {
            Some(&lanes) => lanes,
            None => self.sign_anew(id, pass, codec),
        }
    }

    fn sign_anew(&mut self, id: Id, pass: u32, codec: &mut Codec) -> Option<Lanes> {
        let lanes = if let Some(point) = self.point(id) {
            let (colouring, block) = (pass as usize / self.blocks, pass as usize % self.blocks);
            let marks = std::array::from_fn(|lane| 1 + u16::from(block * LANES + lane == point));
            Some(mix([self.colourings[colouring][point]; LANES], marks))
        } else {
            let node = codec.node(id);
            let keys = store::is_node(node.shape).then(|| codec.node(node.shape));
            let (mut sum, mut has_point) = ([0; LANES], false);
            for (index, item) in node.items().enumerate() {
                let place = if node.shape == SET { 0 } else { (index as Id + 1) << 2 };
                let key = keys.map_or(place, |keys| keys.get(index));
                let (of_key, of_item) = (self.sign(key, pass, codec), self.sign(item, pass, codec));
                has_point |= of_key.is_some() || of_item.is_some();
                sum = add(sum, mix(of_key.unwrap_or(fixed(key)), of_item.unwrap_or(fixed(item))));
            }
            has_point.then_some(sum)
        };
        self.signed.insert(pair(id, pass), lanes);
        lanes
    }
}
