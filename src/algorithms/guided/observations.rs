//! The history as the models are to see it, for one ask.

use std::sync::Arc;

use super::composite::Recipe;
use super::tuning::*;
use crate::numeric::Matrix;
use crate::pareto::best_rows;
use crate::run::Learnt;

/// Its rows are the whole results in the order in which they came, then hints, and then failures.
#[derive(Clone)]
pub(super) struct Observations {
    pub genes: Matrix,
    /// For each objective, and then each constraint, a value for each point. It is NaN if there is
    /// none, or it was screened out. Less is better, but for an equality or a range.
    pub outputs: Vec<Vec<f64>>,
    /// For each output, how it is worked out. There are none for a problem without formulas.
    pub recipes: Arc<[Option<Recipe>]>,
    pub related: Arc<Learnt>,
    /// The genes of some of the best points of the related sources.
    pub leads: Matrix,
    pub floors: Vec<Option<f64>>,
    /// For each constraint, the range of its output in which it is met.
    pub limits: Vec<(f64, f64)>,
    /// 1 for a point that failed or was given a penalty, NaN for a hint, and 0 for the others.
    pub failures: Vec<f64>,
    /// For each whole result that was not screened out, its row and its total violation.
    pub sound: Vec<(usize, f64)>,
    /// The rows of the feasible front; if there is none, a few least violating ones.
    pub best: Vec<usize>,
    /// The rows that are feasible and have all their values.
    pub feasible: Vec<usize>,
    /// Whether a repeat has shown noise, or the user expects it and none has shown otherwise.
    pub is_noisy: bool,
}

impl Observations {
    pub fn len(&self) -> usize {
        self.genes.rows()
    }

    /// The same, with `best` and `feasible` drawn from the rows that compete.
    pub fn ranked(mut self, competes: impl Fn(usize) -> bool) -> Self {
        let (rows, violations): (Vec<_>, Vec<_>) =
            self.sound.iter().copied().filter(|&(row, _)| competes(row)).unzip();
        let best = best_rows(&self.objectives(&rows), &violations, SPARE_PARENTS);
        self.best = best.into_iter().map(|at| rows[at]).collect();
        self.feasible =
            (0..rows.len()).filter(|&at| violations[at] == 0.0).map(|at| rows[at]).collect();
        self
    }

    pub fn recipe(&self, output: usize) -> Option<&Recipe> {
        self.recipes.get(output)?.as_ref()
    }

    pub fn objective_count(&self) -> usize {
        self.outputs.len() - self.limits.len()
    }

    pub fn objectives(&self, rows: &[usize]) -> Matrix {
        let mut objectives = Matrix::filled(rows.len(), self.objective_count(), 0.0);
        for (at, &row) in rows.iter().enumerate() {
            objectives[at].iter_mut().zip(&self.outputs).for_each(|(to, from)| *to = from[row]);
        }
        objectives
    }

    /// Whether some objective has given one value only.
    pub fn has_a_flat_objective(&self) -> bool {
        self.outputs[..self.objective_count()].iter().any(|values| {
            let mut known = values.iter().filter(|value| !value.is_nan());
            known.next().is_some_and(|first| known.all(|value| value == first))
        })
    }
}
