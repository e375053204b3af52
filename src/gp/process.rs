//! A Gaussian process over any kernel, conditioned on some levels.

use super::trend::{Trend, Trust};
use crate::numeric::{Cholesky, Matrix};
use crate::simd::{Lanes, WIDTH, gather, ln, vectorized};

/// A lower triangle, as a panel for each eight columns, with a row for each point up to theirs.
pub(super) type Panels = Vec<Vec<Lanes>>;

/// How alike two places are, in units of the signal's variance.
pub(crate) trait Kernel: Sized {
    /// How many memos it makes of each covariance. They come one kind after another.
    const MEMOS: usize = 1;

    /// The variance of the noise.
    fn noise(&self) -> f64;

    /// The covariances of eight places with as many known ones as `values` has room for. `memos`
    /// gets whatever the kernel's derivatives need of each.
    fn covariances(
        &self,
        known: &Matrix,
        places: &[Lanes],
        values: &mut [Lanes],
        memos: &mut [Lanes],
    );
}

/// Its constant mean and its signal's variance are the likeliest, which have closed forms.
#[derive(Debug, Clone)]
pub(crate) struct GaussianProcess<K> {
    pub(super) kernel: K,
    pub(super) places: Matrix,
    pub(super) factor: Cholesky,
    /// α of (2.27): K⁻¹ times the levels less the mean.
    pub(super) weights: Vec<f64>,
    pub mean: f64,
    pub variance: f64,
    /// If there are trends, all else is about what they leave of the levels.
    pub(super) trust: Trust,
    pub(super) memos: Panels,
    /// What the noise's variance is multiplied by at each place; 1 where it is left out.
    doubts: Vec<f64>,
}

impl<K: Kernel> GaussianProcess<K> {
    /// It is `None` if the noise is too small for the factorisation to stand.
    pub fn new(
        kernel: K,
        places: Matrix,
        levels: impl Iterator<Item = f64>,
        doubts: &[f64],
    ) -> Option<Self> {
        let (factor, weights, memos, mean, variance, trust) = Default::default();
        let doubts = doubts.to_vec();
        let mut process =
            Self { kernel, places, factor, weights, mean, variance, trust, memos, doubts };
        process.memos = process.factorise()?;
        (process.mean, process.variance, process.weights) = process.factor.solve_about_mean(levels);
        Some(process)
    }

    /// Conditions it on what the trends that it trusts leave of the levels.
    pub(super) fn follow(&mut self, trends: &[Trend], levels: Vec<f64>) {
        self.trust = Trust::new(&self.factor, &levels, trends);
        let residuals = self.trust.residuals(levels, trends).into_iter();
        (self.mean, self.variance, self.weights) = self.factor.solve_about_mean(residuals);
    }

    fn doubt(&self, row: usize) -> f64 {
        self.doubts.get(row).copied().unwrap_or(1.0)
    }

    /// Extends the factor to the places that it lacks, and returns their memos.
    fn factorise(&mut self) -> Option<Panels> {
        let (count, noise) = (self.places.rows(), self.kernel.noise());
        let (mut eight, mut panel, mut all) = (Vec::new(), Vec::new(), Vec::new());
        self.factor.reserve(count);
        for first in (self.factor.len()..count).step_by(WIDTH) {
            let end = count.min(first + WIDTH);
            let mut memos = vec![Lanes::ZERO; K::MEMOS * end];
            gather(&self.places, first, &mut eight);
            panel.resize(end, Lanes::ZERO);
            self.kernel.covariances(&self.places, &eight, &mut panel, &mut memos);
            (first..end).for_each(|row| panel[row].0[row - first] += noise * self.doubt(row));
            self.factor.extend(&mut panel, 0.5 * noise).then(|| all.push(memos))?;
        }
        Some(all)
    }

    /// The Kriging believer: it takes the mean at these places for their result. So the mean
    /// stays, and the deviation falls.
    pub fn believe(&mut self, places: &Matrix) {
        self.places.append(places);
        // A place that breaks the factorisation is as good as known already.
        while self.factorise().is_none() {
            let others = (0..self.places.rows()).filter(|&row| row != self.factor.len());
            self.places.retain(&Vec::from_iter(others));
        }
        self.weights.resize(self.factor.len(), 0.0);
    }

    /// Half the logarithm of the determinant of K, as the marginal likelihood (2.30) has it.
    pub fn complexity(&self) -> f64 {
        self.factor.diagonal().map(ln).sum()
    }

    /// The derivatives (5.9) of minus the log likelihood by each covariance, and by the logarithm
    /// of the noise's variance.
    pub fn sensitivities(&self) -> (Panels, f64) {
        let (weights, count) = (&self.weights, self.weights.len());
        let (mut panels, mut trace) = (Vec::new(), 0.0);
        for (first, inverse) in (0..count).step_by(WIDTH).zip(self.factor.inverse().chunks(count)) {
            let (end, mut scaled) = (count.min(first + WIDTH), Lanes::ZERO);
            (first..end).for_each(|i| scaled.0[i - first] = weights[i] / self.variance);
            let own = |i: usize| inverse[i].0[i - first] - scaled.0[i - first] * weights[i];
            trace += (first..end).map(|i| own(i) * self.doubt(i)).sum::<f64>();
            let mut panel = inverse[..end].to_vec();
            vectorized! { simd =>
                for (i, (row, &weight)) in panel.iter_mut().zip(weights).enumerate() {
                    // A diagonal block holds each of its pairs twice.
                    let share = if i < first { 1.0 } else { 0.5 };
                    *row = ((row.load(simd) - scaled.load(simd) * weight) * share).into();
                }
            }
            panels.push(panel);
        }
        (panels, 0.5 * trace * self.kernel.noise())
    }

    /// How far the prediction of each level from the others misses it (5.12).
    pub fn leave_one_out_errors(&self) -> Vec<f64> {
        self.weights.iter().zip(self.precisions()).map(|(weight, own)| weight / own).collect()
    }

    /// The diagonal of K⁻¹.
    pub(super) fn precisions(&self) -> Vec<f64> {
        let (inverse, count) = (self.factor.inverse(), self.factor.len());
        (0..count).map(|i| inverse[i / WIDTH * count + i].0[i % WIDTH]).collect()
    }
}
