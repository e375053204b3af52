//! What as many evaluations again are likely to add to the front.
//!
//! Two signs tell of it: what the last half of the run added, and what the best designs on the
//! model would add. A quantile regression weighs them. Its weights come from
//! `benches/small_budgets/forecasts.py fit`, which must be run again if the signs change.

use serde::Serialize;

use super::Review;
use super::progress::steps;
use crate::algorithms::Mosaic;
use crate::numeric::{Matrix, dot, extent, positions};
use crate::objectives::frame::REFERENCE;
use crate::pareto::{distinct_front, hypervolume};
use crate::prediction::Prediction;
use crate::problem::{Options, Spec};
use crate::run::Optimizer;
use crate::simd::{exp, ln, max, min};

/// For the quantiles at 8%, 50% and 92%: the weights of the log odds of the two signs, of the
/// logarithm of the model's error, and of there being one objective, and then a constant.
const WEIGHTS: [[f64; 5]; 3] = [
    [0.37, 0.33, -0.41, -1.45, -4.51],
    [0.5, 0.37, -0.01, -0.08, -1.0],
    [0.61, 0.32, 0.65, -0.34, 2.78],
];
/// These keep the odds of none and of all finite, and the logarithm of no error.
const BELOW: f64 = 5e-4;
const ABOVE: f64 = 1.02;
const LEAST_ERROR: f64 = 0.01;
/// A smaller share is not told from none.
const FINEST: f64 = 1e-3;
/// A front may have converged if the range ends below this.
const SLIGHT: f64 = 0.05;
/// A model with a smaller relative error in every output is all but exact.
const EXACT: f64 = 0.02;
/// It is sure of what holds at this many deviations.
const SURE: f64 = 2.0;
const FEWEST_SUCCESSES: u64 = 10;
/// The size of the search on the model.
const SEARCHED: u64 = 1500;
const POPULATION: usize = 40;

/// What doubling the evaluations is likely to gain, as a share of the hypervolume that the front
/// will then have. With one objective it is the improvement of that, in its own unit.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The lower end of a range that holds the real gain in at least four runs of five.
    pub low: f64,
    /// The median.
    pub likely: f64,
    /// The upper end.
    pub high: f64,
    /// Whether even that is little.
    pub(crate) is_slight: bool,
    /// For the fit: what the weights multiply, and the gain in one objective whose share is a half.
    pub(crate) signs: [f64; 5],
    pub(crate) room: f64,
}

fn log_odds(share: f64) -> f64 {
    let share = share.clamp(0.0, 1.0);
    ln((share + BELOW) / (ABOVE - share))
}

fn share_of(log_odds: f64) -> f64 {
    let odds = exp(log_odds);
    ((ABOVE * odds - BELOW) / (1.0 + odds)).clamp(0.0, 1.0)
}

/// `lately` is the share that the last half of the run added.
pub(super) fn forecast(review: &Review, spec: &Spec, lately: f64) -> Option<Forecast> {
    if review.front.ids.is_empty() || review.trail.success_count() < FEWEST_SUCCESSES {
        return None;
    }
    let objectives = review.problem.goals.len();
    let promise = best_on_the_model(review, spec).map_or(lately, |best| added(review, &best));
    let error = review.errors.iter().take(objectives).copied().reduce(max).unwrap_or(1.0);
    let is_single = objectives == 1;
    let signs =
        [log_odds(lately), log_odds(promise), ln(error + LEAST_ERROR), f64::from(is_single), 1.0];
    let [low, likely, high] = WEIGHTS.map(|weights| share_of(dot(&weights, &signs)));
    // What an all but exact model promises is there, even if this search has been blind to it.
    let is_exact = review.errors.iter().copied().reduce(max).is_some_and(|worst| worst < EXACT);
    let least_high = max(max(likely, FINEST), promise * f64::from(is_exact));
    let (low, high) = (min(low, likely), max(high, least_high));
    let room = review.amount(0, REFERENCE);
    let stated = |share: f64| match is_single {
        true => min(room * share / max(1.0 - share, 0.01), f64::MAX),
        false => share,
    };
    Some(Forecast {
        low: if low < FINEST { 0.0 } else { stated(low) },
        likely: stated(likely),
        high: stated(high),
        is_slight: high < SLIGHT,
        signs,
        room,
    })
}

/// The results of the front that a short search finds, if it takes the model for the truth.
fn best_on_the_model(review: &Review, spec: &Spec) -> Option<Matrix> {
    let (Review { problem, front, is_interrupted, .. }, model) = (review, review.model?);
    let rules = spec.rules.iter().filter(|rule| rule.is_text()).cloned().collect();
    let (repair, penalties, formulas, scenarios, baseline) = Default::default();
    let spec = Spec { rules, repair, penalties, formulas, scenarios, baseline, ..spec.clone() };
    let options = Options::new(SEARCHED).population(POPULATION).threads(1);
    let mut search = Optimizer::unprepared(spec, Mosaic::default().into(), &options).ok()?;
    let expected = |x: &Matrix| model.predict_until(x, *is_interrupted).ok().map(|own| own.mean);
    let step = front.ids.len().div_ceil(POPULATION / 2);
    let starts = front.x.select(&positions(front.ids.len(), |row| row % step == 0));
    search.add_allowed(problem.space.accepted(&starts).ok()?, &expected(&starts)?).ok()?;
    search.prepare(*is_interrupted).ok()?;
    while !search.is_done() && !is_interrupted() {
        let batch = search.ask_until(None, *is_interrupted);
        search.tell(&batch.ids, &expected(&batch.x)?).ok()?;
    }
    let best = search.result().front;
    if review.trail.successes.is_whole() {
        return Some(best.objectives);
    }
    // Of a long run the model has only a sample, and knows less than the search. So it must be sure.
    let (Prediction { mut mean, deviation }, _) =
        model.extrapolate(&best.x, *is_interrupted).ok()?;
    for row in 0..mean.rows() {
        for (k, goal) in problem.goals.iter().enumerate() {
            mean[row][k] += goal.orient(SURE * deviation.at(row, k));
        }
    }
    Some(mean)
}

/// The share of the hypervolume that some objectives would add, from the best values that they make.
fn added(review: &Review, objectives: &Matrix) -> f64 {
    let with = |mut known: Matrix, more: &mut dyn Iterator<Item = &[f64]>| {
        more.for_each(|values| known.push(&review.costs(values)));
        known.select(&distinct_front(&known))
    };
    let before =
        with(review.front_costs.clone(), &mut steps(review).into_iter().map(|step| step.1));
    let after = with(before.clone(), &mut objectives.iter());
    let ideal = Vec::from_iter((0..after.columns()).map(|k| min(extent(&after, k).0, 0.0)));
    let [before, after] = [before, after].map(|mut points| {
        let cells = points.as_mut_slice().iter_mut().zip(ideal.iter().cycle());
        cells.for_each(|(cost, best)| *cost = (*cost - best) / (1.0 - best));
        hypervolume::quick(&points, REFERENCE)
    });
    max(1.0 - before / after, 0.0)
}
