//! Modelling one output as its evaluations come, with what is kept from one fit to the next.

use serde::{Deserialize, Serialize};

use super::fit::{Effort, Fit, fit_all};
use super::kernel::{Axis, Settings};
use super::process::Process;
use super::sample::Sample;
use crate::numeric::Matrix;
use crate::numeric::order::positions;
use crate::parallel;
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

    /// Fits a process to each output's rows whose value is not NaN, and gives what is to be kept
    /// of it. It is `None` unless some values differ.
    pub fn model_all<'a>(
        axes: &[Axis],
        genes: &Matrix,
        outputs: impl Iterator<Item = (&'a Self, Vec<f64>, Effort<'a>)>,
    ) -> Vec<Option<(Process, Self)>> {
        let samples = parallel::map(outputs, |(output, values, effort)| {
            let known = positions(values.len(), |row| !values[row].is_nan());
            let values: Vec<f64> = known.iter().map(|&row| values[row]).collect();
            Some((output, Sample::new(genes.select(&known), &values)?, effort))
        });
        let fits = samples.iter().flatten().map(|(output, sample, effort)| Fit {
            sample,
            earlier: output.carried_to(sample),
            effort: *effort,
        });
        let mut settings = fit_all(axes, &Vec::from_iter(fits)).into_iter();
        let fitted = samples.into_iter().map(|sample| Some((sample?.1, settings.next()?)));
        parallel::map(fitted, |fitted| {
            let (sample, settings) = fitted?;
            let kept = Self(Some((settings.clone(), sample.lowest, sample.highest)));
            Some((Process::new(axes, settings, sample), kept))
        })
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
