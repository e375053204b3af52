//! Checking points that come from outside.

use super::{Space, Variable};
use crate::error::{Error, Result, require};
use crate::numeric::Matrix;
use crate::simd::{max, min};

/// What is wrong with a point.
pub(crate) struct Fault {
    pub column: usize,
    /// Whether it is in the group that starts at that column, rather than in one value.
    pub is_of_group: bool,
    /// The end of a sentence that starts with the variable's name.
    pub why: String,
}

impl Space {
    /// The points as the space itself would give them. It refuses rows of the wrong length, and
    /// values that a variable cannot take.
    pub fn accepted(&self, x: &Matrix) -> Result<Matrix> {
        let (seen, wanted) = (x.columns(), self.len());
        require!(
            x.rows() == 0 || seen == wanted,
            "a point has {seen} values, but the problem has {wanted} variables"
        );
        let mut x = Matrix::from_vec(x.rows(), wanted, x.as_slice().to_vec())?;
        for row in 0..x.rows() {
            if let Some(Fault { column, is_of_group, why }) = self.accept(&mut x[row]) {
                let what = if is_of_group { "the group from variable" } else { "variable" };
                return Err(Error::Invalid(format!("row {row}: {what} {column} {why}")));
            }
        }
        Ok(x)
    }

    /// The same for points that have been evaluated, whose plain reals may lie beyond their bounds.
    pub fn accepted_as_evaluated(&self, x: &Matrix) -> Result<Matrix> {
        let is_plain =
            |&j: &usize| matches!(self.variables[j], Variable::Real(..)) && j < x.columns();
        let (reals, mut inside) = (Vec::from_iter(self.singles().filter(is_plain)), x.clone());
        let places = || (0..x.rows()).flat_map(|row| reals.iter().map(move |&j| (row, j)));
        for (row, j) in places().filter(|&(row, j)| x[row][j].is_finite()) {
            let (lower, upper) = self.variables[j].bounds();
            inside[row][j] = x[row][j].clamp(lower, upper);
        }
        let mut accepted = self.accepted(&inside)?;
        places().for_each(|(row, j)| accepted[row][j] = x[row][j] + 0.0);
        (0..x.rows()).for_each(|row| self.rest(&mut accepted[row]));
        Ok(accepted)
    }

    /// Says what is wrong with a point. A value that misses a step by a rounding is put on it. An
    /// idle variable may have any value, or NaN, and is put at rest.
    pub fn accept(&self, point: &mut [f64]) -> Option<Fault> {
        if self.conditions.is_some() {
            for (column, value) in point.iter_mut().enumerate() {
                *value = self.accepted_value(column, *value).unwrap_or(*value);
            }
            self.rest(point);
        }
        for (column, value) in point.iter_mut().enumerate() {
            match self.accepted_value(column, *value) {
                // Adding 0 makes the two zeros one point.
                Some(accepted) => *value = accepted + 0.0,
                None => {
                    let seen = format!("{value:?}").to_lowercase();
                    let is_missing = value.is_nan() && self.has_condition(column);
                    let seen =
                        if is_missing { "missing, though its condition holds" } else { &seen };
                    let why = format!("is {seen}; it must be {}", self.values_of(column));
                    return Some(Fault { column, is_of_group: false, why });
                }
            }
        }
        self.groups.iter().find_map(|group| {
            let why = group.accept(&self.variables, &mut point[group.columns()])?;
            Some(Fault { column: group.first, is_of_group: true, why })
        })
    }

    pub(super) fn accepted_value(&self, column: usize, value: f64) -> Option<f64> {
        let variable = self.variables[column];
        let (lower, upper) = variable.bounds();
        let (nearest, slack) = match self.grids[column].filter(|_| variable.step().is_some()) {
            Some(grid) if variable.is_whole() => (grid.value(grid.nearest(value)), 0.0),
            // Single precision is near enough.
            Some(grid) => {
                let slack = min(1e-6 * max(value.abs(), grid.step), 0.05 * grid.step);
                (grid.value(grid.nearest(value)), slack)
            }
            // What is left for the last share may be a hair beyond its bounds.
            None if self.group_of(column).is_some() => (value.clamp(lower, upper), 1e-12 * upper),
            None => (value.clamp(lower, upper), 0.0),
        };
        ((value - nearest).abs() <= slack).then_some(nearest)
    }

    fn values_of(&self, column: usize) -> String {
        let variable = self.variables[column];
        let (lower, upper) = variable.bounds();
        let [lower, upper] = [lower, upper].map(shown);
        match (variable, variable.step()) {
            (Variable::SteppedReal(..) | Variable::SteppedInteger(..), Some(step)) => {
                format!("from {lower} to {upper} in steps of {}", shown(step))
            }
            (_, Some(_)) => format!("a whole number from {lower} to {upper}"),
            (_, None) => format!("a number from {lower} to {upper}"),
        }
    }
}

/// With an exponent if it is very large or small, and no ".0".
fn shown(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").into()
}
