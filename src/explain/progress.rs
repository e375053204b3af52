//! How the front grew, and whether it still does.

use serde::Serialize;

use super::{Evidence, quantile};
use crate::matrix::Matrix;
use crate::random::Rng;
use crate::simd::{max, min, vectorized};

/// A front has converged if its latest evaluations added less than this share of its hypervolume.
const WORTH_HAVING: f64 = 0.01;
/// Those are the last quarter, but so many generations at least that a lull is no convergence.
const GENERATIONS: u64 = 4;
const FEWEST_LATEST: u64 = 12;
/// Hypervolume is measured up to here, where the front's usual worst values are 1.
const REFERENCE: f64 = 1.1;
const RAYS: usize = 2048;
const MOMENTS: u64 = 200;
const MOST_OF_THE_FRONT: usize = 2000;

/// The course of a run.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Progress {
    /// The count of evaluations at some moments, from the first feasible point on.
    pub evaluations: Vec<u64>,
    /// The hypervolume at each, as a share of the last. With one objective it is the best value.
    pub values: Vec<f64>,
    /// How many of the latest successes the run is judged by.
    pub latest: u64,
    /// What those added, as a share of the hypervolume. It is `None` if it is too early to tell.
    pub gain: Option<f64>,
    /// With one objective, the best value before them, if there was one.
    pub earlier_best: Option<f64>,
}

impl Progress {
    pub(super) fn has_settled(&self) -> bool {
        self.gain.is_some_and(|gain| gain < WORTH_HAVING)
    }
}

/// How far a front reaches from the reference point along fixed rays. The mean of the reach, to
/// the power of the dimension, is proportional to its hypervolume.
struct Reach {
    /// A row for each objective, with the reciprocal of each ray's part in it.
    steepness: Matrix,
    lengths: Vec<f64>,
    own: Vec<f64>,
}

impl Reach {
    fn new(objectives: usize) -> Self {
        let (mut rng, mut steepness) = (Rng::new(0), Matrix::filled(objectives, RAYS, 0.0));
        for ray in 0..RAYS {
            let parts = Vec::from_iter((0..objectives).map(|_| rng.normal().abs() + 1e-9));
            let length = parts.iter().map(|part| part * part).sum::<f64>().sqrt();
            parts.iter().enumerate().for_each(|(k, part)| steepness[k][ray] = length / part);
        }
        Self { steepness, lengths: vec![0.0; RAYS], own: vec![0.0; RAYS] }
    }

    fn add(&mut self, point: &[f64]) {
        vectorized! {
            self.own.fill(f64::MAX);
            for (&value, steepness) in point.iter().zip(self.steepness.iter()) {
                let room = REFERENCE - max(value, -1.0);
                for (own, &steepness) in self.own.iter_mut().zip(steepness) {
                    *own = min(room * steepness, *own);
                }
            }
            for (length, &own) in self.lengths.iter_mut().zip(&self.own) {
                *length = max(own, *length);
            }
        }
    }

    fn volume(&self) -> f64 {
        let power = |&length: &f64| (0..self.steepness.rows()).fold(1.0, |power, _| power * length);
        self.lengths.iter().map(power).sum()
    }
}

/// Half of what counts as the whole of each objective's range. A front of a point or two has no
/// range to go by, so its size stands in, within limits that are set by the values elsewhere.
fn half_ranges(evidence: &Evidence) -> Vec<f64> {
    let range = |k: usize| {
        let (best, worst) = (0.5 * evidence.best[k], 0.5 * evidence.worst[k]);
        let cost = |&row: &usize| 0.5 * evidence.goals[k].orient(evidence.values.at(row, k));
        let gaps = evidence.apart.iter().take(20).map(|row| (cost(row) - best).abs());
        let usual = quantile(gaps.filter(|&gap| gap > 0.0).collect(), 0.5).unwrap_or(0.0);
        let size = if evidence.front.ids.len() < 3 { min(best.abs(), 0.1 * usual) } else { 0.0 };
        max(max(worst - best, size), max(1e-4 * usual, 1e-290))
    };
    (0..evidence.goals.len()).map(range).collect()
}

/// Feasible objectives, each after the count of evaluations at which it came.
fn steps<'a>(evidence: &'a Evidence) -> Vec<(u64, &'a [f64])> {
    let Evidence { trail, front, .. } = evidence;
    let mut steps = Vec::from_iter(trail.steps.rows().map(|row| (row[0] as u64, &row[2..])));
    if !trail.is_whole() {
        // A sample may have missed the points that matter. Their ids say about when they came.
        let points = front.ids.iter().zip(front.objectives.iter());
        let timed =
            points.map(|(&id, point)| (id.saturating_add(1).min(trail.evaluations()), point));
        steps.extend(timed.step_by(front.ids.len().div_ceil(MOST_OF_THE_FRONT)));
        steps.sort_by_key(|step| step.0);
    }
    steps
}

pub(super) fn progress(evidence: &Evidence) -> Progress {
    let Evidence { trail, goals, .. } = evidence;
    let (total, successes) = (trail.evaluations(), trail.success_count());
    let fewest =
        FEWEST_LATEST.max(GENERATIONS * evidence.generation).max(2 * trail.variables as u64);
    let mut progress = Progress { latest: (successes / 4).max(fewest), ..Progress::default() };
    if evidence.front.ids.is_empty() || total == 0 {
        return progress;
    }
    // Failures are left out of the count, so that a broken simulator is no convergence.
    let before = successes.saturating_sub(progress.latest);
    let earlier = trail.steps.rows().filter(|row| row[1] as u64 <= before);
    let then = earlier.last().map_or(0, |row| row[0] as u64);
    let mut moments =
        Vec::from_iter((1..=MOMENTS).map(|moment| total * moment / MOMENTS).chain([then]));
    moments.sort_unstable();
    moments.dedup();

    let (ranges, mut reach) = (half_ranges(evidence), Reach::new(goals.len()));
    let (mut steps, mut best, mut volume_then) =
        (steps(evidence).into_iter().peekable(), None, 0.0);
    for moment in moments {
        while let Some((_, point)) = steps.next_if(|step| step.0 <= moment) {
            let scaled =
                |k: usize| (0.5 * goals[k].orient(point[k]) - 0.5 * evidence.best[k]) / ranges[k];
            reach.add(&Vec::from_iter((0..goals.len()).map(scaled)));
            best = Some(min(goals[0].orient(point[0]), best.unwrap_or(f64::MAX)));
        }
        let Some(best) = best.map(|best| goals[0].orient(best)) else { continue };
        let single = (goals.len() == 1).then_some(best);
        if moment == then {
            (volume_then, progress.earlier_best) = (reach.volume(), single);
        }
        progress.evaluations.push(moment);
        progress.values.push(single.unwrap_or_else(|| reach.volume()));
    }
    let volume = max(reach.volume(), 1e-300);
    if goals.len() > 1 {
        progress.values.iter_mut().for_each(|value| *value /= volume);
    }
    progress.gain = (before >= progress.latest).then_some(1.0 - volume_then / volume);
    progress
}
