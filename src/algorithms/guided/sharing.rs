//! Sharing the evaluations between the models and plain Mosaic.

use serde::{Deserialize, Serialize};

use super::tuning::*;
use crate::algorithms::Context;
use crate::simd::{max, min};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Sharing {
    /// Of the models' recent points, and then of Mosaic's.
    gains: [f64; 2],
    tries: [f64; 2],
    /// How many points the models have chosen since the budget became `budget`.
    proposed: u64,
    budget: u64,
    /// The fraction of a point that the models are owed.
    credit: f64,
}

impl Sharing {
    pub fn is_sound(&self) -> bool {
        let mut sums = self.gains.iter().chain(&self.tries);
        sums.all(|sum| (0.0..1e3).contains(sum)) && (-0.5..=0.5).contains(&self.credit)
    }

    /// Notes the fraction by which a point improved on what was known.
    pub fn reward(&mut self, was_proposed: bool, gain: f64) {
        self.gains.iter_mut().chain(&mut self.tries).for_each(|sum| *sum *= FADING);
        self.gains[usize::from(!was_proposed)] += min(max(gain, 0.0), 1.0);
        self.tries[usize::from(!was_proposed)] += 1.0;
    }

    /// The share that the models deserve, with this error after this many evaluations.
    pub fn deserved(&self, error: f64, evaluations: usize) -> f64 {
        let usual = (self.gains[0] + self.gains[1]) / (self.tries[0] + self.tries[1] + 1e-9) + 1e-9;
        let rate =
            |at: usize| (self.gains[at] + PRIOR_TRIES * usual) / (self.tries[at] + PRIOR_TRIES);
        let doubt = error / EVEN_ERROR * min(evaluations as f64 / GRACE, 1.0);
        let odds = doubt * doubt * rate(1) / rate(0);
        1.0 - min(odds / (1.0 + odds), MOST_CEDED)
    }

    /// How many of `count` points the models choose, if they deserve a share and may choose
    /// `proposals` of the budget. A third of those come first, and the rest are spread evenly.
    pub fn deal(
        &mut self,
        count: usize,
        deserved: f64,
        proposals: u64,
        context: &Context,
    ) -> usize {
        if self.budget != context.budget {
            (self.budget, self.proposed) = (context.budget, 0);
        }
        let left = proposals.saturating_sub(self.proposed);
        let is_early = self.proposed < proposals / 3;
        let affordable = if is_early { 1.0 } else { left as f64 / context.unasked as f64 };
        let owed = self.credit + min(affordable, deserved) * count as f64;
        let dealt = ((owed + 0.5) as u64).min(left).min(count as u64);
        self.credit = (owed + 0.5).fract() - 0.5;
        self.proposed += dealt;
        dealt as usize
    }
}
