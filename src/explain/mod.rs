//! What shaped a front: which variables matter, what holds it back, and whether it still gains.
//!
//! Keep a [`Trail`] of the results that you tell, and give it to [`Optimizer::explain`]:
//!
//! ```
//! use moia_rs::explain::{End, Trail};
//! use moia_rs::{Algorithm, Goal, Matrix, Optimizer, Options, Spec, Variable};
//!
//! let spec = Spec::new(vec![Variable::Real(0.0, 1.0); 2], vec![Goal::Min; 2]);
//! let mut trail = Trail::new(&spec);
//! let mut optimizer = Optimizer::new(spec, Algorithm::auto(), &Options::new(10_000).seed(1))?;
//! while !optimizer.is_done() {
//!     let batch = optimizer.ask_generation();
//!     let values: Vec<_> = batch.x.iter().map(|x| [x[0], 2.0 * x[1] - x[0]]).collect();
//!     let values = Matrix::from_rows(&values)?;
//!     optimizer.tell(&batch.ids, &values)?;
//!     trail.note(&batch.x, &values)?;
//! }
//! let why = optimizer.explain(&trail)?;
//! assert!((why.importance[1].as_ref().unwrap().shares[1] - 0.8).abs() < 0.02);
//! assert_eq!((why.at_bounds[0].column, why.at_bounds[0].end), (1, End::Low));
//! assert!(why.is_converged);
//! # Ok::<(), moia_rs::Error>(())
//! ```

mod baseline;
mod blame;
mod bounds;
mod forecast;
mod importance;
mod limits;
mod prices;
mod progress;
mod relaxation;
mod review;
mod thinned;
mod trades;
mod trail;
mod unexplored;
mod zones;

use serde::Serialize;

use crate::error::Result;
use crate::parallel::Interrupt;
use crate::prediction::Model;
use crate::problem::Spec;
use crate::run::{Optimizer, Points, StopReason};
pub use baseline::Baseline;
pub use bounds::{AtBound, End};
pub use forecast::Forecast;
pub use importance::Importance;
pub use limits::Limit;
pub use prices::{Evidence, Gain, Price};
pub use progress::Progress;
use review::{Review, TRUSTED_ERROR, quantile};
pub use trades::Trade;
pub use trail::Trail;
pub use unexplored::Unexplored;
pub use zones::{Relation, Side, Zone};

/// What [`Optimizer::explain`] finds. Rows are those of the result's front.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// What moves each objective. It is `None` if there are too few results, or they are all equal.
    pub importance: Vec<Option<Importance>>,
    /// For each constraint, the share of the front that it holds back: designs that are at the
    /// limit, or that a point which breaks nothing else would improve on.
    pub binding: Vec<f64>,
    /// The same for each rule. One that is a function has `None`.
    pub rules: Vec<Option<f64>>,
    /// What it would gain to relax each of the limits that bind most.
    pub prices: Vec<Price>,
    /// The variables that most of the front holds at a bound.
    pub at_bounds: Vec<AtBound>,
    /// If nothing is feasible, the least groups of constraints that no evaluation met together.
    pub conflicts: Vec<Vec<usize>>,
    /// The row where the front bends, if it does.
    pub knee: Option<usize>,
    /// What a gain costs from the knee, or else from the best compromise.
    pub trades: Vec<Trade>,
    /// Each variable's share of the change along the front, if a model can tell.
    pub trade_makers: Vec<f64>,
    /// The front beside today's design, once that has been evaluated.
    pub baseline: Option<Baseline>,
    /// How the front grew.
    pub progress: Progress,
    /// What as many evaluations again are likely to add, if there is a front.
    pub forecast: Option<Forecast>,
    /// What the evaluations have not shown.
    pub unexplored: Vec<Unexplored>,
    /// Whether the front has ceased to gain, with no sign that a better one lies elsewhere.
    pub is_converged: bool,
    /// Where evaluations fail, if that is more in some places than in others.
    pub failure_zone: Option<Zone>,
    /// Whether it has ceased to gain, whatever the signs.
    pub(crate) has_settled: bool,
    pub(crate) zones_of_causes: Vec<Zone>,
}

/// A run that is to be explained.
pub(crate) struct Subject<'a> {
    pub spec: Spec,
    pub trail: &'a Trail,
    pub front: Points,
    /// How many points a generation has.
    pub generation: u64,
    pub stop_reason: Option<StopReason>,
    /// What [`Trail::model`] gives.
    pub model: Option<&'a Model>,
}

impl Subject<'_> {
    pub fn explain(self, threads: Option<usize>, is_interrupted: Interrupt) -> Result<Explanation> {
        let (stop_reason, spec) = (self.stop_reason, self.spec.clone());
        let review = &Review::new(self, threads, is_interrupted)?;
        let (Review { scaled, trail, .. }, rows) = (review, review.front.ids.len());
        let (importance, holds) = (importance::importances(review), limits::holds(review));
        let at_bounds = bounds::at_bounds(review, &importance);
        let share = |limit| holds.iter().find(|hold| hold.limit == limit).map(|hold| hold.share());
        let (knee, (progress, mut trend)) = (trades::knee(scaled), progress::progress(review));
        trend.has_settled |= stop_reason == Some(StopReason::Converged);
        let is_exhausted = stop_reason == Some(StopReason::Exhausted);
        let unexplored = if is_exhausted { Vec::new() } else { unexplored::unexplored(review) };
        let is_flat = matches!(unexplored.first(), Some(Unexplored::Flat { .. }));
        let has_future = !is_exhausted && !is_flat;
        let forecast = has_future.then(|| forecast::forecast(review, &spec, trend.gain)).flatten();
        let has_no_more = trend.has_settled && forecast.as_ref().is_some_and(|own| own.is_slight);
        let start = knee.or(review.compromise);
        let (failure_zone, zones_of_causes) = zones::zones(review);
        Ok(Explanation {
            binding: (0..spec.constraints.len())
                .filter_map(|j| share(Limit::Constraint(j)))
                .collect(),
            rules: (0..spec.rules.len()).map(|rule| share(Limit::Rule(rule))).collect(),
            prices: prices::prices(review, &holds, &at_bounds),
            conflicts: if rows == 0 { trail.breaches.conflicts() } else { Vec::new() },
            trades: start.map_or(Vec::new(), |row| trades::trades(scaled, row)),
            trade_makers: trades::makers(review),
            baseline: baseline::compared(review),
            has_settled: trend.has_settled,
            is_converged: is_exhausted || (has_no_more && unexplored.is_empty()),
            importance,
            at_bounds,
            knee,
            progress,
            forecast,
            unexplored,
            failure_zone,
            zones_of_causes,
        })
    }
}

impl Optimizer {
    /// Explains the result so far, from a trail of all that was told. It does not change the run.
    pub fn explain(&self, trail: &Trail) -> Result<Explanation> {
        let (outcome, problem) = (self.result(), &self.problem);
        let is_noisy = outcome.expected.is_some();
        let model = trail.model(problem, &outcome.front, is_noisy, None, &|| false)?;
        let subject = Subject {
            spec: self.spec(),
            trail,
            front: outcome.front,
            generation: self.generation_size(),
            stop_reason: outcome.stop_reason,
            model: model.as_ref(),
        };
        subject.explain(None, &|| false)
    }

    /// How many results a generation has had, on average.
    pub(crate) fn generation_size(&self) -> u64 {
        let mean = self.evaluations().checked_div(self.generations()).unwrap_or(1);
        mean.clamp(1, self.options().population as u64)
    }
}
