//! The search for the most probable hyperparameters, whatever the kernel.

use crate::numeric::Lbfgs;
use crate::parallel::{self, Interrupt};

/// The longest first step of any hyperparameter.
const FIRST_STEP: f64 = 0.4;

/// Minus the logarithm of the posterior of a vector of hyperparameters, and its gradient. It is
/// `None` where the factorisation does not stand.
pub(super) type Cost<'a> = Box<dyn Fn(&[f64]) -> Option<(f64, Vec<f64>)> + Send + 'a>;

/// One descent, and how many costs it may still compute.
pub(super) struct Attempt<'a> {
    cost: Cost<'a>,
    pub descent: Lbfgs<'a>,
    left: usize,
}

impl<'a> Attempt<'a> {
    pub fn new(
        cost: Cost<'a>,
        start: &[f64],
        bounds: &'a [(f64, f64)],
        tolerance: f64,
        steps: usize,
    ) -> Self {
        Self { cost, descent: Lbfgs::new(start, bounds, FIRST_STEP, tolerance), left: steps }
    }
}

/// Takes each attempt to its end. This is the one place where a fit meets threads.
pub(super) fn descend<'a, 'b: 'a>(
    attempts: impl Iterator<Item = &'a mut Attempt<'b>>,
    is_interrupted: Interrupt,
) {
    let steps_left = |attempt: &Attempt| if attempt.descent.is_done { 0 } else { attempt.left };
    parallel::in_turns(attempts, steps_left, |Attempt { cost, descent, left }| {
        if is_interrupted() {
            *left = 0;
            return;
        }
        let (cost, gradient) = cost(&descent.trial).unwrap_or((f64::INFINITY, Vec::new()));
        descent.tell(cost, &gradient);
        *left -= 1;
    });
}
