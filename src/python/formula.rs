//! A problem's formulas and scenarios for Python, which keeps the raw results itself.

use std::sync::Arc;

use numpy::{PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use super::convert::{array, from_json, matrix};
use crate::formula::Table;
use crate::problem::{self, Definition, two_level_design};
use crate::{Error, Matrix, Result};

#[pyclass(frozen, module = "moia_rs._core._native")]
pub struct Judge(pub(super) Arc<problem::Judge>);

/// What comes of the raw results of one design.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct Verdict {
    /// For each objective and constraint.
    values: Vec<f64>,
    governing: Vec<Option<usize>>,
    /// For each formula that was wanted, a row of items for each scenario, or one for all.
    named: Vec<Py<PyArray2<f64>>>,
}

#[pymethods]
impl Judge {
    /// The spec must have formulas.
    #[new]
    fn new(spec: &str) -> PyResult<Self> {
        let judge = Definition::new(from_json(spec)?)?.judge;
        Ok(Self(judge.ok_or(Error::Invalid("the problem has no formulas".into()))?))
    }

    /// The names of the raw results, in the order of a scenario's row.
    #[getter]
    fn results(&self) -> Vec<String> {
        self.0.results().iter().map(|(name, _)| name.clone()).collect()
    }

    /// For each formula and then each output, the columns that it reads: those of a point, and then
    /// of each scenario's raw results.
    fn columns(&self) -> Vec<Vec<usize>> {
        self.0
            .named()
            .iter()
            .chain(self.0.outputs())
            .map(|table| self.0.columns_of(table))
            .collect()
    }

    /// `wanted` has the places of some formulas.
    fn judge(
        &self,
        x: Vec<f64>,
        raw: PyReadonlyArray2<f64>,
        wanted: Vec<usize>,
    ) -> PyResult<Verdict> {
        let (py, raw, judge, steps) = (raw.py(), matrix(&raw)?, &self.0, &mut Vec::new());
        let tables: Option<Vec<&Table>> = wanted.iter().map(|&at| judge.named().get(at)).collect();
        let fits = (x.len(), raw.as_slice().len()) == (judge.variables, judge.width());
        let tables =
            tables.filter(|_| fits).ok_or(Error::Invalid("the results do not fit".into()))?;
        judge.evaluate(&x, raw.as_slice(), steps);
        let (values, governing) =
            (0..judge.outputs().len()).map(|k| judge.verdict(k, steps)).unzip();
        let numbers = |table: &Table| {
            let values = table.steps.iter().map(|&step| steps[step]).collect();
            Ok(array(py, Matrix::from_vec(table.scenarios(), table.length.count(), values)?)
                .unbind())
        };
        Ok(Verdict {
            values,
            governing,
            named: tables.into_iter().map(numbers).collect::<Result<_>>()?,
        })
    }
}

/// For each corner, which of `count` tolerances are at their high end.
#[pyfunction]
pub fn corners(count: usize, most: usize) -> Result<Vec<Vec<bool>>> {
    two_level_design(count, most)
}

/// The names that a formula reads.
#[pyfunction]
pub fn names_in(text: &str) -> Vec<String> {
    crate::formula::names_in(text).unwrap_or_default()
}
