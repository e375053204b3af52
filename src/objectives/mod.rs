//! What the values of objectives mean: their scale, penalties, the best compromise, convergence.
//!
//! Every objective here is to be minimised.

pub(crate) mod compromise;
pub(crate) mod convergence;
pub(crate) mod frame;
pub(crate) mod guesses;
pub(crate) mod outliers;
pub(crate) mod penalties;
pub(crate) mod screening;
mod selection;

pub(crate) use frame::Frame;
pub(crate) use selection::best_subset;
