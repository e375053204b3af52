//! Crowding distance, and the two cuts that use it.

use super::curve::Curve;
use crate::numeric::{Matrix, Scale, Tournament, order};
use crate::simd::vectorized;

/// Each objective that is not flat, with the rows in its order and its scale.
fn axes(points: &Matrix) -> impl Iterator<Item = (usize, Vec<usize>, Scale)> {
    (0..points.columns()).filter_map(|column| {
        let order = order::by_column(points, column);
        let value = |row: &usize| points.at(*row, column);
        let scale = Scale::new(value(order.first()?), value(order.last()?));
        (!scale.is_flat()).then_some((column, order, scale))
    })
}

/// A point's place in the order of one objective.
#[derive(Clone, Copy)]
struct Link {
    value: f64,
    below: u32,
    above: u32,
}

/// Points as one linked list per objective that is not flat. Each list ends in two sentinels with
/// infinite values, which make its end points' distances infinite without a branch.
struct Lists {
    links: Vec<Link>,
    stride: usize,
}

impl Lists {
    fn new(points: &Matrix) -> Self {
        let count = points.rows();
        let (bottom, top) = (count, count + 1);
        let mut links = Vec::with_capacity((count + 2) * points.columns());
        for (column, order, scale) in axes(points) {
            let start = links.len();
            let values = (0..count).map(|i| scale.apply(points.at(i, column)));
            let values = values.chain([f64::NEG_INFINITY, f64::INFINITY]);
            links.extend(values.map(|value| Link { value, below: 0, above: 0 }));
            let mut below = start + bottom;
            for at in order.into_iter().chain([top]).map(|i| start + i) {
                links[at].below = below as u32;
                links[below].above = at as u32;
                below = at;
            }
        }
        Self { links, stride: count + 2 }
    }

    #[inline(always)]
    fn distance(&self, point: usize) -> f64 {
        let (mut sum, mut at) = (0.0, point);
        while let Some(link) = self.links.get(at) {
            sum += self.links[link.above as usize].value - self.links[link.below as usize].value;
            at += self.stride;
        }
        sum
    }

    /// Unlinks a point, and lists its neighbours, which may be sentinels.
    #[inline(always)]
    fn remove(&mut self, point: usize, neighbours: &mut Vec<usize>) {
        neighbours.clear();
        let mut start = 0;
        while let Some(&Link { below, above, .. }) = self.links.get(start + point) {
            self.links[below as usize].above = above;
            self.links[above as usize].below = below;
            let pair = [below as usize - start, above as usize - start];
            // On a front of two objectives, the second list is the first backwards.
            if !neighbours.ends_with(&[pair[1], pair[0]]) {
                neighbours.extend(pair);
            }
            start += self.stride;
        }
    }
}

/// Per objective, the gap between each point's two neighbours over that objective's range, summed.
///
/// End points are infinite, and a flat objective adds nothing. O(m·N log N).
pub fn crowding_distance(points: &Matrix) -> Vec<f64> {
    if let Some(distances) = Curve::of(points).and_then(Curve::crowding_distance) {
        return distances;
    }
    let mut distances = vec![0.0; points.rows()];
    for (column, order, scale) in axes(points) {
        let value = |at: usize| scale.apply(points.at(order[at], column));
        let (mut below, mut here) = (f64::NEG_INFINITY, value(0));
        for (at, &row) in order.iter().enumerate() {
            let above = if at + 1 < order.len() { value(at + 1) } else { f64::INFINITY };
            distances[row] += above - below;
            (below, here) = (here, above);
        }
    }
    distances
}

/// The `keep` rows with the largest crowding distances, in their order.
pub fn cut_one_shot(points: &Matrix, keep: usize) -> Vec<usize> {
    order::largest(&crowding_distance(points), keep)
}

/// The `keep` rows left by dropping the most crowded one at a time, in their order.
///
/// Of equally crowded rows the first goes. O(m·N log N).
pub fn cut_stepwise(points: &Matrix, keep: usize) -> Vec<usize> {
    if let Some(rows) = Curve::of(points).and_then(|curve| curve.cut_stepwise(keep)) {
        return rows;
    }
    let (count, mut lists) = (points.rows(), Lists::new(points));
    vectorized! {
        let mut tournament = Tournament::new((0..count).map(|i| lists.distance(i)));
        let mut neighbours = Vec::new();
        for _ in keep..count {
            let point = tournament.winner();
            lists.remove(point, &mut neighbours);
            tournament.set(point, None);
            neighbours.retain(|&neighbour| neighbour < count);
            for &neighbour in &neighbours {
                tournament.set(neighbour, Some(lists.distance(neighbour)));
            }
            neighbours.push(point);
            tournament.replay(&neighbours);
        }
        order::positions(count, |point| tournament.is_in(point))
    }
}
