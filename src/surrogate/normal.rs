//! The standard normal distribution, with a small relative error even far out in its tails.

use crate::simd::double::{exp, ln};

const ROOT_OF_TWO_PI: f64 = 2.506_628_274_631_000_5;

/// φ(z) / Φ(−z) − z for z ≥ 0, by a rational fit that is good to 2e-7 of it.
#[inline(always)]
fn excess(z: f64) -> f64 {
    let above = 170.923_676_023_523
        + z * (128.580_618_018_323 + z * (47.731_058_944_513 + z * (9.846_193_889_608 + z)));
    let below = 214.221_059_562_215
        + z * (258.715_602_222_387
            + z * (148.373_447_901_796 + z * (49.728_118_368_855 + z * (9.846_221_987_353 + z))));
    above / below
}

/// What is known of a standard normal number Z and a threshold z.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tail {
    /// φ(z).
    pub density: f64,
    /// Φ(z), the chance that Z is below z.
    pub chance: f64,
    /// The mean of max(z − Z, 0).
    pub shortfall: f64,
}

/// Beyond this many deviations a tail is taken to be empty, so that products do not underflow.
const FARTHEST: f64 = 12.0;

#[inline(always)]
pub(crate) fn tail(z: f64) -> Tail {
    let far = crate::simd::min(z.abs(), FARTHEST);
    let density = exp(-0.5 * far * far) * if far < FARTHEST { 1.0 / ROOT_OF_TWO_PI } else { 0.0 };
    let excess = excess(far);
    let beyond = density / (far + excess);
    let (chance, sure) = if z < 0.0 { (beyond, 0.0) } else { (1.0 - beyond, z) };
    Tail { density, chance, shortfall: sure + beyond * excess }
}

/// ln Φ(z), and its derivative.
pub(crate) fn log_chance(z: f64) -> (f64, f64) {
    if z < 0.0 {
        let far = crate::simd::min(-z, 1e30);
        let slope = far + excess(far);
        return (-0.5 * far * far - ln(ROOT_OF_TWO_PI * slope), slope);
    }
    let Tail { density, chance, .. } = tail(z);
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
            assert!((tail(z).chance / chance - 1.0).abs() < 1e-6);
            assert!((tail(z).shortfall / shortfall - 1.0).abs() < 1e-6);
            assert!((log_chance(z).0 - chance.ln()).abs() < 1e-6);
            assert!((log_chance(z).1 * chance / density(z) - 1.0).abs() < 1e-6);
        }
    }
}
