//! The one gate to threads.

mod evaluator;
mod fork_join;
mod pool;

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use crate::error::{Result, require};
use crate::limits;
pub(crate) use evaluator::Evaluator;
pub(crate) use fork_join::{fork_join, map};
use pool::Lease;
pub(crate) use pool::STACK;

/// Says whether the caller has given up. Once it has said yes, it keeps saying so.
pub(crate) type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

pub(crate) fn cores() -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    limits::THREADS.min(*CORES)
}

/// The thread count to use: `wanted`, or one per core.
pub(crate) fn thread_count(wanted: Option<usize>) -> Result<usize> {
    let count = wanted.unwrap_or_else(cores);
    require!(
        (1..=limits::THREADS).contains(&count),
        "threads must be from 1 to {}, not {count}",
        limits::THREADS
    );
    Ok(count)
}

/// For data that a panic cannot leave half changed.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Works through `tasks` on `threads` threads. The caller is one of them, so that work starts
/// while the others wake.
pub(crate) fn for_each<I>(threads: usize, tasks: I, work: impl Fn(I::Item) + Sync)
where
    I: Iterator + Send,
{
    let tasks = Mutex::new(tasks);
    let drain = || std::iter::from_fn(|| locked(&tasks).next()).for_each(&work);
    // One pool serves any number of helpers up to its size.
    match (threads > 1).then(|| Lease::new(threads.max(cores()) - 1, false)).flatten() {
        Some(pool) => pool.in_place_scope(|scope| {
            (1..threads).for_each(|_| scope.spawn(|_| drain()));
            drain();
        }),
        None => drain(),
    }
}
