//! AIMA: one of three DE strategies breeds all the clones of a generation.
//!
//! Lin et al., "An adaptive immune-inspired multi-objective algorithm with multiple differential
//! evolution strategies", Information Sciences 430-431, 2018. Lines are those of its Algorithm 1.
//! The optimizer does lines 2, 3 and 22: the start, the budget and the result. selector.rs holds
//! Eqs. 8 to 12 and Algorithm 2.

use serde::{Deserialize, Serialize};

use super::clonal::{Archive, Cut};
use super::selector::{DeStrategy, Selector};
use crate::algorithms::{Context, Demand, Search};
use crate::error::Result;
use crate::population::{Population, Shape};
use crate::variation::Mutation;

/// Settings of AIMA.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Aima {
    /// How the strategy is chosen; adaptively.
    pub strategy: DeStrategy,
    /// Whether the archive cut scales each objective by its range; true. The paper's does not.
    pub normalize: bool,
}

impl Default for Aima {
    fn default() -> Self {
        Self { strategy: DeStrategy::Adaptive, normalize: true }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: Aima,
    archive: Archive,
    selector: Selector,
}

impl State {
    pub fn new(settings: Aima, shape: Shape) -> Self {
        Self { settings, archive: Archive::new(shape), selector: Selector::default() }
    }
}

impl Search for State {
    fn check(&self, _: Shape, _: usize) -> Result<()> {
        Ok(())
    }

    fn is_sound(&self, shape: Shape, _: usize) -> bool {
        self.archive.is_sound(shape)
    }

    fn members(&self) -> &Population {
        &self.archive.members
    }

    fn breed(&mut self, context: &mut Context, _: &Demand, brood: &mut Population) {
        // Lines 18 to 20 (Eqs. 6 and 7).
        let (clones, genes) =
            (self.archive.clones(context.population), &self.archive.members.genes);
        // Line 5 (Eqs. 8 to 10), with the strategy that line 10 picks.
        self.selector.breed(self.settings.strategy, genes, &clones.rows, context, &mut brood.genes);
        // Line 6.
        Mutation::STANDARD.apply(brood.genes.as_mut_slice(), context.space, context.rng);
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        let normalize = self.settings.normalize;
        // Lines 8 and 12 to 15.
        if let Some(eliminated) = self.archive.absorb(context, children, Cut::Nearest, normalize) {
            // What line 10 needs: eRatio, of Section 3.2.
            self.selector.record(eliminated);
        }
    }
}
