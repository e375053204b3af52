//! What the values of objectives mean: their scale, penalties, the best compromise, convergence.

pub(crate) mod outliers;
pub(crate) mod penalties;
pub(crate) mod screening;
mod selection;

pub(crate) use selection::best_subset;
