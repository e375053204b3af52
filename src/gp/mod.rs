//! A model of one output from its evaluations: a Gaussian process. It knows nothing of the search.
//!
//! C. E. Rasmussen and C. K. I. Williams, "Gaussian Processes for Machine Learning", MIT Press,
//! 2006. Equation numbers are that book's. Inputs are genes. Work is done for eight points side by
//! side, and every sum is taken in a fixed order, so that all processors give the same bits.

mod fit;
mod kernel;
mod likelihood;
mod output;
mod process;
mod sample;
pub(crate) mod spreading;
pub(crate) mod survey;
#[cfg(test)]
mod tests;
mod warp;

pub(crate) use fit::{Effort, fit};
pub(crate) use kernel::Axis;
#[cfg(any(test, feature = "python"))]
pub(crate) use kernel::Settings;
pub(crate) use output::Output;
pub(crate) use process::{Belief, Process, Workspace};
pub(crate) use sample::Sample;
