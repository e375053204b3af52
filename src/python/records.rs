//! Values with named fields, for what crosses to Python besides arrays and JSON.

use numpy::{PyArray1, PyArray2};
use pyo3::prelude::*;

use super::convert::{array, ids};
use super::model::Prediction;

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
    replicates: Py<PyArray1<i64>>,
}

/// The front, the closest points if nothing is feasible, and the archive if there is one.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct Outcome {
    front: Py<Points>,
    closest: Option<Py<Points>>,
    archive: Option<Py<Points>>,
    /// If a model chose the front, what it made of that, and what it guessed.
    expected: Option<Py<Prediction>>,
    guesses: Vec<Guess>,
}

/// A value that models leave out.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
#[derive(Clone)]
pub struct Guess {
    id: u64,
    output: usize,
    value: f64,
    /// Of a wild reading.
    expected: Option<f64>,
    is_penalty: bool,
}

impl Guess {
    pub fn all(guesses: &[crate::Guess]) -> Vec<Self> {
        let convert = |&crate::Guess { id, output, value, kind }| {
            let expected =
                if let crate::GuessKind::Wild(expected) = kind { Some(expected) } else { None };
            Self { id, output, value, expected, is_penalty: kind == crate::GuessKind::Penalty }
        };
        guesses.iter().map(convert).collect()
    }
}

impl Outcome {
    pub fn new(py: Python<'_>, outcome: crate::Outcome) -> PyResult<Self> {
        let convert = |points: crate::Points| {
            let [x, objectives, constraints] = [points.x, points.objectives, points.constraints]
                .map(|matrix| array(py, matrix).unbind());
            let [ids, replicates] =
                [points.ids, points.replicates].map(|all| ids(py, all).unbind());
            Py::new(py, Points { ids, x, objectives, constraints, replicates })
        };
        let closest = outcome.closest.map(convert).transpose()?;
        let archive = outcome.archive.map(convert).transpose()?;
        let expected = outcome.expected.map(|e| Py::new(py, Prediction::new(py, e))).transpose()?;
        let guesses = Guess::all(&outcome.guesses);
        Ok(Self { front: convert(outcome.front)?, closest, archive, expected, guesses })
    }
}

/// An algorithm's name, and a line about it.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct CatalogueEntry {
    pub name: &'static str,
    pub about: &'static str,
}
