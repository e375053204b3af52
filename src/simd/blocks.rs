//! Searches within a few vectors' worth of numbers.

use super::min;

pub(crate) const BLOCK: usize = 16;

/// A bit for each of up to 64 values that passes a test.
#[inline(always)]
pub(crate) fn mask(values: &[f64], passes: impl Fn(f64) -> bool) -> u64 {
    let mut bits = 0;
    for (at, &value) in values.iter().enumerate() {
        bits |= u64::from(passes(value)) << at;
    }
    bits
}

#[inline(always)]
pub(crate) fn least_of(block: &[f64; BLOCK]) -> f64 {
    let eight: [f64; 8] = std::array::from_fn(|i| min(block[i], block[i + 8]));
    let four: [f64; 4] = std::array::from_fn(|i| min(eight[i], eight[i + 4]));
    min(min(four[0], four[2]), min(four[1], four[3]))
}
