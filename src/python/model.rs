//! Predictions for Python.

use numpy::{PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use super::convert::{array, matrix};
use super::interrupts::interruptible;
use super::records::Guess;
use crate::error::{Error, require};
use crate::gp::{Axis, Hyperparameters, Surrogate, TrainingData};

#[pyclass(frozen, module = "moia_rs._core._native")]
pub struct Model(pub crate::Model);

/// What a model expects: a row for each point.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct Prediction {
    mean: Py<PyArray2<f64>>,
    deviation: Py<PyArray2<f64>>,
}

impl Prediction {
    pub fn new(py: Python<'_>, found: crate::Prediction) -> Self {
        let [mean, deviation] = [found.mean, found.deviation].map(|part| array(py, part).unbind());
        Self { mean, deviation }
    }
}

#[pymethods]
impl Model {
    fn predict(&self, x: PyReadonlyArray2<f64>) -> PyResult<Prediction> {
        let (py, x) = (x.py(), matrix(&x)?);
        let found = interruptible(py, |is_interrupted| self.0.predict_until(&x, is_interrupted))??;
        Ok(Prediction::new(py, found))
    }

    /// The same with more doubt far from the results, and each point's distance from those.
    fn extrapolate(&self, x: PyReadonlyArray2<f64>) -> PyResult<(Prediction, Vec<f64>)> {
        let (py, x) = (x.py(), matrix(&x)?);
        let (found, gaps) =
            interruptible(py, |is_interrupted| self.0.extrapolate(&x, is_interrupted))??;
        Ok((Prediction::new(py, found), gaps))
    }

    #[getter]
    fn guesses(&self) -> Vec<Guess> {
        Guess::all(self.0.guesses())
    }
}

/// A process with fixed hyperparameters and no warp, so that tests can compare it with other packages.
/// Its values are scaled to run from 0 to 1.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct FixedProcess {
    constant: f64,
    variance: f64,
    log_likelihood: f64,
    /// The mean and the deviation at each query.
    moments: Vec<(f64, f64)>,
}

#[pymethods]
impl FixedProcess {
    #[new]
    fn new(
        genes: PyReadonlyArray2<f64>,
        values: Vec<f64>,
        lengths: Vec<f64>,
        noise: f64,
        queries: PyReadonlyArray2<f64>,
    ) -> PyResult<Self> {
        let (genes, queries) = (matrix(&genes)?, matrix(&queries)?);
        let check = || {
            require!(
                genes.has_shape(values.len(), lengths.len()) && queries.columns() == lengths.len(),
                "the shapes do not fit together"
            );
            require!(
                genes.is_finite()
                    && values.iter().all(|value| value.is_finite())
                    && lengths.iter().chain([&noise]).all(|size| (1e-12..1e12).contains(size)),
                "a number is out of range"
            );
            TrainingData::new(&genes, &values, 0..values.len())
                .ok_or(Error::Invalid("the values are equal".into()))
        };
        let axes = vec![Axis::Ordered(0.0); lengths.len()];
        let model = Surrogate::new(&axes, Hyperparameters::straight(&lengths, noise), check()?);
        Ok(Self {
            constant: model.process.mean,
            variance: model.process.variance,
            log_likelihood: model.log_likelihood(),
            moments: model.moments(&queries, false),
        })
    }
}
