//! Which algorithm "auto" stands for. It goes by the budget and the problem's shape alone.

use serde::{Deserialize, Serialize};

use super::{Algorithm, Guided, Mosaic};
use crate::population::Shape;

/// From this budget on, the function is taken to be too quick to be worth modelling.
const LARGE_BUDGET: u64 = 10_000;
/// With more variables, or more objectives and constraints, an ask would take too long.
const MOST_VARIABLES: usize = 100;
const MOST_OUTPUTS: usize = 64;

/// Stands for [`Guided`] or [`Mosaic`]. An optimizer chooses when it is made, and keeps its choice.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Auto {}

impl Auto {
    pub(super) fn choose(self, shape: Shape, budget: u64) -> Algorithm {
        let whole = Guided::default();
        // The models' part dwindles to nothing, so that there is no step where Mosaic takes over.
        let left = LARGE_BUDGET.saturating_sub(budget.max(whole.proposals));
        let proposals = whole.proposals * left / (LARGE_BUDGET - whole.proposals);
        let outputs = shape.objectives + shape.constraints;
        if proposals > 0 && shape.variables <= MOST_VARIABLES && outputs <= MOST_OUTPUTS {
            Guided { proposals, ..whole }.into()
        } else {
            Mosaic::default().into()
        }
    }
}

impl From<Auto> for Algorithm {
    fn from(settings: Auto) -> Self {
        Self::Auto(settings)
    }
}
