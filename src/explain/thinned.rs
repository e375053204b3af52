//! A sample of a stream of rows, whose size does not grow with the stream.

use serde::{Deserialize, Serialize};

use crate::numeric::{Matrix, positions};

/// Multiples of the golden ratio fall evenly, and in step with no population's size.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// It keeps the first rows, and an even share of the rest, which it halves whenever it is full.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Thinned {
    /// Each starts with its place in the stream.
    rows: Matrix,
    pub offered: u64,
    halvings: u32,
    first: u64,
    most: usize,
}

impl Thinned {
    pub fn new(columns: usize, first: usize, most: usize) -> Self {
        Self { rows: Matrix::new(1 + columns), offered: 0, halvings: 0, first: first as u64, most }
    }

    /// Whether it could have grown from `fresh`.
    pub fn is_like(&self, fresh: &Self) -> bool {
        (self.rows.columns(), self.first) == (fresh.rows.columns(), fresh.first)
            && self.most == fresh.most
            && self.rows.rows() <= self.most
            && self.halvings < u64::BITS
            && self.offered < 1 << 62
            && self.rows.is_finite()
    }

    pub fn is_whole(&self) -> bool {
        self.halvings == 0
    }

    fn is_drawn(&self, place: u64) -> bool {
        place.wrapping_mul(GOLDEN) <= u64::MAX >> self.halvings
    }

    fn is_kept(&self, place: u64) -> bool {
        (place < self.first) | self.is_drawn(place)
    }

    /// Offers `count` rows. `write` fills in each that is kept, and is told which of them it is.
    #[inline(always)]
    pub fn offer(&mut self, count: usize, write: impl Fn(usize, &mut [f64])) {
        let (first, end) = (self.offered, self.offered + count as u64);
        while self.offered < end {
            // Taking a part at a time bounds the memory.
            let (from, part) = (self.offered, (end - self.offered).min(self.most as u64));
            let kept = positions(part as usize, |at| self.is_kept(from + at as u64));
            if self.offered > self.most as u64 / 8 {
                // This spares most of the copies of growing.
                self.rows.reserve((self.most + self.most / 4) * self.rows.columns());
            }
            for (row, at) in self.rows.grow(kept.len()).zip(kept) {
                row[0] = (from as i64 + at as i64) as f64;
                write((from - first) as usize + at, &mut row[1..]);
            }
            self.offered += part;
            self.halve_while_full();
        }
    }

    fn halve_while_full(&mut self) {
        while self.rows.rows() > self.most && self.halvings + 1 < u64::BITS {
            self.halvings += 1;
            let place = |row: usize| self.rows.at(row, 0) as i64 as u64;
            let kept = positions(self.rows.rows(), |row| self.is_kept(place(row)));
            self.rows.retain(&kept);
        }
    }

    /// The rows in the order in which they came.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        self.rows.iter().map(|row| &row[1..])
    }

    /// Those that stand for the whole stream alike, with no preference for the first.
    pub fn even_rows(&self) -> impl Iterator<Item = &[f64]> + Clone {
        self.rows.iter().filter(|row| self.is_drawn(row[0] as u64)).map(|row| &row[1..])
    }

    /// Sets the first value of the latest rows that were offered, as far as they were kept.
    pub fn label_latest(&mut self, labels: &[u32]) {
        let from = self.offered.saturating_sub(labels.len() as u64);
        for row in (0..self.rows.rows()).rev() {
            let Some(at) = (self.rows.at(row, 0) as u64).checked_sub(from) else { break };
            self.rows[row][1] = labels.get(at as usize).map_or(0.0, |&label| f64::from(label));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_stream_is_sampled_evenly_and_in_step_with_no_period() {
        let mut sample = Thinned::new(1, 100, 1000);
        for first in (0..1_000_000).step_by(2500) {
            sample.offer(2500, |at, row| row[0] = (first + at) as f64);
        }
        assert!((550..=1000).contains(&sample.rows().len()));
        assert!(sample.rows().take(100).map(|row| row[0]).eq((0..100).map(f64::from)));
        let even = Vec::from_iter(sample.even_rows().map(|row| row[0] as usize));
        for part in [|place| place / 100_000, |place| place % 10] as [fn(usize) -> usize; 2] {
            for tenth in 0..10 {
                let count = even.iter().filter(|&&place| part(place) == tenth).count();
                assert!(count.abs_diff(even.len() / 10) <= 6, "{count} of {}", even.len());
            }
        }
    }
}
