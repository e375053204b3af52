//! What an explanation needs to know of a run's evaluations.

use serde::{Deserialize, Serialize};

use super::baseline::Readings;
use super::blame::Breaches;
use super::thinned::Thinned;
use crate::error::{Result, require};
use crate::gp::{Axis, farthest_first};
use crate::numeric::{Matrix, are_finite, positions};
use crate::parallel::{self, Interrupt};
use crate::prediction::{Model, effort};
use crate::problem::{Constraint, Definition, Goal, Spec};
use crate::run::Points;
use crate::run::evaluation::{Evaluations, Label, Source, Status};
use crate::simd::min;

/// The most successes, and the most failures, whose points are kept, and the most numbers of each.
const POINTS: usize = 1000;
const VALUES: usize = 1 << 19;
/// The most feasible results that are kept to show how the front grew. Few show a curve well, but
/// gaps in a surface would pass for gains, so there it is the numbers that are limited.
const STEPS_OF_A_CURVE: usize = 4096;
const VALUES_OF_A_SURFACE: usize = 1 << 18;
const FIRST_STEPS: usize = 256;
/// The most of its points, and of the front's, that an explanation's model is given.
const MOST_MODELLED: usize = 300;
const MOST_OF_THE_FRONT: usize = 100;
const MOST_MODELLED_OUTPUTS: usize = 64;

/// A summary of the evaluations of a run, for [`Optimizer::explain`](crate::Optimizer::explain).
///
/// It holds all of the first thousand. Of a longer run it holds the start, where the points are
/// most widely spread, and an even sample of the rest. So its size stays flat.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Trail {
    pub(super) variables: usize,
    pub(super) goals: Vec<Goal>,
    pub(super) constraints: Vec<Constraint>,
    /// A row is a point and its values.
    pub(super) successes: Thinned,
    /// A row is the number of a cause, and a point.
    pub(super) failures: Thinned,
    /// A row is the count of evaluations, that of successes, and feasible objectives. A single
    /// objective is the best so far.
    pub(super) steps: Thinned,
    best: f64,
    /// It is kept up only until a point is feasible.
    pub(super) breaches: Breaches,
    /// How many evaluations came before the first that it was shown.
    missed: u64,
    #[serde(default)]
    pub(super) baseline: Option<Readings>,
}

impl Trail {
    /// An empty trail for a problem.
    pub fn new(spec: &Spec) -> Self {
        let empty =
            Self::of(spec.variables.len(), spec.objectives.clone(), spec.constraints.clone());
        Self { baseline: Readings::of(spec), ..empty }
    }

    fn of(variables: usize, goals: Vec<Goal>, constraints: Vec<Constraint>) -> Self {
        let width = variables + goals.len() + constraints.len();
        let most = (VALUES / width.max(1)).clamp(4, POINTS);
        let steps = match goals.len() {
            ..3 => STEPS_OF_A_CURVE,
            count => (VALUES_OF_A_SURFACE / (3 + count)).max(2 * FIRST_STEPS),
        };
        Self {
            successes: Thinned::new(width, most / 2, most),
            failures: Thinned::new(1 + variables, 0, most),
            steps: Thinned::new(2 + goals.len(), FIRST_STEPS, steps),
            best: f64::MAX,
            breaches: Breaches::new(constraints.len()),
            missed: 0,
            baseline: None,
            variables,
            goals,
            constraints,
        }
    }

    /// Notes results as [`Optimizer::tell`](crate::Optimizer::tell) takes them, with their points.
    pub fn note(&mut self, x: &Matrix, values: &Matrix) -> Result<()> {
        let (rows, outputs) = (x.rows(), self.goals.len() + self.constraints.len());
        require!(
            values.rows() == rows
                && (rows == 0 || (x.columns(), values.columns()) == (self.variables, outputs)),
            "a trail needs {} variables and {outputs} values for each point, not {rows} rows of \
             {} and {} rows of {}",
            self.variables,
            x.columns(),
            values.rows(),
            values.columns()
        );
        require!(x.is_finite(), "a point has NaN or infinity");
        self.note_valid(x.as_slice(), values);
        Ok(())
    }

    /// The points lie on end. It returns the rows that are failures.
    pub(crate) fn note_valid(&mut self, x: &[f64], values: &Matrix) -> Vec<usize> {
        let variables = self.variables;
        let point = |row: usize| &x[row * variables..][..variables];
        let (count, objectives) = (values.rows(), self.goals.len());
        let all = |passes: &dyn Fn(usize) -> bool| positions(count, passes);
        let is_finite = values.is_finite();
        let failed = if is_finite { Vec::new() } else { all(&|row| !are_finite(&values[row])) };
        let succeeded =
            if is_finite { (0..count).collect() } else { all(&|row| are_finite(&values[row])) };
        let broken = |row: usize| {
            let limits = self.constraints.iter().zip(&values[row][objectives..]);
            limits.map(|(limit, &value)| limit.violation(value) > 0.0)
        };
        // As places among the successes.
        let feasible = match self.constraints.is_empty() {
            true => (0..succeeded.len()).collect(),
            false => positions(succeeded.len(), |at| !broken(succeeded[at]).any(|is| is)),
        };
        if self.steps.offered == 0 {
            let before = 0..feasible.first().map_or(count, |&at| succeeded[at]);
            for row in before.filter(|&row| are_finite(&values[row][objectives..])) {
                self.breaches.note(&mut broken(row));
            }
        }

        if let Some(baseline) = &mut self.baseline {
            (0..count).for_each(|row| baseline.note(point(row), &values[row]));
        }

        let mut bests = Vec::new();
        if let &[goal] = &self.goals[..] {
            for &at in &feasible {
                self.best = min(goal.orient(values.at(succeeded[at], 0)), self.best);
                bests.push(goal.orient(self.best));
            }
        }
        let (evaluations, successes) = (self.evaluations() as i64, self.success_count() as i64);
        self.steps.offer(feasible.len(), |step, to| {
            let (at, row) = (feasible[step], succeeded[feasible[step]]);
            (to[0], to[1]) =
                ((evaluations + 1 + row as i64) as f64, (successes + 1 + at as i64) as f64);
            match (&mut to[2..], &values[row]) {
                ([best], _) => *best = bests[step],
                ([first, second], &[a, b, ..]) => (*first, *second) = (a, b),
                (to, values) => to.copy_from_slice(&values[..objectives]),
            }
        });
        self.successes.offer(succeeded.len(), |at, to| {
            let (x, results) = to.split_at_mut(self.variables);
            x.copy_from_slice(point(succeeded[at]));
            results.copy_from_slice(&values[succeeded[at]]);
        });
        self.failures.offer(failed.len(), |at, to| to[1..].copy_from_slice(point(failed[at])));
        failed
    }

    /// How many evaluations it stands for, failures included.
    pub fn evaluations(&self) -> u64 {
        self.missed + self.successes.offered + self.failures.offered
    }

    pub(super) fn success_count(&self) -> u64 {
        self.missed + self.successes.offered
    }

    pub(super) fn is_whole(&self) -> bool {
        self.missed == 0 && self.steps.is_whole()
    }

    /// The kept successes: their points, and their values.
    pub(crate) fn sample(&self) -> (Matrix, Matrix) {
        let outputs = self.goals.len() + self.constraints.len();
        let (mut x, mut values) = (Matrix::new(self.variables), Matrix::new(outputs));
        for (point, results) in self.successes.rows().map(|row| row.split_at(self.variables)) {
            x.push(point);
            values.push(results);
        }
        (x, values)
    }

    /// Refuses a problem or a front that is not its own.
    pub(super) fn check(&self, problem: &Definition, front: &Points) -> Result<()> {
        require!(
            (self.variables, &self.goals, &self.constraints)
                == (problem.space.len(), &problem.goals, &problem.constraints),
            "the trail is that of another problem"
        );
        let parts = [
            (&front.x, self.variables),
            (&front.objectives, self.goals.len()),
            (&front.constraints, self.constraints.len()),
        ];
        require!(
            parts
                .iter()
                .all(|(part, width)| part.has_shape(front.ids.len(), *width) && part.is_finite()),
            "the front does not fit its problem"
        );
        Ok(())
    }

    /// A model of the objectives, from its successes and from the front, which those may lack.
    pub(crate) fn model_of_front(
        &self,
        problem: &Definition,
        front: &Points,
        is_interrupted: Interrupt,
    ) -> Result<Model> {
        self.check(problem, front)?;
        let told = with_front(self.sample(), front, 1);
        let told = (&told, &Default::default());
        Model::new(
            problem,
            told,
            self.goals.len(),
            effort(false, false),
            parallel::cores(),
            is_interrupted,
        )
    }

    /// The model that an explanation asks. It has every output, and of a long run only some points.
    pub(crate) fn model(
        &self,
        problem: &Definition,
        front: &Points,
        is_noisy: bool,
        threads: Option<usize>,
        is_interrupted: Interrupt,
    ) -> Result<Option<Model>> {
        self.check(problem, front)?;
        let (threads, outputs) = (parallel::thread_count(threads)?, problem.shape().outputs());
        if outputs > MOST_MODELLED_OUTPUTS || problem.shape().check_for_a_model().is_err() {
            return Ok(None);
        }
        let ((x, values), space) = (self.sample(), &problem.space);
        let all = Vec::from_iter(0..x.rows());
        let mut rows = farthest_first(&Axis::all(space), &space.encode(&x), all, MOST_MODELLED);
        rows.sort_unstable();
        let step = front.ids.len().div_ceil(MOST_OF_THE_FRONT).max(1);
        let told = with_front((x.select(&rows), values.select(&rows)), front, step);
        let told = (&told, &Default::default());
        Ok(Model::new(problem, told, outputs, effort(is_noisy, true), threads, is_interrupted).ok())
    }

    pub(crate) fn baseline_values(&self) -> Option<Vec<f64>> {
        self.baseline.as_ref()?.mean.clone()
    }

    /// Gives the baseline its id, if it is among some points and has none yet.
    pub(crate) fn identify(&mut self, ids: impl Iterator<Item = u64>, x: &[f64]) {
        if let Some(baseline) = &mut self.baseline {
            ids.zip(x.chunks(self.variables)).for_each(|(id, x)| baseline.identify(id, x));
        }
    }

    pub(crate) fn fits(&self, shape: crate::population::Shape) -> bool {
        (self.variables, self.goals.len() + self.constraints.len())
            == (shape.variables, shape.outputs())
    }

    pub(crate) fn noted(&self) -> u64 {
        self.evaluations() - self.missed
    }

    pub(crate) fn start_after(&mut self, evaluations: u64) {
        self.missed = evaluations.min(crate::limits::EVALUATIONS);
    }

    pub(crate) fn feasible_objectives(&self) -> Matrix {
        let mut objectives = Matrix::new(self.goals.len());
        self.steps.rows().for_each(|row| objectives.push(&row[2..]));
        objectives
    }

    /// Gives the latest failures the numbers of their causes.
    pub(crate) fn label_failures(&mut self, causes: &[u32]) {
        self.failures.label_latest(causes);
    }

    pub(crate) fn is_sound(&self) -> bool {
        crate::problem::check_outputs(&self.goals, &self.constraints).is_ok()
            && self.variables <= crate::limits::VARIABLES
            && self.missed <= crate::limits::EVALUATIONS
            && {
                let fresh = Self::of(self.variables, self.goals.clone(), self.constraints.clone());
                self.successes.is_like(&fresh.successes)
                    && self.failures.is_like(&fresh.failures)
                    && self.steps.is_like(&fresh.steps)
                    && self.breaches.is_sound(self.constraints.len())
                    && self.baseline.as_ref().is_none_or(|own| own.is_sound(self))
            }
    }
}

/// Some points and their values, and every so many of the front's that they lack.
fn with_front((mut x, mut values): (Matrix, Matrix), front: &Points, step: usize) -> Evaluations {
    let is_new = |&row: &usize| !x.iter().any(|known| *known == front.x[row]);
    for row in Vec::from_iter((0..front.ids.len()).step_by(step).filter(is_new)) {
        x.push(&front.x[row]);
        values.push(&front.values(row));
    }
    let label = |id| Label::new(id, Source::Asked, Status::Complete);
    Evaluations { labels: (0..x.rows() as u64).map(label).collect(), x, values }
}
