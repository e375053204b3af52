//! Bringing objectives to one scale.

use super::Matrix;
use crate::simd::{max, min, vectorized};

/// A map of one objective's range onto [0, 1]. A flat objective maps to 0.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    half_lowest: f64,
    factor: f64,
}

impl Scale {
    /// Works on halves, because the whole range can overflow.
    pub fn new(lowest: f64, highest: f64) -> Self {
        let factor = 1.0 / (0.5 * highest - 0.5 * lowest);
        Self { half_lowest: 0.5 * lowest, factor: if factor.is_finite() { factor } else { 0.0 } }
    }

    #[inline(always)]
    pub fn apply(self, value: f64) -> f64 {
        (0.5 * value - self.half_lowest) * self.factor
    }

    pub fn is_flat(self) -> bool {
        self.factor == 0.0
    }
}

/// The lowest and highest value of a column.
pub(crate) fn extent(points: &Matrix, column: usize) -> (f64, f64) {
    // Several running values, so that no comparison waits for the one before.
    const LANES: usize = 4;
    let (mut lows, mut highs) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
    let (columns, whole) = (points.columns(), points.rows() / LANES * LANES);
    for rows in points.as_slice().chunks_exact(LANES * columns) {
        for lane in 0..LANES {
            let value = rows[lane * columns + column];
            (lows[lane], highs[lane]) = (min(value, lows[lane]), max(value, highs[lane]));
        }
    }
    let rest = (whole..points.rows()).map(|row| points.at(row, column));
    let low = lows.into_iter().chain(rest.clone()).fold(f64::INFINITY, min);
    (low, highs.into_iter().chain(rest).fold(f64::NEG_INFINITY, max))
}

/// [`extent`] of each column.
pub(crate) fn extents(points: &Matrix) -> Vec<(f64, f64)> {
    (0..points.columns()).map(|column| extent(points, column)).collect()
}

/// Maps each column's range onto [0, 1].
pub(crate) fn normalize(mut points: Matrix) -> Matrix {
    let scales =
        Vec::from_iter(extents(&points).into_iter().map(|(low, high)| Scale::new(low, high)));
    let (lows, factors): (Vec<f64>, Vec<f64>) =
        scales.repeat(16).iter().map(|s| (s.half_lowest, s.factor)).unzip();
    vectorized! {
        for rows in points.as_mut_slice().chunks_mut(lows.len().max(1)) {
            for ((value, &half_lowest), &factor) in rows.iter_mut().zip(&lows).zip(&factors) {
                *value = Scale { half_lowest, factor }.apply(*value);
            }
        }
    }
    points
}
