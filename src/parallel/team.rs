//! Work that is split into small parts, again and again, as a model's fit and search are.
//!
//! Within [`as_a_team`], the other functions here share their parts among threads. Elsewhere they
//! do them in turn. No result depends on which thread does a part.

use std::cell::Cell;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use rayon::prelude::*;

use super::Interrupt;
use super::pool::Lease;

thread_local! {
    pub(super) static IS_MEMBER: Cell<bool> = const { Cell::new(false) };
}

/// Does the work on `threads` threads. The caller only watches for an interruption meanwhile, since
/// Python tells no other thread of a signal.
pub(crate) fn as_a_team<T: Send>(
    threads: usize,
    is_interrupted: Interrupt,
    work: impl FnOnce() -> T + Send,
) -> T {
    let Some(pool) = (threads > 1 && !IS_MEMBER.get()).then(|| Lease::new(threads, true)).flatten()
    else {
        return work();
    };
    let (sender, receiver) = channel();
    let done = pool.in_place_scope(|scope| {
        scope.spawn(move |_| _ = sender.send(work()));
        loop {
            match receiver.recv_timeout(Duration::from_millis(20)) {
                Err(RecvTimeoutError::Timeout) => _ = is_interrupted(),
                done => return done,
            }
        }
    });
    done.expect("the scope passes on a panic of the work")
}

/// What `work` makes of each item, in their order.
pub(crate) fn map<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> T + Send + Sync,
) -> Vec<T> {
    if IS_MEMBER.get() {
        Vec::from_iter(items).into_par_iter().with_max_len(1).map(work).collect()
    } else {
        items.into_iter().map(work).collect()
    }
}

/// For items that take a while to make. They are made in order, while others are worked on.
pub(crate) fn as_they_come<I: Send>(items: impl Iterator<Item = I>, work: impl Fn(I) + Sync) {
    if IS_MEMBER.get() {
        let work = &work;
        rayon::in_place_scope(|scope| items.for_each(|item| scope.spawn(move |_| work(item))));
    } else {
        items.for_each(work);
    }
}

pub(crate) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if IS_MEMBER.get() { rayon::join(first, second) } else { (first(), second()) }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn parts_are_done_at_once_in_a_team_and_by_the_caller_elsewhere() {
        let (barrier, caller) = (Barrier::new(3), std::thread::current().id());
        let meet = |part| (part, barrier.wait()).0;
        assert_eq!(as_a_team(3, &|| false, || map(0..3, meet)), [0, 1, 2]);
        let doer = |_| std::thread::current().id();
        assert_eq!(as_a_team(1, &|| false, || map(0..3, doer)), [caller; 3]);
    }
}
