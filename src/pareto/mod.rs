//! Kernels over objective vectors: a row per point, every column minimised, every value finite.

mod blocks;
mod completion;
mod crowding;
pub(crate) mod curve;
mod dominance;
pub(crate) mod kdtree;
pub(crate) mod ladder;
mod levels;
mod nearest;
pub(crate) mod order;
pub(crate) mod outliers;
pub(crate) mod penalties;
pub(crate) mod scaling;
mod scan;
pub(crate) mod sieve;
mod strength;
pub(crate) mod subset;
pub(crate) mod tchebycheff;
#[cfg(test)]
mod tests;
mod thinning;
mod tournament;
pub(crate) mod weights;

pub(crate) use completion::best_subset;
pub use crowding::{crowding_distance, cut_one_shot, cut_stepwise};
pub(crate) use dominance::{are_all_met, best_rows, distinct_front, leading_fronts};
pub use dominance::{nondominated, pareto_rank};
pub use nearest::cut_nearest;
pub(crate) use nearest::nearest_distances;
pub(crate) use strength::dominator_strengths;
pub(crate) use thinning::thin;
