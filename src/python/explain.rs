//! Trails and explanations for Python.

use std::sync::Arc;

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::convert::{Array, array, from_json, matrix, to_json};
use super::interrupts::interruptible;
use super::model::{Model, Prediction};
use super::optimizer::{Optimizer, Told, unsigned};
use super::records::Guess;
use crate::explain::{self, Subject};
use crate::parallel::Interrupt;
use crate::problem::Definition;
use crate::run::checkpoint::{packed, unpacked};
use crate::run::evaluation::Evaluations;
use crate::{Error, Matrix, Points, Result, StopReason, limits};

/// An id, and the place and the value of its first result that is not finite.
type Failure = (u64, usize, f64);

/// Each result holds a copy, which shares its rows until the run goes on.
#[pyclass(module = "moia_rs._core._native")]
pub struct Trail(Arc<explain::Trail>);

impl Trail {
    pub fn changeable(&mut self) -> &mut explain::Trail {
        Arc::make_mut(&mut self.0)
    }

    /// Notes each page from a row on.
    fn note_all<'a>(
        &mut self,
        of: &Optimizer,
        pages: impl Iterator<Item = (&'a Evaluations, usize)>,
    ) -> PyResult<Vec<Failure>> {
        let (shape, mut failures) = (of.0.problem.shape(), Vec::new());
        if !self.0.fits(shape) {
            return Err(Error::Invalid("the trail is that of another problem".into()).into());
        }
        for (page, first) in pages {
            let mut values = Matrix::new(shape.outputs());
            values.append_rows(&page.values, first..page.len());
            let (trail, x) = (self.changeable(), &page.x.as_slice()[first * shape.variables..]);
            trail.identify(page.labels[first..].iter().map(|label| label.id), x);
            for row in trail.note_valid(x, &values) {
                let column = values[row].iter().position(|value| !value.is_finite()).unwrap_or(0);
                failures.push((page.labels[first + row].id, column, values.at(row, column)));
            }
        }
        Ok(failures)
    }
}

#[pymethods]
impl Trail {
    /// `missed` is how many evaluations came before the first that it will be shown.
    #[new]
    fn new(optimizer: &Optimizer, missed: u64) -> Self {
        let mut trail = explain::Trail::new(&optimizer.0.spec());
        trail.start_after(missed);
        Self(Arc::new(trail))
    }

    /// How many evaluations it was shown.
    #[getter]
    fn noted(&self) -> u64 {
        self.0.noted()
    }

    #[staticmethod]
    fn from_bytes(state: &[u8]) -> Result<Self> {
        let trail = Some(unpacked(state)?).filter(explain::Trail::is_sound);
        trail
            .map(|trail| Self(Arc::new(trail)))
            .ok_or(Error::Checkpoint("the trail is damaged".into()))
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        packed(&*self.0)
    }

    fn copy(&self) -> Self {
        Self(Arc::clone(&self.0))
    }

    fn note(&mut self, optimizer: &Optimizer, told: Told) -> PyResult<Vec<Failure>> {
        let told = optimizer.evaluations_of(told)?;
        self.note_all(optimizer, [(&told, 0)].into_iter())
    }

    /// Notes the latest `count` evaluations of the optimizer's log.
    fn follow(&mut self, optimizer: &Optimizer, count: usize) -> PyResult<Vec<Failure>> {
        self.note_all(optimizer, optimizer.0.log.pages_of_latest(count))
    }

    /// Gives the latest failures the numbers of their causes.
    fn label_failures(&mut self, causes: Vec<u32>) {
        self.changeable().label_failures(&causes);
    }

    /// The points of the successes that it holds, and their values.
    fn sample<'py>(&self, py: Python<'py>) -> (Array<'py>, Array<'py>) {
        let (x, values) = self.0.sample();
        (array(py, x), array(py, values))
    }

    /// The objectives of the feasible points that it holds.
    fn objectives<'py>(&self, py: Python<'py>) -> Array<'py> {
        array(py, self.0.feasible_objectives())
    }

    /// What a model of its evaluations makes of the front's objectives, and what that guessed.
    fn estimate(&self, spec: &str, front: Front) -> PyResult<(Prediction, Vec<Guess>)> {
        let (py, problem) = (front.ids.py(), Definition::new(from_json(spec)?)?);
        let front = front.points()?;
        let (found, guesses) = interruptible(py, |is_interrupted| {
            let model = self.0.model_of_front(&problem, &front, is_interrupted)?;
            Result::Ok((
                model.estimate(&front.x, &front.objectives, is_interrupted),
                Guess::all(model.guesses()),
            ))
        })??;
        Ok((Prediction::new(py, found), guesses))
    }

    /// The model that `explain` needs, if there can be one.
    fn model(
        &self,
        spec: &str,
        front: Front,
        is_noisy: bool,
        threads: Option<usize>,
    ) -> PyResult<Option<Model>> {
        let (py, problem) = (front.ids.py(), Definition::new(from_json(spec)?)?);
        let front = front.points()?;
        let fit = |is_interrupted: Interrupt| {
            self.0.model(&problem, &front, is_noisy, threads, is_interrupted)
        };
        Ok(interruptible(py, fit)??.map(Model))
    }

    /// The mean of the baseline's results, if it has any.
    fn baseline(&self) -> Option<Vec<f64>> {
        self.0.baseline_values()
    }

    /// The explanation, as JSON, of the front that the arrays hold.
    #[pyo3(signature = (spec, front, model, *, generation, stop_reason, threads))]
    fn explain(
        &self,
        spec: &str,
        front: Front,
        model: Option<&Model>,
        generation: u64,
        stop_reason: Option<&str>,
        threads: Option<usize>,
    ) -> PyResult<String> {
        let py = front.ids.py();
        let subject = Subject {
            spec: from_json(spec)?,
            trail: &self.0,
            front: front.points()?,
            generation: generation.min(limits::POPULATION as u64),
            stop_reason: match stop_reason {
                Some("converged") => Some(StopReason::Converged),
                Some("exhausted") => Some(StopReason::Exhausted),
                _ => None,
            },
            model: model.map(|model| &model.0),
        };
        to_json(&interruptible(py, |is_interrupted| subject.explain(threads, is_interrupted))??)
    }
}

#[derive(FromPyObject)]
struct Front<'py> {
    ids: PyReadonlyArray1<'py, i64>,
    #[pyo3(attribute("X"))]
    x: PyReadonlyArray2<'py, f64>,
    #[pyo3(attribute("F"))]
    objectives: PyReadonlyArray2<'py, f64>,
    #[pyo3(attribute("G"))]
    constraints: PyReadonlyArray2<'py, f64>,
}

impl Front<'_> {
    fn points(&self) -> PyResult<Points> {
        Ok(Points {
            ids: unsigned(&self.ids)?,
            x: matrix(&self.x)?,
            objectives: matrix(&self.objectives)?,
            constraints: matrix(&self.constraints)?,
            replicates: Vec::new(),
        })
    }
}
