//! Remembers the hashes of the members of large values. A bag of messages changes in most steps, and its messages never.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use tlasym_tla::value::Value;

use super::features::mix;

/// How many hashes are remembered. More leave the processor's cache.
const SLOTS: usize = 1 << 13;

/// Hashes by the address of a value and a number for the way of hashing. A slot keeps its value alive, so no other
/// has that address.
pub(super) struct Digests(Vec<Option<(Value, u64, u64)>>);

/// Where a hash that is not known yet belongs.
pub(super) struct Vacancy(Option<usize>);

fn address(value: &Value) -> Option<usize> {
    value.label().map(|label| std::ptr::from_ref(label).addr())
}

impl Default for Digests {
    fn default() -> Digests {
        Digests(vec![None; SLOTS])
    }
}

impl Digests {
    #[inline]
    pub fn recall(&self, value: &Value, way: u64) -> Result<u64, Vacancy> {
        let wanted = address(value).ok_or(Vacancy(None))?;
        let slot = mix(wanted as u64, way) as usize % SLOTS;
        match &self.0[slot] {
            Some((known, known_way, hash)) if address(known) == Some(wanted) && *known_way == way => {
                Ok(*hash)
            }
            _ => Err(Vacancy(Some(slot))),
        }
    }

    pub fn keep(&mut self, Vacancy(slot): Vacancy, value: &Value, way: u64, hash: u64) -> u64 {
        slot.into_iter().for_each(|slot| self.0[slot] = Some((value.clone(), way, hash)));
        hash
    }

    /// A hash of all of `value`.
    pub fn exact(&mut self, value: &Value) -> u64 {
        let parts = match value {
            Value::Set(set) => [&set[..], &[]],
            Value::Map(map) => [map.keys(), map.values()],
            _ => return FxBuildHasher.hash_one(value),
        };
        parts.into_iter().flatten().fold(value.kind() as u64, |hash, part| {
            let known = self.recall(part, 0);
            mix(hash, known.unwrap_or_else(|place| self.keep(place, part, 0, FxBuildHasher.hash_one(part))))
        })
    }
}
