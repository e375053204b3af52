//! Work that is split into small parts, again and again, as a model's fit and search are.
//!
//! Within [`fork_join`], the other functions here share their parts among threads. Elsewhere they
//! do them in turn. No result depends on which thread does a part.

use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use super::pool::Lease;
use super::{Interrupt, locked};

/// How long a member stays awake with nothing to do. Rayon's own threads sleep far sooner, and most
/// parts take less time than waking one does.
const LINGER: Duration = Duration::from_millis(2);

thread_local! {
    pub(super) static IS_MEMBER: Cell<bool> = const { Cell::new(false) };
}

/// Does the work on `threads` threads. The caller only watches for an interruption meanwhile, since
/// Python tells no other thread of a signal.
pub(crate) fn fork_join<T: Send>(
    threads: usize,
    is_interrupted: Interrupt,
    work: impl FnOnce() -> T + Send,
) -> T {
    let Some(pool) = (threads > 1 && !IS_MEMBER.get()).then(|| Lease::new(threads, true)).flatten()
    else {
        return work();
    };
    let (sender, receiver) = channel();
    let (task, is_over) = (Mutex::new(Some((work, sender))), AtomicBool::new(false));
    let done = pool.in_place_scope(|scope| {
        scope.spawn_broadcast(|_, _| {
            let taken = locked(&task).take();
            if let Some((work, sender)) = taken {
                _ = sender.send(work());
                is_over.store(true, Ordering::Relaxed);
            }
            help_until(|| is_over.load(Ordering::Relaxed));
        });
        loop {
            match receiver.recv_timeout(Duration::from_millis(20)) {
                Err(RecvTimeoutError::Timeout) => _ = is_interrupted(),
                done => return done,
            }
        }
    });
    done.expect("the scope passes on a panic of the work")
}

/// Takes others' parts until something has happened, or none has come for a while.
fn help_until(has_happened: impl Fn() -> bool) {
    let mut idle_since = Instant::now();
    while !has_happened() && idle_since.elapsed() < LINGER {
        match rayon::yield_now() {
            Some(rayon::Yield::Executed) => idle_since = Instant::now(),
            _ => std::thread::yield_now(),
        }
    }
}

/// Works on each item. They are made in order, while others are worked on.
pub(crate) fn as_they_come<I: Send>(items: impl Iterator<Item = I>, work: impl Fn(I) + Sync) {
    if !IS_MEMBER.get() {
        return items.for_each(work);
    }
    let (work, open) = (&work, &AtomicUsize::new(0));
    rayon::in_place_scope(|scope| {
        for item in items {
            open.fetch_add(1, Ordering::Relaxed);
            scope.spawn(move |_| {
                work(item);
                open.fetch_sub(1, Ordering::Relaxed);
            });
        }
        help_until(|| open.load(Ordering::Relaxed) == 0);
    });
}

/// What `work` makes of each item, in their order.
pub(crate) fn map<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> T + Send + Sync,
) -> Vec<T> {
    if !IS_MEMBER.get() {
        return items.into_iter().map(work).collect();
    }
    let mut slots = Vec::from_iter(items.into_iter().map(|item| (Some(item), None)));
    as_they_come(slots.iter_mut(), |(item, made)| *made = item.take().map(&work));
    slots.into_iter().filter_map(|(_, made)| made).collect()
}

/// Takes the steps of each task until it has none left. A thread takes its next step in the task that
/// has the most, so that no long task is left to run alone at the end.
pub(crate) fn in_turns<'a, T: Send + 'a>(
    tasks: impl Iterator<Item = &'a mut T>,
    steps_left: impl Fn(&T) -> usize + Sync,
    step: impl Fn(&mut T) + Sync,
) {
    let waiting = Vec::from_iter(tasks.filter(|task| steps_left(task) > 0));
    let threads = if IS_MEMBER.get() { rayon::current_num_threads() } else { 1 };
    let (takers, waiting) = (waiting.len().min(threads), Mutex::new(waiting));
    let swap = |held: Option<&'a mut T>| {
        let mut waiting = locked(&waiting);
        waiting.extend(held.filter(|task| steps_left(task) > 0));
        let longest = (0..waiting.len()).max_by_key(|&at| steps_left(waiting[at]))?;
        Some(waiting.swap_remove(longest))
    };
    as_they_come(0..takers, |_| {
        let mut held = None;
        while let Some(task) = swap(held) {
            step(task);
            held = Some(task);
        }
    });
}

pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if !IS_MEMBER.get() {
        return (first(), second());
    }
    let is_done = AtomicBool::new(false);
    rayon::join(
        || (first(), help_until(|| is_done.load(Ordering::Relaxed))).0,
        || (second(), is_done.store(true, Ordering::Relaxed)).0,
    )
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn parts_are_done_at_once_in_a_team_and_by_the_caller_elsewhere() {
        let (barrier, caller) = (Barrier::new(3), std::thread::current().id());
        let meet = |part| (part, barrier.wait()).0;
        assert_eq!(fork_join(3, &|| false, || map(0..3, meet)), [0, 1, 2]);
        let doer = |_| std::thread::current().id();
        assert_eq!(fork_join(1, &|| false, || map(0..3, doer)), [caller; 3]);
    }

    #[test]
    fn every_step_of_every_task_is_taken_once() {
        for threads in [1, 2, 7] {
            let mut tasks = [0, 50, 3, 0, 50, 1].map(|steps| (steps, 0));
            let step = |task: &mut (usize, usize)| task.1 += map(0..1, |part| part + 1)[0];
            let work = || in_turns(tasks.iter_mut(), |task| task.0 - task.1, step);
            fork_join(threads, &|| false, work);
            assert!(tasks.iter().all(|(steps, taken)| steps == taken));
        }
    }
}
