//! Numerical tools that know nothing of optimisation. Each gives the same bits on any processor.

mod cholesky;
mod kdtree;
mod ladder;
pub(crate) mod lagrangian;
mod lbfgs;
mod matrix;
pub(crate) mod normal;
pub(crate) mod order;
pub(crate) mod random;
pub(crate) mod scaling;
mod tournament;
mod vectors;

pub(crate) use cholesky::Cholesky;
pub(crate) use kdtree::{KdTree, Neighbour, squared_distance};
pub(crate) use ladder::Ladder;
pub(crate) use lbfgs::Lbfgs;
pub use matrix::Matrix;
pub(crate) use matrix::are_finite;
pub(crate) use order::{median, positions, sort_key};
pub use random::Rng;
pub(crate) use scaling::{Scale, extent, extents, normalize};
pub(crate) use tournament::Tournament;
pub(crate) use vectors::{add_multiple, dot};
