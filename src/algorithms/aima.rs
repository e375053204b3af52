//! AIMA: one of three DE strategies breeds all the clones of a generation.

use serde::{Deserialize, Serialize};

use super::archive::{Archive, Cut};
use super::selector::{DeStrategy, Selector};
use super::{Context, Demand, Search};
use crate::error::Result;
use crate::population::{Population, Shape};
use crate::variation::mutation::Mutation;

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
        let (clones, genes) =
            (self.archive.clones(context.population), &self.archive.members.genes);
        self.selector.breed(self.settings.strategy, genes, &clones.rows, context, &mut brood.genes);
        Mutation::STANDARD.apply(brood.genes.as_mut_slice(), context.space, context.rng);
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        let normalize = self.settings.normalize;
        if let Some(eliminated) = self.archive.absorb(context, children, Cut::Nearest, normalize) {
            self.selector.record(eliminated);
        }
    }
}
