//! What the user declares: the problem, and the size of the run.

mod compiling;
mod conditions;
mod definition;
mod formulas;
mod judge;
mod options;
mod penalties;
mod scenarios;
mod spec;

pub(crate) use conditions::conditioned;
pub(crate) use definition::Definition;
pub use formulas::Formulas;
pub(crate) use judge::Judge;
pub use options::Options;
pub use penalties::Penalties;
pub(crate) use scenarios::two_level_design;
pub use scenarios::{Scenario, Shift};
pub use spec::{Constraint, Goal, Spec};
pub(crate) use spec::{check_outputs, violation};

/// Something to optimise.
pub trait Problem: Sync {
    /// The variables, objectives and constraints.
    fn spec(&self) -> Spec;

    /// Sets `values` to the objectives, then the constraints, at `x`, or with [`Formulas`] to the
    /// raw results. A value that is NaN, infinite or left unset makes the evaluation a failure.
    fn evaluate(&self, x: &[f64], values: &mut [f64]);

    /// The same in one of the problem's scenarios, by which `x` is already shifted. Override it if
    /// they have settings.
    fn evaluate_in(&self, scenario: &Scenario, x: &[f64], values: &mut [f64]) {
        let _ = scenario;
        self.evaluate(x, values);
    }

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
