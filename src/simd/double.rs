//! Elementary functions in double precision, good to about 1e-15.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, PI};
use std::ops::{Add, Mul};

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::{max, min};

/// Adding this rounds to a whole number and leaves it in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// Taylor coefficients of 2^x.
pub(super) const EXP2: [f64; 14] = {
    let mut terms = [1.0; 14];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = terms[k - 1] * LN_2 / k as f64;
        k += 1;
    }
    terms
};

/// Taylor coefficients of log2((1 + s) / (1 - s)) / s, in s².
pub(super) const LOG2: [f64; 10] = {
    let mut terms = [0.0; 10];
    let mut k = 0;
    while k < terms.len() {
        terms[k] = 2.0 * LOG2_E / (2 * k + 1) as f64;
        k += 1;
    }
    terms
};

/// Taylor coefficients of sin(πx) / x, in x².
const SIN_PI: [f64; 10] = {
    let mut terms = [PI; 10];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = -terms[k - 1] * PI * PI / (2 * k * (2 * k + 1)) as f64;
        k += 1;
    }
    terms
};

/// Even and odd terms run as two chains, which halves the latency. `N` is even.
#[inline(always)]
fn polynomial<T, const N: usize>(x: T, terms: &[f64; N]) -> T
where
    T: Copy + Add<Output = T> + Add<f64, Output = T> + Mul<Output = T> + Mul<f64, Output = T>,
{
    let square = x * x;
    let (mut even, mut odd) =
        (square * terms[N - 2] + terms[N - 4], square * terms[N - 1] + terms[N - 3]);
    let mut k = N - 4;
    while k > 0 {
        k -= 2;
        even = even * square + terms[k];
        odd = odd * square + terms[k + 1];
    }
    even + x * odd
}

/// 2^x, saturating at the ends of the normal range.
#[inline(always)]
pub(crate) fn exp2(x: f64) -> f64 {
    let x = min(max(x, -1022.0), 1023.0);
    let rounded = x + ROUNDER;
    let scale = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    polynomial(x - (rounded - ROUNDER), &EXP2) * scale
}

/// [`exp`] of eight numbers between -700 and 700.
#[inline(always)]
pub(crate) fn exp_of_each<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let x = x * LOG2_E;
    let rounded = x + ROUNDER;
    polynomial(x - (rounded - ROUNDER), &EXP2) * f64x8::from_bits((rounded.to_bits() + 1023) << 52)
}

/// The binary logarithm of a positive, normal number.
#[inline(always)]
pub(crate) fn log2(x: f64) -> f64 {
    let root = FRAC_1_SQRT_2.to_bits();
    let shifted = x.to_bits().wrapping_add(1f64.to_bits() - root);
    let exponent = f64::from_bits((shifted >> 52) | ROUNDER.to_bits()) - (ROUNDER + 1023.0);
    let mantissa = f64::from_bits((shifted & ((1 << 52) - 1)) + root);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    exponent + s * polynomial(s * s, &LOG2)
}

/// [`ln`] of eight numbers.
#[inline(always)]
pub(crate) fn ln_of_each<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let root = FRAC_1_SQRT_2.to_bits();
    let shifted = x.to_bits() + (1f64.to_bits() - root);
    let exponent = f64x8::from_bits((shifted >> 52) | ROUNDER.to_bits()) - (ROUNDER + 1023.0);
    let mantissa = f64x8::from_bits((shifted & ((1 << 52) - 1)) + root);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    (exponent + s * polynomial(s * s, &LOG2)) * LN_2
}

#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    exp2(x * LOG2_E)
}

#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    log2(x) * LN_2
}

/// `x` to a positive power; 0 for `x` at or below 0.
#[inline(always)]
pub(crate) fn pow(x: f64, power: f64) -> f64 {
    let value = exp2(power * log2(x));
    if x > 0.0 { value } else { 0.0 }
}

/// `x` as a remainder in [-0.5, 0.5], and a sign bit that is set if the whole part is odd.
#[inline(always)]
fn half_turns(x: f64) -> (f64, u64) {
    let rounded = x + ROUNDER;
    (x - (rounded - ROUNDER), rounded.to_bits() << 63)
}

#[inline(always)]
fn signed_sine(remainder: f64, sign: u64) -> f64 {
    f64::from_bits((remainder * polynomial(remainder * remainder, &SIN_PI)).to_bits() ^ sign)
}

/// sin(πx).
#[inline(always)]
pub(crate) fn sin_pi(x: f64) -> f64 {
    let (remainder, sign) = half_turns(x);
    signed_sine(remainder, sign)
}

/// cos(πx).
#[inline(always)]
pub(crate) fn cos_pi(x: f64) -> f64 {
    let (remainder, sign) = half_turns(x);
    signed_sine(0.5 - remainder.abs(), sign)
}

#[cfg(test)]
mod tests {
    use fearless_simd::f32x16;

    use super::*;

    #[test]
    fn functions_agree_with_the_standard_library() {
        for i in 1..20_000 {
            let x = f64::from(i) * 1.003e-3;
            assert!((sin_pi(x - 10.0) - (PI * (x - 10.0)).sin()).abs() < 1e-14);
            assert!((cos_pi(x - 10.0) - (PI * (x - 10.0)).cos()).abs() < 1e-14);
            assert!((exp(x - 10.0) / (x - 10.0).exp() - 1.0).abs() < 1e-14);
            assert!((ln(x) - x.ln()).abs() < 1e-14);
            assert!((pow(x, 21.0) / x.powf(21.0) - 1.0).abs() < 1e-13);
            let each =
                crate::simd::vectorized!(simd => exp_of_each(f64x8::splat(simd, x - 10.0))[7]);
            assert_eq!(each, exp(x - 10.0));
            assert_eq!(
                crate::simd::vectorized!(simd => ln_of_each(f64x8::splat(simd, x))[7]),
                ln(x)
            );
            let single = crate::simd::vectorized!(simd =>
                crate::simd::single::pow(f32x16::splat(simd, x as f32), 1.0 / 21.0)[0]);
            assert!((f64::from(single) / x.powf(1.0 / 21.0) - 1.0).abs() < 1e-5);
        }
        assert_eq!((pow(0.0, 0.02), pow(1.0, 50.0)), (0.0, 1.0));
    }
}
