//! Points that are barely non-dominated.

use super::penalties;
use super::scaling::{Scale, extent};
use crate::matrix::Matrix;
use crate::simd::{max, min};

/// A point is an outlier if another gains this many times more than it loses against it.
const TRADE: f64 = 300.0;
/// Gains below this share of an objective's range do not count.
const LEAST_GAIN: f64 = 0.02;
/// The most that one call drops, which bounds its cost.
const MOST_DROPPED: usize = 100;
/// The longest step, as a share of the range so far, by which a large front is still connected.
const STEP: f64 = 0.06;

/// A front, less what would spoil a scale that is taken from its ranges.
pub(crate) struct Body {
    /// The whole front, with its penalties brought near.
    pub near: Matrix,
    /// The rows that are no outliers.
    pub rows: Vec<usize>,
    /// Each objective's worst value among those, penalties aside.
    pub worst: Vec<f64>,
}

impl Body {
    pub fn new(front: &Matrix, drops_outliers: bool) -> Self {
        let ceilings = penalties::ceilings(front).unwrap_or_default();
        let near = penalties::brought_near_to(front.clone(), &ceilings);
        let rows = if drops_outliers { sound_rows(&near) } else { (0..front.rows()).collect() };
        let worst = |k: usize| {
            let top = ceilings.get(k).copied().unwrap_or(f64::INFINITY);
            let values = rows.iter().map(|&row| front.at(row, k)).filter(|&value| value <= top);
            values.reduce(max).unwrap_or(top)
        };
        Self { worst: (0..front.columns()).map(worst).collect(), near, rows }
    }
}

/// The rows of a front, in their order, less its outliers. Only a point that is worst in some
/// objective is a suspect, and ranges are taken afresh after each has gone. A trail of such points
/// that leaves the rest by small steps is the true tail of a steep front, and stays.
fn sound_rows(front: &Matrix) -> Vec<usize> {
    let mut rows: Vec<usize> = (0..front.rows()).collect();
    let fewest = (2 * front.columns()).max(front.rows().saturating_sub(MOST_DROPPED));
    let mut suspects = Vec::new();
    while rows.len() > fewest
        && let Some(at) = worst_outlier(front, &rows)
    {
        suspects.push(rows.remove(at));
    }
    if !suspects.is_empty() {
        let (body, outside) = (front.select(&rows), front.select(&suspects));
        let reach: Vec<f64> = (0..front.columns()).map(|k| reach(&body, &outside, k)).collect();
        let is_within = |row: &usize| front[*row].iter().zip(&reach).all(|(value, to)| value <= to);
        rows.extend(suspects.into_iter().filter(is_within));
        rows.sort_unstable();
    }
    rows
}

/// How far the `body` extends in one objective, by small steps from point to point `outside`.
fn reach(body: &Matrix, outside: &Matrix, column: usize) -> f64 {
    let (low, mut high) = extent(body, column);
    let step = STEP + 2.0 / body.rows() as f64;
    for row in super::order::by_column(outside, column) {
        let value = outside.at(row, column);
        if value > high && Scale::new(low, value).apply(high) >= 1.0 - step {
            high = value;
        }
    }
    high
}

fn worst_outlier(front: &Matrix, rows: &[usize]) -> Option<usize> {
    let scale_and_worst = |k| {
        let (mut low, mut high, mut worst) = (f64::INFINITY, f64::NEG_INFINITY, 0);
        for (at, &row) in rows.iter().enumerate() {
            let value = front.at(row, k);
            low = min(value, low);
            if value > high {
                (high, worst) = (value, at);
            }
        }
        (Scale::new(low, high), worst)
    };
    let (scales, suspects): (Vec<_>, Vec<_>) = (0..front.columns()).map(scale_and_worst).unzip();
    let (mut most, mut outlier) = (TRADE, None);
    for (k, at) in suspects.into_iter().enumerate() {
        let scaled = |(&value, scale): (&f64, &Scale)| scale.apply(value);
        let suspect: Vec<f64> = front[rows[at]].iter().zip(&scales).map(scaled).collect();
        // Nearly every row loses too much in the very next objective.
        let next = (k + 1) % front.columns();
        for &row in rows {
            let lead = |k: usize| suspect[k] - scales[k].apply(front.at(row, k));
            let gain = lead(k);
            let losses = || (0..front.columns()).map(|k| -lead(k));
            let may_win = (gain > most * -lead(next)) & (gain >= LEAST_GAIN);
            if may_win && losses().all(|loss| gain > most * loss) {
                (most, outlier) = (gain / losses().fold(1e-300, max), Some(at));
            }
        }
    }
    outlier
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_far_point_that_gains_next_to_nothing_goes_and_true_ends_stay() {
        let mut rows: Vec<[f64; 2]> = (0..=20).map(|i| [f64::from(i), f64::from(20 - i)]).collect();
        rows.extend([[-1e-9, 500.0], [90.0, -1e-6]]);
        assert_eq!(sound_rows(&Matrix::from_rows(&rows).unwrap()), Vec::from_iter(0..=20));
    }

    #[test]
    fn the_tail_of_a_steep_front_stays() {
        let rows: Vec<[f64; 2]> = (0..60).map(|i| [f64::from(i), 0.5f64.powi(i)]).collect();
        assert_eq!(sound_rows(&Matrix::from_rows(&rows).unwrap()), Vec::from_iter(0..60));
    }
}
