//! Choosing the points that a model is fitted to, when there are too many for all.

use super::Axis;
use crate::numeric::{Matrix, order};
use crate::simd::min;

/// The squared distance between two points' genes. Unequal options are half a range apart.
pub(crate) fn distance(axes: &[Axis], a: &[f64], b: &[f64]) -> f64 {
    let term = |((axis, a), b): ((&Axis, &f64), &f64)| match axis {
        Axis::Ordered(_) => (a - b) * (a - b),
        Axis::Unordered(_) => 0.25 * f64::from(a != b),
    };
    axes.iter().zip(a).zip(b).map(term).sum()
}

/// Some rows in order of their distance from a point, the nearest first.
pub(crate) fn by_distance(
    axes: &[Axis],
    genes: &Matrix,
    rows: &[usize],
    point: &[f64],
) -> Vec<usize> {
    let distances = Vec::from_iter(rows.iter().map(|&row| distance(axes, point, &genes[row])));
    order::ascending(rows.len(), |at| distances[at]).into_iter().map(|at| rows[at]).collect()
}

/// Up to `most` of some rows, from the last on, so that the first of any number are spread evenly.
pub(crate) fn farthest_first(
    axes: &[Axis],
    genes: &Matrix,
    mut rest: Vec<usize>,
    most: usize,
) -> Vec<usize> {
    let mut order = Vec::new();
    // Asked for every row, `spread` would leave them in their order.
    spread(axes, genes, most.min(rest.len().saturating_sub(1)), &mut rest, &mut order);
    order.extend(rest.first().filter(|_| order.len() < most));
    order
}

/// Moves `count` rows from `rest` to `chosen`, each the farthest from those moved before it.
pub(crate) fn spread(
    axes: &[Axis],
    genes: &Matrix,
    count: usize,
    rest: &mut Vec<usize>,
    chosen: &mut Vec<usize>,
) {
    if count >= rest.len() {
        return chosen.append(rest);
    }
    let (mut gaps, mut at) = (vec![f64::INFINITY; rest.len()], rest.len() - 1);
    for _ in 0..count {
        let newest = rest.swap_remove(at);
        gaps.swap_remove(at);
        chosen.push(newest);
        for (gap, &row) in gaps.iter_mut().zip(&*rest) {
            *gap = min(distance(axes, &genes[row], &genes[newest]), *gap);
        }
        let mut widest = gaps[0];
        at = 0;
        for (i, &gap) in gaps.iter().enumerate() {
            if gap > widest {
                (widest, at) = (gap, i);
            }
        }
    }
}
