//! Which results stand for a failure.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::Constraint;
use crate::error::{Result, require};
use crate::numeric::Matrix;

/// Which values a function returns in place of failing.
///
/// ```
/// use moia_rs::{Algorithm, Constraint, Goal, Matrix, Optimizer, Options, Penalties, Spec, Variable};
///
/// let spec = Spec::new(vec![Variable::Real(0.0, 1.0)], vec![Goal::Min; 2])
///     .with_penalties(Penalties::Declared(vec![(1, Constraint::AtLeast(1e10))]));
/// let mut optimizer = Optimizer::new(spec, Algorithm::auto(), &Options::new(50))?;
/// let ids = optimizer.ask(2)?.ids;
/// optimizer.tell(&ids, &Matrix::from_rows(&[[0.0, 1e10], [1.0, 2.0]])?)?;
/// assert_eq!((optimizer.failures(), optimizer.result().front.ids), (1, vec![1]));
/// # Ok::<(), moia_rs::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Penalties {
    /// Models leave out the values that look like penalties, and wild readings. Each is a
    /// [`Guess`](crate::Guess), and is still a result.
    #[default]
    Auto,
    /// Each is the place of an objective or constraint among a point's results, and the values that
    /// count there as NaN does. No other penalty is guessed, but wild readings still are.
    Declared(Vec<(usize, Constraint)>),
    /// Every value is taken as it is.
    None,
}

impl Penalties {
    pub(crate) fn are_guessed(&self) -> bool {
        *self == Self::Auto
    }

    pub(crate) fn guesses_outliers(&self) -> bool {
        *self != Self::None
    }

    pub(crate) fn declared(&self) -> &[(usize, Constraint)] {
        if let Self::Declared(declared) = self { declared } else { &[] }
    }

    pub(crate) fn check(&self, outputs: usize) -> Result<()> {
        for &(output, values) in self.declared() {
            require!(
                output < outputs,
                "a penalty is for result {output}, but they run from 0 to {}",
                outputs - 1
            );
            require!(
                values.is_valid(),
                "the penalty of result {output} is {values:?}; limits must be finite and in order"
            );
        }
        Ok(())
    }

    /// Rows of results, with NaN for each declared penalty.
    pub(crate) fn failed<'a>(&self, results: &'a Matrix) -> Cow<'a, Matrix> {
        let mut failed = Cow::Borrowed(results);
        for &(output, values) in self.declared() {
            for row in
                (0..results.rows()).filter(|&row| values.violation(results[row][output]) == 0.0)
            {
                failed.to_mut()[row][output] = f64::NAN;
            }
        }
        failed
    }
}
