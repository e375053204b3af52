//! Points for when the models see nothing to gain.

use crate::matrix::Matrix;
use crate::pareto::order;
use crate::random::Rng;
use crate::simd::min;
use crate::space::Space;
use crate::surrogate::Axis;
use crate::surrogate::subset::distance;
use crate::variation::sampling;

const DRAWS: usize = 8;
/// How many of the latest points that are taken are kept away from, which bounds the cost.
const MOST_AVOIDED: usize = 128;

/// Appends points that are each, of a few random ones, the farthest from those known and taken.
pub(super) fn explore(
    space: &Space,
    known: &Matrix,
    count: usize,
    rng: &mut Rng,
    taken: &mut Matrix,
) {
    let axes = Axis::all(space);
    for _ in 0..count {
        let mut draws = Matrix::new(space.len());
        sampling::uniform(DRAWS, rng, &mut draws);
        space.decode(&mut draws, &mut Matrix::new(space.len()));
        let latest = (0..taken.rows()).rev().take(MOST_AVOIDED).map(|row| &taken[row]);
        let gap = |draw: &[f64]| {
            known
                .iter()
                .chain(latest.clone())
                .map(|other| distance(&axes, other, draw))
                .fold(f64::MAX, min)
        };
        let gaps: Vec<f64> = draws.iter().map(gap).collect();
        taken.push(&draws[order::largest(&gaps, 1)[0]]);
    }
}
