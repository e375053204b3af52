//! The record of an evaluation, and a table of them.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::numeric::{Matrix, are_finite};
use crate::population::Shape;
use crate::problem::Penalties;

/// Where a result came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Source {
    /// Its point was asked for, and so counts against the budget.
    Asked,
    Added,
    /// It is of another model or rig, and so no result of this problem.
    Related,
}

/// What the values of an evaluation are worth. One that is missing is NaN.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Complete,
    Failed,
    /// It did not fail, but lacks a value that a revised problem asks for.
    Incomplete,
    Withdrawn,
}

impl Status {
    /// That of values as they are told.
    pub fn of(values: &[f64]) -> Self {
        if are_finite(values) { Self::Complete } else { Self::Failed }
    }
}

/// All that is known of an evaluation besides its numbers.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Label {
    pub id: u64,
    pub source: Source,
    pub status: Status,
    /// Whether a revision has left its point outside the problem.
    pub is_outside: bool,
}

impl Label {
    pub fn new(id: u64, source: Source, status: Status) -> Self {
        Self { id, source, status, is_outside: false }
    }

    /// Whether it is among the failures that a run reports.
    pub fn is_a_failure(self) -> bool {
        (self.source, self.status) == (Source::Asked, Status::Failed)
    }

    /// Whether the search and the result are to know of it.
    pub fn counts(self) -> bool {
        self.source != Source::Related
            && !self.is_outside
            && matches!(self.status, Status::Complete | Status::Failed)
    }

    /// Whether it is no whole result of the problem, but may yet teach a model.
    pub fn is_a_hint(self) -> bool {
        self.source != Source::Related
            && self.status != Status::Withdrawn
            && (self.is_outside || self.status != Status::Complete)
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Evaluation<'a> {
    pub label: Label,
    pub x: &'a [f64],
    /// The objectives and then the constraints, in the problem's signs and units.
    pub values: &'a [f64],
}

/// Evaluations in the order in which they were told.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Evaluations {
    pub labels: Vec<Label>,
    pub x: Matrix,
    pub values: Matrix,
}

impl Evaluations {
    pub fn new(shape: Shape) -> Self {
        let (x, values) = (Matrix::new(shape.variables), Matrix::new(shape.outputs()));
        Self { labels: Vec::new(), x, values }
    }

    pub fn len(&self) -> usize {
        self.labels.len()
    }

    pub fn has_shape(&self, shape: Shape) -> bool {
        self.x.has_shape(self.len(), shape.variables)
            && self.values.has_shape(self.len(), shape.outputs())
    }

    pub fn iter(&self) -> impl Iterator<Item = Evaluation<'_>> + Clone {
        let at = |(row, &label)| Evaluation { label, x: &self.x[row], values: &self.values[row] };
        self.labels.iter().enumerate().map(at)
    }

    pub fn push(&mut self, evaluation: Evaluation) {
        self.labels.push(evaluation.label);
        self.x.push(evaluation.x);
        self.values.push(evaluation.values);
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        let labels = rows.iter().map(|&row| self.labels[row]).collect();
        Self { labels, x: self.x.select(rows), values: self.values.select(rows) }
    }

    /// Makes failures of those that have a declared penalty.
    pub fn fail(&mut self, penalties: &Penalties) {
        if let Cow::Owned(values) = penalties.failed(&self.values) {
            self.values = values;
            for (label, values) in self.labels.iter_mut().zip(self.values.iter()) {
                if label.status == Status::Complete {
                    label.status = Status::of(values);
                }
            }
        }
    }

    pub fn failures(&self) -> u64 {
        self.labels.iter().filter(|label| label.is_a_failure()).count() as u64
    }
}
