//! Asking and telling in one short call, for a run in memory whose asks are never slow.
//!
//! `ask` and `tell` hold the GIL throughout, and so need no lock. They give `None` and change nothing
//! if the path is closed or anything is unusual. Python then goes the long way.

use numpy::ndarray::ArrayView2;
use numpy::prelude::*;
use numpy::{Ix1, Ix2};
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyList};

use super::convert::{self, Array, Ids};
use super::optimizer::Optimizer;
use super::reading::{Reader, each_of, plain_array};
use crate::numeric::Matrix;
use crate::problem::Definition;

#[pyclass(module = "moia_rs._core._native")]
#[derive(Default)]
pub struct FastPath {
    open: Option<(Py<Optimizer>, Py<Reader>)>,
    /// Buffers.
    ids: Vec<u64>,
    values: Vec<f64>,
}

fn whole(given: &Bound<PyAny>) -> Option<u64> {
    given.cast_exact::<PyInt>().ok()?.extract().ok()
}

impl FastPath {
    /// Fills the buffers.
    fn read(&mut self, reader: &Reader, ids: &Bound<PyAny>, values: &Bound<PyAny>) -> Option<()> {
        self.ids.clear();
        self.values.clear();
        if let Some(id) = whole(ids) {
            self.ids.push(id);
            return reader.read(values, &mut self.values);
        } else if let Some(ids) = plain_array::<i64, Ix1>(ids) {
            self.ids
                .extend((0..ids.len()).filter_map(|at| ids.get_owned(at)).map(i64::cast_unsigned));
        } else {
            let count = ids.cast_exact::<PyList>().ok()?.len();
            each_of(ids, count, |id| whole(id).map(|id| self.ids.push(id)))?;
        }
        let (count, width) = (self.ids.len(), reader.width());
        if let Some(table) = plain_array::<f64, Ix2>(values) {
            (table.shape() == [count, width]).then_some(())?;
            if table.is_c_contiguous() && count > 1 {
                self.values = table.to_vec().ok()?;
            } else {
                for row in 0..count {
                    (0..width)
                        .try_for_each(|k| table.get_owned([row, k]).map(|v| self.values.push(v)))?;
                }
            }
            return Some(());
        }
        each_of(values, count, |row| reader.read(row, &mut self.values)).or_else(|| {
            self.values.clear();
            (count == 1).then(|| reader.read(values, &mut self.values))?
        })
    }
}

#[pymethods]
impl FastPath {
    /// It starts closed.
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// It stays closed if an ask may be slow, or a result is raw, or may be a failure that needs a
    /// reason.
    fn open(&mut self, optimizer: Bound<Optimizer>, reader: Py<Reader>) -> PyResult<()> {
        let own = optimizer.try_borrow()?;
        let Definition { penalties, judge, .. } = &own.0.problem;
        let is_plain = !own.may_be_slow() && penalties.declared().is_empty() && judge.is_none();
        self.open = is_plain.then(|| (optimizer.clone().unbind(), reader));
        Ok(())
    }

    fn close(&mut self) {
        self.open = None;
    }

    #[getter]
    fn is_done(&self, py: Python<'_>) -> Option<bool> {
        Some(self.open.as_ref()?.0.try_borrow(py).ok()?.0.is_done())
    }

    /// The ids and the points.
    fn ask<'py>(&self, count: &Bound<'py, PyAny>) -> Option<(Ids<'py>, Array<'py>)> {
        let py = count.py();
        let optimizer = &mut self.open.as_ref()?.0.try_borrow_mut(py).ok()?.0;
        let count = match count.is_none() {
            true => None,
            false => {
                Some(optimizer.affordable(isize::try_from(whole(count)?).ok()? as usize).ok()?)
            }
        };
        if count.is_some_and(|count| count != 1) {
            let batch = optimizer.ask_until(count, &|| false);
            return Some((convert::ids(py, batch.ids), convert::array(py, batch.x)));
        }
        // These come from one generation, and are copied straight from it.
        let (variables, offer) = (optimizer.problem.space.len(), optimizer.offer(count, &|| false));
        let x = ArrayView2::from_shape((offer.ids.len(), variables), offer.x).ok()?.to_pyarray(py);
        Some(match *offer.ids {
            [id] => ([id.cast_signed()].to_pyarray(py), x),
            _ => (convert::ids(py, offer.ids.to_vec()), x),
        })
    }

    /// Says whether a page of the log is full, so that whoever follows the log should now read it.
    fn tell(&mut self, ids: &Bound<PyAny>, values: &Bound<PyAny>) -> Option<bool> {
        let (py, (optimizer, reader)) = (ids.py(), self.open.as_ref()?);
        let (optimizer, reader) = (optimizer.bind(py).clone(), reader.bind(py).clone());
        self.read(reader.get(), ids, values)?;
        let values = std::mem::take(&mut self.values);
        let values = Matrix::from_vec(self.ids.len(), reader.get().width(), values).ok()?;
        let optimizer = &mut optimizer.try_borrow_mut().ok()?.0;
        optimizer.tell(&self.ids, &values).ok()?;
        self.values = values.into_vec();
        Some(optimizer.log.is_page_full())
    }
}
