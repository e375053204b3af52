//! The lineages that are alive: when they are founded, and which breeds next.

use serde::{Deserialize, Serialize};

use super::emitter::{Emitter, Role, sample_count};
use super::relaxation::Prices;
use super::tiles::Tiles;
use crate::algorithms::Context;
use crate::population::{Population, Shape};

/// Emitters' tags start here. A walker's is even, and a scout's is odd.
const FIRST_TAG: u32 = 1 << 20;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Pool {
    living: Vec<Emitter>,
    founded: u32,
    /// The children that it is due, which wait until they make a litter.
    owed: f64,
    next: usize,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Emitters {
    walkers: Pool,
    scouts: Pool,
}

pub(super) fn is_of_a_walker(tag: u32) -> bool {
    (FIRST_TAG..3 * FIRST_TAG).contains(&tag) && tag.is_multiple_of(2)
}

impl Pool {
    fn breed(
        &mut self,
        role: Role,
        share: f64,
        tiles: &Tiles,
        context: &mut Context,
        brood: &mut Population,
    ) {
        let (count, size) = (tiles.members.len(), sample_count(context.space.len()));
        self.owed = (self.owed + share * count as f64).min((count + size) as f64);
        let room = count.max(size).saturating_sub(brood.genes.rows());
        let litters = room.min(self.owed as usize) / size;
        self.owed -= (litters * size) as f64;
        // A lineage learns once a generation, so several learn more than one with all the children.
        let most = match role {
            _ if tiles.weights.columns() == 1 => 1,
            Role::Walker => 2,
            Role::Scout => 9,
        };
        while self.living.len() < litters.min(most) {
            let tag = FIRST_TAG + 2 * (self.founded % FIRST_TAG);
            self.living.push(match role {
                Role::Walker => Emitter::walker(tag, self.living.len() % 2 * (count - 1), tiles),
                Role::Scout => Emitter::scout(tag + 1, self.founded, tiles, context),
            });
            self.founded = self.founded.wrapping_add(1);
        }
        for _ in 0..litters {
            self.next = self.next.wrapping_add(1) % self.living.len();
            let lineage = &mut self.living[self.next];
            lineage.gaussian.draw(size / 2, context.rng, &mut brood.genes);
            brood.tags.resize(brood.genes.rows(), lineage.tag);
        }
    }
}

impl Emitters {
    pub fn is_sound(&self, shape: Shape) -> bool {
        let mut living = self.walkers.living.iter().chain(&self.scouts.living);
        living.all(|lineage| lineage.is_sound(shape))
    }

    /// Adds the children of walkers and of scouts, who each have a share of a generation.
    pub fn breed(
        &mut self,
        [walking, scouting]: [f64; 2],
        tiles: &Tiles,
        context: &mut Context,
        brood: &mut Population,
    ) {
        self.walkers.breed(Role::Walker, walking, tiles, context, brood);
        self.scouts.breed(Role::Scout, scouting, tiles, context, brood);
    }

    /// Call it once the tiles have seen the children.
    pub fn absorb(
        &mut self,
        children: &Population,
        violations: &[f64],
        prices: &Prices,
        tiles: &Tiles,
        context: &mut Context,
    ) {
        for clan in [&mut self.walkers, &mut self.scouts] {
            clan.living.retain_mut(|lineage| {
                let mut rest = 0;
                while let Some(skipped) =
                    children.tags[rest..].iter().position(|&tag| tag == lineage.tag)
                {
                    let (first, slot) = (rest + skipped, lineage.litter.len());
                    rest = first
                        + children.tags[first..]
                            .iter()
                            .take_while(|&&tag| tag == lineage.tag)
                            .count();
                    lineage.litter.append(children, first..rest);
                    lineage.litter.violations[slot..].copy_from_slice(&violations[first..rest]);
                }
                lineage.mature(tiles, prices, context)
            });
        }
    }
}
