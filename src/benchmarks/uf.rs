//! The unconstrained problems of the CEC 2009 competition (Zhang and others).

use super::shapes;
use crate::simd::Lanes;

pub(super) fn distance_bounds(number: usize) -> (f64, f64) {
    match number {
        3 => (0.0, 1.0),
        4 | 8.. => (-2.0, 2.0),
        _ => (-1.0, 1.0),
    }
}

/// How far variable `j`, counted from 1, is from the Pareto set.
#[inline(always)]
fn offset(number: usize, x: &[Lanes], j: usize) -> Lanes {
    let (first, n) = (x[0], x.len() as f64);
    let phase = j as f64 / n;
    x[j - 1]
        - match number {
            2 => {
                let swing = 0.3 * first.square() * (24.0 * first + 4.0 * phase).cos_pi();
                // A quarter turn makes the sine a cosine.
                (swing + 0.6 * first) * (6.0 * first + (phase + 0.5 * (j % 2) as f64)).sin_pi()
            }
            3 => first.pow(0.5 * (1.0 + 3.0 * (j as f64 - 2.0) / (n - 2.0))),
            8.. => 2.0 * x[1] * (2.0 * first + phase).sin_pi(),
            _ => (6.0 * first + phase).sin_pi(),
        }
}

#[inline(always)]
pub(super) fn evaluate(number: usize, x: &[Lanes], f: &mut [Lanes]) {
    let first = x[0];
    match number {
        1..=3 => f.copy_from_slice(&[first, 1.0 - first.sqrt()]),
        4 => f.copy_from_slice(&[first, 1.0 - first.square()]),
        5 | 6 => {
            let bump = match number {
                5 => 0.15 * (20.0 * first).sin_pi().abs(),
                _ => (0.7 * (4.0 * first).sin_pi()).at_least(0.0),
            };
            f.copy_from_slice(&[first + bump, 1.0 - first + bump]);
        }
        7 => {
            let root = first.pow(0.2);
            f.copy_from_slice(&[root, 1.0 - root]);
        }
        9 => {
            let bump = (1.1 * (1.0 - 4.0 * (2.0 * first - 1.0).square())).at_least(0.0);
            let (left, right) = (0.5 * bump + first, 0.5 * bump - first + 1.0);
            f.copy_from_slice(&[left * x[1], right * x[1], 1.0 - x[1]]);
        }
        _ => shapes::sphere(&x[..2], Lanes::ONE, f),
    }
    let objectives = f.len();
    for (k, f) in f.iter_mut().enumerate() {
        let (mut sum, mut product, mut count) = (Lanes::ZERO, Lanes::ONE, 0.0);
        let start = objectives + (k + 1) % objectives;
        for j in (start..=x.len()).step_by(objectives) {
            let y = offset(number, x, j);
            count += 1.0;
            sum += match number {
                3 | 6 => {
                    product = product * (20.0 / (j as f64).sqrt() * y).cos_pi();
                    4.0 * y.square()
                }
                4 => y.abs() / (1.0 + (2.0 * y.abs()).exp()),
                5 => 2.0 * y.square() - (4.0 * y).cos_pi() + 1.0,
                10 => 4.0 * y.square() - (8.0 * y).cos_pi() + 1.0,
                _ => y.square(),
            };
        }
        *f += 2.0 / count * (sum + (2.0 - 2.0 * product));
    }
}
