//! Values that lie far beyond all the others, as a penalty does.
//!
//! Such a value would squeeze the true front into a dot on any scale that is taken from the range.

use crate::numeric::{Matrix, Scale, extent, extents, positions};
use crate::simd::{max, min};

/// A gap is one of these stretches of the range with no value in it. The third number is how many
/// different values must lie just below, to show that they are a front and not a cluster of ties.
const GAPS: [(f64, f64, usize); 2] = [(0.001, 0.05, 2), (0.2, 0.8, 4)];
/// How many sizes of penalty one objective may have.
const LEVELS: usize = 4;
/// The fewest points that must be free of any penalty.
const FEWEST_ORDINARY: usize = 3;
/// The least share of some other objective's range that those points must span.
const NARROWEST: f64 = 0.1;

/// Whether a column with this extent has a gap. It is quick to say no.
pub(crate) fn has_gap(points: &Matrix, column: usize, (low, high): (f64, f64)) -> bool {
    let (scale, mut is_empty) = (Scale::new(low, high), [true; GAPS.len()]);
    // Neighbouring rows are often alike, so a sample from all over comes first.
    let rows = (0..points.rows()).step_by(points.rows() / 32 + 1).chain(0..points.rows());
    for share in rows.map(|row| scale.apply(points.at(row, column))) {
        for (is_empty, (from, to, _)) in is_empty.iter_mut().zip(GAPS) {
            *is_empty &= (share <= from) | (share >= to);
        }
        if is_empty == [false; GAPS.len()] {
            return false;
        }
    }
    !scale.is_flat()
}

/// The highest value below the gaps of one objective, if it has any.
fn ceiling(points: &Matrix, column: usize, (low, high): (f64, f64)) -> Option<f64> {
    if !has_gap(points, column, (low, high)) {
        return None;
    }
    let mut values: Vec<f64> = points.iter().map(|point| point[column]).collect();
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
    let below = |values: &[f64], share: f64| {
        let scale = Scale::new(low, values[values.len() - 1]);
        values.partition_point(|&value| scale.apply(value) <= share)
    };
    let mut found = None;
    for _ in 0..LEVELS {
        let is_gap = |&&(from, to, _): &&_| below(&values, from) == below(&values, to);
        let gaps = GAPS.iter().filter(is_gap);
        let cuts: Vec<_> = gaps.map(|&(from, _, fewest)| (below(&values, from), fewest)).collect();
        let Some(&(count, _)) = cuts.last().filter(|cut| cut.0 < values.len()) else { break };
        values.truncate(count);
        let spread = count - below(&values, 0.1);
        if cuts.iter().any(|&(cut, fewest)| cut == count && spread >= fewest) {
            found = Some(values[count - 1]);
        }
    }
    found
}

/// For each objective, the value above which all are penalties, or infinity if none is. `None`
/// means that there is no penalty at all.
pub(crate) fn ceilings(points: &Matrix) -> Option<Vec<f64>> {
    let extents = extents(points).into_iter().enumerate();
    let ceilings =
        Vec::from_iter(extents.map(|(k, all)| ceiling(points, k, all).unwrap_or(f64::INFINITY)));
    if ceilings.iter().all(|ceiling| ceiling.is_infinite()) {
        return None;
    }
    // Where each point is far out in some objective, they are corners or pieces of one front.
    let is_ordinary = |row: usize| points[row].iter().zip(&ceilings).all(|(v, top)| v <= top);
    let ordinary = points.select(&positions(points.rows(), is_ordinary));
    // A search that has shrunk to a dot is narrow in every objective, and needs its far points.
    let is_wide = |k: usize| {
        let ((low, high), (from, to)) = (extent(points, k), extent(&ordinary, k));
        let scale = Scale::new(low, high);
        scale.apply(to) - scale.apply(from) >= NARROWEST
    };
    let mut others = (0..points.columns()).filter(|&k| ceilings[k].is_infinite()).peekable();
    let is_front =
        ordinary.rows() >= FEWEST_ORDINARY && (others.peek().is_none() || others.any(is_wide));
    is_front.then_some(ceilings)
}

/// The points with their penalties brought near, to just over half a range above the rest.
pub(crate) fn brought_near(points: Matrix) -> Matrix {
    let ceilings = ceilings(&points).unwrap_or_default();
    brought_near_to(points, &ceilings)
}

pub(crate) fn brought_near_to(mut points: Matrix, ceilings: &[f64]) -> Matrix {
    for (k, &top) in ceilings.iter().enumerate() {
        let (low, high) = extent(&points, k);
        let penalties = points.iter().map(|point| point[k]).filter(|&value| value > top);
        let scale = Scale::new(penalties.fold(high, min), high);
        for row in 0..points.rows() {
            let value = points.at(row, k);
            if value > top {
                let near = top + (top - low) * (0.5 + 0.25 * scale.apply(value));
                points[row][k] = min(max(near, top), value);
            }
        }
    }
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line_with(others: &[[f64; 2]]) -> Matrix {
        let line = (4..=20).map(|i| [f64::from(i) / 20.0, 1.0 - f64::from(i) / 20.0]);
        Matrix::from_rows(&line.chain(others.iter().copied()).collect::<Vec<_>>()).unwrap()
    }

    #[test]
    fn penalties_of_any_size_and_kind_are_found() {
        for size in [10.0, 1e6, 1e300, f64::MAX / 4.0] {
            let graded = [[0.0, 3.0 * size], [0.05, 2.9 * size], [0.1, 2.5 * size]];
            for others in [&[[0.0, size]][..], &graded, &[[0.0, f64::MAX], [0.1, size]]] {
                assert_eq!(ceilings(&line_with(others)), Some(vec![f64::INFINITY, 0.8]));
                assert!(extent(&brought_near(line_with(others)), 1).1 < 1.41);
            }
        }
    }

    #[test]
    fn steep_fronts_corners_and_pieces_have_none() {
        let steep: Vec<_> = (0..30).map(|i| vec![f64::from(i), 0.5f64.powi(i)]).collect();
        let corner = |i: u32| (0..9).map(move |k| f64::from(k == i) + f64::from(i * k % 7) * 1e-6);
        let corners = (0..9).map(|i| corner(i).collect()).collect();
        let piece = |i: i32| f64::from(i / 10) + f64::from(i % 10) * 1e-3;
        let pieces = (0..20).map(|i| vec![piece(i), 2.0 - piece(i)]).collect();
        for rows in [steep, corners, pieces] {
            assert_eq!(ceilings(&Matrix::from_rows(&rows).unwrap()), None);
        }
    }
}
