//! The `moia_rs._core._native` module. Descriptions cross as JSON, numbers as float64 arrays, and
//! the rest as records with named fields.

mod benchmark;
mod code;
mod compiled;
mod convert;
mod explain;
mod fast_path;
mod formula;
mod interrupts;
mod measures;
mod model;
mod optimizer;
mod params;
mod reading;
mod records;
mod space;

use mimalloc::MiMalloc;
use pyo3::prelude::*;

use crate::{Algorithm, limits};
use convert::to_json;
use records::CatalogueEntry;

/// The system's allocator would be slow for the short-lived vectors of a generation.
#[global_allocator]
static ALLOCATOR: MiMalloc = MiMalloc;

/// Every algorithm's name, with a line about it.
#[pyfunction]
fn algorithms() -> Vec<CatalogueEntry> {
    let entry = |(name, about, _)| CatalogueEntry { name, about };
    Algorithm::catalogue().into_iter().map(entry).collect()
}

/// The settings that a name stands for.
#[pyfunction]
fn algorithm(name: &str) -> PyResult<String> {
    to_json(&name.parse::<Algorithm>()?)
}

/// The vector instructions in use: "avx512", "avx2" or "portable".
///
/// All give the same results. The environment variable MOIA_SIMD can force narrower ones.
///
/// Examples:
///     >>> moia.instruction_set() in ("avx512", "avx2", "portable")
///     True
#[pyfunction]
fn instruction_set() -> &'static str {
    crate::instruction_set()
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_VARIABLES", limits::VARIABLES)?;
    module.add("MAX_OBJECTIVES", limits::OBJECTIVES)?;
    module.add("MAX_CONSTRAINTS", limits::CONSTRAINTS)?;
    module.add("MODEL_VARIABLES", limits::MODEL_VARIABLES)?;
    module.add("MAX_RULES", limits::RULES)?;
    module.add("MAX_THREADS", limits::THREADS)?;
    module.add("StoreError", module.py().get_type::<convert::StoreError>())?;
    module.add("NotPendingError", module.py().get_type::<convert::NotPendingError>())?;
    module.add_function(wrap_pyfunction!(algorithms, module)?)?;
    module.add_function(wrap_pyfunction!(algorithm, module)?)?;
    module.add_function(wrap_pyfunction!(space::check_variable, module)?)?;
    module.add_function(wrap_pyfunction!(space::check_group, module)?)?;
    module.add_function(wrap_pyfunction!(instruction_set, module)?)?;
    module.add_function(wrap_pyfunction!(benchmark::run_study, module)?)?;
    module.add_class::<params::Params>()?;
    module.add_class::<reading::Reader>()?;
    module.add_class::<fast_path::FastPath>()?;
    module.add_class::<compiled::NativeFunction>()?;
    module.add_class::<compiled::Evaluated>()?;
    module.add_class::<compiled::BatchEvaluator>()?;
    module.add_class::<benchmark::Benchmark>()?;
    module.add_class::<optimizer::Optimizer>()?;
    module.add_class::<explain::Trail>()?;
    module.add_class::<formula::Formula>()?;
    module.add_class::<model::Model>()?;
    module.add_class::<model::Prediction>()?;
    module.add_class::<model::FixedProcess>()?;
    module.add_class::<space::Space>()?;
    module.add_class::<space::Accepted>()?;
    module.add_class::<space::Checked>()?;
    module.add_class::<space::Fault>()?;
    module.add_class::<benchmark::Trial>()?;
    records::register(module)?;
    measures::register(module)
}
