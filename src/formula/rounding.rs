//! Telling whether two results are equal on paper, as 0.1 + 0.2 and 0.3 are.

use super::Step;

/// Whether the values of two steps differ by no more than rounding can explain.
///
/// That holds only for numbers that someone could have written down. A value with all its digits
/// is compared exactly, so that a point which was pushed to a border holds in users' own code.
pub(super) fn are_equal_on_paper(steps: &[Step], values: &[f64], [a, b]: [usize; 2]) -> bool {
    let (mut open, mut error) = (vec![(a, 1.0_f64), (b, 1.0)], 0.0);
    while let Some((at, slope)) = open.pop() {
        let value = values[at];
        // Whole numbers are written exactly, and a sum or a product of them is exact.
        if value.fract() != 0.0 || value.abs() > 9e15 {
            error += (slope * value).abs() * f64::EPSILON;
        }
        let mut follow = |operand: usize, own: f64| {
            open.extend(own.is_normal().then_some((operand, slope * own)));
        };
        match steps[at] {
            Step::Column(_) if !is_short(value) => return false,
            Step::Unary(function, a) => follow(a, function.1(values[a])),
            Step::Binary(function, a, b) => {
                let slopes = function.1(values[a], values[b]);
                follow(a, slopes[0]);
                follow(b, slopes[1]);
            }
            _ => {}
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
