//! SPEA2's nearest-neighbour cut.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use crate::numeric::{KdTree, Matrix, Neighbour};

/// The `keep` rows left by dropping, one at a time, the row closest to another, in their order.
///
/// Ties are settled by the second nearest and so on, and then the first row goes. About
/// O(N log N) for a few objectives.
pub fn cut_nearest(points: &Matrix, keep: usize) -> Vec<usize> {
    if points.rows() <= keep || points.columns() == 0 {
        return (0..points.rows().min(keep)).collect();
    }
    match Chain::new(points) {
        Some(chain) => cut(chain, points, keep),
        None => cut(KdTree::new(points), points, keep),
    }
}

/// Each row's distance from the nearest other row; infinite if there is none.
pub(crate) fn nearest_distances(points: &Matrix) -> Vec<f64> {
    fn distances(index: impl Index, count: usize) -> Vec<f64> {
        let mut found = Vec::new();
        let distance = |row| {
            index.neighbours(row, 1, &mut found);
            found.first().map_or(f64::INFINITY, |neighbour| neighbour.0.sqrt())
        };
        (0..count).map(distance).collect()
    }
    match Chain::new(points) {
        Some(chain) => distances(chain, points.rows()),
        None => distances(KdTree::new(points), points.rows()),
    }
}

trait Index {
    fn neighbours(&self, row: usize, count: usize, found: &mut Vec<Neighbour>);
    fn delete(&mut self, row: usize);
}

impl Index for KdTree {
    fn neighbours(&self, row: usize, count: usize, found: &mut Vec<Neighbour>) {
        self.nearest_to_row(row, count, found);
    }

    fn delete(&mut self, row: usize) {
        self.remove(row);
    }
}

/// A sorted front of two objectives, along which distance only grows: neighbours are a walk away.
/// Row `i` is node `i + 1`, between two nodes at infinity.
struct Chain(Vec<Node>);

#[derive(Clone, Copy)]
struct Node {
    point: [f64; 2],
    left: usize,
    right: usize,
}

impl Chain {
    fn new(points: &Matrix) -> Option<Self> {
        let pairs = (points.columns() == 2).then(|| points.as_slice().as_chunks::<2>().0)?;
        pairs.is_sorted_by(|a, b| a[0] <= b[0] && a[1] >= b[1]).then(|| {
            let end = [[f64::INFINITY; 2]];
            let node =
                |(i, &point): (usize, _)| Node { point, left: i.wrapping_sub(1), right: i + 1 };
            Self(end.iter().chain(pairs).chain(&end).enumerate().map(node).collect())
        })
    }
}

impl Index for Chain {
    #[inline(always)]
    fn neighbours(&self, row: usize, count: usize, found: &mut Vec<Neighbour>) {
        let Node { point, mut left, mut right } = self.0[row + 1];
        found.clear();
        for _ in 0..count {
            let distance =
                |node: usize| crate::numeric::squared_distance(&point, &self.0[node].point);
            let (to_left, to_right) = (distance(left), distance(right));
            let (distance, node) =
                if to_left < to_right { (to_left, left) } else { (to_right, right) };
            if !distance.is_finite() {
                break;
            }
            found.push((distance, node - 1));
            left = if node == left { self.0[left].left } else { left };
            right = if node == right { self.0[right].right } else { right };
        }
    }

    fn delete(&mut self, row: usize) {
        let Node { left, right, .. } = self.0[row + 1];
        self.0[left].right = right;
        self.0[right].left = left;
    }
}

fn cut(mut index: impl Index, points: &Matrix, keep: usize) -> Vec<usize> {
    let (count, mut found) = (points.rows(), Vec::new());
    let mut partners = vec![0; count];
    let mut kept = vec![true; count];
    let mut entry = |index: &_, row: usize, partners: &mut [usize]| {
        Index::neighbours(index, row, 1, &mut found);
        let (distance, partner) = found.first().copied().unwrap_or((f64::INFINITY, row));
        partners[row] = partner;
        Reverse(u128::from(distance.to_bits()) << 64 | row as u128)
    };
    let mut heap: BinaryHeap<_> = (0..count).map(|row| entry(&index, row, &mut partners)).collect();
    let (mut tied, mut tiebreak) = (Vec::new(), Tiebreak::default());
    while heap.len() > keep {
        tied.clear();
        let mut least = u128::MAX;
        // Distances only grow, so an entry whose partner has gone is refreshed when it is on top.
        while let Some(mut top) = heap.peek_mut().filter(|top| top.0 >> 64 <= least) {
            let row = top.0 as u64 as usize;
            if kept[partners[row]] {
                least = PeekMut::pop(top).0 >> 64;
                tied.push(row);
            } else {
                *top = entry(&index, row, &mut partners);
            }
        }
        let victim = tiebreak.most_crowded(&index, &tied, points);
        kept[victim] = false;
        index.delete(victim);
        for &row in tied.iter().filter(|&&row| row != victim) {
            let unchanged = Reverse(least << 64 | row as u128);
            heap.push(if kept[partners[row]] {
                unchanged
            } else {
                entry(&index, row, &mut partners)
            });
        }
    }
    (0..count).filter(|&row| kept[row]).collect()
}

#[derive(Default)]
struct Tiebreak {
    leader: Vec<Neighbour>,
    challenger: Vec<Neighbour>,
    level: Vec<usize>,
}

impl Tiebreak {
    /// The row among `tied` whose sorted distances come first, looking only as deep as needed.
    fn most_crowded(&mut self, index: &impl Index, tied: &[usize], points: &Matrix) -> usize {
        self.level.clear();
        self.level.extend_from_slice(tied);
        let mut depth = 2;
        // Repeats of one point would stay level to the very end.
        let differ = |rows: &[usize]| rows[1..].iter().any(|&row| points[row] != points[rows[0]]);
        while differ(&self.level) && depth < 2 * points.rows() {
            index.neighbours(self.level[0], depth, &mut self.leader);
            let mut still_level = 1;
            for at in 1..self.level.len() {
                index.neighbours(self.level[at], depth, &mut self.challenger);
                let bits = |neighbour: &Neighbour| neighbour.0.to_bits();
                let ordering = self.challenger.iter().map(bits).cmp(self.leader.iter().map(bits));
                if ordering.is_lt() {
                    std::mem::swap(&mut self.leader, &mut self.challenger);
                    still_level = 0;
                }
                self.level[still_level.min(at)] = self.level[at];
                still_level += usize::from(ordering.is_le());
            }
            self.level.truncate(still_level);
            depth *= 2;
        }
        self.level[0]
    }
}
