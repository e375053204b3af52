//! The constraints and the rules that hold the front back.

use serde::Serialize;

use super::{End, Review, quantile};
use crate::gp::{Axis, distance};
use crate::numeric::{Matrix, Rng, positions, sort_key, squared_distance};
use crate::pareto::dominates;
use crate::problem::{Constraint, Definition};
use crate::rules::{Inequality, Point, Sampling};
use crate::simd::{max, min};
use crate::space::{Space, Variable};
use crate::variation::move_gene;

/// A design is at a limit within this share of the usual distance from it.
const AT_LIMIT: f64 = 0.02;
/// That distance is the upper quartile at this many points of the space.
const DRAWS: usize = 256;
/// How many of the points that lie farthest apart stand for the space too.
const WIDEST: usize = 8;
/// The most designs of the front whose neighbours are looked at, options of a choice, and neighbours.
const MOST_DESIGNS: usize = 200;
const MOST_OPTIONS: usize = 32;
const MOST_NEIGHBOURS: usize = 10_000;

/// Something that a design may not pass.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Limit {
    /// A constraint, by its place among them.
    Constraint(usize),
    /// A rule, by its place among them.
    Rule(usize),
    /// One end of a column's range.
    Bound(usize, End),
}

/// What a constraint or a text rule does to the front.
pub(super) struct Hold {
    pub limit: Limit,
    /// For each row of the front, whether it is held back.
    pub is_held: Vec<bool>,
    /// How far points usually are from the limit. It is 0 if that has no measure.
    pub usual: f64,
    /// The trail's rows that break nothing else, and would add to the front.
    pub challengers: Vec<usize>,
    /// The least by which one of those breaks it, or a better neighbour of a design.
    pub least_excess: Option<f64>,
}

impl Hold {
    pub fn share(&self) -> f64 {
        self.rows().len() as f64 / self.is_held.len().max(1) as f64
    }

    pub fn rows(&self) -> Vec<usize> {
        positions(self.is_held.len(), |row| self.is_held[row])
    }

    fn note_excess(&mut self, excess: f64) {
        self.least_excess = Some(min(excess, self.least_excess.unwrap_or(f64::MAX)));
    }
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

fn slack_of_rule(rule: &Inequality, x: &[f64]) -> f64 {
    -0.5 * rule.excesses(x, &mut Vec::new()).into_iter().fold(f64::MIN, max)
}

/// That of each constraint, and then of each text rule.
pub(super) fn holds(review: &Review) -> Vec<Hold> {
    let Review { problem: Definition { space, constraints, .. }, rule_set, .. } = review;
    if constraints.is_empty() && rule_set.texts().next().is_none() {
        return Vec::new();
    }
    let mut sampling = Sampling { space, rng: &mut Rng::new(0), is_interrupted: &|| false };
    let draws = Vec::from_iter((0..DRAWS).map(|_| sampling.random_point()));
    let even_rows = if constraints.is_empty() { Vec::new() } else { nearest_rows(review, &draws) };
    let mut holds =
        Vec::from_iter((0..constraints.len()).map(|j| of_constraint(review, j, &even_rows)));
    holds.extend(rule_set.texts().map(|rule| of_rule(review, rule, &draws)));
    if !review.front.ids.is_empty() {
        note_challengers(review, &mut holds);
        note_neighbours(review, &mut holds);
    }
    holds
}

/// The rows that are nearest to some random points, and so stand for the whole space alike.
fn nearest_rows(review: &Review, draws: &[Point]) -> Vec<usize> {
    let Review { problem: Definition { space, .. }, genes, apart, .. } = review;
    let axes = Axis::all(space);
    let nearest = |draw: &Point| {
        apart.iter().copied().min_by_key(|&row| sort_key(distance(&axes, &genes[row], &draw.genes)))
    };
    // If a search has kept to a limit, the nearest row is nearly always on it. These are not.
    let widest = apart.iter().copied().take(WIDEST).cycle().take(DRAWS / 2);
    draws.iter().filter_map(nearest).chain(widest).collect()
}

/// Half the usual distance within a limit, and half that beyond it. `size` is half its own.
fn usual_slacks(slacks: impl Iterator<Item = f64> + Clone, size: f64) -> (f64, f64) {
    let side = |sign: f64, share: f64| {
        let sizes = slacks.clone().map(|slack| sign * slack);
        quantile(sizes.filter(|size| 0.0 < *size && *size < 0.5 * f64::MAX).collect(), share)
            .unwrap_or(0.0)
    };
    // Either side may have a long tail, as a stress has where a part is thin. A careful search
    // hardly passes the limit, so the nearer distances within it and its own size count too.
    let measures = [3.0 * side(-1.0, 0.75), side(1.0, 0.25), 0.5 * size];
    (min(side(1.0, 0.75), measures.into_iter().fold(0.0, max)), side(-1.0, 0.25))
}

fn hold(limit: Limit, is_held: Vec<bool>, half_usual: f64) -> Hold {
    let usual = min(2.0 * half_usual, f64::MAX);
    Hold { limit, is_held, usual, challengers: Vec::new(), least_excess: None }
}

fn of_constraint(review: &Review, j: usize, even_rows: &[usize]) -> Hold {
    let Review { problem: Definition { goals, constraints, .. }, front, values, .. } = review;
    let limit = constraints[j];
    let slack_at = |row: usize| slack(limit, values.at(row, goals.len() + j));
    let slacks = even_rows.iter().map(|&row| slack_at(row));
    let (within, beyond) = usual_slacks(slacks, slack(limit, 0.0).abs());
    let is_equality = matches!(limit, Constraint::Equal(..));
    // A check that is only ever just met, such as 0 for "passed", has no measure of nearness.
    let has_room = (0..values.rows()).any(|row| slack_at(row) > 0.0);
    let is_near =
        |row: &[f64]| is_equality || has_room && slack(limit, row[j]) <= AT_LIMIT * within;
    let usual = if is_equality { beyond } else { within };
    hold(Limit::Constraint(j), front.constraints.iter().map(is_near).collect(), usual)
}

fn of_rule(review: &Review, rule: &Inequality, draws: &[Point]) -> Hold {
    // Random points may all miss a tight rule, and the evaluated ones all meet it.
    let evaluated = review.apart.iter().take(DRAWS / 4).map(|&row| &review.x[row]);
    let points = draws.iter().map(|draw| &draw.x[..]).chain(evaluated);
    let slacks = Vec::from_iter(points.map(|x| slack_of_rule(rule, x)));
    let (within, beyond) = usual_slacks(slacks.into_iter(), 0.0);
    // An equality has no room but for roundings.
    let within = if within > 1e-9 * beyond { within } else { 0.0 };
    let is_near = |x: &[f64]| slack_of_rule(rule, x) <= AT_LIMIT * within + 1e-9 * beyond;
    hold(Limit::Rule(rule.rule), review.front.x.iter().map(is_near).collect(), within)
}

/// The place among the holds of the only limit that a point breaks, and by how much.
fn sole_breach(review: &Review, x: Option<&[f64]>, values: &[f64]) -> Option<(usize, f64)> {
    let Review { problem: Definition { goals, constraints, .. }, rule_set, .. } = review;
    let pairs = constraints.iter().zip(&values[goals.len()..]);
    let of_constraints =
        pairs.map(|(limit, &value)| Some(limit.excess(value)).filter(|&e| e > 0.0));
    let of_rule = |rule: &Inequality| {
        x.filter(|x| !rule.holds(x, &mut Vec::new())).map(|x| -2.0 * slack_of_rule(rule, x))
    };
    let all = of_constraints.chain(rule_set.texts().map(of_rule)).enumerate();
    let mut broken = all.filter_map(|(at, excess)| Some((at, excess?)));
    broken.next().filter(|_| broken.next().is_none())
}

/// An evaluated point that breaks one constraint alone shows it to hold back the designs that it
/// beats. If it beats none but would add to the front, the nearest design is where that was cut off.
fn note_challengers(review: &Review, holds: &mut [Hold]) {
    let front = &review.front_costs;
    for (row, values) in review.values.iter().enumerate() {
        let Some((at, excess)) = sole_breach(review, None, values) else { continue };
        let costs = review.costs(values);
        if !review.adds_to_the_front(&costs) {
            continue;
        }
        let mut beaten = positions(front.rows(), |own| dominates(&costs, &front[own]));
        if beaten.is_empty() {
            let gap = |&own: &usize| sort_key(squared_distance(&costs, &front[own]));
            beaten.extend((0..front.rows()).min_by_key(gap));
        }
        beaten.into_iter().for_each(|own| holds[at].is_held[own] = true);
        holds[at].challengers.push(row);
        holds[at].note_excess(excess);
    }
}

/// Whole steps may stop well short of a limit, and a point that breaks a rule is never evaluated. So
/// a limit also holds a design back if the model expects the next step to add to the front.
fn note_neighbours(review: &Review, holds: &mut [Hold]) {
    let (Review { problem, front_genes, .. }, Some(model)) = (review, review.model) else { return };
    let (objectives, outputs) = (problem.goals.len(), problem.shape().outputs());
    let each = neighbours(&problem.space, &front_genes[0]).rows().max(1);
    let most = (MOST_NEIGHBOURS / each).clamp(1, MOST_DESIGNS);
    let designs = (0..front_genes.rows()).step_by(front_genes.rows().div_ceil(most));
    for own in designs.take_while(|_| !(review.is_interrupted)()) {
        let mut genes = neighbours(&problem.space, &front_genes[own]);
        let mut x = genes.clone();
        problem.space.decode(&mut genes, &mut x);
        let moments = Vec::from_iter((0..outputs).map(|k| model.moments(k, &genes, &x)));
        for row in 0..x.rows() {
            let mut values = Vec::from_iter(moments.iter().map(|own| own[row].0));
            // The gain and the breach must be more than the model's doubt.
            let doubts = problem.goals.iter().zip(&moments).map(|(g, own)| g.orient(own[row].1));
            values.iter_mut().zip(doubts).for_each(|(value, doubt)| *value += doubt);
            if let Some((at, excess)) = sole_breach(review, Some(&x[row]), &values)
                && moments.get(objectives + at).is_none_or(|own| excess > 2.0 * own[row].1)
                && review.adds_to_the_front(&review.costs(&values))
            {
                holds[at].is_held[own] = true;
                holds[at].note_excess(excess);
            }
        }
    }
}

/// The genes of the points that are one step away in one variable that has steps, options or items.
pub(super) fn neighbours(space: &Space, genes: &[f64]) -> Matrix {
    let (mut found, mut rng) = (Matrix::new(space.len()), Rng::new(0));
    for column in 0..space.len() {
        let mut moved = genes.to_vec();
        if space.is_item(column) {
            move_gene(&mut moved, column, rng.uniform(), space, &mut rng);
            found.push(&moved);
        } else if let Some(grid) = space.grids[column] {
            let own = grid.level(genes[column]);
            let levels = match space.variables[column] {
                Variable::Choice(count) => {
                    (0..count.min(MOST_OPTIONS)).map(|at| at as f64).collect()
                }
                _ => vec![own - 1.0, own + 1.0],
            };
            for level in levels.into_iter().filter(|&l| l != own && (0.0..grid.levels).contains(&l))
            {
                moved[column] = grid.gene(level);
                found.push(&moved);
            }
        }
    }
    found
}
