//! Long work without the GIL, which Ctrl-C can still end.

use std::cell::{Cell, OnceCell};
use std::time::Instant;

use pyo3::prelude::*;

use super::convert::SLICE;

/// Runs `work`, which should often ask whether it is interrupted. Python's signal handlers run
/// then, and if one raises, its exception replaces the result.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&dyn Fn() -> bool) -> T + Send,
) -> PyResult<T> {
    py.detach(|| {
        let (last_look, raised) = (Cell::new(Instant::now()), OnceCell::new());
        let result = work(&|| {
            if raised.get().is_none() && last_look.get().elapsed() >= SLICE {
                if let Err(error) = Python::attach(|py| py.check_signals()) {
                    _ = raised.set(error);
                }
                last_look.set(Instant::now());
            }
            raised.get().is_some()
        });
        raised.into_inner().map_or(Ok(result), Err)
    })
}
