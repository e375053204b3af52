//! Pools of threads that survive a fork, and that no two callers share.

use std::ops::Deref;
use std::sync::Mutex;

use rayon::{ThreadPool, ThreadPoolBuilder};

/// What a main thread usually has, and so what compiled functions expect.
pub(crate) const STACK: usize = 8 << 20;
const MOST_IDLE: usize = 3;

/// A process's id, the number of threads, and whether they are for a fork-join.
type Kind = (u32, usize, bool);

/// Threads do not survive a fork, so rayon's global pool would hang a forked child. A fork may also
/// have caught this lock held, so it is never waited for.
static IDLE: Mutex<Vec<(Kind, ThreadPool)>> = Mutex::new(Vec::new());

/// It is `None` if the system gives no threads.
fn build(threads: usize, is_fork_join: bool) -> Option<ThreadPool> {
    let builder = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK);
    builder.start_handler(move |_| super::fork_join::IS_MEMBER.set(is_fork_join)).build().ok()
}

/// The sole use of a pool, so that nobody waits for another's long task. The pool is then kept.
pub(super) struct Lease(Option<(Kind, ThreadPool)>);

impl Lease {
    pub fn new(threads: usize, is_fork_join: bool) -> Option<Self> {
        let kind = (std::process::id(), threads, is_fork_join);
        let kept = IDLE.try_lock().ok().and_then(|mut idle| {
            // Dropping a parent's pool would signal threads that are gone.
            idle.extract_if(.., |(other, _)| other.0 != kind.0).for_each(std::mem::forget);
            let at = idle.iter().position(|(other, _)| *other == kind)?;
            Some(idle.remove(at).1)
        });
        kept.or_else(|| build(threads, is_fork_join)).map(|pool| Self(Some((kind, pool))))
    }
}

impl Deref for Lease {
    type Target = ThreadPool;

    fn deref(&self) -> &ThreadPool {
        &self.0.as_ref().expect("a lease has its pool until it is dropped").1
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Ok(mut idle) = IDLE.try_lock() {
            idle.extend(self.0.take());
            let surplus = idle.len().saturating_sub(MOST_IDLE);
            idle.drain(..surplus);
        }
    }
}
