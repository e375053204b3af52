//! Turning the points that an algorithm favours into a result that nothing evaluated beats.

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::penalties;
use crate::numeric::{KdTree, Matrix, Scale, extent, normalize, order, sort_key};
use crate::pareto::{distinct_front, sieve, thin, thinning};
use crate::simd::{max, min, pow};

/// A stretch of front that is missed by this many even spacings takes a favourite's place.
const HOLE: f64 = 5.0;
/// On a curve, how much a point's distance from the others counts, beside being better than them.
/// On a surface it does not, for there the farthest points are the least converged.
const CURVE_COVER: f64 = 0.25;

/// The non-dominated rows, all different and in dictionary order. If there are more than `keep`,
/// the chosen ones are:
///
/// 1. each of the `favourites`, or the nearest row that dominates it;
/// 2. the best row in each objective, unless those would be most of a surface's result;
/// 3. the rows that add the most, while there is room or they fill a large hole.
///
/// With more than three objectives, the choice is from the whole front unless it `may_be_near` the
/// favourites, which is quicker and may choose other rows.
pub(crate) fn best_subset(
    points: &Matrix,
    keep: usize,
    may_be_near: bool,
    favourites: impl FnOnce() -> Matrix,
) -> Vec<usize> {
    let favourites = LazyCell::new(favourites);
    let mut front = Vec::new();
    let is_near = points.columns() == 3 || may_be_near && points.columns() > 3;
    if is_near && points.rows() > 2000 + 20 * keep {
        front = front_near(points, &favourites, keep);
    }
    if front.len() < 2 * keep {
        front = distinct_front(points);
    }
    if front.len() <= keep {
        return front;
    }
    completed(&points.select(&front), &favourites, keep).into_iter().map(|i| front[i]).collect()
}

/// The part of a large surface that lies around the favourites, the ends and an even sample. It is
/// all that a result needs, and far quicker to find than the whole.
fn front_near(points: &Matrix, favourites: &Matrix, keep: usize) -> Vec<usize> {
    let step = points.rows() / (3 * keep.saturating_sub(favourites.rows()) + keep / 2 + 200);
    let sample = points.select(&(0..points.rows()).step_by(step).collect::<Vec<_>>());
    let mut targets = favourites.clone();
    targets.append(&sample.select(&distinct_front(&sample)));
    // A poor target would let through all that dominates it.
    let mut targets = targets.select(&distinct_front(&targets));
    targets.append(favourites);
    let mut rows = Vec::new();
    if points.columns() == 3 {
        let best = [0, 1, 2].map(|k| extent(points, k).0);
        let is_end = |row: usize| (0..3).fold(false, |is, k| is | (points.at(row, k) == best[k]));
        rows = order::positions(points.rows(), is_end);
    } else {
        // With many objectives, most rows may tie with the best in some.
        targets.append(&points.select(&ends(points, &normalize(points.clone()))));
    }
    rows.extend(sieve::rows_reaching(points, &targets));
    rows.sort();
    rows.dedup();
    distinct_front(&points.select(&rows)).into_iter().map(|i| rows[i]).collect()
}

fn completed(front: &Matrix, favourites: &Matrix, keep: usize) -> Vec<usize> {
    let mut is_taken = vec![false; front.rows()];
    let mut rows = stand_ins(front, favourites, &mut is_taken);
    let points = scaled(front, &rows);
    let columns = front.columns();
    let ends = if columns == 2 || keep >= 2 * columns { ends(front, &points) } else { Vec::new() };
    rows.extend(ends.iter().filter(|&&row| !std::mem::replace(&mut is_taken[row], true)));
    if rows.is_empty() {
        is_taken[0] = true;
        rows.push(0);
    }
    fill(&points, &mut rows, &is_taken, keep);
    drop_crowded(&points, &mut rows, &ends, keep);
    rows.sort_unstable();
    rows
}

fn stand_ins(front: &Matrix, favourites: &Matrix, is_taken: &mut [bool]) -> Vec<usize> {
    let scale = |k| {
        let (low, high) = extent(favourites, k);
        Scale::new(low, high)
    };
    let scales: Vec<Scale> = (0..front.columns()).map(scale).collect();
    let all: Vec<&[f64]> = front.iter().collect();
    let (mut rows, mut beaten) = (Vec::new(), Vec::new());
    for favourite in favourites.iter() {
        let after = all.partition_point(|point| *point <= favourite);
        if after > 0 && all[after - 1] == favourite {
            is_taken[after - 1] = true;
            rows.push(after - 1);
        } else {
            beaten.push((favourite, after));
        }
    }
    for (favourite, after) in beaten {
        let (mut nearest, mut least) = (None, f64::INFINITY);
        // Only earlier rows can dominate, and their first objective falls ever farther away.
        for (row, point) in all[..after].iter().enumerate().rev() {
            let lead = |k: usize| scales[k].apply(favourite[k]) - scales[k].apply(point[k]);
            let is_as_good = point.iter().zip(favourite).fold(true, |all, (a, b)| all & (a <= b));
            if lead(0) >= least || (point.len() == 2 && !is_as_good) {
                break;
            }
            if is_as_good && !is_taken[row] {
                let distance = (0..point.len()).map(|k| lead(k) * lead(k)).sum::<f64>().sqrt();
                if distance < least {
                    (nearest, least) = (Some(row), distance);
                }
            }
        }
        if let Some(row) = nearest {
            is_taken[row] = true;
            rows.push(row);
        }
    }
    rows
}

/// The front with its ranges made 1. A surface's stragglers may lie beyond that.
fn scaled(front: &Matrix, chosen: &[usize]) -> Matrix {
    let mut points = penalties::brought_near(front.clone());
    for k in 0..points.columns() {
        let (low, mut high) = extent(&points, k);
        if points.columns() > 2 {
            let sample = points.iter().step_by(points.rows().div_ceil(200)).map(|point| point[k]);
            let mut sample: Vec<f64> = sample.collect();
            sample.sort_unstable_by(f64::total_cmp);
            let most = sample[sample.len() * 9 / 10];
            let usual = chosen.iter().map(|&row| points.at(row, k)).fold(most, max);
            high = if usual > low { usual } else { high };
        }
        let scale = Scale::new(low, high);
        (0..points.rows()).for_each(|i| points[i][k] = min(scale.apply(points.at(i, k)), 1e6));
    }
    points
}

/// The best row in each objective. Of several that tie, it is the best in the others.
fn ends(front: &Matrix, points: &Matrix) -> Vec<usize> {
    thinning::ends(front, &Vec::from_iter(points.iter().map(|point| point.iter().sum())))
}

/// What `point` offers that `chosen` does not: its largest lead in any objective.
fn gain(point: &[f64], chosen: &[f64]) -> f64 {
    let leads = chosen.iter().zip(point).map(|(chosen, point)| chosen - point);
    let (lead, apart) = leads.fold((0.0, 0.0), |(l, a), d| (max(d, l), max(d.abs(), a)));
    lead + if point.len() == 2 { CURVE_COVER * apart } else { 0.0 }
}

/// Greedy, and lazy: a row's gain only falls as others are chosen, so an old one is a bound.
fn fill(points: &Matrix, rows: &mut Vec<usize>, is_taken: &[bool], keep: usize) {
    let hole = HOLE * pow(keep as f64, -1.0 / (points.columns() - 1) as f64);
    if rows.len() >= keep && hole >= 1.0 {
        return;
    }
    let mut pool = thin(points, if rows.len() < keep { 4 * keep } else { keep });
    if rows.len() < keep && pool.len() < 2 * keep {
        pool = (0..points.rows()).collect();
    }
    let mut chosen = points.select(rows);
    let (tree, mut found) = (KdTree::new(&chosen), Vec::new());
    let bound = |row: usize| {
        tree.nearest(&points[row], 1, &mut found);
        (sort_key(gain(&points[row], &chosen[found[0].1])), Reverse(row))
    };
    let mut queue: BinaryHeap<_> = pool.into_iter().filter(|&i| !is_taken[i]).map(bound).collect();
    while let Some((bound, Reverse(row))) = queue.pop() {
        if rows.len() >= keep && bound <= sort_key(hole) {
            break;
        }
        let gains = chosen.iter().map(|other| gain(&points[row], other));
        let now = sort_key(gains.fold(f64::INFINITY, min));
        if now < bound {
            queue.push((now, Reverse(row)));
        } else {
            rows.push(row);
            chosen.push(&points[row]);
        }
    }
}

/// Drops the row that is nearest to another until `keep` are left, but never one of the `ends`.
fn drop_crowded(points: &Matrix, rows: &mut Vec<usize>, ends: &[usize], keep: usize) {
    if rows.len() <= keep {
        return;
    }
    let (mut tree, mut found) = (KdTree::new(&points.select(rows)), Vec::new());
    let mut gap = |tree: &KdTree, at: usize| {
        tree.nearest_to_row(at, 1, &mut found);
        Reverse((sort_key(found[0].0), at))
    };
    let places = (0..rows.len()).filter(|&at| !ends.contains(&rows[at]));
    let mut queue: BinaryHeap<_> = places.map(|at| gap(&tree, at)).collect();
    let mut count = rows.len();
    while count > keep
        && let Some(entry @ Reverse((_, at))) = queue.pop()
    {
        let now = gap(&tree, at);
        if now == entry {
            tree.remove(at);
            rows[at] = usize::MAX;
            count -= 1;
        } else {
            queue.push(now);
        }
    }
    rows.retain(|&row| row != usize::MAX);
}
