//! How the front grew, and whether it still does.

use serde::Serialize;

use super::{Evidence, Trail};
use crate::numeric::{Matrix, Rng};
use crate::simd::{max, min, vectorized};

/// A front has converged if its latest evaluations added less than this share of its hypervolume.
const WORTH_HAVING: f64 = 0.01;
/// With three objectives or more, merely filling the gaps between points goes on adding some.
const WORTH_HAVING_ON_A_SURFACE: f64 = 0.015;
/// The latest are the last quarter, but at least this many generations, or for each variable.
const ROUNDS: u64 = 4;
const FEWEST_LATEST: u64 = 12;
/// A short run gains by leaps. If its last half had one, a quiet quarter is only a lull.
const LONGEST_LULL: u64 = 500;
const LEAP: f64 = 0.05;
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

/// The count of evaluations before the latest successes. Failures are left out of those, so that a
/// broken simulator is no convergence.
fn moment_before(trail: &Trail, latest: u64) -> u64 {
    let before = trail.success_count().saturating_sub(latest);
    let earlier = trail.steps.rows().filter(|row| row[1] as u64 <= before);
    earlier.last().map_or(0, |row| row[0] as u64)
}

/// At those of some ascending moments that have a front: its volume, and its best first objective.
fn course(evidence: &Evidence, moments: &[u64]) -> Vec<(u64, f64, f64)> {
    let (goals, ranges) = (&evidence.goals, evidence.half_ranges());
    let (mut steps, mut reach) = (steps(evidence).into_iter().peekable(), Reach::new(goals.len()));
    let mut best = None;
    let at_moment = |&moment: &u64| {
        while let Some((_, point)) = steps.next_if(|step| step.0 <= moment) {
            let cost = |k: usize| goals[k].orient(point[k]);
            let scaled = |k: usize| (0.5 * cost(k) - 0.5 * evidence.best[k]) / ranges[k];
            reach.add(&Vec::from_iter((0..goals.len()).map(scaled)));
            best = Some(min(cost(0), best.unwrap_or(f64::MAX)));
        }
        best.map(|best| (moment, reach.volume(), goals[0].orient(best)))
    };
    moments.iter().filter_map(at_moment).collect()
}

/// Also says whether the front has settled.
pub(super) fn progress(evidence: &Evidence) -> (Progress, bool) {
    let (trail, objectives) = (evidence.trail, evidence.goals.len());
    let (total, successes) = (trail.evaluations(), trail.success_count());
    let fewest = FEWEST_LATEST.max(ROUNDS * evidence.generation.max(trail.variables as u64));
    let (quarter, half) = ((successes / 4).max(fewest), successes / 2);
    let mut moments = Vec::from_iter((1..=MOMENTS).map(|moment| total * moment / MOMENTS));
    moments.extend([quarter, half].map(|latest| moment_before(trail, latest)));
    moments.sort_unstable();
    moments.dedup();
    let course =
        if evidence.front.ids.is_empty() { Vec::new() } else { course(evidence, &moments) };
    let volume = course.last().map_or(0.0, |last| last.1);
    if volume == 0.0 {
        return (Progress { latest: quarter, ..Progress::default() }, false);
    }

    let before = |latest: u64| {
        let then = moment_before(trail, latest);
        course.iter().find(|step| step.0 == then)
    };
    let gain = |latest: u64| 1.0 - before(latest).map_or(0.0, |step| step.1) / volume;
    let worth_having = if objectives <= 2 { WORTH_HAVING } else { WORTH_HAVING_ON_A_SURFACE };
    let is_lull = quarter < LONGEST_LULL && gain(quarter) < worth_having && gain(half) > LEAP;
    let latest = if is_lull { half } else { quarter };
    let value = |step: &(u64, f64, f64)| if objectives == 1 { step.2 } else { step.1 / volume };
    let progress = Progress {
        evaluations: course.iter().map(|step| step.0).collect(),
        values: course.iter().map(value).collect(),
        latest,
        gain: (quarter <= half).then(|| gain(latest)),
        earlier_best: before(latest).filter(|_| objectives == 1).map(value),
    };
    let has_settled = progress.gain.is_some_and(|gain| gain < worth_having);
    (progress, has_settled)
}
