//! The immune algorithms of the papers, and NNIA, from which they descend.

pub(super) mod aima;
pub(super) mod clonal;
pub(super) mod dcss;
pub(super) mod heia;
pub(super) mod ncmo;
pub(super) mod nnia;
pub(super) mod selector;
pub(super) mod subproblems;
