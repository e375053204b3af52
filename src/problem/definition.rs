//! The problem as a run holds it, but for its rules, and the checks on what is given for it.

use serde::{Deserialize, Serialize};

use super::{Constraint, Goal, Penalties, Spec, check_outputs};
use crate::error::{Result, require};
use crate::limits;
use crate::numeric::Matrix;
use crate::population::Shape;
use crate::space::Space;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Definition {
    pub space: Space,
    pub goals: Vec<Goal>,
    pub constraints: Vec<Constraint>,
    #[serde(default, skip_serializing_if = "Penalties::are_guessed")]
    pub penalties: Penalties,
}

impl Definition {
    pub fn new(spec: Spec) -> Result<Self> {
        let Spec { variables, objectives: goals, constraints, groups, penalties, .. } = spec;
        let problem = Self { space: Space::new(variables, groups)?, goals, constraints, penalties };
        problem.check_outputs().map(|()| problem)
    }

    pub fn check_outputs(&self) -> Result<()> {
        check_outputs(&self.goals, &self.constraints)?;
        self.penalties.check(self.shape().outputs())
    }

    /// What each objective and constraint is multiplied by for a model, so that less is better.
    pub fn signs(&self) -> impl Iterator<Item = f64> {
        let goals = self.goals.iter().map(|goal| goal.orient(1.0));
        goals.chain(self.constraints.iter().map(|limit| limit.oriented().0))
    }

    pub fn shape(&self) -> Shape {
        let (objectives, constraints) = (self.goals.len(), self.constraints.len());
        Shape { variables: self.space.len(), objectives, constraints }
    }

    pub fn check_cells(&self, what: &str, rows: usize) -> Result<()> {
        let (width, most) = (self.shape().width(), limits::CELLS);
        require!(
            rows.saturating_mul(width) <= most,
            "{what} of {rows} points with {width} values each is past the limit of {most} values; \
             use at most {} points",
            most / width
        );
        Ok(())
    }

    pub fn check_values(&self, values: &Matrix, rows: usize, of: &str) -> Result<()> {
        let (objectives, constraints) = (self.goals.len(), self.constraints.len());
        let (given, columns) = (values.rows(), values.columns());
        require!(given == rows, "there are {rows} {of} but {given} rows of values");
        require!(
            rows == 0 || columns == objectives + constraints,
            "a row has {columns} values; give {objectives} objectives, then {constraints} constraints"
        );
        Ok(())
    }

    pub fn checked_points(&self, x: &Matrix) -> Result<Matrix> {
        self.check_cells("a batch", x.rows())?;
        self.space.accepted(x)
    }
}
