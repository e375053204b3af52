//! What a model says of single outputs, and how far it can be trusted with them.

use super::{Model, Prediction, Predictor};
use crate::error::Result;
use crate::gp::{Axis, distance};
use crate::numeric::{Matrix, median};
use crate::parallel::Interrupt;
use crate::simd::min;

/// The deviation a whole range away from any result, in spreads of the output, if nothing was learnt.
const DOUBT_BY_DISTANCE: f64 = 2.0;

impl Model {
    /// The mean and the deviation of one output, at points that may lie beyond the bounds.
    pub(crate) fn moments(&self, output: usize, genes: &Matrix, x: &Matrix) -> Vec<(f64, f64)> {
        let Predictor::Modelled(surrogate, sign) = &self.outputs[output] else {
            let medians = self.medians(output, genes, x).into_iter();
            return medians.map(|value| (value, (0.0 * value).abs())).collect();
        };
        // Without noise, what the model took for noise is detail that it cannot follow.
        let moments = surrogate.moments(genes, !self.is_noisy).into_iter();
        moments.map(|(mean, deviation)| (sign * mean, deviation)).collect()
    }

    /// The deviation at some points, were the result at another one known.
    pub(crate) fn deviations_given(
        &self,
        output: usize,
        known: &Matrix,
        genes: &Matrix,
    ) -> Vec<f64> {
        let Predictor::Modelled(surrogate, _) = &self.outputs[output] else {
            return vec![0.0; genes.rows()];
        };
        let mut informed = surrogate.clone();
        informed.believe(known);
        informed.moments(genes, !self.is_noisy).into_iter().map(|moments| moments.1).collect()
    }

    /// The median of one output, which costs far less.
    pub(crate) fn medians(&self, output: usize, genes: &Matrix, x: &Matrix) -> Vec<f64> {
        match &self.outputs[output] {
            Predictor::Modelled(surrogate, sign) => {
                let levels = surrogate.levels_at(genes).into_iter();
                levels.map(|level| sign * surrogate.value(level)).collect()
            }
            Predictor::Known(judge) => {
                let raw = Matrix::filled(x.rows(), judge.width(), f64::NAN);
                judge.values(x.iter(), &raw).iter().map(|values| values[output]).collect()
            }
            Predictor::Constant(value) => vec![*value; x.rows()],
        }
    }

    /// Results that bunch on a front can make a process sure that a variable does nothing. So this
    /// much more deviation is allowed in each output, for each whole range away from what is known.
    pub(crate) fn doubts_by_distance(&self) -> Vec<f64> {
        let doubt = |output: &Predictor| {
            let Predictor::Modelled(surrogate, _) = output else { return 0.0 };
            let shares = &surrogate.data.shares;
            let middle = median(shares.iter().copied()).unwrap_or(0.5);
            let spread: f64 = shares.iter().map(|share| (share - middle).abs()).sum();
            let share = min(surrogate.relative_error(), 1.0).sqrt() * spread / shares.len() as f64;
            min(DOUBT_BY_DISTANCE * 2.0 * share * surrogate.data.half_range(), f64::MAX)
        };
        self.outputs.iter().map(doubt).collect()
    }

    /// A prediction with that doubt, and each point's distance from the nearest result.
    pub(crate) fn extrapolate(
        &self,
        x: &Matrix,
        is_interrupted: Interrupt,
    ) -> Result<(Prediction, Vec<f64>)> {
        let mut found = self.predict_until(x, is_interrupted)?;
        let (axes, genes) = (Axis::all(&self.space), self.space.encode(&self.space.accepted(x)?));
        let known = self.outputs.iter().find_map(|output| match output {
            Predictor::Modelled(surrogate, _) => Some(&surrogate.data.genes),
            _ => None,
        });
        let gap = |own: &[f64]| {
            let gaps =
                known.into_iter().flat_map(Matrix::iter).map(|other| distance(&axes, own, other));
            gaps.reduce(min).map_or(0.0, f64::sqrt)
        };
        let (gaps, doubts) = (Vec::from_iter(genes.iter().map(gap)), self.doubts_by_distance());
        for (row, gap) in gaps.iter().enumerate() {
            let pairs = found.deviation[row].iter_mut().zip(&doubts);
            pairs.for_each(|(deviation, doubt)| *deviation = libm::hypot(*deviation, doubt * gap));
        }
        Ok((found, gaps))
    }

    /// For each output, its error in cross-validation as a share of that of a constant.
    pub(crate) fn relative_errors(&self) -> Vec<f64> {
        let error = |output: &Predictor| match output {
            Predictor::Modelled(surrogate, _) => min(surrogate.relative_error(), 1.0),
            _ => 0.0,
        };
        self.outputs.iter().map(error).collect()
    }
}
