//! NNIA: clone the least crowded points, cross each clone with one of them, and mutate.
//!
//! Gong, Jiao et al.'s algorithm, as Section 2.3 of the AIMA paper gives it (see aima.rs). Letters
//! are those of the populations in its Fig. 1.

use serde::{Deserialize, Serialize};

use super::clonal::{Archive, Cut};
use crate::algorithms::{Context, Demand, Search};
use crate::error::{Result, check_range};
use crate::numeric::Matrix;
use crate::population::{Population, Shape};
use crate::variation::{Mutation, Sbx};

/// Settings of NNIA.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Nnia {
    /// The chance that a clone is crossed; 1.
    pub crossover: f64,
    /// How the archive is cut; in one shot.
    pub cut: Cut,
    /// Whether the nearest-neighbour cut scales each objective by its range; true.
    pub normalize: bool,
}

impl Default for Nnia {
    fn default() -> Self {
        Self { crossover: 1.0, cut: Cut::OneShot, normalize: true }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: Nnia,
    archive: Archive,
}

impl State {
    pub fn new(settings: Nnia, shape: Shape) -> Self {
        Self { settings, archive: Archive::new(shape) }
    }
}

/// Clones the archive, and crosses each clone with an active member with chance `crossover`.
pub(super) fn cross_clones(
    archive: &Archive,
    crossover: f64,
    sbx: Sbx,
    context: &mut Context,
    brood: &mut Matrix,
) {
    let (clones, genes) = (archive.clones(context.population), &archive.members.genes);
    let rng = &mut *context.rng;
    // Crossing a clone with itself copies it.
    let mate = |&row: &usize| {
        let other = clones.active[rng.below(clones.active.len())];
        [&genes[row], &genes[if rng.chance(crossover) { other } else { row }]]
    };
    let pairs: Vec<_> = clones.rows.iter().map(mate).collect();
    sbx.cross(&pairs, context.space, context.rng, brood);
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
        let genes = &mut brood.genes;
        // P, by Eqs. 6 and 7, and then O.
        cross_clones(&self.archive, self.settings.crossover, Sbx::STANDARD, context, genes);
        Mutation::STANDARD.apply(genes.as_mut_slice(), context.space, context.rng);
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        // D, and then the next E.
        self.archive.absorb(context, children, self.settings.cut, self.settings.normalize);
    }
}
