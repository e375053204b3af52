//! SPEA2's raw fitness.

use crate::numeric::{Matrix, order};
use crate::simd::vectorized;

/// For each row, the sum over its dominators of how many rows they dominate. O(m·N²).
pub(crate) fn dominator_strengths(points: &Matrix) -> Vec<f64> {
    let (count, sorted) = (points.rows(), order::lexicographic(points));
    let column = |k| sorted.iter().map(|&i| points.at(i, k)).collect();
    let columns: Vec<Vec<f64>> = (1..points.columns()).map(column).collect();
    let (mut sums, mut beaten) = (vec![0u64; count], vec![0u64; count]);
    vectorized! {
        for at in 0..count {
            // In dictionary order a row can dominate only those after its own repeats.
            let repeats = sorted[at..].iter().take_while(|&&i| points[i] == points[sorted[at]]);
            let first = at + repeats.count();
            let beaten = &mut beaten[first..];
            beaten.fill(1);
            for column in &columns {
                for (beaten, &value) in beaten.iter_mut().zip(&column[first..]) {
                    *beaten &= u64::from(column[at] <= value);
                }
            }
            let strength: u64 = beaten.iter().sum();
            for (sum, &beaten) in sums[first..].iter_mut().zip(&*beaten) {
                *sum += strength & beaten.wrapping_neg();
            }
        }
    }
    let mut by_row = vec![0.0; count];
    sorted.into_iter().zip(sums).for_each(|(row, sum)| by_row[row] = sum as f64);
    by_row
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pareto::dominance::dominates;

    #[test]
    fn sums_follow_the_definition() {
        let mut rng = crate::Rng::new(1);
        for columns in 1..5 {
            let values = (0..70 * columns).map(|_| rng.below(5) as f64).collect();
            let points = Matrix::from_vec(70, columns, values).unwrap();
            let strength = |a| points.iter().filter(|b| dominates(a, b)).count() as f64;
            let raw = |b| points.iter().filter(|a| dominates(a, b)).map(strength).sum();
            assert_eq!(dominator_strengths(&points), points.iter().map(raw).collect::<Vec<f64>>());
        }
    }
}
