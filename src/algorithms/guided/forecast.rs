//! What the models expect of a point, as one score.

use super::chance::Condition;
use super::gain::{Gain, Integrals, Window};
use super::history::Evidence;
use super::scope::Scope;
use super::windows::{Varied, clipped, front, windows};
use crate::gp::{Axis, Belief, Effort, Output, Process, Workspace};
use crate::numeric::{Matrix, Rng};
use crate::parallel;
use crate::simd::double::ln;
use crate::simd::lanes::{Lanes, each_lane};
use crate::simd::min;

/// The share of a model's deviation that counts. A small budget cannot afford to doubt so much.
const BOLDNESS: f64 = 0.7;
/// The power to which the chance of meeting a constraint is raised.
const CAUTION: f64 = 2.0;
/// A point is expected to work if the model of failures, which runs from 0 to 1, is below this.
const SAFE: f64 = 0.15;
const LEAST_GAIN: f64 = 1e-200;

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
}

/// What scoring needs for one model, kept from one score to the next to save time.
#[derive(Default)]
pub(super) struct Desk {
    work: Workspace,
    integrals: Integrals,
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
        let plain = Effort { is_noisy: true, warps: false, ..effort };
        let tasks = evidence.outputs.iter().map(|values| (values, effort));
        let tasks = tasks.chain([(&evidence.failures, plain)]).zip(&*fits);
        let outputs = tasks.map(|((values, effort), earlier)| {
            (earlier, scope.rows.iter().map(|&row| values[row]).collect(), effort)
        });
        let mut models = Output::model_all(axes, &genes, outputs).into_iter();
        // The fits after one that ends the forecast do not count.
        let mut model = |k: usize| {
            let (model, fit) = models.next()??;
            fits[k] = fit;
            Some(model)
        };
        let (mut objectives, mut conditions, mut columns) = (Vec::new(), Vec::new(), Vec::new());
        for (k, values) in evidence.outputs.iter().enumerate() {
            let limit = k.checked_sub(evidence.objective_count()).map(|k| evidence.limits[k]);
            match (model(k), limit) {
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
        if let Some(process) = model(evidence.outputs.len()) {
            // A failure teaches the other models nothing, so its promise stays. Caution must grow.
            let failures: f64 = process.sample.shares.iter().sum();
            let caution = min(1.0 + 0.7 * failures, 20.0);
            conditions.push(Condition::new(process, (f64::NEG_INFINITY, SAFE), caution));
        }
        let varied = Varied { columns: &columns, models: &objectives };
        let front = front(evidence, &varied);
        let windows = windows(evidence, scope, &varied, &front);
        let has_models = objectives.len() + conditions.len() > 0;
        has_models.then_some(Self {
            objectives,
            conditions,
            constraint_count,
            front,
            windows,
            gain: None,
        })
    }

    /// The error of the worst model of an objective.
    pub fn error(&self) -> f64 {
        parallel::map(&self.objectives, Process::error).into_iter().fold(0.0, f64::max)
    }

    /// Takes the models' means for the results of points that are being evaluated.
    pub fn believe(&mut self, genes: &Matrix) {
        if genes.rows() == 0 {
            return;
        }
        let objective = |model: &mut Process| {
            let values = model.values_at(genes);
            model.believe(genes);
            values
        };
        let condition = |condition: &mut Condition| {
            let are_met = condition.is_expected_at(genes);
            condition.model.believe(genes);
            are_met
        };
        let (values, are_met) = parallel::join(
            || parallel::map(&mut self.objectives, objective),
            || parallel::map(&mut self.conditions, condition),
        );
        let are_met = &are_met[..self.constraint_count];
        for row in (0..genes.rows()).filter(|&row| are_met.iter().all(|is_met| is_met[row])) {
            self.front.push(&Vec::from_iter(values.iter().map(|values| values[row])));
        }
    }

    /// Call it before scoring, and again after believing.
    pub fn prepare(&mut self, rng: &mut Rng) {
        self.gain = (!self.objectives.is_empty()).then(|| {
            Gain::new(&clipped(&self.front, &self.windows), &self.objectives, &self.windows, rng)
        });
    }

    /// The logarithm of the expected gain of eight points, times their chance of being usable.
    /// Work stops early if none can score above `bar`.
    pub fn score(&self, genes: &[Lanes], bar: f64) -> Lanes {
        let (mut work, mut score) = (Workspace::default(), Lanes::ZERO);
        if let Some(gain) = &self.gain {
            let mut integrals = vec![Integrals::new(); self.objectives.len()];
            for (k, model) in self.objectives.iter().enumerate() {
                gain.integrate(k, bold(model.predict(genes, &mut work)), &mut integrals[k]);
            }
            let expected = gain.expected(&Vec::from_iter(&integrals), &mut []).at_least(LEAST_GAIN);
            score = each_lane!(gain in expected => ln(gain));
        }
        for condition in &self.conditions {
            if score.0.iter().all(|&score| score < bar) {
                break;
            }
            score += condition.log_chance(condition.model.predict(genes, &mut work)).0;
        }
        score
    }

    /// The score, and its gradient. Each step of a climb waits for the last, so here it is the
    /// models that are shared among threads.
    pub fn score_and_gradient(
        &self,
        genes: &[Lanes],
        desks: &mut Vec<Desk>,
    ) -> (Lanes, Vec<Lanes>) {
        let count = self.objectives.len();
        desks.resize_with(count + self.conditions.len(), Desk::default);
        let mut findings =
            parallel::map(desks.iter_mut().enumerate(), |(k, Desk { work, integrals })| {
                let Some(condition) = k.checked_sub(count).map(|k| &self.conditions[k]) else {
                    let belief = self.objectives[k].predict(genes, work);
                    parallel::join(
                        || self.objectives[k].prepare_to_pull_back(work),
                        || {
                            self.gain
                                .iter()
                                .for_each(|gain| gain.integrate(k, bold(belief), integrals))
                        },
                    );
                    return (belief, Lanes::ZERO, Vec::new());
                };
                let belief = condition.model.predict(genes, work);
                let (logs, by) = condition.log_chance(belief);
                if logs.0.iter().all(|&log| log >= -1e-9 || log.is_nan()) {
                    return (belief, logs, Vec::new());
                }
                condition.model.prepare_to_pull_back(work);
                (belief, logs, condition.model.pull_back(genes, belief, by, work))
            });
        let mut score = Lanes::ZERO;
        if let Some(gain) = &self.gain {
            let integrals = Vec::from_iter(desks[..count].iter().map(|desk| &desk.integrals));
            let mut by = vec![Belief::ZERO; count];
            let expected = gain.expected(&integrals, &mut by).at_least(LEAST_GAIN);
            score = each_lane!(gain in expected => ln(gain));
            let tasks = findings.iter_mut().zip(desks).zip(self.objectives.iter().zip(by));
            parallel::map(tasks, |(((belief, _, slopes), desk), (model, by))| {
                let by = by.scaled(1.0 / expected, BOLDNESS / expected);
                *slopes = model.pull_back(genes, *belief, by, &mut desk.work);
            });
        }
        let mut gradient = vec![Lanes::ZERO; genes.len()];
        for (_, logs, slopes) in findings {
            score += logs;
            gradient.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope);
        }
        (score, gradient)
    }
}

fn bold(belief: Belief) -> Belief {
    belief.scaled(1.0, BOLDNESS)
}
