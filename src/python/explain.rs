//! Trails and explanations for Python.

use std::sync::Arc;

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use super::convert::{Array, array, from_json, matrix, to_json};
use super::interrupts::interruptible;
use super::optimizer::{Optimizer, unsigned};
use crate::explain::{self, Subject};
use crate::run::checkpoint::{packed, unpacked};
use crate::{Error, Matrix, Points, Result, limits};

/// Each result holds a copy, which shares its rows until the run goes on.
#[pyclass(module = "moia_rs._core._native")]
pub struct Trail(Arc<explain::Trail>);

impl Trail {
    pub fn changeable(&mut self) -> &mut explain::Trail {
        Arc::make_mut(&mut self.0)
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

    /// Takes rows of an id, the variables and the values. It returns those that are failures.
    fn note(&mut self, table: PyReadonlyArray2<f64>) -> PyResult<Vec<usize>> {
        let (view, (variables, outputs)) = (table.as_array(), self.0.width());
        if view.ncols() != 1 + variables + outputs {
            return Err(Error::Invalid("the rows do not fit the trail".into()).into());
        }
        let (cells, trail) = (view.as_standard_layout(), self.changeable());
        let (cells, width) = (cells.as_slice().unwrap_or_default(), view.ncols());
        let mut values = Matrix::new(outputs);
        for (to, row) in values.grow(view.nrows()).zip(cells.chunks(width)) {
            to.iter_mut().zip(&row[1 + variables..]).for_each(|(to, &value)| *to = value);
        }
        Ok(trail.note_rows(|row| &cells[row * width + 1..][..variables], &values))
    }

    /// Gives the latest failures the numbers of their causes.
    fn label_failures(&mut self, causes: Vec<u32>) {
        self.changeable().label_failures(&causes);
    }

    /// The objectives of the feasible points that it holds.
    fn objectives<'py>(&self, py: Python<'py>) -> Array<'py> {
        array(py, self.0.feasible_objectives())
    }

    /// The explanation, as JSON, of the front that the arrays hold.
    #[pyo3(signature = (spec, front, *, generation, has_ended, chosen, threads))]
    fn explain(
        &self,
        spec: &str,
        front: Front,
        generation: u64,
        has_ended: bool,
        chosen: Option<usize>,
        threads: Option<usize>,
    ) -> PyResult<String> {
        let (py, generation) = (front.ids.py(), generation.min(limits::POPULATION as u64));
        let front = Points {
            ids: unsigned(&front.ids)?,
            x: matrix(&front.x)?,
            objectives: matrix(&front.objectives)?,
            constraints: matrix(&front.constraints)?,
        };
        let subject = Subject {
            spec: from_json(spec)?,
            trail: &self.0,
            front,
            generation,
            has_ended,
            chosen,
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
