//! What a Python function of one point receives.

use numpy::prelude::*;
use numpy::{Ix2, PyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyList, PyString};

use super::reading::plain_array;
use crate::Result;
use crate::error::require;

/// A named variable.
#[derive(FromPyObject)]
struct Field {
    name: Py<PyString>,
    /// How many columns it has, if it is a compound.
    span: Option<usize>,
    /// What turns its number, or the list of them, into its value. A real needs nothing.
    decode: Option<Py<PyAny>>,
}

/// Makes an array of each point, or a dict if there are fields.
#[pyclass(frozen, module = "moia_rs._core._native")]
pub struct Params {
    pub columns: usize,
    fields: Vec<Field>,
    /// A copy of it has its keys in place, and never has to grow.
    template: Py<PyDict>,
}

impl Params {
    /// The point must have a number for each column.
    pub fn of_point<'py>(&self, py: Python<'py>, mut x: &[f64]) -> PyResult<Bound<'py, PyAny>> {
        if self.fields.is_empty() {
            return Ok(PyArray1::from_slice(py, x).into_any());
        }
        let record = self.template.bind(py).copy()?;
        for Field { name, span, decode } in &self.fields {
            let cells;
            (cells, x) = x.split_at(span.unwrap_or(1));
            let value = match span {
                None => PyFloat::new(py, cells[0]).into_any(),
                Some(_) => PyList::new(py, cells)?.into_any(),
            };
            match decode {
                None => record.set_item(name, value)?,
                Some(decode) => record.set_item(name, decode.call1(py, (value,))?)?,
            }
        }
        Ok(record.into_any())
    }
}

#[pymethods]
impl Params {
    #[new]
    fn new(py: Python<'_>, columns: usize, fields: Vec<Field>) -> PyResult<Self> {
        check(columns, &fields)?;
        let template = PyDict::new(py);
        fields.iter().try_for_each(|field| template.set_item(&field.name, py.None()))?;
        Ok(Self { columns, fields, template: template.unbind() })
    }

    /// It is `None` unless `x` is a plain array of doubles, of the right width.
    fn of<'py>(&self, x: &Bound<'py, PyAny>) -> PyResult<Option<Vec<Bound<'py, PyAny>>>> {
        let is_usual =
            |x: &&Bound<numpy::PyArray2<f64>>| x.shape()[1] == self.columns && x.is_c_contiguous();
        let Some(points) = plain_array::<f64, Ix2>(x).filter(is_usual) else { return Ok(None) };
        let points = points.to_vec()?;
        points.chunks(self.columns).map(|point| self.of_point(x.py(), point).map(Some)).collect()
    }
}

fn check(columns: usize, fields: &[Field]) -> Result<()> {
    let covered =
        fields.iter().try_fold(0usize, |sum, field| sum.checked_add(field.span.unwrap_or(1)));
    require!(
        columns > 0 && (fields.is_empty() || covered == Some(columns)),
        "the fields must fill the columns"
    );
    Ok(())
}
