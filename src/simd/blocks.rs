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

/// For each set of eight bits, the places of those that are set, a byte each.
static PLACES: [u64; 256] = {
    let (mut table, mut bits) = ([0; 256], 1);
    while bits < table.len() {
        table[bits] = table[bits & (bits - 1)] << 8 | bits.trailing_zeros() as u64;
        bits += 1;
    }
    table
};

/// Lists the places of the ones among up to 256 zeros and ones, eight at a step, and counts them.
/// `places` needs room for eight more than that.
#[inline(always)]
pub(crate) fn places_of_ones(flags: &[u8], places: &mut [u8]) -> usize {
    const EACH_BYTE: u64 = u64::MAX / 255;
    let mut count = 0;
    for (group, &eight) in flags.as_chunks::<8>().0.iter().enumerate() {
        // The product has the lowest bit of each byte in its highest byte.
        let bits = u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let found = PLACES[bits as usize] + 8 * group as u64 * EACH_BYTE;
        places[count..count + 8].copy_from_slice(&found.to_le_bytes());
        count += bits.count_ones() as usize;
    }
    count
}
