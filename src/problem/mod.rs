//! What the user declares: the problem, and the size of the run.

mod definition;
mod options;
mod penalties;
mod spec;

pub(crate) use definition::Definition;
pub use options::Options;
pub use penalties::Penalties;
pub use spec::{Constraint, Goal, Spec};
pub(crate) use spec::{check_outputs, violation};

/// Something to optimise.
pub trait Problem: Sync {
    /// The variables, objectives and constraints.
    fn spec(&self) -> Spec;

    /// Sets `values` to the objectives, then the constraints, at `x`. A value that is NaN,
    /// infinite or left unset makes the evaluation a failure.
    fn evaluate(&self, x: &[f64], values: &mut [f64]);

    /// Evaluates `rows` points, at least one, laid out row after row. Override it if that is
    /// quicker than one at a time.
    fn evaluate_rows(&self, rows: usize, x: &[f64], values: &mut [f64]) {
        let outputs = values.len() / rows;
        for (x, values) in x.chunks(x.len() / rows).zip(values.chunks_mut(outputs)) {
            self.evaluate(x, values);
        }
    }

    /// How many points [`Self::evaluate_rows`] handles in the time of one. Threads share a batch in
    /// multiples of this.
    fn grain(&self) -> usize {
        1
    }
}
