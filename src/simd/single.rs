//! Powers in single precision, good to about 1e-5: enough to shape a random step.

use super::double::{EXP2, LOG2};
use super::{max, min};

const ROUNDER: f32 = 1.5 * (1u32 << 23) as f32;

#[inline(always)]
fn polynomial(x: f32, terms: &[f64]) -> f32 {
    let mut sum = terms[terms.len() - 1] as f32;
    for &term in terms[..terms.len() - 1].iter().rev() {
        sum = sum * x + term as f32;
    }
    sum
}

/// `x` to any power, for `x` at or above 0.
#[inline(always)]
pub(crate) fn pow(x: f32, power: f32) -> f32 {
    exp2(power * log2(x))
}

#[inline(always)]
pub(crate) fn log2(x: f32) -> f32 {
    let root = std::f32::consts::FRAC_1_SQRT_2.to_bits();
    let shifted = x.to_bits().wrapping_add(1f32.to_bits() - root);
    let exponent = ((shifted >> 23) as i32 - 127) as f32;
    let mantissa = f32::from_bits((shifted & ((1 << 23) - 1)) + root);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    exponent + s * polynomial(s * s, &LOG2[..3])
}

/// It saturates at 2^±100, clear of slow subnormals.
#[inline(always)]
pub(crate) fn exp2(x: f32) -> f32 {
    let scaled = min(max(x, -100.0), 100.0);
    let rounded = scaled + ROUNDER;
    let scale = f32::from_bits(rounded.to_bits().wrapping_add(127) << 23);
    polynomial(scaled - (rounded - ROUNDER), &EXP2[..6]) * scale
}
