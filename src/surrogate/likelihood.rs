//! How well some settings explain a sample.

use std::f64::consts::TAU;

use super::factor::Factor;
use super::kernel::{Axis, Kernel, Settings};
use super::sample::Sample;
use super::warp::Warp;
use crate::matrix::Matrix;
use crate::simd::double::ln;
use crate::simd::lanes::{Lanes, WIDTH, each_lane, gather};
use crate::simd::{max, min, vectorized};

/// A process that is conditioned on a sample. Its constant mean and its signal's variance are the
/// likeliest for the settings, which have closed forms.
#[derive(Debug, Clone)]
pub(crate) struct Likelihood {
    pub(super) kernel: Kernel,
    pub(super) warp: Warp,
    pub(super) places: Matrix,
    pub(super) factor: Factor,
    /// α of (2.27): K⁻¹ times the warped values less the mean.
    pub(super) weights: Vec<f64>,
    pub mean: f64,
    pub variance: f64,
    slopes: Vec<Lanes>,
}

impl Likelihood {
    /// It is `None` if the noise is too small for the factorisation to stand.
    pub fn new(axes: &[Axis], settings: &Settings, sample: &Sample) -> Option<Self> {
        let (kernel, warp) = (Kernel::new(axes, settings), Warp::new(settings.output_bend()));
        let places = kernel.places(&sample.genes);
        let (mut factor, mut slopes) = (Factor::default(), Vec::new());
        kernel.factorise(&places, &mut factor, &mut slopes).then_some(())?;
        let levels = sample.shares.iter().map(|&u| warp.apply(u));
        let (mean, variance, weights) = factor.solve_about_mean(levels);
        Some(Self { kernel, warp, places, factor, weights, mean, variance, slopes })
    }

    /// Minus the logarithm of the marginal likelihood (2.30) of the shares.
    pub fn cost(&self, sample: &Sample) -> f64 {
        let stretch: f64 = inner_shares(sample).map(|u| ln(self.warp.slope(u))).sum();
        let determinant: f64 = self.factor.diagonal().map(ln).sum();
        0.5 * sample.len() as f64 * (1.0 + ln(TAU * self.variance)) + determinant - stretch
    }

    /// The derivative (5.9) of the cost by each of the settings.
    pub fn gradient(&self, sample: &Sample) -> Vec<f64> {
        let (count, columns) = (sample.len(), &self.kernel.columns);
        let mut by_bend = sample.genes.clone();
        for row in 0..count {
            for (gene, column) in by_bend[row].iter_mut().zip(columns) {
                *gene = column.warp.by_bend(*gene) * column.scale;
            }
        }
        let inverse = self.factor.inverse();
        let mut sums = vec![[Lanes::ZERO; 2]; columns.len()];
        let (mut places, mut bends, mut pulls) = (Vec::new(), Vec::new(), Vec::new());
        let (mut slopes, mut trace) = (&self.slopes[..], 0.0);
        for (first, inverse) in (0..count).step_by(WIDTH).zip(inverse.chunks(count)) {
            let end = count.min(first + WIDTH);
            let mut scaled = Lanes::ZERO;
            (first..end).for_each(|i| scaled.0[i - first] = self.weights[i] / self.variance);
            let surprise = |i: usize| inverse[i] - scaled * self.weights[i];
            trace += (first..end).map(|i| surprise(i).0[i - first]).sum::<f64>();
            // A diagonal block holds each of its pairs twice.
            let share = |i: usize| if i < first { 1.0 } else { 0.5 };
            pulls.clear();
            pulls.extend((0..end).map(|i| surprise(i) * slopes[i] * share(i)));
            slopes = &slopes[end..];
            gather(&self.places, first, &mut places);
            gather(&by_bend, first, &mut bends);
            vectorized! {
                for (j, sum) in sums.iter_mut().enumerate() {
                    let ([mut by_length, mut by_warp], cap) = (*sum, columns[j].cap);
                    let others = self.places.as_slice()[j..].iter().step_by(columns.len());
                    let their_bends = by_bend.as_slice()[j..].iter().step_by(columns.len());
                    for ((&pull, &other), &bend) in pulls.iter().zip(others).zip(their_bends) {
                        let gap = places[j] - other;
                        by_length += pull * each_lane!(gap in gap => min(gap * gap, cap));
                        by_warp += pull * gap * (bends[j] - bend);
                    }
                    *sum = [by_length, by_warp];
                }
            }
        }
        let total = |lanes: Lanes| lanes.0.iter().sum::<f64>();
        let mut gradient: Vec<f64> = sums.iter().map(|sum| -total(sum[0])).collect();
        let is_ordered = columns.iter().map(|column| column.cap == f64::MAX);
        gradient.extend(sums.iter().zip(is_ordered).map(|(sum, is)| total(sum[1]) * f64::from(is)));
        gradient.push(0.5 * trace * self.kernel.noise);
        let moved = self.weights.iter().zip(&sample.shares);
        let fit: f64 = moved.map(|(weight, &u)| weight * self.warp.by_bend(u)).sum();
        let stretch: f64 = inner_shares(sample).map(|u| self.warp.log_slope_by_bend(u)).sum();
        gradient.push(fit / self.variance - stretch);
        gradient
    }
}

/// The shares, with those at either end moved to their nearest neighbour. At an end the warp's
/// slope has no bound, and so an ever sharper bend would seem ever likelier.
fn inner_shares(sample: &Sample) -> impl Iterator<Item = f64> {
    let inner = || sample.shares.iter().copied().filter(|&u| 0.0 < u && u < 1.0 - 1e-15);
    let (low, high) = (inner().reduce(min).unwrap_or(0.5), inner().reduce(max).unwrap_or(0.5));
    sample.shares.iter().map(move |u| u.clamp(low, high))
}
