//! The part of the objectives' space in which a gain counts.

use super::gain::Window;
use super::history::Evidence;
use super::scope::Scope;
use crate::gp::Process;
use crate::numeric::Matrix;
use crate::numeric::scaling::extent;
use crate::objectives::outliers::Body;
use crate::pareto::distinct_front;
use crate::simd::{max, min};

/// The edge of a window lies this share of the front's range beyond its worst value.
const MARGIN: f64 = 0.1;
/// How many levels a window reaches below the lowest value, and a wide one above the highest.
const BELOW: f64 = 0.1;
const BEYOND: f64 = 0.35;

/// The objectives that are not constant: their places among all, and their models.
pub(super) struct Varied<'a> {
    pub columns: &'a [usize],
    pub models: &'a [Process],
}

/// The feasible front. With noise it is the models' estimate, as lucky draws would make it seem
/// harder to improve than it is.
pub(super) fn front(evidence: &Evidence, varied: &Varied) -> Matrix {
    let is_best_enough = !evidence.is_noisy && !evidence.feasible.is_empty();
    let rows = if is_best_enough { &evidence.best } else { &evidence.feasible };
    let mut front = Matrix::filled(rows.len(), varied.columns.len(), 0.0);
    for (at, (&k, model)) in varied.columns.iter().zip(varied.models).enumerate() {
        let values = match evidence.is_noisy {
            true => model.values_at(&evidence.genes.select(rows)),
            false => rows.iter().map(|&row| evidence.outputs[k][row]).collect(),
        };
        values.into_iter().enumerate().for_each(|(row, value)| front[row][at] = value);
    }
    if front.columns() == 0 { front } else { front.select(&distinct_front(&front)) }
}

/// A window for each objective. A narrow one fills the front in, and a wide one extends it.
pub(super) fn windows(
    evidence: &Evidence,
    scope: &Scope,
    varied: &Varied,
    front: &Matrix,
) -> Vec<Window> {
    let body = (!front.as_slice().is_empty()).then(|| Body::new(front, true));
    let window = |(at, (&k, model)): (usize, (&usize, &Process))| {
        let (values, sample) = (&evidence.outputs[k], &model.sample);
        let (ideal, nadir) = match &body {
            Some(body) => (extent(front, at).0, body.worst[at]),
            None => (sample.lowest, sample.highest),
        };
        // A front of few points says little of how far it will reach.
        let least = (model.value(0.5) - sample.lowest) / (1 + front.rows() * front.rows()) as f64;
        let unit = max(nadir - ideal, least).clamp(1e-300, f64::MAX);

        let mut lowest = min(model.value(-BELOW), ideal - unit);
        if scope.is_local && body.is_some() {
            // Leaving out the far parts of a large front saves most of the boxes.
            let near = scope.parents.iter().map(|&row| values[row]).fold(f64::MAX, min);
            lowest = if near > ideal { near - 0.02 * unit } else { lowest };
        }
        let mut edge = min(nadir + MARGIN * unit, f64::MAX);
        let mut reference = min(values.iter().fold(nadir + unit, |top, &v| max(v, top)), f64::MAX);
        if scope.is_wide {
            reference = max(model.value(model.level(reference) + BEYOND), reference);
            edge = reference;
        }
        let lowest = min(max(lowest, evidence.floors[k].unwrap_or(f64::MIN)), edge);
        Window { lowest, edge, reference, unit }
    };
    varied.columns.iter().zip(varied.models).enumerate().map(window).collect()
}

/// The front that dominates the same part of the windows as the points do.
pub(super) fn clipped(points: &Matrix, windows: &[Window]) -> Matrix {
    let mut inside = Matrix::new(windows.len());
    for point in points.iter() {
        let pairs = || point.iter().zip(windows);
        if pairs().all(|(&value, window)| value < window.reference) {
            inside.push(
                &pairs().map(|(&value, window)| max(value, window.lowest)).collect::<Vec<_>>(),
            );
        }
    }
    inside.select(&distinct_front(&inside))
}
