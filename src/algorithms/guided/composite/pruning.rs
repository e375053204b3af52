//! Bounding the cost of a formula over long lists, by leaving out the items that matter least.

use std::collections::BTreeMap;

use super::Evidence;
use crate::algorithms::guided::tuning::*;
use crate::formula::{Fold, Formula, MULTIPLY, Step};
use crate::numeric::order;
use crate::simd::max;

/// The formula with so few parts in each fold that it reads at most [`MOST_ITEMS`] raw numbers. An
/// extreme keeps those that came nearest to it in the `telling` rows. A sum keeps an even sample.
pub(super) fn pruned(whole: &Formula, evidence: &Evidence, telling: &[usize]) -> Option<Formula> {
    let fits = |formula: &Formula| {
        formula.columns().filter(|&column| column >= evidence.space.len()).count() <= MOST_ITEMS
            && formula.steps.len() <= MOST_STEPS
    };
    if fits(whole) {
        return Some(whole.clone());
    }
    let rankings = rankings(whole, evidence, telling);
    let sizes = std::iter::successors(Some(MOST_ITEMS), |&most| (most > 1).then_some(most * 3 / 4));
    sizes.map(|most| cut(whole, &rankings, most)).find(fits)
}

/// For each step that takes an extreme, its parts, with those first that are likeliest to be it.
fn rankings(
    whole: &Formula,
    evidence: &Evidence,
    telling: &[usize],
) -> BTreeMap<usize, Vec<usize>> {
    let folds =
        Vec::from_iter(whole.steps.iter().enumerate().filter_map(|(at, step)| match step {
            Step::Fold(Fold::Min | Fold::Max, parts) => Some((at, parts)),
            _ => None,
        }));
    let mut merits = Vec::from_iter(folds.iter().map(|(_, parts)| vec![0.0; parts.len()]));
    let steps = &mut Vec::new();
    for &row in telling {
        whole.evaluate(&evidence.row(row), steps);
        for (&(at, parts), merits) in folds.iter().zip(&mut merits) {
            let gap = |part: usize| (steps[at] - steps[parts[part]]).abs();
            let widest = (0..parts.len()).map(gap).fold(1e-300, max);
            for (part, merit) in merits.iter_mut().enumerate() {
                // Neighbours on a curve are alike, so only a peak stands for its part of it.
                let is_a_peak = (part == 0 || gap(part) < gap(part - 1))
                    && (part + 1 == parts.len() || gap(part) <= gap(part + 1));
                let nearness = 1.0 - gap(part) / widest;
                *merit = max(nearness * if is_a_peak { 1.0 } else { SLOPE_MERIT }, *merit);
            }
        }
    }
    let ranked = |(&(at, parts), merits): (&(usize, &Vec<usize>), Vec<f64>)| {
        let order = order::ascending(parts.len(), |part| -merits[part]);
        (at, order.into_iter().map(|part| parts[part]).collect())
    };
    folds.iter().zip(merits).map(ranked).collect()
}

fn cut(whole: &Formula, rankings: &BTreeMap<usize, Vec<usize>>, most: usize) -> Formula {
    let (mut steps, mut places) = (Vec::new(), Vec::new());
    for (at, step) in whole.steps.iter().enumerate() {
        let (mut step, mut factor) = (step.clone(), 1.0);
        if let Step::Fold(fold, parts) = &mut step
            && parts.len() > most
        {
            let count = parts.len();
            let even = |kept: usize| {
                Vec::from_iter((0..kept).map(|i| parts[(2 * i + 1) * count / (2 * kept)]))
            };
            *parts = match fold {
                Fold::Sum => {
                    factor = count as f64 / most as f64;
                    even(most)
                }
                Fold::Mean => even(most),
                _ => [&even(most / 4), &rankings[&at][..most - most / 4]].concat(),
            };
        }
        step.operands_mut().into_iter().for_each(|operand| *operand = places[*operand]);
        steps.push(step);
        if factor != 1.0 {
            steps.extend([
                Step::Number(factor),
                Step::Binary(MULTIPLY, steps.len() - 1, steps.len()),
            ]);
        }
        places.push(steps.len() - 1);
    }
    let last = steps.len() - 1;
    Formula { steps }.part(&[last]).0
}
