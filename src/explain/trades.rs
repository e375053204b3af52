//! The knee of a front, what a gain in each objective costs from there, and what it is made with.

use std::ops::Range;

use serde::Serialize;

use super::{Review, TRUSTED_ERROR};
use crate::numeric::{Matrix, Rng, positions, sort_key};
use crate::simd::{max, min};

/// The least bulge that is a knee, as a distance on the scale of the front's ranges.
const LEAST_BULGE: f64 = 0.05;
/// The gain that is priced, as a share of the objective's range on the front.
const GAIN: f64 = 0.1;
/// An objective that is this near its best has nothing to gain.
const LEAST_GAIN: f64 = 0.02;
/// How many pairs of designs exchange their variables, and the fewest designs to draw them from.
const PAIRS: usize = 128;
const FEWEST_PAIRED: usize = 4;
/// The most variables at which that is done.
const MOST_EXCHANGED: usize = 100;
/// What that adds to the model's deviations must be below this share of the changes.
const MOST_DOUBT: f64 = 0.25;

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

/// Each variable's share of the change along the front: that of the model's objectives, when one
/// design takes this variable from another. It is empty if the model cannot be trusted with that.
pub(super) fn makers(review: &Review) -> Vec<f64> {
    let Review { problem, front_genes: front, errors, .. } = review;
    let (spans, objectives) = (problem.space.spans(), problem.goals.len());
    let is_fit = |_: &_| {
        front.rows() >= FEWEST_PAIRED
            && problem.space.len() <= MOST_EXCHANGED
            && errors[..objectives].iter().all(|&error| error < TRUSTED_ERROR)
    };
    let Some(model) = review.model.filter(is_fit) else { return Vec::new() };
    let mut rng = Rng::new(0);
    let (own, others): (Vec<_>, Vec<_>) =
        (0..PAIRS).map(|_| <(usize, usize)>::from(rng.distinct(front.rows()))).unzip();
    let costs = |columns: Range<usize>| {
        let (mut genes, mut x) = (front.select(&own), front.select(&own));
        for (row, &other) in others.iter().enumerate() {
            genes[row][columns.clone()].copy_from_slice(&front[other][columns.clone()]);
        }
        problem.space.decode(&mut genes, &mut x);
        let scaled = |k: usize, (mean, deviation)| {
            (review.cost(k, mean), 0.5 * deviation / review.half_ranges[k])
        };
        let of = |k| model.moments(k, &genes, &x).into_iter().map(move |own| scaled(k, own));
        Vec::from_iter((0..objectives).flat_map(of))
    };
    let (before, mut changes, mut doubt) = (costs(0..0), Vec::new(), 0.0);
    for after in spans.into_iter().map(costs) {
        // A mix of two designs may lie far from the front, and one wild value must not decide.
        let pairs = after.iter().zip(&before);
        changes.push(pairs.clone().map(|(a, b)| min((a.0 - b.0).abs(), 1.0)).sum());
        doubt += pairs.map(|(a, b)| min(max(a.1 - b.1, 0.0), 1.0)).sum::<f64>();
    }
    let total: f64 = changes.iter().sum();
    changes.iter().filter(|_| doubt < MOST_DOUBT * total).map(|change| change / total).collect()
}
