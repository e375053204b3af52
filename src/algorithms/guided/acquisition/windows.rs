//! The part of the objectives' space in which a gain counts.

use super::improvement::Window;
use super::output_model::OutputModel;
use crate::algorithms::guided::observations::Observations;
use crate::algorithms::guided::trust_region::TrustRegion;
use crate::algorithms::guided::tuning::*;
use crate::numeric::Matrix;
use crate::objectives::Frame;
use crate::pareto::distinct_front;
use crate::simd::{max, min};

/// The objectives that are not constant: their places among all, and their models.
pub(super) struct Varied<'a> {
    pub columns: &'a [usize],
    pub models: &'a [OutputModel],
}

/// For each row of genes, the value that each model expects.
pub(super) fn estimates(models: &[OutputModel], genes: &Matrix) -> Matrix {
    let mut estimates = Matrix::filled(genes.rows(), models.len(), 0.0);
    for (at, model) in models.iter().enumerate() {
        let values = model.values_at(genes).into_iter().enumerate();
        values.for_each(|(row, value)| estimates[row][at] = value);
    }
    estimates
}

/// The feasible front. With noise it is the models' estimate, as lucky draws would make it seem
/// harder to improve than it is.
pub(super) fn front(observed: &Observations, varied: &Varied) -> Matrix {
    let mut front = Matrix::new(varied.columns.len());
    if front.columns() == 0 || observed.feasible.is_empty() {
        return front;
    } else if observed.is_noisy {
        front = estimates(varied.models, &observed.genes.select(&observed.feasible));
    } else {
        for &row in &observed.best {
            front.push(&Vec::from_iter(varied.columns.iter().map(|&k| observed.outputs[k][row])));
        }
    }
    front.select(&distinct_front(&front))
}

/// A window for each objective. A narrow one fills the front in, and a wide one extends it.
pub(super) fn windows(
    observed: &Observations,
    trust: &TrustRegion,
    is_wide: bool,
    varied: &Varied,
    front: &Matrix,
) -> Vec<Window> {
    let frame = (!front.as_slice().is_empty()).then(|| Frame::of_screened(front));
    let window = |(at, (&k, model)): (usize, (&usize, &OutputModel))| {
        let (values, data) = (&observed.outputs[k], model.data());
        let (ideal, nadir) = match &frame {
            Some(frame) => (frame.best[at], frame.worst[at]),
            None => (data.lowest, data.highest),
        };
        // A front of few points says little of how far it will reach.
        let least = (model.value(0.5) - data.lowest) / (1 + front.rows() * front.rows()) as f64;
        let unit = max(nadir - ideal, least).clamp(1e-300, f64::MAX);

        let mut lowest = min(model.value(-BELOW), ideal - unit);
        if trust.is_local && frame.is_some() {
            // Leaving out the far parts of a large front saves most of the boxes.
            let near = trust.parents.iter().map(|&row| values[row]).fold(f64::MAX, min);
            lowest = if near > ideal { near - LOCAL_DEPTH * unit } else { lowest };
        }
        let mut edge = min(nadir + MARGIN * unit, f64::MAX);
        let mut reference = min(values.iter().fold(nadir + unit, |top, &v| max(v, top)), f64::MAX);
        if is_wide {
            reference = max(model.value(model.level(reference) + BEYOND), reference);
            edge = reference;
        }
        let lowest = min(max(lowest, observed.floors[k].unwrap_or(f64::MIN)), edge);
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
