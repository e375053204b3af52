//! Multi-objective optimisation with immune algorithms.
//!
//! Implement [`Problem`] and call [`run`]:
//!
//! ```
//! use moia_rs::{Algorithm, Goal, Options, Problem, Spec, Variable, run};
//!
//! struct Schaffer;
//!
//! impl Problem for Schaffer {
//!     fn spec(&self) -> Spec {
//!         Spec::new(vec![Variable::Real(-10.0, 10.0)], vec![Goal::Min; 2])
//!     }
//!
//!     fn evaluate(&self, x: &[f64], values: &mut [f64]) {
//!         values.copy_from_slice(&[x[0].powi(2), (x[0] - 2.0).powi(2)]);
//!     }
//! }
//!
//! let outcome = run(&Schaffer, Algorithm::auto(), &Options::new(5_000).seed(1))?;
//! assert!(outcome.front.x.iter().all(|x| (-0.05..2.05).contains(&x[0])));
//! # Ok::<(), moia_rs::Error>(())
//! ```
//!
//! To evaluate points yourself, use [`Optimizer`]. To compare algorithms, use [`study`] with
//! [`Benchmark`] and the [`indicators`]. To learn what shaped a front, see [`explain`].

// Some of the crate serves only the Python package. Clippy is run with it, and so finds dead code.
#![cfg_attr(not(feature = "python"), allow(dead_code, unused_imports))]

pub mod algorithms;
mod benchmarks;
mod error;
pub mod explain;
mod formula;
mod gp;
pub mod indicators;
pub mod limits;
mod numeric;
mod objectives;
mod parallel;
pub mod pareto;
mod population;
mod prediction;
mod problem;
#[cfg(feature = "python")]
mod python;
mod rules;
mod run;
mod simd;
mod space;
mod study;
mod variation;

pub use algorithms::Algorithm;
pub use benchmarks::{Benchmark, Size};
pub use error::{Error, Result};
pub use numeric::{Matrix, Rng};
pub use objectives::guesses::{Guess, GuessKind};
pub use prediction::{Model, Prediction};
pub use problem::{Constraint, Formulas, Goal, Options, Penalties, Problem, Scenario, Shift, Spec};
pub use rules::{Item, Name, Repair, Rule};
pub use run::driving::run;
pub use run::{Batch, Hold, Optimizer, Outcome, Points, StopReason};
pub use simd::instruction_set;
pub use space::{Compound, Group, Variable};
pub use study::{Trial, study};
