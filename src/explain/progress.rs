//! How the front grew, and whether it still does.

use serde::Serialize;

use super::{Review, Trail};
use crate::objectives::convergence::{Hindsight, Verdict};
use crate::objectives::frame::REFERENCE;
use crate::pareto::hypervolume::Estimate;
use crate::simd::min;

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

/// Feasible objectives, each after the count of evaluations at which it came.
pub(super) fn steps<'a>(review: &'a Review) -> Vec<(u64, &'a [f64])> {
    let Review { trail, front, .. } = review;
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
fn course(review: &Review, moments: &[u64]) -> Vec<(u64, f64, f64)> {
    let goals = &review.problem.goals;
    let (mut steps, mut estimate) =
        (steps(review).into_iter().peekable(), Estimate::new(goals.len()));
    let mut best = None;
    let at_moment = |&moment: &u64| {
        while let Some((_, point)) = steps.next_if(|step| step.0 <= moment) {
            estimate.add(&review.costs(point), REFERENCE);
            best = Some(min(goals[0].orient(point[0]), best.unwrap_or(f64::MAX)));
        }
        best.map(|best| (moment, estimate.volume(), goals[0].orient(best)))
    };
    moments.iter().filter_map(at_moment).collect()
}

/// What the course of a run says of its future.
#[derive(Default)]
pub(super) struct Trend {
    /// The share of the hypervolume that the last half of the successes added.
    pub gain: f64,
    pub has_settled: bool,
}

pub(super) fn progress(review: &Review) -> (Progress, Trend) {
    let (trail, objectives) = (review.trail, review.problem.goals.len());
    let (total, successes) = (trail.evaluations(), trail.success_count());
    let hindsight = Hindsight::new(successes, review.generation, trail.variables);
    let Hindsight { quarter, half } = hindsight;
    let mut moments = Vec::from_iter((1..=MOMENTS).map(|moment| total * moment / MOMENTS));
    moments.extend([quarter, half].map(|latest| moment_before(trail, latest)));
    moments.sort_unstable();
    moments.dedup();
    let course = if review.front.ids.is_empty() { Vec::new() } else { course(review, &moments) };
    let volume = course.last().map_or(0.0, |last| last.1);
    if volume == 0.0 {
        return (Progress { latest: quarter, ..Progress::default() }, Trend::default());
    }

    let before = |latest: u64| {
        let then = moment_before(trail, latest);
        course.iter().find(|step| step.0 == then)
    };
    let gain = |latest: u64| 1.0 - before(latest).map_or(0.0, |step| step.1) / volume;
    let of_half = gain(half);
    let Verdict { latest, gain, has_settled } = hindsight.verdict(objectives, gain);
    let value = |step: &(u64, f64, f64)| if objectives == 1 { step.2 } else { step.1 / volume };
    let progress = Progress {
        evaluations: course.iter().map(|step| step.0).collect(),
        values: course.iter().map(value).collect(),
        latest,
        gain,
        earlier_best: before(latest).filter(|_| objectives == 1).map(value),
    };
    (progress, Trend { gain: of_half, has_settled })
}
