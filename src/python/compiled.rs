//! Users' compiled functions, and the threads that evaluate those and benchmarks.

use std::ffi::{c_int, c_void};
use std::sync::Arc;
use std::time::Duration;

use numpy::{PyArray1, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use super::benchmark::Benchmark;
use super::convert::{SLICE, array, ids, matrix};
use crate::error::{Error, require};
use crate::parallel::crew::{self, Function, Part};
use crate::parallel::thread_count;
use crate::{Matrix, Problem, Result};

type Signature = unsafe extern "C" fn(c_int, *const f64, c_int, *mut f64, *mut c_void) -> c_int;

struct Foreign {
    address: usize,
    data: usize,
    outputs: usize,
    calls_python: bool,
    /// It keeps the function and its data alive for as long as a thread may use them.
    _owner: Py<PyAny>,
}

impl Function for Foreign {
    fn outputs(&self) -> usize {
        self.outputs
    }

    #[expect(unsafe_code, reason = "calling a user's C function cannot be checked")]
    fn evaluate(&self, x: &[f64], values: &mut [f64], statuses: &mut [i32]) {
        // SAFETY: the address is not null, and the user vouches for its signature.
        let function = unsafe { std::mem::transmute::<usize, Signature>(self.address) };
        // A copy, in case the function uses its point as scratch space.
        let (variables, mut x) = (x.len() / statuses.len(), x.to_vec());
        for ((x, values), status) in
            x.chunks_mut(variables).zip(values.chunks_mut(self.outputs)).zip(statuses)
        {
            let (sizes, data) =
                ([variables as c_int, self.outputs as c_int], self.data as *mut c_void);
            // SAFETY: each pointer leads to as many numbers as its size says, and to no other thread's.
            *status =
                unsafe { function(sizes[0], x.as_mut_ptr(), sizes[1], values.as_mut_ptr(), data) };
        }
    }

    fn grain(&self) -> usize {
        1
    }

    fn swallows_signals(&self) -> bool {
        self.calls_python
    }
}

impl Function for crate::Benchmark {
    fn outputs(&self) -> usize {
        self.output_count()
    }

    fn evaluate(&self, x: &[f64], values: &mut [f64], statuses: &mut [i32]) {
        self.evaluate_rows(statuses.len(), x, values);
    }

    fn grain(&self) -> usize {
        Problem::grain(self)
    }

    fn swallows_signals(&self) -> bool {
        false
    }
}

/// A function that is evaluated without the GIL.
#[pyclass(frozen, module = "moia_rs._core._native")]
pub struct NativeFunction {
    function: Arc<dyn Function>,
    variables: usize,
}

/// Some rows of a batch, in order, with what their evaluations gave.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct Evaluated {
    rows: Py<PyArray1<i64>>,
    values: Py<PyArray2<f64>>,
    /// Each status that is not 0, after its place among these rows.
    failures: Vec<(usize, i32)>,
    seconds: Vec<f64>,
}

impl Evaluated {
    fn new(py: Python<'_>, parts: Vec<Part>, outputs: usize) -> Self {
        let (mut rows, mut values) = (Vec::new(), Matrix::new(outputs));
        let (mut failures, mut seconds) = (Vec::new(), Vec::new());
        for part in parts {
            failures.extend((rows.len()..).zip(part.statuses).filter(|&(_, status)| status != 0));
            seconds.resize(seconds.len() + part.rows.len(), part.seconds / part.rows.len() as f64);
            rows.extend(part.rows.map(|row| row as u64));
            values.append_values(&part.values);
        }
        Self { rows: ids(py, rows).unbind(), values: array(py, values).unbind(), failures, seconds }
    }
}

fn points(x: &PyReadonlyArray2<f64>, variables: usize) -> PyResult<Matrix> {
    let x = Some(matrix(x)?).filter(|x| x.columns() == variables);
    Ok(x.ok_or(Error::Invalid("X has the wrong width".into()))?)
}

#[pymethods]
impl NativeFunction {
    #[new]
    #[pyo3(signature = (*, address, data, variables, outputs, calls_python, owner))]
    fn new(
        address: usize,
        data: usize,
        variables: usize,
        outputs: usize,
        calls_python: bool,
        owner: Py<PyAny>,
    ) -> Result<Self> {
        require!(address != 0, "the function is a null pointer");
        let is_size = |size: usize| (1..=c_int::MAX as usize).contains(&size);
        require!(is_size(variables) && is_size(outputs), "a function needs variables and values");
        let function = Foreign { address, data, outputs, calls_python, _owner: owner };
        Ok(Self { function: Arc::new(function), variables })
    }

    #[staticmethod]
    fn of_benchmark(benchmark: &Benchmark) -> Self {
        let variables = benchmark.0.spec().variables.len();
        Self { function: Arc::new(benchmark.0.clone()), variables }
    }

    /// On this thread.
    fn evaluate(&self, x: PyReadonlyArray2<f64>) -> PyResult<Evaluated> {
        let (py, x) = (x.py(), points(&x, self.variables)?);
        let part = |row| Part::evaluate(&*self.function, &x, row..row + 1);
        let parts = py.detach(|| (0..x.rows()).map(part).collect());
        Ok(Evaluated::new(py, parts, self.function.outputs()))
    }
}

/// Threads that evaluate one batch at a time.
#[pyclass(module = "moia_rs._core._native")]
pub struct Crew {
    crew: crew::Crew,
    variables: usize,
    outputs: usize,
}

#[pymethods]
impl Crew {
    #[new]
    fn new(function: &NativeFunction, threads: Option<usize>) -> Result<Self> {
        let NativeFunction { function, variables } = function;
        let crew = crew::Crew::new(Arc::clone(function), thread_count(threads)?);
        Ok(Self { crew, variables: *variables, outputs: function.outputs() })
    }

    fn start(&mut self, x: PyReadonlyArray2<f64>) -> PyResult<()> {
        self.crew.start(points(&x, self.variables)?);
        Ok(())
    }

    /// Waits until the batch is over, or for `seconds` but no longer than a slice. What has come
    /// is put in a list, where a signal that Python handles on the return cannot lose it.
    fn collect(&mut self, seconds: f64, into: &Bound<pyo3::types::PyList>) -> PyResult<()> {
        let (py, crew) = (into.py(), &mut self.crew);
        let patience = Duration::from_secs_f64(seconds.max(0.0).min(SLICE.as_secs_f64()));
        let parts = py.detach(|| crew.take(patience));
        if parts.is_empty() { Ok(()) } else { into.append(Evaluated::new(py, parts, self.outputs)) }
    }

    /// Withdraws the points that have not been started.
    fn stop(&self) {
        self.crew.stop();
    }

    #[getter]
    fn is_busy(&self) -> bool {
        self.crew.is_busy()
    }
}
