//! Nearest-neighbour search.

use super::{Matrix, sort_key};
use crate::simd::{max, min};

const LEAF: usize = 8;

/// A squared distance and the row it leads to.
pub(crate) type Neighbour = (f64, usize);

#[inline(always)]
pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + (a - b) * (a - b))
}

/// Puts a neighbour that is nearer than the last in its place, and the last drops out.
#[inline(always)]
fn insert(found: &mut [Neighbour], neighbour: Neighbour) {
    let mut at = found.len() - 1;
    while at > 0 && found[at - 1].0 > neighbour.0 {
        found[at] = found[at - 1];
        at -= 1;
    }
    found[at] = neighbour;
}

/// A k-d tree from which points can be removed.
pub(crate) struct KdTree {
    /// The points in tree order. A removed point is moved to infinity.
    points: Matrix,
    rows: Vec<usize>,
    places: Vec<usize>,
    /// The column and value that split each node, at the place where its upper half starts.
    splits: Vec<(usize, f64)>,
}

impl KdTree {
    pub fn new(points: &Matrix) -> Self {
        let mut rows: Vec<usize> = (0..points.rows()).collect();
        let mut splits = vec![(0, 0.0); rows.len()];
        split(points, &mut rows, &mut splits);
        let mut places = vec![0; rows.len()];
        rows.iter().enumerate().for_each(|(place, &row)| places[row] = place);
        Self { points: points.select(&rows), rows, places, splits }
    }

    pub fn remove(&mut self, row: usize) {
        self.points[self.places[row]][0] = f64::INFINITY;
    }

    /// Finds the `count` points nearest to `query`, nearest first; fewer if there are fewer.
    pub fn nearest(&self, query: &[f64], count: usize, found: &mut Vec<Neighbour>) {
        self.find(Search { query, skip: usize::MAX, found }, count);
    }

    /// The same around one of the tree's own rows, which is left out.
    pub fn nearest_to_row(&self, row: usize, count: usize, found: &mut Vec<Neighbour>) {
        let skip = self.places[row];
        self.find(Search { query: &self.points[skip], skip, found }, count);
    }

    fn find(&self, mut search: Search, count: usize) {
        search.found.clear();
        search.found.resize(count, (f64::INFINITY, usize::MAX));
        self.visit(0, self.rows.len(), &mut search);
        search.found.retain(|neighbour| neighbour.1 != usize::MAX);
    }

    fn visit(&self, start: usize, end: usize, search: &mut Search) {
        let last = search.found.len() - 1;
        if end - start <= LEAF {
            for place in start..end {
                let distance = squared_distance(search.query, &self.points[place]);
                if distance < search.found[last].0 && place != search.skip {
                    insert(search.found, (distance, self.rows[place]));
                }
            }
            return;
        }
        let middle = start + (end - start) / 2;
        let (column, value) = self.splits[middle];
        let offset = search.query[column] - value;
        let halves = [(start, middle), (middle, end)];
        let (near, far) = (halves[usize::from(offset >= 0.0)], halves[usize::from(offset < 0.0)]);
        self.visit(near.0, near.1, search);
        if offset * offset < search.found[last].0 {
            self.visit(far.0, far.1, search);
        }
    }
}

struct Search<'a> {
    query: &'a [f64],
    skip: usize,
    found: &'a mut Vec<Neighbour>,
}

/// Halves `rows` along the column in which a sample of them is widest, and so on down.
fn split(points: &Matrix, rows: &mut [usize], splits: &mut [(usize, f64)]) {
    if rows.len() <= LEAF {
        return;
    }
    let width = |&column: &usize| {
        let sample = rows.iter().step_by(rows.len() / LEAF).map(|&i| points.at(i, column));
        let (low, high) = sample.fold((f64::MAX, f64::MIN), |(l, h), v| (min(v, l), max(v, h)));
        sort_key(high - low)
    };
    let column = (0..points.columns()).max_by_key(width).unwrap_or(0);
    let middle = rows.len() / 2;
    // A full sort, because the order within the halves must not depend on the compiler's version.
    let order = super::order::ascending(rows.len(), |at| points.at(rows[at], column));
    let sorted: Vec<usize> = order.into_iter().map(|at| rows[at]).collect();
    rows.copy_from_slice(&sorted);
    splits[middle] = (column, points.at(rows[middle], column));
    let ((lower, upper), (lower_splits, upper_splits)) =
        (rows.split_at_mut(middle), splits.split_at_mut(middle));
    split(points, lower, lower_splits);
    split(points, upper, upper_splits);
}
