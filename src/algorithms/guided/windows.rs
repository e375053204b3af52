//! The part of the objectives' space in which a gain counts.

use super::gain::Window;
use super::history::Evidence;
use super::scope::Scope;
use crate::matrix::Matrix;
use crate::pareto::distinct_front;
use crate::pareto::outliers::Body;
use crate::pareto::scaling::extent;
use crate::simd::{max, min};
use crate::surrogate::Process;
use crate::tune;

/// The front in the `varied` objectives, and a window for each of those. The reference point lies
/// `margin` times the front's range beyond its worst values.
pub(super) fn windows(
    (evidence, scope): (&Evidence, &Scope),
    (varied, models): (&[usize], &[Process]),
    is_noisy: bool,
    margin: f64,
) -> (Matrix, Vec<Window>) {
    let rows = if evidence.feasible.is_empty() || is_noisy { &evidence.feasible } else { &evidence.best };
    let mut front = Matrix::filled(rows.len(), varied.len(), 0.0);
    for (at, (&k, model)) in varied.iter().zip(models).enumerate() {
        let mut values: Vec<f64> = rows.iter().map(|&row| evidence.outputs[k][row]).collect();
        if is_noisy {
            // Lucky draws would make the front seem harder to improve than it is.
            values = model.values_at(&evidence.genes.select(rows));
        }
        values.into_iter().enumerate().for_each(|(row, value)| front[row][at] = value);
    }
    if varied.is_empty() {
        return (front, Vec::new());
    }
    let front = front.select(&distinct_front(&front));
    let body = (front.rows() > 0).then(|| Body::new(&front, tune("outl", 1.0) > 0.0));
    let window = |(at, (&k, model)): (usize, (&usize, &Process))| {
        let (lowest, highest) = (model.sample.lowest, model.sample.highest);
        let (ideal, nadir) = match &body {
            Some(body) => (extent(&front, at).0, body.worst[at]),
            None => (lowest, highest),
        };
        // A front of few points says little of how far it will reach.
        let usual = max(model.value(0.5) - lowest, 0.0);
        let few = tune("few", 1.0) / (1 + front.rows() * front.rows()) as f64;
        let unit = min(max(nadir - ideal, few * usual), f64::MAX).max(1e-300);
        let mut bottom = min(model.value(-tune("below", 0.2)), ideal - unit);
        if scope.is_local {
            let near = scope.parents.iter().map(|&row| evidence.outputs[k][row]).fold(f64::MAX, min);
            if near > ideal && !evidence.feasible.is_empty() {
                bottom = near - 0.02 * unit;
            }
        }
        let floor = evidence.floors[k].filter(|_| tune("floor", 1.0) > 0.0).unwrap_or(f64::MIN);
        let mut reference = min(nadir + margin * unit, f64::MAX);
        if margin > 0.9 {
            let mut values: Vec<f64> = evidence.outputs[k].iter().copied().filter(|&v| v > nadir).collect();
            values.sort_unstable_by(f64::total_cmp);
            if !values.is_empty() { reference = max(reference, values[((values.len() - 1) as f64 * tune("wideq", 1.0)) as usize]); }
        }
        let (mut edge, mut outer) = (reference, 0.0);
        if margin < 0.9 && tune("outer", 0.1) > 0.0 {
            outer = tune("outer", 0.1);
            reference = max(evidence.outputs[k].iter().copied().fold(f64::MIN, f64::max), nadir + unit);
        } else if margin > 0.9 && tune("wouter", 0.0) > 0.0 {
            (edge, outer) = (nadir + 0.1 * unit, tune("wouter", 0.0));
        }
        if margin > 0.9 { reference = max(reference, model.value(model.level(reference) + tune("beyond", 0.2))); if outer == 0.0 { edge = reference; } }
        Window { lowest: min(max(bottom, floor), edge), reference, unit, edge, outer }
    };
    let windows = varied.iter().zip(models).enumerate().map(window).collect();
    (front, windows)
}

/// The front that dominates the same part of the windows as the points do.
pub(super) fn clipped(points: &Matrix, windows: &[Window]) -> Matrix {
    let mut inside = Matrix::new(windows.len());
    for point in points.iter() {
        let pairs = || point.iter().zip(windows);
        if pairs().all(|(&value, window)| value < window.reference) {
            inside.push(&pairs().map(|(&value, window)| max(value, window.lowest)).collect::<Vec<_>>());
        }
    }
    inside.select(&distinct_front(&inside))
}
