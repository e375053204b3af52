//! Points for when the models see nothing to gain.

use super::clones::Cloner;
use crate::matrix::Matrix;
use crate::pareto::order;
use crate::random::Rng;
use crate::simd::double::pow;
use crate::simd::{clamp_unit, min};
use crate::space::Space;
use crate::surrogate::Axis;
use crate::surrogate::subset::distance;
use crate::variation::sampling;

const DRAWS: usize = 8;
/// How far a clone keeps from other points, as a share of their spacing if they lay on a grid.
const CLEARANCE: f64 = 0.05;
/// How many of the latest points that are taken are kept away from, which bounds the cost.
const MOST_AVOIDED: usize = 128;

/// The squared distance from a point to the nearest that is known or taken.
fn gap(axes: &[Axis], point: &[f64], known: &Matrix, taken: &Matrix) -> f64 {
    let latest = (0..taken.rows()).rev().take(MOST_AVOIDED).map(|row| &taken[row]);
    known.iter().chain(latest).map(|other| distance(axes, other, point)).fold(f64::MAX, min)
}

/// Appends a mutated clone of a best point that is clear of all others, or else explores.
pub(super) fn wander(cloner: &Cloner, known: &Matrix, rng: &mut Rng, taken: &mut Matrix) {
    let Cloner { space, axes, parents, appeal, .. } = cloner;
    let clearance = CLEARANCE / pow(known.rows() as f64, 1.0 / axes.len() as f64);
    for _ in (0..2 * DRAWS).filter(|_| parents.rows() > 0) {
        let mut clone = parents.select(&[rng.weighted(appeal)]);
        cloner.mutate(&mut clone[0], rng);
        clone[0].iter_mut().for_each(|gene| *gene = clamp_unit(*gene));
        space.decode(&mut clone, &mut Matrix::new(axes.len()));
        if gap(axes, &clone[0], known, taken) > clearance * clearance {
            return taken.append(&clone);
        }
    }
    explore(space, known, 1, rng, taken);
}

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
        let gaps: Vec<f64> = draws.iter().map(|draw| gap(&axes, draw, known, taken)).collect();
        taken.push(&draws[order::largest(&gaps, 1)[0]]);
    }
}
