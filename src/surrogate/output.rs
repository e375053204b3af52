//! Modelling one output as its evaluations come, with what is kept from one fit to the next.

use serde::{Deserialize, Serialize};

use super::fit::{Effort, fit};
use super::kernel::{Axis, Settings};
use super::process::Process;
use super::sample::Sample;
use crate::matrix::Matrix;
use crate::simd::double::{exp, ln};

/// The settings of the last fit, and the range of values that its output's bend was for.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Output(Option<(Settings, f64, f64)>);

impl Output {
    pub fn is_sound(&self, variables: usize) -> bool {
        self.0.as_ref().is_none_or(|(settings, lowest, highest)| {
            settings.0.len() == 2 * variables + 2
                && settings.0.iter().chain([lowest, highest]).all(|value| value.is_finite())
        })
    }

    /// Fits a process to the rows whose value is not NaN; `None` unless some values differ.
    pub fn model(
        &mut self,
        axes: &[Axis],
        genes: &Matrix,
        values: &[f64],
        effort: Effort,
    ) -> Option<Process> {
        let known: Vec<usize> = (0..values.len()).filter(|&row| !values[row].is_nan()).collect();
        let values: Vec<f64> = known.iter().map(|&row| values[row]).collect();
        let sample = Sample::new(genes.select(&known), &values)?;
        let settings = fit(axes, &sample, self.carried_to(&sample).as_ref(), effort);
        self.0 = Some((settings.clone(), sample.lowest, sample.highest));
        Some(Process::new(axes, settings, sample))
    }

    /// The last settings, with the bend that gives the same curve over the sample's range.
    fn carried_to(&self, sample: &Sample) -> Option<Settings> {
        let (mut settings, lowest, highest) = self.0.clone()?;
        let (bend, from, to) =
            (settings.output_bend(), sample.share(lowest), sample.share(highest));
        // The curve is the logarithm of the distance from a pole, just outside one end.
        let gap = (to - from) / (exp(bend.abs()) - 1.0);
        let inset = if bend > 0.0 { from } else { 1.0 - to };
        let gap = if gap > inset { gap - inset } else { gap };
        if gap > 1e-300 {
            *settings.0.last_mut()? = ln(1.0 + 1.0 / gap).copysign(bend);
        }
        Some(settings)
    }
}
