//! Sharing the clones among the moves and the lineages, by their recent success.

use serde::{Deserialize, Serialize};

use super::emitters::is_of_a_walker;
use super::moves::MOVES;
use super::tuning::*;
use super::{Mosaic, Move};
use crate::algorithms::Context;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct OperatorSelection {
    rewards: [f64; MOVES],
    uses: [f64; MOVES],
    /// The same two for the walkers.
    #[serde(default)]
    walkers: [f64; 2],
    /// The fraction by which a tile has lately improved.
    #[serde(default)]
    pace: f64,
}

impl OperatorSelection {
    /// From 0 while the tiles improve quickly, to 1 when they have stopped.
    pub fn stall(&self) -> f64 {
        SLOW / (SLOW + self.pace)
    }

    /// Where each move's part of the range from 0 to 1 ends. The last is exactly 1.
    pub fn limits(&self, settings: &Mosaic) -> [f64; MOVES] {
        let mut sums = self.chances(settings);
        (1..MOVES).for_each(|at| sums[at] += sums[at - 1]);
        sums.map(|sum| sum / sums[MOVES - 1])
    }

    fn chances(&self, settings: &Mosaic) -> [f64; MOVES] {
        let rate = |at: usize| self.rewards[at] / (self.uses[at] + 1e-9) + 1e-30;
        let total: f64 = (0..MOVES).map(rate).sum();
        std::array::from_fn(|at| match settings.moves.contains(&Move::ALL[at]) {
            true if settings.adaptive_shares => LEAST_SHARE + rate(at) / total,
            is_used => f64::from(is_used),
        })
    }

    /// The shares of a generation that the walkers and the scouts breed.
    pub fn of_lineages(&self, context: &Context, objectives: usize) -> [f64; 2] {
        let moves =
            (self.rewards.iter().sum::<f64>() + 1e-9) / (self.uses.iter().sum::<f64>() + 1.0);
        let [reward, uses] = self.walkers;
        let worth = if context.problem.constraints.is_empty() { WALKERS_WORTH } else { 1.0 };
        let walkers = worth * (reward + PRIOR_USES * moves) / (uses + PRIOR_USES);
        // Squares leave little to a walker that is behind, whose children cost the most time.
        let behind = moves / walkers;
        let walking = (1.0 / (1.0 + behind * behind)).clamp(LEAST_WALKING, MOST_WALKING);
        let (asked, variables) =
            ((context.budget - context.unasked) as f64, context.space.len() as f64);
        let is_late = asked >= SCOUTS_FROM * variables * variables;
        let scouting = f64::from(is_late)
            * (0.1 + STALLED_SCOUTING[usize::from(objectives > 1)] * self.stall());
        // A lineage serves one spot, which is less of the front with each objective.
        [walking * (1.0 - scouting), scouting].map(|share| share / (objectives.max(2) - 1) as f64)
    }

    /// Each generation deals out a reward of 1 by the roots of the gains, so that no early
    /// generation or lucky child counts for too much. The past fades over a twentieth of the run.
    pub fn reward(&mut self, tags: &[u32], gains: &[f64], budget: u64, tiles: usize) {
        let fading = 1.0 - (tags.len() as f64 / (0.05 * budget as f64 + 200.0)).min(0.5);
        let sums = self.rewards.iter_mut().chain(&mut self.uses).chain(&mut self.walkers);
        sums.for_each(|sum| *sum *= fading);
        self.pace = self.pace * fading + gains.iter().sum::<f64>() / tiles as f64;
        let roots = Vec::from_iter(gains.iter().map(|gain| gain.sqrt()));
        let scale = 1.0 / (roots.iter().sum::<f64>() + 1e-300);
        for (&tag, root) in tags.iter().zip(roots) {
            let [reward, uses] = match tag as usize {
                at if at < MOVES => [&mut self.rewards[at], &mut self.uses[at]],
                _ if is_of_a_walker(tag) => self.walkers.each_mut(),
                _ => continue,
            };
            *reward += root * scale;
            *uses += 1.0;
        }
    }
}
