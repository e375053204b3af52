//! Evaluating a batch on as many threads as the time of earlier points justifies.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use super::Interrupt;
use crate::error::Result;
use crate::numeric::Matrix;

/// Seconds of evaluation that are worth waking one thread for.
const WORTH_A_THREAD: f64 = 100e-6;
/// The seconds of evaluation that a thread takes on at a time.
const TASK: f64 = 20e-6;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Evaluator {
    pub threads: usize,
    /// How many points the function handles in the time of one.
    grain: usize,
    /// Until it is known, points are taken to be slow.
    pub seconds_per_point: Option<f64>,
}

impl Evaluator {
    pub fn new(threads: Option<usize>, grain: usize) -> Result<Self> {
        let threads = super::thread_count(threads)?;
        Ok(Self { threads, grain: grain.max(1), seconds_per_point: None })
    }

    /// Has `function` fill in `values` for the points of `x`, which lie on end, a few rows at a
    /// time. Rows are started in order, and with `is_stopped`, only until that says yes.
    pub fn evaluate(
        &mut self,
        x: &[f64],
        values: &mut Matrix,
        is_stopped: Option<Interrupt>,
        function: impl Fn(Range<usize>, &[f64], &mut [f64]) + Sync,
    ) {
        let (rows, outputs) = (values.rows(), values.columns());
        // A value that the function does not set makes a failure, not a stale result.
        values.as_mut_slice().fill(f64::NAN);
        if rows == 0 {
            return;
        } else if self.threads == 1 && is_stopped.is_none() {
            return function(0..rows, x, values.as_mut_slice());
        }
        let cost = self.seconds_per_point.unwrap_or(1.0);
        let threads =
            ((cost * rows as f64 / WORTH_A_THREAD) as usize).clamp(1, self.threads.min(rows));
        let few = ((TASK / (cost + 1e-9)) as usize).max(1).next_multiple_of(self.grain);
        let task = if threads == 1 && is_stopped.is_none() { rows } else { few };
        let (variables, [done, nanoseconds]) = (x.len() / rows, [0, 0].map(AtomicU64::new));
        let parts =
            x.chunks(task * variables).zip(values.as_mut_slice().chunks_mut(task * outputs));
        let tasks = (0..).step_by(task).zip(parts);
        let tasks = tasks.take_while(|_| is_stopped.is_none_or(|is_stopped| !is_stopped()));
        super::for_each(threads, tasks, |(first, (x, values))| {
            let (start, count) = (Instant::now(), x.len() / variables);
            function(first..first + count, x, values);
            nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
            done.fetch_add(count as u64, Ordering::Relaxed);
        });
        self.note(nanoseconds.into_inner() as f64 * 1e-9, done.into_inner());
    }

    /// One slow batch may be the system's doing, so the estimate rises gently and falls at once.
    fn note(&mut self, seconds: f64, rows: u64) {
        let measured = seconds / rows as f64;
        let ceiling = self.seconds_per_point.map_or(measured, |cost| 1.5 * cost + 1e-8);
        // No pause of the system explains a batch that takes this long.
        let estimate = if seconds > 0.1 { measured } else { measured.min(ceiling) };
        self.seconds_per_point = (rows > 0).then_some(estimate).or(self.seconds_per_point);
    }
}
