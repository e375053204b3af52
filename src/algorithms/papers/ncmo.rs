//! NCMO: NNIA whose crossover and mutation grow gentler as the budget is used.
//!
//! Chen, Lin and Hu, "An Improved Clonal Algorithm in Multiobjective Optimization". Steps are those
//! of its Fig. 1. The optimizer does steps 1, 2 and 7: the start, the budget and the result.

use serde::{Deserialize, Serialize};

use super::clonal::{Archive, Cut};
use super::nnia::cross_clones;
use crate::algorithms::{Context, Demand, Search};
use crate::error::{Result, check_range};
use crate::population::{Population, Shape};
use crate::variation::{Mutation, Sbx};

/// Settings of NCMO. Below, t is the share of the budget used and n the number of variables.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Ncmo {
    /// The chance that a clone is crossed; 0.9.
    pub crossover: f64,
    /// D-SBX: a variable crosses with chance 0.5 − 0.25t instead of 0.5; true.
    pub dynamic_crossover: bool,
    /// A variable mutates with chance (1.2 − 0.4t)/n until that is 1/n; true.
    pub dynamic_mutation: bool,
    /// GP-HM: a mutation is Gaussian with chance 0.1 − 0.08t; true.
    pub gaussian_mutation: bool,
}

impl Default for Ncmo {
    fn default() -> Self {
        Self {
            crossover: 0.9,
            dynamic_crossover: true,
            dynamic_mutation: true,
            gaussian_mutation: true,
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: Ncmo,
    archive: Archive,
}

impl State {
    pub fn new(settings: Ncmo, shape: Shape) -> Self {
        Self { settings, archive: Archive::new(shape) }
    }
}

impl Search for State {
    fn check(&self, _: Shape, _: usize) -> Result<()> {
        check_range("crossover", self.settings.crossover, 0.0, 1.0)
    }

    fn is_sound(&self, shape: Shape, _: usize) -> bool {
        self.archive.is_sound(shape)
    }

    fn members(&self) -> &Population {
        &self.archive.members
    }

    fn breed(&mut self, context: &mut Context, _: &Demand, brood: &mut Population) {
        // t stands for gen / maxgen. The constants are those of Section IV.C.
        let (settings, t) = (&self.settings, context.progress);
        let (mut sbx, mut mutation) = (Sbx::STANDARD, Mutation::STANDARD);
        if settings.dynamic_crossover {
            // Eq. 10, with pvx = 0.5 and pvy = 0.25.
            sbx.rate = 0.5 - 0.25 * t;
        }
        if settings.dynamic_mutation {
            // Eq. 16, with p = 0.2, in units of minpm = 1/n. It holds until t is 0.5.
            mutation.expected = (1.2 - 0.4 * t).max(1.0);
        }
        if settings.gaussian_mutation {
            // Eq. 15, with spx = 0.1 and spy = 0.02.
            mutation.gaussian = 0.1 - 0.08 * t;
        }
        // Step 3 (Eqs. 6 to 9) and step 4.
        cross_clones(&self.archive, settings.crossover, sbx, context, &mut brood.genes);
        // Step 5 (Eqs. 11 to 14). Eq. 12 as printed takes the root of a negative number for r near
        // 1, so the usual bounded form stands in for it.
        mutation.apply(brood.genes.as_mut_slice(), context.space, context.rng);
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        // Step 6.
        self.archive.absorb(context, children, Cut::OneShot, true);
    }
}
