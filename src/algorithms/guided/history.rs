//! The evaluations that the models are fitted to.

use serde::{Deserialize, Serialize};

use super::tuning::*;
use crate::numeric::{Matrix, normalize};
use crate::objectives::screening::{floor, screen};
use crate::pareto::{best_rows, thin};
use crate::population::{Population, Shape};
use crate::problem::Constraint;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct History {
    points: Population,
    failed: Matrix,
    /// Whether each point that came again gave the same values, if any has.
    is_exact: Option<bool>,
}

/// The history, read for one ask. Failed points are its last rows.
pub(super) struct Observations {
    pub genes: Matrix,
    /// For each objective, and then each constraint, a value for each point, or NaN. Less is
    /// better, but for an equality or a range.
    pub outputs: Vec<Vec<f64>>,
    pub floors: Vec<Option<f64>>,
    /// For each constraint, the range of its output in which it is met.
    pub limits: Vec<(f64, f64)>,
    /// 1 for a point that failed or was given a penalty, and 0 for the others.
    pub failures: Vec<f64>,
    /// The rows of the feasible front; if there is none, a few least violating ones.
    pub best: Vec<usize>,
    /// The rows that are feasible and have all their values.
    pub feasible: Vec<usize>,
    pub is_noisy: bool,
}

impl History {
    pub fn new(shape: Shape) -> Self {
        Self {
            points: Population::new(shape),
            failed: Matrix::new(shape.variables),
            is_exact: None,
        }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        self.points.is_sound(shape)
            && self.points.constraints.is_finite()
            && self.failed.columns() == shape.variables
            && self.failed.as_slice().iter().all(|gene| (0.0..=1.0).contains(gene))
    }

    pub fn len(&self) -> usize {
        self.points.len() + self.failed.rows()
    }

    /// A point that is known already is kept again only if it gave other values.
    pub fn add(&mut self, children: &Population) {
        let thinned;
        let children = if children.len() > MOST_KEPT {
            thinned = worth_keeping(children);
            &thinned
        } else {
            children
        };
        for row in 0..children.len() {
            let (points, genes) = (&self.points, &children.genes[row]);
            let is_exact = points.genes.iter().position(|known| known == genes).map(|known| {
                points.objectives[known] == children.objectives[row]
                    && points.constraints[known] == children.constraints[row]
            });
            if let Some(is_exact) = is_exact {
                self.is_exact = Some(is_exact && self.is_exact != Some(false));
            }
            if is_exact != Some(true) {
                self.points.append(children, row..row + 1);
            }
        }
        if self.points.len() > MOST_KEPT {
            self.points = worth_keeping(&self.points);
        }
    }

    pub fn add_failures(&mut self, genes: &Matrix) {
        self.failed.append(genes);
        let count = self.failed.rows();
        self.failed.retain(&Vec::from_iter(count.saturating_sub(MOST_KEPT / 3)..count));
    }

    pub fn observed(&self, constraints: &[Constraint], repeats: bool) -> Observations {
        let (points, objectives) = (&self.points, self.points.objectives.columns());
        let rows = || 0..points.len();
        let mut outputs: Vec<Vec<f64>> = Vec::new();
        for k in 0..objectives {
            let value = |row| points.has_objectives(row).then(|| points.objectives.at(row, k));
            outputs.push(rows().map(|row| value(row).unwrap_or(f64::NAN)).collect());
        }
        let mut limits = Vec::new();
        for (k, constraint) in constraints.iter().enumerate() {
            let (sign, limit) = match *constraint {
                Constraint::AtMost(limit) => (1.0, (f64::NEG_INFINITY, limit)),
                Constraint::AtLeast(limit) => (-1.0, (f64::NEG_INFINITY, -limit)),
                Constraint::Equal(target, slack) => (1.0, (target - slack, target + slack)),
                Constraint::Between(low, high) => (1.0, (low, high)),
            };
            outputs.push(rows().map(|row| sign * points.constraints.at(row, k)).collect());
            limits.push(limit);
        }
        let mut failures = vec![0.0; points.len()];
        for (k, values) in outputs.iter_mut().enumerate() {
            let allowed = k.checked_sub(objectives).map_or(f64::NEG_INFINITY, |k| limits[k].1);
            screen(values, allowed).into_iter().for_each(|row| failures[row] = 1.0);
            values.resize(self.len(), f64::NAN);
        }
        let usable: Vec<usize> = rows().filter(|&row| failures[row] == 0.0).collect();
        let violations: Vec<f64> = usable.iter().map(|&row| points.violations[row]).collect();
        let best = best_rows(&points.objectives.select(&usable), &violations, 4);
        failures.resize(self.len(), 1.0);
        let mut genes = points.genes.clone();
        genes.append(&self.failed);
        Observations {
            genes,
            floors: outputs[..objectives].iter().map(|values| floor(values)).collect(),
            outputs,
            is_noisy: self.is_exact.map_or(repeats, |is_exact| !is_exact),
            limits,
            failures,
            best: best.into_iter().map(|at| usable[at]).collect(),
            feasible: usable.into_iter().filter(|&row| points.violations[row] == 0.0).collect(),
        }
    }
}

/// The front, the first points, which are spread over the space, and the latest.
fn worth_keeping(points: &Population) -> Population {
    let best = best_rows(&points.objectives, &points.violations, 10);
    let kept = thin(&normalize(points.objectives.select(&best)), MOST_KEPT / 2);
    let mut rows: Vec<usize> = kept.into_iter().map(|at| best[at]).collect();
    rows.extend((0..MOST_KEPT / 10).chain(points.len() - MOST_KEPT / 5..points.len()));
    rows.sort_unstable();
    rows.dedup();
    points.select(&rows)
}

impl Observations {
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
}
