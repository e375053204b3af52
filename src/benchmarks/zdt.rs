//! The ZDT problems of Zitzler, Deb and Thiele.

use crate::simd::Lanes;

#[inline(always)]
pub(super) fn evaluate(number: usize, x: &[Lanes], f: &mut [Lanes]) {
    let (first, rest) = (x[0], &x[1..]);
    let count = rest.len() as f64;
    let g = match number {
        4 => {
            let mut g = Lanes::all(1.0 + 10.0 * count);
            for &x in rest {
                g += x.square() - 10.0 * (4.0 * x).cos_pi();
            }
            g
        }
        6 => 1.0 + 9.0 * (Lanes::sum(rest) / count).sqrt().sqrt(),
        _ => 1.0 + 9.0 / count * Lanes::sum(rest),
    };
    f[0] = first;
    if number == 6 {
        let square = (6.0 * first).sin_pi().square();
        f[0] = 1.0 - (-4.0 * first).exp() * square.square() * square;
    }
    let ratio = f[0] / g;
    f[1] = g * match number {
        1 | 4 => 1.0 - ratio.sqrt(),
        3 => 1.0 - ratio.sqrt() - ratio * (10.0 * first).sin_pi(),
        _ => 1.0 - ratio.square(),
    };
}
