//! Gaussian processes: models of one output from its evaluations. They know nothing of the search.
//!
//! C. E. Rasmussen and C. K. I. Williams, "Gaussian Processes for Machine Learning", MIT Press,
//! 2006. Equation numbers are that book's. Inputs are genes. Work is done for eight points side by
//! side, and every sum is taken in a fixed order, so that all processors give the same bits.
//!
//! [`process`] has the algebra, for any kernel. A [`Surrogate`] has the Matérn kernel, and is made
//! to be exact near the front. A [`GlobalModel`] has the ANOVA kernel, and is for the whole space.

mod axis;
mod family;
mod fit;
mod global;
mod hyperparameters;
mod likelihood;
mod matern;
mod outliers;
mod process;
mod spreading;
mod surrogate;
#[cfg(test)]
mod tests;
mod training;
mod trend;
mod warp;

pub(crate) use axis::Axis;
pub(crate) use family::Family;
pub(crate) use global::GlobalModel;
#[cfg(any(test, feature = "python"))]
pub(crate) use hyperparameters::Hyperparameters;
pub(crate) use likelihood::{Effort, LastFit, fit};
pub(crate) use outliers::Readings;
pub(crate) use spreading::{by_distance, distance, farthest_first, spread};
pub(crate) use surrogate::{Posterior, Scratch, Surrogate};
pub(crate) use training::TrainingData;
pub(crate) use warp::Levels;
