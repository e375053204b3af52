//! Telling when a front has stopped gaining, with no reference point and in any units.

use serde::{Deserialize, Serialize};

use super::Run;
use super::flight::{Flight, Status};
use crate::numeric::Matrix;
use crate::numeric::order::sort_key;
use crate::numeric::scaling::{Scale, extent};
use crate::objectives::outliers::Body;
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

/// Time is counted in evaluations that succeeded, so that a broken simulator is no convergence.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Patience {
    pub evaluations: u64,
    /// The leading points as they were at the last gain. Small advances add up against them.
    held: Matrix,
    gained_at: u64,
    /// The leading points of the last review, and all that have come since.
    latest: Matrix,
    reviewed_at: u64,
    is_lost: bool,
}

/// The objectives on the scale of a front's extent, which its outliers do not stretch.
fn scales(front: &Matrix) -> Vec<Scale> {
    let scale = |(k, &worst): (usize, &f64)| {
        let best = extent(front, k).0;
        let least = max(LEAST_EXTENT * best.abs(), 1e-290);
        Scale::new(best, min(max(worst, best + least), f64::MAX))
    };
    Body::new(front, true).worst.iter().enumerate().map(scale).collect()
}

/// The leading row and its depth for each line, and then for each objective alone.
fn leaders(points: &Matrix, scales: &[Scale], lines: &Matrix) -> Vec<(usize, f64)> {
    let mut scaled = points.clone();
    for (value, scale) in scaled.as_mut_slice().iter_mut().zip(scales.iter().cycle()) {
        *value = min(scale.apply(*value), 1e100);
    }
    let leader = |depth: &dyn Fn(&[f64]) -> f64| {
        scaled.iter().map(depth).enumerate().min_by_key(|found| sort_key(found.1))
    };
    let on_line = |line: &[f64]| {
        leader(&|point| point.iter().zip(line).map(|(p, l)| p - l).fold(f64::MIN, max))
    };
    let alone = (0..scales.len()).filter_map(|k| leader(&|point| point[k]));
    lines.iter().filter_map(on_line).chain(alone).collect()
}

impl Patience {
    pub fn is_sound(&self, objectives: usize) -> bool {
        let fits = |points: &&Matrix| points.has_shape(points.rows(), objectives);
        [&self.held, &self.latest].iter().all(|points| fits(points) && points.is_finite())
    }

    fn review(&mut self, now: u64) {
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
        let (scales, lines) = (scales(&front), lattice(front.columns(), LINES));
        let (mut rows, depths): (Vec<_>, Vec<_>) =
            leaders(&front, &scales, &lines).into_iter().unzip();
        rows.sort_unstable();
        rows.dedup();
        self.latest = front.select(&rows);

        let before = leaders(&self.held, &scales, &lines);
        let advances = Vec::from_iter(before.iter().zip(depths).map(|(old, new)| old.1 - new));
        let Some((on_lines, at_ends)) = advances.split_at_checked(lines.rows()) else {
            return true;
        };
        on_lines.iter().sum::<f64>() > WORTH_ON_AVERAGE * lines.rows() as f64
            || at_ends.iter().any(|&advance| advance > WORTH_AT_AN_END)
    }
}

impl Run {
    fn successes(&self) -> u64 {
        self.told - self.failures
    }

    /// Starts the wait now, or changes its length and keeps the time that has passed.
    pub(super) fn set_patience(&mut self, evaluations: Option<u64>) {
        let (now, old) = (self.successes(), self.patience.take());
        let Some(evaluations) = evaluations else { return };
        let mut patience = old.unwrap_or_else(|| {
            let ledger = self.ledger.in_order();
            let latest = ledger.feasible(&self.goals, &self.constraints).objectives.into_owned();
            let held = Matrix::new(self.goals.len());
            Patience { evaluations, held, gained_at: now, latest, reviewed_at: 0, is_lost: false }
        });
        patience.evaluations = evaluations;
        patience.review(now);
        self.patience = Some(patience);
    }

    /// Takes in the results that have arrived. This is done between generations only, so that the
    /// order of telling does not matter.
    pub(super) fn watch_gains(&mut self) {
        let now = self.successes();
        let Some(patience) = &mut self.patience else { return };
        for flight in &self.flights {
            let points = &flight.points;
            for row in flight.rows(Status::Arrived).filter(|&row| points.violations[row] == 0.0) {
                patience.latest.push(&points.objectives[row]);
            }
        }
        let interval = (patience.evaluations / 8).min(1000);
        let due = patience.gained_at.saturating_add(patience.evaluations);
        if now >= due.min(patience.reviewed_at.saturating_add(interval)) {
            patience.review(now);
        }
    }

    /// The points that were out when patience was lost may yet bring a gain.
    pub(super) fn reconsider(&mut self) {
        if self.has_converged() && self.asked == self.told {
            self.watch_gains();
        }
    }

    pub(super) fn has_converged(&self) -> bool {
        self.patience.as_ref().is_some_and(|patience| patience.is_lost)
            && !self.flights.iter().any(Flight::has_unasked)
    }
}
