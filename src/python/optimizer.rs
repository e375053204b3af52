//! The optimizer for Python.

use std::time::{Duration, Instant};

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::benchmark::Benchmark;
use super::code::Code;
use super::convert::{self, Array, NotPendingError, SLICE, from_json, matrix, to_json};
use super::explain::Trail;
use super::interrupts::interruptible;
use super::model::Model;
use super::records::{Batch, Options, Outcome};
use super::restart::Knowledge;
use crate::parallel::Interrupt;
use crate::run::driving::Evaluator;
use crate::run::not_pending;
use crate::{Algorithm, Error, Matrix, Result, StopReason};

#[pyclass(module = "moia_rs._core._native")]
pub struct Optimizer(pub crate::Optimizer);

pub fn unsigned(ids: &PyReadonlyArray1<i64>) -> PyResult<Vec<u64>> {
    let refuse =
        |id| NotPendingError::new_err(format!("id {id} is not pending: no id is negative"));
    ids.as_array().iter().map(|&id| u64::try_from(id).map_err(|_| refuse(id))).collect()
}

/// Tells results, and adds a row for each to `record`: its id, its variables and its values.
pub fn tell_into(
    record: &mut Matrix,
    optimizer: &mut crate::Optimizer,
    ids: &[u64],
    values: &Matrix,
) -> Result<()> {
    optimizer.tell(ids, values)?;
    optimizer.for_each_just_told(ids, |row, x| {
        record.push_record(ids[row] as i64 as f64, x, &values[row])
    });
    Ok(())
}

impl Optimizer {
    /// The error of a refused `tell` or `cancel`, with its own type if an id is not pending.
    fn refusal(&self, ids: &[u64], error: Error) -> PyErr {
        match ids.iter().find(|&&id| self.0.pending_point(id).is_none()) {
            Some(&id) => NotPendingError::new_err(not_pending(id).to_string()),
            None => error.into(),
        }
    }

    /// Does work that may take long or call `code`. It is done on a copy, so that others may read
    /// meanwhile, and an exception changes nothing. The caller must keep other threads from
    /// changing the run.
    fn on_a_copy<T: Send>(
        this: &Bound<Self>,
        code: Option<Py<PyAny>>,
        work: impl FnOnce(&mut crate::Optimizer, Interrupt) -> Result<T> + Send,
    ) -> PyResult<T> {
        let mut twin = this.try_borrow()?.0.clone();
        let bare = twin.run.book().cloned();
        let code = code.zip(twin.run.book_mut()).map(|(code, book)| Code::lend(code, book));
        let has_raised = || code.as_ref().is_some_and(|code| code.has_raised());
        let done = interruptible(this.py(), |is_interrupted| {
            work(&mut twin, &|| has_raised() || is_interrupted())
        });
        code.map_or(Ok(()), |code| code.finish())?;
        let done = done??;
        twin.run.book_mut().into_iter().zip(bare).for_each(|(book, bare)| *book = bare);
        this.try_borrow_mut()?.0 = twin;
        Ok(done)
    }
}

#[pymethods]
impl Optimizer {
    #[new]
    fn new(spec: &str, algorithm: &str, options: &Options) -> PyResult<Self> {
        let algorithm: Algorithm = from_json(algorithm)?;
        Ok(Self(crate::Optimizer::unprepared(from_json(spec)?, algorithm, &options.into())?))
    }

    #[staticmethod]
    #[pyo3(signature = (state, ledger = None))]
    fn from_bytes(state: &[u8], ledger: Option<&[u8]>) -> Result<Self> {
        crate::Optimizer::from_parts(state, ledger).map(Self)
    }

    fn state_bytes(&mut self) -> Result<Vec<u8>> {
        self.0.state_bytes()
    }

    fn ledger_bytes(&self) -> Result<Vec<u8>> {
        self.0.ledger_bytes()
    }

    #[getter]
    fn tidyings(&self) -> u64 {
        self.0.run.ledger.tidyings
    }

    fn recall(
        &mut self,
        ids: PyReadonlyArray1<i64>,
        x: PyReadonlyArray2<f64>,
        values: PyReadonlyArray2<f64>,
    ) -> PyResult<()> {
        Ok(self.0.run.recall(&unsigned(&ids)?, &matrix(&x)?, &matrix(&values)?)?)
    }

    /// The variables of each id; NaN for one that is not pending.
    fn pending_points<'py>(&self, ids: PyReadonlyArray1<'py, i64>) -> PyResult<Array<'py>> {
        let ids_given = unsigned(&ids)?;
        let mut x = Matrix::filled(ids_given.len(), self.0.spec().variables.len(), f64::NAN);
        for (row, id) in ids_given.into_iter().enumerate() {
            self.0.pending_point(id).into_iter().for_each(|point| x[row].copy_from_slice(point));
        }
        Ok(convert::array(ids.py(), x))
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        self.0.to_bytes()
    }

    /// Whether asking may take long, as it fits a model or searches for allowed points.
    #[getter]
    pub fn may_be_slow(&self) -> bool {
        self.0.is_modelled() || self.0.run.book().is_some()
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    /// Finds allowed points to start from, or raises an error that names the rules.
    fn prepare(this: &Bound<Self>, code: Option<Py<PyAny>>) -> PyResult<()> {
        Self::on_a_copy(this, code, |twin, is_interrupted| twin.run.prepare(is_interrupted))
    }

    #[pyo3(signature = (count, code = None))]
    fn ask(this: &Bound<Self>, count: Option<usize>, code: Option<Py<PyAny>>) -> PyResult<Batch> {
        let (py, mut own) = (this.py(), this.try_borrow_mut()?);
        let count = count.map(|count| own.0.affordable(count)).transpose()?;
        if !(own.may_be_slow() && own.0.run.must_breed_for(count)) {
            return Ok(Batch::new(py, own.0.ask_until(count, &|| false)));
        }
        drop(own);
        let batch = Self::on_a_copy(this, code, |twin, is_interrupted| {
            twin.run.prepare(is_interrupted).map(|()| twin.ask_until(count, is_interrupted))
        })?;
        Ok(Batch::new(py, batch))
    }

    fn model(&self, py: Python<'_>) -> PyResult<Model> {
        Ok(Model(interruptible(py, |is_interrupted| self.0.model_until(is_interrupted))??))
    }

    /// Returns a row for each point: its id, its variables and its values.
    fn tell<'py>(
        &mut self,
        ids: PyReadonlyArray1<'py, i64>,
        values: PyReadonlyArray2<f64>,
    ) -> PyResult<Array<'py>> {
        let (py, ids, values) = (ids.py(), unsigned(&ids)?, matrix(&values)?);
        let mut record = Matrix::new(1 + self.0.width());
        tell_into(&mut record, &mut self.0, &ids, &values)
            .map_err(|error| self.refusal(&ids, error))?;
        Ok(convert::array(py, record))
    }

    fn relocate(&mut self, ids: PyReadonlyArray1<i64>, x: PyReadonlyArray2<f64>) -> PyResult<()> {
        let ids = unsigned(&ids)?;
        self.0.run.relocate(&ids, &matrix(&x)?).map_err(|error| self.refusal(&ids, error))
    }

    fn cancel(&mut self, ids: PyReadonlyArray1<i64>) -> PyResult<()> {
        let ids = unsigned(&ids)?;
        self.0.cancel(&ids).map_err(|error| self.refusal(&ids, error))
    }

    /// The caller has checked the rules, here and in `suggest`.
    fn add(
        &mut self,
        x: PyReadonlyArray2<f64>,
        values: PyReadonlyArray2<f64>,
    ) -> PyResult<Vec<u64>> {
        Ok(self.0.add_allowed(self.0.run.checked_points(&matrix(&x)?)?, &matrix(&values)?)?)
    }

    fn suggest(&mut self, x: PyReadonlyArray2<f64>) -> PyResult<Vec<u64>> {
        Ok(self.0.suggest_allowed(&self.0.run.checked_points(&matrix(&x)?)?))
    }

    fn pending(&self, py: Python<'_>) -> Batch {
        Batch::new(py, self.0.pending())
    }

    /// Runs whole generations, at least one, for `seconds` but no longer than a slice.
    fn advance(
        &mut self,
        problem: &Bound<Benchmark>,
        threads: Option<usize>,
        seconds: f64,
        trail: &mut Trail,
    ) -> PyResult<()> {
        let trail = trail.changeable();
        self.0.set_threads(threads)?;
        let span = Duration::from_secs_f64(seconds.max(0.0).min(SLICE.as_secs_f64()));
        let (py, problem, start) = (problem.py(), &problem.get().0, Instant::now());
        let advanced = interruptible(py, |is_interrupted| -> Result<()> {
            let mut evaluator = Evaluator::new(problem, threads)?;
            loop {
                evaluator
                    .step(&mut self.0, is_interrupted, |x, values| trail.note_valid(x, values))?;
                if self.0.is_done() || start.elapsed() >= span {
                    return Ok(());
                }
            }
        });
        Ok(advanced??)
    }

    fn result(this: &Bound<Self>) -> PyResult<Outcome> {
        let (py, own) = (this.py(), this.try_borrow()?);
        if !own.0.may_smooth() {
            return Outcome::new(py, own.0.result());
        }
        let twin = own.0.clone();
        drop(own);
        Outcome::new(py, interruptible(py, |is_interrupted| twin.result_until(is_interrupted))?)
    }

    fn set_budget(&mut self, evaluations: u64) -> Result<()> {
        self.0.set_budget(evaluations)
    }

    fn set_threads(&mut self, threads: Option<usize>) -> Result<()> {
        self.0.set_threads(threads)
    }

    fn set_patience(&mut self, evaluations: Option<u64>) -> Result<()> {
        self.0.set_patience(evaluations)
    }

    fn set_archive(&mut self, is_archive: bool) {
        self.0.run.set_archive(is_archive);
    }

    #[getter]
    fn stop_reason(&self) -> Option<&'static str> {
        self.0.stop_reason().map(|reason| match reason {
            StopReason::Budget => "budget",
            StopReason::Exhausted => "exhausted",
            StopReason::Converged => "converged",
        })
    }

    #[getter]
    fn has_given_up(&self) -> bool {
        self.0.run.has_given_up()
    }

    #[getter]
    fn evaluations(&self) -> u64 {
        self.0.evaluations()
    }

    #[getter]
    fn failures(&self) -> u64 {
        self.0.failures()
    }

    #[getter]
    fn generations(&self) -> u64 {
        self.0.generations()
    }

    #[getter]
    fn generation_size(&self) -> u64 {
        self.0.generation_size()
    }

    #[getter]
    fn options(&self) -> Options {
        self.0.options().into()
    }

    fn algorithm(&self) -> PyResult<String> {
        to_json(&self.0.algorithm())
    }

    fn spec(&self) -> PyResult<String> {
        to_json(&self.0.spec())
    }

    fn knowledge(&self) -> Knowledge {
        Knowledge(self.0.knowledge())
    }

    /// The caller has checked the rules. With a `spec`, `prepare` must be called next.
    fn restarted(&self, spec: Option<&str>, knowledge: &Knowledge) -> PyResult<Self> {
        Ok(Self(self.0.restarted(spec.map(from_json).transpose()?, knowledge.0.clone())?))
    }

    fn recount_failures(&mut self, failed: Vec<u64>, mended: Vec<u64>) {
        self.0.run.recount_failures(&failed, &mended);
    }

    fn count_late(&mut self, ids: Vec<u64>) {
        self.0.run.count_late(&ids);
    }

    fn best_ids(&self) -> Vec<u64> {
        self.0.best_ids()
    }

    fn live_ids(&self) -> Vec<u64> {
        self.0.live_ids()
    }
}
