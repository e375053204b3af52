//! What a restarted run is given, as it crosses to Python and back.

use numpy::{PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::convert::{array, matrix};
use super::optimizer::unsigned;
use super::records::Batch;
use crate::run;

type Points<'py> = (PyReadonlyArray1<'py, i64>, PyReadonlyArray2<'py, f64>);

#[pyclass(frozen, module = "moia_rs._core._native")]
pub struct Knowledge(pub(super) run::Knowledge);

#[pymethods]
impl Knowledge {
    #[new]
    #[pyo3(signature = (*, told, values, pending, queued))]
    fn new(
        told: Points,
        values: PyReadonlyArray2<f64>,
        pending: Points,
        queued: Points,
    ) -> PyResult<Self> {
        let batch = |(ids, x): Points| -> PyResult<crate::Batch> {
            Ok(crate::Batch { ids: unsigned(&ids)?, x: matrix(&x)? })
        };
        let (told, pending, queued) = (batch(told)?, batch(pending)?, batch(queued)?);
        Ok(Self(run::Knowledge { told, values: matrix(&values)?, pending, queued }))
    }

    #[getter]
    fn told(&self, py: Python<'_>) -> Batch {
        Batch::new(py, self.0.told.clone())
    }

    #[getter]
    fn values(&self, py: Python<'_>) -> Py<PyArray2<f64>> {
        array(py, self.0.values.clone()).unbind()
    }

    #[getter]
    fn pending(&self, py: Python<'_>) -> Batch {
        Batch::new(py, self.0.pending.clone())
    }

    #[getter]
    fn queued(&self, py: Python<'_>) -> Batch {
        Batch::new(py, self.0.queued.clone())
    }
}
