//! Numerical tools that know nothing of optimisation. Each gives the same bits on any processor.

pub(crate) mod cholesky;
pub(crate) mod kdtree;
pub(crate) mod ladder;
pub(crate) mod lbfgs;
pub(crate) mod matrix;
pub(crate) mod normal;
pub(crate) mod order;
pub(crate) mod random;
pub(crate) mod scaling;
pub(crate) mod scan;
pub(crate) mod tournament;

pub use matrix::Matrix;
pub use random::Rng;
