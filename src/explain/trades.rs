//! The knee of a front, and what a gain in each objective costs from there.

use serde::Serialize;

use crate::numeric::{Matrix, positions, sort_key};
use crate::simd::max;

/// The least bulge that is a knee, as a distance on the scale of the front's ranges.
const LEAST_BULGE: f64 = 0.05;
/// The gain that is priced, as a share of the objective's range on the front.
const GAIN: f64 = 0.1;
/// An objective that is this near its best has nothing to gain.
const LEAST_GAIN: f64 = 0.02;

/// The cheapest way to gain in one objective, by a move to another point of the front.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Trade {
    /// The objective that gains. It gains a tenth of its range on the front, or all that is left.
    pub objective: usize,
    /// The row of the front that the move starts at.
    pub from: usize,
    /// The row that it ends at.
    pub to: usize,
}

fn least(rows: impl IntoIterator<Item = usize>, key: impl Fn(usize) -> f64) -> Option<usize> {
    rows.into_iter().min_by_key(|&row| sort_key(key(row)))
}

/// The point that lies farthest below the front's ends, along the diagonal. Here and below,
/// `scaled` has each objective's best value at 0, and its usual worst at 1.
pub(super) fn knee(scaled: &Matrix) -> Option<usize> {
    let (sum, columns) = (|row: usize| scaled[row].iter().sum::<f64>(), scaled.columns());
    let usual = positions(scaled.rows(), |row| scaled[row].iter().all(|&value| value < 1.0 + 1e-9));
    let ends = (0..columns).filter_map(|k| least(usual.iter().copied(), |row| -scaled.at(row, k)));
    let (end, knee) = (least(ends, sum)?, least(0..scaled.rows(), sum)?);
    (sum(end) - sum(knee) > LEAST_BULGE * (columns as f64).sqrt()).then_some(knee)
}

pub(super) fn trades(scaled: &Matrix, from: usize) -> Vec<Trade> {
    let loss =
        |row: usize| scaled[row].iter().zip(&scaled[from]).map(|(a, b)| max(a - b, 0.0)).sum();
    let trade = |objective: usize| {
        let own = scaled.at(from, objective);
        let wanted = max(own - GAIN, 0.0);
        let gains = |row: &usize| scaled.at(*row, objective) <= wanted && own > LEAST_GAIN;
        least((0..scaled.rows()).filter(gains), loss).map(|to| Trade { objective, from, to })
    };
    (0..scaled.columns()).filter_map(trade).collect()
}
