//! Minimising a smooth function in a box under inequalities, by the augmented Lagrangian method
//! (Nocedal and Wright, "Numerical Optimization", 2006, section 17.4). Slopes are finite differences.

use super::{Lbfgs, Matrix, dot};
use crate::simd::max;

const ROUNDS: usize = 14;
const STEPS: usize = 60;
/// The weight of the squared excesses at first, and its growth when a round does not quarter them.
const FIRST_WEIGHT: f64 = 100.0;
const GROWTH: f64 = 4.0;
const FIRST_STRIDE: f64 = 0.02;
const DIFFERENCE: f64 = 1e-5;
/// It ends once the inequalities are met this closely, and has failed if not even loosely.
const CLOSELY: f64 = 1e-6;
const LOOSELY: f64 = 1e-5;
const TOLERANCE: f64 = 1e-8;

#[derive(Debug, Clone)]
pub(crate) struct Optimum {
    pub point: Vec<f64>,
    pub cost: f64,
    /// How far the cost may be off, as the search has not quite settled.
    pub error: f64,
    /// By how much the cost would fall for each unit by which an inequality is relaxed.
    pub multipliers: Vec<f64>,
}

/// `evaluate` gives a row for each point: its cost, and then the excesses that may not pass 0. All
/// should be of a size near 1. It is `None` if no point is found that meets them.
pub(crate) fn minimise(
    evaluate: impl Fn(&Matrix) -> Matrix,
    start: &[f64],
    bounds: &[(f64, f64)],
) -> Option<Optimum> {
    let free = super::positions(start.len(), |j| bounds[j].0 < bounds[j].1);
    let at = |point: &[f64]| Some(evaluate(&Matrix::from_rows(&[point]).ok()?).into_vec());
    let (mut point, mut values) = (start.to_vec(), at(start)?);
    let mut multipliers = vec![0.0; values.len() - 1];
    let (mut weight, mut earlier, mut error) = (FIRST_WEIGHT, f64::MAX, 0.0);
    for _ in 0..ROUNDS * usize::from(!free.is_empty()) {
        let pulls = |values: &[f64]| {
            let pairs = multipliers.iter().zip(&values[1..]);
            Vec::from_iter(pairs.map(|(own, excess)| max(own + weight * excess, 0.0)))
        };
        let mut descent = Lbfgs::new(&point, bounds, FIRST_STRIDE, TOLERANCE);
        for _ in 0..STEPS {
            let (around, steps) = around(&descent.trial, &free, bounds);
            let values = evaluate(&around);
            let (pulls, mut gradient) = (pulls(&values[0]), vec![0.0; start.len()]);
            let linear = |row: usize| values.at(row, 0) + dot(&pulls, &values[row][1..]);
            for (row, (&j, step)) in free.iter().zip(steps).enumerate() {
                gradient[j] = (linear(row + 1) - linear(0)) / step;
            }
            descent.tell(values.at(0, 0) + dot(&pulls, &pulls) / (2.0 * weight), &gradient);
            if descent.is_done {
                break;
            }
        }
        (values, point) = (at(&descent.best)?, descent.best);
        let pulls = pulls(&values);
        let changes = pulls.iter().zip(&multipliers).map(|(new, old)| (new - old).abs() / weight);
        let unmet = changes.fold(0.0, max);
        error = pulls.iter().zip(&values[1..]).map(|(pull, excess)| (pull * excess).abs()).sum();
        multipliers = pulls;
        if max(unmet, error) < CLOSELY {
            break;
        }
        weight *= if unmet > 0.25 * earlier { GROWTH } else { 1.0 };
        earlier = unmet;
    }
    let allowed = if free.is_empty() { CLOSELY } else { LOOSELY };
    // What is left of the excesses is paid for at the multipliers' prices.
    let cost = values[0] + dot(&multipliers, &values[1..]);
    let is_met = values[1..].iter().all(|&excess| excess <= allowed);
    (is_met && cost.is_finite()).then_some(Optimum { point, cost, error, multipliers })
}

/// A point, and after it the same with a small step in each free coordinate. Also those steps.
fn around(point: &[f64], free: &[usize], bounds: &[(f64, f64)]) -> (Matrix, Vec<f64>) {
    let mut points = Matrix::new(point.len());
    points.push(point);
    let step = |&j: &usize| {
        let step = if point[j] + DIFFERENCE > bounds[j].1 { -DIFFERENCE } else { DIFFERENCE };
        let moved = points.push_zeros();
        moved.copy_from_slice(point);
        moved[j] += step;
        step
    };
    let steps = free.iter().map(step).collect();
    (points, steps)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solved(least: f64) -> Option<Optimum> {
        let values = |x: &[f64]| [x[0] + 2.0 * x[1], least - x[0] * x[1], x[0] - 5.0];
        let evaluate =
            |x: &Matrix| Matrix::from_rows(&Vec::from_iter(x.iter().map(values))).unwrap();
        minimise(evaluate, &[0.9, 0.9], &[(0.0, 1.0); 2])
    }

    #[test]
    fn it_finds_the_optimum_and_the_multipliers_that_calculus_gives() {
        // The cost is the root of 8 times the limit, whose slope at 1/8 is 4.
        let Optimum { point, cost, multipliers, .. } = solved(0.125).unwrap();
        assert!((point[0] - 0.5).abs() < 1e-3 && (cost - 1.0).abs() < 1e-6);
        assert!((multipliers[0] - 4.0).abs() < 0.01 && multipliers[1] == 0.0);
        assert!(solved(1.1).is_none());
    }
}
