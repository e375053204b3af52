//! Violations as the tiles see them: on one scale, and forgiven at first if they are small.

use serde::{Deserialize, Serialize};

use crate::algorithms::Context;
use crate::population::{Population, Shape};
use crate::simd::{max, min};

/// The share of the first points whose violation is forgiven.
const FORGIVEN: f64 = 0.2;
/// The share of the budget by which the tolerance has fallen to nothing.
const END: f64 = 0.5;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Relaxation {
    /// Each constraint's median violation when it was first violated; 0 before that.
    units: Vec<f64>,
    first_tolerance: Option<f64>,
}

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    values.get((share * values.len() as f64) as usize).copied().unwrap_or(0.0)
}

impl Relaxation {
    pub fn new(shape: Shape) -> Self {
        Self { units: vec![0.0; shape.constraints], first_tolerance: None }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        self.units.len() == shape.constraints
    }

    /// Rewrites the violations of `members`, and returns those of `children`.
    pub fn apply(
        &mut self,
        forgives: bool,
        context: &Context,
        children: &Population,
        members: &mut Population,
    ) -> Vec<f64> {
        let limits = context.constraints;
        if limits.is_empty() {
            return children.violations.clone();
        }
        for (j, unit) in self.units.iter_mut().enumerate().filter(|(_, unit)| **unit == 0.0) {
            let violations = children.constraints.iter().map(|row| limits[j].violation(row[j]));
            *unit = min(quantile(violations.filter(|&v| v > 0.0).collect(), 0.5), f64::MAX);
        }
        let excesses = |points: &Population, tolerance: f64| -> Vec<f64> {
            let excess = |row: usize| {
                // A point whose objectives are unknown cannot compete on them.
                let tolerance = if points.has_objectives(row) { tolerance } else { 0.0 };
                let terms = limits.iter().zip(&points.constraints[row]).zip(&self.units);
                let scaled =
                    terms.map(|((limit, &v), &unit)| limit.violation(v) / max(unit, 1e-300));
                max(min(scaled.sum(), f64::MAX) - tolerance, 0.0).min(f64::MAX)
            };
            (0..points.len()).map(excess).collect()
        };
        let first =
            self.first_tolerance.get_or_insert_with(|| quantile(excesses(children, 0.0), FORGIVEN));
        let left = 1.0 - context.progress / END;
        // Once over it stays over, even if the budget is raised.
        if left <= 0.0 || !forgives {
            *first = 0.0;
        }
        let tolerance = *first * left * left * left;
        members.violations = excesses(members, tolerance);
        excesses(children, tolerance)
    }
}
