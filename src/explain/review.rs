//! A run's front and trail, made ready for the parts of an explanation.

use super::{Subject, Trail};
use crate::error::{Result, require};
use crate::gp::{Axis, distance, farthest_first};
use crate::numeric::Matrix;
use crate::objectives::{Frame, compromise};
use crate::parallel::{self, Interrupt};
use crate::prediction::Model;
use crate::problem::Definition;
use crate::rules::RuleSet;
use crate::run::Points;
use crate::simd::{max, min};
use crate::space::Space;

/// The most points that a model is given, and the least distance between their genes.
const MOST_APART: usize = 500;
const LEAST_GAP: f64 = 0.03;
/// A difference below this share of an objective's range is none.
const NO_LOSS: f64 = 0.005;
/// The model of an objective is asked for amounts only if its relative error is below this.
pub(super) const TRUSTED_ERROR: f64 = 0.35;

pub(super) struct Review<'a> {
    pub problem: Definition,
    pub rule_set: RuleSet,
    /// Of every output, if there are results enough and the problem is not too large.
    pub model: Option<&'a Model>,
    /// Its error in each, as a share of that of a constant.
    pub errors: Vec<f64>,
    pub doubts_by_distance: Vec<f64>,
    pub trail: &'a Trail,
    pub generation: u64,
    pub front: Points,
    pub front_genes: Matrix,
    /// That of the front, whose objectives are turned so that all are to be minimised.
    pub frame: Frame,
    /// The row of the best compromise.
    pub compromise: Option<usize>,
    /// The front's objectives in that frame.
    pub scaled: Matrix,
    /// Half of what counts as the whole of each objective's range, and the front on that scale.
    pub half_ranges: Vec<f64>,
    pub front_costs: Matrix,
    /// The trail's successes.
    pub x: Matrix,
    pub genes: Matrix,
    pub values: Matrix,
    /// Those of their rows that do not bunch, each the farthest from all before it.
    pub apart: Vec<usize>,
    pub threads: usize,
    pub is_interrupted: Interrupt<'a>,
}

pub(super) fn quantile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    values.sort_unstable_by(f64::total_cmp);
    Some(values[(share * values.len().checked_sub(1)? as f64) as usize])
}

fn is_as_good(costs: &[f64], other: &[f64]) -> bool {
    costs.iter().zip(other).all(|(own, other)| own - other <= NO_LOSS)
}

fn apart(space: &Space, genes: &Matrix) -> Vec<usize> {
    let axes = Axis::all(space);
    let order = farthest_first(&axes, genes, (0..genes.rows()).rev().collect(), MOST_APART);
    let is_clear = |&at: &usize| {
        let gap = |&row: &usize| distance(&axes, &genes[row], &genes[order[at]]);
        order[..at].iter().all(|row| gap(row) > LEAST_GAP * LEAST_GAP)
    };
    (0..order.len()).take_while(is_clear).map(|at| order[at]).collect()
}

impl<'a> Review<'a> {
    pub fn new(
        subject: Subject<'a>,
        threads: Option<usize>,
        is_interrupted: Interrupt<'a>,
    ) -> Result<Self> {
        let Subject { spec, trail, front, generation, model, .. } = subject;
        let mut rule_set = RuleSet::new(spec.names.clone(), spec.rules.clone(), None);
        let problem = Definition::new(spec)?;
        let Definition { space, goals, .. } = &problem;
        let rows = front.ids.len();
        trail.check(&problem, &front)?;
        require!(
            model.is_none_or(|model| model.is_of(&problem)),
            "the model is of another problem"
        );
        rule_set.compile(&problem)?;
        let ((x, values), mut costs) = (trail.sample(), front.objectives.clone());
        let genes = space.encode(&x);
        let cells = costs.as_mut_slice().iter_mut();
        cells.zip(goals.iter().cycle()).for_each(|(value, goal)| *value = goal.orient(*value));
        let frame = if rows > 0 { Frame::of(&costs) } else { Frame::default() };
        let mut review = Self {
            errors: model.map_or(Vec::new(), Model::relative_errors),
            doubts_by_distance: model.map_or(Vec::new(), Model::doubts_by_distance),
            half_ranges: Vec::new(),
            front_costs: Matrix::new(goals.len()),
            apart: apart(space, &genes),
            front_genes: space.encode(&front.x),
            threads: parallel::thread_count(threads)?,
            problem,
            rule_set,
            trail,
            generation,
            front,
            compromise: compromise::best(&costs),
            scaled: frame.scaled(costs, 1e6),
            frame,
            model,
            x,
            genes,
            values,
            is_interrupted,
        };
        if rows > 0 {
            review.half_ranges = review.half_ranges();
            (0..rows).for_each(|row| {
                review.front_costs.push(&review.costs(&review.front.objectives[row]))
            });
        }
        Ok(review)
    }

    /// An objective's value as a share of its range, from 0 at the front's best.
    pub fn cost(&self, k: usize, value: f64) -> f64 {
        let above = 0.5 * self.problem.goals[k].orient(value) - 0.5 * self.frame.best[k];
        (above / self.half_ranges[k]).clamp(-1e100, 1e100)
    }

    /// The same for each objective of a result.
    pub fn costs(&self, values: &[f64]) -> Vec<f64> {
        (0..self.half_ranges.len()).map(|k| self.cost(k, values[k])).collect()
    }

    /// A difference of costs, in the objective's own unit.
    pub fn amount(&self, k: usize, cost: f64) -> f64 {
        min(2.0 * cost * self.half_ranges[k], f64::MAX)
    }

    /// Whether some costs are all but as good as those of some point of the front.
    pub fn matches_the_front(&self, costs: &[f64]) -> bool {
        self.front_costs.iter().any(|own| is_as_good(costs, own))
    }

    /// Whether no point of the front is all but as good as they are.
    pub fn adds_to_the_front(&self, costs: &[f64]) -> bool {
        !self.front_costs.iter().any(|own| is_as_good(own, costs))
    }

    /// A front of a point or two has no range to go by, so its size stands in, within limits that
    /// are set by the values elsewhere.
    fn half_ranges(&self) -> Vec<f64> {
        let range = |k: usize| {
            let (best, worst) = (0.5 * self.frame.best[k], 0.5 * self.frame.worst[k]);
            let cost = |&row: &usize| 0.5 * self.problem.goals[k].orient(self.values.at(row, k));
            let gaps = self.apart.iter().take(20).map(|row| (cost(row) - best).abs());
            let usual = quantile(gaps.filter(|&gap| gap > 0.0).collect(), 0.5).unwrap_or(0.0);
            let size = if self.front.ids.len() < 3 { min(best.abs(), 0.1 * usual) } else { 0.0 };
            max(max(worst - best, size), max(1e-4 * usual, 1e-290))
        };
        (0..self.problem.goals.len()).map(range).collect()
    }
}
