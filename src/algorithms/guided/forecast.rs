//! What the models expect of a point, as one score.

use super::chance::Condition;
use super::gain::{Gain, Window};
use super::history::Evidence;
use super::scope::Scope;
use super::windows::{Varied, clipped, front, windows};
use crate::matrix::Matrix;
use crate::random::Rng;
use crate::simd::double::ln;
use crate::simd::lanes::{Lanes, each_lane};
use crate::simd::min;
use crate::surrogate::{Axis, Belief, Effort, Output, Process, Workspace};

/// The share of a model's deviation that counts. A small budget cannot afford to doubt so much.
const BOLDNESS: f64 = 0.7;
/// The power to which the chance of meeting a constraint is raised.
const CAUTION: f64 = 2.0;
/// A point is expected to work if the model of failures, which runs from 0 to 1, is below this.
const SAFE: f64 = 0.15;

pub(super) struct Forecast {
    /// Of the objectives that are not constant.
    objectives: Vec<Process>,
    /// The constraints that are not constant, and then not failing, if some points have.
    conditions: Vec<Condition>,
    constraint_count: usize,
    /// The feasible front in those objectives, with the points that are believed.
    front: Matrix,
    windows: Vec<Window>,
    gain: Option<Gain>,
    work: Vec<Workspace>,
}

impl Forecast {
    /// `fits` has the last fit of each objective and constraint, and then that of the failures. It
    /// is `None` if there is nothing to go by: none has varied, or a constraint is broken alike by all.
    pub fn new(
        axes: &[Axis],
        evidence: &Evidence,
        scope: &Scope,
        fits: &mut [Output],
        effort: Effort,
    ) -> Option<Self> {
        let genes = evidence.genes.select(&scope.rows);
        let mut model = |k: usize, values: &[f64], effort| {
            let values: Vec<f64> = scope.rows.iter().map(|&row| values[row]).collect();
            fits[k].model(axes, &genes, &values, effort)
        };
        let (mut objectives, mut conditions, mut columns) = (Vec::new(), Vec::new(), Vec::new());
        for (k, values) in evidence.outputs.iter().enumerate() {
            let limit = k.checked_sub(evidence.objective_count()).map(|k| evidence.limits[k]);
            match (model(k, values, effort), limit) {
                (Some(process), Some(limit)) => {
                    conditions.push(Condition::new(process, limit, CAUTION))
                }
                (Some(process), None) => {
                    objectives.push(process);
                    columns.push(k);
                }
                (None, Some((low, high)))
                    if scope.rows.iter().any(|&row| values[row] < low || values[row] > high) =>
                {
                    return None;
                }
                (None, _) => {}
            }
        }
        let constraint_count = conditions.len();
        let plain = Effort { is_noisy: true, warps: false, ..effort };
        if let Some(process) = model(evidence.outputs.len(), &evidence.failures, plain) {
            // A failure teaches the other models nothing, so its promise stays. Caution must grow.
            let failures: f64 = process.sample.shares.iter().sum();
            let caution = min(1.0 + 0.7 * failures, 20.0);
            conditions.push(Condition::new(process, (f64::NEG_INFINITY, SAFE), caution));
        }
        let work = vec![Workspace::default(); objectives.len() + conditions.len()];
        let varied = Varied { columns: &columns, models: &objectives };
        let front = front(evidence, &varied);
        let windows = windows(evidence, scope, &varied, &front);
        let has_models = !work.is_empty();
        has_models.then_some(Self {
            objectives,
            conditions,
            constraint_count,
            front,
            windows,
            gain: None,
            work,
        })
    }

    /// The error of the worst model of an objective.
    pub fn error(&self) -> f64 {
        self.objectives.iter().map(Process::error).fold(0.0, f64::max)
    }

    /// Takes the models' means for the results of points that are being evaluated.
    pub fn believe(&mut self, genes: &Matrix) {
        let values: Vec<Vec<f64>> =
            self.objectives.iter().map(|model| model.values_at(genes)).collect();
        let constraints = self.conditions[..self.constraint_count].iter();
        let are_met: Vec<Vec<bool>> =
            constraints.map(|constraint| constraint.is_expected_at(genes)).collect();
        for row in (0..genes.rows()).filter(|&row| are_met.iter().all(|is_met| is_met[row])) {
            self.front.push(&Vec::from_iter(values.iter().map(|values| values[row])));
        }
        self.objectives.iter_mut().for_each(|model| model.believe(genes));
        self.conditions.iter_mut().for_each(|condition| condition.model.believe(genes));
    }

    /// Call it before scoring, and again after believing.
    pub fn prepare(&mut self, rng: &mut Rng) {
        self.gain = (!self.objectives.is_empty()).then(|| {
            Gain::new(&clipped(&self.front, &self.windows), &self.objectives, &self.windows, rng)
        });
    }

    /// The logarithm of the expected gain of eight points, times their chance of being usable.
    /// Work stops early if none can score above `bar`. A `gradient` that is not empty is filled.
    pub fn score(&mut self, genes: &[Lanes], bar: f64, gradient: &mut [Lanes]) -> Lanes {
        gradient.fill(Lanes::ZERO);
        let (for_objectives, for_conditions) = self.work.split_at_mut(self.objectives.len());
        let mut score = Lanes::ZERO;
        if let Some(gain) = &mut self.gain {
            let models = self.objectives.iter().zip(&mut *for_objectives);
            let beliefs: Vec<Belief> =
                models.map(|(model, work)| model.predict(genes, work)).collect();
            let bold: Vec<Belief> =
                beliefs.iter().map(|belief| belief.scaled(1.0, BOLDNESS)).collect();
            let mut by = if gradient.is_empty() { Vec::new() } else { beliefs.clone() };
            let expected = gain.expected(&bold, &mut by).at_least(1e-200);
            score = each_lane!(gain in expected => ln(gain));
            for (k, (by, work)) in by.into_iter().zip(for_objectives).enumerate() {
                let by = by.scaled(1.0 / expected, BOLDNESS / expected);
                self.objectives[k].pull_back(genes, beliefs[k], by, work, gradient);
            }
        }
        for (condition, work) in self.conditions.iter().zip(for_conditions) {
            if score.0.iter().all(|&score| score < bar) {
                break;
            }
            let belief = condition.model.predict(genes, work);
            let (logs, by) = condition.log_chance(belief);
            score += logs;
            if !gradient.is_empty() && logs.0.iter().any(|&log| log < -1e-9) {
                condition.model.pull_back(genes, belief, by, work, gradient);
            }
        }
        score
    }
}
