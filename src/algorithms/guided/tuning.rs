//! Guided's constants. A change to any of them changes its seeded results.
//!
//! Those that give no other reason were set by the hypervolume that is missed on the tuning problems
//! of `benches/small_budgets`: 26 formulas, 10 simulators and a laboratory's table.

use crate::gp::Effort;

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
/// A slow function seldom gets to the end of a budget like the default, so it starts as a short run.
pub const OPEN_ENDED: u64 = 10_000;
pub const SHORT_RUN: u64 = 100;
/// With noise, the last evaluation in this many repeats a point that is likely to be chosen.
pub const REPEATED_SHARE: u64 = 16;
/// Each try that a point has had counts against it as this share of the front's range.
pub const COST_OF_A_TRY: f64 = 0.15;

// What is modelled. These bound the cost of an ask, which `measure.py times` gives.

/// The most points that are kept. It bounds the memory, and the cost of an ask.
pub const MOST_KEPT: usize = 1500;
/// The most points in a model of the whole space, and in a local one. Cost grows with their cube.
pub const MOST_GLOBAL: usize = 128;
pub const MOST_LOCAL: usize = 96;
/// With many variables a model has this many points for each, up to a limit.
pub const POINTS_PER_VARIABLE: usize = 3;
pub const MOST_IF_WIDE: usize = 300;
/// One in this many of a local model's points lies around the others, which are the nearest.
pub const FAR_SHARE: usize = 5;
/// Outliers are looked for whenever the points have grown by one in this many, or by so many.
pub const CHECKED_SHARE: usize = 7;
pub const MOST_UNCHECKED: usize = 32;
pub const OUTLIER_FITS: Effort = Effort { resumed: 15, fresh: 40, is_noisy: false, warps: true };

// Models of raw results. These were set on the tuning problems of `benches/formulas`.

/// The most raw numbers that are modelled for one output, and the most steps of its formula.
pub const MOST_ITEMS: usize = 128;
pub const MOST_STEPS: usize = 2000;
/// Which of them matter is told from this many of the best points, and as many of the latest.
pub const TELLING_ROWS: usize = 24;
/// What an item that is near an extreme counts for, if a neighbour is nearer.
pub const SLOPE_MERIT: f64 = 0.8;
/// The most kernels that the raw numbers of all outputs share, and the range of each output's part.
pub const MOST_KERNELS: usize = 32;
pub const OWN_KERNELS: (usize, usize) = (3, 16);
/// An item needs no kernel of its own if its correlation with one that has is this near to 1.
pub const ALIKE: f64 = 0.002;
/// In the contest for a kernel, what an item counts for that has never moved the output, and how
/// many times more if it had one before, since a fit that goes on is cheaper than a new one.
pub const LEAST_WEIGHT: f64 = 0.1;
pub const INCUMBENCY: f64 = 2.0;
/// How many samples a formula is applied to.
pub const SAMPLES: usize = 16;
/// A composite model is used unless it errs this many times as much as the direct one. Even
/// with the larger error it knows where the kinks are, which is where the best points lie.
pub const BENEFIT_OF_DOUBT: f64 = 2.0;

// The strategies, and the trust region.

/// The weights of the global search, the local one, mutation and Mosaic, if they succeed equally often.
pub const USUAL_SHARES: [f64; 4] = [0.45, 0.35, 0.2, 1.0];
/// Mosaic gains nothing in a short run. Its weight grows from this many points, over so many more.
pub const BLIND_FROM: u64 = 200;
pub const BLIND_RAMP: f64 = 100.0;
/// Each starts as if it had won this often in so many tries.
pub const PRIOR_WINS: f64 = 0.7;
pub const PRIOR_TRIES: f64 = 2.0;
/// What is left of a strategy's past after each of its tries.
pub const FADING: f64 = 0.95;
/// A point wins if it leads the rest of the front by this share of their usual spacing.
pub const LEAST_LEAD: f64 = 0.05;
/// The radius grows with a win and shrinks with a loss, so that this share of its points win.
pub const WANTED_WINS: f64 = 0.4;
/// The pace, the limits and the scatter from turn to turn of the radius's logarithm.
pub const RADIUS_PACE: f64 = 0.3;
pub const LOG_RADII: (f64, f64) = (-4.6, 0.5);
pub const RADIUS_SCATTER: f64 = 0.5;
/// While nothing is feasible, this many of the least violating points are cloned.
pub const SPARE_PARENTS: usize = 4;
/// How many mutated clones the models rank.
pub const MUTANTS: usize = 100;

// A fair trial for each option of a choice.

/// An option that is not on the front is owed this many tries times the root of all the points.
pub const TRIES_OWED: f64 = 1.2;
/// The share of turns that may go to such options, from so many points until this far in the budget.
pub const NICHE_SHARE: f64 = 0.3;
pub const NICHES_FROM: usize = 15;
pub const NICHES_UNTIL: f64 = 0.85;
/// A variable that conditions read counts as a choice, if it has no more values than this.
pub const MOST_COUNTED: f64 = 8.0;
/// How many options are looked at in one turn, which bounds its cost.
pub const MOST_NICHES: usize = 200;

// The values that a batch shares. These bound the cost to about that of the batch itself.

/// The most values that are compared. They are those of so many freely planned points, and then of
/// so many random ones.
pub const MOST_SHARED: usize = 8;
pub const FREELY_PLANNED: usize = 6;
pub const SHARED_DRAWS: usize = 64;
/// The most points that are planned with each, and the size of the search for one.
pub const MOST_PLANNED: usize = 16;
pub const PLANNING_CLONES: usize = 100;
pub const PLANNING_SEEDS: usize = 32;
pub const PLANNING_CLIMBS: usize = 10;

// One turn: fit, search and choose.

/// How many of the latest pending points a model believes.
pub const MOST_BELIEVED: usize = 128;
/// Windows are wide for this share of the budget, up to this many points, and then now and again.
pub const WIDE_SHARE: f64 = 0.45;
pub const WIDE_POINTS: usize = 50;
pub const WIDE_EVERY: u64 = 4;
/// The gain that is hoped for if an objective that has been flat should move.
pub const SURPRISE: f64 = 0.02;
/// A score is the logarithm of a gain, where the front's box has a volume of 1. Below the first of
/// these there is nothing to gain. Above the second, a point may lie very near a known one.
pub const HOPELESS: f64 = -25.0;
pub const PROMISING: f64 = -9.0;
/// The least squared distance from a known point, for a promising candidate and for another.
pub const LEAST_GAPS: (f64, f64) = (1e-14, 1e-7);
/// A model of few points cannot tell close ones apart, so it starts wider and shrinks with each point.
pub const FIRST_GAP: f64 = 3e-3;
pub const GAP_SHRINKAGE: f64 = 0.7;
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

/// The clones, the rounds of maturing and the steps of climbing that a search has at first.
pub const CLONES: f64 = 400.0;
pub const ROUNDS: f64 = 3.0;
pub const CLIMBS: f64 = 40.0;
/// Beyond this many points they shrink in proportion, down to this share.
pub const LAVISH_POINTS: f64 = 60.0;
pub const LEAST_THRIFT: f64 = 0.2;

// The score.

/// The share of a model's deviation that counts. A small budget cannot afford to doubt so much.
pub const DOUBT: f64 = 0.6;
/// Beyond this many variables, nearly all of the space is in doubt, and the share falls.
pub const MANY_VARIABLES: f64 = 30.0;
/// The power to which the chance of not failing is raised. It moves by the second of these for each
/// unit of evidence that failures have a place, up to the third.
pub const FIRST_CAUTION: f64 = 1.5;
pub const CAUTION_PER_EVIDENCE: f64 = 0.7;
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
pub const LOCAL_DEPTH: f64 = 1.0;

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
