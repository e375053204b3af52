//! The algorithms that the papers compare theirs with.

pub(super) mod elite;
pub(super) mod moead;
pub(super) mod nsga2;
pub(super) mod spea2;
