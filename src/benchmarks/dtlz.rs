//! The DTLZ problems of Deb, Thiele, Laumanns and Zitzler.

use super::shapes;
use crate::simd::Lanes;

#[inline(always)]
pub(super) fn evaluate(number: usize, x: &mut [Lanes], f: &mut [Lanes]) {
    let last = f.len() - 1;
    let (position, distance) = x.split_at_mut(last);
    let (mut g, count) = (Lanes::ZERO, distance.len() as f64);
    for &x in &*distance {
        g += match number {
            1 | 3 => 100.0 * (1.0 + (x - 0.5).square() - (20.0 * (x - 0.5)).cos_pi()),
            6 => x.pow(0.1),
            7 => 9.0 / count * x,
            _ => (x - 0.5).square(),
        };
    }
    match number {
        1 => return shapes::plane(position, 0.5 * (1.0 + g), f),
        4 => {
            for x in &mut *position {
                *x = x.pow(100.0);
            }
        }
        5 | 6 => {
            for x in &mut position[1..] {
                *x = (0.5 + g * *x) / (1.0 + g);
            }
        }
        7 => {
            f[last] = (2.0 + g) * f.len() as f64;
            for (i, &x) in position.iter().enumerate() {
                f[i] = x;
                f[last] = f[last] - x * (1.0 + (3.0 * x).sin_pi());
            }
            return;
        }
        _ => {}
    }
    shapes::sphere(position, 1.0 + g, f);
}
