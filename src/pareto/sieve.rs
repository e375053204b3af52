//! A rough test of dominance by a look-up in a table, which spares most of the sorting.

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use crate::numeric::{Matrix, Scale, extent, positions};
use crate::simd::{max, min, vectorized, whole_part};

/// With many objectives, each has this many cells, and this many words of targets are tried at once.
const CELLS: usize = 256;
const WORDS: usize = 8;

/// Equal cells along one objective. What lies outside falls into the first or the last.
#[derive(Debug, Clone, Copy)]
struct Axis {
    scale: Scale,
    cells: f64,
}

impl Axis {
    fn new(points: &Matrix, column: usize, cells: usize) -> Self {
        let (low, high) = extent(points, column);
        Self { scale: Scale::new(low, high), cells: cells as f64 }
    }

    #[inline(always)]
    fn place(self, value: f64) -> f64 {
        max(min(self.scale.apply(value) * self.cells, self.cells - 1.0), 0.0)
    }

    #[inline(always)]
    fn cell(self, value: f64) -> usize {
        self.place(value) as u32 as usize
    }
}

/// The rows that are as good as some target in each objective, and a few more.
///
/// Whatever dominates one of these rows is among them, so their front is part of the whole front.
pub(crate) fn rows_reaching(points: &Matrix, targets: &Matrix) -> Vec<usize> {
    if points.columns() == 3 {
        return rows_of_three_reaching(points, targets);
    }
    let axes = Vec::from_iter((0..points.columns()).map(|k| Axis::new(targets, k, CELLS)));
    let mut reaches = vec![false; points.rows()];
    for targets in targets.as_slice().chunks(64 * WORDS * axes.len()) {
        let tables = tables_of(targets, &axes);
        vectorized! { simd =>
            let mut cells = vec![0; axes.len()];
            for (reaches, point) in reaches.iter_mut().zip(points.as_slice().chunks_exact(axes.len())) {
                for ((cell, axis), &value) in cells.iter_mut().zip(&axes).zip(point) {
                    *cell = whole_part(axis.place(value));
                }
                let mut reached = u64x8::splat(simd, u64::MAX);
                for (table, &cell) in tables.iter().zip(&cells) {
                    reached &= u64x8::load_array_ref(simd, &table[cell as usize % CELLS]);
                }
                *reaches |= reached.simd_ne(0).any_true();
            }
        }
    }
    positions(points.rows(), |row| reaches[row])
}

/// For each objective and cell, the targets that lie there or beyond, as bits.
fn tables_of(targets: &[f64], axes: &[Axis]) -> Vec<[[u64; WORDS]; CELLS]> {
    let mut tables = vec![[[0; WORDS]; CELLS]; axes.len()];
    for (k, table) in tables.iter_mut().enumerate() {
        for (bit, target) in targets.chunks_exact(axes.len()).enumerate() {
            table[axes[k].cell(target[k])][bit / 64] |= 1 << (bit % 64);
        }
        for cell in (1..CELLS).rev() {
            table[cell - 1] = std::array::from_fn(|word| table[cell - 1][word] | table[cell][word]);
        }
    }
    tables
}

fn rows_of_three_reaching(points: &Matrix, targets: &Matrix) -> Vec<usize> {
    let cells = ((12.0 * (targets.rows() as f64).sqrt()) as usize).clamp(32, 1024);
    let (across, down) = (Axis::new(targets, 0, cells), Axis::new(targets, 1, cells));
    let place = |point: &[f64]| across.cell(point[0]) * cells + down.cell(point[1]);
    // The worst third objective among the targets in each cell and beyond it.
    let mut highest = vec![f64::NEG_INFINITY; cells * (cells + 1)];
    for target in targets.iter() {
        highest[place(target)] = max(target[2], highest[place(target)]);
    }
    for row in (0..cells).rev() {
        let (line, next) = highest[row * cells..].split_at_mut(cells);
        let mut beyond = f64::NEG_INFINITY;
        for (value, &below) in line.iter_mut().zip(&next[..cells]).rev() {
            beyond = max(*value, beyond);
            *value = max(beyond, below);
        }
    }
    let points = points.as_slice().as_chunks::<3>().0;
    positions(points.len(), |row| points[row][2] <= highest[place(&points[row])])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;
    use crate::pareto::dominance::dominates;

    fn cloud(rows: usize, columns: usize, rng: &mut Rng) -> Matrix {
        let levels = 2 + rng.below(300);
        let values = (0..rows * columns).map(|_| rng.below(levels) as f64 - 3.0);
        Matrix::from_vec(rows, columns, values.collect()).unwrap()
    }

    #[test]
    fn the_rows_that_reach_a_target_include_all_that_dominate_them() {
        let rng = &mut Rng::new(1);
        for (count, columns, targets) in [(200, 3, 4), (200, 4, 4), (200, 9, 30), (700, 12, 600)] {
            let mut left_out = 0;
            for _ in 0..20 {
                let (points, targets) = (cloud(count, columns, rng), Vec::from_iter(0..targets));
                let rows = rows_reaching(&points, &points.select(&targets));
                assert!(rows.starts_with(&targets));
                for other in (0..count).filter(|row| !rows.contains(row)) {
                    assert!(rows.iter().all(|&row| !dominates(&points[other], &points[row])));
                    left_out += 1;
                }
            }
            assert!(left_out > 500);
        }
    }
}
