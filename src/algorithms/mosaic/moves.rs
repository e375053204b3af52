//! The ways to turn a clone into a child.

use std::hint::select_unpredictable;

use serde::{Deserialize, Serialize};

use super::tiles::Tiles;
use crate::algorithms::Context;
use crate::numeric::{Matrix, Rng};
use crate::simd::{clamp_unit, exp2, vectorized};
use crate::variation::{De, Mutation, Sbx, nudge, reset_gene};

/// One of Mosaic's ways to vary a clone x. Mates a, b and c come from the tiles.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Move {
    /// Simulated binary crossover with a, then mutation.
    Sbx,
    /// x + F·(a − b), mostly between neighbours: follows linked variables.
    De,
    /// c + (a − b) / 2 in four variables of ten: hops between local fronts.
    Mix,
    /// x + F·(x − a): extends the front, and carries on in a direction that has paid.
    Extrapolate,
    /// Polynomial mutation of one variable, or a step of any size in one that has got stuck.
    Nudge,
    /// One variable drawn afresh.
    Reset,
}

pub(super) const MOVES: usize = Move::ALL.len();

#[derive(Clone, Copy)]
pub(super) struct Parent<'a> {
    pub genes: &'a [f64],
    pub tile: usize,
}

/// Mates from the neighbours of a tile with chance `locality`, or else from all tiles.
#[inline(always)]
fn mates<'a, const COUNT: usize>(
    tiles: &'a Tiles,
    tile: usize,
    locality: f64,
    rng: &mut Rng,
) -> [&'a [f64]; COUNT] {
    let (genes, near) = (&tiles.members.genes, tiles.neighbourhoods.of(tile));
    // Both are looked up, since a branch between them could not be predicted.
    let is_near = rng.chance(locality);
    let (drawn, mut mates) = (
        rng.distinct::<COUNT>(select_unpredictable(is_near, near.len(), genes.rows())),
        [&[][..]; COUNT],
    );
    for (mate, at) in mates.iter_mut().zip(drawn) {
        *mate = &genes[select_unpredictable(is_near, near[at.min(near.len() - 1)] as usize, at)];
    }
    mates
}

/// No difference between mates can move a variable on which they all agree. This moves one such, by
/// a step of any size down to the last bit, and says whether there was one.
#[inline(always)]
fn loosen(genes: &mut [f64], [a, b]: [&[f64]; 2], rng: &mut Rng) -> bool {
    let first = rng.below(genes.len());
    let (a, b) = (&a[..genes.len()], &b[..genes.len()]);
    let is_stuck = |&j: &usize| (genes[j] == a[j]) & (a[j] == b[j]) & (a[j] > 0.0) & (a[j] < 1.0);
    // Mostly there is none, which a pass without branches shows sooner.
    if !(0..genes.len()).fold(false, |any, j| any | is_stuck(&j)) {
        return false;
    }
    let Some(j) = (first..genes.len()).chain(0..first).find(is_stuck) else { return false };
    let draw = 2.0 * rng.uniform() - 1.0;
    genes[j] = clamp_unit(genes[j] + exp2(-5.0 - 49.0 * draw.abs()).copysign(draw));
    true
}

impl Move {
    pub(super) const ALL: [Self; 6] =
        [Self::Sbx, Self::De, Self::Mix, Self::Extrapolate, Self::Nudge, Self::Reset];

    pub(super) fn breed(
        self,
        parents: &[Parent],
        tiles: &Tiles,
        context: &mut Context,
        brood: &mut Matrix,
    ) {
        if parents.is_empty() {
            return;
        }
        let (space, rng, start) = (context.space, &mut *context.rng, brood.as_slice().len());
        let mut pairs = Vec::with_capacity(if self == Self::Sbx { parents.len() } else { 0 });
        vectorized! { simd =>
            for &Parent { genes: x, tile } in parents {
                let row = brood.rows();
                match self {
                    Self::Sbx => pairs.push([x, mates::<1>(tiles, tile, 0.5, rng)[0]]),
                    Self::De => {
                        let scale = 0.3 + 0.4 * rng.uniform();
                        De::shift(x, mates(tiles, tile, 0.85, rng), scale).breed(simd, space, rng, brood);
                    }
                    Self::Mix => {
                        let [a, b, base] = mates(tiles, tile, 0.0, rng);
                        De { target: x, base, pairs: [[a, b]], scale: 0.5, rate: 0.4 }
                            .breed(simd, space, rng, brood);
                    }
                    Self::Extrapolate => {
                        let [a] = mates(tiles, tile, 0.5, rng);
                        let root = 2.0 * rng.uniform();
                        De::shift(x, [x, a], root * root).breed(simd, space, rng, brood);
                    }
                    Self::Nudge => {
                        brood.push(x);
                        let is_fine = space.is_continuous() && rng.chance(0.25);
                        let child = &mut brood[row];
                        if !(is_fine && loosen(child, mates(tiles, tile, 0.0, rng), rng)) {
                            nudge(child, space, rng);
                        }
                    }
                    Self::Reset => {
                        brood.push(x);
                        let (gene, column) = (rng.uniform(), rng.below(x.len()));
                        reset_gene(&mut brood[row], column, gene, space, rng);
                    }
                }
            }
        }
        let expected = match self {
            Self::Sbx => {
                Sbx::STANDARD.cross(&pairs, space, rng, brood);
                // An item cannot move just a little, so items mutate less often.
                1.0 - 0.7 * space.item_count() as f64 / space.len() as f64
            }
            Self::De => 0.3,
            _ => return,
        };
        let children = &mut brood.as_mut_slice()[start..];
        Mutation { expected, ..Mutation::STANDARD }.apply(children, space, rng);
    }
}
