//! What the models expect of a point, as one score.

use serde::{Deserialize, Serialize};

use super::chance::Condition;
use super::gain::{Gain, Window};
use super::history::Evidence;
use super::scope::Scope;
use super::windows::{clipped, windows};
use crate::matrix::Matrix;
use crate::random::Rng;
use crate::simd::double::ln;
use crate::simd::lanes::{Lanes, WIDTH, each_lane};
use crate::surrogate::{Axis, Belief, Effort, Output, Process, Workspace, gather};
use crate::tune;

/// The last fit of each objective and constraint, and then that of the failures.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Fits(pub Vec<Output>);

pub(super) struct Forecast {
    /// Of the objectives that are not constant.
    objectives: Vec<Process>,
    conditions: Vec<Condition>,
    constraint_count: usize,
    /// The feasible front in those objectives, with the points that are believed.
    front: Matrix,
    windows: Vec<Window>,
    gain: Option<Gain>,
    work: Vec<Workspace>,
    shrink: f64,
}

impl Forecast {
    /// It is `None` if no output has varied.
    pub fn new(
        axes: &[Axis],
        (evidence, scope): (&Evidence, &Scope),
        fits: &mut Fits,
        effort: Effort,
        margin: f64,
    ) -> Option<Self> {
        let genes = evidence.genes.select(&scope.rows);
        let mut model = |k: usize, values: &[f64], effort| {
            let values: Vec<f64> = scope.rows.iter().map(|&row| values[row]).collect();
            fits.0[k].model(axes, (&genes, &values), effort)
        };
        let (mut objectives, mut conditions, mut varied) = (Vec::new(), Vec::new(), Vec::new());
        for (k, values) in evidence.outputs.iter().enumerate() {
            let Some(process) = model(k, values, effort) else { continue };
            match k.checked_sub(evidence.objective_count()) {
                Some(k) => conditions.push(Condition::new(process, evidence.limits[k], tune("ccaution", 1.0))),
                None => {
                    objectives.push(process);
                    varied.push(k);
                }
            }
        }
        let constraint_count = conditions.len();
        let plain = Effort { is_noisy: true, warps: false, ..effort };
        let failures = model(evidence.outputs.len(), &evidence.failures, plain);
        let failed: Vec<usize> = scope.rows.iter().copied().filter(|&row| evidence.failures[row] > 0.0).collect();
        let caution = (1.0 + tune("caution", 0.7) * (failed.len() as f64).powf(tune("cpow", 1.0))).min(tune("cmax", 20.0));
        conditions.extend(failures.map(|model| Condition::new(model, (f64::NEG_INFINITY, tune("fthr", 0.15)), caution)));
        if tune("fbel", 0.0) > 0.0 { objectives.iter_mut().for_each(|model| model.believe(&evidence.genes.select(&failed))); }
        let count = objectives.len() + conditions.len();
        if count == 0 {
            return None;
        }
        let (front, windows) =
            windows((evidence, scope), (&varied, &objectives), effort.is_noisy, margin);
        Some(Self { objectives, conditions, constraint_count, front, windows, gain: None, work: vec![Workspace::default(); count], shrink: tune("shrink", 0.7) })
    }

    /// The error of the worst model of an objective.
    pub fn error(&self) -> f64 {
        self.objectives.iter().map(Process::error).fold(0.0, f64::max)
    }

    /// Takes the models' means for the results of points that are being evaluated.
    pub fn believe(&mut self, genes: &Matrix) {
        let (mut lanes, work) = (Vec::new(), &mut self.work[0]);
        for first in (0..genes.rows()).step_by(WIDTH) {
            gather(genes, first, &mut lanes);
            let means: Vec<Lanes> = self.objectives.iter().map(|m| m.mean(&lanes, work)).collect();
            let levels: Vec<Lanes> = self.conditions.iter().map(|c| c.model.mean(&lanes, work)).collect();
            for lane in 0..WIDTH.min(genes.rows() - first) {
                if self.conditions.iter().zip(&levels).take(self.constraint_count).all(|(c, level)| c.holds_at(level.0[lane])) {
                    let values = self.objectives.iter().zip(&means).map(|(m, mean)| m.value(mean.0[lane]));
                    self.front.push(&values.collect::<Vec<_>>());
                }
            }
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
            let beliefs: Vec<Belief> = models.map(|(model, work)| model.predict(genes, work)).collect();
            let mut by = if gradient.is_empty() { Vec::new() } else { beliefs.clone() };
            let shrunk: Vec<Belief> = beliefs.iter().map(|b| Belief { mean: b.mean, deviation: b.deviation * self.shrink }).collect();
            let expected = gain.expected(&shrunk, &mut by).at_least(1e-200);
            score = each_lane!(gain in expected => ln(gain));
            for (k, by) in by.into_iter().enumerate() {
                let by = Belief { mean: by.mean / expected, deviation: by.deviation / expected * self.shrink };
                self.objectives[k].pull_back(genes, (beliefs[k], by), &mut for_objectives[k], gradient);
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
                condition.model.pull_back(genes, (belief, by), work, gradient);
            }
        }
        score
    }
}
