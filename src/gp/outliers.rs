//! Finding wild readings: those that stand out from their neighbours, and that no model explains.
//!
//! A cliff looks the same at first. It is told apart when a second point near it bears it out.

use super::{Axis, Effort, LastFit, Surrogate, TrainingData, by_distance, fit};
use crate::numeric::{Matrix, positions};
use crate::parallel::Interrupt;
use crate::simd::{ln, max, min};
use crate::space::Space;

/// With fewer readings, nothing can be called unusual.
const FEWEST: usize = 12;
/// A suspect lies beyond this many neighbours, by more than this many times their range.
const NEIGHBOURS: usize = 7;
const STANDING_OUT: f64 = 1.5;
/// And by this share of the range of the middle half of all readings. Less would do no harm.
const LEAST_ERROR: f64 = 0.5;
/// The most suspects that are tried at once, and the most readings that they are tried against.
const MOST_SUSPECTS: usize = 8;
const MOST_WITNESSES: usize = 96;
/// A model of the others must miss an outlier by this many deviations.
const SURPRISE: f64 = 6.0;
/// What leaving each one out must gain in the logarithm of the evidence.
const LEAST_GAIN: f64 = 18.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Outlier {
    pub row: usize,
    /// What the other readings suggest for it.
    pub expected: f64,
}

/// One output's values in the order in which they came. Less is better, and NaN is none.
pub(crate) struct Readings<'a> {
    pub space: &'a Space,
    pub axes: &'a [Axis],
    pub genes: &'a Matrix,
    pub values: &'a [f64],
}

impl Readings<'_> {
    /// Those of the `known` outliers that still stand out, and any new ones.
    pub fn outliers(
        &self,
        known: &[usize],
        last: &LastFit,
        effort: Effort,
        is_interrupted: Interrupt,
    ) -> (Vec<usize>, Vec<Outlier>) {
        let mut rows = positions(self.values.len(), |row| !self.values[row].is_nan());
        if rows.len() < FEWEST {
            return Default::default();
        }
        let mut sorted = Vec::from_iter(rows.iter().map(|&row| 0.5 * self.values[row]));
        sorted.sort_unstable_by(f64::total_cmp);
        let least = LEAST_ERROR * (sorted[3 * rows.len() / 4] - sorted[rows.len() / 4]);
        let stands_out = |row: &usize| !is_interrupted() && self.stands_out(*row, &rows, least);
        let kept = Vec::from_iter(known.iter().copied().filter(stands_out));
        let latest = rows.iter().rev().copied().filter(|row| !known.contains(row));
        let suspects = Vec::from_iter(latest.filter(stands_out).take(MOST_SUSPECTS));
        rows.retain(|row| !kept.contains(row) && !suspects.contains(row));
        let model = |rows: &[usize]| {
            let data = TrainingData::new(self.genes, self.values, rows.iter().copied())?;
            Some(Surrogate::new(
                self.axes,
                fit(self.axes, &data, last, effort, is_interrupted),
                data,
            ))
        };
        (kept, self.tried(&suspects, &rows, model).unwrap_or_default())
    }

    /// All of them, with nothing known before.
    pub fn all_outliers(&self, effort: Effort, is_interrupted: Interrupt) -> Vec<Outlier> {
        let (mut all, effort) = (Vec::<Outlier>::new(), Effort { fresh: 0, ..effort });
        loop {
            let known = Vec::from_iter(all.iter().map(|outlier| outlier.row));
            let (_, new) = self.outliers(&known, &LastFit::default(), effort, is_interrupted);
            if new.is_empty() {
                return all;
            }
            all.extend(new);
        }
    }

    fn stands_out(&self, row: usize, rows: &[usize], least: f64) -> bool {
        let mut near = by_distance(self.axes, self.genes, rows, &self.genes[row]);
        near.retain(|&other| other != row);
        near.truncate(NEIGHBOURS);
        let mut values = Vec::from_iter(near.iter().map(|&other| 0.5 * self.values[other]));
        let (own, nearest) = (0.5 * self.values[row], [values[0], values[1]]);
        values.sort_unstable_by(f64::total_cmp);
        // One neighbour may be wild too, unless it is among the nearest two.
        let low = nearest.into_iter().fold(values[1], min);
        let high = nearest.into_iter().fold(values[NEIGHBOURS - 2], max);
        let margin = max(STANDING_OUT * (high - low), least);
        // A good surprise may be a find, so it is trusted until the search has looked beside it.
        let is_beyond = own - high > margin || (low - own > margin && near[0] > row);
        // Another branch of the conditions may well have other values.
        let branch = |row: usize| self.space.idle_genes(&self.genes[row]);
        is_beyond && near[..2].iter().all(|&other| branch(other) == branch(row))
    }

    /// The suspects that the `others` cannot be reconciled with.
    fn tried(
        &self,
        suspects: &[usize],
        others: &[usize],
        model: impl Fn(&[usize]) -> Option<Surrogate>,
    ) -> Option<Vec<Outlier>> {
        let mut rows = self.witnesses(suspects, others);
        let mut without = model(&rows)?;
        let levels = without.levels_and_deviations(&self.genes.select(suspects), true);
        let (mut outliers, mut wild) = (Vec::new(), 0.0);
        for (&row, (level, deviation)) in suspects.iter().zip(levels) {
            if (without.level(self.values[row]) - level).abs() > SURPRISE * deviation {
                let expected = without.value(level);
                // A wild reading is as likely to be off by any one order of magnitude as by another.
                wild -= ln(max(min((self.values[row] - expected).abs(), f64::MAX), 1e-300))
                    + LEAST_GAIN;
                outliers.push(Outlier { row, expected });
            } else {
                rows.push(row);
            }
        }
        if outliers.len() < suspects.len() && !outliers.is_empty() {
            without = model(&rows)?;
        }
        rows.extend(outliers.iter().map(|outlier| outlier.row));
        let is_likelier =
            !outliers.is_empty() && without.log_evidence() + wild > model(&rows)?.log_evidence();
        is_likelier.then_some(outliers)
    }

    /// The others that lie nearest to each suspect.
    fn witnesses(&self, suspects: &[usize], others: &[usize]) -> Vec<usize> {
        let around = |&row: &usize| by_distance(self.axes, self.genes, others, &self.genes[row]);
        let (lists, mut rows) = (Vec::from_iter(suspects.iter().map(around)), Vec::new());
        for row in (0..others.len()).flat_map(|rank| lists.iter().map(move |list| list[rank])) {
            if rows.len() < MOST_WITNESSES && !rows.contains(&row) {
                rows.push(row);
            }
        }
        rows
    }
}
