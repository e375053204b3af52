//! Kernels over objective vectors: a row per point, every column minimised, every value finite.

mod blocks;
mod crowding;
mod curve;
mod dominance;
pub(crate) mod hypervolume;
mod levels;
mod nearest;
pub(crate) mod sieve;
mod strength;
pub(crate) mod subset;
pub(crate) mod tchebycheff;
#[cfg(test)]
mod tests;
pub(crate) mod thinning;
pub(crate) mod weights;

pub use crowding::{crowding_distance, cut_one_shot, cut_stepwise};
pub(crate) use dominance::{are_all_met, best_rows, distinct_front, dominates, leading_fronts};
pub use dominance::{nondominated, pareto_rank};
pub use nearest::cut_nearest;
pub(crate) use nearest::nearest_distances;
pub(crate) use strength::dominator_strengths;
pub(crate) use thinning::thin;
