//! Evaluated points, as parallel columns.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::limits::{MODEL_OUTPUTS, MODEL_VARIABLES};
use crate::numeric::{Matrix, positions};
use crate::pareto::are_all_met;

/// The tag of a point that no algorithm bred or that needs no note of its origin.
pub(crate) const UNTAGGED: u32 = u32::MAX;
/// The tag of a point that the user supplied.
pub(crate) const SUPPLIED: u32 = u32::MAX - 1;

/// Stands for every objective of an infeasible point that came without usable ones.
pub(crate) const UNKNOWN: f64 = f64::MAX;

/// The numbers of variables, objectives and constraints.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Shape {
    pub variables: usize,
    pub objectives: usize,
    pub constraints: usize,
}

impl Shape {
    pub fn outputs(self) -> usize {
        self.objectives + self.constraints
    }

    /// How many numbers an evaluation has.
    pub fn width(self) -> usize {
        self.variables + self.outputs()
    }

    pub fn check_for_a_model(self) -> Result<()> {
        let (variables, outputs) = (self.variables, self.objectives + self.constraints);
        require!(
            variables <= MODEL_VARIABLES && outputs <= MODEL_OUTPUTS,
            "a model can have at most {MODEL_VARIABLES} variables and {MODEL_OUTPUTS} objectives and \
             constraints, but this problem has {variables} and {outputs}"
        );
        Ok(())
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Population {
    pub genes: Matrix,
    /// All to be minimised.
    pub objectives: Matrix,
    /// As the user gave them.
    pub constraints: Matrix,
    /// The total violation; 0 for a feasible point.
    pub violations: Vec<f64>,
    pub ids: Vec<u64>,
    /// What the algorithm noted of each point's origin when it bred it.
    pub tags: Vec<u32>,
}

impl Population {
    pub fn new(shape: Shape) -> Self {
        Self {
            genes: Matrix::new(shape.variables),
            objectives: Matrix::new(shape.objectives),
            constraints: Matrix::new(shape.constraints),
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// The rows that meet every constraint.
    pub fn feasible(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.len()).filter(|&row| self.violations[row] == 0.0)
    }

    pub fn is_all_feasible(&self) -> bool {
        are_all_met(&self.violations)
    }

    pub fn has_objectives(&self, row: usize) -> bool {
        self.violations[row] == 0.0 || self.objectives.at(row, 0) != UNKNOWN
    }

    pub fn clear(&mut self) {
        self.genes.resize(0);
        self.objectives.resize(0);
        self.constraints.resize(0);
        self.violations.clear();
        self.ids.clear();
        self.tags.clear();
    }

    pub fn append(&mut self, other: &Self, rows: Range<usize>) {
        self.genes.append_rows(&other.genes, rows.clone());
        self.objectives.append_rows(&other.objectives, rows.clone());
        self.constraints.append_rows(&other.constraints, rows.clone());
        self.violations.extend_from_slice(&other.violations[rows.clone()]);
        self.ids.extend_from_slice(&other.ids[rows.clone()]);
        self.tags.extend_from_slice(&other.tags[rows]);
    }

    /// Overwrites row `slot` with a row of `other`.
    pub fn replace(&mut self, slot: usize, other: &Self, row: usize) {
        self.genes[slot].copy_from_slice(&other.genes[row]);
        match (&mut self.objectives[slot], &other.objectives[row]) {
            ([first, second], &[a, b]) => (*first, *second) = (a, b),
            (own, given) => own.copy_from_slice(given),
        }
        if self.constraints.columns() > 0 {
            self.constraints[slot].copy_from_slice(&other.constraints[row]);
        }
        self.violations[slot] = other.violations[row];
        self.ids[slot] = other.ids[row];
        self.tags[slot] = other.tags[row];
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        self.select_with(rows, Vec::new())
    }

    /// Puts the genes, which are most of the data, in `buffer`.
    pub fn select_with(&self, rows: &[usize], buffer: Vec<f64>) -> Self {
        Self {
            genes: self.genes.select_with(rows, buffer),
            objectives: self.objectives.select(rows),
            constraints: self.constraints.select(rows),
            violations: rows.iter().map(|&i| self.violations[i]).collect(),
            ids: rows.iter().map(|&i| self.ids[i]).collect(),
            tags: rows.iter().map(|&i| self.tags[i]).collect(),
        }
    }

    /// The objectives and violations of these members, in `order`, followed by those of `brood`.
    pub fn pooled_with(&self, order: &[usize], brood: &Self) -> (Matrix, Vec<f64>) {
        let count = order.len() + brood.len();
        let buffer = Vec::with_capacity(count * self.objectives.columns());
        let mut objectives = self.objectives.select_with(order, buffer);
        objectives.append(&brood.objectives);
        let own = order.iter().map(|&row| self.violations[row]);
        let violations = own.chain(brood.violations.iter().copied()).collect();
        (objectives, violations)
    }

    /// Keeps the given rows of the pool that [`Self::pooled_with`] made, and returns the row that
    /// each now has. Members that stay are not moved unless the population shrinks.
    pub fn retain_pooled(
        &mut self,
        order: &[usize],
        brood: &Self,
        survivors: &[usize],
    ) -> Vec<usize> {
        let (old, count) = (self.len(), survivors.len());
        // A child's row is its place in the pool.
        let pool = Vec::from_iter(order.iter().copied().chain(old..old + brood.len()));
        let mut rows: Vec<usize> = survivors.iter().map(|&i| pool[i]).collect();
        if count < old {
            self.append(brood, 0..brood.len());
            *self = self.select(&rows);
            return (0..count).collect();
        }
        let mut leaves = vec![true; pool.len()];
        let newcomers = positions(count, |at| {
            leaves[rows[at]] = false;
            rows[at] >= old
        });
        let mut vacancies = positions(old, |row| leaves[row]).into_iter();
        for at in newcomers {
            let child = rows[at] - old;
            rows[at] = vacancies.next().unwrap_or(self.len());
            if rows[at] < self.len() {
                self.replace(rows[at], brood, child);
            } else {
                self.append(brood, child..child + 1);
            }
        }
        rows
    }

    /// Whether `order` names each row once.
    pub fn is_ordered_by(&self, order: &[usize]) -> bool {
        let mut rows = order.to_vec();
        rows.sort_unstable();
        rows.into_iter().eq(0..self.len())
    }

    /// Whether loaded data has the given shape and only values that kernels can take.
    pub fn is_sound(&self, shape: Shape) -> bool {
        let rows = self.len();
        self.genes.has_shape(rows, shape.variables)
            && self.objectives.has_shape(rows, shape.objectives)
            && self.constraints.has_shape(rows, shape.constraints)
            && (self.violations.len(), self.tags.len()) == (rows, rows)
            && self.genes.as_slice().iter().all(|gene| (0.0..=1.0).contains(gene))
            && self.objectives.is_finite()
            && self.violations.iter().all(|violation| (0.0..=f64::MAX).contains(violation))
    }
}
