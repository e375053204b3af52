//! Running an optimizer on a problem that Rust can evaluate.

use std::sync::Arc;

use super::{Optimizer, Outcome};
use crate::algorithms::Algorithm;
use crate::error::{Result, require};
use crate::numeric::Matrix;
use crate::parallel::{Evaluator, Interrupt};
use crate::problem::{Options, Problem};

/// Optimises a problem until the budget is used. The result does not depend on the threads.
pub fn run<P: Problem + ?Sized>(
    problem: &P,
    algorithm: impl Into<Algorithm>,
    options: &Options,
) -> Result<Outcome> {
    let mut optimizer = Optimizer::new(problem.spec(), algorithm, options)?;
    optimizer.drive(problem, &|| false, |_, _| true)?;
    Ok(optimizer.result())
}

impl Optimizer {
    /// Asks for generations, evaluates them and tells them, until the run is over or `goes_on` says
    /// no. That is shown each one's points, row after row, and their values. They are not logged,
    /// as nobody could correct them.
    pub(crate) fn drive<P: Problem + ?Sized>(
        &mut self,
        problem: &P,
        is_interrupted: Interrupt,
        mut goes_on: impl FnMut(&[f64], &Matrix) -> bool,
    ) -> Result<()> {
        Arc::make_mut(&mut self.log).capacity = 0;
        let mut evaluator = Evaluator::new(self.searcher.threads, problem.grain())?;
        let (shape, scenarios) = (self.problem.shape(), self.problem.scenarios.clone());
        let width = self.problem.judge_of_told().map_or(shape.outputs(), |judge| judge.width());
        require!(width > 0, "every objective and constraint is a formula of variables alone");
        let (mut values, mut is_wanted) = (Matrix::new(width), true);
        while is_wanted && !self.is_done() {
            let offer = self.offer(None, is_interrupted);
            let ids = offer.ids.to_vec();
            values.resize(ids.len());
            evaluator.evaluate(offer.x, &mut values, None, |rows, x, values| {
                if scenarios.is_empty() {
                    return problem.evaluate_rows(rows.len(), x, values);
                }
                for (at, values) in values.chunks_mut(width / scenarios.len()).enumerate() {
                    let scenario = &scenarios[at % scenarios.len()];
                    let x = &x[at / scenarios.len() * shape.variables..][..shape.variables];
                    problem.evaluate_in(scenario, &scenario.shifted(x), values);
                }
            });
            is_wanted = goes_on(offer.x, &values);
            self.tell(&ids, &values)?;
        }
        Ok(())
    }
}
