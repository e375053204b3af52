//! What it would gain to relax a limit: by the points that were evaluated, and by a model.

use std::cell::Cell;

use serde::Serialize;

use super::limits::Hold;
use super::relaxation::{Answer, Question};
use super::{AtBound, End, Limit, Review, TRUSTED_ERROR};
use crate::numeric::{order, sort_key};
use crate::objectives::compromise;
use crate::parallel;
use crate::pareto::dominates;
use crate::simd::{max, min};
use crate::space::Variable;

/// The most constraints and rules that are priced, and the most bounds.
const MOST_LIMITS: usize = 10;
const MOST_BOUNDS: usize = 3;
/// The most objectives that are tried for each, and the most columns at which a model is asked.
const MOST_OBJECTIVES: usize = 3;
const MOST_COLUMNS: usize = 60;
/// A limit is moved by about this share of its own size, or of the usual distance from it.
const STEP: f64 = 0.05;
/// A gain is known if its deviation is at most this share of it.
const MOST_DOUBT: f64 = 0.15;
/// As shares of the objective's range: a gain that is none, and the largest bound worth stating.
const NONE: f64 = 0.001;
const LITTLE: f64 = 0.02;

/// What relaxing a limit would gain.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Price {
    /// The limit.
    pub limit: Limit,
    /// What the evaluated points that break nothing else show, if any would add to the front.
    pub evaluated: Option<Evidence>,
    /// What a model expects. It is `None` if that is too uncertain to be told.
    pub modelled: Option<Gain>,
}

/// The evaluated points that break one constraint alone, and would add to the front.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Evidence {
    /// How many there are in the trail.
    pub points: usize,
    /// How many designs of the front they beat.
    pub beaten: usize,
    /// The variables of the one that gains most for a small breach, or else breaks it least.
    pub x: Vec<f64>,
    /// Its objectives, and then its constraints.
    pub values: Vec<f64>,
    /// The objective in which it gains most.
    pub objective: usize,
    /// How far it is ahead in that, of each design that is as good in the others. If no design is,
    /// it is the lead on all of them.
    pub gain: f64,
}

impl Evidence {
    /// Whether it gains more, within the same step, than a model has called the most.
    fn belies(&self, modelled: &Gain, review: &Review, hold: &Hold) -> bool {
        let share = |k: usize, amount: f64| amount / review.half_ranges[k];
        modelled.gain.is_none()
            && hold.least_excess.is_some_and(|excess| excess <= modelled.step)
            && share(self.objective, self.gain) > share(modelled.objective, modelled.at_most)
    }
}

/// What a model expects if a limit is moved.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Gain {
    /// How far the limit is moved, in its own unit.
    pub step: f64,
    /// The objective that gains most.
    pub objective: usize,
    /// The row of the front whose other objectives are kept. With `None` they are free, and it is
    /// the objective's best value that gains.
    pub design: Option<usize>,
    /// How far the objective improves, in its own unit. It is `None` if that is too small to tell.
    pub gain: Option<f64>,
    /// What it will hardly exceed.
    pub at_most: f64,
}

/// 1, 2 or 5 times a power of ten: the largest that is at most a little above a value.
fn rounded(value: f64) -> f64 {
    let text = format!("{:e}", 1.3 * value);
    let digit = match text.as_bytes()[0] {
        b'1' => 1,
        b'2'..=b'4' => 2,
        _ => 5,
    };
    text.split_once('e')
        .and_then(|(_, power)| format!("{digit}e{power}").parse().ok())
        .unwrap_or(0.0)
}

/// It is 0 if the limit has no measure.
fn small_step(review: &Review, hold: &Hold) -> f64 {
    let size = match hold.limit {
        Limit::Constraint(j) => review.problem.constraints[j].excess(0.0).abs(),
        _ => 0.0,
    };
    // Its own size says nothing if it is next to 0, or if the values have a large offset.
    let size = if size > 0.1 * hold.usual { min(size, 2.0 * hold.usual) } else { hold.usual };
    if size > 1e-290 { rounded(STEP * size) } else { 0.0 }
}

pub(super) fn prices(review: &Review, holds: &[Hold], bounds: &[AtBound]) -> Vec<Price> {
    let ranked = order::ascending(holds.len(), |at| -holds[at].share()).into_iter();
    let binding = ranked.map(|at| &holds[at]).filter(|hold| hold.share() > 0.0).take(MOST_LIMITS);
    let widest =
        order::ascending(bounds.len(), |at| -bounds[at].share).into_iter().take(MOST_BOUNDS);
    let of_hold = |hold: &Hold| {
        let (step, rows) = (small_step(review, hold), hold.rows());
        let at = |step: f64| modelled(review, holds, (hold.limit, step, 1.0), &rows);
        let small = (step > 0.0).then(|| at(step)).flatten();
        // Where values come in whole steps, it takes a whole one to gain anything.
        let is_little = small.as_ref().is_some_and(|small| small.gain.is_none());
        let whole = hold.least_excess.filter(|&own| is_little && step < own && own < f64::MAX);
        let modelled = whole
            .and_then(|whole| at(whole + 0.5 * step))
            .filter(|whole| whole.gain.is_some())
            .or(small);
        let evaluated = evidence(review, hold, step);
        let is_belied =
            |own: &Gain| evaluated.as_ref().is_some_and(|seen| seen.belies(own, review, hold));
        Price { limit: hold.limit, modelled: modelled.filter(|own| !is_belied(own)), evaluated }
    };
    let of_bound = |AtBound { column, end, rows, .. }: &AtBound| {
        let (space, limit) = (&review.problem.space, Limit::Bound(*column, *end));
        let variable = space.variables[*column];
        let is_plain = matches!(variable, Variable::Real(..)) && space.group_of(*column).is_none();
        let (low, high) = variable.bounds();
        // A size that is above 0 stays well above it.
        let room = if *end == End::Low && low > 0.0 { 4.0 * low } else { f64::MAX };
        let step = (limit, rounded(STEP * min(high - low, room)), high - low);
        let modelled = is_plain.then(|| modelled(review, holds, step, rows)).flatten();
        Price { limit, evaluated: None, modelled }
    };
    let all =
        || [parallel::map(binding, of_hold), parallel::map(widest.map(|at| &bounds[at]), of_bound)];
    parallel::fork_join(review.threads, review.is_interrupted, all).concat()
}

/// A point's largest lead on the front, as a share of a range, and in which objective.
fn lead(review: &Review, costs: &[f64]) -> (f64, usize) {
    let lead_in = |k: usize| {
        let matches = |own: &&[f64]| (0..costs.len()).all(|j| j == k || own[j] <= costs[j]);
        let rivals = review.front_costs.iter().filter(matches).map(|own| own[k]);
        (rivals.reduce(min).unwrap_or(0.0) - costs[k], k)
    };
    (0..costs.len()).map(lead_in).fold((f64::MIN, 0), |a, b| if b.0 > a.0 { b } else { a })
}

fn evidence(review: &Review, hold: &Hold, step: f64) -> Option<Evidence> {
    let (Review { problem, values, front_costs, .. }, Limit::Constraint(j)) = (review, hold.limit)
    else {
        return None;
    };
    let costs = Vec::from_iter(hold.challengers.iter().map(|&row| review.costs(&values[row])));
    let leads = Vec::from_iter(costs.iter().map(|costs| lead(review, costs)));
    let rank = |&at: &usize| {
        let value = values.at(hold.challengers[at], problem.goals.len() + j);
        (sort_key(max(problem.constraints[j].excess(value), step)), sort_key(-leads[at].0))
    };
    let best = (0..leads.len()).filter(|&at| leads[at].0 > 0.0).min_by_key(rank)?;
    let (row, (lead, objective)) = (hold.challengers[best], leads[best]);
    let is_beaten = |own: &&[f64]| costs.iter().any(|costs| dominates(costs, own));
    Some(Evidence {
        points: costs.len(),
        beaten: front_costs.iter().filter(is_beaten).count(),
        x: review.x[row].to_vec(),
        values: values[row].to_vec(),
        objective,
        gain: review.amount(objective, lead),
    })
}

/// The gain at a design that the limit holds, or else at an end of the front. A `step` is divided
/// by the `unit` for the search.
fn modelled(
    review: &Review,
    holds: &[Hold],
    (limit, step, unit): (Limit, f64, f64),
    rows: &[usize],
) -> Option<Gain> {
    let Review { problem, front_costs, errors, rule_set, .. } = review;
    let objectives = problem.goals.len();
    // The model cannot keep to what only the user's code knows.
    let is_fit = problem.space.len() <= MOST_COLUMNS && !rule_set.has_code();
    let model = review.model.filter(|_| is_fit)?;
    let middle = rows[compromise::best(&front_costs.select(rows))?];
    let design = review.compromise.filter(|own| rows.contains(own)).unwrap_or(middle);
    let end =
        |k: usize| (0..front_costs.rows()).min_by_key(|&row| sort_key(front_costs.at(row, k)));
    let tried = Vec::from_iter(0..objectives.min(MOST_OBJECTIVES));
    let at_design = tried.iter().map(|&k| (k, design, true)).filter(|_| objectives > 1);
    let at_ends =
        tried.iter().filter_map(|&k| Some((k, end(k).filter(|row| rows.contains(row))?, false)));
    let answer = |(objective, design, keeps_others): (usize, usize, bool)| {
        let question =
            Question { review, model, holds, objective, design, keeps_others, work: Cell::new(0) };
        let is_trusted = errors[objective] < TRUSTED_ERROR;
        let Answer { gain, deviation, unseen } =
            is_trusted.then(|| question.answer(limit, step / unit))??;
        let is_known = gain > NONE && deviation <= MOST_DOUBT * gain;
        let at_most = max(gain + 3.0 * deviation + if is_known { 0.0 } else { unseen }, NONE);
        let found = Gain {
            step,
            objective,
            design: keeps_others.then_some(design),
            gain: is_known.then(|| review.amount(objective, gain)),
            at_most: review.amount(objective, at_most),
        };
        (is_known || at_most < LITTLE).then_some((at_most, found))
    };
    let answers = |questions: Vec<_>| Vec::from_iter(questions.into_iter().map(answer));
    let largest = |answers: &[Option<(f64, Gain)>]| {
        let rank = |(size, found): &&(f64, Gain)| (found.gain.is_some(), sort_key(*size));
        answers.iter().flatten().max_by_key(rank).map(|best| best.1.clone())
    };
    let is_known = |found: &Gain| found.gain.is_some();
    let at_design = answers(at_design.collect());
    largest(&at_design).filter(is_known).or_else(|| {
        let at_ends = answers(at_ends.collect());
        // That one gain is small would mislead, if another at the same design is unknown.
        let main = if objectives > 1 { &at_design } else { &at_ends };
        let little = largest(main).filter(|_| main.iter().all(Option::is_some));
        largest(&at_ends).filter(is_known).or(little)
    })
}
