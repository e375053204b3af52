//! The scale of a front: from each objective's best value to its usual worst.

use super::outliers::{Body, sound_rows};
use crate::numeric::{Matrix, Scale, extent};
use crate::simd::min;

/// Hypervolume is measured up to here, where the usual worst values are 1.
pub(crate) const REFERENCE: f64 = 1.1;

#[derive(Debug, Clone, Default)]
pub(crate) struct Frame {
    /// The ideal point.
    pub best: Vec<f64>,
    /// The nadir point, which neither penalties nor outliers stretch.
    pub worst: Vec<f64>,
}

impl Frame {
    /// The front must have a point.
    pub fn of(front: &Matrix) -> Self {
        let best = (0..front.columns()).map(|k| extent(front, k).0).collect();
        Self { best, worst: Body::new(front, true).worst }
    }

    /// The same for a front that is known to have no penalty, however far its values lie apart.
    pub fn of_screened(front: &Matrix) -> Self {
        let body = front.select(&sound_rows(front));
        let best = (0..front.columns()).map(|k| extent(front, k).0).collect();
        Self { best, worst: (0..front.columns()).map(|k| extent(&body, k).1).collect() }
    }

    /// The points with the best values at 0 and the worst at 1. None is above `cap`.
    pub fn scaled(&self, mut points: Matrix, cap: f64) -> Matrix {
        let scales =
            self.best.iter().zip(&self.worst).map(|(&best, &worst)| Scale::new(best, worst));
        for (value, scale) in
            points.as_mut_slice().iter_mut().zip(Vec::from_iter(scales).iter().cycle())
        {
            *value = min(scale.apply(*value), cap);
        }
        points
    }
}
