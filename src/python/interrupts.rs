//! Long work without the GIL, which Ctrl-C can still end.

use std::sync::{Mutex, OnceLock};
use std::thread::current;
use std::time::Instant;

use pyo3::prelude::*;

use super::convert::SLICE;
use crate::parallel::{Interrupt, locked};

/// Runs `work`, which should often ask whether it is interrupted. Python's signal handlers run
/// when this thread asks, and if one raises, its exception replaces the result.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(Interrupt) -> T + Send,
) -> PyResult<T> {
    py.detach(|| {
        let (caller, last_look) = (current().id(), Mutex::new(Instant::now()));
        let raised = OnceLock::new();
        let result = work(&|| {
            if raised.get().is_none()
                && current().id() == caller
                && locked(&last_look).elapsed() >= SLICE
            {
                if let Err(error) = Python::attach(|py| py.check_signals()) {
                    _ = raised.set(error);
                }
                *locked(&last_look) = Instant::now();
            }
            raised.get().is_some()
        });
        raised.into_inner().map_or(Ok(result), Err)
    })
}
