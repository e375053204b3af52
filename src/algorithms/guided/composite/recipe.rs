//! An output as a formula of the variables and of the raw numbers that can matter to it.

use std::collections::BTreeMap;

use crate::algorithms::guided::tuning::*;
use crate::formula::{Fold, Formula, MULTIPLY, Step};
use crate::numeric::{Matrix, order};
use crate::simd::{max, min};
use crate::space::Space;

/// One raw number: a result, or an item of a list, in one scenario.
#[derive(Debug)]
pub(in crate::algorithms::guided) struct Item {
    /// Its place in a design's raw results.
    pub place: usize,
    /// For each row of the observations; NaN in those that are not usable.
    pub values: Vec<f64>,
    /// How much it has moved the output at the best points, from 0 to 1.
    pub weight: f64,
}

/// It is made once for each ask.
#[derive(Debug)]
pub(in crate::algorithms::guided) struct Recipe {
    /// It reads the variables, and then the items.
    pub formula: Formula,
    pub items: Vec<Item>,
    pub is_usable: Vec<bool>,
    pub is_known: bool,
}

/// What a recipe is drawn from: the rows of the observations.
pub(in crate::algorithms::guided) struct Evidence<'a> {
    pub space: &'a Space,
    pub genes: &'a Matrix,
    pub raw: &'a [Option<&'a [f64]>],
    pub best: &'a [usize],
}

impl Evidence<'_> {
    fn row(&self, row: usize) -> Vec<f64> {
        [&self.space.decode_between(&self.genes[row]).0, self.raw[row].unwrap_or_default()].concat()
    }
}

impl Recipe {
    pub fn known(formula: Formula, values: &[f64]) -> Self {
        let is_usable = values.iter().map(|value| !value.is_nan()).collect();
        Self { formula, items: Vec::new(), is_usable, is_known: true }
    }

    /// There is none if a model of the output's own `values` is sure to do as well.
    pub fn new(whole: &Formula, values: &[f64], evidence: &Evidence) -> Option<Self> {
        let (variables, steps) = (evidence.space.len(), &mut Vec::new());
        if whole.steps.len() <= 3 && whole.columns().count() == 1 && !has_a_kink(whole) {
            return None;
        }
        // A result may have been corrected by itself, and then its raw numbers are out of date.
        let range = values.iter().copied().fold(f64::MIN, |a, b| max(b, a))
            - values.iter().copied().fold(f64::MAX, |a, b| min(b, a));
        let mut agrees = |row: usize| {
            (whole.evaluate(&evidence.row(row), steps) - values[row]).abs() <= 1e-6 * range
        };
        let is_usable =
            Vec::from_iter((0..values.len()).map(|row| evidence.raw[row].is_some() && agrees(row)));
        let usable = order::positions(values.len(), |row| is_usable[row]);
        if usable.len() < FEWEST_MODELLED {
            return None;
        }
        let mut telling =
            Vec::from_iter(evidence.best.iter().copied().filter(|&row| is_usable[row]));
        telling =
            telling.iter().copied().step_by(telling.len().div_ceil(TELLING_ROWS).max(1)).collect();
        telling.extend(usable.iter().rev().take(TELLING_ROWS));

        let mut formula = pruned(whole, evidence, &telling)?;
        let mut weights = BTreeMap::from_iter(
            formula.columns().filter(|&at| at >= variables).map(|at| (at, 0.0)),
        );
        for &row in &telling {
            formula.evaluate(&evidence.row(row), steps);
            for (at, slope) in formula.slopes_of(steps.len() - 1, 1.0, steps) {
                if let Step::Column(column) = formula.steps[at] {
                    weights.entry(column).and_modify(|weight| *weight += slope.abs());
                }
            }
        }
        let columns = Vec::from_iter(weights.keys().copied());
        for step in &mut formula.steps {
            if let Step::Column(column) = step {
                *column = columns.binary_search(column).map_or(*column, |at| variables + at);
            }
        }
        let item = |(column, slope): (usize, f64)| {
            let place = column - variables;
            let value = |row: usize| {
                evidence.raw[row].filter(|_| is_usable[row]).map_or(f64::NAN, |raw| raw[place])
            };
            let known = || usable.iter().map(|&row| value(row));
            let range = known().fold(f64::MIN, max) - known().fold(f64::MAX, min);
            Item {
                place,
                values: (0..values.len()).map(value).collect(),
                weight: min(slope * range, 1e300),
            }
        };
        let mut items = Vec::from_iter(weights.into_iter().map(item));
        let heaviest = items.iter().map(|item| item.weight).fold(1e-300, max);
        items.iter_mut().for_each(|item| item.weight /= heaviest);
        let is_finite = |item: &Item| usable.iter().all(|&row| item.values[row].is_finite());
        items.iter().all(is_finite).then_some(Self { formula, items, is_usable, is_known: false })
    }
}

fn has_a_kink(formula: &Formula) -> bool {
    let is_plain = |step: &Step| match step {
        Step::Unary(function, _) => function.0(1.0) == -function.0(-1.0),
        _ => true,
    };
    !formula.steps.iter().all(is_plain)
}

/// The formula with so few parts in each fold that it reads at most [`MOST_ITEMS`] raw numbers. An
/// extreme keeps those that came nearest to it in the `telling` rows. A sum keeps an even sample.
fn pruned(whole: &Formula, evidence: &Evidence, telling: &[usize]) -> Option<Formula> {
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
            *parts = if *fold == Fold::Sum {
                factor = count as f64 / most as f64;
                even(most)
            } else {
                [&even(most / 4), &rankings[&at][..most - most / 4]].concat()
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
