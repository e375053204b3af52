//! AIMA's three DE strategies, and its rule for choosing one for a generation.
//!
//! Equations are those of the AIMA paper (see aima.rs), and lines those of its Algorithm 2.

use serde::{Deserialize, Serialize};

use crate::algorithms::Context;
use crate::numeric::Matrix;
use crate::simd::{exp, vectorized};
use crate::variation::De;

/// LP: the generations over which the elimination ratio is averaged.
const WINDOW: usize = 5;

/// Which of AIMA's DE strategies breeds a generation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DeStrategy {
    /// Mostly DE1 early, DE3 once the archive has settled, and DE2 between.
    Adaptive,
    /// Each with equal chance.
    Equal,
    /// rand/2 with CR 0.9 and F 0.7.
    De1,
    /// rand/1 with CR 0.5 and F 0.5.
    De2,
    /// current/1 with CR 0.1 and F 0.5.
    De3,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Selector {
    recent: Vec<f64>,
    /// `hold_gens`: consecutive generations in which the mean elimination ratio was at most 10%.
    held: u64,
}

impl Selector {
    /// Notes the share of the archive that a brood dominated.
    pub fn record(&mut self, eliminated: f64) {
        self.recent.insert(0, eliminated);
        self.recent.truncate(WINDOW);
        // Line 2: avgRatio.
        let mean = self.recent.iter().sum::<f64>() / self.recent.len() as f64;
        // Lines 3 to 7, with LR = 10.
        self.held = if mean <= 0.1 { self.held.saturating_add(1) } else { 0 };
    }

    fn chances(&self, strategy: DeStrategy, context: &Context) -> [f64; 3] {
        match strategy {
            DeStrategy::Adaptive => {
                let generations = context.budget as f64 / context.population as f64;
                // Eq. 11. The share of the budget that is used stands for t / MAX_G.
                let first = 0.9 / (1.0 + exp(20.0 * (context.progress - 0.3)));
                // Eq. 12.
                let third = 0.9 / (1.0 + exp(-20.0 * (self.held as f64 / generations - 0.25)));
                [first, (1.0 - first - third).max(0.0), third]
            }
            DeStrategy::Equal => [1.0; 3],
            DeStrategy::De1 => [1.0, 0.0, 0.0],
            DeStrategy::De2 => [0.0, 1.0, 0.0],
            DeStrategy::De3 => [0.0, 0.0, 1.0],
        }
    }

    /// Appends a child for each of `pool`, all by one strategy.
    pub fn breed(
        &self,
        strategy: DeStrategy,
        genes: &Matrix,
        pool: &[usize],
        context: &mut Context,
        brood: &mut Matrix,
    ) {
        let chances = self.chances(strategy, context);
        // Lines 10 to 17. The draw scales the chances down if they sum to more than 1.
        match context.rng.weighted(&chances) {
            0 => rand_two(genes, pool, context, brood),
            1 => rand_one(0.5, genes, pool, context, brood),
            _ => current_one(genes, pool, context, brood),
        }
    }
}

/// DE1, Eq. 8. The paper's prose lists DE1 and DE2 the other way round.
fn rand_two(genes: &Matrix, pool: &[usize], context: &mut Context, brood: &mut Matrix) {
    vectorized! { simd =>
        for &row in pool {
            let [base, a, b, c, d] = context.rng.distinct(pool.len()).map(|i| &genes[pool[i]]);
            De { target: &genes[row], base, pairs: [[a, b], [c, d]], scale: 0.7, rate: 0.9 }
                .breed(simd, context.space, context.rng, brood);
        }
    }
}

/// DE2, Eq. 9, where `rate` is 0.5.
pub(crate) fn rand_one(
    rate: f64,
    genes: &Matrix,
    pool: &[usize],
    context: &mut Context,
    brood: &mut Matrix,
) {
    vectorized! { simd =>
        for &row in pool {
            let [base, a, b] = context.rng.distinct(pool.len()).map(|i| &genes[pool[i]]);
            De { target: &genes[row], base, pairs: [[a, b]], scale: 0.5, rate }
                .breed(simd, context.space, context.rng, brood);
        }
    }
}

/// DE3, Eq. 10.
fn current_one(genes: &Matrix, pool: &[usize], context: &mut Context, brood: &mut Matrix) {
    vectorized! { simd =>
        for &row in pool {
            let pair = context.rng.distinct(pool.len()).map(|i| &genes[pool[i]]);
            De { rate: 0.1, ..De::shift(&genes[row], pair, 0.5) }
                .breed(simd, context.space, context.rng, brood);
        }
    }
}
