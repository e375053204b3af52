//! What the results so far say of other points, whatever the algorithm.

use crate::error::{Result, require};
use crate::gp::{Axis, Effort, LastFit, Surrogate, TrainingData, farthest_first, fit};
use crate::limits;
use crate::numeric::Matrix;
use crate::objectives::screening::{least_penalty, screen};
use crate::parallel::{self, Interrupt, fork_join};
use crate::problem::{Constraint, Goal};
use crate::run::evaluation::Evaluations;
use crate::run::{Archive, Definition, Optimizer};
use crate::space::Space;

/// The fewest results that say anything of a deviation.
const FEWEST: usize = 3;
/// The most points that a model is given, and the most that its hyperparameters are fitted to.
const MOST_POINTS: usize = 1000;
const MOST_FITTED: usize = 200;

/// What a model expects of some points: a row for each, of objectives and then constraints.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The expected values, in the problem's signs and units.
    pub mean: Matrix,
    /// Their standard deviations.
    pub deviation: Matrix,
}

#[derive(Debug, Clone)]
enum Predictor {
    /// NaN if the output has no value at all.
    Constant(f64),
    /// A model of the output times a sign, which makes less the better.
    Modelled(Box<Surrogate>, f64),
}

/// A Gaussian process for each objective and constraint. It does not follow later results.
#[derive(Debug, Clone)]
pub struct Model {
    space: Space,
    outputs: Vec<Predictor>,
    is_noisy: bool,
    threads: usize,
}

impl Model {
    /// The prediction for each row of variables, which must lie within their bounds.
    pub fn predict(&self, x: &Matrix) -> Result<Prediction> {
        self.predict_until(x, &|| false)
    }

    pub(crate) fn predict_until(
        &self,
        x: &Matrix,
        is_interrupted: Interrupt,
    ) -> Result<Prediction> {
        const AT_ONCE: usize = 256;
        let x = self.space.accepted(x)?;
        let (rows, columns) = (x.rows(), self.outputs.len());
        require!(
            rows.saturating_mul(columns) <= limits::CELLS,
            "{rows} points with {columns} predictions each are past the limit of {} values",
            limits::CELLS
        );
        let mut mean = Matrix::filled(rows, columns, 0.0);
        let mut deviation = mean.clone();
        let threads = self.threads.min(rows.div_ceil(AT_ONCE));
        let parts = mean.as_mut_slice().chunks_mut(AT_ONCE * columns);
        let parts = parts.zip(deviation.as_mut_slice().chunks_mut(AT_ONCE * columns));
        let parts = (0..rows).step_by(AT_ONCE).zip(parts).take_while(|_| !is_interrupted());
        parallel::for_each(threads, parts, |(first, (means, deviations))| {
            let rows = Vec::from_iter(first..rows.min(first + AT_ONCE));
            let genes = self.space.encode(&x.select(&rows));
            for (k, output) in self.outputs.iter().enumerate() {
                let (moments, sign) = match output {
                    // Without noise, what the model took for noise is detail that it cannot follow.
                    Predictor::Modelled(surrogate, sign) => {
                        (surrogate.moments(&genes, !self.is_noisy), *sign)
                    }
                    Predictor::Constant(value) => {
                        (vec![(*value, (0.0 * value).abs()); rows.len()], 1.0)
                    }
                };
                for (at, moments) in (k..).step_by(columns).zip(moments) {
                    (means[at], deviations[at]) = (sign * moments.0, moments.1);
                }
            }
        });
        Ok(Prediction { mean, deviation })
    }
}

impl Optimizer {
    /// Fits a model to the results so far. It needs three, and does not change the run.
    ///
    /// Of a long run, it is given the latest 10,000 evaluations and the front.
    pub fn model(&self) -> Result<Model> {
        self.model_of(&self.held(), &|| false)
    }

    /// Fits a model and predicts with it. To predict many times, keep what [`Self::model`] gives.
    ///
    /// ```
    /// use moia_rs::{Algorithm, Goal, Matrix, Optimizer, Options, Spec, Variable};
    ///
    /// let spec = Spec::new(vec![Variable::Real(0.0, 3.0)], vec![Goal::Min]);
    /// let mut optimizer = Optimizer::new(spec, Algorithm::auto(), &Options::new(50))?;
    /// let batch = optimizer.ask(12)?;
    /// let values: Vec<[f64; 1]> = batch.x.iter().map(|x| [x[0].sin()]).collect();
    /// optimizer.tell(&batch.ids, &Matrix::from_rows(&values)?)?;
    /// let prediction = optimizer.predict(&Matrix::from_rows(&[[1.0]])?)?;
    /// assert!((prediction.mean[0][0] - 1f64.sin()).abs() < 0.01);
    /// # Ok::<(), moia_rs::Error>(())
    /// ```
    pub fn predict(&self, x: &Matrix) -> Result<Prediction> {
        self.problem.space.accepted(x)?;
        self.model()?.predict(x)
    }

    pub(crate) fn model_of(&self, told: &Evaluations, is_interrupted: Interrupt) -> Result<Model> {
        self.problem.shape().check_for_a_model()?;
        let mut archive = self.archive.emptied(self.problem.shape());
        archive.recall(told.iter(), &self.problem.constraints);
        let archive = archive.in_order();
        let count = archive.values.iter().filter(|row| row.iter().all(|v| v.is_finite())).count();
        require!(
            count >= FEWEST,
            "a model needs the results of {FEWEST} points, but there are {count}; tell more"
        );
        let outputs = self.fit_outputs(&archive, archive.values.columns(), is_interrupted);
        let (is_noisy, threads) = (self.may_be_noisy(&archive), self.threads());
        Ok(Model { space: self.problem.space.clone(), outputs, is_noisy, threads })
    }

    /// Whether repeats are allowed, and have not shown the function to be exact.
    pub(crate) fn may_be_noisy(&self, archive: &Archive) -> bool {
        archive.is_noisy() || (self.repeats.are_allowed() && !archive.has_repeats())
    }

    /// The model's estimates of the objectives in some rows of the archive, all to be minimised.
    /// A penalty is no estimate's business, and stays as it is.
    pub(crate) fn smoothed(
        &self,
        archive: &Archive,
        rows: &[usize],
        measured: &Matrix,
        is_interrupted: Interrupt,
    ) -> Matrix {
        let (genes, mut smoothed) =
            (self.problem.space.encode(&archive.x.select(rows)), measured.clone());
        for (k, output) in
            self.fit_outputs(archive, self.problem.goals.len(), is_interrupted).iter().enumerate()
        {
            let Predictor::Modelled(surrogate, sign) = output else { continue };
            let penalty = least_penalty(&column(archive, k, *sign));
            for (row, value) in surrogate.values_at(&genes).into_iter().enumerate() {
                smoothed[row][k] =
                    if measured.at(row, k) < penalty { value } else { measured.at(row, k) };
            }
        }
        smoothed
    }

    fn fit_outputs(
        &self,
        archive: &Archive,
        count: usize,
        is_interrupted: Interrupt,
    ) -> Vec<Predictor> {
        let Definition { space, goals, constraints } = &self.problem;
        let (axes, genes) = (Axis::all(space), space.encode(&archive.x));
        let order = farthest_first(&axes, &genes, (0..genes.rows()).collect(), MOST_POINTS);
        let effort =
            Effort { resumed: 0, fresh: 150, is_noisy: self.may_be_noisy(archive), warps: true };
        let goals = goals.iter().map(|&goal| goal == Goal::Max);
        let limits = constraints.iter().map(|limit| matches!(limit, Constraint::AtLeast(_)));
        let fit_output = |(k, is_more_better): (usize, bool)| {
            let sign = if is_more_better { -1.0 } else { 1.0 };
            let mut values = column(archive, k, sign);
            screen(&mut values, f64::NEG_INFINITY);
            let data = TrainingData::new(&genes, &values, order.iter().copied());
            let Some(data) = data.filter(|_| !is_interrupted()) else {
                let known = order.iter().map(|&row| sign * values[row]).find(|v| !v.is_nan());
                return Predictor::Constant(known.unwrap_or(f64::NAN));
            };
            let hyper =
                fit(&axes, &data.first(MOST_FITTED), &LastFit::default(), effort, is_interrupted);
            Predictor::Modelled(Box::new(Surrogate::new(&axes, hyper, data)), sign)
        };
        let outputs = Vec::from_iter(goals.chain(limits).take(count).enumerate());
        fork_join(self.threads(), is_interrupted, || parallel::map(outputs, fit_output))
    }
}

/// One output times a sign, with NaN for each value that is not finite.
fn column(archive: &Archive, k: usize, sign: f64) -> Vec<f64> {
    archive
        .values
        .iter()
        .map(|row| if row[k].is_finite() { sign * row[k] } else { f64::NAN })
        .collect()
}
