//! Ranking and quality indicators for Python.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::convert::matrix;
use super::interrupts::interruptible;
use crate::objectives::{compromise, convergence};
use crate::pareto::hypervolume::exact_until;
use crate::{Matrix, indicators, pareto};

type Input<'py> = PyReadonlyArray2<'py, f64>;

fn per_row<'py, T: numpy::Element>(
    points: &Input<'py>,
    kernel: impl FnOnce(&Matrix) -> Vec<T> + Send,
) -> PyResult<Bound<'py, PyArray1<T>>> {
    let (py, points) = (points.py(), matrix(points)?);
    if !points.is_finite() {
        let row = points.iter().position(|row| row.iter().any(|value| !value.is_finite()));
        let message = format!("F has NaN or infinity in row {}; drop such rows", row.unwrap_or(0));
        return Err(PyValueError::new_err(message));
    }
    Ok(py.detach(|| kernel(&points)).into_pyarray(py))
}

#[pyfunction]
pub fn nondominated(points: Input<'_>) -> PyResult<Bound<'_, PyArray1<bool>>> {
    per_row(&points, pareto::nondominated)
}

#[pyfunction]
pub fn pareto_rank(points: Input<'_>) -> PyResult<Bound<'_, PyArray1<i64>>> {
    per_row(&points, |points| {
        pareto::pareto_rank(points).into_iter().map(|rank| rank as i64).collect()
    })
}

#[pyfunction]
pub fn crowding_distance(points: Input<'_>) -> PyResult<Bound<'_, PyArray1<f64>>> {
    per_row(&points, pareto::crowding_distance)
}

/// The largest weight must be 1.
#[pyfunction]
pub fn shortfalls<'py>(
    front: Input<'py>,
    weights: Vec<f64>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    per_row(&front, |front| compromise::shortfalls(front, &weights))
}

/// The fronts must be finite, and have the same objectives.
#[pyfunction]
pub fn growth(py: Python, fronts: Vec<Input>) -> PyResult<Vec<f64>> {
    let fronts = fronts.iter().map(matrix).collect::<PyResult<Vec<_>>>()?;
    Ok(py.detach(|| convergence::growth(&fronts)))
}

macro_rules! indicators {
    ($($name:ident($($argument:ident),+);)+) => {$(
        #[pyfunction]
        pub fn $name(py: Python, $($argument: Input),+) -> PyResult<f64> {
            $(let $argument = matrix(&$argument)?;)+
            Ok(py.detach(|| indicators::$name($(&$argument),+))?)
        }
    )+};
}

indicators! {
    igd(front, reference);
    igd_plus(front, reference);
    gd(front, reference);
    spread(front, reference);
    spacing(front);
}

/// Ctrl-C ends it. The caller has checked that the numbers are finite.
#[pyfunction]
pub fn hypervolume(front: PyReadonlyArray2<f64>, reference: Vec<f64>) -> PyResult<f64> {
    let (py, front) = (front.py(), matrix(&front)?);
    if front.columns() != reference.len() || reference.is_empty() {
        Err(crate::Error::Invalid("the reference does not fit the front".into()))?;
    }
    interruptible(py, |is_interrupted| exact_until(&front, &reference, is_interrupted))
}
