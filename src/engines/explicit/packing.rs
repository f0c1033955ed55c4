//! Old rows of the table of states, in as few bits as their columns need.
//!
//! Most variables take few values. Each column numbers the ids seen in it, and a packed row holds those
//! numbers. A column with too many ids holds them as they are. Nothing is lost either way.

use super::cache::Index;
use super::store::Id;

/// The most ids that a column numbers. More packs further columns, whose lists then fit the cache worse.
const MAX_NUMBERED: usize = 1 << 14;

/// Where a column lies in a packed row. With all 32 bits it holds the id itself.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Field {
    offset: u32,
    bits: u32,
}

#[derive(Default)]
struct Column {
    ids: Vec<Id>,
    numbers: Index,
}

/// Some rows, packed alike.
pub(super) struct Packed {
    format: usize,
    /// The bytes of a row.
    stride: usize,
    /// The rows, and room to read a whole word at the last of them.
    bytes: Box<[u8]>,
}

/// What packs and unpacks the rows of one table.
pub(super) struct Packer {
    columns: Vec<Column>,
    formats: Vec<Vec<Field>>,
}

impl Packed {
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// A byte of a row, to bring the row into the processor's cache.
    #[inline]
    pub fn touch(&self, row: usize) -> u8 {
        self.bytes[row * self.stride]
    }
}

impl Column {
    /// The number of `id`, unless it has none and there are none left.
    #[inline]
    fn number(&mut self, id: Id) -> Option<u32> {
        self.numbers.get(0, id).or_else(|| {
            (self.ids.len() < MAX_NUMBERED).then(|| {
                self.numbers.insert(0, id, self.ids.len() as u32);
                self.ids.push(id);
                self.ids.len() as u32 - 1
            })
        })
    }

    /// Replaces the ids in `cells` by their numbers if all can have one, and gives the bits that a cell needs.
    fn renumber(&mut self, cells: &mut [u32], step: usize) -> u32 {
        if self.ids.len() == MAX_NUMBERED {
            return Id::BITS;
        }
        let mut last = None;
        for at in (0..cells.len()).step_by(step) {
            let known = last.filter(|&(id, _)| id == cells[at]).map(|(_, number)| number);
            let Some(number) = known.or_else(|| self.number(cells[at])) else {
                cells[..at].iter_mut().step_by(step).for_each(|cell| *cell = self.ids[*cell as usize]);
                return Id::BITS;
            };
            (last, cells[at]) = (Some((cells[at], number)), number);
        }
        self.ids.len().next_power_of_two().ilog2()
    }
}

impl Packer {
    /// A packer for rows of `length` ids.
    pub fn new(length: usize) -> Packer {
        Packer { columns: (0..length).map(|_| Column::default()).collect(), formats: Vec::new() }
    }

    /// Packs `rows`, which are of no use afterwards.
    pub fn pack(&mut self, rows: &mut [Id]) -> Packed {
        let (length, mut offset) = (self.columns.len(), 0);
        let mut fields = Vec::with_capacity(length);
        for (at, column) in self.columns.iter_mut().enumerate() {
            let bits = column.renumber(&mut rows[at..], length);
            fields.push(Field { offset, bits });
            offset += bits;
        }
        let stride = offset.div_ceil(8) as usize;
        let mut bytes = vec![0; stride * (rows.len() / length) + 8];
        for (number, row) in rows.chunks_exact(length).enumerate() {
            let (mut at, mut pending, mut count) = (number * stride, 0u64, 0);
            for (&cell, field) in row.iter().zip(&fields) {
                (pending, count) = (pending | u64::from(cell) << count, count + field.bits);
                if count >= 32 {
                    bytes[at..at + 4].copy_from_slice(&(pending as u32).to_le_bytes());
                    (at, pending, count) = (at + 4, pending >> 32, count - 32);
                }
            }
            bytes[at..at + 4].copy_from_slice(&(pending as u32).to_le_bytes());
        }
        if self.formats.last() != Some(&fields) {
            self.formats.push(fields);
        }
        Packed { format: self.formats.len() - 1, stride, bytes: bytes.into() }
    }

    /// The ids of one row of `packed`, from the column `first` on.
    #[inline]
    pub fn unpack<'a>(
        &'a self,
        packed: &'a Packed,
        row: usize,
        first: usize,
    ) -> impl Iterator<Item = Id> + 'a {
        let bytes = &packed.bytes[row * packed.stride..];
        self.formats[packed.format][first..].iter().zip(&self.columns[first..]).map(move |(field, column)| {
            let word =
                bytes[field.offset as usize / 8..].first_chunk().map_or(0, |word| u64::from_le_bytes(*word));
            let cell = (word >> (field.offset % 8) & ((1 << field.bits) - 1)) as u32;
            if field.bits == Id::BITS { cell } else { column.ids[cell as usize] }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_come_back_as_they_were_while_columns_widen_and_overflow() {
        let (mut random, mut packer) = (fastrand::Rng::with_seed(1), Packer::new(5));
        let mut row =
            |round: u32| [7, random.u32(..=round) << 20, random.u32(..), random.u32(..300), u32::MAX];
        let chunks: Vec<Vec<Id>> = (0..7).map(|round| (0..3000).flat_map(|_| row(round)).collect()).collect();
        let packed: Vec<_> = chunks.iter().map(|rows| packer.pack(&mut rows.clone())).collect();
        for (rows, packed) in chunks.iter().zip(&packed) {
            assert!((0..3000).flat_map(|row| packer.unpack(packed, row, 0)).eq(rows.iter().copied()));
        }
        assert_eq!((packed[0].stride, packed[6].stride), (3, 6));
    }
}
