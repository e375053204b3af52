//! The volume that a front dominates: exactly, and as an estimate for any number of objectives.

use super::distinct_front;
use crate::numeric::{Matrix, Rng, positions};
use crate::parallel::Interrupt;
use crate::simd::{max, min, vectorized};

const RAYS: usize = 2048;

pub(crate) fn exact(front: &Matrix, reference: &[f64]) -> f64 {
    exact_until(front, reference, &|| false)
}

/// Once it is interrupted, it soon returns a number that means nothing.
pub(crate) fn exact_until(front: &Matrix, reference: &[f64], is_interrupted: Interrupt) -> f64 {
    let is_inside = |row: usize| front[row].iter().zip(reference).all(|(value, end)| value < end);
    volume(&front.select(&positions(front.rows(), is_inside)), reference, is_interrupted)
}

/// In proportion to the volume of scaled points, and exact where that is quick.
pub(crate) fn quick(front: &Matrix, reference: f64) -> f64 {
    if front.columns() <= 3 {
        return exact(front, &vec![reference; front.columns()]);
    }
    let mut estimate = Estimate::new(front.columns());
    front.iter().for_each(|point| estimate.add(point, reference));
    estimate.volume()
}

/// Each point adds the part of its box that the points before it leave, as in While, Bradstreet and
/// Barone, "A fast way of calculating exact hypervolumes", 2012.
fn volume(points: &Matrix, reference: &[f64], is_interrupted: Interrupt) -> f64 {
    if points.rows() > 8 && is_interrupted() {
        return 0.0;
    }
    let front = points.select(&distinct_front(points));
    let (end, rest) = (reference[0], &reference[1..]);
    let mut total = 0.0;
    for (row, point) in front.iter().enumerate() {
        let section = if rest.len() == 1 && row > 0 {
            front.at(row - 1, 1) - point[1]
        } else {
            let mut shared = Matrix::filled(row, rest.len(), 0.0);
            for (earlier, k) in (0..row).flat_map(|i| (0..rest.len()).map(move |k| (i, k))) {
                shared[earlier][k] = front.at(earlier, k + 1).max(point[k + 1]);
            }
            let whole: f64 = rest.iter().zip(&point[1..]).map(|(top, value)| top - value).product();
            if row == 0 { whole } else { whole - volume(&shared, rest, is_interrupted) }
        };
        total += (end - point[0]) * section;
    }
    total
}

/// How far a front reaches from the reference point along fixed rays. The mean of the reach, to
/// the power of the dimension, is proportional to its hypervolume. Points are scaled to [0, 1].
pub(crate) struct Estimate {
    /// A row for each objective, with the reciprocal of each ray's part in it.
    steepness: Matrix,
    lengths: Vec<f64>,
    own: Vec<f64>,
}

impl Estimate {
    pub fn new(objectives: usize) -> Self {
        let (mut rng, mut steepness) = (Rng::new(0), Matrix::filled(objectives, RAYS, 0.0));
        for ray in 0..RAYS {
            let parts = Vec::from_iter((0..objectives).map(|_| rng.normal().abs() + 1e-9));
            let length = parts.iter().map(|part| part * part).sum::<f64>().sqrt();
            parts.iter().enumerate().for_each(|(k, part)| steepness[k][ray] = length / part);
        }
        Self { steepness, lengths: vec![0.0; RAYS], own: vec![0.0; RAYS] }
    }

    pub fn add(&mut self, point: &[f64], reference: f64) {
        vectorized! {
            self.own.fill(f64::MAX);
            for (&value, steepness) in point.iter().zip(self.steepness.iter()) {
                let room = reference - max(value, -1.0);
                for (own, &steepness) in self.own.iter_mut().zip(steepness) {
                    *own = min(room * steepness, *own);
                }
            }
            for (length, &own) in self.lengths.iter_mut().zip(&self.own) {
                *length = max(own, *length);
            }
        }
    }

    pub fn volume(&self) -> f64 {
        let power = |&length: &f64| (0..self.steepness.rows()).fold(1.0, |power, _| power * length);
        self.lengths.iter().map(power).sum()
    }
}
