//! Choosing the points of a noisy run that are worth evaluating again.

use super::acquisition::Models;
use super::observations::Observations;
use super::tuning::*;
use crate::numeric::{Matrix, order};
use crate::objectives::compromise::shortfalls;
use crate::pareto::distinct_front;

/// A row of the front as the models judge it. Those near the best compromise come first, and each
/// result or pending repeat that a point has counts against it.
pub(super) fn likely_winner(
    models: &Models,
    observed: &Observations,
    taken: &Matrix,
    is_allowed: impl Fn(&[f64]) -> bool,
) -> Option<usize> {
    let genes = observed.genes.select(&observed.feasible);
    let expected = Some(models.expected(&genes)).filter(|values| !values.as_slice().is_empty())?;
    let front = distinct_front(&expected);
    let shortfalls = shortfalls(&expected.select(&front), &vec![1.0; expected.columns()]);
    let cost = |at: usize| {
        let tries = genes.iter().chain(taken.iter()).filter(|other| *other == &genes[front[at]]);
        shortfalls[at] + COST_OF_A_TRY * tries.count() as f64
    };
    let best = order::ascending(front.len(), cost)
        .into_iter()
        .map(|at| front[at])
        .find(|&at| is_allowed(&genes[at]));
    best.map(|at| observed.feasible[at])
}
