//! Users' compiled functions, and the threads that evaluate those and benchmarks.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use numpy::{PyArray1, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyList;

use super::benchmark::Benchmark;
use super::convert::{SLICE, array, ids, matrix};
use crate::error::{Error, require};
use crate::parallel::{Evaluator, Interrupt, STACK, locked};
use crate::{Matrix, Problem, Result};

/// Python's thread takes no point that is slower than this, since the results of the other threads,
/// and a signal, would have to wait for it.
const SLOW_POINT: f64 = 2e-3;

type Signature = unsafe extern "C" fn(c_int, *const f64, c_int, *mut f64, *mut c_void) -> c_int;

/// The status of a call that ended in an exception.
pub const RAISED: i32 = i32::MIN;

thread_local! {
    static HAS_RAISED: Cell<bool> = const { Cell::new(false) };
}

/// Says that the function which this thread is calling has raised, which it cannot return.
#[pyfunction]
pub fn note_raised() {
    HAS_RAISED.set(true);
}

struct Foreign {
    address: usize,
    data: usize,
    /// A signal could be lost if Python's thread evaluated such a function.
    calls_python: bool,
    /// It keeps the function and its data alive for as long as a thread may use them.
    _owner: Py<PyAny>,
}

impl Foreign {
    #[expect(unsafe_code, reason = "calling a user's C function cannot be checked")]
    fn evaluate(&self, x: &[f64], values: &mut [f64], statuses: &mut [i32]) {
        // SAFETY: the address is not null, and the user vouches for its signature.
        let function = unsafe { std::mem::transmute::<usize, Signature>(self.address) };
        // A copy, in case the function uses its point as scratch space.
        let ([variables, outputs], mut x) =
            ([x.len(), values.len()].map(|all| all / statuses.len()), x.to_vec());
        for ((x, values), status) in
            x.chunks_mut(variables).zip(values.chunks_mut(outputs)).zip(statuses)
        {
            let (sizes, data) = ([variables as c_int, outputs as c_int], self.data as *mut c_void);
            HAS_RAISED.set(false);
            // SAFETY: each pointer leads to as many numbers as its size says, and to no other thread's.
            *status =
                unsafe { function(sizes[0], x.as_mut_ptr(), sizes[1], values.as_mut_ptr(), data) };
            if HAS_RAISED.get() {
                *status = RAISED;
            }
        }
    }
}

enum Function {
    Foreign(Foreign),
    Benchmark(crate::Benchmark),
}

/// A function that any number of threads may evaluate at once, without the GIL.
#[pyclass(frozen, module = "moia_rs._core._native")]
#[derive(Clone)]
pub struct NativeFunction {
    function: Arc<Function>,
    variables: usize,
    outputs: usize,
}

/// Some evaluated rows of a batch. A status other than 0 marks a failure.
struct Part {
    rows: Range<usize>,
    values: Vec<f64>,
    statuses: Vec<i32>,
    seconds: f64,
}

impl NativeFunction {
    fn evaluator(&self, threads: Option<usize>) -> Result<Evaluator> {
        let grain =
            if let Function::Benchmark(problem) = &*self.function { problem.grain() } else { 1 };
        Evaluator::new(threads, grain)
    }

    /// Evaluates the rows from `first` on, and sends each part as it ends.
    fn send_parts(
        &self,
        evaluator: &mut Evaluator,
        (x, first): (&Matrix, usize),
        is_stopped: Interrupt,
        to: &Sender<Part>,
    ) {
        let mut values = Matrix::filled(x.rows() - first, self.outputs, 0.0);
        let x = &x.as_slice()[first * self.variables..];
        evaluator.evaluate(x, &mut values, Some(is_stopped), |rows, x, values| {
            let (mut statuses, start) = (vec![0; rows.len()], Instant::now());
            match &*self.function {
                Function::Foreign(foreign) => foreign.evaluate(x, values, &mut statuses),
                Function::Benchmark(problem) => problem.evaluate_rows(rows.len(), x, values),
            }
            let (rows, seconds) =
                (first + rows.start..first + rows.end, start.elapsed().as_secs_f64());
            _ = to.send(Part { rows, values: values.to_vec(), statuses, seconds });
        });
    }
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
    fn new(py: Python<'_>, mut parts: Vec<Part>, outputs: usize) -> Self {
        parts.sort_unstable_by_key(|part| part.rows.start);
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
        let function = Function::Foreign(Foreign { address, data, calls_python, _owner: owner });
        Ok(Self { function: Arc::new(function), variables, outputs })
    }

    #[staticmethod]
    fn of_benchmark(benchmark: &Benchmark) -> Self {
        let (variables, outputs) = (benchmark.0.spec().variables.len(), benchmark.0.output_count());
        Self { function: Arc::new(Function::Benchmark(benchmark.0.clone())), variables, outputs }
    }

    /// On this thread.
    fn evaluate(&self, x: PyReadonlyArray2<f64>) -> PyResult<Evaluated> {
        let (py, x, (sender, parts)) = (x.py(), points(&x, self.variables)?, channel());
        let mut evaluator = self.evaluator(Some(1))?;
        py.detach(|| self.send_parts(&mut evaluator, (&x, 0), &|| false, &sender));
        Ok(Evaluated::new(py, parts.try_iter().collect(), self.outputs))
    }
}

/// Evaluates one batch at a time, and lets Python take its results as they come.
///
/// Quick points are evaluated while Python waits. Slow ones go on in the background, on a thread
/// that is never joined, as a function may never return.
#[pyclass(module = "moia_rs._core._native")]
pub struct BatchEvaluator {
    function: NativeFunction,
    evaluator: Arc<Mutex<Evaluator>>,
    x: Arc<Matrix>,
    /// The first row that is neither evaluated nor left to the background.
    next: usize,
    is_stopped: Arc<AtomicBool>,
    background: Option<Mutex<Receiver<Part>>>,
}

impl BatchEvaluator {
    /// Leaves the rest of the batch to the background, unless Python's thread may evaluate it.
    fn hand_over(&mut self) {
        let Evaluator { threads, seconds_per_point, .. } = *locked(&self.evaluator);
        let is_quick = seconds_per_point.is_some_and(|cost| cost < SLOW_POINT);
        let calls_python =
            matches!(&*self.function.function, Function::Foreign(f) if f.calls_python);
        if self.next == self.x.rows() || (is_quick || threads == 1) && !calls_python {
            return;
        }
        let ((sender, parts), first) = (channel(), self.next);
        let (function, evaluator) = (self.function.clone(), Arc::clone(&self.evaluator));
        let (x, is_stopped) = (Arc::clone(&self.x), Arc::clone(&self.is_stopped));
        let work = move || {
            let is_stopped = || is_stopped.load(Ordering::Relaxed);
            function.send_parts(&mut locked(&evaluator), (&x, first), &is_stopped, &sender);
        };
        if std::thread::Builder::new().stack_size(STACK).spawn(work).is_ok() {
            (self.next, self.background) = (self.x.rows(), Some(Mutex::new(parts)));
        }
    }

    fn take(&mut self, patience: Duration) -> Vec<Part> {
        let (deadline, mut found) = (Instant::now() + patience, Vec::new());
        if let Some(parts) = self.background.take() {
            let error = loop {
                match locked(&parts)
                    .recv_timeout(deadline.saturating_duration_since(Instant::now()))
                {
                    Ok(part) => found.push(part),
                    Err(error) => break error,
                }
            };
            self.background = (error == RecvTimeoutError::Timeout).then_some(parts);
        } else {
            let ((sender, parts), is_late) = (channel(), || Instant::now() >= deadline);
            self.function.send_parts(
                &mut locked(&self.evaluator),
                (&self.x, self.next),
                &is_late,
                &sender,
            );
            found.extend(parts.try_iter());
            self.next += found.iter().map(|part| part.rows.len()).sum::<usize>();
            self.hand_over();
        }
        found
    }
}

#[pymethods]
impl BatchEvaluator {
    #[new]
    fn new(function: &NativeFunction, threads: Option<usize>) -> Result<Self> {
        let evaluator = Arc::new(Mutex::new(function.evaluator(threads)?));
        let (x, next, is_stopped, background) = Default::default();
        Ok(Self { function: function.clone(), evaluator, x, next, is_stopped, background })
    }

    /// The last batch must be over.
    fn start(&mut self, x: PyReadonlyArray2<f64>) -> PyResult<()> {
        (self.x, self.next) = (Arc::new(points(&x, self.function.variables)?), 0);
        self.is_stopped = Arc::default();
        self.hand_over();
        Ok(())
    }

    /// Waits until the batch is over, or for `seconds` but no longer than a slice. What has come
    /// is put in a list, where a signal that Python handles on the return cannot lose it.
    fn collect(&mut self, seconds: f64, into: &Bound<PyList>) -> PyResult<()> {
        let patience = Duration::from_secs_f64(seconds.max(0.0).min(SLICE.as_secs_f64()));
        let (py, outputs) = (into.py(), self.function.outputs);
        let parts = py.detach(|| self.take(patience));
        if parts.is_empty() { Ok(()) } else { into.append(Evaluated::new(py, parts, outputs)) }
    }

    /// Withdraws the points that have not been started.
    fn stop(&mut self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        self.next = self.x.rows();
    }

    /// Whether the batch has points under way or waiting, or results that were not taken.
    #[getter]
    fn is_busy(&self) -> bool {
        self.background.is_some() || self.next < self.x.rows()
    }
}

impl Drop for BatchEvaluator {
    fn drop(&mut self) {
        self.stop();
    }
}
