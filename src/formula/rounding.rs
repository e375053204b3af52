//! Telling whether two results are equal on paper, as 0.1 + 0.2 and 0.3 are.

use super::{Formula, Step};

/// Whether the values of two steps differ by no more than rounding can explain.
///
/// That holds only for numbers that someone could have written down. A value with all its digits
/// is compared exactly, so that a point which was pushed to a border holds in users' own code.
pub(super) fn are_equal_on_paper(formula: &Formula, values: &[f64], [a, b]: [usize; 2]) -> bool {
    let mut error = 0.0;
    for (at, slope) in formula.slopes([a, b], values) {
        let value = values[at];
        if matches!(formula.steps[at], Step::Column(_)) && !is_short(value) {
            return false;
        }
        // Whole numbers are written exactly, and a sum or a product of them is exact.
        if value.fract() != 0.0 || value.abs() > 9e15 {
            error += (slope * value).abs() * f64::EPSILON;
        }
    }
    (values[a] - values[b]).abs() <= error
}

fn is_short(value: f64) -> bool {
    value.fract() == 0.0 || format!("{value:.10e}").parse() == Ok(value)
}

/// The whole number that a value misses only by rounding, as 0.3 / 0.1 does, or else the value.
pub(super) fn whole_if_near(value: f64) -> f64 {
    let whole = value.round();
    if (value - whole).abs() <= (4.0 * f64::EPSILON * value.abs()).min(1e-3) {
        whole
    } else {
        value
    }
}
