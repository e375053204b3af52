//! The one source of randomness.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng as _, SeedableRng};
use serde::{Deserialize, Serialize};

use crate::simd::{cos_pi, ln};

/// Xoshiro256++. The conversions are written here so that no dependency can change a stream.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Rng(Xoshiro256PlusPlus);

impl Rng {
    /// The generator for a seed.
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// False for the state of all zeros, which no seed gives and which never changes.
    pub(crate) fn is_sound(&self) -> bool {
        let mut next = self.clone();
        next.bits();
        next != *self
    }

    #[inline(always)]
    pub(crate) fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A uniform number in [0, 1).
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as i64 as f64 * (1.0 / (1u64 << 53) as f64)
    }

    /// True with the given probability.
    #[inline(always)]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    /// A uniform index below `count`.
    #[inline(always)]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    /// A standard normal number (Box-Muller).
    pub fn normal(&mut self) -> f64 {
        (-2.0 * ln(1.0 - self.uniform())).sqrt() * cos_pi(2.0 * self.uniform())
    }

    /// `K` indices below `count`, distinct as far as `count` allows. Never loops.
    #[inline]
    pub fn distinct<const K: usize>(&mut self, count: usize) -> [usize; K] {
        let (mut drawn, mut ascending) = ([0; K], [0; K]);
        for k in 0..K {
            if k >= count {
                drawn[k] = self.below(count);
                continue;
            }
            let mut index = self.below(count - k);
            for &taken in &ascending[..k] {
                index += usize::from(index >= taken);
            }
            drawn[k] = index;
            for taken in &mut ascending[..k] {
                (*taken, index) = (index.min(*taken), index.max(*taken));
            }
            ascending[k] = index;
        }
        drawn
    }

    /// An index, with a chance proportional to its weight.
    #[inline]
    pub(crate) fn weighted(&mut self, weights: &[f64]) -> usize {
        let mut rest = self.uniform() * weights.iter().sum::<f64>();
        let mut index = 0;
        for weight in &weights[..weights.len() - 1] {
            rest -= weight;
            index += usize::from(rest >= 0.0);
        }
        index
    }

    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        for i in (1..items.len()).rev() {
            items.swap(i, self.below(i + 1));
        }
    }

    /// Fills a slice with hashes of a counter, keyed by one draw. Unlike draws, these vectorise.
    #[inline(always)]
    pub(crate) fn fill(&mut self, words: &mut [u32]) {
        let key = self.bits();
        let mut counter = key as u32;
        for word in words {
            let mut hash = (counter ^ counter >> 16).wrapping_mul(0x7FEB_352D) ^ (key >> 32) as u32;
            hash = (hash ^ hash >> 15).wrapping_mul(0x846C_A68B);
            *word = hash ^ hash >> 16;
            counter = counter.wrapping_add(0x9E37_79B9);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_words_are_independent_in_high_and_low_bits() {
        let (mut rng, mut words, mut counts) = (Rng::new(1), [0; 128], [[0.0; 256]; 3]);
        for _ in 0..2000 {
            rng.fill(&mut words);
            for &[a, b] in words.as_chunks().0 {
                let cells = [a >> 28 << 4 | b >> 28, (a & 15) << 4 | b & 15, a >> 28 << 4 | a & 15];
                (0..3).for_each(|test| counts[test][cells[test] as usize] += 1.0);
            }
        }
        for counts in counts {
            let chi_squared: f64 = counts.iter().map(|n| (n - 500.0) * (n - 500.0) / 500.0).sum();
            assert!((180.0..340.0).contains(&chi_squared), "{chi_squared}");
        }
    }

    #[test]
    fn distinct_draws_are_distinct_and_uniform() {
        let mut rng = Rng::new(1);
        let mut counts = std::collections::HashMap::new();
        for _ in 0..24_000 {
            let [a, b, c] = rng.distinct(4);
            assert!(a != b && b != c && a != c);
            *counts.entry([a, b, c]).or_insert(0) += 1;
        }
        assert_eq!(counts.len(), 24);
        assert!(counts.values().all(|count| (850..1150).contains(count)));
        assert_eq!(rng.distinct::<3>(1), [0; 3]);
    }
}
