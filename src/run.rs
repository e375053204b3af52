//! Running an optimizer on a problem that Rust can evaluate.

use std::time::Instant;

use crate::algorithms::Algorithm;
use crate::error::Result;
use crate::matrix::Matrix;
use crate::optimizer::{Optimizer, Outcome};
use crate::options::Options;
use crate::parallel;
use crate::problems::Problem;

/// Seconds of evaluation that are worth waking one thread for.
const WORTH_A_THREAD: f64 = 100e-6;
/// The seconds of evaluation that a thread takes on at a time.
const TASK: f64 = 20e-6;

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
    seconds_per_point: Option<f64>,
    values: Matrix,
}

impl<'a, P: Problem + ?Sized> Evaluator<'a, P> {
    pub fn new(problem: &'a P, threads: Option<usize>) -> Result<Self> {
        let (threads, spec) = (parallel::thread_count(threads)?, problem.spec());
        let (variables, values) = (spec.variables.len(), Matrix::new(spec.outputs()));
        Ok(Self { problem, variables, threads, seconds_per_point: None, values })
    }

    /// Asks for a generation, evaluates it and tells it. `watch` is shown the points, row after row,
    /// and their values.
    pub fn step(
        &mut self,
        optimizer: &mut Optimizer,
        is_interrupted: &dyn Fn() -> bool,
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
        let unmeasured = self.threads > 1 && self.seconds_per_point.is_none();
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
        let cost = self.seconds_per_point.unwrap_or(0.0);
        let threads =
            ((cost * rows as f64 / WORTH_A_THREAD) as usize).clamp(1, self.threads.min(rows));
        let start = Instant::now();
        if threads == 1 {
            problem.evaluate_rows(rows, x, values);
        } else {
            let chunk = ((TASK / cost) as usize).max(1).next_multiple_of(problem.grain().max(1));
            let tasks = x.chunks(chunk * variables).zip(values.chunks_mut(chunk * outputs));
            parallel::for_each(threads, tasks, |(x, values)| {
                problem.evaluate_rows(x.len() / variables, x, values);
            });
        }
        // One slow batch may be the system's doing, so the estimate rises gently and falls at once.
        let measured = start.elapsed().as_secs_f64() * threads as f64 / rows as f64;
        let ceiling = self.seconds_per_point.map_or(measured, |cost| 1.5 * cost + 1e-8);
        self.seconds_per_point = Some(measured.min(ceiling));
    }
}
