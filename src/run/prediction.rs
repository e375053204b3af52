//! What the results so far say of other points, whatever the algorithm.

use super::ledger::Ledger;
use super::{Optimizer, Run};
use crate::error::{Result, require};
use crate::gp::spreading::farthest_first;
use crate::gp::{Axis, Effort, Process, Sample, fit};
use crate::limits;
use crate::numeric::Matrix;
use crate::objectives::screening::{least_penalty, screen};
use crate::parallel::{self, Interrupt, as_a_team};
use crate::problem::{Constraint, Goal};
use crate::space::Space;

/// The fewest results that say anything of a deviation.
const FEWEST: usize = 3;
/// The most points that a model is given, and the most that its settings are fitted to.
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
enum Output {
    /// NaN if the output has no value at all.
    Constant(f64),
    /// A process of the output times a sign, which makes less the better.
    Modelled(Box<Process>, f64),
}

/// A Gaussian process for each objective and constraint. It does not follow later results.
#[derive(Debug, Clone)]
pub struct Model {
    space: Space,
    outputs: Vec<Output>,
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
                    Output::Modelled(process, sign) => {
                        (process.moments(&genes, !self.is_noisy), *sign)
                    }
                    Output::Constant(value) => {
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
    /// After about 2,000 results, an optimizer keeps only the front and the latest ones.
    pub fn model(&self) -> Result<Model> {
        self.model_until(&|| false)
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
        self.run.space.accepted(x)?;
        self.model()?.predict(x)
    }

    pub(crate) fn model_until(&self, is_interrupted: Interrupt) -> Result<Model> {
        let (run, ledger) = (&self.run, self.run.ledger.in_order());
        run.shape().check_for_a_model()?;
        let count = ledger.values.iter().filter(|row| row.iter().all(|v| v.is_finite())).count();
        require!(
            count >= FEWEST,
            "a model needs the results of {FEWEST} points, but there are {count}; tell more"
        );
        let outputs = run.fit_outputs(&ledger, ledger.values.columns(), is_interrupted);
        let (is_noisy, threads) = (run.may_be_noisy(&ledger), run.threads());
        Ok(Model { space: run.space.clone(), outputs, is_noisy, threads })
    }
}

impl Run {
    /// Whether repeats are allowed, and have not shown the function to be exact.
    pub(super) fn may_be_noisy(&self, ledger: &Ledger) -> bool {
        ledger.is_noisy() || (self.seen.is_none() && !ledger.has_repeats())
    }

    /// The model's estimates of the objectives in some rows of the ledger, all to be minimised.
    /// A penalty is no estimate's business, and stays as it is.
    pub(super) fn smoothed(
        &self,
        ledger: &Ledger,
        rows: &[usize],
        measured: &Matrix,
        is_interrupted: Interrupt,
    ) -> Matrix {
        let (genes, mut smoothed) = (self.space.encode(&ledger.x.select(rows)), measured.clone());
        for (k, output) in
            self.fit_outputs(ledger, self.goals.len(), is_interrupted).iter().enumerate()
        {
            let Output::Modelled(process, sign) = output else { continue };
            let penalty = least_penalty(&column(ledger, k, *sign));
            for (row, value) in process.values_at(&genes).into_iter().enumerate() {
                smoothed[row][k] =
                    if measured.at(row, k) < penalty { value } else { measured.at(row, k) };
            }
        }
        smoothed
    }

    fn fit_outputs(&self, ledger: &Ledger, count: usize, is_interrupted: Interrupt) -> Vec<Output> {
        let (axes, genes) = (Axis::all(&self.space), self.space.encode(&ledger.x));
        let order = farthest_first(&axes, &genes, (0..genes.rows()).collect(), MOST_POINTS);
        let is_noisy = self.may_be_noisy(ledger);
        let effort = Effort { resumed: 0, fresh: 150, is_noisy, warps: true, is_interrupted };
        let goals = self.goals.iter().map(|&goal| goal == Goal::Max);
        let limits = self.constraints.iter().map(|limit| matches!(limit, Constraint::AtLeast(_)));
        let fit_output = |(k, is_more_better): (usize, bool)| {
            let sign = if is_more_better { -1.0 } else { 1.0 };
            let mut values = column(ledger, k, sign);
            let penalty = screen(&mut values);
            let rows: Vec<usize> =
                order.iter().copied().filter(|&row| values[row] < penalty).collect();
            let whole = Sample::new(
                genes.select(&rows),
                &Vec::from_iter(rows.iter().map(|&row| values[row])),
            );
            match whole.filter(|_| !is_interrupted()) {
                Some(whole) => {
                    let settings = fit(&axes, &whole.first(MOST_FITTED), effort);
                    Output::Modelled(Box::new(Process::new(&axes, settings, whole)), sign)
                }
                None => Output::Constant(rows.first().map_or(f64::NAN, |&row| sign * values[row])),
            }
        };
        let outputs = Vec::from_iter(goals.chain(limits).take(count).enumerate());
        as_a_team(self.threads(), is_interrupted, || parallel::map(outputs, fit_output))
    }
}

/// One output times a sign, with NaN for each value that is not finite.
fn column(ledger: &Ledger, k: usize, sign: f64) -> Vec<f64> {
    ledger
        .values
        .iter()
        .map(|row| if row[k].is_finite() { sign * row[k] } else { f64::NAN })
        .collect()
}
