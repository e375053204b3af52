//! Violations as the tiles see them: on one scale, and at prices that respond to the search.

use serde::{Deserialize, Serialize};

use super::tuning::*;
use crate::algorithms::Context;
use crate::pareto::tchebycheff::MOST;
use crate::population::{Population, Shape};
use crate::simd::{exp, max, min};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Relaxation {
    /// Each constraint's median violation when it was first violated; 0 before that.
    units: Vec<f64>,
    #[serde(default)]
    pub prices: Prices,
}

/// A point's distances from the best values are multiplied by its fine, 1 + price · violation.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Prices {
    /// One for each tile, or none if all are the usual one.
    each: Vec<f64>,
    usual: f64,
    /// Whether the tiles have gone as far as they can, and are being pulled back to feasibility.
    pub are_pulling: bool,
    pub knows_feasible: bool,
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

impl Prices {
    /// `tile` is none for a point that has no tile.
    #[inline(always)]
    pub fn fine(&self, tile: Option<usize>, violation: f64) -> f64 {
        1.0 + tile.and_then(|tile| self.each.get(tile)).unwrap_or(&self.usual) * violation
    }

    /// A score with its fine. Of two heavily fined points the less violating wins, whatever their
    /// scores. Else a run could stay where the score rises more steeply than the violation falls.
    #[inline(always)]
    pub fn fined(&self, score: f64, tile: Option<usize>, violation: f64) -> f64 {
        let fine = self.fine(tile, violation);
        let is_heavy = fine > HEAVY_FINE[usize::from(self.knows_feasible)];
        min(fine * if is_heavy { WORST_SCORE } else { score }, 0.5 * MOST)
    }

    pub fn forbid(&mut self) {
        self.usual = MOST_PRICE;
    }

    /// Each tile's price rises while its point is infeasible, and falls while it is feasible. So a
    /// tile crosses a constraint that binds again and again, and leaves a far point that it took
    /// only for being feasible. `told` is how many results have come since the last call.
    pub fn respond(&mut self, members: &Population, told: usize, stall: f64, context: &Context) {
        let (budget, progress) = (context.budget as f64, context.progress);
        if self.each.is_empty() {
            // A stored run of the first release gets its prices part of the way through.
            self.usual = FIRST_PRICE / budget * exp(PRICE_RATE * progress);
        } else if stall > STALLED {
            self.are_pulling = true;
        }
        self.each.resize(members.len(), self.usual);
        let rate = PRICE_RATE + f64::from(self.are_pulling) * PULLING_RATE;
        let step = min(rate * told as f64 / budget, 1.0);
        let feasible = FIRST_FEASIBLE + (1.0 - FIRST_FEASIBLE) * progress;
        let (rise, fall) = (exp(step), exp(-step * (1.0 - feasible) / feasible));
        for (price, &violation) in self.each.iter_mut().zip(&members.violations) {
            let factor = if violation > 0.0 { rise } else { fall };
            *price = (*price * factor).clamp(LEAST_PRICE, MOST_PRICE);
        }
        self.usual = median(self.each.clone());
    }
}

impl Relaxation {
    pub fn new(shape: Shape) -> Self {
        Self { units: vec![0.0; shape.constraints], prices: Prices::default() }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        let mut prices = self.prices.each.iter().chain([&self.prices.usual]);
        self.units.len() == shape.constraints
            && prices.all(|price| (0.0..=MOST_PRICE).contains(price))
    }

    /// Rewrites the violations of `members`, and returns those of `children`.
    pub fn scale(
        &mut self,
        context: &Context,
        children: &Population,
        members: &mut Population,
    ) -> Vec<f64> {
        let limits = &context.problem.constraints;
        if limits.is_empty() {
            return children.violations.clone();
        }
        for (j, unit) in self.units.iter_mut().enumerate().filter(|(_, unit)| **unit == 0.0) {
            let violations = children.constraints.iter().map(|row| limits[j].violation(row[j]));
            *unit = min(median(violations.filter(|&v| v > 0.0).collect()), f64::MAX);
        }
        let violation = |values: &[f64]| {
            let terms = limits.iter().zip(values).zip(&self.units);
            let scaled = terms.map(|((limit, &v), &unit)| limit.violation(v) / max(unit, 1e-300));
            min(scaled.sum(), f64::MAX)
        };
        members.violations = members.constraints.iter().map(violation).collect();
        children.constraints.iter().map(violation).collect()
    }
}
