//! Many runs at once.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::algorithms::Algorithm;
use crate::error::Result;
use crate::parallel;
use crate::problem::{Options, Problem};
use crate::run::{Optimizer, Outcome};

/// One run of a study.
#[derive(Clone)]
pub struct Trial<'a> {
    /// The problem.
    pub problem: &'a dyn Problem,
    /// The algorithm.
    pub algorithm: Algorithm,
    /// The budget, population and seed. Each run has one thread.
    pub options: Options,
}

/// Makes each run, on `threads` threads or one per core, and returns the outcomes in order.
///
/// ```
/// use moia_rs::{Benchmark, Options, Trial, indicators::igd, study};
///
/// let (problem, algorithm) = (Benchmark::new("zdt1")?, "heia".parse::<moia_rs::Algorithm>()?);
/// let trial = |seed| {
///     let options = Options::new(10_000).seed(seed);
///     Trial { problem: &problem, algorithm: algorithm.clone(), options }
/// };
/// for outcome in study(&[trial(1), trial(2)], None)? {
///     assert!(igd(&outcome.front.objectives, &problem.front(500)?)? < 0.05);
/// }
/// # Ok::<(), moia_rs::Error>(())
/// ```
pub fn study(trials: &[Trial], threads: Option<usize>) -> Result<Vec<Outcome>> {
    let slots: Vec<OnceLock<Outcome>> = trials.iter().map(|_| OnceLock::new()).collect();
    let keep = |index: usize, outcome, _| _ = slots[index].set(outcome);
    for_each_outcome(trials, threads, &AtomicBool::new(false), keep)?;
    Ok(slots.into_iter().filter_map(OnceLock::into_inner).collect())
}

/// Hands over each outcome, with its index and duration, as its run ends, until `stop` is set.
pub(crate) fn for_each_outcome(
    trials: &[Trial],
    threads: Option<usize>,
    stop: &AtomicBool,
    finished: impl Fn(usize, Outcome, Duration) + Sync,
) -> Result<()> {
    let start = |trial: &Trial| {
        Optimizer::new(
            trial.problem.spec(),
            trial.algorithm.clone(),
            &trial.options.clone().threads(1),
        )
    };
    // A bad trial is refused before any time is spent on the others.
    trials.iter().try_for_each(|trial| start(trial).map(drop))?;
    let complete = |trial: &Trial| -> Result<Option<Outcome>> {
        let (mut optimizer, is_stopped) = (start(trial)?, || stop.load(Ordering::Relaxed));
        optimizer.drive(trial.problem, &is_stopped, |_, _| !is_stopped())?;
        Ok((!is_stopped()).then(|| optimizer.result()))
    };
    let error = OnceLock::new();
    parallel::for_each(
        parallel::thread_count(threads)?,
        trials.iter().enumerate(),
        |(index, trial)| {
            let began = Instant::now();
            match complete(trial) {
                Ok(Some(outcome)) => finished(index, outcome, began.elapsed()),
                Ok(None) => {}
                Err(failure) => _ = error.set(failure),
            }
        },
    );
    error.into_inner().map_or(Ok(()), Err)
}
