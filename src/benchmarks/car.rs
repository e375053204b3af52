//! Car side impact: weight, pubic force and pillar velocity, under ten safety limits.
//!
//! The coefficients are those of pymoo's `carside`.

use crate::simd::Lanes;

pub(super) const BOUNDS: [(f64, f64); 7] =
    [(0.5, 1.5), (0.45, 1.35), (0.5, 1.5), (0.5, 1.5), (0.875, 2.625), (0.4, 1.2), (0.4, 1.2)];
pub(super) const CONSTRAINTS: usize = 10;
const LIMITS: [f64; CONSTRAINTS] = [1.0, 0.32, 0.32, 0.32, 32.0, 32.0, 32.0, 4.0, 9.9, 15.7];
/// The two material parameters, which this form of the problem fixes.
const P: f64 = 0.345;
const Q: f64 = 0.192;

#[inline(always)]
pub(super) fn evaluate(x: &[Lanes], values: &mut [Lanes]) {
    let (a, b, c, d, e, f, g) = (x[0], x[1], x[2], x[3], x[4], x[5], x[6]);
    let responses = [
        1.16 - 0.3717 * b * d - 0.0092928 * c,
        0.261 - a * (0.0159 * b + 0.188 * P) - 0.019 * b * g + 0.0144 * c * e + 0.08045 * Q * f,
        0.214 + e * (0.00817 - 0.00364 * f) - (0.131 * P + 0.0704 * Q) * a
            + b * (0.03099 * f - 0.018 * (g + b))
            + (0.0208 * P + 0.121 * Q) * c,
        0.74 + b * (0.227 * b - 0.61) - 0.031296 * c - 0.166 * Q * g,
        28.98 + 3.818 * c - 4.2 * a * b + 6.63 * Q * f - 7.77 * P * g,
        33.86 + 22.0 * P * Q + 2.95 * c - b * (5.057 * a + 11.0 * P) - 9.98 * P * g,
        46.36 - 9.9 * b - 12.9 * P * a,
        4.72 - 0.5 * d - 0.19 * b * c,
        10.58 - b * (0.674 * a + 1.95 * P),
        16.45 - 0.489 * c * g - 0.843 * e * f,
    ];
    values[0] = 1.98 + 4.9 * a + 6.67 * b + 6.98 * c + 4.01 * d + 1.78 * e + 1e-5 * f + 2.73 * g;
    values[1] = responses[7];
    values[2] = 0.5 * (responses[8] + responses[9]);
    for ((value, response), limit) in values[3..].iter_mut().zip(responses).zip(LIMITS) {
        *value = response / limit - 1.0;
    }
}
