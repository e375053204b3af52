//! The problems F1 to F9 of Li and Zhang, with every variable in [0, 1] as in jMetal.

use super::shapes;
use crate::simd::Lanes;

/// How far variable `j`, counted from 1, is from the Pareto set.
#[inline(always)]
fn offset(number: usize, x: &[Lanes], j: usize) -> Lanes {
    let (first, n, y) = (x[0], x.len() as f64, 2.0 * (x[j - 1] - 0.5));
    let (phase, is_odd) = (j as f64 / n, j % 2 == 1);
    let angle = 6.0 * first + phase;
    let (radius, angle) = match number {
        1 | 7 | 8 => return y - first.pow(0.5 * (n + 3.0 * j as f64 - 8.0) / (n - 2.0)),
        6 => return 2.0 * y - 2.0 * x[1] * (2.0 * first + phase).sin_pi(),
        2 | 9 => return y - angle.sin_pi(),
        4 if is_odd => (0.8 * first, angle / 3.0),
        5 => (0.3 * first * (first * (4.0 * angle).cos_pi() + 2.0), angle),
        _ => (0.8 * first, angle),
    };
    // A quarter turn makes the sine a cosine.
    y - radius * (angle + if is_odd { 0.5 } else { 0.0 }).sin_pi()
}

#[inline(always)]
pub(super) fn evaluate(number: usize, x: &[Lanes], f: &mut [Lanes]) {
    match number {
        6 => shapes::sphere(&x[..2], Lanes::ONE, f),
        9 => f.copy_from_slice(&[x[0], 1.0 - x[0].square()]),
        _ => f.copy_from_slice(&[x[0], 1.0 - x[0].sqrt()]),
    }
    let objectives = f.len();
    for (k, f) in f.iter_mut().enumerate() {
        let (mut sum, mut product, mut count) = (Lanes::ZERO, Lanes::ONE, 0f64);
        let start = if objectives == 2 { 2 + k } else { [5, 4, 3][k] };
        for j in (start..=x.len()).step_by(objectives) {
            let y = offset(number, x, j);
            count += 1.0;
            sum += match number {
                7 => 4.0 * y.square() - (8.0 * y).cos_pi() + 1.0,
                8 => {
                    product = product * (20.0 / count.sqrt() * y).cos_pi();
                    4.0 * y.square()
                }
                _ => y.square(),
            };
        }
        *f += 2.0 / count * (sum + (2.0 - 2.0 * product));
    }
}
