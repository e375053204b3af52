//! Predicting an output with a Gaussian process, on warped scales.

use std::ops::Mul;

use super::hyperparameters::Hyperparameters;
use super::likelihood::conditioned;
use super::matern::Matern;
use super::process::{GaussianProcess, Kernel};
use super::warp::Warp;
use super::{Axis, TrainingData};
use crate::numeric::{Matrix, positions};
use crate::simd::{Lanes, WIDTH, each_lane, gather, max, min, vectorized};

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
    panel: Vec<Lanes>,
    slopes: Vec<Lanes>,
}

/// A model of one output. It predicts a *level*, which is the output scaled and warped.
#[derive(Debug, Clone)]
pub(crate) struct Surrogate {
    pub data: TrainingData,
    pub process: GaussianProcess<Matern>,
    warp: Warp,
}

impl Surrogate {
    /// The noise is raised if the factorisation needs it, as replicates may.
    pub fn new(axes: &[Axis], mut hyper: Hyperparameters, data: TrainingData) -> Self {
        loop {
            if let Some(process) = conditioned(axes, &hyper, &data) {
                return Self { data, process, warp: Warp::new(hyper.output_bend) };
            }
            hyper.log_noise += 2.0;
        }
    }

    pub fn log_likelihood(&self) -> f64 {
        -super::likelihood::misfit(&self.process, self.warp, &self.data)
    }

    pub fn level(&self, value: f64) -> f64 {
        self.warp.apply(self.data.share(value))
    }

    pub fn value(&self, level: f64) -> f64 {
        self.data.value(self.warp.undo(level))
    }

    /// The deviation of a measured level about the true one.
    pub fn noise(&self) -> f64 {
        (self.process.kernel.noise() * self.process.variance).sqrt()
    }

    /// See [`GaussianProcess::believe`].
    pub fn believe(&mut self, genes: &Matrix) {
        self.process.believe(&self.process.kernel.places(genes));
    }

    /// How far the prediction of each point from the others misses, as a share of how far the
    /// levels lie from their mean: 0 for a perfect model, and about 1 for a useless one.
    pub fn error(&self) -> f64 {
        let errors = self.process.leave_one_out_errors();
        // Values on or near a floor are easy to predict, and would hide how hard the others are.
        let rows = positions(self.data.len(), |i| self.data.shares[i] > 0.03);
        let missed: f64 = rows.iter().map(|&i| errors[i].abs()).sum();
        let levels = rows.iter().map(|&i| self.warp.apply(self.data.shares[i]));
        let mean = levels.clone().sum::<f64>() / rows.len() as f64;
        let spread: f64 = levels.map(|level| (level - mean).abs()).sum();
        if spread > 0.0 { min(missed / spread, 1.0) } else { 0.0 }
    }

    /// The value that the mean stands for, at each row.
    pub fn values_at(&self, genes: &Matrix) -> Vec<f64> {
        self.levels_at(genes).into_iter().map(|level| self.value(level)).collect()
    }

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
        let (TrainingData { lowest, highest, .. }, noise) =
            (&self.data, self.noise() * f64::from(with_noise));
        let (mut lanes, mut scratch, mut moments) = (Vec::new(), Scratch::default(), Vec::new());
        for first in (0..genes.rows()).step_by(WIDTH) {
            gather(genes, first, &mut lanes);
            let posterior = self.predict(&lanes, &mut scratch);
            let deviations = (posterior.deviation.square() + noise * noise).sqrt();
            for (level, deviation) in posterior.mean.0.into_iter().zip(deviations.0) {
                let shares =
                    rule.map(|(z, weight)| (self.warp.undo(level + z * deviation), weight));
                let mean: f64 = shares.iter().map(|(share, weight)| weight * share).sum();
                let variance: f64 =
                    shares.iter().map(|(u, weight)| weight * (u - mean) * (u - mean)).sum();
                moments.push((
                    self.data.value(mean),
                    2.0 * variance.sqrt() * (0.5 * highest - 0.5 * lowest),
                ));
            }
        }
        moments.truncate(genes.rows());
        moments
    }

    /// The mean (2.25) alone, which costs far less than the deviation.
    fn mean(&self, genes: &[Lanes], scratch: &mut Scratch) -> Lanes {
        let GaussianProcess { kernel, places, weights, mean, .. } = &self.process;
        genes.clone_into(&mut scratch.places);
        kernel.place(&mut scratch.places);
        scratch.panel.resize(weights.len(), Lanes::ZERO);
        scratch.slopes.resize(weights.len(), Lanes::ZERO);
        kernel.covariances(places, &scratch.places, &mut scratch.panel, &mut scratch.slopes);
        vectorized! {
            let mut sum = Lanes::ZERO;
            for (&correlation, &weight) in scratch.panel.iter().zip(weights) {
                sum += correlation * weight;
            }
            sum + *mean
        }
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
            let variance = each_lane!(known in known => max(1.0 - known, 1e-14));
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
        /// Variables that are summed together, so that no sum waits for the one before.
        const TOGETHER: usize = 3;
        let GaussianProcess { kernel, places, weights, variance, .. } = &self.process;
        self.process.factor.backward(0, &mut scratch.panel);
        let (count, mut gradient) = (genes.len(), genes.to_vec());
        vectorized! { simd =>
            let by_known = (by.deviation * *variance / posterior.deviation).load(simd);
            for ((pull, slope), &weight) in scratch.panel.iter_mut().zip(&scratch.slopes).zip(weights) {
                *pull = ((by.mean.load(simd) * weight - by_known * pull.load(simd)) * slope.load(simd)).into();
            }
            for first in (0..count).step_by(TOGETHER) {
                let columns = [first, first + 1, first + 2].map(|j| j.min(count - 1));
                let (mut sums, mut own) = ([Lanes::ZERO.load(simd); TOGETHER], [by_known; TOGETHER]);
                (0..TOGETHER).for_each(|i| own[i] = scratch.places[columns[i]].load(simd));
                for (pull, other) in scratch.panel.iter().zip(places.as_slice().chunks_exact(count)) {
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
