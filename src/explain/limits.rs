//! The constraints and the bounds that the front presses against.

use std::cell::OnceCell;

use serde::Serialize;

use super::importance::{Importance, at_rest};
use super::{Review, quantile};
use crate::gp::{Axis, distance};
use crate::numeric::{Matrix, Rng, order, sort_key};
use crate::problem::{Constraint, Definition, violation};
use crate::simd::{max, min};
use crate::space::{Compound, Space, Variable};

/// A constraint is at its limit within this share of its usual distance from it.
const AT_LIMIT: f64 = 0.02;
/// That distance is the upper quartile at this many points of the space.
const DRAWS: usize = 256;
/// A real variable is at a bound within this share of its range.
const AT_BOUND: f64 = 0.01;
/// All of a search goes into a front of a point or two, so that is held to a finer share.
const AT_BOUND_ALONE: f64 = 0.002;
/// A variable that is idle on some of the front needs this many points, and this share of all.
const FEWEST_ACTIVE: (usize, f64) = (3, 0.2);
/// A variable is slight if it has less than this part of an equal share of every objective, and has
/// been this share of its range away from its bound for no more than this share of the front's.
const SLIGHT: f64 = 1e-3;
const AWAY: f64 = 0.1;
const NO_LOSS: f64 = 0.005;

/// One end of a variable's range.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum End {
    /// The lower bound.
    Low,
    /// The upper bound.
    High,
}

/// A variable that the front holds at a bound in most of the points in which it is active.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AtBound {
    /// Its column.
    pub column: usize,
    /// Which bound.
    pub end: End,
    /// The share of the front that is there.
    pub share: f64,
}

/// Half of how far a value is within its limit, since the whole can overflow.
fn slack(limit: Constraint, value: f64) -> f64 {
    let below = |low: f64, high: f64| 0.5 * high - 0.5 * low;
    match limit {
        Constraint::AtMost(high) => below(value, high),
        Constraint::AtLeast(low) => below(low, value),
        Constraint::Equal(target, tolerance) => 0.5 * tolerance - below(value, target).abs(),
        Constraint::Between(low, high) => min(below(low, value), below(value, high)),
    }
}

/// For each constraint, the share of the front on which it is at its limit.
pub(super) fn binding(review: &Review) -> Vec<f64> {
    let Review { problem: Definition { goals, .. }, front, values, .. } = review;
    let even_rows = if review.trail.constraints.is_empty() { Vec::new() } else { evenly(review) };
    let of_constraint = |(j, &limit): (usize, &Constraint)| {
        let slacks = Vec::from_iter(values.iter().map(|row| slack(limit, row[goals.len() + j])));
        let on_front = front.constraints.iter().map(|row| slack(limit, row[j]));
        let count = if matches!(limit, Constraint::Equal(..)) {
            on_front.len()
        } else if slacks.iter().any(|&slack| slack > 0.0) {
            let tolerance = tolerance(limit, &slacks, &even_rows);
            on_front.filter(|&slack| slack <= tolerance).count()
        } else {
            outdone(review, &slacks)
        };
        count as f64 / front.ids.len().max(1) as f64
    };
    review.trail.constraints.iter().enumerate().map(of_constraint).collect()
}

/// The rows that are nearest to some random points, and so stand for the whole space alike.
fn evenly(review: &Review) -> Vec<usize> {
    let Review { problem: Definition { space, .. }, genes, apart, .. } = review;
    let (axes, mut rng, mut draw) = (Axis::all(space), Rng::new(0), vec![0.0; space.len()]);
    let nearest = |_| {
        space.draw(&mut draw, &mut rng);
        let draw = at_rest(Matrix::from_rows(&[&draw]).ok()?, space).into_vec();
        apart.iter().copied().min_by_key(|&row| sort_key(distance(&axes, &genes[row], &draw)))
    };
    (0..DRAWS).filter_map(nearest).collect()
}

/// Like a slack, it is a half.
fn tolerance(limit: Constraint, slacks: &[f64], even_rows: &[usize]) -> f64 {
    let size = |sign: f64, share: f64| {
        let sizes = even_rows.iter().map(|&row| sign * slacks[row]).filter(|&size| size > 0.0);
        quantile(sizes.collect(), share).unwrap_or(0.0)
    };
    // Either side may have a long tail, as a stress has where a part is thin. A careful search
    // hardly passes the limit, so the nearer distances within it and its own size count too.
    let measures = [3.0 * size(-1.0, 0.75), size(1.0, 0.25), 0.5 * slack(limit, 0.0).abs()];
    AT_LIMIT * min(size(1.0, 0.75), measures.into_iter().fold(0.0, max))
}

/// A constraint that is only ever just met, such as 0 for "passed", has no measure of nearness. It
/// binds where a point that broke it was better.
fn outdone(review: &Review, slacks: &[f64]) -> usize {
    let broken = order::positions(slacks.len(), |row| slacks[row] < 0.0);
    let is_outdone = |own: &&[f64]| {
        broken.iter().map(|&row| &review.values[row][..own.len()]).any(|other| {
            let pairs = review.problem.goals.iter().zip(other.iter().zip(*own));
            other != *own
                && pairs.into_iter().all(|(goal, (&a, &b))| goal.orient(a) <= goal.orient(b))
        })
    };
    review.front.objectives.iter().filter(is_outdone).count()
}

pub(super) fn at_bounds(review: &Review, importances: &[Option<Importance>]) -> Vec<AtBound> {
    let (spans, mut found) = (review.problem.space.spans(), Vec::new());
    let (as_good, front) = (OnceCell::new(), review.problem.space.blanked(review.front.x.clone()));
    for (at, span) in spans.iter().enumerate() {
        let is_slight = importances.iter().flatten().all(|importance| {
            importance.is_reliable && importance.shares[at] * (spans.len() as f64) < SLIGHT
        });
        let rows = order::positions(front.rows(), |row| !front.at(row, span.start).is_nan());
        let active = rows.len() as f64 / front.rows() as f64;
        if active < 1.0 && (rows.len() < FEWEST_ACTIVE.0 || active < FEWEST_ACTIVE.1) {
            continue;
        }
        for (column, end) in span.clone().flat_map(|j| [(j, End::Low), (j, End::High)]) {
            let share = share_at(review, &rows, column, end);
            // Where a useless variable sits is chance. One that is slight over the whole space may
            // yet matter on the front, so it must also have left its bound at no loss.
            let is_away =
                |&row: &usize| gap(&review.problem.space, &review.genes[row], column, end) > AWAY;
            let has_left =
                || as_good.get_or_init(|| as_good_as_the_front(review)).iter().any(is_away);
            if share > 0.5 && !(is_slight && has_left()) {
                found.push(AtBound { column, end, share: share * active });
            }
        }
    }
    found
}

/// The feasible rows that are all but as good as some point of the front.
fn as_good_as_the_front(review: &Review) -> Vec<usize> {
    let (Review { problem: Definition { goals, .. }, values, front, .. }, ranges) =
        (review, review.half_ranges());
    order::positions(values.rows(), |row| {
        let loss = |k: usize, other: f64| goals[k].orient(0.5 * values.at(row, k) - 0.5 * other);
        let is_as_good =
            |other: &[f64]| (0..goals.len()).all(|k| loss(k, other[k]) <= NO_LOSS * ranges[k]);
        violation(&values[row], goals.len(), &review.trail.constraints) == Some(0.0)
            && front.objectives.iter().any(is_as_good)
    })
}

/// How far a variable is from its first or last value, as a share of its range.
fn gap(space: &Space, genes: &[f64], column: usize, end: End) -> f64 {
    let side = f64::from(end == End::High);
    (genes[column] - space.grids[column].map_or(side, |grid| grid.gene(side * (grid.levels - 1.0))))
        .abs()
}

/// That of some rows of the front. It is 0 if the bound is none that could be widened.
fn share_at(review: &Review, rows: &[usize], column: usize, end: End) -> f64 {
    let Review { problem: Definition { space, .. }, front, front_genes, .. } = review;
    let (variable, count) = (space.variables[column], rows.len());
    let (low, high) = variable.bounds();
    let has_bound = match (space.group_of(column).map(|group| group.kind), variable) {
        (Some(Compound::Shares(total)), _) => {
            if end == End::Low {
                low > 0.0
            } else {
                high < total
            }
        }
        (Some(_), _) | (_, Variable::Choice(_) | Variable::Integer(0, 1)) => false,
        _ => true,
    };
    if !has_bound || count == 0 || space.grids[column].is_some_and(|grid| grid.levels < 2.0) {
        return 0.0;
    }
    let gaps = Vec::from_iter(rows.iter().map(|&row| gap(space, &front_genes[row], column, end)));
    let share_within =
        |reach: f64| gaps.iter().filter(|&&gap| gap <= reach).count() as f64 / count as f64;
    // A step away from the bound is a choice, unless the steps are very fine.
    let is_stepped = space.grids[column].is_some_and(|grid| grid.levels <= 1000.0);
    let reach = if count < 3 { AT_BOUND_ALONE } else { AT_BOUND };
    let share = share_within(if is_stepped { 0.0 } else { reach });
    if share > 0.5 && runs_along_the_front(&front.objectives.select(rows), &gaps) {
        return share_within(AT_BOUND * quantile(gaps.clone(), 0.9).unwrap_or(0.0));
    }
    share
}

/// Whether a variable rises or falls steadily with an objective, by Spearman's correlation. It is
/// then what the trade-off is made with, however little of a wide range that takes.
fn runs_along_the_front(objectives: &Matrix, gaps: &[f64]) -> bool {
    const FEWEST: usize = 8;
    let count = gaps.len();
    let mut ranks = vec![0.0; count];
    for (rank, row) in order::ascending(count, |row| gaps[row]).into_iter().enumerate() {
        ranks[row] = rank as f64;
    }
    let correlation = |k: usize| {
        let rows = order::by_column(objectives, k).into_iter().enumerate();
        let apart: f64 = rows.map(|(rank, row)| (rank as f64 - ranks[row]).powi(2)).sum();
        1.0 - 6.0 * apart / ((count as f64).powi(3) - count as f64)
    };
    let mut distinct = gaps.to_vec();
    distinct.sort_unstable_by(f64::total_cmp);
    distinct.dedup();
    distinct.len() >= FEWEST.max(count / 2)
        && (0..objectives.columns()).any(|k| correlation(k).abs() > 0.9)
}
