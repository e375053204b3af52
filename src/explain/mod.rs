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

mod blame;
mod importance;
mod limits;
mod progress;
mod review;
mod thinned;
mod trades;
mod trail;
mod zones;

use serde::Serialize;

use crate::error::Result;
use crate::parallel::Interrupt;
use crate::problem::Spec;
use crate::run::{Optimizer, Points, StopReason};
pub use importance::Importance;
pub use limits::{AtBound, End};
pub use progress::Progress;
use review::{Review, quantile};
pub use trades::Trade;
pub use trail::Trail;
pub use zones::{Relation, Side, Zone};

/// What [`Optimizer::explain`] finds. Rows are those of the result's front.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// What moves each objective. It is `None` if there are too few results, or they are all equal.
    pub importance: Vec<Option<Importance>>,
    /// For each constraint, the share of the front on which it is at its limit.
    pub binding: Vec<f64>,
    /// The variables that most of the front holds at a bound.
    pub at_bounds: Vec<AtBound>,
    /// If nothing is feasible, the least groups of constraints that no evaluation met together.
    pub conflicts: Vec<Vec<usize>>,
    /// The row where the front bends, if it does.
    pub knee: Option<usize>,
    /// What a gain costs from the knee, or else from the best compromise.
    pub trades: Vec<Trade>,
    /// How the front grew.
    pub progress: Progress,
    /// Whether the last quarter of the run added next to no hypervolume, or the run stopped as
    /// converged or exhausted.
    pub is_converged: bool,
    /// Where evaluations fail, if that is more in some places than in others.
    pub failure_zone: Option<Zone>,
    pub(crate) zones_of_causes: Vec<Zone>,
}

/// A run that is to be explained.
pub(crate) struct Subject<'a> {
    pub spec: Spec,
    pub trail: &'a Trail,
    pub front: Points,
    /// How many points a generation has.
    pub generation: u64,
    /// Whether it stopped as converged or exhausted.
    pub has_ended: bool,
}

impl Subject<'_> {
    pub fn explain(self, threads: Option<usize>, is_interrupted: Interrupt) -> Result<Explanation> {
        let has_ended = self.has_ended;
        let review = &Review::new(self, threads, is_interrupted)?;
        let (Review { scaled, trail, .. }, rows) = (review, review.front.ids.len());
        let (importance, binding) = (importance::importances(review), limits::binding(review));
        let (knee, (progress, has_settled)) = (trades::knee(scaled), progress::progress(review));
        let start = knee.or(review.compromise);
        let (failure_zone, zones_of_causes) = zones::zones(review);
        Ok(Explanation {
            at_bounds: limits::at_bounds(review, &importance),
            conflicts: if rows == 0 { trail.breaches.conflicts() } else { Vec::new() },
            trades: start.map_or(Vec::new(), |row| trades::trades(scaled, row)),
            is_converged: has_ended || has_settled,
            importance,
            binding,
            knee,
            progress,
            failure_zone,
            zones_of_causes,
        })
    }
}

impl Optimizer {
    /// Explains the result so far, from a trail of all that was told. It does not change the run.
    pub fn explain(&self, trail: &Trail) -> Result<Explanation> {
        let ends = [Some(StopReason::Converged), Some(StopReason::Exhausted)];
        let subject = Subject {
            spec: self.spec(),
            trail,
            front: self.result().front,
            generation: self.generation_size(),
            has_ended: ends.contains(&self.stop_reason()),
        };
        subject.explain(None, &|| false)
    }

    /// How many results a generation has had, on average.
    pub(crate) fn generation_size(&self) -> u64 {
        let mean = self.evaluations().checked_div(self.generations()).unwrap_or(1);
        mean.clamp(1, self.options().population as u64)
    }
}
