//! What an optimizer knows about a problem.

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::limits;
use crate::space::Variable;

/// Which way an objective improves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Goal {
    /// Smaller is better.
    Min,
    /// Larger is better.
    Max,
}

impl Goal {
    /// Turns a value into one to minimise, and back.
    #[inline]
    pub(crate) fn orient(self, value: f64) -> f64 {
        if self == Self::Max { -value } else { value }
    }
}

/// The values at which a constraint is met.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Constraint {
    /// At or below a limit.
    AtMost(f64),
    /// At or above a limit.
    AtLeast(f64),
    /// A target, and the largest distance from it that still counts as equal.
    Equal(f64, f64),
}

impl Constraint {
    /// How far `value` is from meeting the constraint; 0 if it does.
    #[inline]
    pub fn violation(self, value: f64) -> f64 {
        let excess = match self {
            Self::AtMost(limit) => value - limit,
            Self::AtLeast(limit) => limit - value,
            Self::Equal(target, tolerance) => (value - target).abs() - tolerance,
        };
        crate::simd::max(excess, 0.0)
    }

    fn is_valid(self) -> bool {
        match self {
            Self::AtMost(limit) | Self::AtLeast(limit) => limit.is_finite(),
            Self::Equal(target, tolerance) => (target + tolerance).is_finite() && tolerance >= 0.0,
        }
    }
}

/// The variables, objectives and constraints of a problem.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spec {
    /// The variables, in the order of a point's values.
    pub variables: Vec<Variable>,
    /// The objectives, which come first among a point's results.
    pub objectives: Vec<Goal>,
    /// The constraints, which follow the objectives.
    pub constraints: Vec<Constraint>,
}

impl Spec {
    /// A problem without constraints.
    pub fn new(variables: Vec<Variable>, objectives: Vec<Goal>) -> Self {
        Self { variables, objectives, constraints: Vec::new() }
    }

    /// The same problem with these constraints.
    pub fn with_constraints(self, constraints: Vec<Constraint>) -> Self {
        Self { constraints, ..self }
    }

    /// How many values an evaluation gives: objectives, then constraints.
    pub fn outputs(&self) -> usize {
        self.objectives.len() + self.constraints.len()
    }
}

/// The total violation of a row of objectives and then constraints. It is `None` if the row says
/// nothing: a constraint is not finite, or none is violated and an objective is not finite.
#[inline]
pub(crate) fn violation(values: &[f64], objectives: usize, limits: &[Constraint]) -> Option<f64> {
    let (objectives, constraints) = values.split_at(objectives);
    let is_finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
    let violations = limits.iter().zip(constraints).map(|(limit, &value)| limit.violation(value));
    let total = violations.fold(0.0, |total, violation| total + violation).min(f64::MAX);
    (is_finite(constraints) && (total > 0.0 || is_finite(objectives))).then_some(total)
}

pub(crate) fn check_outputs(objectives: &[Goal], constraints: &[Constraint]) -> Result<()> {
    require!(
        (1..=limits::OBJECTIVES).contains(&objectives.len()),
        "a problem must have 1 to {} objectives, not {}",
        limits::OBJECTIVES,
        objectives.len()
    );
    require!(
        constraints.len() <= limits::CONSTRAINTS,
        "a problem may have at most {} constraints, not {}",
        limits::CONSTRAINTS,
        constraints.len()
    );
    for (j, constraint) in constraints.iter().enumerate() {
        require!(
            constraint.is_valid(),
            "constraint {j} is {constraint:?}; limits must be finite, and a tolerance at least 0"
        );
    }
    Ok(())
}
