//! Which algorithm "auto" stands for. It goes by the budget, the problem's shape and its pace.

use serde::{Deserialize, Serialize};

use super::{Algorithm, Guided, Mosaic};
use crate::population::Shape;

/// From this budget on, the function is taken to be too quick to be worth modelling.
const LARGE_BUDGET: u64 = 10_000;
/// With more variables, or more objectives and constraints, an ask would take too long for a
/// function that may be quick.
const MOST_VARIABLES: usize = 300;
const MOST_OUTPUTS: usize = 64;

/// Stands for [`Guided`] or [`Mosaic`]. An optimizer chooses when it is made, and keeps its choice.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Auto {
    /// Whether evaluations are known to be slow, so that models pay at any budget.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub slow: bool,
}

impl Auto {
    pub(super) fn choose(self, shape: Shape, budget: u64) -> Algorithm {
        let whole = Guided::default();
        let budget = budget.max(whole.proposals);
        // The models' part dwindles to nothing, so that there is no step where Mosaic takes over.
        let dwindled = whole.proposals * LARGE_BUDGET.saturating_sub(budget)
            / (LARGE_BUDGET - whole.proposals);
        let is_small = shape.variables <= MOST_VARIABLES && shape.outputs() <= MOST_OUTPUTS;
        if self.slow && shape.check_for_a_model().is_ok() {
            Guided { proposals: budget, ..whole }.into()
        } else if dwindled > 0 && is_small {
            Guided { proposals: dwindled, ..whole }.into()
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
