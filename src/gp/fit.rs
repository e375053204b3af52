//! Finding the most probable settings.

use super::kernel::{Axis, Settings};
use super::likelihood::Likelihood;
use super::sample::Sample;
use crate::numeric::lbfgs::Descent;
use crate::parallel::{self, Interrupt};
use crate::simd::double::ln;
use crate::simd::min;

/// The most likelihoods that are computed if there are no earlier settings.
const FIRST_FIT: usize = 50;
/// The logarithm of the least noise, which keeps the factorisation clear of rounding errors.
const LEAST_LOG_NOISE: f64 = -25.0;
const SHARPEST_INPUT_BEND: f64 = 10.0;
const SHARPEST_OUTPUT_BEND: f64 = 28.0;

/// How hard to look, and what for.
#[derive(Clone, Copy)]
pub(crate) struct Effort<'a> {
    /// The most likelihoods that are computed from the earlier settings.
    pub resumed: usize,
    /// The most that are computed from a fresh start, which can leave a poor local optimum.
    pub fresh: usize,
    /// Whether noise is expected.
    pub is_noisy: bool,
    /// Whether inputs and outputs may be warped.
    pub warps: bool,
    pub is_interrupted: Interrupt<'a>,
}

/// A sample, and how its settings are to be looked for.
pub(crate) struct Fit<'a> {
    pub sample: &'a Sample,
    pub earlier: Option<Settings>,
    pub effort: Effort<'a>,
}

/// One descent of a fit, and how many likelihoods it may still compute.
struct Attempt<'a> {
    fit: &'a Fit<'a>,
    descent: Descent<'a>,
    left: usize,
}

impl Fit<'_> {
    /// Where each descent starts, and the most likelihoods that it computes.
    fn starts(&self, axes: &[Axis]) -> Vec<(Settings, usize)> {
        let (Effort { resumed, fresh, .. }, afresh) =
            (self.effort, || fresh_start(axes, self.sample));
        match self.earlier.clone() {
            None => vec![(afresh(), fresh.max(FIRST_FIT))],
            Some(earlier) if fresh == 0 => vec![(earlier, resumed)],
            Some(earlier) => vec![(earlier, resumed.max(1)), (afresh(), fresh)],
        }
    }
}

impl Attempt<'_> {
    fn steps_left(&self) -> usize {
        if self.descent.is_done { 0 } else { self.left }
    }

    fn step(&mut self, axes: &[Axis]) {
        let (Fit { sample, effort, .. }, trial) = (self.fit, Settings(self.descent.trial.clone()));
        if (effort.is_interrupted)() {
            self.left = 0;
            return;
        }
        self.left -= 1;
        match Likelihood::new(axes, &trial, sample) {
            Some(likelihood) => {
                let mut gradient = likelihood.gradient(sample);
                let prior = prior(axes, &trial, effort.is_noisy, &mut gradient);
                self.descent.tell(likelihood.cost(sample) + prior, &gradient);
            }
            None => self.descent.tell(f64::INFINITY, &[]),
        }
    }
}

/// For each sample, the settings that best explain it, as far as its effort finds them.
pub(crate) fn fit_all(axes: &[Axis], fits: &[Fit]) -> Vec<Settings> {
    let bounds = Vec::from_iter(fits.iter().map(|fit| bounds(axes, fit.sample, fit.effort.warps)));
    let mut attempts = Vec::new();
    for (fit, bounds) in fits.iter().zip(&bounds) {
        let attempt = |(start, left): (Settings, usize)| Attempt {
            fit,
            descent: Descent::new(&start.0, bounds, 0.4, 0.02),
            left,
        };
        attempts.push(Vec::from_iter(fit.starts(axes).into_iter().map(attempt)));
    }
    let all = attempts.iter_mut().flatten();
    parallel::in_turns(all, Attempt::steps_left, |attempt| attempt.step(axes));
    let best = |attempts: Vec<Attempt>| {
        let descents = attempts.into_iter().map(|attempt| attempt.descent);
        descents.reduce(|a, b| if a.value <= b.value { a } else { b }).map(|d| Settings(d.best))
    };
    attempts.into_iter().filter_map(best).collect()
}

/// The settings of one sample, from a fresh start.
pub(crate) fn fit(axes: &[Axis], sample: &Sample, effort: Effort) -> Settings {
    fit_all(axes, &[Fit { sample, earlier: None, effort }]).remove(0)
}

/// Lengths grow with the root of the dimension, as distances do (Hvarfner and others, 2024).
fn usual_log_length(axes: &[Axis]) -> f64 {
    0.5 * ln(axes.len() as f64) - 1.8
}

pub(super) fn median(shares: impl Iterator<Item = f64>) -> f64 {
    let mut shares = Vec::from_iter(shares);
    shares.sort_unstable_by(f64::total_cmp);
    shares.get(shares.len() / 2).copied().unwrap_or(1.0)
}

fn bounds(axes: &[Axis], sample: &Sample, warps: bool) -> Vec<(f64, f64)> {
    let mut sharpest = SHARPEST_OUTPUT_BEND;
    if sample.lowest == 0.0 {
        // What reaches 0 is no power or ratio. A logarithm would spend the model on values near it.
        let usual = median(sample.shares.iter().copied().filter(|&share| share > 0.0));
        sharpest = min(ln(1.0 + 1.0 / (0.7 * usual + 1e-300)), sharpest);
    }
    let mut bounds = vec![(-5.0, 9.0); axes.len()];
    bounds.extend(axes.iter().map(|axis| match axis {
        Axis::Ordered(_) if warps => (-SHARPEST_INPUT_BEND, SHARPEST_INPUT_BEND),
        _ => (0.0, 0.0),
    }));
    bounds.push((LEAST_LOG_NOISE, 2.0));
    bounds.push(if warps { (-SHARPEST_OUTPUT_BEND, sharpest) } else { (0.0, 0.0) });
    bounds
}

/// Minus the logarithm of the prior. Its derivatives are added to `gradient`.
pub(super) fn prior(
    axes: &[Axis],
    settings: &Settings,
    is_noisy: bool,
    gradient: &mut [f64],
) -> f64 {
    /// With this many degrees of freedom, Student's distribution is all but normal.
    const NORMAL: f64 = 1000.0;
    let (count, mut cost) = (axes.len(), 0.0);
    let mut student = |offset: f64, scale: f64, freedom: f64| {
        let spread = freedom * scale * scale;
        cost += 0.5 * (freedom + 1.0) * ln(1.0 + offset * offset / spread);
        (freedom + 1.0) * offset / (spread + offset * offset)
    };
    // Lengths are drawn to their common mean, so that few points can fix many of them. Heavy tails
    // let a variable that matters far more than the others, or not at all, go its own way.
    let common = settings.log_lengths().iter().sum::<f64>() / count as f64;
    let mut on_common = student(common - usual_log_length(axes), 1.5, NORMAL);
    for (j, axis) in axes.iter().enumerate() {
        let own = student(settings.0[j] - common, 0.8, 3.0);
        gradient[j] += own;
        on_common -= own;
        if let Axis::Ordered(logarithmic) = *axis {
            let offset = settings.0[count + j] - 0.5 * logarithmic;
            gradient[count + j] += student(offset, 1.0 + 0.4 * logarithmic, 1.0);
        }
    }
    gradient[..count].iter_mut().for_each(|slope| *slope += on_common / count as f64);
    let usual_log_noise = if is_noisy { -4.0 } else { LEAST_LOG_NOISE };
    gradient[2 * count] += student(settings.0[2 * count] - usual_log_noise, 4.0, NORMAL);
    gradient[2 * count + 1] += student(settings.output_bend(), 3.0, NORMAL);
    cost
}

fn fresh_start(axes: &[Axis], sample: &Sample) -> Settings {
    let mut settings = vec![usual_log_length(axes) - 0.5; axes.len()];
    settings.extend(axes.iter().map(|axis| match axis {
        Axis::Ordered(logarithmic) => 0.5 * logarithmic,
        Axis::Unordered(_) => 0.0,
    }));
    // This bend takes the median to the middle.
    let middle = median(sample.shares.iter().copied());
    let is_inside = 1e-300 < middle && middle < 1.0;
    settings.extend([-7.0, if is_inside { 2.0 * ln((1.0 - middle) / middle) } else { 0.0 }]);
    Settings(settings)
}
