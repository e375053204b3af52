//! Mosaic, this project's own algorithm.

mod algebra;
mod emitter;
mod emitters;
mod gaussian;
mod leaps;
mod memory;
mod moves;
mod operator_selection;
mod relaxation;
mod tiles;
mod trend;
mod tuning;

use serde::{Deserialize, Serialize};

use super::{Context, Demand, Search};
use crate::error::{Result, require};
use crate::limits;
use crate::numeric::{Matrix, Rng, scaling};
use crate::objectives::outliers::Body;
use crate::pareto::{cut_stepwise, subset, thin};
use crate::population::{Population, Shape};
use crate::simd::{pow, vectorized};
use crate::variation::{De, sampling};
use emitters::Emitters;
use leaps::Leaps;
use memory::Memory;
pub use moves::Move;
use moves::{MOVES, Parent};
use operator_selection::OperatorSelection;
use relaxation::Relaxation;
use tiles::Tiles;
use trend::Trend;
use tuning::*;

/// The tag of a child that earns nothing for a move.
const UNRATED: u32 = 100;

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
    /// Whether a violation has a price that responds to the search, rather than the highest one.
    pub relaxation: bool,
    /// Whether the search sets aside isolated points that are barely non-dominated.
    pub outlier_filter: bool,
    /// Whether the result is chosen to lose the least, rather than by crowding distance.
    pub careful_choice: bool,
    /// Whether some clones found lineages, which learn the shape of the landscape and restart.
    pub lineages: bool,
    /// Whether variables leap between local optima, over a distance that is learnt.
    pub leaps: bool,
    /// Whether points are put between neighbours on the front, late in a run.
    pub gap_filling: bool,
    /// Whether clones follow the trends that a wide batch shows.
    pub trends: bool,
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
            lineages: true,
            leaps: true,
            gap_filling: true,
            trends: true,
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: Mosaic,
    tiles: Tiles,
    memory: Memory,
    shares: OperatorSelection,
    relaxation: Relaxation,
    /// Sparse rows of the memory, each with the tile that it lies in.
    sparse: Vec<(usize, usize)>,
    /// The budget for which the tiles were laid.
    laid_for: u64,
    #[serde(default)]
    lineages: Emitters,
    #[serde(default)]
    leaps: Leaps,
    /// That of the last batch, if it was wide.
    #[serde(default)]
    trend: Option<Trend>,
}

impl State {
    pub fn new(settings: Mosaic, shape: Shape) -> Self {
        Self {
            settings,
            tiles: Tiles::new(shape),
            memory: Memory::new(shape),
            shares: OperatorSelection::default(),
            relaxation: Relaxation::new(shape),
            sparse: Vec::new(),
            laid_for: 0,
            lineages: Emitters::default(),
            leaps: Leaps::default(),
            trend: None,
        }
    }

    pub(super) fn tile_count(&self, context: &Context) -> usize {
        let objectives = self.members().objectives.columns();
        let count = TILES_PER_OBJECTIVE
            * objectives as f64
            * pow(context.budget as f64 / USUAL_BUDGET, TILE_GROWTH);
        (count as usize).clamp(objectives.max(FEWEST_TILES), MOST_TILES)
    }

    /// Deals `count` clones among the moves.
    fn parents(
        &self,
        count: usize,
        limits: [f64; MOVES],
        rng: &mut Rng,
    ) -> [Vec<Parent<'_>>; MOVES] {
        let (tiles, sparse) = (&self.tiles.members.genes, &self.sparse);
        let first = rng.below(tiles.rows());
        let from_memory = FROM_MEMORY[usize::from(self.tiles.weights.columns() >= MANY)];
        let mut parents = std::array::from_fn(|_| Vec::with_capacity(count));
        for tile in (first..tiles.rows()).chain(0..first).take(count) {
            let mut parent = Parent { genes: &tiles[tile], tile };
            if !sparse.is_empty() && rng.chance(from_memory) {
                let (row, tile) = sparse[rng.below(sparse.len())];
                parent = Parent { genes: &self.memory.points.genes[row], tile };
            }
            let draw = rng.uniform();
            parents[limits.iter().filter(|&&limit| limit <= draw).count()].push(parent);
        }
        parents
    }

    /// The part of a generation that needs every variable to be continuous.
    fn breed_among_reals(&mut self, context: &mut Context, brood: &mut Population) {
        let Self { settings, tiles, memory, .. } = self;
        if settings.lineages && context.space.len() <= MOST_VARIABLES {
            let shares = self.shares.of_lineages(context, tiles.weights.columns());
            self.lineages.breed(shares, tiles, context, brood);
        }
        let (count, rng) = (tiles.members.len(), &mut *context.rng);
        let mut part = |share: f64| (share * count as f64 + rng.uniform()) as usize;
        let (leaps, fillers) =
            (part(LEAPING), part(FILLING * context.progress * self.shares.stall()));
        let room = |brood: &Population| count.saturating_sub(brood.genes.rows());
        if settings.leaps {
            (0..leaps.min(room(brood))).for_each(|_| self.leaps.breed(tiles, rng, brood));
        }
        if settings.gap_filling && memory.is_a_curve() {
            for _ in 0..fillers.min(room(brood)) {
                let [a, b] = memory.neighbours(rng);
                let filler = De::shift(a, [b, a], rng.uniform());
                vectorized!(simd => filler.breed(simd, context.space, rng, &mut brood.genes));
                brood.tags.push(UNRATED);
            }
        }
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
            && self.lineages.is_sound(shape)
            && self.trend.as_ref().is_none_or(|trend| trend.is_sound(shape))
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

    /// A child's tag is its move or its lineage.
    fn breed(&mut self, context: &mut Context, _: &Demand, brood: &mut Population) {
        self.tiles.prepare();
        let limits = self.shares.limits(&self.settings);
        if context.space.is_continuous() {
            self.breed_among_reals(context, brood);
        }
        let start = brood.genes.rows();
        let count = self.tiles.members.len().saturating_sub(start);
        for (kind, parents) in Move::ALL.into_iter().zip(self.parents(count, limits, context.rng)) {
            kind.breed(&parents, &self.tiles, context, &mut brood.genes);
            brood.tags.resize(brood.genes.rows(), kind as u32);
        }
        if let Some(trend) = &self.trend {
            for row in start..brood.genes.rows() {
                if context.rng.chance(FOLLOWING) {
                    trend.follow(&mut brood.genes[row], context.rng);
                    brood.tags[row] = UNRATED;
                }
            }
        }
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        let (count, settings) = (self.tile_count(context), &self.settings);
        let needs_tiles = self.tiles.members.is_empty() || self.laid_for != context.budget;
        if needs_tiles {
            self.tiles.lay(children, count);
            self.laid_for = context.budget;
        }
        self.tiles.turn_inwards(context.progress);
        self.memory.add(children);
        let settles = needs_tiles || self.memory.is_overgrown();
        if settles {
            let roomy = (MEMORY * context.population).min(limits::CELLS / context.space.len());
            self.memory.settle(roomy.max(count), settings.outlier_filter);
        }
        let members = &mut self.tiles.members;
        let violations = self.relaxation.scale(context, children, members);
        let (told, prices) = (children.len(), &mut self.relaxation.prices);
        prices.knows_feasible = self.memory.ideal[0].is_finite();
        // In a finite space no small step leads back from an infeasible point, so prices do harm.
        let is_priced = !context.problem.constraints.is_empty() && context.space.size().is_none();
        if settings.relaxation && is_priced {
            prices.respond(members, told, self.shares.stall(), context);
        } else {
            prices.forbid();
        }
        self.tiles.reframe(&self.memory, children, &violations, prices);
        self.leaps.absorb(children, &self.tiles);
        let gains = self.tiles.absorb(children, &violations, prices);
        self.lineages.absorb(children, &violations, prices, &self.tiles, context);
        self.shares.reward(&children.tags, &gains, context.budget, self.tiles.members.len());
        let is_ordered = context.space.choices.is_empty() && context.space.groups.is_empty();
        let is_wide = settings.trends && is_ordered && told >= WIDE * count;
        self.trend = is_wide.then(|| Trend::fit(children, &self.tiles)).flatten();

        if settles && settings.memory_clones {
            let rows = self.memory.least_crowded(count);
            self.sparse = self.tiles.homes(&self.memory.points.objectives, rows);
        } else if settles {
            self.sparse.clear();
        }
    }

    fn shortlist(&self, front: &Matrix, keep: usize) -> Vec<usize> {
        let Body { near, mut rows, .. } = Body::new(front, self.settings.outlier_filter);
        let mut scaled = scaling::normalize(near.select(&rows));
        // The choice on a curve costs the square of its points, and it may be due to be settled.
        if front.columns() == 2 {
            let kept = thin(&scaled, MEMORY * keep);
            (scaled, rows) = (scaled.select(&kept), kept.into_iter().map(|i| rows[i]).collect());
        }
        let choose =
            if self.settings.careful_choice { subset::representatives } else { cut_stepwise };
        choose(&scaled, keep).into_iter().map(|i| rows[i]).collect()
    }
}
