//! An output as a formula of the variables and of the raw numbers that can matter to it.

use std::collections::BTreeMap;

use super::pruning::pruned;
use crate::algorithms::guided::tuning::*;
use crate::formula::{Formula, Step};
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
    pub(super) fn row(&self, row: usize) -> Vec<f64> {
        [&self.space.decode_between(&self.genes[row]).0, self.raw[row].unwrap_or_default()].concat()
    }
}

impl Recipe {
    pub fn known(formula: Formula, values: &[f64]) -> Self {
        let is_usable = values.iter().map(|value| !value.is_nan()).collect();
        Self { formula, items: Vec::new(), is_usable, is_known: true }
    }

    /// There is none if the output is just one raw number, or too few rows have theirs.
    pub fn new(whole: &Formula, values: &[f64], evidence: &Evidence) -> Option<Self> {
        let (variables, steps) = (evidence.space.len(), &mut Vec::new());
        if whole.columns().count() == 1 && whole.steps.iter().all(keeps_the_shape) {
            return None;
        }
        // A result may have been corrected by itself, and then its raw numbers are out of date.
        let range = range_of(values.iter().copied());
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
        let slopes = slopes_by_columns(&formula, evidence, &telling);
        let columns = Vec::from_iter(slopes.keys().copied());
        for step in &mut formula.steps {
            if let Step::Column(column) = step {
                *column = columns.binary_search(column).map_or(*column, |at| variables + at);
            }
        }
        let item = |(column, slope): (usize, f64)| {
            let place = column - variables;
            let raw = evidence
                .raw
                .iter()
                .zip(&is_usable)
                .map(|(raw, &is_usable)| raw.filter(|_| is_usable));
            let values = Vec::from_iter(raw.map(|raw| raw.map_or(f64::NAN, |raw| raw[place])));
            Item { place, weight: min(slope * range_of(values.iter().copied()), 1e300), values }
        };
        let mut items = Vec::from_iter(slopes.into_iter().map(item));
        let heaviest = items.iter().map(|item| item.weight).fold(1e-300, max);
        items.iter_mut().for_each(|item| item.weight /= heaviest);
        let is_finite = |item: &Item| usable.iter().all(|&row| item.values[row].is_finite());
        items.iter().all(is_finite).then_some(Self { formula, items, is_usable, is_known: false })
    }
}

/// It passes over NaN.
fn range_of(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
}

/// Whether a step does nothing that a model's own scale could not.
fn keeps_the_shape(step: &Step) -> bool {
    match step {
        Step::Unary(function, _) => function.0(2.0) == -2.0,
        _ => matches!(step, Step::Column(_) | Step::Fold(..)),
    }
}

/// For each raw column that a formula reads, the sum of the sizes of its slope in some rows.
fn slopes_by_columns(
    formula: &Formula,
    evidence: &Evidence,
    rows: &[usize],
) -> BTreeMap<usize, f64> {
    let raw = formula.columns().filter(|&column| column >= evidence.space.len());
    let (mut sums, steps) = (BTreeMap::from_iter(raw.map(|column| (column, 0.0))), &mut Vec::new());
    for &row in rows {
        formula.evaluate(&evidence.row(row), steps);
        for (at, slope) in formula.slopes_of(steps.len() - 1, 1.0, steps) {
            if let Step::Column(column) = formula.steps[at] {
                sums.entry(column).and_modify(|sum| *sum += slope.abs());
            }
        }
    }
    sums
}
