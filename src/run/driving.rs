//! Running an optimizer on a problem that Rust can evaluate.

use std::time::Instant;

use super::{Optimizer, Outcome};
use crate::algorithms::Algorithm;
use crate::error::Result;
use crate::numeric::Matrix;
use crate::parallel::{self, Interrupt, Pace};
use crate::problem::{Options, Problem};

/// Optimises a problem until the budget is used. The result does not depend on the threads.
pub fn run<P: Problem + ?Sized>(
    problem: &P,
    algorithm: impl Into<Algorithm>,
    options: &Options,
) -> Result<Outcome> {
    let mut optimizer = Optimizer::new(problem.spec(), algorithm, options)?;
    let mut evaluator = Evaluator::new(problem, options.threads)?;
    while !optimizer.is_done() {
        evaluator.step(&mut optimizer, &|| false, |_, _| {})?;
    }
    Ok(optimizer.result())
}

/// Evaluates batches, on as many threads as the time of the last one justifies.
pub(crate) struct Evaluator<'a, P: ?Sized> {
    problem: &'a P,
    variables: usize,
    threads: usize,
    pace: Pace,
    values: Matrix,
}

impl<'a, P: Problem + ?Sized> Evaluator<'a, P> {
    pub fn new(problem: &'a P, threads: Option<usize>) -> Result<Self> {
        let (threads, spec) = (parallel::thread_count(threads)?, problem.spec());
        let (variables, values) = (spec.variables.len(), Matrix::new(spec.outputs()));
        Ok(Self { problem, variables, threads, pace: Pace::default(), values })
    }

    /// Asks for a generation, evaluates it and tells it. `watch` is shown the points, row after row,
    /// and their values.
    pub fn step(
        &mut self,
        optimizer: &mut Optimizer,
        is_interrupted: Interrupt,
        watch: impl FnOnce(&[f64], &Matrix),
    ) -> Result<()> {
        let offer = optimizer.offer(None, is_interrupted);
        let (ids, values) = (offer.ids.to_vec(), self.evaluate(offer.x));
        watch(offer.x, values);
        optimizer.tell(&ids, values)
    }

    pub fn evaluate(&mut self, x: &[f64]) -> &Matrix {
        let rows = x.len() / self.variables;
        self.values.resize(rows);
        // A value that the problem does not set makes a failure, not a stale result.
        self.values.as_mut_slice().fill(f64::NAN);
        let unmeasured = self.threads > 1 && self.pace.seconds_per_point.is_none();
        let probe = if unmeasured { self.problem.grain().min(rows) } else { 0 };
        self.evaluate_range(x, 0, probe);
        self.evaluate_range(x, probe, rows - probe);
        &self.values
    }

    fn evaluate_range(&mut self, x: &[f64], first: usize, rows: usize) {
        if rows == 0 {
            return;
        }
        let (problem, variables, outputs) = (self.problem, self.variables, self.values.columns());
        let x = &x[first * variables..][..rows * variables];
        let values = &mut self.values.as_mut_slice()[first * outputs..][..rows * outputs];
        if self.threads == 1 {
            return problem.evaluate_rows(rows, x, values);
        }
        let (start, is_probe) = (Instant::now(), self.pace.seconds_per_point.is_none());
        let threads = if is_probe { 1 } else { self.pace.threads(rows, self.threads) };
        if threads == 1 {
            problem.evaluate_rows(rows, x, values);
        } else {
            let chunk = self.pace.task(problem.grain());
            let tasks = x.chunks(chunk * variables).zip(values.chunks_mut(chunk * outputs));
            parallel::for_each(threads, tasks, |(x, values)| {
                problem.evaluate_rows(x.len() / variables, x, values);
            });
        }
        self.pace.note(start.elapsed().as_secs_f64() * threads as f64, rows);
    }
}
