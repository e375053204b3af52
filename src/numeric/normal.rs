//! The standard normal distribution, with a small relative error even far out in its tails.

use std::ops::{Add, Div, Mul};

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::simd::{exp, exp_of_each, ln, min};

const ROOT_OF_TWO_PI: f64 = 2.506_628_274_631_000_5;
/// Beyond this many deviations a tail is taken to be empty, so that products do not underflow.
const FARTHEST: f64 = 12.0;

/// φ(z) / Φ(−z) − z for z ≥ 0, by a rational fit that is good to 2e-7 of it.
#[inline(always)]
fn excess<T: Copy + Add<f64, Output = T> + Mul<Output = T> + Div<Output = T>>(z: T) -> T {
    let above = z * (z * (z * (z + 9.846_193_889_608) + 47.731_058_944_513) + 128.580_618_018_323);
    let below = z * (z * (z + 9.846_221_987_353) + 49.728_118_368_855) + 148.373_447_901_796;
    let below = z * (z * below + 258.715_602_222_387);
    (above + 170.923_676_023_523) / (below + 214.221_059_562_215)
}

#[inline(always)]
fn distances<S: Simd>(z: f64x8<S>) -> f64x8<S> {
    z.abs().simd_lt(FARTHEST).select(z.abs(), f64x8::splat(z.simd, FARTHEST))
}

/// φ(z).
#[inline(always)]
pub(crate) fn densities<S: Simd>(z: f64x8<S>) -> f64x8<S> {
    let (far, zero) = (distances(z), f64x8::splat(z.simd, 0.0));
    far.simd_lt(FARTHEST).select(exp_of_each(far * -0.5 * far) * (1.0 / ROOT_OF_TWO_PI), zero)
}

/// For a standard normal number Z: Φ(z), the chance that Z is below z, and the mean of max(z − Z, 0).
#[inline(always)]
pub(crate) fn tails<S: Simd>(z: f64x8<S>, densities: f64x8<S>) -> (f64x8<S>, f64x8<S>) {
    let (far, is_below) = (distances(z), z.simd_lt(0.0));
    let excess = excess(far);
    let (beyond, sure) =
        (densities / (far + excess), is_below.select(f64x8::splat(z.simd, 0.0), z));
    (is_below.select(beyond, 1.0 - beyond), sure + beyond * excess)
}

/// ln Φ(z), and its derivative.
pub(crate) fn log_chance(z: f64) -> (f64, f64) {
    if z < 0.0 {
        let far = min(-z, 1e30);
        let slope = far + excess(far);
        return (-0.5 * far * far - ln(ROOT_OF_TWO_PI * slope), slope);
    }
    let far = min(z, FARTHEST);
    let density = if far < FARTHEST { exp(-0.5 * far * far) * (1.0 / ROOT_OF_TWO_PI) } else { 0.0 };
    let chance = 1.0 - density / (far + excess(far));
    (ln(chance), density / chance)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_agree_with_integrals_of_the_density() {
        let density = |x: f64| (-0.5 * x * x).exp() / (2.0 * std::f64::consts::PI).sqrt();
        for z in [-11.0, -6.0, -2.5, -0.3, 0.0, 0.7, 4.0] {
            let depths = || (0..200_000).map(|i| (f64::from(i) + 0.5) * 1e-4);
            let chance: f64 = depths().map(|depth| density(z - depth) * 1e-4).sum();
            let shortfall: f64 = depths().map(|depth| depth * density(z - depth) * 1e-4).sum();
            let found = crate::simd::vectorized! { simd =>
                let z = f64x8::splat(simd, z);
                <[_; 2]>::from(tails(z, densities(z))).map(|lanes| lanes[0])
            };
            assert!((found[0] / chance - 1.0).abs() < 1e-6);
            assert!((found[1] / shortfall - 1.0).abs() < 1e-6);
            assert!((log_chance(z).0 - chance.ln()).abs() < 1e-6);
            assert!((log_chance(z).1 * chance / density(z) - 1.0).abs() < 1e-6);
        }
    }
}
