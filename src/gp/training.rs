//! The evaluations of one output, made fit for modelling.

use std::sync::Arc;

use super::Surrogate;
use super::trend::Trend;
use crate::numeric::{Matrix, Scale, median, positions};
use crate::simd::{ln, max, min};

/// Points whose genes and shares are all this close are one.
const SAME: f64 = 1e-7;

/// Points, and their values as shares of the range from the lowest value to the highest.
#[derive(Debug, Clone)]
pub(crate) struct TrainingData {
    pub genes: Matrix,
    pub shares: Vec<f64>,
    pub lowest: f64,
    pub highest: f64,
    pub(super) trends: Vec<Trend>,
}

impl TrainingData {
    /// Some rows of an output, but for those that are NaN, as [`screen`] leaves failures and
    /// penalties. It is `None` unless some of the others differ.
    ///
    /// [`screen`]: crate::objectives::screening::screen
    pub fn new(
        genes: &Matrix,
        values: &[f64],
        rows: impl IntoIterator<Item = usize>,
    ) -> Option<Self> {
        let rows = Vec::from_iter(rows.into_iter().filter(|&row| !values[row].is_nan()));
        let values = Vec::from_iter(rows.iter().map(|&row| values[row]));
        let all = Self::of_all(&genes.select(&rows), &values)?;
        let Self { genes, shares, .. } = &all;
        // A copy says nothing new, but would make the process seem far surer than it is.
        let is_copy = |a: usize, b: usize| {
            (shares[a] - shares[b]).abs() < SAME
                && genes[a].iter().zip(&genes[b]).all(|(a, b)| (a - b).abs() < SAME)
        };
        Some(
            all.select(&positions(all.len(), |row| !(0..row).any(|earlier| is_copy(earlier, row)))),
        )
    }

    /// The same for values that are all finite, and that are all to be kept.
    pub fn of_all(genes: &Matrix, values: &[f64]) -> Option<Self> {
        let lowest = values.iter().copied().reduce(min)?;
        let highest = values.iter().copied().reduce(max)?;
        let scale = Scale::new(lowest, highest);
        let shares = values.iter().map(|&value| min(scale.apply(value), 1.0)).collect();
        let trends = Vec::new();
        (!scale.is_flat()).then(|| Self { genes: genes.clone(), shares, lowest, highest, trends })
    }

    /// The same, with what the models of related sources expect at its points.
    pub fn related_to(self, sources: &[Arc<Surrogate>]) -> Self {
        let trend = |model: &Arc<Surrogate>| Trend {
            model: model.clone(),
            levels: model.levels_at(&self.genes),
        };
        Self { trends: sources.iter().map(trend).collect(), ..self }
    }

    /// [`Self::middling_bend`], within what can be trusted without a fit.
    pub fn gentle_bend(&self) -> f64 {
        self.middling_bend().clamp(-12.0, 12.0)
    }

    /// The bend that takes the median to the middle.
    pub fn middling_bend(&self) -> f64 {
        let middle = median(self.shares.iter().copied()).unwrap_or(1.0);
        if 1e-300 < middle && middle < 1.0 { 2.0 * ln((1.0 - middle) / middle) } else { 0.0 }
    }

    pub fn len(&self) -> usize {
        self.shares.len()
    }

    /// The first points, on the same scale.
    pub fn first(&self, most: usize) -> Self {
        self.select(&Vec::from_iter(0..most.min(self.len())))
    }

    /// Some points, on the same scale.
    pub fn select(&self, rows: &[usize]) -> Self {
        let of = |values: &[f64]| rows.iter().map(|&row| values[row]).collect();
        let trend = |own: &Trend| Trend { model: own.model.clone(), levels: of(&own.levels) };
        let trends = self.trends.iter().map(trend).collect();
        Self { genes: self.genes.select(rows), shares: of(&self.shares), trends, ..*self }
    }

    /// How far values may be expected below the lowest and above the highest, as shares.
    pub fn tails(&self) -> (f64, f64) {
        const OUTERMOST: usize = 3;
        let mut sorted = self.shares.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let inner = OUTERMOST.min(sorted.len() - 1);
        let reach = |gap: f64| gap / max(1.0 - gap, 0.1);
        (reach(sorted[inner]), reach(1.0 - sorted[sorted.len() - 1 - inner]))
    }

    /// The whole range might overflow.
    pub fn half_range(&self) -> f64 {
        0.5 * self.highest - 0.5 * self.lowest
    }

    pub fn extent(&self) -> Extent {
        let scale = Scale::new(self.lowest, self.highest);
        Extent { scale, half_lowest: 0.5 * self.lowest, half_range: self.half_range() }
    }

    pub fn share(&self, value: f64) -> f64 {
        self.extent().share(value)
    }

    pub fn value(&self, share: f64) -> f64 {
        self.extent().value(share)
    }
}

/// The map between some values and their shares. It works on halves, as the range can overflow.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Extent {
    scale: Scale,
    half_lowest: f64,
    pub half_range: f64,
}

impl Extent {
    pub fn share(&self, value: f64) -> f64 {
        self.scale.apply(value).clamp(-1e12, 1e12)
    }

    pub fn value(&self, share: f64) -> f64 {
        (2.0 * (self.half_lowest + share * self.half_range)).clamp(f64::MIN, f64::MAX)
    }
}
