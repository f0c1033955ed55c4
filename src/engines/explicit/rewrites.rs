//! The patches of one variable in one step, made all at once.
//!
//! `[f EXCEPT ![p].a = 1, ![p].b = 2]` is two patches. Made in turn they would store an `f[p]` and an `f`
//! that no state has. A rewrite groups patches by key, so that each part is built once. Patches under
//! different keys commute, and those under one key keep their order.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use tlasym_tla::eval::{Edit, Patch};

use super::cache::{Cache, pair};
use super::codec::{Codec, Words};
use super::store::{Full, Id};

/// A function from values to values. It names others by their numbers.
#[derive(PartialEq, Eq, Hash)]
enum Rewrite {
    /// An edit of the whole value, and its operand.
    Whole(Edit, Id),
    /// Distinct keys of a map, each with the rewrite of its entry.
    Entries(SmallVec<[(Id, u32); 2]>),
    /// Rewrites to make in turn.
    InTurn(SmallVec<[u32; 4]>),
}

/// The rewrites of one thread, and their recent results.
pub(super) struct Rewrites {
    numbered: IndexSet<Rewrite, FxBuildHasher>,
    results: Cache<Id>,
}

impl Default for Rewrites {
    fn default() -> Rewrites {
        Rewrites { numbered: IndexSet::default(), results: Cache::new(17) }
    }
}

impl Rewrites {
    /// The number of the rewrite that makes `patches` in turn.
    pub fn number(&mut self, patches: &[Patch], codec: &mut Codec) -> Result<u32, Full> {
        self.below(&patches.iter().collect::<SmallVec<[_; 8]>>(), 0, codec)
    }

    /// Likewise for the part that the first `depth` keys, which the patches share, lead to.
    fn below(&mut self, patches: &[&Patch], depth: usize, codec: &mut Codec) -> Result<u32, Full> {
        let mut turns = SmallVec::<[u32; 4]>::new();
        for run in patches.chunk_by(|first, second| first.path.len().min(second.path.len()) > depth) {
            let rewrite = if run[0].path.len() == depth {
                Rewrite::Whole(run[0].edit, codec.encode(&run[0].operand)?)
            } else {
                let mut entries = SmallVec::<[(Id, u32); 2]>::new();
                for (at, patch) in run.iter().enumerate() {
                    let key = codec.encode(&patch.path[depth])?;
                    if entries.iter().all(|&(known, _)| known != key) {
                        let under = run[at..].iter().filter(|other| other.path[depth] == patch.path[depth]);
                        let under: SmallVec<[_; 8]> = under.copied().collect();
                        entries.push((key, self.below(&under, depth + 1, codec)?));
                    }
                }
                Rewrite::Entries(entries)
            };
            turns.push(self.numbered.insert_full(rewrite).0 as u32);
        }
        Ok(if let [only] = turns[..] {
            only
        } else {
            self.numbered.insert_full(Rewrite::InTurn(turns)).0 as u32
        })
    }

    /// What a rewrite makes of `old`, which must have the parts that it edits.
    #[inline]
    pub fn apply(&mut self, number: u32, old: Id, codec: &mut Codec) -> Result<Id, Full> {
        recall(&self.numbered, &mut self.results, number, old, codec)
    }
}

type Numbered = IndexSet<Rewrite, FxBuildHasher>;

#[inline]
fn recall(
    all: &Numbered,
    results: &mut Cache<Id>,
    number: u32,
    old: Id,
    codec: &mut Codec,
) -> Result<Id, Full> {
    if let Some(&new) = results.get(pair(old, number)) {
        return Ok(new);
    }
    let new = compute(all, results, number, old, codec)?;
    results.insert(pair(old, number), new);
    Ok(new)
}

fn compute(
    all: &Numbered,
    results: &mut Cache<Id>,
    number: u32,
    old: Id,
    codec: &mut Codec,
) -> Result<Id, Full> {
    match &all[number as usize] {
        Rewrite::Whole(edit, operand) => codec.edited(old, &[], *edit, *operand),
        Rewrite::InTurn(turns) => {
            turns.iter().try_fold(old, |old, &turn| recall(all, results, turn, old, codec))
        }
        Rewrite::Entries(entries) => {
            let node = codec.node(old);
            let mut words = Words::with_capacity(node.items().len() + 1);
            words.push(node.shape);
            words.extend(node.items());
            for &(key, inner) in entries {
                let entry = &mut words[codec.position(node, key) + 1];
                *entry = match all[inner as usize] {
                    Rewrite::Whole(Edit::Replace, operand) => operand,
                    _ => recall(all, results, inner, *entry, codec)?,
                };
            }
            if node.is(&words) { Ok(old) } else { codec.intern(&words) }
        }
    }
}
