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

use crate::Algorithm;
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
mod _native {
    #[pymodule_export]
    use super::{
        algorithm, algorithms,
        benchmark::{Benchmark, Trial, run_study},
        compiled::{BatchEvaluator, Evaluated, NativeFunction, note_raised},
        convert::{NotPendingError, StoreError},
        explain::Trail,
        fast_path::FastPath,
        formula::{Judge, Verdict, corners, names_in},
        instruction_set,
        measures::{crowding_distance, growth, nondominated, pareto_rank, shortfalls},
        measures::{gd, hypervolume, igd, igd_plus, spacing, spread},
        model::{FixedProcess, Model, Prediction},
        optimizer::Optimizer,
        params::Params,
        reading::Reader,
        records::{Batch, CatalogueEntry, Guess, Options, Outcome, Points},
        space::{Accepted, Checked, Fault, Space, check_group, check_variable},
    };
    use pyo3::prelude::*;

    use crate::limits;

    #[pymodule_init]
    fn add_constants(module: &Bound<PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))?;
        module.add("MAX_VARIABLES", limits::VARIABLES)?;
        module.add("MAX_OBJECTIVES", limits::OBJECTIVES)?;
        module.add("MAX_CONSTRAINTS", limits::CONSTRAINTS)?;
        module.add("MODEL_VARIABLES", limits::MODEL_VARIABLES)?;
        module.add("RAISED", super::compiled::RAISED)?;
        module.add("MAX_RULES", limits::RULES)?;
        module.add("MAX_SOURCES", limits::SOURCES)?;
        module.add("MAX_SCENARIOS", limits::SCENARIOS)?;
        module.add("MAX_RAW_VALUES", limits::RAW_VALUES)?;
        module.add("MAX_THREADS", limits::THREADS)?;
        // The stub says what the module has, and would otherwise have to list it twice.
        module.delattr("__all__")
    }
}
