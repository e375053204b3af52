//! Work that is split into small parts, again and again, as a model's fit and search are.
//!
//! Within [`fork_join`], [`map`] shares its parts among threads. Elsewhere it
//! does them in turn. No result depends on which thread does a part.

use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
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

/// What `work` makes of each item, in their order. Items are made while others are worked on.
pub(crate) fn map<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    if !IS_MEMBER.get() {
        return items.into_iter().map(work).collect();
    }
    let (work, made, mut count) = (&work, &Mutex::new(Vec::new()), 0);
    rayon::in_place_scope(|scope| {
        for (at, item) in items.into_iter().enumerate() {
            count += 1;
            scope.spawn(move |_| {
                let part = work(item);
                locked(made).push((at, part));
            });
        }
        help_until(|| locked(made).len() == count);
    });
    let mut made = std::mem::take(&mut *locked(made));
    made.sort_by_key(|(at, _)| *at);
    made.into_iter().map(|(_, part)| part).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn parts_are_done_at_once_in_a_fork_join_and_by_the_caller_elsewhere() {
        let (barrier, caller) = (Barrier::new(3), std::thread::current().id());
        let meet = |part| (part, barrier.wait()).0;
        assert_eq!(fork_join(3, &|| false, || map(0..3, meet)), [0, 1, 2]);
        let doer = |_| std::thread::current().id();
        assert_eq!(fork_join(1, &|| false, || map(0..3, doer)), [caller; 3]);
    }
}
