//! Mosaic's constants. A change to any of them changes its seeded results.
//!
//! Each group names the measure that judges it. The scripts are in `benches/`.

// The tiles. Judged by IGD on the papers' problems (`quality.py`), and with five objectives.

pub const MOST_TILES: usize = 500;
/// From this many objectives on, nearly every point is non-dominated and the tiles must do more.
pub const MANY: usize = 4;
/// Directions start this far beyond the best values, so that the outer tiles pull the front wider.
pub const MARGIN: f64 = 0.05;
/// What each objective from the third to the fifth adds to the inset, and from what progress.
pub const INSET: f64 = 0.05;
pub const INSET_FROM: f64 = 0.3;
pub const NEAR_A_BOUND: f64 = 0.2;
/// Every objective counts this much on every tile, so that ties go to the better point.
pub const AUGMENTATION: f64 = 1e-3;
/// There are this many tiles for each objective at the usual budget, times the budget's ratio to
/// that to a power. A small budget needs few, so that it lasts for enough generations.
pub const TILES_PER_OBJECTIVE: f64 = 25.0;
pub const USUAL_BUDGET: f64 = 25_000.0;
pub const TILE_GROWTH: f64 = 0.4;
pub const FEWEST_TILES: usize = 8;

// Where the clones come from, and what becomes of them. `quality.py ablation` judges each part.

/// The memory holds this many times the population.
pub const MEMORY: usize = 10;
/// The share of clones that come from the memory, with few objectives and with many.
pub const FROM_MEMORY: [f64; 2] = [0.7, 0.1];
/// The share of clones that leap.
pub const LEAPING: f64 = 0.05;
/// The share of clones that fill gaps at the end of the budget, if the tiles have stalled.
pub const FILLING: f64 = 0.2;
/// A batch is wide if it holds this many generations. Its trend then steers a share of the clones.
pub const WIDE: usize = 3;
pub const FOLLOWING: f64 = 0.5;
/// How many of the least violating points are kept, and the size below which no outlier goes.
pub const FEW: usize = 10;

// Operator selection. Judged by IGD, and for walkers and scouts by `coco.py`.

/// What each move has beside its earned share, so that it can come back.
pub const LEAST_SHARE: f64 = 0.05;
/// A walker's gains count this many times, since it also learns from the children that fail.
/// Along a constraint it learns little.
pub const WALKERS_WORTH: f64 = 2.0;
pub const LEAST_WALKING: f64 = 0.03;
pub const MOST_WALKING: f64 = 0.6;
/// Walkers start as if this many of their children had done as well as those of the moves.
pub const PRIOR_USES: f64 = 20.0;
/// Scouts start after this times the square of the variables. None would arrive sooner.
pub const SCOUTS_FROM: f64 = 100.0;
/// What a stall adds to their tenth of a generation, with one objective and with more.
pub const STALLED_SCOUTING: [f64; 2] = [0.7, 0.25];
/// The tiles are half stalled when they have lately improved by this fraction.
pub const SLOW: f64 = 0.01;

// The CMA-ES emitters, which the manual calls lineages. Judged by `coco.py`.

/// A child costs the square of the variables, and learning a shape takes as many children.
pub const MOST_VARIABLES: usize = 64;
/// The length of a walker's first steps, and the deviation of a scout's in each variable.
pub const WALKER_STEP: f64 = 0.6;
pub const SCOUT_STEP: f64 = 0.25;
/// Scouts start in this middle share of each variable's range.
pub const SCOUT_RANGE: f64 = 0.6;
/// A walker goes once along the front in this share of the budget, or in this many children for
/// each variable if that is sooner. A slower one would shrink its steps, and settle in a ripple.
pub const SWEEP: f64 = 0.25;
pub const LONGEST_SWEEP: f64 = 1200.0;
/// A lineage is judged by how far it is behind the tiles, in spreads of its own children. This far
/// behind, a walker moves to the best tile and a scout gives up.
pub const WALKER_LAG: f64 = 20.0;
pub const SCOUT_LAG: f64 = 100.0;
/// A walker is judged once in this many litters.
pub const WALKER_TERM: u32 = 6;
/// A scout is done when its children differ by this little, with one objective and with more.
pub const SCOUT_PRECISION: [f64; 2] = [1e-9, 1e-4];
/// The least share of a variable's variance that the others may leave unexplained.
pub const LEAST_PIVOT: f64 = 1e-14;
pub const LEAST_STEP: f64 = 1e-18;
/// The factor is worked out again once this share of the covariance has been learnt anew.
pub const MOST_UNFACTORED: f64 = 0.025;

// Leaps. Judged by how many runs on ZDT4 stall (`quality.py rare_gains`).

/// Lengths are spaced evenly in the logarithm, between these shares of a variable's range.
pub const SHORTEST_LEAP: f64 = 0.02;
pub const LONGEST_LEAP: f64 = 0.4;
pub const LEAP_LENGTHS: usize = 1024;
/// Each leap makes the best length's change look this much higher, so that others get their turn.
pub const AGEING: f64 = 1.2;

// The prices of violations. Judged by hypervolume on LIR-CMOP and the engineering problems.

/// Prices start at this over the budget, since a short run cannot afford to stray far.
pub const FIRST_PRICE: f64 = 2500.0;
pub const LEAST_PRICE: f64 = 1e-3;
pub const MOST_PRICE: f64 = 1e12;
/// How quickly the logarithm of a price rises, per budget, and what is added once the tiles stall.
pub const PRICE_RATE: f64 = 10.0;
pub const PULLING_RATE: f64 = 12.0;
pub const STALLED: f64 = 0.3;
/// A fine above this is heavy, before any feasible point is known and after.
pub const HEAVY_FINE: [f64; 2] = [5.0, 100.0];
pub const WORST_SCORE: f64 = 1e30;
/// The share of the time for which a tile should be feasible at first. By the end it is all.
pub const FIRST_FEASIBLE: f64 = 0.4;

// Trends. Judged by IGD in wide batches.

/// Rounds of fitting one variable at a time to what the others leave unexplained.
pub const TREND_SWEEPS: usize = 4;
/// A variable moves only if no objective is expected to lose this share of what all of them gain.
pub const TREND_LOSS: f64 = 0.03;
