//! Errors, arrays and descriptions between Rust and Python.

use std::time::Duration;

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray2, PyUntypedArrayMethods, ToPyArray};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Matrix};

/// How long Rust works before Python may handle a signal.
pub const SLICE: Duration = Duration::from_millis(50);

pyo3::create_exception!(
    moia_rs,
    StoreError,
    PyValueError,
    "A stored run cannot be read or written, or belongs to another problem."
);

pyo3::create_exception!(
    moia_rs,
    NotPendingError,
    PyValueError,
    "An id was never asked for, or is already told or cancelled."
);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Invalid(message) => PyValueError::new_err(message),
            Error::Checkpoint(message) => StoreError::new_err(message),
        }
    }
}

pub type Array<'py> = Bound<'py, PyArray2<f64>>;
pub type Ids<'py> = Bound<'py, PyArray1<i64>>;

/// Copies an array of any memory order.
pub fn matrix(array: &PyReadonlyArray2<f64>) -> PyResult<Matrix> {
    if !array.is_aligned() {
        return Err(PyTypeError::new_err("the array is not aligned"));
    }
    let view = array.as_array();
    let data = view.as_slice().map_or_else(|| view.iter().copied().collect(), <[f64]>::to_vec);
    Ok(Matrix::from_vec(view.nrows(), view.ncols(), data)?)
}

/// Up to this many numbers, copying them is quicker than handing over their buffer.
const FEW: usize = 128;

pub fn array(py: Python<'_>, matrix: Matrix) -> Array<'_> {
    let shape = (matrix.rows(), matrix.columns());
    let array = Array2::from_shape_vec(shape, matrix.into_vec()).expect("a matrix is full");
    if (1..=FEW).contains(&array.len()) { array.to_pyarray(py) } else { array.into_pyarray(py) }
}

pub fn ids(py: Python<'_>, ids: Vec<u64>) -> Ids<'_> {
    let ids = ids.into_iter().map(u64::cast_signed).collect::<Vec<_>>();
    if ids.len() <= FEW { ids.to_pyarray(py) } else { ids.into_pyarray(py) }
}

pub fn from_json<T: DeserializeOwned>(text: &str) -> PyResult<T> {
    serde_json::from_str(text).map_err(|error| PyValueError::new_err(error.to_string()))
}

pub fn to_json(value: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(|error| PyValueError::new_err(error.to_string()))
}
