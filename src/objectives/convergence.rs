//! Telling when a front has stopped gaining.
//!
//! [`Patience`] judges a run as it goes, with no reference point. [`Hindsight`] judges one that is
//! over, by the growth of its hypervolume.

use serde::{Deserialize, Serialize};

use super::Frame;
use crate::numeric::{Matrix, sort_key};
use crate::pareto::distinct_front;
use crate::pareto::weights::lattice;
use crate::simd::{max, min};

/// The most lines along which a front's advance is measured. They run along the diagonal.
const LINES: usize = 256;
/// An advance is worth having if its mean over the lines is this share of the front's extent,
const WORTH_ON_AVERAGE: f64 = 2e-4;
/// or if the best value of an objective falls by this share.
const WORTH_AT_AN_END: f64 = 2e-3;
/// The extent of a front of one point, as a share of its values. So all but rounding counts there.
const LEAST_EXTENT: f64 = 1e-6;

/// In hindsight, a front has converged if its latest evaluations added less than this share of its hypervolume.
const WORTH_HAVING: f64 = 0.01;
/// With three objectives or more, merely filling the gaps between points goes on adding some.
const WORTH_HAVING_ON_A_SURFACE: f64 = 0.015;
/// The latest are the last quarter, but at least this many generations, or for each variable.
const ROUNDS: u64 = 4;
const FEWEST_LATEST: u64 = 12;
/// A short run gains by leaps. If its last half had one, a quiet quarter is only a lull.
const LONGEST_LULL: u64 = 500;
const LEAP: f64 = 0.05;

/// Time is counted in evaluations that succeeded, so that a broken simulator is no convergence.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Patience {
    pub evaluations: u64,
    /// The leading points as they were at the last gain. Small advances add up against them.
    held: Matrix,
    gained_at: u64,
    /// The leading points of the last review, and all that have come since.
    latest: Matrix,
    reviewed_at: u64,
    pub is_lost: bool,
}

/// The frame of a front, which is given some width if it has none.
fn frame_of(front: &Matrix) -> Frame {
    let mut frame = Frame::of(front);
    for (worst, best) in frame.worst.iter_mut().zip(&frame.best) {
        *worst = min(max(*worst, best + max(LEAST_EXTENT * best.abs(), 1e-290)), f64::MAX);
    }
    frame
}

/// The leading row and its depth for each line, and then for each objective alone.
fn leaders(points: &Matrix, frame: &Frame, lines: &Matrix) -> Vec<(usize, f64)> {
    let scaled = frame.scaled(points.clone(), 1e100);
    let leader = |depth: &dyn Fn(&[f64]) -> f64| {
        scaled.iter().map(depth).enumerate().min_by_key(|found| sort_key(found.1))
    };
    let on_line = |line: &[f64]| {
        leader(&|point| point.iter().zip(line).map(|(p, l)| p - l).fold(f64::MIN, max))
    };
    let alone = (0..frame.best.len()).filter_map(|k| leader(&|point| point[k]));
    lines.iter().filter_map(on_line).chain(alone).collect()
}

impl Patience {
    /// Starts the wait now, with the objectives of the feasible points so far.
    pub fn new(evaluations: u64, latest: Matrix, now: u64) -> Self {
        let held = Matrix::new(latest.columns());
        Self { evaluations, held, gained_at: now, latest, reviewed_at: 0, is_lost: false }
    }

    /// Takes in feasible objectives. This is done between generations only, so that the order of
    /// telling does not matter.
    pub fn watch<'a>(&mut self, arrivals: impl Iterator<Item = &'a [f64]>, now: u64) {
        arrivals.for_each(|objectives| self.latest.push(objectives));
        let interval = (self.evaluations / 8).min(1000);
        let due = self.gained_at.saturating_add(self.evaluations);
        if now >= due.min(self.reviewed_at.saturating_add(interval)) {
            self.review(now);
        }
    }

    pub fn is_sound(&self, objectives: usize) -> bool {
        let fits = |points: &&Matrix| points.has_shape(points.rows(), objectives);
        [&self.held, &self.latest].iter().all(|points| fits(points) && points.is_finite())
    }

    pub fn review(&mut self, now: u64) {
        self.reviewed_at = now;
        // With nothing feasible there is no front that could have converged.
        if self.latest.rows() == 0 || self.has_gained() {
            (self.held, self.gained_at) = (self.latest.clone(), now);
        }
        self.is_lost = now.saturating_sub(self.gained_at) >= self.evaluations;
    }

    /// Also cuts `latest` down to its leading points.
    fn has_gained(&mut self) -> bool {
        self.latest.append(&self.held);
        let front = self.latest.select(&distinct_front(&self.latest));
        let (frame, lines) = (frame_of(&front), lattice(front.columns(), LINES));
        let (mut rows, depths): (Vec<_>, Vec<_>) =
            leaders(&front, &frame, &lines).into_iter().unzip();
        rows.sort_unstable();
        rows.dedup();
        self.latest = front.select(&rows);

        let before = leaders(&self.held, &frame, &lines);
        let advances = Vec::from_iter(before.iter().zip(depths).map(|(old, new)| old.1 - new));
        let Some((on_lines, at_ends)) = advances.split_at_checked(lines.rows()) else {
            return true;
        };
        on_lines.iter().sum::<f64>() > WORTH_ON_AVERAGE * lines.rows() as f64
            || at_ends.iter().any(|&advance| advance > WORTH_AT_AN_END)
    }
}

/// The two stretches, in successes, over which the growth of a front is looked at.
pub(crate) struct Hindsight {
    pub quarter: u64,
    pub half: u64,
}

/// How many of the latest successes a run is judged by, and what share of its hypervolume those
/// added, unless it is too early to tell.
pub(crate) struct Verdict {
    pub latest: u64,
    pub gain: Option<f64>,
    pub has_settled: bool,
}

impl Hindsight {
    pub fn new(successes: u64, generation: u64, variables: usize) -> Self {
        let fewest = FEWEST_LATEST.max(ROUNDS * generation.max(variables as u64));
        Self { quarter: (successes / 4).max(fewest), half: successes / 2 }
    }

    /// `gain` gives the share that some latest successes added.
    pub fn verdict(&self, objectives: usize, gain: impl Fn(u64) -> f64) -> Verdict {
        let Self { quarter, half } = *self;
        let worth_having = if objectives <= 2 { WORTH_HAVING } else { WORTH_HAVING_ON_A_SURFACE };
        let is_lull = quarter < LONGEST_LULL && gain(quarter) < worth_having && gain(half) > LEAP;
        let latest = if is_lull { half } else { quarter };
        let gain = (quarter <= half).then(|| gain(latest));
        Verdict { latest, gain, has_settled: gain.is_some_and(|gain| gain < worth_having) }
    }
}

/// The hypervolume of each of some fronts of one run, as a share of the last one's.
pub(crate) fn growth(fronts: &[Matrix]) -> Vec<f64> {
    let frames = Vec::from_iter(fronts.iter().filter(|front| front.rows() > 0).map(Frame::of));
    let Some(mut frame) = frames.last().cloned() else { return vec![0.0; fronts.len()] };
    for (k, worst) in frame.worst.iter_mut().enumerate() {
        // The median keeps one wild early point from flattening the curve.
        let usual = crate::numeric::median(frames.iter().map(|frame| frame.worst[k]));
        *worst = max(*worst, usual.unwrap_or(*worst));
        *worst += f64::from(*worst == frame.best[k]);
    }
    let volume = |front: &Matrix| {
        crate::pareto::hypervolume::quick(
            &frame.scaled(front.clone(), 2.0),
            super::frame::REFERENCE,
        )
    };
    let volumes = Vec::from_iter(fronts.iter().map(volume));
    volumes.iter().map(|volume| volume / max(volumes[volumes.len() - 1], 1e-300)).collect()
}
