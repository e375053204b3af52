//! Finding the most probable settings.

use super::descent::Descent;
use super::kernel::{Axis, Settings};
use super::likelihood::Likelihood;
use super::sample::Sample;
use crate::simd::double::ln;
use crate::tune;

/// The most likelihoods that are computed if there are no earlier settings.
const FIRST_FIT: usize = 50;

/// How hard to look, and what for.
#[derive(Clone, Copy)]
pub(crate) struct Effort<'a> {
    /// The most likelihoods that are computed from the earlier settings.
    pub resumed: usize,
    /// The most that are computed from a fresh start, which can leave a poor local optimum.
    pub fresh: usize,
    /// Whether the user expects noise.
    pub is_noisy: bool,
    /// Whether inputs and outputs may be warped.
    pub warps: bool,
    pub is_interrupted: &'a dyn Fn() -> bool,
}

/// Lengths grow with the root of the dimension, as distances do (Hvarfner and others, 2024).
fn usual_log_length(axes: &[Axis]) -> f64 {
    0.5 * ln(axes.len() as f64) + tune("len0", -1.5)
}

fn bounds(axes: &[Axis], warps: bool) -> Vec<(f64, f64)> {
    let bend = |most: f64| if warps { (-most, most) } else { (0.0, 0.0) };
    let mut bounds = vec![(-5.0, tune("maxlen", 9.0)); axes.len()];
    bounds.extend(axes.iter().map(|axis| match axis {
        Axis::Ordered(_) => bend(tune("maxbend", 10.0)),
        Axis::Unordered(_) => (0.0, 0.0),
    }));
    bounds.extend([(tune("minnoise", -25.0), 2.0), bend(tune("maxout", 28.0))]);
    bounds
}

/// Minus the logarithm of the prior. Its derivatives are added to `gradient`.
fn prior(axes: &[Axis], settings: &Settings, is_noisy: bool, gradient: &mut [f64]) -> f64 {
    let (count, mut cost) = (axes.len(), 0.0);
    let mut student = |offset: f64, scale: f64, freedom: f64| {
        let spread = freedom * scale * scale;
        cost += 0.5 * (freedom + 1.0) * ln(1.0 + offset * offset / spread);
        (freedom + 1.0) * offset / (spread + offset * offset)
    };
    // Lengths are drawn to their common mean, so that few points can fix many of them.
    let common = settings.log_lengths().iter().sum::<f64>() / count as f64;
    let mut pull = student(common - usual_log_length(axes), tune("lensd", 1.5), 1e3);
    let (spread, bendsd) = (tune("lenspread", 0.9), tune("bendsd", 1.0));
    let (lennu, bendnu, bendc, bendw) = (tune("lennu", 3.0), tune("bendnu", 4.0), tune("bendc", 0.5), tune("bendw", 0.4));
    for (j, axis) in axes.iter().enumerate() {
        let own = student(settings.0[j] - common, spread, lennu);
        gradient[j] += own;
        pull -= own;
        if let Axis::Ordered(logarithmic) = *axis {
            gradient[count + j] += student(settings.0[count + j] - bendc * logarithmic, bendsd + bendw * logarithmic, bendnu);
        }
    }
    gradient[..count].iter_mut().for_each(|slope| *slope += pull / count as f64);
    let mut normal = |offset, deviation| student(offset, deviation, 1e3);
    gradient[2 * count + 1] += normal(settings.output_bend(), tune("outsd", 4.0));
    let log_noise = settings.0[2 * count];
    gradient[2 * count] +=
        if is_noisy { normal(log_noise + 4.0, 4.0) } else { normal(log_noise + 25.0, tune("noisesd", 4.0)) };
    cost
}

fn fresh_start(axes: &[Axis], sample: &Sample) -> Settings {
    let mut settings = vec![usual_log_length(axes) - 0.5; axes.len()];
    settings.extend(axes.iter().map(|axis| match axis {
        Axis::Ordered(logarithmic) => tune("bendc", 0.5) * logarithmic,
        Axis::Unordered(_) => 0.0,
    }));
    // This bend takes the median to the middle.
    let mut shares = sample.shares.clone();
    shares.sort_unstable_by(f64::total_cmp);
    let median = shares[shares.len() / 2];
    let is_inside = 0.0 < median && median < 1.0;
    settings.extend([-7.0, if is_inside { 2.0 * ln((1.0 - median) / median) } else { 0.0 }]);
    Settings(settings)
}

/// The settings that best explain the sample, as far as `effort` finds them.
pub(crate) fn fit(
    axes: &[Axis],
    sample: &Sample,
    earlier: Option<&Settings>,
    effort: Effort,
) -> Settings {
    let mut bounds = bounds(axes, effort.warps);
    let mut above: Vec<f64> = sample.shares.iter().copied().filter(|&u| u > 0.0).collect();
    if sample.lowest == 0.0 && !above.is_empty() && effort.warps && tune("rho", 0.7) > 0.0 {
        above.sort_unstable_by(f64::total_cmp);
        bounds[2 * axes.len() + 1].1 = ln(1.0 + 1.0 / (tune("rho", 0.7) * above[above.len() / 2])).min(28.0);
    }
    let descend = |start: &Settings, most: usize| {
        let mut descent = Descent::new(&start.0, &bounds, 0.4, tune("fittol", 0.02));
        for _ in 0..most {
            if descent.is_done || (effort.is_interrupted)() {
                break;
            }
            let trial = Settings(descent.trial.clone());
            match Likelihood::new(axes, &trial, sample) {
                Some(likelihood) => {
                    let mut gradient = likelihood.gradient(sample);
                    let prior = prior(axes, &trial, effort.is_noisy, &mut gradient);
                    descent.tell(likelihood.cost(sample) + prior, &gradient);
                }
                None => descent.tell(f64::INFINITY, &[]),
            }
        }
        (descent.value, Settings(descent.best))
    };
    let resumed = earlier.map(|earlier| descend(earlier, effort.resumed.max(usize::from(effort.fresh > 0) * 12)));
    match resumed {
        Some((_, settings)) if effort.fresh == 0 => settings,
        _ => {
            let fresh = descend(&fresh_start(axes, sample), if effort.fresh > 0 { effort.fresh } else { FIRST_FIT });
            resumed.filter(|resumed| resumed.0 <= fresh.0).unwrap_or(fresh).1
        }
    }
}
