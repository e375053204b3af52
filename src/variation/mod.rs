//! Operators that make new genes. Every gene lies in [0, 1].

mod cloning;
pub(crate) mod compound;
pub(crate) mod de;
mod mutation;
pub(crate) mod orders;
pub(crate) mod sampling;
mod sbx;
mod subsets;

pub(crate) use cloning::{clone_counts, whole_clones};
pub(crate) use de::De;
pub(crate) use mutation::{Mutation, move_gene, nudge, reset_gene};
pub(crate) use sbx::Sbx;
