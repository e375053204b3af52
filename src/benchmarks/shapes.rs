//! Front shapes that several families share. Each maps m − 1 positions in [0, 1] to m objectives.

use crate::simd::Lanes;

/// The positive unit sphere; position 0 is the first objective's pole.
#[inline(always)]
pub(super) fn sphere(position: &[Lanes], radius: Lanes, f: &mut [Lanes]) {
    let (mut product, last) = (radius, f.len() - 1);
    for (i, &x) in position.iter().enumerate() {
        f[last - i] = product * (0.5 * x).sin_pi();
        product = product * (0.5 * x).cos_pi();
    }
    f[0] = product;
}

/// The simplex whose objectives sum to `total`.
#[inline(always)]
pub(super) fn plane(position: &[Lanes], total: Lanes, f: &mut [Lanes]) {
    let (mut product, last) = (total, f.len() - 1);
    for (i, &x) in position.iter().enumerate() {
        f[last - i] = product * (1.0 - x);
        product = product * x;
    }
    f[0] = product;
}
