//! What the evaluations of a run have not shown.

use serde::Serialize;

use super::Review;
use crate::numeric::{Matrix, Rng, extent};
use crate::problem::Definition;
use crate::rules::Point;
use crate::space::{Compound, Variable};

/// An option is unexplored with fewer evaluations than this.
const FEWEST_TRIES: usize = 3;
/// The most gaps that are looked into, and the most times the columns of the problem.
const MOST_GAPS: usize = 1000;
const MOST_WORK: usize = 50_000;
/// A variable with up to this many steps is looked at as if they were options.
const FEW_STEPS: f64 = 3.0;
/// A stretch of a range is unexplored from this share of it on.
const WIDE: f64 = 0.5;
/// How many random points may show that the rules allow something.
const DRAWS: usize = 64;
/// A result may be this many deviations better than the model expects.
const HOPE: f64 = 2.0;

/// A reason to doubt that the best designs have been found.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Unexplored {
    /// An objective has had the same value in every evaluation.
    Flat {
        /// Its place among the objectives.
        objective: usize,
    },
    /// A value of a column was tried seldom, or never.
    Value {
        /// The column.
        column: usize,
        /// The value, which for a choice is the option's index.
        value: f64,
        /// How many evaluations had it.
        tries: usize,
    },
    /// No evaluation lies between two values of a column, and no model rules that part out.
    Stretch {
        /// The column.
        column: usize,
        /// The lower value.
        from: f64,
        /// The upper value.
        to: f64,
    },
}

pub(super) fn unexplored(review: &Review) -> Vec<Unexplored> {
    let Review { problem, values, trail, .. } = review;
    if values.rows() < 2 {
        return Vec::new();
    }
    let objectives = 0..problem.goals.len();
    let is_flat = |&k: &usize| {
        let (low, high) = extent(values, k);
        low == high && review.front.objectives.iter().all(|own| own[k] == low)
    };
    let mut found = Vec::from_iter(
        objectives.clone().filter(is_flat).map(|objective| Unexplored::Flat { objective }),
    );
    // Of a sample, nothing could be said to be missing.
    if trail.successes.is_whole()
        && trail.failures.is_whole()
        && trail.noted() == trail.evaluations()
    {
        let mut x = review.x.clone();
        trail.failures.rows().for_each(|row| x.push(&row[1..]));
        let (genes, x) = (problem.space.encode(&x), problem.space.blanked(x));
        let gaps = (0..x.columns()).flat_map(|column| of_column(review, column, &x, &genes));
        let looked_at = gaps.take((MOST_WORK / x.columns()).clamp(1, MOST_GAPS));
        found.extend(looked_at.filter(|gap| gap.is_open(review)).map(|gap| gap.found));
    }
    found
}

/// A part of a column that has few evaluations or none, with its first gene and its length.
struct Gap {
    found: Unexplored,
    column: usize,
    genes: (f64, f64),
}

impl Gap {
    /// Whether there is more to try in it. What the user's code forbids is not known here, so a gap
    /// that is wholly empty may then be forbidden.
    fn is_open(&self, review: &Review) -> bool {
        let designs = || designs_in(review, self.column, self.genes);
        match self.found {
            Unexplored::Value { tries: tries @ 1.., .. } => designs().rows() > tries,
            _ if review.rule_set.has_code() => false,
            Unexplored::Value { .. } => designs().rows() > 0,
            _ => may_be_good(review, &designs()),
        }
    }
}

/// An idle variable is NaN in `x`.
fn of_column(review: &Review, column: usize, x: &Matrix, genes: &Matrix) -> Vec<Gap> {
    let space = &review.problem.space;
    let (variable, grid) = (space.variables[column], space.grids[column]);
    let kind = space.group_of(column).map(|group| group.kind);
    let active = (0..x.rows()).filter(|&row| !x.at(row, column).is_nan());
    // The parts of an order, and shares, are not free to take each of their values.
    if variable.width() == 0.0 || matches!(kind, Some(Compound::Permutation | Compound::Shares(_)))
    {
        return Vec::new();
    }
    let has_options = matches!(variable, Variable::Choice(_));
    if let Some(grid) = grid.filter(|grid| has_options || grid.levels <= FEW_STEPS) {
        let mut tries = vec![0; grid.levels as usize];
        active.for_each(|row| tries[grid.nearest(x.at(row, column)) as usize] += 1);
        let seldom = tries.into_iter().enumerate().filter(|&(_, tries)| tries < FEWEST_TRIES);
        let gap = |(level, tries): (usize, usize)| {
            let found = Unexplored::Value { column, value: grid.value(level as f64), tries };
            Gap { found, column, genes: (grid.gene(level as f64), 0.0) }
        };
        return seldom.take(MOST_GAPS).map(gap).collect();
    }
    let (low, high) = variable.bounds();
    let mut marks = Vec::from_iter(active.map(|row| (genes.at(row, column), x.at(row, column))));
    let ends = grid.map_or([0.0, 1.0], |grid| [grid.gene(0.0), grid.gene(grid.levels - 1.0)]);
    marks.extend([(ends[0], low), (ends[1], high)]);
    marks.sort_by(|a, b| a.0.total_cmp(&b.0));
    let wide = marks.windows(2).filter(|pair| pair[1].0 - pair[0].0 >= WIDE);
    let gap = |pair: &[(f64, f64)]| {
        let found = Unexplored::Stretch { column, from: pair[0].1, to: pair[1].1 };
        // Only its middle half is far from all evaluations.
        let length = pair[1].0 - pair[0].0;
        Gap { found, column, genes: (pair[0].0 + 0.25 * length, 0.5 * length) }
    };
    wide.map(gap).collect()
}

/// Random allowed designs whose gene in a column lies in a stretch, given as its start and length.
fn designs_in(review: &Review, column: usize, (start, length): (f64, f64)) -> Matrix {
    let Review { problem: Definition { space, .. }, rule_set, .. } = review;
    let (mut rng, mut found) = (Rng::new(0), Matrix::new(space.len()));
    for _ in 0..DRAWS {
        let mut genes = vec![0.0; space.len()];
        space.draw(&mut genes, &mut rng);
        genes[column] = start + length * rng.uniform();
        let point = Point::decoded(&genes, space);
        let is_kept = (point.genes[column] - genes[column]).abs() < 0.5 * WIDE
            && !space.idle_columns(&point.x).contains(&column);
        if is_kept && rule_set.meets_text(space, &point.x) && !found.iter().any(|x| *x == point.x) {
            found.push(&point.x);
        }
    }
    found
}

/// Whether the model leaves it open that one of some designs would be feasible, and as good as one of the front.
fn may_be_good(review: &Review, x: &Matrix) -> bool {
    let Review { problem: Definition { goals, constraints, .. }, front, .. } = review;
    let model = review.model.filter(|_| !front.ids.is_empty());
    let Some(found) = model.and_then(|model| model.predict(x).ok()) else { return x.rows() > 0 };
    found.mean.iter().zip(found.deviation.iter()).any(|(mean, deviation)| {
        let hoped = |k: usize| review.cost(k, mean[k] - goals[k].orient(HOPE * deviation[k]));
        let mut limits = (goals.len()..).zip(constraints);
        limits.all(|(k, limit)| limit.excess(mean[k]) <= HOPE * deviation[k])
            && review.matches_the_front(&Vec::from_iter((0..goals.len()).map(hoped)))
    })
}
