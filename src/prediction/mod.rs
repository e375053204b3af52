//! What the results so far say of other points, whatever the algorithm.

mod queries;

use std::sync::Arc;

use crate::error::{Result, require};
use crate::gp::{Axis, Effort, LastFit, Readings, Surrogate, TrainingData, farthest_first, fit};
use crate::limits;
use crate::numeric::{Matrix, positions};
use crate::objectives::guesses::{Guess, GuessKind};
use crate::objectives::screening::{drop_fillers, screen};
use crate::parallel::{self, Interrupt, fork_join};
use crate::problem::{Definition, Judge};
use crate::run::evaluation::{Evaluation, Evaluations, Source, Status};
use crate::run::{Archive, Learnt, Optimizer};
use crate::space::Space;

/// The fewest results that say anything of a deviation.
const FEWEST: usize = 3;
/// The most points that a model is given, and the most that its hyperparameters are fitted to.
const MOST_POINTS: usize = 1000;
const MOST_FITTED: usize = 200;
/// The most likelihoods that a fit computes.
const FIT_STEPS: usize = 150;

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
    /// A formula of the variables alone.
    Known(Arc<Judge>),
    /// A model of the output times a sign, which makes less the better.
    Modelled(Box<Surrogate>, f64),
}

/// A Gaussian process for each objective and constraint. It does not follow later results.
#[derive(Debug, Clone)]
pub struct Model {
    space: Space,
    outputs: Vec<Predictor>,
    guesses: Vec<Guess>,
    is_noisy: bool,
    threads: usize,
}

/// That of a model's fit. If it is thorough, it also starts from a nearly linear function.
pub(crate) fn effort(is_noisy: bool, is_thorough: bool) -> Effort {
    Effort {
        resumed: FIT_STEPS * usize::from(is_thorough),
        fresh: FIT_STEPS,
        is_noisy,
        warps: true,
    }
}

/// The results that a model can learn from, in id order.
struct Lessons<'a> {
    problem: &'a Definition,
    axes: Vec<Axis>,
    told: Evaluations,
    genes: Matrix,
    /// The outputs of a whole result. A related source may have only some.
    expected: Vec<usize>,
    effort: Effort,
    related: &'a Learnt,
}

impl<'a> Lessons<'a> {
    fn new(
        problem: &'a Definition,
        told: &Evaluations,
        related: &'a Learnt,
        effort: Effort,
    ) -> Self {
        let (mut rows, mut genes) =
            (Vec::from_iter(0..told.len()), Matrix::new(problem.space.len()));
        rows.sort_by_key(|&row| told.labels[row].id);
        rows.retain(|&row| {
            let says_something = told.labels[row].status != Status::Withdrawn
                && told.values[row].iter().any(|value| value.is_finite());
            let own = problem.space.encode_beyond(&told.x[row]).filter(|_| says_something);
            own.map(|own| genes.push(&own)).is_some()
        });
        let should_have = |own: Evaluation, k: usize| {
            own.label.source != Source::Related || own.values[k].is_finite()
        };
        Self {
            problem,
            axes: Axis::all(&problem.space),
            told: told.select(&rows),
            genes,
            expected: positions(told.values.columns(), |k| {
                told.iter().any(|own| should_have(own, k))
            }),
            effort,
            related,
        }
    }

    /// The model of one output, and what was left out of it.
    fn fit(&self, output: usize, sign: f64, is_interrupted: Interrupt) -> (Predictor, Vec<Guess>) {
        let Self { problem, axes, told, genes, expected, effort, related } = self;
        if let Some(judge) = problem.judge.as_ref().filter(|_| problem.is_known(output)) {
            return (Predictor::Known(judge.clone()), Vec::new());
        }
        let value =
            |row: &[f64]| if row[output].is_finite() { sign * row[output] } else { f64::NAN };
        let (mut values, mut guesses) = (Vec::from_iter(told.values.iter().map(value)), Vec::new());
        let mut guess = |row: usize, kind| {
            let (id, value) = (told.labels[row].id, told.values.at(row, output));
            Guess { id, output, value, kind }.add_to(&mut guesses);
        };
        let is_whole = |row: usize| expected.iter().all(|&k| told.values.at(row, k).is_finite());
        for (row, _) in drop_fillers(&mut values, is_whole, problem) {
            guess(row, GuessKind::Filler);
        }
        for (row, _) in screen(&mut values, genes, output, problem) {
            guess(row, GuessKind::Penalty);
        }
        let known = (0..values.len()).filter(|&row| !values[row].is_nan()).collect();
        let order = farthest_first(axes, genes, known, MOST_POINTS);
        if problem.penalties.guesses_outliers() {
            let mut held = vec![f64::NAN; values.len()];
            order.iter().for_each(|&row| held[row] = values[row]);
            let readings = Readings { space: &problem.space, axes, genes, values: &held };
            for outlier in readings.all_outliers(Effort { resumed: 0, ..*effort }, is_interrupted) {
                guess(outlier.row, GuessKind::Wild(sign * outlier.expected));
                values[outlier.row] = f64::NAN;
            }
        }
        let data = TrainingData::new(genes, &values, order.iter().copied());
        let Some(data) = data.filter(|_| !is_interrupted()) else {
            let known = order.iter().map(|&row| sign * values[row]).find(|v| !v.is_nan());
            return (Predictor::Constant(known.unwrap_or(f64::NAN)), guesses);
        };
        let data = data.related_to(related.models_of(output));
        let start =
            if effort.resumed > 0 { LastFit::gentle(axes, &data) } else { LastFit::default() };
        let hyper = fit(axes, &data.first(MOST_FITTED), &start, *effort, is_interrupted);
        (Predictor::Modelled(Box::new(Surrogate::new(axes, hyper, data)), sign), guesses)
    }

    /// The same for each of the first outputs.
    fn fit_all(
        &self,
        outputs: usize,
        threads: usize,
        is_interrupted: Interrupt,
    ) -> (Vec<Predictor>, Vec<Guess>) {
        let signs = Vec::from_iter(self.problem.signs().take(outputs).enumerate());
        let fit = || parallel::map(signs, |(k, sign)| self.fit(k, sign, is_interrupted));
        let (outputs, guesses): (_, Vec<_>) =
            fork_join(threads, is_interrupted, fit).into_iter().unzip();
        (outputs, guesses.concat())
    }
}

/// For each output, the model of one related source, unless it finds nothing there but noise.
pub(crate) fn source_models(
    problem: &Definition,
    told: &Evaluations,
    threads: usize,
    is_interrupted: Interrupt,
) -> (Vec<Option<Arc<Surrogate>>>, Vec<Guess>) {
    let (none, outputs) = (Learnt::default(), problem.shape().outputs());
    let (outputs, guesses) = Lessons::new(problem, told, &none, effort(false, false)).fit_all(
        outputs,
        threads,
        is_interrupted,
    );
    let model = |output| match output {
        Predictor::Modelled(model, _) if model.has_learnt() => Some(Arc::from(model)),
        _ => None,
    };
    (outputs.into_iter().map(model).collect(), guesses)
}

impl Model {
    /// A model of the first `outputs`. Results that lack some, or lie outside, teach it too.
    pub(crate) fn new(
        problem: &Definition,
        (told, related): (&Evaluations, &Learnt),
        outputs: usize,
        effort: Effort,
        threads: usize,
        is_interrupted: Interrupt,
    ) -> Result<Self> {
        problem.shape().check_for_a_model()?;
        let own = positions(told.len(), |row| told.labels[row].source != Source::Related);
        let lessons = Lessons::new(problem, &told.select(&own), related, effort);
        let known = |k: usize| lessons.told.values.iter().filter(|row| row[k].is_finite()).count();
        let count = (0..outputs).map(known).max().unwrap_or(0);
        require!(
            count >= FEWEST,
            "a model needs the results of {FEWEST} points, but there are {count}; tell more"
        );
        let (outputs, guesses) = lessons.fit_all(outputs, threads, is_interrupted);
        let space = problem.space.clone();
        Ok(Self { space, outputs, guesses, is_noisy: effort.is_noisy, threads })
    }

    /// The values that it has left out, as penalties, wild readings or filler.
    pub fn guesses(&self) -> &[Guess] {
        &self.guesses
    }

    /// What it makes of some evaluated points' objectives. A penalty is no estimate's business, and
    /// stays as it is.
    pub(crate) fn estimate(
        &self,
        x: &Matrix,
        measured: &Matrix,
        is_interrupted: Interrupt,
    ) -> Prediction {
        let mut estimate = self.predict_valid(x, is_interrupted);
        for guess in self.guesses.iter().filter(|guess| guess.kind == GuessKind::Penalty) {
            let k = guess.output;
            let Predictor::Modelled(_, sign) = self.outputs[k] else { continue };
            for row in (0..x.rows()).filter(|&row| sign * measured.at(row, k) >= sign * guess.value)
            {
                (estimate.mean[row][k], estimate.deviation[row][k]) = (measured.at(row, k), 0.0);
            }
        }
        estimate
    }

    /// The prediction for each row of variables, which must lie within their bounds.
    pub fn predict(&self, x: &Matrix) -> Result<Prediction> {
        self.predict_until(x, &|| false)
    }

    pub(crate) fn predict_until(
        &self,
        x: &Matrix,
        is_interrupted: Interrupt,
    ) -> Result<Prediction> {
        let x = self.space.accepted(x)?;
        let (rows, columns) = (x.rows(), self.outputs.len());
        require!(
            rows.saturating_mul(columns) <= limits::CELLS,
            "{rows} points with {columns} predictions each are past the limit of {} values",
            limits::CELLS
        );
        Ok(self.predict_valid(&x, is_interrupted))
    }

    fn predict_valid(&self, x: &Matrix, is_interrupted: Interrupt) -> Prediction {
        const AT_ONCE: usize = 256;
        let (rows, columns) = (x.rows(), self.outputs.len());
        let mut mean = Matrix::filled(rows, columns, 0.0);
        let mut deviation = mean.clone();
        let threads = self.threads.min(rows.div_ceil(AT_ONCE));
        let parts = mean.as_mut_slice().chunks_mut(AT_ONCE * columns);
        let parts = parts.zip(deviation.as_mut_slice().chunks_mut(AT_ONCE * columns));
        let parts = (0..rows).step_by(AT_ONCE).zip(parts).take_while(|_| !is_interrupted());
        parallel::for_each(threads, parts, |(first, (means, deviations))| {
            let rows = Vec::from_iter(first..rows.min(first + AT_ONCE));
            let x = x.select(&rows);
            let genes = self.space.encode(&x);
            for k in 0..columns {
                for (at, moments) in (k..).step_by(columns).zip(self.moments(k, &genes, &x)) {
                    (means[at], deviations[at]) = moments;
                }
            }
        });
        Prediction { mean, deviation }
    }

    pub(crate) fn is_of(&self, problem: &Definition) -> bool {
        (&self.space.variables, self.outputs.len())
            == (&problem.space.variables, problem.shape().outputs())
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
        let (problem, shape) = (&self.problem, self.problem.shape());
        let mut archive = self.archive.emptied(shape);
        let own = told.iter().filter(|told| told.label.source != Source::Related);
        archive.recall(own, &problem.constraints);
        self.fitted(told, shape.outputs(), self.may_be_noisy(&archive.in_order()), is_interrupted)
    }

    pub(crate) fn fitted(
        &self,
        told: &Evaluations,
        outputs: usize,
        is_noisy: bool,
        is_interrupted: Interrupt,
    ) -> Result<Model> {
        let (problem, threads) = (&self.problem, self.threads());
        problem.shape().check_for_a_model()?;
        let related = self.related.learnt(problem, threads, is_interrupted);
        Model::new(
            problem,
            (told, &related),
            outputs,
            effort(is_noisy, false),
            threads,
            is_interrupted,
        )
    }

    /// Whether repeats are allowed, and have not shown the function to be exact.
    pub(crate) fn may_be_noisy(&self, archive: &Archive) -> bool {
        archive.is_noisy() || (self.repeats.are_allowed() && !archive.has_repeats())
    }
}
