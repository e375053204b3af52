//! Mosaic, this project's own algorithm. docs/auto.md explains it.

mod memory;
mod moves;
mod relaxation;
mod shares;
mod tiles;

use serde::{Deserialize, Serialize};

use super::{Context, Demand, Search};
use crate::error::{Result, require};
use crate::limits;
use crate::matrix::Matrix;
use crate::pareto::outliers::Body;
use crate::pareto::{cut_stepwise, scaling, subset};
use crate::population::{Population, Shape};
use crate::simd::double::pow;
use crate::variation::sampling;
use memory::Memory;
pub use moves::Move;
use moves::Parent;
use relaxation::Relaxation;
use shares::Shares;
use tiles::Tiles;

/// The memory holds this many times the population.
const MEMORY: usize = 10;
/// The share of clones that come from the memory.
const FROM_MEMORY: f64 = 0.7;

/// Settings of Mosaic. All are on by default; turning one off is for ablation studies.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Mosaic {
    /// The ways to vary a clone.
    pub moves: Vec<Move>,
    /// Whether moves share the clones by their recent success, rather than equally.
    pub adaptive_shares: bool,
    /// Whether sparse points of the memory are cloned too.
    pub memory_clones: bool,
    /// Whether small violations are tolerated early on.
    pub relaxation: bool,
    /// Whether the search sets aside isolated points that are barely non-dominated.
    pub outlier_filter: bool,
    /// Whether the result is chosen to lose the least, rather than by crowding distance.
    pub careful_choice: bool,
}

impl Default for Mosaic {
    fn default() -> Self {
        Self {
            moves: Move::ALL.to_vec(),
            adaptive_shares: true,
            memory_clones: true,
            relaxation: true,
            outlier_filter: true,
            careful_choice: true,
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: Mosaic,
    tiles: Tiles,
    memory: Memory,
    shares: Shares,
    relaxation: Relaxation,
    /// Sparse rows of the memory, each with the tile that it lies in.
    sparse: Vec<(usize, usize)>,
    /// The budget for which the tiles were laid.
    laid_for: u64,
}

impl State {
    pub fn new(settings: Mosaic, shape: Shape) -> Self {
        Self {
            settings,
            tiles: Tiles::new(shape),
            memory: Memory::new(shape),
            shares: Shares::default(),
            relaxation: Relaxation::new(shape),
            sparse: Vec::new(),
            laid_for: 0,
        }
    }

    /// A small budget needs few tiles, so that it lasts for enough generations.
    pub(super) fn tile_count(&self, context: &Context) -> usize {
        let objectives = self.members().objectives.columns();
        let count = 25.0 * objectives as f64 * pow(context.budget as f64 / 25_000.0, 0.4);
        (count as usize).clamp(objectives.max(8), tiles::MOST_TILES)
    }

    /// Absorbs points, and returns the fraction by which each improved a tile.
    pub(super) fn place(&mut self, context: &mut Context, children: &Population) -> Vec<f64> {
        let (count, settings) = (self.tile_count(context), &self.settings);
        let needs_tiles = self.tiles.members.is_empty() || self.laid_for != context.budget;
        if needs_tiles {
            self.tiles.lay(children, count);
            self.laid_for = context.budget;
        }
        self.memory.add(children);
        let settles = needs_tiles || self.memory.is_overgrown();
        if settles {
            let roomy = (MEMORY * context.population).min(limits::CELLS / context.space.len());
            self.memory.settle(roomy.max(count), settings.outlier_filter);
        }
        let members = &mut self.tiles.members;
        let violations = self.relaxation.apply(settings.relaxation, context, children, members);
        let gains = self.tiles.absorb(&self.memory, children, &violations);
        self.shares.reward(&children.tags, &gains, context.budget);

        if settles && settings.memory_clones {
            let home = |row| (row, self.tiles.home(&self.memory.points.objectives[row]));
            self.sparse = self.memory.least_crowded(count).into_iter().map(home).collect();
        } else if settles {
            self.sparse.clear();
        }
        gains
    }
}

impl Search for State {
    fn check(&self, _: Shape, _: usize) -> Result<()> {
        require!(!self.settings.moves.is_empty(), "moves is empty; give at least one");
        Ok(())
    }

    fn is_sound(&self, shape: Shape, _: usize) -> bool {
        let (rows, tiles) = (self.members().len(), self.tiles.members.len());
        self.tiles.is_sound(shape)
            && self.memory.is_sound(shape)
            && self.relaxation.is_sound(shape)
            && (rows == 0) == (tiles == 0)
            && self.sparse.iter().all(|&(row, tile)| row < rows && tile < tiles)
    }

    fn members(&self) -> &Population {
        &self.memory.points
    }

    fn first_size(&self, context: &Context) -> usize {
        2 * self.tile_count(context)
    }

    fn sample(&self, count: usize, context: &mut Context, genes: &mut Matrix) {
        sampling::latin_hypercube(count, context.rng, genes);
    }

    /// A child's tag is its move.
    fn breed(&mut self, context: &mut Context, _: &Demand, brood: &mut Population) {
        self.tiles.prepare();
        let shares = self.shares.chances(&self.settings);
        let mut groups: [Vec<Parent>; Move::ALL.len()] = Default::default();
        for (tile, genes) in self.tiles.members.genes.iter().enumerate() {
            let mut parent = Parent { genes, tile };
            if !self.sparse.is_empty() && context.rng.chance(FROM_MEMORY) {
                let (row, tile) = self.sparse[context.rng.below(self.sparse.len())];
                parent = Parent { genes: &self.members().genes[row], tile };
            }
            groups[context.rng.weighted(&shares)].push(parent);
        }
        for (kind, parents) in Move::ALL.into_iter().zip(&groups) {
            kind.breed(parents, &self.tiles, context, &mut brood.genes);
            brood.tags.resize(brood.genes.rows(), kind as u32);
        }
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        self.place(context, children);
    }

    fn shortlist(&self, front: &Matrix, keep: usize) -> Vec<usize> {
        let Body { near, rows, .. } = Body::new(front, self.settings.outlier_filter);
        let scaled = scaling::normalize(near.select(&rows));
        let choose =
            if self.settings.careful_choice { subset::representatives } else { cut_stepwise };
        choose(&scaled, keep).into_iter().map(|i| rows[i]).collect()
    }
}
