//! Studies of benchmarks for Python.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};

use pyo3::prelude::*;

use super::benchmark::Benchmark;
use super::convert::{self, SLICE, from_json};
use super::records::Options;
use crate::Algorithm;
use crate::study::for_each_outcome;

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
                        let front = convert::array(py, outcome.front.objectives);
                        finished.call1(py, (index, front, time.as_secs_f64()))?;
                    }
                    py.check_signals()
                })
                .inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
            }
        })
    })
}
