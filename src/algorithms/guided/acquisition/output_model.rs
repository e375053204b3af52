//! The model of one objective or constraint: of its own values, or of what it is worked out from.

use crate::algorithms::guided::composite::{Composite, Samples};
use crate::gp::{Levels, Posterior, Scratch, Surrogate, TrainingData};
use crate::numeric::Matrix;
use crate::simd::Lanes;

/// Either predicts a level, which is the output scaled and warped.
#[derive(Clone)]
pub(super) enum OutputModel {
    Direct(Box<Surrogate>),
    /// With the deviation of the noise that it leaves out.
    Composite(Box<Composite>, f64),
}

/// What a prediction leaves for its derivatives.
pub(in crate::algorithms::guided) type Traces = (Scratch, Samples);

impl From<Surrogate> for OutputModel {
    fn from(surrogate: Surrogate) -> Self {
        Self::Direct(Box::new(surrogate))
    }
}

impl OutputModel {
    pub fn data(&self) -> &TrainingData {
        match self {
            Self::Direct(model) => &model.data,
            Self::Composite(model, _) => &model.data,
        }
    }

    fn levels(&self) -> Levels {
        match self {
            Self::Direct(model) => model.levels(),
            Self::Composite(model, _) => model.levels,
        }
    }

    pub fn level(&self, value: f64) -> f64 {
        self.levels().level(value)
    }

    pub fn value(&self, level: f64) -> f64 {
        self.levels().value(level)
    }

    /// The deviation of a measured level about the predicted one.
    pub fn noise(&self) -> f64 {
        match self {
            Self::Direct(model) => model.noise(),
            Self::Composite(_, noise) => *noise,
        }
    }

    pub fn believe(&mut self, genes: &Matrix) {
        match self {
            Self::Direct(model) => model.believe(genes),
            Self::Composite(model, _) => model.believe(genes),
        }
    }

    pub fn levels_at(&self, genes: &Matrix) -> Vec<f64> {
        match self {
            Self::Direct(model) => model.levels_at(genes),
            Self::Composite(model, _) => model.levels_at(genes),
        }
    }

    pub fn values_at(&self, genes: &Matrix) -> Vec<f64> {
        self.levels_at(genes).into_iter().map(|level| self.value(level)).collect()
    }

    pub fn predict(&self, genes: &[Lanes], traces: &mut Traces) -> Posterior {
        match self {
            Self::Direct(model) => model.predict(genes, &mut traces.0),
            Self::Composite(model, _) => model.predict(genes, &mut traces.1),
        }
    }

    pub fn pull_back(
        &self,
        genes: &[Lanes],
        posterior: Posterior,
        by: Posterior,
        traces: &mut Traces,
    ) -> Vec<Lanes> {
        match self {
            Self::Direct(model) => model.pull_back(genes, posterior, by, &mut traces.0),
            Self::Composite(model, _) => model.pull_back(genes, posterior, by, &mut traces.1),
        }
    }
}
