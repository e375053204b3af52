//! Values with named fields, for what crosses to Python besides arrays and JSON.

use numpy::{PyArray1, PyArray2};
use pyo3::prelude::*;

use super::convert::{array, ids};

/// The size and seed of a run.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct Options {
    evaluations: u64,
    population: usize,
    seed: u64,
    repeats: bool,
    archive: bool,
    patience: Option<u64>,
}

#[pymethods]
impl Options {
    #[new]
    #[pyo3(signature = (*, evaluations, population, seed, repeats, archive = false, patience = None))]
    fn new(
        evaluations: u64,
        population: usize,
        seed: u64,
        repeats: bool,
        archive: bool,
        patience: Option<u64>,
    ) -> Self {
        Self { evaluations, population, seed, repeats, archive, patience }
    }
}

impl From<&Options> for crate::Options {
    fn from(options: &Options) -> Self {
        let &Options { evaluations, population, seed, repeats, archive, patience } = options;
        Self { evaluations, population, seed, threads: None, repeats, archive, patience }
    }
}

impl From<crate::Options> for Options {
    fn from(options: crate::Options) -> Self {
        let crate::Options { evaluations, population, seed, repeats, archive, patience, .. } =
            options;
        Self { evaluations, population, seed, repeats, archive, patience }
    }
}

/// Points to evaluate.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct Batch {
    ids: Py<PyArray1<i64>>,
    x: Py<PyArray2<f64>>,
}

impl Batch {
    pub fn new(py: Python<'_>, batch: crate::Batch) -> Self {
        Self { ids: ids(py, batch.ids).unbind(), x: array(py, batch.x).unbind() }
    }
}

/// Evaluated points, a row each.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct Points {
    ids: Py<PyArray1<i64>>,
    x: Py<PyArray2<f64>>,
    objectives: Py<PyArray2<f64>>,
    constraints: Py<PyArray2<f64>>,
}

/// The front, the closest points if nothing is feasible, and the archive if there is one.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct Outcome {
    front: Py<Points>,
    closest: Option<Py<Points>>,
    archive: Option<Py<Points>>,
}

impl Outcome {
    pub fn new(py: Python<'_>, outcome: crate::Outcome) -> PyResult<Self> {
        let convert = |points: crate::Points| {
            let [x, objectives, constraints] = [points.x, points.objectives, points.constraints]
                .map(|matrix| array(py, matrix).unbind());
            Py::new(py, Points { ids: ids(py, points.ids).unbind(), x, objectives, constraints })
        };
        let closest = outcome.closest.map(convert).transpose()?;
        let archive = outcome.archive.map(convert).transpose()?;
        Ok(Self { front: convert(outcome.front)?, closest, archive })
    }
}

/// An algorithm's name, and a line about it.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct CatalogueEntry {
    pub name: &'static str,
    pub about: &'static str,
}
