//! The hyperparameters of a [`Surrogate`](super::Surrogate): their ranges, prior and first guess.

use serde::{Deserialize, Serialize};

use super::{Axis, TrainingData};
use crate::numeric::median;
use crate::simd::{ln, min};

/// The logarithm of the least noise, which keeps the factorisation clear of rounding errors.
const LEAST_LOG_NOISE: f64 = -25.0;
const SHARPEST_INPUT_BEND: f64 = 10.0;
const SHARPEST_OUTPUT_BEND: f64 = 28.0;
/// With this many degrees of freedom, Student's distribution is all but normal.
const NORMAL: f64 = 1000.0;

/// The same shape holds the derivatives by them. They are saved, and searched, as one vector.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(into = "Vec<f64>", try_from = "Vec<f64>")]
pub(crate) struct Hyperparameters {
    /// The logarithm of each variable's length scale.
    pub log_lengths: Vec<f64>,
    /// See [`Warp`](super::warp::Warp).
    pub input_bends: Vec<f64>,
    /// The logarithm of the noise's variance over the signal's.
    pub log_noise: f64,
    pub output_bend: f64,
}

impl From<Hyperparameters> for Vec<f64> {
    fn from(hyper: Hyperparameters) -> Self {
        [hyper.log_lengths, hyper.input_bends, vec![hyper.log_noise, hyper.output_bend]].concat()
    }
}

impl TryFrom<Vec<f64>> for Hyperparameters {
    type Error = &'static str;

    fn try_from(vector: Vec<f64>) -> Result<Self, Self::Error> {
        let is_sound = vector.len() >= 4
            && vector.len().is_multiple_of(2)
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
        let (lengths, rest) = vector.split_at(vector.len() / 2 - 1);
        let (bends, last) = rest.split_at(lengths.len());
        let (log_lengths, input_bends) = (lengths.to_vec(), bends.to_vec());
        Self { log_lengths, input_bends, log_noise: last[0], output_bend: last[1] }
    }

    /// With no bends.
    #[cfg(any(test, feature = "python"))]
    pub fn straight(lengths: &[f64], noise: f64) -> Self {
        let (log_lengths, input_bends) = lengths.iter().map(|&length| (ln(length), 0.0)).unzip();
        Self { log_lengths, input_bends, log_noise: ln(noise), output_bend: 0.0 }
    }

    pub(super) fn first_guess(axes: &[Axis], data: &TrainingData) -> Self {
        let bend = |axis: &Axis| {
            if let Axis::Ordered(logarithmic) = axis { 0.5 * logarithmic } else { 0.0 }
        };
        // The output's bend takes the median to the middle.
        let middle = median(data.shares.iter().copied()).unwrap_or(1.0);
        let is_inside = 1e-300 < middle && middle < 1.0;
        Self {
            log_lengths: vec![usual_log_length(axes) - 0.5; axes.len()],
            input_bends: axes.iter().map(bend).collect(),
            log_noise: -7.0,
            output_bend: if is_inside { 2.0 * ln((1.0 - middle) / middle) } else { 0.0 },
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
        let end = |log_length, input_bend, log_noise, output_bend| {
            let bend = |axis: &Axis| if warps && axis.is_ordered() { input_bend } else { 0.0 };
            Vec::from(Self {
                log_lengths: vec![log_length; axes.len()],
                input_bends: axes.iter().map(bend).collect(),
                log_noise,
                output_bend: if warps { output_bend } else { 0.0 },
            })
        };
        let lows = end(-5.0, -SHARPEST_INPUT_BEND, LEAST_LOG_NOISE, -SHARPEST_OUTPUT_BEND);
        lows.into_iter().zip(end(9.0, SHARPEST_INPUT_BEND, 2.0, sharpest)).collect()
    }

    /// Minus the logarithm of the prior. Its derivatives are added to `gradient`.
    pub(super) fn prior(&self, axes: &[Axis], is_noisy: bool, gradient: &mut Self) -> f64 {
        let (count, mut cost) = (axes.len() as f64, 0.0);
        let mut student = |offset: f64, scale: f64, freedom: f64| {
            let spread = freedom * scale * scale;
            cost += 0.5 * (freedom + 1.0) * ln(1.0 + offset * offset / spread);
            (freedom + 1.0) * offset / (spread + offset * offset)
        };
        // Lengths are drawn to their common mean, so that few points can fix many of them. Heavy tails
        // let a variable that matters far more than the others, or not at all, go its own way.
        let common = self.log_lengths.iter().sum::<f64>() / count;
        let mut on_common = student(common - usual_log_length(axes), 1.5, NORMAL);
        for (j, axis) in axes.iter().enumerate() {
            let own = student(self.log_lengths[j] - common, 0.8, 3.0);
            gradient.log_lengths[j] += own;
            on_common -= own;
            if let Axis::Ordered(logarithmic) = *axis {
                let offset = self.input_bends[j] - 0.5 * logarithmic;
                gradient.input_bends[j] += student(offset, 1.0 + 0.4 * logarithmic, 1.0);
            }
        }
        gradient.log_lengths.iter_mut().for_each(|slope| *slope += on_common / count);
        let usual_log_noise = if is_noisy { -4.0 } else { LEAST_LOG_NOISE };
        gradient.log_noise += student(self.log_noise - usual_log_noise, 4.0, NORMAL);
        gradient.output_bend += student(self.output_bend, 3.0, NORMAL);
        cost
    }
}
