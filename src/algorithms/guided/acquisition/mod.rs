//! The acquisition function: what the models expect of a point, as one score.
//!
//! It is the logarithm of the expected hypervolume improvement, plus that of each chance of being
//! usable. Each of those terms is an [`Acquisition`] itself.

mod boxes;
mod feasibility;
mod fitting;
mod improvement;
mod output_model;
#[cfg(test)]
mod tests;
mod windows;

use super::trust_region::TrustRegion;
use super::tuning::*;
use crate::gp::{Effort, LastFit};
use crate::numeric::{Matrix, Rng};
use crate::parallel;
use crate::simd::Lanes;
use feasibility::Feasibility;
use fitting::Fitted;
pub(super) use fitting::{RawFits, Turn};
use improvement::{Doubt, ExpectedImprovement, Integrals, Window};
use output_model::{OutputModel, Traces};
use windows::{Varied, clipped, estimates, front, windows};

/// A score for eight points side by side. Higher is better.
pub(super) trait Acquisition: Sync {
    /// The scores. With `gradient`, that gets their derivatives by each gene, or nothing if all
    /// are as good as 0.
    fn score(
        &self,
        genes: &[Lanes],
        buffers: &mut Buffers,
        gradient: Option<&mut Vec<Lanes>>,
    ) -> Lanes;
}

/// Scratch space for each model of a term.
pub(super) type Buffers = Vec<(Traces, Integrals)>;

/// The models of one turn.
#[derive(Clone)]
pub(super) struct Models {
    /// Of the objectives that are not constant.
    objectives: Vec<OutputModel>,
    /// The constraints that are not constant, and then not failing, if some points have.
    conditions: Vec<Feasibility>,
    constraint_count: usize,
    /// The feasible front in those objectives, with the points that are believed.
    front: Matrix,
    windows: Vec<Window>,
    doubt: Doubt,
}

impl Models {
    /// `fits` has the last fit of each objective and constraint, and then that of the failures. It
    /// is `None` if there is nothing to go by: none has varied, or a constraint is broken alike by all.
    pub fn new(
        turn: Turn,
        trust: &TrustRegion,
        is_wide: bool,
        fits: &mut [LastFit],
        raw_fits: &mut RawFits,
    ) -> Option<Self> {
        let Turn { axes, observed, effort, .. } = turn;
        // Every candidate meets a constraint that is known beforehand, as it does a rule.
        let is_a_rule = |k: usize| {
            k >= observed.objective_count() && observed.recipe(k).is_some_and(|own| own.is_known)
        };
        let fitted = parallel::map(fits.iter().enumerate(), |(k, last)| {
            if k < observed.outputs.len() {
                return (!is_a_rule(k)).then(|| turn.output(k, last, raw_fits))?;
            }
            let plain = Effort { is_noisy: true, warps: false, ..effort };
            let (model, fit) = turn.direct((&observed.failures, &[]), last, plain)?;
            Some(Fitted { model: model.into(), fit, item_fits: Default::default() })
        });
        let mut models = fitted.into_iter();
        // The fits after one that ends the turn do not count.
        let mut model = |k: usize| {
            let Fitted { model, fit, item_fits } = models.next()??;
            fits[k] = fit;
            raw_fits.update(k, item_fits);
            Some(model)
        };
        let (mut objectives, mut conditions, mut columns) = (Vec::new(), Vec::new(), Vec::new());
        for (k, values) in observed.outputs.iter().enumerate() {
            let limit = k.checked_sub(observed.objective_count()).map(|k| observed.limits[k]);
            match (model(k), limit) {
                _ if is_a_rule(k) => {}
                (Some(surrogate), Some(limit)) => {
                    conditions.push(Feasibility::new(surrogate, limit, 1.0))
                }
                (Some(surrogate), None) => {
                    objectives.push(surrogate);
                    columns.push(k);
                }
                (None, Some((low, high)))
                    if trust.rows.iter().any(|&row| values[row] < low || values[row] > high) =>
                {
                    return None;
                }
                (None, _) => {}
            }
        }
        let constraint_count = conditions.len();
        if let Some(OutputModel::Direct(surrogate)) = model(observed.outputs.len()) {
            // A failure teaches the other models nothing, so its promise stays. Caution must grow,
            // but only as far as the place of a point has told whether it fails.
            let earned = FIRST_CAUTION + CAUTION_PER_EVIDENCE * surrogate.evidence_for_labels();
            let caution = earned.clamp(0.0, MOST_CAUTION);
            conditions.push(Feasibility::new(
                OutputModel::Direct(surrogate),
                (f64::NEG_INFINITY, SAFE),
                caution,
            ));
        }
        let varied = Varied { columns: &columns, models: &objectives };
        let front = front(observed, &varied);
        let windows = windows(observed, trust, is_wide, &varied, &front);
        let doubt = Doubt::new(axes.len(), observed.is_noisy);
        let has_models = objectives.len() + conditions.len() > 0;
        has_models.then_some(Self {
            objectives,
            conditions,
            constraint_count,
            front,
            windows,
            doubt,
        })
    }

    /// For each row, the value that each model of an objective expects.
    pub fn expected(&self, genes: &Matrix) -> Matrix {
        estimates(&self.objectives, genes)
    }

    /// The Kriging believer: it takes the models' means for the results of pending points.
    pub fn believe(&mut self, genes: &Matrix) {
        if genes.rows() == 0 {
            return;
        }
        let objective = |model: &mut OutputModel| {
            let values = model.values_at(genes);
            model.believe(genes);
            values
        };
        let condition = |condition: &mut Feasibility| {
            let are_met = condition.is_expected_at(genes);
            condition.model.believe(genes);
            are_met
        };
        let values = parallel::map(&mut self.objectives, objective);
        let are_met = parallel::map(&mut self.conditions, condition);
        let are_met = &are_met[..self.constraint_count];
        for row in (0..genes.rows()).filter(|&row| are_met.iter().all(|is_met| is_met[row])) {
            self.front.push(&Vec::from_iter(values.iter().map(|values| values[row])));
        }
    }

    /// The terms of the score, as the points that are believed leave it. Only the first can be
    /// above 0.
    pub fn terms(&self, rng: &mut Rng) -> Vec<Box<dyn Acquisition + '_>> {
        let mut terms = Vec::<Box<dyn Acquisition>>::new();
        if !self.objectives.is_empty() {
            let front = clipped(&self.front, &self.windows);
            terms.push(Box::new(ExpectedImprovement::new(
                &front,
                &self.objectives,
                &self.windows,
                self.doubt,
                rng,
            )));
        }
        terms.extend(self.conditions.iter().map(|condition| Box::new(condition) as _));
        terms
    }
}
