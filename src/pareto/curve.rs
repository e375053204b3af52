//! Quick forms of the kernels for a curve: a front of two objectives, in dictionary order.
//!
//! Each gives exactly what its general form gives.

use std::hint::select_unpredictable;

use crate::numeric::{Matrix, Scale, order};
use crate::simd::{min, vectorized};

/// Points whose first objective rises and whose second falls.
#[derive(Clone, Copy)]
pub(super) struct Curve<'a>(&'a [[f64; 2]]);

/// The crowding distances of all but the ends of a scaled curve.
#[inline(always)]
fn inner_distances(points: &[[f64; 2]], distances: &mut [f64]) {
    for ((distance, before), after) in distances.iter_mut().zip(points).zip(&points[2..]) {
        *distance = (after[0] - before[0]) + (before[1] - after[1]);
    }
}

impl<'a> Curve<'a> {
    /// The points, if they are a curve of at least three.
    pub fn of(points: &'a Matrix) -> Option<Self> {
        let pairs = points.pairs().filter(|pairs| pairs.len() >= 3)?;
        let steps = pairs.iter().zip(&pairs[1..]);
        steps.fold(true, |all, (a, b)| all & (a[0] < b[0]) & (a[1] > b[1])).then_some(Self(pairs))
    }

    /// It is `None` if a range is too small to scale.
    #[inline(always)]
    fn scaled(self) -> Option<Vec<[f64; 2]>> {
        let (first, last) = (self.0.first()?, self.0.last()?);
        let (across, down) = (Scale::new(first[0], last[0]), Scale::new(last[1], first[1]));
        let mut points = self.0.to_vec();
        for point in &mut points {
            *point = [across.apply(point[0]), down.apply(point[1])];
        }
        (!across.is_flat() && !down.is_flat()).then_some(points)
    }

    pub fn crowding_distance(self) -> Option<Vec<f64>> {
        let mut distances = vec![f64::INFINITY; self.0.len()];
        vectorized!(self.scaled().map(|points| inner_distances(&points, &mut distances[1..])))?;
        Some(distances)
    }

    /// [`cut_stepwise`](super::cut_stepwise), unless the spacing is so smooth that this is slow.
    ///
    /// Distances only grow as points go. So one that is more crowded than both its neighbours goes
    /// before them, at the distance that it has now, and all such can go in one round. Points go in
    /// the order of their last distances, so those with the largest are the ones that stay.
    pub fn cut_stepwise(self, keep: usize) -> Option<Vec<usize>> {
        let count = self.0.len();
        (2..count).contains(&keep).then_some(())?;
        // Backwards, since of equally crowded rows the last stays.
        let mut places = Vec::from_iter((0..count).rev());
        let mut last_distances = vec![f64::INFINITY; count];
        let (mut distances, mut going) = (last_distances.clone(), last_distances.clone());
        let (mut left, mut work) = (count, 0);
        vectorized! {
            let mut points = self.scaled()?;
            loop {
                let (points, places) = (&mut points[..left], &mut places[..left]);
                let (distances, going) = (&mut distances[..left], &mut going[..left]);
                inner_distances(points, &mut distances[1..]);
                distances[left - 1] = f64::INFINITY;
                if left <= keep {
                    // Distances are not negative, so they sort as their bits do.
                    let least = distances.iter().map(|distance| distance.to_bits() as i64).min()?;
                    let gone = last_distances.iter().filter(|last| (last.to_bits() as i64) < least);
                    if gone.count() >= count - keep {
                        break;
                    }
                }
                work += left;
                (work <= 12 * count).then_some(())?;
                let neighbours = distances.iter().zip(&distances[2..]);
                for ((going, &own), (&before, &after)) in going[1..].iter_mut().zip(&distances[1..]).zip(neighbours) {
                    *going = if (own < before) & (own <= after) { own } else { f64::INFINITY };
                }
                going[left - 1] = f64::INFINITY;
                let mut kept = 0;
                for at in 0..left {
                    last_distances[places[at]] = going[at];
                    let to = min(kept, at);
                    (points[to], places[to]) = (points[at], places[at]);
                    kept += usize::from(going[at].to_bits() == f64::INFINITY.to_bits());
                }
                left = kept;
            }
            let mut rows = order::largest(&last_distances, keep);
            rows.reverse();
            rows.iter_mut().for_each(|row| *row = count - 1 - *row);
            Some(rows)
        }
    }
}

/// The non-dominated rows in dictionary order, the first of each set of equal rows only.
pub(crate) struct Front {
    pub rows: Vec<usize>,
    /// Whether any row may have been left out for being equal to another.
    pub has_repeats: bool,
}

/// Children often tie with a parent in one objective, and this settles ties without sorting them.
/// It gives up if two rows are too close for a rough sort to order, or the front has not `enough`.
pub(crate) fn front(points: &[[f64; 2]], enough: usize) -> Option<Front> {
    let mask = points.len().next_power_of_two() as u64 - 1;
    let word = |row: usize| order::sort_key(points[row][0]) & !mask | row as u64;
    let mut words = Vec::from_iter((0..points.len()).map(word));
    order::sort_by_spreading(&mut words);
    let (mut front, mut kept) = (vec![usize::MAX; words.len()], 0);
    // A choice between integers needs no branch, unlike one between floats.
    let (mut last_x, mut lowest, mut is_ordered) = (0, f64::INFINITY, true);
    let mut has_repeats = false;
    for row in words.into_iter().map(|word| (word & mask) as usize) {
        let (x, y) = (order::sort_key(points[row][0]), points[row][1]);
        let lowers = y < lowest;
        is_ordered &= x >= last_x;
        has_repeats |= (x == last_x) & (y == lowest);
        kept -= usize::from(lowers & (x == last_x));
        front[kept] = row;
        kept += usize::from(lowers);
        (last_x, lowest) = (select_unpredictable(lowers, x, last_x), min(y, lowest));
    }
    front.truncate(kept);
    (is_ordered && kept >= enough).then_some(Front { rows: front, has_repeats })
}
