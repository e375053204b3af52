//! Fitting a [`Surrogate`](super::Surrogate): how well hyperparameters explain its data, and which do so best.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::fit::descend;
use super::hyperparameters::Hyperparameters;
use super::matern::Matern;
use super::process::GaussianProcess;
use super::warp::Warp;
use super::{Axis, TrainingData};
use crate::parallel::{self, Interrupt};
use crate::simd::{exp, ln, max, min};

/// The most likelihoods that are computed if there is no earlier fit.
const FIRST_FIT: usize = 50;
/// A descent ends when its steps gain less than this in the logarithm of the posterior.
const TOLERANCE: f64 = 0.02;
const GENTLE_LENGTH: f64 = 5.0;
const GENTLE_NOISE: f64 = 1e-6;

/// How hard to look, and what for.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The most likelihoods that are computed from the last fit.
    pub resumed: usize,
    /// The most that are computed from a fresh start, which can leave a poor local optimum.
    pub fresh: usize,
    /// Whether noise is expected.
    pub is_noisy: bool,
    /// Whether inputs and outputs may be warped.
    pub warps: bool,
}

/// The hyperparameters of the last fit, and the range of values that its output's bend was for.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct LastFit(Option<(Hyperparameters, f64, f64)>);

impl LastFit {
    pub fn new(hyper: &Hyperparameters, data: &TrainingData) -> Self {
        Self(Some((hyper.clone(), data.lowest, data.highest)))
    }

    /// A start for a function that is nearly linear, which the usual first guess can miss.
    pub fn gentle(axes: &[Axis], data: &TrainingData) -> Self {
        Self::new(&Hyperparameters::straight(&vec![GENTLE_LENGTH; axes.len()], GENTLE_NOISE), data)
    }

    pub fn is_sound(&self, variables: usize) -> bool {
        self.0.as_ref().is_none_or(|(hyper, lowest, highest)| {
            hyper.log_lengths.len() == variables && lowest.is_finite() && highest.is_finite()
        })
    }

    /// The hyperparameters, with the bend that gives the same curve over the range of new data.
    fn carried_to(&self, data: &TrainingData) -> Option<Hyperparameters> {
        let (mut hyper, lowest, highest) = self.0.clone()?;
        let (bend, from, to) = (hyper.output_bend, data.share(lowest), data.share(highest));
        // The curve is the logarithm of the distance from a pole, just outside one end.
        let gap = (to - from) / (exp(bend.abs()) - 1.0);
        let inset = if bend > 0.0 { from } else { 1.0 - to };
        let gap = if gap > inset { gap - inset } else { gap };
        if gap > 1e-300 {
            hyper.output_bend = ln(1.0 + 1.0 / gap).copysign(bend);
        }
        Some(hyper)
    }
}

/// The most probable hyperparameters, as far as the effort finds them.
pub(crate) fn fit(
    axes: &[Axis],
    data: &TrainingData,
    last: &LastFit,
    Effort { resumed, fresh, is_noisy, warps }: Effort,
    is_interrupted: Interrupt,
) -> Hyperparameters {
    let guess = Hyperparameters::first_guess(axes, data);
    let starts = match last.carried_to(data) {
        None => vec![(guess, fresh.max(FIRST_FIT))],
        Some(last) if fresh == 0 => vec![(last, resumed)],
        Some(last) => vec![(last, resumed.max(1)), (guess, fresh)],
    };
    let bounds = Hyperparameters::bounds(axes, data, warps);
    let cost = |vector: &[f64]| cost(axes, &Hyperparameters::from_vector(vector), data, is_noisy);
    let descents = parallel::map(starts, |(start, steps)| {
        descend(cost, &Vec::from(start), &bounds, TOLERANCE, steps, is_interrupted)
    });
    let found = descents.iter().fold(&descents[0], |a, b| if a.value <= b.value { a } else { b });
    Hyperparameters::from_vector(&found.best)
}

/// It is `None` if the noise is too small for the factorisation to stand.
pub(super) fn conditioned(
    axes: &[Axis],
    hyper: &Hyperparameters,
    data: &TrainingData,
) -> Option<GaussianProcess<Matern>> {
    let (kernel, warp) = (Matern::new(axes, hyper), Warp::new(hyper.output_bend));
    let (places, levels) = (kernel.places(&data.genes), data.shares.iter().map(|&u| warp.apply(u)));
    let mut process = GaussianProcess::new(kernel, places, levels.clone(), &[])?;
    if !data.trends.is_empty() {
        process.follow(&data.trends, levels.collect());
    }
    Some(process)
}

/// Minus the logarithm of the marginal likelihood (2.30) of the shares.
pub(super) fn misfit(process: &GaussianProcess<Matern>, warp: Warp, data: &TrainingData) -> f64 {
    let stretch: f64 = inner_shares(data).map(|u| ln(warp.slope(u))).sum();
    0.5 * data.len() as f64 * (1.0 + ln(TAU * process.variance)) + process.complexity() - stretch
}

/// The misfit less the logarithm of the prior, and its gradient.
pub(super) fn cost(
    axes: &[Axis],
    hyper: &Hyperparameters,
    data: &TrainingData,
    is_noisy: bool,
) -> Option<(f64, Vec<f64>)> {
    let (process, warp) = (conditioned(axes, hyper, data)?, Warp::new(hyper.output_bend));
    let mut gradient = process.gradient(&data.genes);
    let moved = process.weights.iter().zip(&data.shares);
    let fit: f64 = moved.map(|(weight, &u)| weight * warp.by_bend(u)).sum();
    let stretch: f64 = inner_shares(data).map(|u| warp.log_slope_by_bend(u)).sum();
    gradient.output_bend = fit / process.variance - stretch;
    let prior = hyper.prior(axes, is_noisy, &mut gradient);
    Some((misfit(&process, warp, data) + prior + process.trust.price, gradient.into()))
}

/// The shares, with those at either end moved to their nearest neighbour. At an end the warp's
/// slope has no bound, and so an ever sharper bend would seem ever likelier.
pub(super) fn inner_shares(data: &TrainingData) -> impl Iterator<Item = f64> {
    let inner = || data.shares.iter().copied().filter(|&u| 0.0 < u && u < 1.0 - 1e-15);
    let (low, high) = (inner().reduce(min).unwrap_or(0.5), inner().reduce(max).unwrap_or(0.5));
    data.shares.iter().map(move |u| u.clamp(low, high))
}
