//! The least of some changing keys. Unlike a heap it takes no branch that depends on them.

use crate::simd::blocks::{BLOCK, least_of, mask};
use crate::simd::min;

const OUT: f64 = f64::INFINITY;

/// The first level holds the keys, and each further one the least of each block of the last.
pub(crate) struct Tournament {
    levels: Vec<Vec<[f64; BLOCK]>>,
}

#[inline(always)]
fn level(keys: impl ExactSizeIterator<Item = f64>) -> Vec<[f64; BLOCK]> {
    let mut blocks = vec![[OUT; BLOCK]; keys.len().div_ceil(BLOCK)];
    blocks.as_flattened_mut().iter_mut().zip(keys).for_each(|(slot, key)| *slot = key);
    blocks
}

impl Tournament {
    #[inline(always)]
    pub fn new(keys: impl ExactSizeIterator<Item = f64>) -> Self {
        let mut levels = vec![level(keys.map(|key| min(key, f64::MAX)))];
        while let Some(last) = levels.last().filter(|last| last.len() > 1) {
            levels.push(level(last.iter().map(least_of)));
        }
        Self { levels }
    }

    /// The first entrant with the least key. There must be one left.
    #[inline(always)]
    pub fn winner(&self) -> usize {
        let (least, mut at) = (least_of(&self.levels[self.levels.len() - 1][0]), 0);
        for level in self.levels.iter().rev() {
            at = BLOCK * at + mask(&level[at], |key| key == least).trailing_zeros() as usize;
        }
        at
    }

    /// Gives an entrant a new key, or with `None` takes it out. It counts once it is replayed.
    #[inline(always)]
    pub fn set(&mut self, entrant: usize, key: Option<f64>) {
        self.levels[0].as_flattened_mut()[entrant] = key.map_or(OUT, |key| min(key, f64::MAX));
    }

    /// Goes a level at a time, since a processor stalls on reading a block that it has just changed.
    #[inline(always)]
    pub fn replay(&mut self, entrants: &[usize]) {
        let mut shift = 0;
        for level in 1..self.levels.len() {
            let [.., lower, upper] = &mut self.levels[..=level] else { return };
            let upper = upper.as_flattened_mut();
            shift += BLOCK.ilog2();
            if lower.len() <= entrants.len() {
                upper.iter_mut().zip(&*lower).for_each(|(least, block)| *least = least_of(block));
            } else {
                for block in entrants.iter().map(|entrant| entrant >> shift) {
                    upper[block] = least_of(&lower[block]);
                }
            }
        }
    }

    #[inline(always)]
    pub fn is_in(&self, entrant: usize) -> bool {
        self.levels[0].as_flattened()[entrant] != OUT
    }
}
