//! The bounds that the front presses against.

use std::cell::OnceCell;

use serde::Serialize;

use super::importance::Importance;
use super::{Review, quantile};
use crate::numeric::{Matrix, order};
use crate::problem::{Definition, violation};
use crate::space::{Compound, Space, Variable};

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
    /// Those rows of the front.
    #[serde(skip)]
    pub(super) rows: Vec<usize>,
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
            let there = rows_at(review, &rows, column, end);
            // Where a useless variable sits is chance. One that is slight over the whole space may
            // yet matter on the front, so it must also have left its bound at no loss.
            let is_away =
                |&row: &usize| gap(&review.problem.space, &review.genes[row], column, end) > AWAY;
            let has_left =
                || as_good.get_or_init(|| as_good_as_the_front(review)).iter().any(is_away);
            if 2 * there.len() > rows.len() && !(is_slight && has_left()) {
                let share = there.len() as f64 / front.rows() as f64;
                found.push(AtBound { column, end, share, rows: there });
            }
        }
    }
    found
}

/// The feasible rows that are all but as good as some point of the front.
fn as_good_as_the_front(review: &Review) -> Vec<usize> {
    let Review { problem, values, .. } = review;
    order::positions(values.rows(), |row| {
        violation(&values[row], problem.goals.len(), &problem.constraints) == Some(0.0)
            && review.matches_the_front(&review.costs(&values[row]))
    })
}

/// How far a variable is from its first or last value, as a share of its range.
fn gap(space: &Space, genes: &[f64], column: usize, end: End) -> f64 {
    let side = f64::from(end == End::High);
    (genes[column] - space.grids[column].map_or(side, |grid| grid.gene(side * (grid.levels - 1.0))))
        .abs()
}

/// Those of some rows of the front that are at a bound, if it is one that could be widened.
fn rows_at(review: &Review, rows: &[usize], column: usize, end: End) -> Vec<usize> {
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
        return Vec::new();
    }
    let gaps = Vec::from_iter(rows.iter().map(|&row| gap(space, &front_genes[row], column, end)));
    let within =
        |reach: f64| Vec::from_iter((0..count).filter(|&at| gaps[at] <= reach).map(|at| rows[at]));
    // A step away from the bound is a choice, unless the steps are very fine.
    let is_stepped = space.grids[column].is_some_and(|grid| grid.levels <= 1000.0);
    let reach = if count < 3 { AT_BOUND_ALONE } else { AT_BOUND };
    let there = within(if is_stepped { 0.0 } else { reach });
    if 2 * there.len() > count && runs_along_the_front(&front.objectives.select(rows), &gaps) {
        return within(AT_BOUND * quantile(gaps.clone(), 0.9).unwrap_or(0.0));
    }
    there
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
