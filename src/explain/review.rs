//! A run's front and trail, made ready for the parts of an explanation.

use super::{Subject, Trail};
use crate::error::Result;
use crate::gp::{Axis, distance, farthest_first};
use crate::numeric::Matrix;
use crate::objectives::{Frame, compromise};
use crate::parallel::{self, Interrupt};
use crate::problem::Definition;
use crate::rules::RuleSet;
use crate::run::Points;
use crate::simd::{max, min};
use crate::space::Space;

/// The most points that a model is given, and the least distance between their genes.
const MOST_APART: usize = 500;
const LEAST_GAP: f64 = 0.03;

pub(super) struct Review<'a> {
    pub problem: Definition,
    pub rule_set: RuleSet,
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
    /// The trail's successes.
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
        let Subject { spec, trail, front, generation, .. } = subject;
        let mut rule_set = RuleSet::new(spec.names.clone(), spec.rules.clone(), None);
        let problem = Definition::new(spec)?;
        let Definition { space, goals, .. } = &problem;
        let rows = front.ids.len();
        trail.check(&problem, &front)?;
        rule_set.compile(&problem)?;
        let ((x, values), mut costs) = (trail.sample(), front.objectives.clone());
        let genes = space.encode(&x);
        let cells = costs.as_mut_slice().iter_mut();
        cells.zip(goals.iter().cycle()).for_each(|(value, goal)| *value = goal.orient(*value));
        let frame = if rows > 0 { Frame::of(&costs) } else { Frame::default() };
        Ok(Self {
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
            genes,
            values,
            is_interrupted,
        })
    }

    /// Half of what counts as the whole of each objective's range. A front of a point or two has no
    /// range to go by, so its size stands in, within limits that are set by the values elsewhere.
    pub fn half_ranges(&self) -> Vec<f64> {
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
