//! Guided's constants. A change to any of them changes its seeded results.
//!
//! Those that give no other reason were set on the 26 tuning problems of `benches/small_budgets`, by
//! the hypervolume that `measure.py against_mosaic` finds to be missed. They are smooth formulas.

// Starting, and the size of a generation.

/// The fewest evaluations that a model is fitted to.
pub const FEWEST_MODELLED: usize = 4;
/// Smaller generations give little better fronts, and would leave a user's workers idle.
pub const LEAST_GENERATION: usize = 4;
/// A generation grows by that many for each this many evaluations, as each point matters less.
pub const GROWTH_EVERY: u64 = 100;
/// There is one more starting point for each this many of the budget, up to a long run's.
pub const BUDGET_PER_START: usize = 50;
pub const LONG_RUN: u64 = 1000;
/// From this budget on, the start is as large as Mosaic's.
pub const LIKE_MOSAIC: usize = 600;

// What is modelled. These bound the cost of an ask, which `measure.py times` gives.

/// The most points that are kept. It bounds the memory, and the cost of an ask.
pub const MOST_KEPT: usize = 1500;
/// The most points in a model of the whole space, and in a local one. Cost grows with their cube.
pub const MOST_GLOBAL: usize = 128;
pub const MOST_LOCAL: usize = 96;
/// How many of a local model's points are the nearest to its centre. The others lie around those.
pub const NEAREST: usize = 76;
/// How far a local search reaches in each gene, as a share of the distance to the last of those.
pub const REACH: f64 = 0.6;

// One turn: fit, search and choose.

/// How many of the latest pending points a model believes.
pub const MOST_BELIEVED: usize = 128;
/// The most points that are chosen with one local model, and with one global model.
pub const PER_LOCAL_MODEL: usize = 2;
pub const PER_GLOBAL_MODEL: usize = 16;
/// In a long run, one turn in this many still has a global model.
pub const GLOBAL_EVERY: u64 = 5;
/// Windows are wide for this share of the budget, up to this many points, and then now and again.
pub const WIDE_SHARE: f64 = 0.45;
pub const WIDE_POINTS: usize = 50;
pub const WIDE_EVERY: u64 = 4;
/// They are never wide while the models' error is above this.
pub const POOR: f64 = 0.35;
/// A score is the logarithm of a gain, where the front's box has a volume of 1. Below the first of
/// these there is nothing to gain. Above the second, a point may lie very near a known one.
pub const HOPELESS: f64 = -25.0;
pub const PROMISING: f64 = -9.0;
/// The least squared distance from a known point, for a promising candidate and for another.
pub const LEAST_GAPS: (f64, f64) = (1e-14, 1e-7);
/// How many candidates that were not chosen seed the next search.
pub const RUNNERS_UP: usize = 8;

/// A refit is the dearest part of a turn. "Often" is how many times it is done, on average, for
/// as many new points as there are old ones, or `SETTLED`. A step is one likelihood.
pub struct Refits {
    pub fresh_often: usize,
    pub resumed_steps: usize,
}
pub const GLOBAL_REFITS: Refits = Refits { fresh_often: 8, resumed_steps: 20 };
pub const LOCAL_REFITS: Refits = Refits { fresh_often: 3, resumed_steps: 12 };
pub const FRESH_STEPS: usize = 50;
pub const RESUMED_OFTEN: usize = 30;
pub const SETTLED: usize = 400;

/// A long run measures its models' error in one turn of this many, as that needs an inverse.
pub const CHECKED_EVERY: u64 = 7;
/// How far the running error moves to the latest, for each point that is chosen, and its limits.
pub const ERROR_PACE: f64 = 0.05;
pub const ERROR_PACES: (f64, f64) = (0.2, 0.5);

/// The clones, the rounds of maturing and the steps of climbing that a search has at first.
pub const CLONES: f64 = 400.0;
pub const ROUNDS: f64 = 3.0;
pub const CLIMBS: f64 = 40.0;
/// Beyond this many points they shrink in proportion, down to this share.
pub const LAVISH_POINTS: f64 = 60.0;
pub const LEAST_THRIFT: f64 = 0.2;

// The score.

/// The share of a model's deviation that counts. A small budget cannot afford to doubt so much.
pub const BOLDNESS: f64 = 0.7;
/// The power to which the chance of meeting a constraint is raised.
pub const CAUTION: f64 = 2.0;
/// That for the chance of not failing starts at 1, and grows with each failure, up to a limit.
pub const CAUTION_PER_FAILURE: f64 = 0.7;
pub const MOST_CAUTION: f64 = 20.0;
/// A point is expected to work if the model of failures, which runs from 0 to 1, is below this.
pub const SAFE: f64 = 0.15;
/// The warp is taken to be straight between knots. A sparse front gets this many more.
pub const SPARE_KNOTS: usize = 10;
/// The length that the stretch beyond a window's edge counts for, spread evenly over its levels.
pub const FRINGE: f64 = 0.04;
/// With more objectives, there would be too many boxes.
pub const MOST_EXACT: usize = 4;
/// How many corners then stand for them.
pub const CORNERS: usize = 96;
/// The edge of a window lies this share of the front's range beyond its worst value.
pub const MARGIN: f64 = 0.1;
/// How many levels a window reaches below the lowest value, and a wide one above the highest.
pub const BELOW: f64 = 0.1;
pub const BEYOND: f64 = 0.35;
/// A local window reaches this share of the front's range below its own part of the front.
pub const LOCAL_DEPTH: f64 = 0.02;

// The search on the models.

/// How far apart the elite lie, and the first step of a climb, as a share of the region's width.
pub const SPACING: f64 = 0.05;
/// A climb ends when its steps add less than this to the score, which is a logarithm.
pub const CLIMB_TOLERANCE: f64 = 0.003;
/// The share of clones that have no parent, and are drawn from the whole region.
pub const STRANGERS: f64 = 0.1;
/// A gene is drawn from this far beyond each bound, so that one draw in seven lands on it.
pub const OVERHANG: f64 = 0.2;
/// How many random points are drawn for each that explores.
pub const DRAWS: usize = 8;
/// How far a clone keeps from other points, as a share of their spacing if they lay on a grid.
pub const CLEARANCE: f64 = 0.05;
/// How many of the latest points that are taken are kept away from, which bounds the cost.
pub const MOST_AVOIDED: usize = 128;

// The fallback on Mosaic, which `measure.py multimodal` judges.

/// With this error of the models, and equal gains, Mosaic breeds half of the points.
pub const EVEN_ERROR: f64 = 0.25;
/// Every model is poor at first, so its error counts in full only after this many evaluations.
pub const GRACE: f64 = 90.0;
/// The most that the models give up for being poor, so that they can come back.
pub const MOST_CEDED: f64 = 0.9;
/// What is left of the past after each evaluation.
pub const FADING: f64 = 0.98;
/// Each side starts as if it had made this many tries with the usual gain.
pub const PRIOR_TRIES: f64 = 3.0;
