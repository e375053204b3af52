//! Predicting with a fitted process.

use std::ops::Mul;

use super::kernel::{Axis, Settings};
use super::likelihood::Likelihood;
use super::sample::Sample;
use crate::numeric::Matrix;
use crate::numeric::order::positions;
use crate::simd::lanes::{Lanes, WIDTH, each_lane, gather};
use crate::simd::{max, min, vectorized};

/// A normal distribution of the warped output at each of eight points, or derivatives by one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Belief {
    pub mean: Lanes,
    pub deviation: Lanes,
}

impl Belief {
    pub const ZERO: Self = Self { mean: Lanes::ZERO, deviation: Lanes::ZERO };

    pub fn scaled<F>(self, mean: F, deviation: F) -> Self
    where
        Lanes: Mul<F, Output = Lanes>,
    {
        Self { mean: self.mean * mean, deviation: self.deviation * deviation }
    }
}

/// Buffers, which also keep what `pull_back` needs of the last prediction.
#[derive(Debug, Clone, Default)]
pub(crate) struct Workspace {
    places: Vec<Lanes>,
    panel: Vec<Lanes>,
    slopes: Vec<Lanes>,
}

/// A model of one output. It predicts a *level*, which is the output scaled and warped.
#[derive(Debug, Clone)]
pub(crate) struct Process {
    pub sample: Sample,
    pub fitted: Likelihood,
}

impl Process {
    /// The noise is raised if the factorisation needs it, as replicates may.
    pub fn new(axes: &[Axis], mut settings: Settings, sample: Sample) -> Self {
        loop {
            if let Some(fitted) = Likelihood::new(axes, &settings, &sample) {
                return Self { sample, fitted };
            }
            settings.0[2 * axes.len()] += 2.0;
        }
    }

    pub fn level(&self, value: f64) -> f64 {
        self.fitted.warp.apply(self.sample.share(value))
    }

    pub fn value(&self, level: f64) -> f64 {
        self.sample.value(self.fitted.warp.undo(level))
    }

    /// The deviation of a measured level about the true one.
    pub fn noise(&self) -> f64 {
        (self.fitted.kernel.noise * self.fitted.variance).sqrt()
    }

    /// Takes the mean at these points for their result. The mean stays, and the deviation falls.
    pub fn believe(&mut self, genes: &Matrix) {
        let Likelihood { kernel, places, factor, weights, .. } = &mut self.fitted;
        places.append(&kernel.places(genes));
        // A point that breaks the factorisation is as good as known already.
        while kernel.factorise(places, factor).is_none() {
            let others: Vec<usize> = (0..places.rows()).filter(|&i| i != factor.len()).collect();
            places.retain(&others);
        }
        weights.resize(factor.len(), 0.0);
    }

    /// How far the prediction of each point from the others misses (5.12), as a share of how far
    /// the levels lie from their mean: 0 for a perfect model, and about 1 for a useless one.
    pub fn error(&self) -> f64 {
        let Likelihood { factor, weights, warp, .. } = &self.fitted;
        let inverse = factor.inverse();
        let own = |i: usize| inverse[i / WIDTH * factor.len() + i].0[i % WIDTH];
        // Values on or near a floor are easy to predict, and would hide how hard the others are.
        let rows = positions(self.sample.len(), |i| self.sample.shares[i] > 0.03);
        let missed: f64 = rows.iter().map(|&i| (weights[i] / own(i)).abs()).sum();
        let levels = rows.iter().map(|&i| warp.apply(self.sample.shares[i]));
        let mean = levels.clone().sum::<f64>() / rows.len() as f64;
        let spread: f64 = levels.map(|level| (level - mean).abs()).sum();
        if spread > 0.0 { min(missed / spread, 1.0) } else { 0.0 }
    }

    /// The value that the mean stands for, at each row.
    pub fn values_at(&self, genes: &Matrix) -> Vec<f64> {
        self.levels_at(genes).into_iter().map(|level| self.value(level)).collect()
    }

    pub fn levels_at(&self, genes: &Matrix) -> Vec<f64> {
        let (mut lanes, mut work, mut levels) = (Vec::new(), Workspace::default(), Vec::new());
        for first in (0..genes.rows()).step_by(WIDTH) {
            gather(genes, first, &mut lanes);
            levels.extend(self.mean(&lanes, &mut work).0);
        }
        levels.truncate(genes.rows());
        levels
    }

    /// The mean and the deviation of the value at each row, with or without the noise.
    pub fn moments(&self, genes: &Matrix, with_noise: bool) -> Vec<(f64, f64)> {
        // The five-point Gauss-Hermite rule, which is exact if there is no warp.
        let root = 10f64.sqrt();
        let [inner, outer] =
            [-root, root].map(|root| ((5.0 + root).sqrt(), (7.0 - 2.0 * root) / 60.0));
        let rule = [(-outer.0, outer.1), (-inner.0, inner.1), (0.0, 8.0 / 15.0), inner, outer];
        let (Sample { lowest, highest, .. }, noise) =
            (&self.sample, self.noise() * f64::from(with_noise));
        let (mut lanes, mut work, mut moments) = (Vec::new(), Workspace::default(), Vec::new());
        for first in (0..genes.rows()).step_by(WIDTH) {
            gather(genes, first, &mut lanes);
            let belief = self.predict(&lanes, &mut work);
            let deviations = (belief.deviation.square() + noise * noise).sqrt();
            for (level, deviation) in belief.mean.0.into_iter().zip(deviations.0) {
                let shares =
                    rule.map(|(z, weight)| (self.fitted.warp.undo(level + z * deviation), weight));
                let mean: f64 = shares.iter().map(|(share, weight)| weight * share).sum();
                let variance: f64 =
                    shares.iter().map(|(u, weight)| weight * (u - mean) * (u - mean)).sum();
                moments.push((
                    self.sample.value(mean),
                    2.0 * variance.sqrt() * (0.5 * highest - 0.5 * lowest),
                ));
            }
        }
        moments.truncate(genes.rows());
        moments
    }

    /// The mean (2.25) alone, which costs far less than the deviation.
    fn mean(&self, genes: &[Lanes], work: &mut Workspace) -> Lanes {
        let Likelihood { kernel, places, weights, mean, .. } = &self.fitted;
        genes.clone_into(&mut work.places);
        kernel.place(&mut work.places);
        work.panel.resize(weights.len(), Lanes::ZERO);
        work.slopes.resize(weights.len(), Lanes::ZERO);
        kernel.correlate(places, &work.places, &mut work.panel, &mut work.slopes);
        vectorized! {
            let mut sum = Lanes::ZERO;
            for (&correlation, &weight) in work.panel.iter().zip(weights) {
                sum += correlation * weight;
            }
            sum + *mean
        }
    }

    /// The mean and the deviation (2.26) of the true level, which has no noise.
    pub fn predict(&self, genes: &[Lanes], work: &mut Workspace) -> Belief {
        let mean = self.mean(genes, work);
        self.fitted.factor.forward(0, &mut work.panel);
        vectorized! {
            let mut known = Lanes::ZERO;
            for solved in &work.panel {
                known += solved.square();
            }
            let variance = each_lane!(known in known => max(1.0 - known, 1e-14));
            Belief { mean, deviation: (variance * self.fitted.variance).sqrt() }
        }
    }

    /// The part of [`Self::pull_back`] that needs only the last prediction, and costs the most.
    pub fn prepare_to_pull_back(&self, work: &mut Workspace) {
        self.fitted.factor.backward(0, &mut work.panel);
    }

    /// The derivative by the genes of some function of the last prediction, given its derivatives
    /// by that prediction.
    pub fn pull_back(
        &self,
        genes: &[Lanes],
        belief: Belief,
        by: Belief,
        work: &mut Workspace,
    ) -> Vec<Lanes> {
        /// Variables that are summed together, so that no sum waits for the one before.
        const TOGETHER: usize = 3;
        let Likelihood { kernel, places, weights, variance, .. } = &self.fitted;
        let (count, mut gradient) = (genes.len(), genes.to_vec());
        vectorized! { simd =>
            let by_known = (by.deviation * *variance / belief.deviation).load(simd);
            for ((pull, slope), &weight) in work.panel.iter_mut().zip(&work.slopes).zip(weights) {
                *pull = ((by.mean.load(simd) * weight - by_known * pull.load(simd)) * slope.load(simd)).into();
            }
            for first in (0..count).step_by(TOGETHER) {
                let columns = [first, first + 1, first + 2].map(|j| j.min(count - 1));
                let (mut sums, mut own) = ([Lanes::ZERO.load(simd); TOGETHER], [by_known; TOGETHER]);
                (0..TOGETHER).for_each(|i| own[i] = work.places[columns[i]].load(simd));
                for (pull, other) in work.panel.iter().zip(places.as_slice().chunks_exact(count)) {
                    for i in 0..TOGETHER {
                        sums[i] += pull.load(simd) * (own[i] - other[columns[i]]);
                    }
                }
                (0..TOGETHER).for_each(|i| gradient[columns[i]] = sums[i].into());
            }
            for ((sum, genes), column) in gradient.iter_mut().zip(genes).zip(&kernel.columns) {
                let scale = if column.cap == f64::MAX { column.scale } else { 0.0 };
                *sum = *sum * each_lane!(gene in genes => column.warp.slope(gene) * scale);
            }
        }
        gradient
    }
}
