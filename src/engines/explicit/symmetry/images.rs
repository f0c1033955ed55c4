//! What a permutation makes of a value, on ids alone.
//!
//! A value without a point is its own image. In any other, the elements of a set and the keys of a map
//! are sorted by id, which needs no values. So an image is not in normal order and is never decoded, but
//! it depends only on the permuted value, and two values never share one.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::super::cache::{Cache, pair};
use super::super::codec::{Codec, Words};
use super::super::store::{self, Full, Id, SET};
use super::group::Points;
use super::signatures::Signer;

/// The most permutations that are kept numbered.
const MAX_PERMUTATIONS: usize = 1 << 18;

/// The number of the identity.
const IDENTITY: u32 = 0;

/// Permutes values for one thread.
pub(super) struct Images {
    pub signer: Signer,
    /// By point, its id.
    ids: Vec<Id>,
    permutations: IndexSet<Box<[u16]>, FxBuildHasher>,
    /// By two points, the number of their swap.
    swaps: Cache<u32>,
    /// By node and permutation: the image, and whether that stands for the same value.
    images: Cache<Id>,
    is_fixed: Cache<bool>,
}

impl Images {
    pub fn new(signer: Signer, ids: Vec<Id>) -> Images {
        let permutations = [(0..ids.len() as u16).collect()].into_iter().collect();
        let (swaps, images, is_fixed) = (Cache::new(12), Cache::new(17), Cache::new(16));
        Images { signer, ids, permutations, swaps, images, is_fixed }
    }

    /// The number of `permutation`, which is good until the next is asked for.
    pub fn number(&mut self, permutation: &[u16]) -> u32 {
        if self.permutations.len() > MAX_PERMUTATIONS {
            self.permutations.truncate(1);
            self.swaps.clear();
            self.images.clear();
            self.is_fixed.clear();
        }
        let known = self.permutations.get_index_of(permutation);
        known.unwrap_or_else(|| self.permutations.insert_full(permutation.into()).0) as u32
    }

    /// Whether swapping two points leaves `key`, which the signer has entered, as it is.
    pub fn are_twins(
        &mut self,
        key: &[Id],
        first: u16,
        second: u16,
        codec: &mut Codec,
    ) -> Result<bool, Full> {
        let points = pair(first.into(), second.into());
        let swap = self.swaps.get(points).copied().unwrap_or_else(|| {
            let mut swap = Points::from_slice(&self.permutations[IDENTITY as usize]);
            swap.swap(first.into(), second.into());
            let swap = self.number(&swap);
            self.swaps.insert(points, swap);
            swap
        });
        for at in 0..self.signer.movable.len() {
            if !self.fixes(key[self.signer.movable[at]], swap, codec)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a permutation leaves `id`, which has a point in it, as it is. Its images are not stored.
    fn fixes(&mut self, id: Id, permutation: u32, codec: &mut Codec) -> Result<bool, Full> {
        if !store::is_node(id) {
            return Ok(self.image(id, permutation, codec)? == id);
        }
        if let Some(&known) = self.is_fixed.get(pair(id, permutation)) {
            return Ok(known);
        }
        let (mut moved, mut unmoved) = (Words::new(), Words::new());
        self.spell(id, permutation, &mut moved, codec)?;
        let is_fixed = codec.node(id).is(&moved) || {
            self.spell(id, IDENTITY, &mut unmoved, codec)?;
            moved == unmoved
        };
        self.is_fixed.insert(pair(id, permutation), is_fixed);
        Ok(is_fixed)
    }

    /// The image of `id` under a numbered permutation.
    #[inline(always)]
    fn image(&mut self, id: Id, permutation: u32, codec: &mut Codec) -> Result<Id, Full> {
        if store::is_node(id) && !self.signer.has_point(id, codec) {
            return Ok(id);
        }
        self.image_of_movable(id, permutation, codec)
    }

    /// Likewise, where `id` is no node without a point.
    #[inline(always)]
    pub fn image_of_movable(&mut self, id: Id, permutation: u32, codec: &mut Codec) -> Result<Id, Full> {
        if !store::is_node(id) {
            let moved = |point: usize| self.ids[usize::from(self.permutations[permutation as usize][point])];
            return Ok(self.signer.point(id).map_or(id, moved));
        }
        match self.images.get(pair(id, permutation)) {
            Some(&image) => Ok(image),
            None => self.image_anew(id, permutation, codec),
        }
    }

    fn image_anew(&mut self, id: Id, permutation: u32, codec: &mut Codec) -> Result<Id, Full> {
        let mut words = Words::new();
        self.spell(id, permutation, &mut words, codec)?;
        let image = if codec.node(id).is(&words) { id } else { codec.intern(&words)? };
        self.images.insert(pair(id, permutation), image);
        Ok(image)
    }

    /// Puts the shape and the items of the image of the node `id` in `words`.
    fn spell(&mut self, id: Id, permutation: u32, words: &mut Words, codec: &mut Codec) -> Result<(), Full> {
        let node = codec.node(id);
        words.push(node.shape);
        for item in node.items() {
            words.push(self.image(item, permutation, codec)?);
        }
        if node.shape == SET {
            words[1..].sort_unstable();
        } else if store::is_node(node.shape) && self.signer.has_point(node.shape, codec) {
            let mut entries = SmallVec::<[u64; 16]>::new();
            for (key, &value) in codec.node(node.shape).items().zip(&words[1..]) {
                entries.push(pair(self.image(key, permutation, codec)?, value));
            }
            entries.sort_unstable();
            words[0] = self.image_of_movable(node.shape, permutation, codec)?;
            words[1..].iter_mut().zip(&entries).for_each(|(word, &entry)| *word = entry as Id);
        }
        Ok(())
    }
}
