//! One key for all the states that a `SYMMETRY` maps to each other, without trying every permutation.
//!
//! Each point gets a signature: a hash of the state in which that point is marked and the others are
//! known only by colour. Sorting points by signature fixes the permutation, except among ties. Tied
//! points that can be swapped without changing the state need no choice. For other ties each choice
//! is given a colour of its own and tried, and the least image wins. Signatures only prune: two
//! states have one key exactly when a permutation maps one to the other.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use tlasym_tla::value::Value;

use super::cache::{Cache, pair};
use super::codec::{Codec, Words};
use super::group::{Group, Points};
use super::store::{self, Full, Id, SEQUENCE, SET, UNORDERED};

/// The most words of signatures that are kept.
const MAX_SIGNATURE_WORDS: usize = 1 << 22;

/// The most permutations and colourings that are kept numbered.
const MAX_NUMBERED: usize = 1 << 18;

/// A hash for each marked point, and then one with no point marked.
type Signature = SmallVec<[u32; 16]>;

/// Makes keys for one thread.
pub(super) struct Symmetry<'a> {
    group: &'a Group,
    /// By the number of an atom, its point or `u16::MAX`.
    point_of: Vec<u16>,
    ids: Vec<Id>,
    /// The points, orbit by orbit.
    places: Points,
    /// Permutations and colourings. The first is the identity.
    numbered: IndexSet<Points, FxBuildHasher>,
    /// By node and colouring, where its signature starts, unless it has no point in it.
    signed: FxHashMap<u64, Option<u32>>,
    signatures: Vec<u32>,
    images: Cache<Id>,
}

#[inline]
fn mix(first: u32, second: u32) -> u32 {
    let word = (first.rotate_left(13).wrapping_mul(0x85EB_CA6B) ^ second)
        .wrapping_add(0x7F4A_7C15)
        .wrapping_mul(0x9E37_79B1);
    (word ^ word >> 15).wrapping_mul(0xC2B2_AE35).rotate_left(16)
}

fn holds_infinite_set(value: &Value) -> bool {
    match value {
        Value::Set(set) => set.iter().any(holds_infinite_set),
        Value::Map(map) => map.keys().iter().chain(map.values()).any(holds_infinite_set),
        _ => matches!(value, Value::Lazy(_)),
    }
}

impl<'a> Symmetry<'a> {
    pub fn new(group: &'a Group, codec: &mut Codec) -> Result<Self, Full> {
        let ids: Vec<Id> = group.points.iter().map(|point| codec.encode(point)).collect::<Result<_, _>>()?;
        let mut point_of = vec![u16::MAX; ids.iter().max().map_or(0, |&id| id as usize / 4 + 1)];
        (0..).zip(&ids).for_each(|(point, &id)| point_of[id as usize / 4] = point);
        let identity: Points = (0..ids.len() as u16).collect();
        let mut places = identity.clone();
        places.sort_by_key(|&point| group.orbits[usize::from(point)]);
        let numbered = [identity].into_iter().collect();
        let (signed, images) = (FxHashMap::default(), Cache::new(17));
        Ok(Symmetry { group, point_of, ids, places, numbered, signed, signatures: Vec::new(), images })
    }

    /// Replaces `key` by the one that stands for its orbit.
    pub fn canonicalise(
        &mut self,
        key: &mut [Id],
        codec: &mut Codec,
        stopped: &dyn Fn() -> bool,
    ) -> Result<(), Full> {
        // An infinite set such as `Seq({a})` is an atom, whose model values a permutation would miss.
        if codec.store.has_infinite_sets.load(std::sync::atomic::Ordering::Relaxed)
            && key.iter().any(|&id| holds_infinite_set(&codec.decode(id)))
        {
            return Ok(());
        }
        if self.signatures.len() + 4 * self.signed.len() > MAX_SIGNATURE_WORDS
            || self.numbered.len() > MAX_NUMBERED
        {
            self.signed.clear();
            self.signatures.clear();
            self.numbered.truncate(1);
            self.images.clear();
        }
        let mut least = None;
        match &self.group.elements {
            None => self.refine(key, &self.group.orbits, &mut least, codec, stopped)?,
            Some(elements) => {
                let signature = self.sign_key(key, &self.group.orbits, codec);
                let moved = |element: &Points| {
                    let mut moved = signature.clone();
                    element.iter().zip(&signature).for_each(|(&to, &hash)| moved[usize::from(to)] = hash);
                    moved
                };
                let best = elements.iter().map(moved).min();
                for element in elements.iter().filter(|element| Some(moved(element)) == best) {
                    self.offer(key, element, &mut least, codec)?;
                }
            }
        }
        least.inspect(|least| key.copy_from_slice(least));
        Ok(())
    }

    fn number(&mut self, points: &Points) -> u32 {
        self.numbered.get_index_of(points).unwrap_or_else(|| self.numbered.insert_full(points.clone()).0)
            as u32
    }

    fn offer(
        &mut self,
        key: &[Id],
        permutation: &Points,
        least: &mut Option<Words>,
        codec: &mut Codec,
    ) -> Result<(), Full> {
        let number = self.number(permutation);
        let image: Words = key.iter().map(|&id| self.image(id, number, codec)).collect::<Result<_, _>>()?;
        if least.as_ref().is_none_or(|least| image < *least) {
            *least = Some(image);
        }
        Ok(())
    }

    /// Offers the images of `key` under the permutations that sort points by orbit, colour and signature.
    fn refine(
        &mut self,
        key: &[Id],
        colours: &Points,
        least: &mut Option<Words>,
        codec: &mut Codec,
        stopped: &dyn Fn() -> bool,
    ) -> Result<(), Full> {
        let signature = self.sign_key(key, colours, codec);
        let orbits = &self.group.orbits;
        let rank = |point: &u16| {
            (orbits[usize::from(*point)], colours[usize::from(*point)], signature[usize::from(*point)])
        };
        let mut order = self.places.clone();
        order.sort_unstable_by_key(rank);
        for tie in order.chunk_by(|first, second| rank(first) == rank(second)).filter(|tie| tie.len() > 1) {
            let mut choices = Points::new();
            for &point in tie {
                if !self.has_twin(key, point, &choices, codec)? {
                    choices.push(point);
                }
            }
            if choices.len() > 1 {
                let fresh = colours.iter().max().map_or(0, |colour| colour.saturating_add(1));
                for point in choices.into_iter().take_while(|_| !stopped()) {
                    let mut colours = colours.clone();
                    colours[usize::from(point)] = fresh;
                    self.refine(key, &colours, least, codec, stopped)?;
                }
                return Ok(());
            }
        }
        let mut permutation = order.clone();
        order.iter().zip(&self.places).for_each(|(&point, &place)| permutation[usize::from(point)] = place);
        self.offer(key, &permutation, least, codec)
    }

    /// Whether swapping `point` with one of `others` leaves `key` as it is.
    fn has_twin(&mut self, key: &[Id], point: u16, others: &[u16], codec: &mut Codec) -> Result<bool, Full> {
        'others: for &other in others {
            let mut swap = self.numbered[0].clone();
            swap.swap(point.into(), other.into());
            let swap = self.number(&swap);
            for &id in key {
                if self.image(id, swap, codec)? != self.image(id, 0, codec)? {
                    continue 'others;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }

    #[inline]
    fn point(&self, id: Id) -> Option<usize> {
        self.point_of
            .get(id as usize / 4)
            .filter(|&&point| id & 3 == 2 && point != u16::MAX)
            .map(|&point| point.into())
    }

    fn sign_key(&mut self, key: &[Id], colours: &Points, codec: &mut Codec) -> Signature {
        let colouring = self.number(colours);
        let mut sum = Signature::from_elem(0, self.ids.len() + 1);
        for (index, &id) in (0..).zip(key) {
            if let Some(start) = self.sign(id, colouring, codec) {
                sum.iter_mut()
                    .zip(&self.signatures[start..])
                    .for_each(|(sum, &hash)| *sum = sum.wrapping_add(mix(index, hash)));
            }
        }
        sum
    }

    /// Where the signature of `id` starts, unless it has no point in it.
    #[inline]
    fn sign(&mut self, id: Id, colouring: u32, codec: &mut Codec) -> Option<usize> {
        if !store::is_node(id) && self.point(id).is_none() {
            return None;
        }
        let start = self.signed.get(&pair(id, colouring)).copied().unwrap_or_else(|| {
            let start = self.sign_anew(id, colouring, codec).map(|signature| {
                self.signatures.extend_from_slice(&signature);
                (self.signatures.len() - signature.len()) as u32
            });
            self.signed.insert(pair(id, colouring), start);
            start
        });
        start.map(|start| start as usize)
    }

    fn sign_anew(&mut self, id: Id, colouring: u32, codec: &mut Codec) -> Option<Signature> {
        let length = self.ids.len() + 1;
        if let Some(point) = self.point(id) {
            let colour = self.numbered[colouring as usize][point].into();
            return Some((0..length).map(|marked| mix(colour, 1 + u32::from(marked == point))).collect());
        }
        let node = codec.node(id);
        let keys = store::is_node(node.shape).then(|| codec.node(node.shape));
        let (mut sum, mut has_point) = (Signature::from_elem(0, length), false);
        for (index, item) in node.items().enumerate() {
            let key = keys
                .map_or(if node.shape == SET { 0 } else { (index as Id + 1) << 2 }, |keys| keys.get(index));
            let starts = (self.sign(key, colouring, codec), self.sign(item, colouring, codec));
            has_point |= starts != (None, None);
            let (sums, all) = (sum.iter_mut(), &self.signatures);
            let add = |sum: &mut u32, key, item| *sum = sum.wrapping_add(mix(key, item));
            match starts {
                (None, None) => sums.for_each(|sum| add(sum, key, item)),
                (None, Some(items)) => sums.zip(&all[items..]).for_each(|(sum, &item)| add(sum, key, item)),
                (Some(keys), None) => sums.zip(&all[keys..]).for_each(|(sum, &key)| add(sum, key, item)),
                (Some(keys), Some(items)) => {
                    sums.zip(all[keys..].iter().zip(&all[items..]))
                        .for_each(|(sum, (&key, &item))| add(sum, key, item));
                }
            }
        }
        has_point.then_some(sum)
    }

    /// The image of `id` under a numbered permutation. Whatever that may reorder is sorted by id.
    #[inline]
    fn image(&mut self, id: Id, permutation: u32, codec: &mut Codec) -> Result<Id, Full> {
        if !store::is_node(id) {
            return Ok(self
                .point(id)
                .map_or(id, |point| self.ids[usize::from(self.numbered[permutation as usize][point])]));
        }
        match self.images.get(pair(id, permutation)) {
            Some(&image) => Ok(image),
            None => self.image_anew(id, permutation, codec),
        }
    }

    fn image_anew(&mut self, id: Id, permutation: u32, codec: &mut Codec) -> Result<Id, Full> {
        let node = codec.node(id);
        let mut words = Words::with_capacity(node.items().len() + 1);
        words.push(node.shape);
        for item in node.items() {
            words.push(self.image(item, permutation, codec)?);
        }
        if node.shape == SET {
            words[0] = UNORDERED[0];
            words[1..].sort_unstable();
        } else if node.shape != SEQUENCE {
            let mut entries = SmallVec::<[[Id; 2]; 16]>::new();
            for (key, &value) in codec.node(node.shape).items().zip(&words[1..]) {
                entries.push([self.image(key, permutation, codec)?, value]);
            }
            entries.sort_unstable();
            words.clear();
            words.push(UNORDERED[1]);
            words.extend_from_slice(entries.as_flattened());
        }
        let image = if node.is(&words) { id } else { codec.intern(&words)? };
        self.images.insert(pair(id, permutation), image);
        Ok(image)
    }
}
