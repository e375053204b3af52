//! Benchmarks, and studies of them, for Python.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use super::convert::{Array, SLICE, array, from_json, matrix};
use super::records::Options;
use crate::error::require;
use crate::study::for_each_outcome;
use crate::{Algorithm, Matrix, Problem, Result, Size};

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
            let mut values = Matrix::filled(x.rows(), self.0.output_count(), f64::NAN);
            if x.rows() > 0 {
                self.0.evaluate_rows(x.rows(), x.as_slice(), values.as_mut_slice());
            }
            Ok(values)
        });
        Ok(array(py, values?))
    }

    fn front<'py>(&self, py: Python<'py>, points: usize) -> Result<Array<'py>> {
        Ok(array(py, py.detach(|| self.0.front(points))?))
    }
}

/// One run of a study.
#[pyclass(frozen, module = "moia_rs._core._native")]
pub struct Trial {
    problem: Py<Benchmark>,
    algorithm: Algorithm,
    options: crate::Options,
}

#[pymethods]
impl Trial {
    #[new]
    fn new(problem: Py<Benchmark>, algorithm: &str, options: &Options) -> PyResult<Self> {
        Ok(Self { problem, algorithm: from_json(algorithm)?, options: options.into() })
    }
}

/// Makes the runs on other threads, and calls `finished(index, F, seconds)` on this one.
#[pyfunction]
pub fn run_study(
    py: Python,
    runs: Vec<Py<Trial>>,
    threads: Option<usize>,
    finished: Py<PyAny>,
) -> PyResult<()> {
    let mut trials = Vec::new();
    for Trial { problem, algorithm, options } in runs.iter().map(Py::get) {
        let (algorithm, options) = (algorithm.clone(), options.clone());
        trials.push(crate::Trial { problem: &problem.get().0, algorithm, options });
    }
    let (trials, stop) = (&trials, &AtomicBool::new(false));
    py.detach(|| {
        std::thread::scope(|scope| {
            let (sender, receiver) = channel();
            let send = move |index, outcome, time| _ = sender.send((index, outcome, time));
            let workers = scope.spawn(move || for_each_outcome(trials, threads, stop, send));
            loop {
                let message = receiver.recv_timeout(SLICE);
                if let Err(RecvTimeoutError::Disconnected) = message {
                    return Ok(workers
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
                }
                Python::attach(|py| {
                    if let Ok((index, outcome, time)) = message {
                        let front = array(py, outcome.front.objectives);
                        finished.call1(py, (index, front, time.as_secs_f64()))?;
                    }
                    py.check_signals()
                })
                .inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
            }
        })
    })
}
