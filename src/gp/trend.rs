//! Models of related results as the trend of another, and how far to trust each.
//!
//! This is hierarchical Kriging: Z.-H. Han and S. Görtz, "Hierarchical Kriging model for
//! variable-fidelity surrogate modeling", AIAA Journal, 2012. A level is a constant, plus a
//! multiple of what each source expects, plus a Gaussian process for the rest. Here a source must
//! also earn its place, by making the levels likelier, so a misleading one is left out.

use std::sync::Arc;

use super::Surrogate;
use crate::numeric::{Cholesky, add_multiple, dot};
use crate::simd::{Lanes, ln, max, min};

/// What a source must add to the logarithm of the likelihood, if it goes the same way as the
/// levels, and if it goes against them.
const PRICES: (f64, f64) = (1.5, 6.0);
/// A source may explain at most this many times the range of the levels.
const STEEPEST: f64 = 2.0;

/// The model of one source, and its levels at the points of some training data.
#[derive(Debug, Clone)]
pub(crate) struct Trend {
    pub model: Arc<Surrogate>,
    pub levels: Vec<f64>,
}

/// What each trend is multiplied by, and the prices of those that are used.
#[derive(Debug, Clone, Default)]
pub(super) struct Trust {
    pub weights: Vec<f64>,
    pub price: f64,
}

impl Trust {
    /// Generalised least squares, with forward selection.
    pub fn new(factor: &Cholesky, levels: &[f64], trends: &[Trend]) -> Self {
        // After this the values are independent, and the constant is out of them.
        let whitened = |values: &[f64]| {
            let mut panel = vec![Lanes::ONE; values.len()];
            panel.iter_mut().zip(values).for_each(|(row, &value)| row.0[0] = value);
            factor.forward(0, &mut panel);
            let [mut own, ones] =
                [0, 1].map(|lane| Vec::from_iter(panel.iter().map(|row| row.0[lane])));
            let mean = dot(&own, &ones) / dot(&ones, &ones);
            add_multiple(&mut own, -mean, &ones);
            own
        };
        // Each is what the chosen ones leave of a trend, and how that is made of the trends.
        let mut left = Vec::from_iter(trends.iter().enumerate().filter_map(|(at, trend)| {
            let (lowest, highest) =
                trend.levels.iter().fold((f64::MAX, f64::MIN), |ends, &level| {
                    (min(ends.0, level), max(ends.1, level))
                });
            let parts = Vec::from_iter((0..trends.len()).map(|other| f64::from(other == at)));
            (highest - lowest > 1e-9)
                .then(|| (whitened(&trend.levels), parts, STEEPEST / (highest - lowest)))
        }));
        let (mut rest, count) = (whitened(levels), levels.len() as f64);
        let mut trust = Self { weights: vec![0.0; trends.len()], price: 0.0 };
        // Few points are explained by chance, so the price is the higher the fewer are spare.
        for spare in (1..levels.len().saturating_sub(1)).rev() {
            let before = max(dot(&rest, &rest), 1e-30);
            let offer = |(own, _, steepest): &(Vec<f64>, Vec<f64>, f64)| {
                let (shared, size) = (dot(own, &rest), dot(own, own) + 1e-30);
                let weight = (shared / size).clamp(-steepest, *steepest);
                let after = max(before - weight * (2.0 * shared - weight * size), 1e-30);
                let price = if weight > 0.0 { PRICES.0 } else { PRICES.1 } * count / spare as f64;
                (0.5 * count * ln(before / after) - price, weight, price)
            };
            let best = left.iter().map(offer).enumerate().max_by(|a, b| a.1.0.total_cmp(&b.1.0));
            let Some((at, (_, weight, price))) = best.filter(|best| best.1.0 > 0.0) else { break };
            let (chosen, made_of, _) = left.remove(at);
            add_multiple(&mut rest, -weight, &chosen);
            add_multiple(&mut trust.weights, weight, &made_of);
            trust.price += price;
            for (own, parts, _) in &mut left {
                let share = dot(own, &chosen) / dot(&chosen, &chosen);
                add_multiple(own, -share, &chosen);
                add_multiple(parts, -share, &made_of);
            }
        }
        trust
    }

    /// The levels less the trends.
    pub fn residuals(&self, mut levels: Vec<f64>, trends: &[Trend]) -> Vec<f64> {
        for (&weight, trend) in self.weights.iter().zip(trends) {
            add_multiple(&mut levels, -weight, &trend.levels);
        }
        levels
    }
}
