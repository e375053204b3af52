//! Benchmarks for Python.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use super::convert::{Array, array, matrix};
use crate::error::require;
use crate::run::driving::Evaluator;
use crate::{Matrix, Problem, Result, Size};

#[pyclass(frozen, module = "moia_rs._core._native")]
pub struct Benchmark(pub crate::Benchmark);

#[pymethods]
impl Benchmark {
    #[new]
    fn new(
        name: &str,
        n_var: Option<usize>,
        n_obj: Option<usize>,
        k: Option<usize>,
    ) -> Result<Self> {
        let size = Size { variables: n_var, objectives: n_obj, position: k };
        crate::Benchmark::with_size(name, size).map(Self)
    }

    #[staticmethod]
    fn names() -> Vec<String> {
        crate::Benchmark::names()
    }

    #[getter]
    fn name(&self) -> String {
        self.0.name()
    }

    /// The lowest and highest value of each variable, a row each.
    #[getter]
    fn bounds<'py>(&self, py: Python<'py>) -> Result<Array<'py>> {
        let variables = self.0.spec().variables;
        let rows: Vec<[f64; 2]> = variables.iter().map(|kind| kind.bounds().into()).collect();
        Ok(array(py, Matrix::from_rows(&rows)?))
    }

    #[getter]
    fn n_obj(&self) -> usize {
        self.0.spec().objectives.len()
    }

    #[getter]
    fn n_con(&self) -> usize {
        self.0.spec().constraints.len()
    }

    #[getter]
    fn k(&self) -> Option<usize> {
        self.0.size().position
    }

    fn evaluate<'py>(&self, py: Python<'py>, x: PyReadonlyArray2<f64>) -> PyResult<Array<'py>> {
        let x = matrix(&x)?;
        let values = py.detach(|| -> Result<Matrix> {
            require!(Some(x.columns()) == self.0.size().variables, "X has the wrong width");
            Ok(Evaluator::new(&self.0, Some(1))?.evaluate(x.as_slice()).clone())
        });
        Ok(array(py, values?))
    }

    fn front<'py>(&self, py: Python<'py>, points: usize) -> Result<Array<'py>> {
        Ok(array(py, py.detach(|| self.0.front(points))?))
    }
}
