//! The hyperparameters of a [`Surrogate`](super::Surrogate): their ranges, prior and first guess.

use serde::{Deserialize, Serialize};

use super::{Axis, TrainingData};
use crate::numeric::median;
use crate::simd::{ln, min};

/// The logarithm of the least noise, which keeps the factorisation clear of rounding errors.
const LEAST_LOG_NOISE: f64 = -25.0;
/// The logarithm of the least variance of a part of the kernel, which is as good as none.
const ABSENT: f64 = -36.0;
const SHARPEST_INPUT_BEND: f64 = 10.0;
const SHARPEST_OUTPUT_BEND: f64 = 28.0;
/// With this many degrees of freedom, Student's distribution is all but normal.
const NORMAL: f64 = 1000.0;

/// The same shape holds the derivatives by them. They are searched as one vector.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(into = "Saved", try_from = "Saved")]
pub(crate) struct Hyperparameters {
    /// The logarithm of each variable's length scale.
    pub log_lengths: Vec<f64>,
    /// See [`Warp`](super::warp::Warp).
    pub input_bends: Vec<f64>,
    /// The logarithm of the variance of each variable's additive part, over the signal's.
    pub log_additives: Vec<f64>,
    /// The logarithm of the noise's variance over the signal's.
    pub log_noise: f64,
    pub output_bend: f64,
    /// The logarithm of the odds of the kernel's rough part against its smooth one.
    pub roughness: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Saved {
    Whole {
        vector: Vec<f64>,
    },
    /// That of a release whose kernel had neither a rough nor an additive part.
    Smooth(Vec<f64>),
}

impl From<Hyperparameters> for Vec<f64> {
    fn from(hyper: Hyperparameters) -> Self {
        let last = vec![hyper.log_noise, hyper.output_bend, hyper.roughness];
        [hyper.log_lengths, hyper.input_bends, hyper.log_additives, last].concat()
    }
}

impl From<Hyperparameters> for Saved {
    fn from(hyper: Hyperparameters) -> Self {
        Self::Whole { vector: hyper.into() }
    }
}

impl TryFrom<Saved> for Hyperparameters {
    type Error = &'static str;

    fn try_from(saved: Saved) -> Result<Self, Self::Error> {
        let vector = match saved {
            Saved::Whole { vector } => vector,
            Saved::Smooth(vector) => {
                let (each, last) = vector.split_at(vector.len().saturating_sub(2));
                [each, &vec![ABSENT; each.len() / 2], last, &[ABSENT]].concat()
            }
        };
        let is_sound = vector.len() >= 6
            && vector.len().is_multiple_of(3)
            && vector.iter().all(|v| v.is_finite());
        is_sound.then(|| Self::from_vector(&vector)).ok_or("hyperparameters are missing")
    }
}

/// Lengths grow with the root of the dimension, as distances do (Hvarfner and others, 2024).
fn usual_log_length(axes: &[Axis]) -> f64 {
    0.5 * ln(axes.len() as f64) - 1.8
}

impl Hyperparameters {
    pub fn from_vector(vector: &[f64]) -> Self {
        let count = vector.len() / 3 - 1;
        let [log_lengths, input_bends, log_additives] =
            [0, 1, 2].map(|part| vector[part * count..][..count].to_vec());
        let [log_noise, output_bend, roughness] = [0, 1, 2].map(|at| vector[3 * count + at]);
        Self { log_lengths, input_bends, log_additives, log_noise, output_bend, roughness }
    }

    /// With no bends, and with the smooth part alone.
    pub fn straight(lengths: &[f64], noise: f64) -> Self {
        Self {
            log_lengths: lengths.iter().map(|&length| ln(length)).collect(),
            input_bends: vec![0.0; lengths.len()],
            log_additives: vec![ABSENT; lengths.len()],
            log_noise: ln(noise),
            output_bend: 0.0,
            roughness: ABSENT,
        }
    }

    pub(super) fn first_guess(axes: &[Axis], data: &TrainingData) -> Self {
        let bend = |axis: &Axis| {
            if let Axis::Ordered(logarithmic) = axis { 0.5 * logarithmic } else { 0.0 }
        };
        // Each is the better start for some functions, and successive fits have different counts.
        let additive = if data.len().count_ones().is_multiple_of(2) { -1.0 } else { -3.0 };
        Self {
            log_lengths: vec![usual_log_length(axes) - 0.5; axes.len()],
            input_bends: axes.iter().map(bend).collect(),
            log_additives: vec![additive - ln(axes.len() as f64); axes.len()],
            log_noise: -7.0,
            output_bend: data.middling_bend(),
            roughness: -4.0,
        }
    }

    /// The range of each, in the order of the vector.
    pub(super) fn bounds(axes: &[Axis], data: &TrainingData, warps: bool) -> Vec<(f64, f64)> {
        let mut sharpest = SHARPEST_OUTPUT_BEND;
        if data.lowest == 0.0 {
            // What reaches 0 is no power or ratio. A logarithm would spend the model on values near it.
            let usual = median(data.shares.iter().copied().filter(|&share| share > 0.0));
            sharpest = min(ln(1.0 + 1.0 / (0.7 * usual.unwrap_or(1.0) + 1e-300)), sharpest);
        }
        let end = |log_length, input_bend, log_part, log_noise, output_bend| {
            let bend = |axis: &Axis| if warps && axis.is_ordered() { input_bend } else { 0.0 };
            Vec::from(Self {
                log_lengths: vec![log_length; axes.len()],
                input_bends: axes.iter().map(bend).collect(),
                log_additives: vec![log_part; axes.len()],
                log_noise,
                output_bend: if warps { output_bend } else { 0.0 },
                roughness: log_part,
            })
        };
        let lows = end(-5.0, -SHARPEST_INPUT_BEND, ABSENT, LEAST_LOG_NOISE, -SHARPEST_OUTPUT_BEND);
        lows.into_iter().zip(end(9.0, SHARPEST_INPUT_BEND, 4.0, 2.0, sharpest)).collect()
    }

    /// Minus the logarithm of the prior. Its derivatives are added to `gradient`.
    pub(super) fn prior(&self, axes: &[Axis], is_noisy: bool, gradient: &mut Self) -> f64 {
        let (count, mut cost) = (axes.len() as f64, 0.0);
        let mut student = |offset: f64, scale: f64, freedom: f64| {
            let spread = freedom * scale * scale;
            cost += 0.5 * (freedom + 1.0) * ln(1.0 + offset * offset / spread);
            (freedom + 1.0) * offset / (spread + offset * offset)
        };
        // Values are drawn to their common mean, so that few points can fix many of them. Heavy tails
        // let a variable that matters far more than the others, or not at all, go its own way.
        let mut pool = |values: &[f64], slopes: &mut [f64], usual: f64, scales: (f64, f64)| {
            let common = values.iter().sum::<f64>() / count;
            let mut on_common = student(common - usual, scales.0, NORMAL);
            for (value, slope) in values.iter().zip(&mut *slopes) {
                let own = student(value - common, scales.1, 3.0);
                *slope += own;
                on_common -= own;
            }
            slopes.iter_mut().for_each(|slope| *slope += on_common / count);
        };
        pool(&self.log_lengths, &mut gradient.log_lengths, usual_log_length(axes), (1.5, 0.8));
        pool(&self.log_additives, &mut gradient.log_additives, -10.0 - ln(count), (6.0, 2.5));
        for (j, axis) in axes.iter().enumerate() {
            if let Axis::Ordered(logarithmic) = *axis {
                let offset = self.input_bends[j] - 0.5 * logarithmic;
                gradient.input_bends[j] += student(offset, 1.0 + 0.4 * logarithmic, 1.0);
            }
        }
        // Noise and roughness must be earned, but a few points that show them are enough.
        let (usual, scale) = if is_noisy { (-4.0, 4.0) } else { (LEAST_LOG_NOISE, 20.0) };
        gradient.log_noise += student(self.log_noise - usual, scale, NORMAL);
        gradient.roughness += student(self.roughness + 20.0, 20.0, NORMAL);
        gradient.output_bend += student(self.output_bend, 3.0, NORMAL);
        cost
    }
}
