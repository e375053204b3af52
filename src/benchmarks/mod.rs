//! The [`Problem`] trait and the benchmarks.

mod benchmark;
mod car;
mod dtlz;
mod fronts;
mod lz;
mod shapes;
mod uf;
mod wfg;
mod zdt;

pub use benchmark::{Benchmark, Size};
