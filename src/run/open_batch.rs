//! A generation between being bred and being absorbed.

use serde::{Deserialize, Serialize};

use super::Definition;
use crate::numeric::Matrix;
use crate::population::{Population, Shape, UNKNOWN};
use crate::problem::{Goal, violation};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Stage {
    Unasked,
    Pending,
    Arrived,
    /// Its evaluation said nothing, and the algorithm has yet to hear of it.
    Failed,
    /// Absorbed or cancelled.
    Closed,
}

/// Points whose ids follow each other, and which are asked for in order.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct OpenBatch {
    pub first_id: u64,
    pub points: Population,
    pub x: Matrix,
    #[serde(rename = "status")]
    stages: Vec<Stage>,
}

/// Points that have just been handed out, where their batch holds them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Offer<'a> {
    pub ids: &'a [u64],
    /// Row after row.
    pub x: &'a [f64],
}

impl OpenBatch {
    pub fn new(shape: Shape) -> Self {
        let (points, x) = (Population::new(shape), Matrix::new(shape.variables));
        Self { first_id: 0, points, x, stages: Vec::new() }
    }

    /// Fills in all but the genes and `x`. Points without a tag get `tag`.
    pub fn start(&mut self, first_id: u64, id_step: u64, tag: u32) {
        let (points, count) = (&mut self.points, self.x.rows());
        self.first_id = first_id;
        points.objectives.resize(count);
        points.constraints.resize(count);
        points.violations.resize(count, 0.0);
        points.tags.resize(count, tag);
        points.ids.extend((0..count as u64).map(|row| first_id + row * id_step));
        self.stages.clear();
        self.stages.resize(count, Stage::Unasked);
    }

    pub fn rows(&self, stage: Stage) -> impl Iterator<Item = usize> {
        (0..self.stages.len()).filter(move |&row| self.stages[row] == stage)
    }

    /// The rows that the algorithm may yet get values for.
    pub fn open_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.stages.len())
            .filter(|&row| !matches!(self.stages[row], Stage::Failed | Stage::Closed))
    }

    pub fn has_unasked(&self) -> bool {
        self.stages.last() == Some(&Stage::Unasked)
    }

    pub fn are_all(&self, wanted: Stage) -> bool {
        self.stages.iter().fold(true, |all, &stage| all & (stage == wanted))
    }

    pub fn is_over(&self) -> bool {
        self.stages.first().is_none_or(|&first| first == Stage::Closed)
            && self.are_all(Stage::Closed)
    }

    /// Hands out up to `count` points.
    pub fn offer(&mut self, count: usize) -> Offer<'_> {
        let first = self.stages.partition_point(|&stage| stage != Stage::Unasked);
        let (end, columns) = (first + count.min(self.stages.len() - first), self.x.columns());
        self.stages[first..end].fill(Stage::Pending);
        Offer {
            ids: &self.points.ids[first..end],
            x: &self.x.as_slice()[first * columns..end * columns],
        }
    }

    /// Since points are asked for in order, a batch from which some were pulled falls into pieces,
    /// each with its unasked points last.
    pub fn into_pieces(self) -> Vec<Self> {
        if self.stages.is_sorted_by_key(|&stage| stage == Stage::Unasked) {
            return vec![self];
        }
        let goes_on = |&a: &usize, &b: &usize| {
            self.stages[a] != Stage::Unasked || self.stages[b] == Stage::Unasked
        };
        let rows = Vec::from_iter(0..self.stages.len());
        let piece = |rows: &[usize]| Self {
            first_id: self.points.ids[rows[0]],
            points: self.points.select(rows),
            x: self.x.select(rows),
            stages: rows.iter().map(|&row| self.stages[row]).collect(),
        };
        rows.chunk_by(goes_on).map(piece).collect()
    }

    pub fn pending_row(&self, id: u64) -> Option<usize> {
        let row = self.points.ids.binary_search(&id).ok()?;
        (self.stages.get(row) == Some(&Stage::Pending)).then_some(row)
    }

    pub fn set(&mut self, row: usize, stage: Stage) {
        self.stages[row] = stage;
    }

    /// A failed point still guides the search if its constraints are known, and violated.
    pub fn record(&mut self, row: usize, values: &[f64], problem: &Definition) {
        let (goals, limits) = (&problem.goals, &problem.constraints);
        let (objectives, constraints) = values.split_at(goals.len());
        let Some(violation) = violation(values, goals.len(), limits) else {
            self.stages[row] = Stage::Failed;
            return;
        };
        let (points, is_usable) = (&mut self.points, objectives.iter().all(|v| v.is_finite()));
        for ((slot, &value), goal) in points.objectives[row].iter_mut().zip(objectives).zip(goals) {
            *slot = if is_usable { goal.orient(value) } else { UNKNOWN };
        }
        points.constraints[row].copy_from_slice(constraints);
        points.violations[row] = violation;
        self.stages[row] = Stage::Arrived;
    }

    /// Does the work of `record` for all at once, in the usual case: the whole batch comes
    /// back in order, with no constraint and no failure.
    pub fn record_all(&mut self, ids: &[u64], values: &Matrix, goals: &[Goal]) -> bool {
        let is_usual = ids == self.points.ids
            && values.columns() == goals.len()
            && self.are_all(Stage::Pending)
            && values.is_finite();
        if is_usual {
            let objectives = self.points.objectives.as_mut_slice();
            objectives.copy_from_slice(values.as_slice());
            for (column, _) in goals.iter().enumerate().filter(|(_, goal)| **goal == Goal::Max) {
                objectives.iter_mut().skip(column).step_by(goals.len()).for_each(|v| *v = -*v);
            }
            self.stages.fill(Stage::Arrived);
        }
        is_usual
    }

    /// Closes every point, and lends them out.
    pub fn take_all(&mut self) -> &Population {
        self.stages.fill(Stage::Closed);
        &self.points
    }

    /// Closes the points that have arrived or failed, and copies them out.
    pub fn take_told(&mut self, children: &mut Population, failed: &mut Matrix) {
        let mut first = 0;
        for run in self.stages.chunk_by_mut(|a, b| a == b) {
            if run[0] == Stage::Arrived {
                children.append(&self.points, first..first + run.len());
                run.fill(Stage::Closed);
            } else if run[0] == Stage::Failed {
                failed.append_rows(&self.points.genes, first..first + run.len());
                run.fill(Stage::Closed);
            }
            first += run.len();
        }
    }

    pub fn is_sound(&self, shape: Shape, id_step: u64) -> bool {
        let count = self.stages.len();
        let ids = (0..count as u64).map(|row| self.first_id.checked_add(row * id_step));
        self.points.is_sound(shape)
            && self.points.ids.iter().copied().map(Some).eq(ids)
            && self.x.has_shape(count, shape.variables)
            && self.stages.is_sorted_by_key(|&stage| stage == Stage::Unasked)
    }
}
