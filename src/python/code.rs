//! Rules and repairs that are Python functions, for as long as one call lasts.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, MutexGuard};

use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::parallel::locked;
use crate::rules::RuleSet;

/// An object with the methods `allows(rule, point)` and `repaired(point)`.
pub struct Code {
    object: AssertUnwindSafe<Py<PyAny>>,
    raised: Mutex<Option<PyErr>>,
}

impl Code {
    /// Makes the rules call `object`.
    pub fn lend(object: Py<PyAny>, rule_set: &mut RuleSet) -> Arc<Self> {
        let code = Arc::new(Self { object: AssertUnwindSafe(object), raised: Mutex::default() });
        let (for_rules, for_repair) = (code.clone(), code.clone());
        rule_set.set_code(
            move |rule, x| {
                let ask = |object: &Bound<PyAny>| {
                    object.call_method1("allows", (rule, PyList::new(object.py(), x)?))?.is_truthy()
                };
                for_rules.call(ask).unwrap_or(true)
            },
            move |x| {
                let ask = |object: &Bound<PyAny>| {
                    object.call_method1("repaired", (PyList::new(object.py(), &*x)?,))?.extract()
                };
                let repaired: Vec<f64> = for_repair.call(ask).unwrap_or_default();
                x.iter_mut().zip(repaired).for_each(|(value, repaired)| *value = repaired);
            },
        );
        code
    }

    fn raised(&self) -> MutexGuard<'_, Option<PyErr>> {
        locked(&self.raised)
    }

    /// After an exception nothing more is called, and the caller must throw its work away.
    fn call<T>(&self, work: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> Option<T> {
        if self.has_raised() {
            return None;
        }
        let result = Python::attach(|py| work(self.object.bind(py)));
        result.map_err(|error| *self.raised() = Some(error)).ok()
    }

    pub fn has_raised(&self) -> bool {
        self.raised().is_some()
    }

    pub fn finish(&self) -> PyResult<()> {
        self.raised().take().map_or(Ok(()), Err)
    }
}
