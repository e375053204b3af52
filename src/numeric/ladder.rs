//! Finding where a number stands among some sorted ones, sixteen comparisons at a step.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::Scale;
use crate::simd::{max, min, vectorized};

const RUNGS: usize = 16;

/// It compares in single precision, so numbers that are very close may pass for equal. A higher
/// number still never gets a lower place.
#[derive(Debug, Clone)]
pub(crate) struct Ladder {
    scale: Scale,
    /// The first level has the numbers, and each further one the first of each group of the last.
    levels: Vec<Vec<[f32; RUNGS]>>,
}

#[inline(always)]
fn rough(scale: Scale, value: f64) -> f32 {
    min(max(scale.apply(value), 0.0), 2.0) as f32
}

#[inline(always)]
fn level(count: usize, value: impl Fn(usize) -> f32) -> Vec<[f32; RUNGS]> {
    let mut groups = vec![[f32::INFINITY; RUNGS]; count.div_ceil(RUNGS)];
    groups.as_flattened_mut()[..count].iter_mut().enumerate().for_each(|(at, to)| *to = value(at));
    groups
}

impl Ladder {
    /// There must be at least one number.
    pub fn new(count: usize, value: impl Fn(usize) -> f64) -> Self {
        let scale = Scale::new(value(0), value(count - 1));
        let mut levels = vec![vectorized!(level(
            count,
            #[inline(always)]
            |at| rough(scale, value(at))
        ))];
        while let Some(last) = levels.last().filter(|last| last.len() > 1) {
            levels.push(level(last.len(), |at| last[at][0]));
        }
        Self { scale, levels }
    }

    /// For each value, the place of the last number that is not above it, or else 0.
    pub fn places(&self, given: impl ExactSizeIterator<Item = f64>) -> Vec<usize> {
        let (mut values, mut places) = (vec![1.0; given.len()], vec![0; given.len()]);
        vectorized! { simd =>
            for (value, given) in values.iter_mut().zip(given) {
                *value = rough(self.scale, given);
            }
            // A level at a time, so that no step waits for the one before.
            for level in self.levels.iter().rev() {
                for (place, &value) in places.iter_mut().zip(&values) {
                    let are_reached = f32x16::load_array_ref(simd, &level[*place]).simd_le(value);
                    *place = RUNGS * *place + (are_reached.to_bitmask() >> 1).count_ones() as usize;
                }
            }
        }
        places
    }
}
