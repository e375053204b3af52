//! Asking and telling in one short call, for a run in memory whose asks are never slow.
//!
//! `ask` and `tell` hold the GIL throughout, and so need no lock. They give `None` and change nothing
//! if the shortcut is closed or anything is unusual. The journal then goes the long way.

use std::time::Instant;

use numpy::ndarray::ArrayView2;
use numpy::prelude::*;
use numpy::{Ix1, Ix2, PyArray1, PyArray2};
use pyo3::exceptions::PyBaseException;
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyList};

use super::convert::{self, Array, Ids};
use super::optimizer::{Optimizer, tell_into};
use super::params::Params;
use super::reading::{Reader, each_of, plain_array};
use crate::Result;
use crate::numeric::Matrix;
use crate::numeric::matrix::are_finite;

/// The journal is asked to take the backlog once it has this many numbers.
const BACKLOG: usize = 1 << 14;

/// The results that the journal has yet to take.
#[derive(Default)]
struct Backlog {
    /// A row for each: its id, variables and values.
    table: Matrix,
    /// The row at which each tell starts.
    starts: Vec<usize>,
}

impl Backlog {
    fn tell(
        &mut self,
        optimizer: &mut crate::Optimizer,
        ids: &[u64],
        values: &Matrix,
    ) -> Result<()> {
        let start = self.table.rows();
        tell_into(&mut self.table, optimizer, ids, values).map(|()| self.starts.push(start))
    }

    fn is_full(&self) -> bool {
        self.table.as_slice().len() >= BACKLOG
    }
}

#[pyclass(module = "moia_rs._core._native")]
#[derive(Default)]
pub struct Shortcut {
    open: Option<(Py<Optimizer>, Py<Reader>)>,
    backlog: Backlog,
    /// Buffers.
    ids: Vec<u64>,
    values: Vec<f64>,
}

/// A generation that was asked, and of which nothing is told yet.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct Begun {
    ids: Py<PyArray1<i64>>,
    x: Py<PyArray2<f64>>,
    /// The values of the first few points.
    values: Py<PyArray2<f64>>,
    /// The result of the next one, if that was called and gave something unusual.
    unread: Vec<Py<PyAny>>,
    /// What it raised instead.
    error: Option<Py<PyBaseException>>,
}

fn whole(given: &Bound<PyAny>) -> Option<u64> {
    given.cast_exact::<PyInt>().ok()?.extract().ok()
}

impl Shortcut {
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
impl Shortcut {
    /// It starts closed.
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// The backlog must have been taken. It stays closed if an ask may be slow.
    fn open(&mut self, optimizer: Bound<Optimizer>, reader: Py<Reader>) -> PyResult<()> {
        let own = optimizer.try_borrow()?;
        self.backlog.table = Matrix::new(1 + own.0.width());
        self.open = (!own.may_be_slow()).then(|| (optimizer.clone().unbind(), reader));
        Ok(())
    }

    /// Says whether it was open.
    fn close(&mut self) -> bool {
        self.open.take().is_some()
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
        let (variables, offer) = (optimizer.variable_count(), optimizer.offer(count, &|| false));
        let x = ArrayView2::from_shape((offer.ids.len(), variables), offer.x).ok()?.to_pyarray(py);
        Some(match *offer.ids {
            [id] => ([id.cast_signed()].to_pyarray(py), x),
            _ => (convert::ids(py, offer.ids.to_vec()), x),
        })
    }

    /// Says whether the backlog should now be taken.
    fn tell(&mut self, ids: &Bound<PyAny>, values: &Bound<PyAny>) -> Option<bool> {
        let (py, (optimizer, reader)) = (ids.py(), self.open.as_ref()?);
        let (optimizer, reader) = (optimizer.bind(py).clone(), reader.bind(py).clone());
        self.read(reader.get(), ids, values)?;
        let values = std::mem::take(&mut self.values);
        let values = Matrix::from_vec(self.ids.len(), reader.get().width(), values).ok()?;
        let optimizer = &mut optimizer.try_borrow_mut().ok()?.0;
        self.backlog.tell(optimizer, &self.ids, &values).ok()?;
        self.values = values.into_vec();
        Some(self.backlog.is_full())
    }

    /// Asks, calls a function of one point and tells, for about `seconds`, or until anything is
    /// unusual. The last generation is left to the caller. It is `None` if there is nothing to ask.
    /// Nobody else may use the optimizer meanwhile.
    fn sprint(
        &mut self,
        function: &Bound<PyAny>,
        params: &Params,
        seconds: f64,
    ) -> PyResult<Option<Begun>> {
        let Some((optimizer, reader)) = &self.open else { return Ok(None) };
        let (py, reader, start) = (function.py(), reader.get(), Instant::now());
        let optimizer = &mut optimizer.try_borrow_mut(py)?.0;
        let is_late = || seconds < f64::INFINITY && start.elapsed().as_secs_f64() >= seconds;
        while params.columns == optimizer.variable_count() {
            let batch = optimizer.ask_until(None, &|| false);
            if batch.ids.is_empty() {
                break;
            }
            let (mut values, mut unread, mut error) = (Matrix::new(reader.width()), vec![], None);
            values.reserve(batch.ids.len() * reader.width());
            for x in batch.x.iter() {
                self.values.clear();
                match function.call1((params.of_point(py, x)?,)) {
                    Ok(result) => match reader.read(&result, &mut self.values) {
                        Some(()) if are_finite(&self.values) => values.push(&self.values),
                        _ => unread.push(result.unbind()),
                    },
                    Err(raised) => error = Some(raised.into_value(py)),
                }
                py.check_signals()?;
                if !unread.is_empty() || error.is_some() || is_late() {
                    break;
                }
            }
            if values.rows() < batch.ids.len() || self.backlog.is_full() || is_late() {
                let [x, values] = [batch.x, values].map(|rows| convert::array(py, rows).unbind());
                return Ok(Some(Begun {
                    ids: convert::ids(py, batch.ids).unbind(),
                    x,
                    values,
                    unread,
                    error,
                }));
            }
            self.backlog.tell(optimizer, &batch.ids, &values)?;
        }
        Ok(None)
    }

    /// The backlog, if there is any, and how many rows its last tell has, its last two, and so on.
    fn take<'py>(&mut self, py: Python<'py>) -> Option<(Array<'py>, Ids<'py>)> {
        let Backlog { table, starts } = &mut self.backlog;
        let rows = table.rows();
        let tails = starts.drain(..).rev().map(|start| (rows - start) as u64).collect();
        (rows > 0).then(|| {
            let mut next = Matrix::new(table.columns());
            next.reserve(table.as_slice().len());
            (convert::array(py, std::mem::replace(table, next)), convert::ids(py, tails))
        })
    }
}
