//! The search for the most probable hyperparameters, whatever the kernel.

use crate::numeric::Lbfgs;
use crate::parallel::Interrupt;

/// The longest first step of any hyperparameter.
const FIRST_STEP: f64 = 0.4;

/// Computes up to `steps` costs. A cost is minus the logarithm of the posterior of a vector of
/// hyperparameters, with its gradient. It is `None` where the factorisation does not stand.
pub(super) fn descend<'a>(
    cost: impl Fn(&[f64]) -> Option<(f64, Vec<f64>)>,
    start: &[f64],
    bounds: &'a [(f64, f64)],
    tolerance: f64,
    steps: usize,
    is_interrupted: Interrupt,
) -> Lbfgs<'a> {
    let mut descent = Lbfgs::new(start, bounds, FIRST_STEP, tolerance);
    for _ in 0..steps {
        if descent.is_done || is_interrupted() {
            break;
        }
        let (cost, gradient) = cost(&descent.trial).unwrap_or((f64::INFINITY, Vec::new()));
        descent.tell(cost, &gradient);
    }
    descent
}
