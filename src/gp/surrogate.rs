//! Predicting an output with a Gaussian process, on warped scales.

use std::f64::consts::LN_2;
use std::ops::Mul;

use super::hyperparameters::Hyperparameters;
use super::likelihood::conditioned;
use super::matern::Matern;
use super::process::{GaussianProcess, Kernel};
use super::warp::Levels;
use super::{Axis, TrainingData};
use crate::numeric::{Matrix, median};
use crate::simd::{Lanes, WIDTH, each_lane, gather, ln, max, min, vectorized};

/// A normal distribution of the warped output at each of eight points, or derivatives by one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Posterior {
    pub mean: Lanes,
    pub deviation: Lanes,
}

impl Posterior {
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
pub(crate) struct Scratch {
    places: Vec<Lanes>,
    pub(super) panel: Vec<Lanes>,
    slopes: Vec<Lanes>,
    /// For each trend that is trusted.
    sources: Vec<Scratch>,
}

/// A model of one output. It predicts a *level*, which is the output scaled and warped.
#[derive(Debug, Clone)]
pub(crate) struct Surrogate {
    pub data: TrainingData,
    pub process: GaussianProcess<Matern>,
    levels: Levels,
}

impl Surrogate {
    /// The noise is raised if the factorisation needs it, as replicates may.
    pub fn new(axes: &[Axis], mut hyper: Hyperparameters, data: TrainingData) -> Self {
        loop {
            if let Some(process) = conditioned(axes, &hyper, &data) {
                return Self { levels: Levels::new(&data, hyper.output_bend), data, process };
            }
            hyper.log_noise += 2.0;
        }
    }

    pub fn log_likelihood(&self) -> f64 {
        -super::likelihood::misfit(&self.process, self.levels.warp, &self.data)
    }

    /// The same for the values in their own units, so that models of other rows can be compared.
    pub fn log_evidence(&self) -> f64 {
        self.log_likelihood() - self.data.len() as f64 * (ln(self.data.half_range()) + LN_2)
    }

    pub fn levels(&self) -> Levels {
        self.levels
    }

    pub fn level(&self, value: f64) -> f64 {
        self.levels.level(value)
    }

    pub fn value(&self, level: f64) -> f64 {
        self.levels.value(level)
    }

    /// The deviation of a measured level about the true one.
    pub fn noise(&self) -> f64 {
        (self.process.kernel.noise() * self.process.variance).sqrt()
    }

    /// See [`GaussianProcess::believe`].
    pub fn believe(&mut self, genes: &Matrix) {
        self.process.believe(&self.process.kernel.places(genes));
    }

    /// For values that are all 0 or 1, how much better each is foretold from the others by their
    /// places than by their rate alone, as the logarithm of a ratio of likelihoods.
    pub fn evidence_for_labels(&self) -> f64 {
        let (labels, count) = (&self.data.shares, self.data.len() as f64);
        let ones: f64 = labels.iter().sum();
        let gain = |(&label, error): (&f64, f64)| {
            let alike = if label > 0.5 { ones } else { count - ones };
            let by_rate = (alike - 0.5) / count;
            // Some weight on the rate keeps one surprise from outweighing all else.
            ln(0.2 + 0.8 * (1.0 - error * (2.0 * label - 1.0)).clamp(0.0, 1.0) / by_rate)
        };
        labels.iter().zip(self.process.leave_one_out_errors()).map(gain).sum()
    }

    /// How far, on average, each level is from what the others foretell.
    pub fn leave_one_out_error(&self) -> f64 {
        let errors = self.process.leave_one_out_errors();
        errors.iter().map(|error| min(error.abs(), 1.0)).sum::<f64>() / errors.len() as f64
    }

    /// Whether the others foretell each level clearly better than their median does.
    pub fn has_learnt(&self) -> bool {
        const CLEARLY: f64 = 0.85;
        self.relative_error() < CLEARLY
    }

    /// How far the others' prediction misses each level, as a share of how far their median does.
    pub fn relative_error(&self) -> f64 {
        let levels =
            Vec::from_iter(self.data.shares.iter().map(|&share| self.levels.warp.apply(share)));
        let middle = median(levels.iter().copied()).unwrap_or(0.5);
        let spread = levels.iter().map(|level| (level - middle).abs()).sum::<f64>();
        self.leave_one_out_error() * (levels.len() as f64) / spread
    }

    /// The mean at each row.
    pub fn levels_at(&self, genes: &Matrix) -> Vec<f64> {
        let (mut lanes, mut scratch, mut levels) = (Vec::new(), Scratch::default(), Vec::new());
        for first in (0..genes.rows()).step_by(WIDTH) {
            gather(genes, first, &mut lanes);
            levels.extend(self.mean(&lanes, &mut scratch).0);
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
        // A warp that suits the values so far can run wild beyond them. So it may add no more than
        // the spacing of the outermost ones bears out.
        let (below, above) = self.data.tails();
        let share = |level: f64| {
            max(min(self.levels.warp.undo(level), max(level, 1.0 + above)), min(level, -below))
        };
        let moments = |(level, deviation): (f64, f64)| {
            let shares = rule.map(|(z, weight)| (share(level + z * deviation), weight));
            let mean: f64 = shares.iter().map(|(share, weight)| weight * share).sum();
            let variance: f64 =
                shares.iter().map(|(u, weight)| weight * (u - mean) * (u - mean)).sum();
            (self.data.value(mean), 2.0 * variance.sqrt() * self.data.half_range())
        };
        self.levels_and_deviations(genes, with_noise).into_iter().map(moments).collect()
    }

    /// The same for the level.
    pub(super) fn levels_and_deviations(
        &self,
        genes: &Matrix,
        with_noise: bool,
    ) -> Vec<(f64, f64)> {
        let noise = self.noise() * f64::from(with_noise);
        let (mut lanes, mut scratch, mut found) = (Vec::new(), Scratch::default(), Vec::new());
        for first in (0..genes.rows()).step_by(WIDTH) {
            gather(genes, first, &mut lanes);
            let posterior = self.predict(&lanes, &mut scratch);
            let deviations = (posterior.deviation.square() + noise * noise).sqrt();
            found.extend(posterior.mean.0.into_iter().zip(deviations.0));
        }
        found.truncate(genes.rows());
        found
    }

    /// The mean (2.25) alone, which costs far less than the deviation.
    fn mean(&self, genes: &[Lanes], scratch: &mut Scratch) -> Lanes {
        let GaussianProcess { kernel, places, weights, mean, .. } = &self.process;
        genes.clone_into(&mut scratch.places);
        kernel.place(&mut scratch.places);
        scratch.panel.resize(weights.len(), Lanes::ZERO);
        scratch.slopes.resize(Matern::MEMOS * weights.len(), Lanes::ZERO);
        kernel.covariances(places, &scratch.places, &mut scratch.panel, &mut scratch.slopes);
        let mut level = vectorized! {
            let mut sum = Lanes::ZERO;
            for (&correlation, &weight) in scratch.panel.iter().zip(weights) {
                sum += correlation * weight;
            }
            sum + *mean
        };
        for (at, (source, weight)) in self.trusted().enumerate() {
            scratch.sources.resize_with(scratch.sources.len().max(at + 1), Scratch::default);
            level += source.mean(genes, &mut scratch.sources[at]) * weight;
        }
        level
    }

    /// The models of related sources that are part of the mean, each with its weight.
    fn trusted(&self) -> impl Iterator<Item = (&Self, f64)> {
        let all = self.data.trends.iter().zip(&self.process.trust.weights);
        all.map(|(trend, &weight)| (&*trend.model, weight)).filter(|(_, weight)| *weight != 0.0)
    }

    /// The mean and the deviation (2.26) of the true level, which has no noise.
    pub fn predict(&self, genes: &[Lanes], scratch: &mut Scratch) -> Posterior {
        let mean = self.mean(genes, scratch);
        self.process.factor.forward(0, &mut scratch.panel);
        vectorized! {
            let mut known = Lanes::ZERO;
            for solved in &scratch.panel {
                known += solved.square();
            }
            let prior = 1.0 + self.process.kernel.additive;
            let variance = each_lane!(known in known => max(prior - known, 1e-14));
            Posterior { mean, deviation: (variance * self.process.variance).sqrt() }
        }
    }

    /// The derivative by the genes of some function of the last prediction, given its derivatives
    /// by that prediction.
    pub fn pull_back(
        &self,
        genes: &[Lanes],
        posterior: Posterior,
        by: Posterior,
        scratch: &mut Scratch,
    ) -> Vec<Lanes> {
        let GaussianProcess { weights, variance, factor, .. } = &self.process;
        factor.backward(0, &mut scratch.panel);
        vectorized! { simd =>
            let by_known = (by.deviation * *variance / posterior.deviation).load(simd);
            for (direct, &weight) in scratch.panel.iter_mut().zip(weights) {
                *direct = (by.mean.load(simd) * weight - by_known * direct.load(simd)).into();
            }
        }
        let mut gradient = self.through_kernel(genes, scratch);
        for ((source, weight), own) in self.trusted().zip(&mut scratch.sources) {
            let directs = own.panel.iter_mut().zip(&source.process.weights);
            directs.for_each(|(direct, &known)| *direct = by.mean * (weight * known));
            let slopes = source.through_kernel(genes, own);
            gradient.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope);
        }
        gradient
    }

    /// The same, if the panel has the derivatives by the covariance with each known place.
    pub(super) fn through_kernel(&self, genes: &[Lanes], scratch: &mut Scratch) -> Vec<Lanes> {
        /// Variables that are summed together, so that no sum waits for the one before.
        const TOGETHER: usize = 3;
        let GaussianProcess { kernel, places, .. } = &self.process;
        let (count, mut gradient) = (genes.len(), genes.to_vec());
        vectorized! { simd =>
            let Scratch { panel: directs, slopes: pulls, places: queries, .. } = scratch;
            for (direct, pull) in directs.iter().zip(&mut *pulls) {
                *pull = (direct.load(simd) * pull.load(simd)).into();
            }
            for first in (0..count).step_by(TOGETHER) {
                let columns = [first, first + 1, first + 2].map(|j| j.min(count - 1));
                let [mut sums, mut own] = [[Lanes::ZERO.load(simd); TOGETHER]; 2];
                (0..TOGETHER).for_each(|i| own[i] = queries[columns[i]].load(simd));
                let others = places.as_slice().chunks_exact(count);
                for ((direct, pull), other) in directs.iter().zip(&*pulls).zip(others) {
                    for i in 0..TOGETHER {
                        let gap = own[i] - other[columns[i]];
                        let fall = kernel.columns[columns[i]].fall_at(simd, gap);
                        sums[i] += pull.load(simd) * gap - direct.load(simd) * fall;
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
