//! Starting points.

use crate::numeric::{Matrix, Rng};

/// Appends `count` uniform random points.
pub(crate) fn uniform(count: usize, rng: &mut Rng, brood: &mut Matrix) {
    let start = brood.as_slice().len();
    brood.resize(brood.rows() + count);
    brood.as_mut_slice()[start..].fill_with(|| rng.uniform());
}

/// Appends `count` points that fall, in each variable, one into each of `count` equal intervals.
pub(crate) fn latin_hypercube(count: usize, rng: &mut Rng, brood: &mut Matrix) {
    let first = brood.rows();
    uniform(count, rng, brood);
    let mut intervals: Vec<usize> = (0..count).collect();
    for j in 0..brood.columns() {
        rng.shuffle(&mut intervals);
        for (i, &interval) in intervals.iter().enumerate() {
            let gene = &mut brood[first + i][j];
            *gene = (interval as f64 + *gene) / count as f64;
        }
    }
}
