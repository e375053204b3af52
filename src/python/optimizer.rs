//! The optimizer for Python.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::benchmark::Benchmark;
use super::code::Code;
use super::convert::{self, Array, Ids, NotPendingError, SLICE, from_json, matrix, to_json};
use super::explain::Trail;
use super::formula::Judge;
use super::interrupts::interruptible;
use super::model::Model;
use super::records::{Batch, Guess, Options, Outcome};
use crate::error::require;
use crate::parallel::Interrupt;
use crate::run::checkpoint::packed;
use crate::run::evaluation::{Evaluation, Evaluations, Status};
use crate::run::{Archive, RestartData, not_pending};
use crate::{Algorithm, Error, Hold, Matrix, Result, StopReason};

/// Ids and their points, and the same with their values.
type Points<'py> = (PyReadonlyArray1<'py, i64>, PyReadonlyArray2<'py, f64>);
pub type Told<'py> =
    (PyReadonlyArray1<'py, i64>, PyReadonlyArray2<'py, f64>, PyReadonlyArray2<'py, f64>);

#[pyclass(module = "moia_rs._core._native")]
pub struct Optimizer(pub crate::Optimizer);

pub fn unsigned(ids: &PyReadonlyArray1<i64>) -> PyResult<Vec<u64>> {
    let refuse =
        |id| NotPendingError::new_err(format!("id {id} is not pending: no id is negative"));
    ids.as_array().iter().map(|&id| u64::try_from(id).map_err(|_| refuse(id))).collect()
}

fn arrays<'py, 'a>(
    py: Python<'py>,
    mut all: Evaluations,
    evaluations: impl Iterator<Item = Evaluation<'a>>,
) -> (Ids<'py>, Array<'py>, Array<'py>) {
    evaluations.for_each(|evaluation| all.push(evaluation));
    let ids = convert::ids(py, all.labels.iter().map(|label| label.id).collect());
    (ids, convert::array(py, all.x), convert::array(py, all.values))
}

impl Optimizer {
    /// They may be of another problem, and are taken as they were told.
    fn labelled(&self, (ids, x, values): Told) -> PyResult<Evaluations> {
        let (ids, x, values) = (unsigned(&ids)?, matrix(&x)?, matrix(&values)?);
        if [x.rows(), values.rows()] != [ids.len(); 2] {
            return Err(Error::Invalid("each id needs one point and one result".into()).into());
        }
        let labels =
            ids.iter().enumerate().map(|(row, &id)| self.0.label(id, &values[row])).collect();
        Ok(Evaluations { labels, x, values })
    }

    pub(super) fn evaluations_of(&self, told: Told) -> PyResult<Evaluations> {
        let told = Some(self.labelled(told)?).filter(|told| told.has_shape(self.0.problem.shape()));
        Ok(told.ok_or(Error::Invalid("the results do not fit this problem".into()))?)
    }

    /// The same, for points that must be valid.
    fn accepted(&self, told: Told) -> PyResult<Evaluations> {
        let told = self.evaluations_of(told)?;
        Ok(Evaluations { x: self.0.problem.space.accepted_as_evaluated(&told.x)?, ..told })
    }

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
        let bare = twin.repeats.rule_set().cloned();
        let code = code
            .zip(twin.repeats.rule_set_mut())
            .map(|(code, rule_set)| Code::lend(code, rule_set));
        let has_raised = || code.as_ref().is_some_and(|code| code.has_raised());
        let done = interruptible(this.py(), |is_interrupted| {
            work(&mut twin, &|| has_raised() || is_interrupted())
        });
        code.map_or(Ok(()), |code| code.finish())?;
        let done = done??;
        twin.repeats
            .rule_set_mut()
            .into_iter()
            .zip(bare)
            .for_each(|(rule_set, bare)| *rule_set = bare);
        this.try_borrow_mut()?.0 = twin;
        Ok(done)
    }
}

#[pymethods]
impl Optimizer {
    #[new]
    fn new(spec: &str, algorithm: &str, options: &Options) -> PyResult<Self> {
        let algorithm: Algorithm = from_json(algorithm)?;
        let mut optimizer =
            crate::Optimizer::unprepared(from_json(spec)?, algorithm, &options.into())?;
        optimizer.queue_baseline();
        Ok(Self(optimizer))
    }

    #[staticmethod]
    #[pyo3(signature = (state, archive = None))]
    fn from_bytes(state: &[u8], archive: Option<&[u8]>) -> Result<Self> {
        crate::Optimizer::from_parts(state, archive).map(Self)
    }

    fn state_bytes(&self) -> Result<Vec<u8>> {
        self.0.state_bytes()
    }

    fn archive_bytes(&self) -> Result<Vec<u8>> {
        packed(&self.0.archive)
    }

    #[getter]
    fn prunings(&self) -> u64 {
        self.0.archive.prunings
    }

    /// Gives the archive results that were told before the run was saved, and that it may lack.
    fn recall(&mut self, told: Told) -> PyResult<()> {
        let told = self.accepted(told)?;
        self.0.archive.recall(told.iter(), &self.0.problem.constraints);
        Ok(())
    }

    fn archived<'py>(&self, py: Python<'py>) -> (Ids<'py>, Array<'py>, Array<'py>) {
        arrays(py, self.0.known([].into_iter()), [].into_iter())
    }

    /// The latest `count` evaluations of the log.
    fn logged<'py>(&self, py: Python<'py>, count: usize) -> (Ids<'py>, Array<'py>, Array<'py>) {
        arrays(py, Evaluations::new(self.0.problem.shape()), self.0.log.latest(count))
    }

    /// How many evaluations the log has taken since it began, and how many of those it has.
    #[getter]
    fn log_extent(&self) -> (usize, usize) {
        (self.0.log.position, self.0.log.len().min(self.0.log.position))
    }

    #[getter]
    fn log_capacity(&self) -> usize {
        self.0.log.capacity
    }

    #[getter]
    fn is_log_page_full(&self) -> bool {
        self.0.log.is_page_full()
    }

    /// Begins the log again.
    fn clear_log(&mut self, capacity: usize) {
        let mut log = self.0.log.starting_with(Evaluations::new(self.0.problem.shape()));
        log.capacity = capacity;
        self.0.log = Arc::new(log);
    }

    /// The variables of each id; NaN for one that is not pending.
    fn pending_points<'py>(&self, ids: PyReadonlyArray1<'py, i64>) -> PyResult<Array<'py>> {
        let ids_given = unsigned(&ids)?;
        let mut x = Matrix::filled(ids_given.len(), self.0.problem.space.len(), f64::NAN);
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
        self.0.is_modelled() || self.0.repeats.rule_set().is_some()
    }

    #[getter]
    fn guesses(&self) -> Vec<Guess> {
        Guess::all(self.0.guesses())
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    /// Finds allowed points to start from, or raises an error that names the rules.
    fn prepare(this: &Bound<Self>, code: Option<Py<PyAny>>) -> PyResult<()> {
        Self::on_a_copy(this, code, |twin, is_interrupted| twin.prepare(is_interrupted))
    }

    #[pyo3(signature = (count, code = None))]
    fn ask(this: &Bound<Self>, count: Option<usize>, code: Option<Py<PyAny>>) -> PyResult<Batch> {
        let (py, mut own) = (this.py(), this.try_borrow_mut()?);
        let count = count.map(|count| own.0.affordable(count)).transpose()?;
        if !(own.may_be_slow() && own.0.must_breed_for(count)) {
            return Ok(Batch::new(py, own.0.ask_until(count, &|| false)));
        }
        drop(own);
        let batch = Self::on_a_copy(this, code, |twin, is_interrupted| {
            twin.prepare(is_interrupted).map(|()| twin.ask_until(count, is_interrupted))
        })?;
        Ok(Batch::new(py, batch))
    }

    fn ask_holding(
        this: &Bound<Self>,
        count: Option<usize>,
        same: Vec<usize>,
        fixed: Vec<(usize, f64)>,
        code: Option<Py<PyAny>>,
    ) -> PyResult<Batch> {
        let hold = same.into_iter().fold(Hold::new(), Hold::same);
        let hold = fixed.into_iter().fold(hold, |hold, (column, value)| hold.fixed(column, value));
        let batch = Self::on_a_copy(this, code, |twin, is_interrupted| {
            let count = count.map(|count| twin.affordable(count)).transpose()?;
            twin.prepare(is_interrupted)?;
            twin.ask_holding_until(count, &hold, is_interrupted)
        })?;
        Ok(Batch::new(this.py(), batch))
    }

    /// A model of the `latest` evaluations and the archive. The rows in `aside` only teach it.
    fn model(&self, py: Python<'_>, latest: Told, aside: HashSet<usize>) -> PyResult<Model> {
        let mut told = self.evaluations_of(latest)?;
        (told.labels.iter_mut().enumerate())
            .for_each(|(row, label)| label.is_outside = aside.contains(&row));
        let told = self.0.known(told.iter());
        Ok(Model(interruptible(py, |is_interrupted| self.0.model_of(&told, is_interrupted))??))
    }

    fn tell(&mut self, ids: PyReadonlyArray1<i64>, values: PyReadonlyArray2<f64>) -> PyResult<()> {
        let ids = unsigned(&ids)?;
        self.0.tell(&ids, &matrix(&values)?).map_err(|error| self.refusal(&ids, error))
    }

    /// The ids whose raw results the models can use, and that `lend_raw` has yet to give.
    fn lacking_raw(&mut self, judge: &Judge) -> Result<Vec<u64>> {
        let shape = self.0.problem.shape();
        let fits =
            (judge.0.variables, judge.0.outputs().len()) == (shape.variables, shape.outputs());
        require!(fits, "the formulas are those of another problem");
        Ok(self.0.lacking_raw(judge.0.clone()))
    }

    fn lend_raw(&mut self, ids: Vec<u64>, raw: PyReadonlyArray2<f64>) -> PyResult<()> {
        let (raw, width) = (matrix(&raw)?, self.0.raw.judge.as_ref().map(|judge| judge.width()));
        if Some((raw.rows(), raw.columns())) != width.map(|width| (ids.len(), width)) {
            return Err(Error::Invalid("the raw results do not fit the formulas".into()).into());
        }
        self.0.raw.note(&ids, &raw);
        Ok(())
    }

    #[getter]
    fn is_modelled(&self) -> bool {
        self.0.is_modelled()
    }

    fn tell_late(&mut self, told: Told) -> PyResult<()> {
        self.evaluations_of(told).map(|late| self.0.note_late(&late))
    }

    fn relocate(&mut self, ids: PyReadonlyArray1<i64>, x: PyReadonlyArray2<f64>) -> PyResult<()> {
        let ids = unsigned(&ids)?;
        self.0.relocate(&ids, &matrix(&x)?).map_err(|error| self.refusal(&ids, error))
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
        Ok(self.0.add_allowed(self.0.problem.checked_points(&matrix(&x)?)?, &matrix(&values)?)?)
    }

    fn add_outside(
        &mut self,
        x: PyReadonlyArray2<f64>,
        values: PyReadonlyArray2<f64>,
    ) -> PyResult<Vec<u64>> {
        Ok(self.0.note_outside(&matrix(&x)?, &matrix(&values)?)?)
    }

    fn add_related(
        &mut self,
        source: &str,
        x: PyReadonlyArray2<f64>,
        values: PyReadonlyArray2<f64>,
    ) -> PyResult<Vec<u64>> {
        Ok(self.0.note_related(source, &matrix(&x)?, &matrix(&values)?)?)
    }

    fn suggest(&mut self, x: PyReadonlyArray2<f64>) -> PyResult<Vec<u64>> {
        Ok(self.0.suggest_allowed(&self.0.problem.checked_points(&matrix(&x)?)?))
    }

    fn pending(&self, py: Python<'_>) -> Batch {
        Batch::new(py, self.0.pending())
    }

    fn queued(&self, py: Python<'_>) -> Batch {
        Batch::new(py, self.0.queued())
    }

    /// Runs whole generations, at least one, for `seconds` but no longer than a slice.
    fn advance(
        &mut self,
        problem: &Bound<Benchmark>,
        seconds: f64,
        trail: &mut Trail,
    ) -> PyResult<()> {
        let span = Duration::from_secs_f64(seconds.max(0.0).min(SLICE.as_secs_f64()));
        let (py, problem, start) = (problem.py(), &problem.get().0, Instant::now());
        let trail = trail.changeable();
        let goes_on = |x: &[f64], values: &Matrix| {
            trail.note_valid(x, values);
            start.elapsed() < span
        };
        Ok(interruptible(py, |is_interrupted| self.0.drive(problem, is_interrupted, goes_on))??)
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

    /// To start keeping every non-dominated point, `recall` must then be given every result.
    fn set_archive(&mut self, keeps_all: bool) {
        if keeps_all {
            self.0.archive = Archive::new(self.0.problem.shape(), self.0.archive.may_repeat);
        }
        self.0.archive.keeps_all = keeps_all;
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
        self.0
            .repeats
            .filter
            .as_ref()
            .is_some_and(|filter| filter.has_given_up(&self.0.problem.space))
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

    /// The caller has checked the rules. With a `spec`, `prepare` must be called next. The lists
    /// have rows of `told`, and `had_failed` has the ids that were failures before the correction.
    #[pyo3(signature = (spec, told, *, withdrawn, incomplete, outside, had_failed, open))]
    #[expect(clippy::too_many_arguments, reason = "most are keywords in Python")]
    fn restarted(
        &self,
        spec: Option<&str>,
        told: Told,
        withdrawn: HashSet<usize>,
        incomplete: HashSet<usize>,
        outside: HashSet<usize>,
        had_failed: HashSet<u64>,
        open: [Points; 2],
    ) -> PyResult<Self> {
        let mut told = self.labelled(told)?;
        for (row, label) in told.labels.iter_mut().enumerate() {
            label.is_outside = outside.contains(&row);
            if withdrawn.contains(&row) {
                label.status = Status::Withdrawn;
            } else if incomplete.contains(&row) {
                label.status = Status::Incomplete;
            }
        }
        let [pending, queued] = open
            .map(|(ids, x)| PyResult::Ok(crate::Batch { ids: unsigned(&ids)?, x: matrix(&x)? }));
        let data = RestartData { told, pending: pending?, queued: queued? };
        let failures =
            had_failed.into_iter().filter(|&id| self.0.label(id, &[f64::NAN]).is_a_failure());
        Ok(Self(self.0.restarted(
            spec.map(from_json).transpose()?,
            data,
            failures.count() as u64,
        )?))
    }

    fn best_ids(&self) -> Vec<u64> {
        self.0.best_ids()
    }

    fn live_ids(&self) -> Vec<u64> {
        self.0.live_ids()
    }
}
