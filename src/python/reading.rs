//! The quick way between Python's points and results and rows of numbers, for their usual forms.
//!
//! Any other form is left to `_results/outputs.py`, which also has all the errors.

use std::time::Instant;

use numpy::prelude::*;
use numpy::{PyArray1, PyArray2};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList, PyString, PyTuple, PyType};

/// A float, an int or a `numpy.float64`, and no subclass of one.
fn number(given: &Bound<PyAny>) -> Option<f64> {
    static FLOAT64: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    if let Ok(float) = given.cast_exact::<PyFloat>() {
        return Some(float.value());
    }
    let is_plain = given.is_exact_instance(FLOAT64.import(given.py(), "numpy", "float64").ok()?)
        || given.is_exact_instance_of::<PyInt>();
    is_plain.then(|| given.extract().ok())?
}

/// An aligned array of exactly this type. A subclass may have a mask.
pub fn plain_array<'a, 'py, T, D>(
    given: &'a Bound<'py, PyAny>,
) -> Option<&'a Bound<'py, numpy::PyArray<T, D>>>
where
    T: numpy::Element,
    D: numpy::ndarray::Dimension,
{
    let is_plain = given.is_exact_instance_of::<numpy::PyUntypedArray>();
    is_plain.then(|| given.cast::<numpy::PyArray<T, D>>().ok())?.filter(|array| array.is_aligned())
}

/// Calls `take` with each item of a list or a tuple that has `count`, for as long as that succeeds.
pub fn each_of(
    given: &Bound<PyAny>,
    count: usize,
    mut take: impl FnMut(&Bound<PyAny>) -> Option<()>,
) -> Option<()> {
    if let Ok(tuple) = given.cast_exact::<PyTuple>() {
        return (tuple.len() == count)
            .then(|| tuple.iter_borrowed().try_for_each(|item| take(&item)))?;
    }
    let list = given.cast_exact::<PyList>().ok().filter(|list| list.len() == count)?;
    (0..count).try_for_each(|at| take(&list.get_item(at).ok()?))
}

/// Reads the results of one problem.
#[pyclass(frozen, module = "moia_rs._core._native")]
pub struct Reader {
    names: Vec<Py<PyString>>,
    /// A constraint may be on an objective, and then shares its name.
    distinct: usize,
}

impl Reader {
    pub fn width(&self) -> usize {
        self.names.len()
    }

    /// Appends one point's values, or nothing.
    pub fn read(&self, given: &Bound<PyAny>, values: &mut Vec<f64>) -> Option<()> {
        let (start, width) = (values.len(), self.width());
        (width > 0).then_some(())?;
        let mut take = |item: &Bound<PyAny>| number(item).map(|value| values.push(value));
        let read = if let Ok(dict) = given.cast_exact::<PyDict>() {
            let mut names = self.names.iter();
            (dict.len() == self.distinct).then_some(())?;
            names.try_for_each(|name| take(&dict.get_item(name).ok()??))
        } else if given.is_exact_instance_of::<PyTuple>() || given.is_exact_instance_of::<PyList>()
        {
            each_of(given, width, take)
        } else if let Some(array) = plain_array::<f64, numpy::Ix1>(given) {
            let array: &Bound<PyArray1<f64>> = array;
            (array.len() == width)
                .then(|| values.extend((0..width).filter_map(|k| array.get_owned(k))))
        } else {
            (width == 1).then(|| take(given))?
        };
        if read.is_none() {
            values.truncate(start);
        }
        read
    }
}

#[pymethods]
impl Reader {
    /// The names are those of the objectives and then the constraints. With none it reads nothing.
    #[new]
    fn new(names: Vec<Bound<PyString>>) -> Self {
        let distinct =
            std::collections::HashSet::<String>::from_iter(names.iter().map(ToString::to_string))
                .len();
        Self { names: names.into_iter().map(Bound::unbind).collect(), distinct }
    }

    /// Calls a function on points from `first` on, at least one, until `seconds` have passed. It
    /// fills in their rows of `values`, and returns the next row. An unusual result goes to
    /// `other(row, result)` instead, and an exception to `failed(row, error)`.
    #[pyo3(signature = (function, points, values, *, first, seconds, other, failed))]
    #[expect(clippy::too_many_arguments, reason = "most are keywords in Python")]
    fn call_in_turn(
        &self,
        function: &Bound<PyAny>,
        points: &Bound<PyList>,
        values: &Bound<PyArray2<f64>>,
        first: usize,
        seconds: f64,
        other: &Bound<PyAny>,
        failed: &Bound<PyAny>,
    ) -> PyResult<usize> {
        let (py, start, mut row) = (function.py(), Instant::now(), first);
        // The array is written last, since the calls back write to it too.
        let (mut rows, mut read) = (Vec::with_capacity(points.len()), Vec::new());
        while row < points.len() {
            match function.call1((points.get_item(row)?,)) {
                Ok(result) if self.read(&result, &mut read).is_some() => rows.push(row),
                outcome => match outcome.and_then(|result| other.call1((row, result))) {
                    Err(error) if error.is_instance_of::<PyException>(py) => {
                        _ = failed.call1((row, error.into_value(py)))?
                    }
                    outcome => _ = outcome?,
                },
            }
            row += 1;
            py.check_signals()?;
            if seconds < f64::INFINITY && start.elapsed().as_secs_f64() >= seconds {
                break;
            }
        }
        let mut values = values.try_readwrite()?;
        let slots = values.as_slice_mut()?;
        for (row, read) in rows.into_iter().zip(read.chunks(self.width().max(1))) {
            let slots = slots.iter_mut().skip(row * self.width());
            slots.zip(read).for_each(|(slot, &value)| *slot = value);
        }
        Ok(row)
    }
}
