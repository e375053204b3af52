//! Leaps of one variable from one local optimum to the next, over a distance that is learnt.

use serde::{Deserialize, Serialize};

use super::tiles::Tiles;
use super::tuning::*;
use crate::numeric::Rng;
use crate::population::Population;
use crate::simd::{max, min, pow};

/// Leaps' tags start here, and hold the tile and the length.
const FIRST_TAG: usize = 1 << 24;

/// A leap that lands in a neighbouring optimum changes little, even if that optimum
/// is no better. So failures show how far apart the optima lie.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Leaps {
    /// The length that has lately changed the objectives least, and that change.
    best: Option<(usize, f64)>,
}

fn length(index: usize) -> f64 {
    SHORTEST_LEAP * pow(LONGEST_LEAP / SHORTEST_LEAP, index as f64 / LEAP_LENGTHS as f64)
}

impl Leaps {
    /// Adds one child of a tile's point. Most of them go about as far as the best did.
    pub fn breed(&self, tiles: &Tiles, rng: &mut Rng, brood: &mut Population) {
        let (tile, row) = (rng.below(tiles.members.len()), brood.genes.rows());
        let index = match self.best {
            Some((best, _)) if rng.chance(0.6) => {
                let scatter = 20.0 * rng.uniform() * rng.normal();
                ((best as f64 + scatter).round() as usize).min(LEAP_LENGTHS - 1)
            }
            _ => rng.below(LEAP_LENGTHS),
        };
        brood.genes.push(&tiles.members.genes[tile]);
        let column = rng.below(brood.genes.columns());
        let (gene, step) = (&mut brood.genes[row][column], length(index));
        let rises = *gene < step || (*gene + step <= 1.0 && rng.chance(0.5));
        *gene += if rises { step } else { -step };
        brood.tags.push((FIRST_TAG + tile * LEAP_LENGTHS + index) as u32);
    }

    /// Call it before the tiles have seen the children.
    pub fn absorb(&mut self, children: &Population, tiles: &Tiles) {
        for (row, &tag) in children.tags.iter().enumerate() {
            let code = (tag as usize).wrapping_sub(FIRST_TAG);
            let (tile, index) = (code / LEAP_LENGTHS, code % LEAP_LENGTHS);
            if tile >= tiles.members.len() {
                continue;
            }
            let rises =
                tiles.frame.changes(&tiles.members.objectives[tile], &children.objectives[row]);
            let (gain, loss) =
                rises.fold((0.0, 0.0), |(gain, loss), c| (gain + min(c, 0.0), loss + max(c, 0.0)));
            self.best.iter_mut().for_each(|(_, change)| *change = min(*change * AGEING, 1e100));
            // A move along the front says nothing of local optima, nor does an idle variable.
            let change = loss - gain;
            if (gain == 0.0 || loss == 0.0)
                && change > 1e-4
                && self.best.is_none_or(|best| change < best.1)
            {
                self.best = Some((index, change));
            }
        }
    }
}
