//! Powers in single precision, good to about 1e-5: enough to shape a random step.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};

use super::double::{EXP2, LOG2};

const ROUNDER: f32 = 1.5 * (1u32 << 23) as f32;

#[inline(always)]
fn polynomial<S: Simd>(x: f32x16<S>, terms: &[f64]) -> f32x16<S> {
    let mut sum = f32x16::splat(x.simd, terms[terms.len() - 1] as f32);
    for &term in terms[..terms.len() - 1].iter().rev() {
        sum = sum * x + term as f32;
    }
    sum
}

/// `x` to any power, for `x` at or above 0. It saturates at 2^±100, clear of slow subnormals.
#[inline(always)]
pub(crate) fn pow<S: Simd>(x: f32x16<S>, power: f32) -> f32x16<S> {
    exp2((log2(x) * power).max(-100.0).min(100.0))
}

#[inline(always)]
pub(crate) fn log2<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let root = std::f32::consts::FRAC_1_SQRT_2.to_bits();
    let shifted = x.to_bits() + (1f32.to_bits() - root);
    let exponent: f32x16<S> = ((shifted >> 23).bitcast::<i32x16<S>>() - 127).to_float();
    let mantissa = f32x16::from_bits((shifted & ((1 << 23) - 1)) + root);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    exponent + s * polynomial(s * s, &LOG2[..3])
}

/// For `x` between -100 and 100.
#[inline(always)]
pub(crate) fn exp2<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let rounded = x + ROUNDER;
    let scale = f32x16::from_bits((rounded.to_bits() + 127) << 23);
    polynomial(x - (rounded - ROUNDER), &EXP2[..6]) * scale
}
