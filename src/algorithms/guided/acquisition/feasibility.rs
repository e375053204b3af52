//! The probability of feasibility: the chance that a point meets a constraint, or does not fail.

use super::output_model::OutputModel;
use super::{Acquisition, Buffers};
use crate::gp::Posterior;
use crate::numeric::Matrix;
use crate::numeric::normal::log_chance;
use crate::simd::{Lanes, WIDTH, exp, ln, max};

/// A model, and the levels between which its output should lie.
#[derive(Clone)]
pub(super) struct Feasibility {
    pub model: OutputModel,
    low: Option<f64>,
    high: f64,
    /// The power to which the chance is raised.
    caution: f64,
}

impl Feasibility {
    pub fn new(model: OutputModel, (low, high): (f64, f64), caution: f64) -> Self {
        let low = low.is_finite().then(|| model.level(low));
        let mut high = max(model.level(high), low.map_or(f64::MIN, |low| low + 1e-7));
        // If all that pass have one value, as with 0 or 1, the border lies between it and the next.
        let shares = model.data().shares.iter().copied();
        if low.is_none() && high.abs() < 1e-12 && shares.clone().any(|share| share == 0.0) {
            let next = shares.filter(|&share| share > 0.0).fold(1.0, f64::min);
            high = 0.5 * model.level(model.data().value(next));
        }
        Self { model, low, high, caution }
    }

    /// Whether the model's mean meets it, at each row.
    pub fn is_expected_at(&self, genes: &Matrix) -> Vec<bool> {
        let holds = |level| self.low.is_none_or(|low| low <= level) && level <= self.high;
        self.model.levels_at(genes).into_iter().map(holds).collect()
    }

    /// The logarithm of the chance for eight points, times the caution, and its derivatives.
    fn log_chance(&self, posterior: Posterior) -> (Lanes, Posterior) {
        let (mut logs, mut by) = (Lanes::ZERO, Posterior::ZERO);
        let noise = self.model.noise();
        for lane in 0..WIDTH {
            let (mean, deviation) = (posterior.mean.0[lane], posterior.deviation.0[lane]);
            let whole = (deviation * deviation + noise * noise).sqrt();
            let high = (self.high - mean) / whole;
            let (log, by_high, by_low, low) = match self.low.map(|low| (low - mean) / whole) {
                Some(low) if low + high > 0.0 => {
                    let (log, by_low, by_high) = between(-high, -low);
                    (log, -by_high, -by_low, low)
                }
                Some(low) => {
                    let (log, by_high, by_low) = between(low, high);
                    (log, by_high, by_low, low)
                }
                None => {
                    let (log, by_high) = log_chance(high);
                    (log, by_high, 0.0, 0.0)
                }
            };
            logs.0[lane] = log;
            by.mean.0[lane] = -(by_high + by_low) / whole;
            by.deviation.0[lane] = -(by_high * high + by_low * low) * deviation / (whole * whole);
        }
        (logs * self.caution, by.scaled(self.caution, self.caution))
    }
}

impl Acquisition for &Feasibility {
    fn score(
        &self,
        genes: &[Lanes],
        buffers: &mut Buffers,
        gradient: Option<&mut Vec<Lanes>>,
    ) -> Lanes {
        buffers.resize_with(buffers.len().max(1), Default::default);
        let posterior = self.model.predict(genes, &mut buffers[0].0);
        let (logs, by) = self.log_chance(posterior);
        if let Some(gradient) = gradient.filter(|_| logs.0.iter().any(|&log| log < -1e-9)) {
            *gradient = self.model.pull_back(genes, posterior, by, &mut buffers[0].0);
        }
        logs
    }
}

/// ln(Φ(high) − Φ(low)), and its derivatives by high and low. It is accurate in the lower tail.
fn between(low: f64, high: f64) -> (f64, f64, f64) {
    let ((to_low, by_low), (to_high, by_high)) = (log_chance(low), log_chance(high));
    let rest = max(1.0 - exp(to_low - to_high), 1e-12);
    (to_high + ln(rest), by_high / rest, -by_low * (1.0 - rest) / rest)
}
