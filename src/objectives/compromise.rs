//! Choosing one point of a front.

use super::Frame;
use crate::numeric::{Matrix, extents, positions, sort_key};
use crate::simd::{max, min};

/// In ranges. The cap keeps a penalty's size from mattering, above all where it has no weight.
const MOST_SHORTFALL: f64 = (1 << 20) as f64;
const SIZES_OF_PENALTY: usize = 4;

/// The points that are beyond the usual worst value in no objective.
fn usual(mut points: Matrix) -> Matrix {
    for _ in 0..SIZES_OF_PENALTY {
        let worst = Frame::of(&points).worst;
        let rows =
            positions(points.rows(), |row| points[row].iter().zip(&worst).all(|(v, w)| v <= w));
        if rows.len() < 2 || rows.len() == points.rows() {
            break;
        }
        points.retain(&rows);
    }
    points
}

/// Each point's worst weighted shortfall from the best values, which is its augmented Tchebycheff
/// value. The largest weight is 1.
pub(crate) fn shortfalls(front: &Matrix, weights: &[f64]) -> Vec<f64> {
    let ends = if front.rows() > 0 { extents(&usual(front.clone())) } else { Vec::new() };
    let shortfall = |point: &[f64]| {
        let (mut worst, mut sum, mut tiebreak) = (f64::MIN, 0.0, 0.0);
        for ((value, (low, high)), weight) in point.iter().zip(&ends).zip(weights) {
            // Halves, because a whole range can overflow.
            let share = (0.5 * value - 0.5 * low) / max(0.5 * high - 0.5 * low, 1e-300);
            let share = share.clamp(-MOST_SHORTFALL, MOST_SHORTFALL);
            (worst, sum) = (max(share * weight, worst), sum + share * weight);
            tiebreak += min(share, 2.0);
        }
        worst + 1e-3 * sum + 1e-9 * tiebreak
    };
    front.iter().map(shortfall).collect()
}

/// The row whose worst objective is least bad.
pub(crate) fn best(front: &Matrix) -> Option<usize> {
    let shortfalls = shortfalls(front, &vec![1.0; front.columns()]);
    (0..front.rows()).min_by_key(|&row| sort_key(shortfalls[row]))
}
