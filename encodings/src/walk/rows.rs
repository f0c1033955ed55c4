//! Bit matrices. A simulator has a word for each state bit, and a store wants a row for each state.

/// Rows of bits, all of one width.
pub(super) struct Rows {
    pub words: usize,
    pub data: Vec<u64>,
}

impl Rows {
    pub fn new(width: usize) -> Rows {
        Rows { words: width.div_ceil(64), data: Vec::new() }
    }

    /// A row for each walk, given each column's value in every walk.
    pub fn of_columns(columns: &[u64]) -> Rows {
        let mut rows = Rows::new(columns.len());
        rows.data.resize(64 * rows.words, 0);
        for (word, chunk) in columns.chunks(64).enumerate() {
            let square =
                transposed(std::array::from_fn(|column| chunk.get(column).map_or(0, |&lanes| lanes)));
            square.iter().enumerate().for_each(|(lane, &bits)| rows.data[lane * rows.words + word] = bits);
        }
        rows
    }

    /// The first `width` columns of 64 rows.
    pub fn columns(&self, rows: &[usize; 64], width: usize) -> Vec<u64> {
        (0..self.words).flat_map(|word| transposed(rows.map(|row| self.row(row)[word]))).take(width).collect()
    }

    pub fn row(&self, row: usize) -> &[u64] {
        &self.data[row * self.words..][..self.words]
    }

    pub fn values(&self, row: usize, width: usize) -> Vec<bool> {
        (0..width).map(|bit| self.row(row)[bit / 64] >> (bit % 64) & 1 == 1).collect()
    }
}

fn transposed(mut square: [u64; 64]) -> [u64; 64] {
    let (mut width, mut mask) = (32, u64::from(u32::MAX));
    while width > 0 {
        for block in square.chunks_exact_mut(2 * width) {
            let (upper, lower) = block.split_at_mut(width);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let swapped = (*upper >> width ^ *lower) & mask;
                (*upper, *lower) = (*upper ^ swapped << width, *lower ^ swapped);
            }
        }
        width /= 2;
        mask ^= mask << width;
    }
    square
}
