//! Fitting the model of each output, and choosing between its two kinds.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::output_model::OutputModel;
use crate::algorithms::guided::composite::{Composite, Fitting, ItemFits, Recipe};
use crate::algorithms::guided::observations::Observations;
use crate::algorithms::guided::tuning::*;
use crate::gp::{Axis, Effort, LastFit, Levels, Surrogate, TrainingData, fit};
use crate::numeric::Rng;
use crate::parallel::Interrupt;
use crate::simd::min;
use crate::space::Space;

/// What the models of raw results keep from one turn to the next, for each output.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(in crate::algorithms::guided) struct RawFits(Vec<ItemFits>);

impl RawFits {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_sound(&self, variables: usize) -> bool {
        self.0.iter().flat_map(ItemFits::values).all(|fit| fit.is_sound(variables))
    }

    /// It keeps earlier ones too while there is room, since an item may lead again.
    pub(super) fn update(&mut self, output: usize, fits: ItemFits) {
        if !fits.is_empty() {
            self.0.resize_with(self.0.len().max(output + 1), ItemFits::new);
            let own = &mut self.0[output];
            if own.len() > MOST_ITEMS / 2 {
                own.clear();
            }
            own.extend(fits);
        }
    }
}

/// What one turn's models are fitted with.
#[derive(Clone, Copy)]
pub(in crate::algorithms::guided) struct Turn<'a> {
    pub space: &'a Space,
    pub axes: &'a [Axis],
    pub observed: &'a Observations,
    /// The rows of the observed that the models see.
    pub rows: &'a [usize],
    pub effort: Effort,
    /// It seeds the samples of composite models.
    pub number: u64,
    pub is_interrupted: Interrupt<'a>,
}

pub(super) struct Fitted {
    pub model: OutputModel,
    pub fit: LastFit,
    pub item_fits: ItemFits,
}

impl Turn<'_> {
    /// There is none if the values have not varied.
    pub(super) fn direct(
        &self,
        (values, sources): (&[f64], &[Arc<Surrogate>]),
        last: &LastFit,
        effort: Effort,
    ) -> Option<(Surrogate, LastFit)> {
        let data = TrainingData::new(&self.observed.genes, values, self.rows.iter().copied())?;
        let data = data.related_to(sources);
        let hyper = fit(self.axes, &data, last, effort, self.is_interrupted);
        let fit = LastFit::new(&hyper, &data);
        Some((Surrogate::new(self.axes, hyper, data), fit))
    }

    /// A known formula is used as it is. Raw results are modelled unless the output's own values
    /// foretell each other far better, as they do if a sharp peak moves along a curve.
    pub(super) fn output(&self, k: usize, last: &LastFit, raw: &RawFits) -> Option<Fitted> {
        let (observed, none) = (self.observed, ItemFits::new());
        let (values, recipe, last_items) =
            (&observed.outputs[k], observed.recipe(k), raw.0.get(k).unwrap_or(&none));
        if let Some(recipe) = recipe.filter(|recipe| recipe.is_known) {
            let data = TrainingData::new(&observed.genes, values, self.rows.iter().copied())?;
            let levels = Levels::new(&data, data.gentle_bend());
            let (model, item_fits) = self.composite(recipe, (data, levels), last_items);
            let model = OutputModel::Composite(Box::new(model), 0.0);
            return Some(Fitted { model, fit: last.clone(), item_fits });
        }
        let (direct, fit) =
            self.direct((values, observed.related.models_of(k)), last, self.effort)?;
        let Some(recipe) = recipe.filter(|recipe| self.usable(recipe).len() >= FEWEST_MODELLED)
        else {
            return Some(Fitted { model: direct.into(), fit, item_fits: none });
        };
        let (model, item_fits) =
            self.composite(recipe, (direct.data.clone(), direct.levels()), last_items);
        let rows = self.usable(recipe);
        // Points that came without raw results may be most of what is known.
        let share = min(rows.len() as f64 / direct.data.len() as f64, 1.0);
        let error = model.leave_one_out_error(&observed.genes, &rows, values);
        let model = match error <= BENEFIT_OF_DOUBT * share * direct.leave_one_out_error() {
            true => OutputModel::Composite(
                Box::new(model),
                direct.noise() * f64::from(observed.is_noisy),
            ),
            false => direct.into(),
        };
        Some(Fitted { model, fit, item_fits })
    }

    fn usable(&self, recipe: &Recipe) -> Vec<usize> {
        self.rows.iter().copied().filter(|&row| recipe.is_usable[row]).collect()
    }

    fn composite(
        &self,
        recipe: &Recipe,
        scale: (TrainingData, Levels),
        last: &ItemFits,
    ) -> (Composite, ItemFits) {
        let Self { space, axes, observed, effort, number, is_interrupted, .. } = *self;
        let modelled = observed.recipes.iter().flatten().filter(|own| !own.is_known).count();
        let most_kernels = (MOST_KERNELS / modelled.max(1)).clamp(OWN_KERNELS.0, OWN_KERNELS.1);
        let fitting = Fitting { axes, effort, last, most_kernels, is_interrupted };
        let points = (space, &observed.genes, &self.usable(recipe)[..]);
        Composite::new(recipe, scale, points, fitting, &mut Rng::new(number))
    }
}
