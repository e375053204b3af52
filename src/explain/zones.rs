//! Where in the space evaluations fail.
//!
//! A box is narrowed one side at a time, each time by the cut that best tells failures from
//! successes by the G-test, for as long as chance would not explain the gain.

use serde::Serialize;

use super::Review;
use crate::numeric::{Matrix, order};
use crate::simd::ln;
use crate::space::Variable;

const MOST_SIDES: usize = 3;
/// The causes are looked at one by one, from the commonest on, up to this many.
const MOST_CAUSES: usize = 5;
/// The G that the best cut of one column passes by chance in about one run of a few hundred.
const CHANCE: f64 = 15.0;

/// How a variable stands to a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Relation {
    /// It is that value or less.
    AtMost,
    /// It is that value or more.
    AtLeast,
    /// It is that option or item.
    Is,
}

/// One side of a [`Zone`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Side {
    /// The variable's column.
    pub column: usize,
    /// How it stands to the value.
    pub relation: Relation,
    /// A value of that column.
    pub value: f64,
}

impl Side {
    fn holds(&self, x: &[f64]) -> bool {
        match self.relation {
            Relation::AtMost => x[self.column] <= self.value,
            Relation::AtLeast => x[self.column] >= self.value,
            Relation::Is => x[self.column] == self.value,
        }
    }
}

/// A part of the space in which failures are clearly more common than elsewhere.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Zone {
    /// The number of a cause, or `None` for all failures.
    pub(crate) cause: Option<u32>,
    /// What its points all meet.
    pub sides: Vec<Side>,
    /// The share of the failures that lie in it.
    pub share: f64,
    /// The share of the evaluations in it that failed.
    pub rate_inside: f64,
    /// The share of the others that did.
    pub rate_outside: f64,
}

/// Counts of successes and of failures.
type Counts = [usize; 2];

/// It is 0 unless failures are more common inside.
fn g_statistic(inside: Counts, all: Counts) -> f64 {
    let term = |count: usize| if count == 0 { 0.0 } else { count as f64 * ln(count as f64) };
    let disorder = |[a, b]: Counts| term(a + b) - term(a) - term(b);
    let outside = [all[0] - inside[0], all[1] - inside[1]];
    let is_denser = inside[1] * outside[0] > outside[1] * inside[0];
    if is_denser { 2.0 * (disorder(all) - disorder(inside) - disorder(outside)) } else { 0.0 }
}

fn counts<'a>(points: impl IntoIterator<Item = &'a (&'a [f64], bool)>) -> Counts {
    let mut counts = [0; 2];
    points.into_iter().for_each(|&(_, has_failed)| counts[usize::from(has_failed)] += 1);
    counts
}

/// The number with the fewest digits that lies between two others.
fn roundest(low: f64, high: f64) -> Option<f64> {
    let rounded = |digits: usize| format!("{:.digits$e}", 0.5 * low + 0.5 * high).parse().ok();
    let candidates = [0.0].into_iter().chain((0..17).filter_map(rounded));
    candidates.into_iter().find(|&value| low < value && value < high)
}

/// The best side to add in one column, with its G.
fn best_cut(
    review: &Review,
    points: &[(&[f64], bool)],
    column: usize,
    all: Counts,
) -> Option<(f64, Side)> {
    let (space, value) = (&review.problem.space, |row: usize| points[row].0[column]);
    let is_unordered =
        matches!(space.variables[column], Variable::Choice(_)) || space.is_item(column);
    let active = order::positions(points.len(), |row| !value(row).is_nan());
    let rows = Vec::from_iter(
        order::ascending(active.len(), |at| value(active[at])).into_iter().map(|at| active[at]),
    );
    let groups = Vec::from_iter(rows.chunk_by(|&a, &b| value(a) == value(b)));
    let (whole, mut below, mut cuts) =
        (counts(rows.iter().map(|&row| &points[row])), [0; 2], Vec::new());
    for (at, group) in groups.iter().enumerate() {
        let (own, here) = (counts(group.iter().map(|&row| &points[row])), value(group[0]));
        below = [below[0] + own[0], below[1] + own[1]];
        if is_unordered {
            cuts.push((g_statistic(own, all), Relation::Is, here, here));
        } else if let Some(next) = groups.get(at + 1).map(|group| value(group[0])) {
            let above = [whole[0] - below[0], whole[1] - below[1]];
            cuts.push((g_statistic(below, all), Relation::AtMost, here, next));
            cuts.push((g_statistic(above, all), Relation::AtLeast, next, here));
        }
    }
    let (g, relation, inner, outer) = cuts.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    let between = roundest(inner.min(outer), inner.max(outer));
    let value = between.filter(|_| space.grids[column].is_none()).unwrap_or(inner);
    Some((g, Side { column, relation, value }))
}

fn zone(review: &Review, cause: Option<u32>) -> Option<Zone> {
    let (trail, columns) = (review.trail, review.problem.space.len());
    // No side holds for a variable that is idle.
    let blanked = |rows: &mut dyn Iterator<Item = &[f64]>| {
        let mut x = Matrix::new(columns);
        rows.for_each(|row| x.push(row));
        review.problem.space.blanked(x)
    };
    let successes = blanked(&mut trail.successes.even_rows().map(|row| &row[..columns]));
    let failures = blanked(&mut trail.failures.even_rows().map(|row| &row[1..]));
    let is_of_cause = |row: &[f64]| cause.is_none_or(|cause| row[0] == f64::from(cause));
    let successes = successes.iter().map(|x| (x, false));
    let failures = failures.iter().zip(trail.failures.even_rows().map(is_of_cause));
    let mut points = Vec::from_iter(successes.clone().chain(failures.clone().filter(|row| row.1)));
    let (all, mut sides, mut reached) = (counts(&points), Vec::new(), 0.0);
    while sides.len() < MOST_SIDES {
        let cuts = (0..columns).filter_map(|column| best_cut(review, &points, column, all));
        let best = cuts.max_by(|a, b| a.0.total_cmp(&b.0));
        let needed = reached + CHANCE + 2.0 * ln(columns as f64);
        let Some((g, side)) = best.filter(|best| best.0 > needed) else { break };
        points.retain(|point| side.holds(point.0));
        sides.retain(|old: &Side| (old.column, old.relation) != (side.column, side.relation));
        sides.push(side);
        reached = g;
    }

    // Each kept point stands for as many as were thinned out with it.
    let success_weight = trail.successes.offered as f64 / all[0] as f64;
    let failure_weight = trail.failures.offered as f64 / failures.clone().count() as f64;
    let rate = |is_inside: bool| {
        let is_there =
            |point: &(&[f64], bool)| sides.iter().all(|side| side.holds(point.0)) == is_inside;
        let [others, own] = counts(&Vec::from_iter(failures.clone().filter(is_there)));
        let succeeded = successes.clone().filter(is_there).count() as f64 * success_weight;
        own as f64 * failure_weight / ((others + own) as f64 * failure_weight + succeeded)
    };
    (!sides.is_empty()).then(|| Zone {
        cause,
        share: counts(&points)[1] as f64 / all[1] as f64,
        rate_inside: rate(true),
        rate_outside: rate(false),
        sides: sides.clone(),
    })
}

/// That of all failures, and those of single causes if there are several.
pub(super) fn zones(review: &Review) -> (Option<Zone>, Vec<Zone>) {
    let mut labels = Vec::from_iter(review.trail.failures.rows().map(|row| row[0] as u32));
    labels.sort_unstable();
    let mut causes = Vec::from_iter(labels.chunk_by(|a, b| a == b));
    causes.sort_by_key(|cause| std::cmp::Reverse(cause.len()));
    let single = causes.iter().take(if causes.len() > 1 { MOST_CAUSES } else { 0 });
    let of_all = if labels.is_empty() { None } else { zone(review, None) };
    (of_all, single.filter_map(|cause| zone(review, Some(cause[0]))).collect())
}
