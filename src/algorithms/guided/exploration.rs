//! Points for when the models see nothing to gain.

use super::clones::Cloner;
use super::tuning::*;
use crate::algorithms::{Context, Demand};
use crate::gp::{Axis, distance};
use crate::numeric::{Matrix, order};
use crate::rules::Sampling;
use crate::simd::{clamp_unit, min, pow};

/// The least distance to a point that is known or taken.
fn gap(known: &Matrix, taken: &Matrix, distance: impl Fn(&[f64]) -> f64) -> f64 {
    let latest = (0..taken.rows()).rev().take(MOST_AVOIDED).map(|row| &taken[row]);
    known.iter().chain(latest).map(distance).fold(f64::MAX, min)
}

/// The squared distance if each range were a circle. Otherwise the corners would be the farthest
/// from everything, and the middle would never be explored.
fn wrapped(axes: &[Axis], a: &[f64], b: &[f64]) -> f64 {
    let nearer = |((axis, a), b): ((&Axis, &f64), &f64)| match axis {
        Axis::Ordered(_) if (a - b).abs() > 0.5 => b + (a - b).signum(),
        _ => *b,
    };
    distance(axes, a, &Vec::from_iter(axes.iter().zip(a).zip(b).map(nearer)))
}

/// Appends a mutated clone of a best point that is clear of all others, or else explores.
pub(super) fn wander(
    cloner: &Cloner,
    known: &Matrix,
    context: &mut Context,
    demand: &Demand,
    taken: &mut Matrix,
) {
    let Cloner { axes, parents, appeal, .. } = cloner;
    let clearance = CLEARANCE / pow(known.rows() as f64, 1.0 / axes.len() as f64);
    for _ in (0..2 * DRAWS).filter(|_| parents.rows() > 0) {
        let mut clone = parents[context.rng.weighted(appeal)].to_vec();
        cloner.mutate(&mut clone, context.rng);
        clone.iter_mut().for_each(|gene| *gene = clamp_unit(*gene));
        if cloner.make_valid(&mut clone, context.rng)
            && gap(known, taken, |other| distance(axes, &clone, other)) > clearance * clearance
        {
            return taken.push(&clone);
        }
    }
    explore(known, 1, context, demand, taken);
}

/// Appends points that are each, of a few random ones, the farthest from those known and taken.
pub(super) fn explore(
    known: &Matrix,
    count: usize,
    context: &mut Context,
    demand: &Demand,
    taken: &mut Matrix,
) {
    let (space, axes) = (context.space, Axis::all(context.space));
    let sampling = &mut Sampling { space, rng: context.rng, is_interrupted: demand.is_interrupted };
    let mut draw = |_| {
        let allowed = context.rules.and_then(|rules| rules.draw(&|_| false, sampling));
        allowed.unwrap_or_else(|| sampling.random_point()).genes
    };
    for _ in 0..count {
        let draws = Vec::from_iter((0..DRAWS).map(&mut draw));
        let gaps: Vec<f64> = draws
            .iter()
            .map(|draw| gap(known, taken, |other| wrapped(&axes, draw, other)))
            .collect();
        taken.push(&draws[order::largest(&gaps, 1)[0]]);
    }
}
