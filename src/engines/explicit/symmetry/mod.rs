//! One key for all the states that a group maps to each other, without trying every permutation.
//!
//! Sorting points by their `signatures` fixes the permutation, except among ties. Tied points that can
//! be swapped without changing the state, called twins, need no choice. For other ties each choice is
//! given a colour of its own and tried, and the least of the `images` wins. Signatures only prune: two
//! states have one key exactly when a permutation maps one to the other.

mod group;
mod images;
mod signatures;

use smallvec::SmallVec;
use tlasym_tla::value::Value;

pub(super) use self::group::Group;
use self::group::Points;
use self::images::Images;
use self::signatures::Signer;
use super::codec::Codec;
use super::store::{Full, Id};

/// Makes keys for one thread.
pub(super) struct Symmetry<'a> {
    group: &'a Group,
    /// The points, orbit by orbit.
    places: Points,
    images: Images,
    stopped: Box<dyn Fn() -> bool + 'a>,
    /// Of the words that can move, the image being made and the least so far.
    image: Vec<Id>,
    least: Vec<Id>,
}

fn holds_infinite_set(value: &Value) -> bool {
    match value {
        Value::Set(set) => set.iter().any(holds_infinite_set),
        Value::Map(map) => map.keys().iter().chain(map.values()).any(holds_infinite_set),
        _ => matches!(value, Value::Lazy(_)),
    }
}

/// An infinite set such as `Seq({a})` is an atom, whose model values a permutation would miss.
fn is_opaque(key: &[Id], codec: &mut Codec) -> bool {
    codec.store.has_infinite_sets.load(std::sync::atomic::Ordering::Relaxed)
        && key.iter().any(|&id| holds_infinite_set(&codec.decode(id)))
}

impl<'a> Symmetry<'a> {
    /// For keys of `length` words. Once `stopped` says so, its results are of no use.
    pub fn new(
        group: &'a Group,
        length: usize,
        codec: &mut Codec,
        stopped: impl Fn() -> bool + 'a,
    ) -> Result<Self, Full> {
        let ids: Vec<Id> = group.points.iter().map(|point| codec.encode(point)).collect::<Result<_, _>>()?;
        let mut places: Points = (0..ids.len() as u16).collect();
        places.sort_by_key(|&point| group.orbits[usize::from(point)]);
        let images = Images::new(Signer::new(&ids, &group.orbits, length), ids);
        let (image, least) = Default::default();
        Ok(Symmetry { group, places, images, stopped: Box::new(stopped), image, least })
    }

    /// Replaces `key` by the one that stands for its orbit.
    pub fn canonicalise(&mut self, key: &mut [Id], codec: &mut Codec) -> Result<(), Full> {
        if is_opaque(key, codec) {
            return Ok(());
        }
        let (group, signatures) = (self.group, self.images.signer.enter(key, codec));
        self.least.clear();
        match &group.elements {
            None => self.refine(key, &group.orbits, &signatures, codec)?,
            Some(elements) => {
                let moved = |element: &Points| {
                    let mut moved = Points::from_slice(&signatures);
                    element.iter().zip(&signatures).for_each(|(&to, &hash)| moved[usize::from(to)] = hash);
                    moved
                };
                let best = elements.iter().map(moved).min();
                for element in elements.iter().filter(|element| Some(moved(element)) == best) {
                    self.offer(key, element, codec)?;
                }
            }
        }
        self.images.signer.movable.iter().zip(&self.least).for_each(|(&at, &id)| key[at] = id);
        Ok(())
    }

    /// Offers the images of `key` under the permutations that sort points by orbit, colour and signature.
    fn refine(
        &mut self,
        key: &[Id],
        colours: &[u16],
        signatures: &[u16],
        codec: &mut Codec,
    ) -> Result<(), Full> {
        let mut order = SmallVec::<[u64; 16]>::new();
        for (point, &orbit) in self.group.orbits.iter().enumerate() {
            let rank = [orbit, colours[point], signatures[point], point as u16];
            order.push(rank.into_iter().fold(0, |rank, part| rank << 16 | u64::from(part)));
        }
        order.sort_unstable();
        for tie in order.chunk_by(|first, second| first >> 16 == second >> 16).filter(|tie| tie.len() > 1) {
            let choices = self.twin_classes(key, tie, codec)?;
            if choices.len() == 1 {
                continue;
            }
            let fresh = colours.iter().max().map_or(0, |colour| colour.saturating_add(1));
            for &point in &choices {
                if (self.stopped)() {
                    break;
                }
                let mut colours = Points::from_slice(colours);
                colours[usize::from(point)] = fresh;
                let signatures = self.images.signer.recoloured(&colours, codec);
                self.refine(key, &colours, &signatures, codec)?;
            }
            return Ok(());
        }
        let mut permutation = Points::from_slice(&self.places);
        order.iter().zip(&self.places).for_each(|(&rank, &place)| permutation[rank as u16 as usize] = place);
        self.offer(key, &permutation, codec)
    }

    /// One of each class of twins among the points that end the ranks in `tie`.
    fn twin_classes(&mut self, key: &[Id], tie: &[u64], codec: &mut Codec) -> Result<Points, Full> {
        let mut classes = Points::new();
        'points: for point in tie.iter().map(|&rank| rank as u16) {
            for &other in &classes {
                if self.images.are_twins(key, other, point, codec)? {
                    continue 'points;
                }
            }
            classes.push(point);
        }
        Ok(classes)
    }

    fn offer(&mut self, key: &[Id], permutation: &[u16], codec: &mut Codec) -> Result<(), Full> {
        let number = self.images.number(permutation);
        self.image.clear();
        for at in 0..self.images.signer.movable.len() {
            self.image.push(self.images.image_of_movable(
                key[self.images.signer.movable[at]],
                number,
                codec,
            )?);
        }
        if self.least.is_empty() || self.image < self.least {
            std::mem::swap(&mut self.image, &mut self.least);
        }
        Ok(())
    }
}
