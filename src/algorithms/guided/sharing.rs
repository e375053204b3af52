//! Sharing the evaluations between the models and plain Mosaic.

use serde::{Deserialize, Serialize};

use crate::algorithms::Context;
use crate::simd::min;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Sharing {
    /// How many points the models have chosen since the budget became `budget`.
    proposed: u64,
    budget: u64,
    /// The fraction of a point that the models are owed.
    credit: f64,
}

impl Sharing {
    pub fn is_sound(&self) -> bool {
        (-0.5..=0.5).contains(&self.credit)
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
