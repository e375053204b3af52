//! Bringing objectives to one scale.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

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
    if let Some(pairs) = points.pairs().filter(|pairs| pairs.len() >= 8) {
        let [lows, highs] = vectorized!(simd => extent_of_pairs(simd, pairs));
        return (lows[column], highs[column]);
    }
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

/// The lowest and the highest of at least four pairs.
#[inline(always)]
fn extent_of_pairs<S: Simd>(simd: S, pairs: &[[f64; 2]]) -> [[f64; 2]; 2] {
    let values = pairs.as_flattened();
    let (mut lows, mut highs) =
        (f64x8::splat(simd, f64::INFINITY), f64x8::splat(simd, f64::NEG_INFINITY));
    for eight in values.as_chunks().0.iter().chain(values.last_chunk()) {
        let eight = f64x8::load_array_ref(simd, eight);
        lows = eight.simd_lt(lows).select(eight, lows);
        highs = eight.simd_gt(highs).select(eight, highs);
    }
    let (lows, highs) = (lows.to_array(), highs.to_array());
    let of = |k: usize, all: &[f64; 8], pick: fn(f64, f64) -> f64| {
        pick(pick(all[k], all[k + 2]), pick(all[k + 4], all[k + 6]))
    };
    [[of(0, &lows, min), of(1, &lows, min)], [of(0, &highs, max), of(1, &highs, max)]]
}

/// [`extent`] of each column.
pub(crate) fn extents(points: &Matrix) -> Vec<(f64, f64)> {
    let columns = points.columns();
    if let Some(pairs) = points.pairs().filter(|pairs| pairs.len() >= 8) {
        let [lows, highs] = vectorized!(simd => extent_of_pairs(simd, pairs));
        return lows.into_iter().zip(highs).collect();
    }
    // Eight rows on end fill whole vectors.
    let (mut lows, mut highs) =
        (vec![f64::INFINITY; 8 * columns], vec![f64::NEG_INFINITY; 8 * columns]);
    vectorized! {
        for rows in points.as_slice().chunks(8 * columns.max(1)) {
            for ((low, high), &value) in lows.iter_mut().zip(&mut highs).zip(rows) {
                (*low, *high) = (min(value, *low), max(value, *high));
            }
        }
    }
    let of = |k: usize| {
        let pairs = lows.iter().zip(&highs).skip(k).step_by(columns);
        pairs.fold((lows[k], highs[k]), |(l, h), (&low, &high)| (min(low, l), max(high, h)))
    };
    (0..columns).map(of).collect()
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
