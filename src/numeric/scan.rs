//! Nearest neighbours by looking at every point, eight at a time.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::Matrix;
use super::kdtree::{Neighbour, insert};
use crate::simd::lanes::{Lanes, WIDTH, side_by_side};
use crate::simd::vectorized;

/// It finds the distances that a [`KdTree`](super::kdtree::KdTree) does.
pub(crate) struct Scan {
    /// The points side by side. A removed one is moved to infinity.
    lanes: Vec<Lanes>,
    columns: usize,
}

impl Scan {
    /// A tree spares little work among few points. Among more it wins even with many objectives,
    /// since their front may have far fewer dimensions.
    pub fn suits(points: &Matrix) -> bool {
        points.rows() <= 64 << points.columns().min(3)
    }

    pub fn new(points: &Matrix) -> Self {
        let mut scan = Self { lanes: side_by_side(points), columns: points.columns() };
        (points.rows()..points.rows().next_multiple_of(WIDTH)).for_each(|row| scan.remove(row));
        scan
    }

    pub fn remove(&mut self, row: usize) {
        self.lanes[row / WIDTH * self.columns].0[row % WIDTH] = f64::INFINITY;
    }

    /// Finds the `count` other points nearest to a row, nearest first; fewer if there are fewer.
    pub fn nearest_to_row(&self, row: usize, count: usize, found: &mut Vec<Neighbour>) {
        let own = &self.lanes[row / WIDTH * self.columns..][..self.columns];
        found.clear();
        found.resize(count, (f64::INFINITY, usize::MAX));
        vectorized! { simd =>
            let groups = self.lanes.chunks_exact(self.columns).enumerate();
            // Rows of a front that are near in order are often near in space, and set a low bar.
            for (group, eight) in groups.clone().skip(row / WIDTH).chain(groups.take(row / WIDTH).rev()) {
                let mut distances = f64x8::splat(simd, 0.0);
                for (others, own) in eight.iter().zip(own) {
                    let apart = f64x8::load_array(simd, others.0) - own.0[row % WIDTH];
                    distances += apart * apart;
                }
                let mut nearer = distances.simd_lt(found[count - 1].0).to_bitmask();
                while nearer != 0 {
                    let lane = nearer.trailing_zeros() as usize % WIDTH;
                    nearer &= nearer - 1;
                    if distances[lane] < found[count - 1].0 && WIDTH * group + lane != row {
                        insert(found, (distances[lane], WIDTH * group + lane));
                    }
                }
            }
        }
        found.retain(|neighbour| neighbour.1 != usize::MAX);
    }
}

#[cfg(test)]
mod tests {
    use super::super::kdtree::KdTree;
    use super::*;
    use crate::numeric::Rng;

    #[test]
    fn it_finds_the_distances_that_a_tree_finds() {
        let (mut rng, mut ours, mut theirs) = (Rng::new(1), Vec::new(), Vec::new());
        for _ in 0..100 {
            let (rows, columns, levels) = (1 + rng.below(60), 1 + rng.below(9), 2 + rng.below(50));
            let values = (0..rows * columns).map(|_| 0.1 * rng.below(levels) as f64).collect();
            let points = Matrix::from_vec(rows, columns, values).unwrap();
            let (mut scan, mut tree) = (Scan::new(&points), KdTree::new(&points));
            for row in 0..rows {
                let count = 1 + rng.below(12);
                scan.nearest_to_row(row, count, &mut ours);
                tree.nearest_to_row(row, count, &mut theirs);
                assert!(ours.iter().map(|found| found.0).eq(theirs.iter().map(|found| found.0)));
                if rng.chance(0.5) {
                    scan.remove(row);
                    tree.remove(row);
                }
            }
        }
    }
}
