//! The problem as a run holds it, but for its rules, and the checks on what is given for it.

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::limits;
use crate::numeric::Matrix;
use crate::population::Shape;
use crate::problem::{Constraint, Goal};
use crate::space::Space;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Definition {
    pub space: Space,
    pub goals: Vec<Goal>,
    pub constraints: Vec<Constraint>,
}

impl Definition {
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
