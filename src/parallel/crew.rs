//! Evaluating a batch in the background, so that its results can be taken as they come.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use super::{Pace, locked, pool};
use crate::numeric::Matrix;

/// The caller takes no point that is slower than this, since the results of the other threads,
/// and a signal, would have to wait for it.
const SLOW_POINT: f64 = 2e-3;
/// How long a thread stays awake for what is about to happen. Waking it would take about as long.
const LINGER: Duration = Duration::from_micros(200);

/// A function that any number of threads may evaluate at once.
pub(crate) trait Function: Send + Sync {
    fn outputs(&self) -> usize;

    /// Sets the values of some points, which lie on end. A status other than 0 marks a failure.
    fn evaluate(&self, x: &[f64], values: &mut [f64], statuses: &mut [i32]);

    /// How many points it handles in the time of one.
    fn grain(&self) -> usize;

    /// Whether a signal could be lost if the caller's thread evaluated it.
    fn swallows_signals(&self) -> bool;
}

/// Some evaluated rows of a batch.
pub(crate) struct Part {
    pub rows: Range<usize>,
    pub values: Vec<f64>,
    pub statuses: Vec<i32>,
    pub seconds: f64,
}

impl Part {
    pub fn evaluate(function: &dyn Function, x: &Matrix, rows: Range<usize>) -> Self {
        // A value that the function does not set makes a failure.
        let mut values = vec![f64::NAN; rows.len() * function.outputs()];
        let (mut statuses, start) = (vec![0; rows.len()], Instant::now());
        let points = &x.as_slice()[rows.start * x.columns()..rows.end * x.columns()];
        function.evaluate(points, &mut values, &mut statuses);
        Self { rows, values, statuses, seconds: start.elapsed().as_secs_f64() }
    }
}

struct Batch {
    function: Arc<dyn Function>,
    x: Matrix,
    task: usize,
    /// The first row that no thread has taken.
    next: AtomicUsize,
    /// The rows that are neither evaluated nor withdrawn.
    open: AtomicUsize,
    parts: Mutex<Vec<Part>>,
    ended: Condvar,
}

impl Batch {
    /// Evaluates a few rows, and says whether any were left.
    fn work(&self) -> bool {
        let (first, count) = (self.next.fetch_add(self.task, Ordering::Relaxed), self.x.rows());
        if first < count {
            let part =
                Part::evaluate(&*self.function, &self.x, first..count.min(first + self.task));
            self.close(part.rows.len(), Some(part));
        }
        first < count
    }

    fn close(&self, rows: usize, part: Option<Part>) {
        let mut parts = locked(&self.parts);
        parts.extend(part);
        if self.open.fetch_sub(rows, Ordering::Release) == rows {
            self.ended.notify_all();
        }
    }

    fn is_over(&self) -> bool {
        self.open.load(Ordering::Acquire) == 0
    }
}

fn linger_until(has_happened: impl Fn() -> bool) {
    let start = Instant::now();
    while !has_happened() && start.elapsed() < LINGER {
        std::thread::yield_now();
    }
}

/// Threads that evaluate one batch at a time. They are its own, as a function may never return.
pub(crate) struct Crew {
    function: Arc<dyn Function>,
    threads: usize,
    pace: Pace,
    pool: Option<ThreadPool>,
    /// How many batches there have been.
    started: Arc<AtomicU64>,
    batch: Option<Arc<Batch>>,
    caller_works: bool,
}

impl Crew {
    pub fn new(function: Arc<dyn Function>, threads: usize) -> Self {
        let (pace, started) = Default::default();
        Self { function, threads, pace, pool: None, started, batch: None, caller_works: true }
    }

    /// The last batch must be over.
    pub fn start(&mut self, x: Matrix) {
        let rows = x.rows();
        let is_quick = self.pace.seconds_per_point.is_some_and(|cost| cost < SLOW_POINT);
        self.caller_works = (is_quick || self.threads == 1) && !self.function.swallows_signals();
        let batch = Arc::new(Batch {
            function: Arc::clone(&self.function),
            x,
            task: self.pace.task(self.function.grain()),
            next: AtomicUsize::new(0),
            open: AtomicUsize::new(rows),
            parts: Mutex::default(),
            ended: Condvar::new(),
        });
        let [helpers, most] = [self.pace.threads(rows, self.threads), self.threads]
            .map(|threads| threads - usize::from(self.caller_works));
        if helpers > 0 && self.pool.as_ref().is_none_or(|pool| pool.current_num_threads() != most) {
            self.pool = pool::build(most, false);
            self.caller_works |= self.pool.is_none();
        }
        let number = self.started.fetch_add(1, Ordering::Relaxed) + 1;
        for pool in (0..helpers).filter_map(|_| self.pool.as_ref()) {
            let (batch, started) = (Arc::clone(&batch), Arc::clone(&self.started));
            pool.spawn(move || {
                while batch.work() {}
                drop(batch);
                linger_until(|| started.load(Ordering::Relaxed) != number);
            });
        }
        self.batch = Some(batch);
    }

    /// Waits until the batch is over, or for about so long. It returns the parts that have come.
    pub fn take(&mut self, patience: Duration) -> Vec<Part> {
        let (Some(batch), start) = (self.batch.take(), Instant::now()) else { return Vec::new() };
        if self.caller_works && !patience.is_zero() {
            while start.elapsed() < patience && batch.work() {}
            linger_until(|| batch.is_over());
        }
        let (rest, is_going) =
            (patience.saturating_sub(start.elapsed()), |_: &mut _| !batch.is_over());
        let waited = batch.ended.wait_timeout_while(locked(&batch.parts), rest, is_going);
        let mut held = waited.unwrap_or_else(PoisonError::into_inner).0;
        let mut parts = std::mem::take(&mut *held);
        self.batch = (!batch.is_over()).then(|| Arc::clone(&batch));
        drop(held);
        parts.sort_unstable_by_key(|part| part.rows.start);
        if !parts.is_empty() {
            let rows = parts.iter().map(|part| part.rows.len()).sum();
            self.pace.note(parts.iter().map(|part| part.seconds).sum(), rows);
        }
        parts
    }

    /// Withdraws the points that no thread has taken.
    pub fn stop(&self) {
        if let Some(batch) = &self.batch {
            let count = batch.x.rows();
            batch.close(count.saturating_sub(batch.next.swap(count, Ordering::Relaxed)), None);
        }
    }

    /// Whether the batch has points under way, or results that were not taken.
    pub fn is_busy(&self) -> bool {
        self.batch.is_some()
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.stop();
    }
}
