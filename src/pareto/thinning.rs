//! Thinning a dense front on a grid. Objectives are scaled to [0, 1].

use crate::numeric::{Matrix, extents, positions, sort_key};
use crate::simd::{max, min, pow, vectorized, whole_part};

/// At most `most` rows, in their order: the best of each objective, and the row with the least sum
/// in each cell of a grid that is laid across the front. O(m·N) a pass, and a few passes.
pub(crate) fn thin(points: &Matrix, most: usize) -> Vec<usize> {
    let (count, columns) = (points.rows(), points.columns());
    if count <= most {
        return (0..count).collect();
    }
    let sums: Vec<f64> = match points.pairs() {
        Some(pairs) => pairs.iter().map(|[a, b]| a + b).collect(),
        None => points.iter().map(|point| point.iter().sum()).collect(),
    };
    let mut ends = ends(points, &sums);
    ends.truncate(most - 1);
    let mut grid = Grid::new(points, &sums);
    let dimensions = (columns - 1).max(1) as f64;
    let mut cells = 1.5 * pow(most as f64, 1.0 / dimensions);
    // A front that is a curve, or in pieces, fills few cells, and needs a finer grid.
    let mut refinements = 0..3;
    loop {
        let mut least = vec![f64::INFINITY; grid.lay(cells)];
        for (&home, &sum) in grid.homes.iter().zip(&sums) {
            least[home as usize] = min(sum, least[home as usize]);
        }
        let home = |i: usize| grid.homes[i] as usize;
        let is_least = |i: usize| sums[i] == least[home(i)];
        let wins = |i: usize| {
            let mut earlier =
                grid.homes[..i].iter().enumerate().filter(|(_, home)| **home == grid.homes[i]);
            is_least(i) && !earlier.any(|(j, _)| is_least(j))
        };
        let is_extra = |at: usize| !ends[..at].contains(&ends[at]) && !wins(ends[at]);
        let size = least.iter().filter(|&&sum| sum < f64::INFINITY).count();
        let size = size + (0..ends.len()).filter(|&at| is_extra(at)).count();
        let shortage = 0.85 * most as f64 / size as f64;
        if size > most {
            refinements = 0..0;
            cells *= pow(shortage, 1.0 / dimensions).min(0.9);
        } else if shortage > 1.7 && refinements.next().is_some() {
            cells *= pow(shortage, (1.7 / dimensions).min(1.0));
        } else {
            let (mut is_end, mut is_open) = (vec![false; count], vec![true; least.len()]);
            ends.iter().for_each(|&i| is_end[i] = true);
            return positions(count, |i| {
                let wins = is_open[home(i)] & is_least(i);
                is_open[home(i)] &= !wins;
                wins | is_end[i]
            });
        }
    }
}

/// The best row in each objective. Of several that tie, it is the first with the least sum.
pub(crate) fn ends(points: &Matrix, sums: &[f64]) -> Vec<usize> {
    let end = |(k, (least, _)): (usize, (f64, f64))| {
        let (mut best, mut lowest) = (None, u64::MAX);
        let rows = points.as_slice().chunks_exact(points.columns()).zip(sums).enumerate();
        for (row, (point, &sum)) in rows {
            // Many rows may tie, so the one branch is on what seldom happens.
            let key = sort_key(sum) | u64::from(point[k] != least).wrapping_neg();
            if key < lowest {
                (best, lowest) = (Some(row), key);
            }
        }
        best
    };
    extents(points).into_iter().enumerate().filter_map(end).collect()
}

struct Grid {
    /// Each point moved along the diagonal to the plane of the grid: a row for each of its axes.
    places: Matrix,
    highest: f64,
    /// A number for each point's cell.
    homes: Vec<u32>,
}

impl Grid {
    fn new(points: &Matrix, sums: &[f64]) -> Self {
        let (count, columns) = (points.rows(), points.columns());
        let offsets = Vec::from_iter(sums.iter().map(|sum| 1.0 - sum / columns as f64));
        let mut places = Matrix::new(count);
        for (k, places) in (1..).zip(places.grow(columns - 1)) {
            for ((place, point), offset) in
                places.iter_mut().zip(points.as_slice().chunks_exact(columns)).zip(&offsets)
            {
                *place = point[k] + offset;
            }
        }
        // Numbers that are not negative sort as their bits do, and below those that are.
        let highest = vectorized!(places.as_slice().iter().map(|place| place.to_bits()).max());
        let highest = highest.map_or(0.0, f64::from_bits);
        let highest = if highest.is_sign_negative() { f64::INFINITY } else { highest };
        Self { places, highest, homes: vec![0; count] }
    }

    /// Finds each point's cell, with this many to a unit. It returns a bound on their numbers.
    fn lay(&mut self, cells: f64) -> usize {
        let (count, side) = (self.homes.len(), (max(self.highest * cells, 0.0) + 1.0).floor());
        let size = (0..self.places.rows()).fold(1.0, |size, _| size * side);
        if size > 8.0 * count as f64 {
            return self.lay_sparsely(cells);
        }
        self.homes.fill(0);
        vectorized! {
            for places in self.places.iter() {
                for (home, place) in self.homes.iter_mut().zip(places) {
                    *home = *home * side as u32 + whole_part(place * cells);
                }
            }
        }
        size as usize
    }

    /// A cell's number is its slot in a hash table.
    fn lay_sparsely(&mut self, cells: f64) -> usize {
        let mut keys = vec![1u64; self.homes.len()];
        for places in self.places.iter() {
            for (key, place) in keys.iter_mut().zip(places) {
                let index = (place * cells) as i64 as u64;
                *key = (key.rotate_left(23) ^ index).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            }
        }
        let mut slots = vec![None; (2 * keys.len()).next_power_of_two()];
        for (home, key) in self.homes.iter_mut().zip(keys) {
            let mut at = (key >> 32) as usize & (slots.len() - 1);
            while slots[at].is_some_and(|held| held != key) {
                at = (at + 1) & (slots.len() - 1);
            }
            (slots[at], *home) = (Some(key), at as u32);
        }
        slots.len()
    }
}
