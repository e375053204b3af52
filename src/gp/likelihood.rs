//! How well some settings explain a sample.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;

use super::kernel::{Axis, Kernel, Settings};
use super::sample::Sample;
use super::warp::Warp;
use crate::numeric::Matrix;
use crate::numeric::cholesky::Factor;
use crate::parallel;
use crate::simd::double::ln;
use crate::simd::lanes::{Lanes, WIDTH};
use crate::simd::{max, min, vectorized};

const VARIABLES_PER_TASK: usize = 4;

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
    slopes: Vec<Vec<Lanes>>,
}

impl Likelihood {
    /// It is `None` if the noise is too small for the factorisation to stand.
    pub fn new(axes: &[Axis], settings: &Settings, sample: &Sample) -> Option<Self> {
        let (kernel, warp) = (Kernel::new(axes, settings), Warp::new(settings.output_bend()));
        let places = kernel.places(&sample.genes);
        let mut factor = Factor::default();
        let slopes = kernel.factorise(&places, &mut factor)?;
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
        let (by_bend, inverse) =
            parallel::join(|| self.kernel.places_by_bend(&sample.genes), || self.factor.inverse());
        let (mut pulls, mut trace) = (self.slopes.clone(), 0.0);
        for ((first, inverse), pulls) in
            (0..count).step_by(WIDTH).zip(inverse.chunks(count)).zip(&mut pulls)
        {
            let end = count.min(first + WIDTH);
            let mut scaled = Lanes::ZERO;
            (first..end).for_each(|i| scaled.0[i - first] = self.weights[i] / self.variance);
            trace += (first..end)
                .map(|i| inverse[i].0[i - first] - scaled.0[i - first] * self.weights[i])
                .sum::<f64>();
            vectorized! { simd =>
                for (i, ((pull, inverse), &weight)) in pulls.iter_mut().zip(inverse).zip(&self.weights).enumerate() {
                    let surprise = inverse.load(simd) - scaled.load(simd) * weight;
                    // A diagonal block holds each of its pairs twice.
                    *pull = (surprise * pull.load(simd) * if i < first { 1.0 } else { 0.5 }).into();
                }
            }
        }
        let variables = Vec::from_iter(0..columns.len());
        let sums = parallel::map(variables.chunks(VARIABLES_PER_TASK), |some| {
            let of = |j: usize| {
                Vec::from_iter(self.places.iter().zip(by_bend.iter()).map(|(p, b)| [p[j], b[j]]))
            };
            let sums =
                |&j: &usize| vectorized!(simd => pulled(simd, &pulls, &of(j), columns[j].cap));
            Vec::from_iter(some.iter().map(sums))
        })
        .concat();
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

/// One variable's part of the derivatives by its length and by its bend. Each point has its place
/// in that variable, and the derivative of that by the bend.
#[inline(always)]
fn pulled<S: Simd>(simd: S, pulls: &[Vec<Lanes>], points: &[[f64; 2]], cap: f64) -> [Lanes; 2] {
    let [mut by_length, mut by_warp] = [Lanes::ZERO.load(simd); 2];
    for (pulls, eight) in pulls.iter().zip(points.chunks(WIDTH)) {
        let [places, bends] =
            [0, 1].map(|k| Lanes(std::array::from_fn(|lane| eight[lane.min(eight.len() - 1)][k])));
        let (places, bends) = (places.load(simd), bends.load(simd));
        for (pull, &[place, bend]) in pulls.iter().zip(points) {
            let (pull, gap) = (pull.load(simd), places - place);
            by_length += pull * if cap < f64::MAX { (gap * gap).min(cap) } else { gap * gap };
            by_warp += pull * gap * (bends - bend);
        }
    }
    [by_length.into(), by_warp.into()]
}

/// The shares, with those at either end moved to their nearest neighbour. At an end the warp's
/// slope has no bound, and so an ever sharper bend would seem ever likelier.
fn inner_shares(sample: &Sample) -> impl Iterator<Item = f64> {
    let inner = || sample.shares.iter().copied().filter(|&u| 0.0 < u && u < 1.0 - 1e-15);
    let (low, high) = (inner().reduce(min).unwrap_or(0.5), inner().reduce(max).unwrap_or(0.5));
    sample.shares.iter().map(move |u| u.clamp(low, high))
}
