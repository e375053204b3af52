//! Finding the values of an output that no smooth function gave: penalties, and floors.
//!
//! This judges all the values of one output, for a model. [`super::penalties`] judges a front.

use crate::numeric::positions;

/// The fewest different values that show what is ordinary.
const FEWEST_ORDINARY: usize = 3;
/// A value is a penalty if the gap below it is this many times the range of the rest.
const WIDE_GAP: f64 = 1e8;
/// A narrower gap will do if several points gave the very same value.
const GAP_BELOW_TIES: f64 = 1.0;
/// How many such values an output may have.
const MOST_CONSTANTS: usize = 3;
/// This many first values are taken to be from all over the space.
const EARLY: usize = 12;

fn ascending(values: &[f64]) -> Vec<f64> {
    let mut sorted: Vec<f64> = values.iter().map(|v| v + 0.0).filter(|v| !v.is_nan()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted
}

/// Readies an output's values for a model. Penalties become NaN, but for those that are `allowed`,
/// as a constraint's values are up to its limit. It returns the rows that have become NaN.
pub(crate) fn screen(values: &mut [f64], allowed: f64) -> Vec<usize> {
    sweep_dust(values);
    let penalty = least_penalty(values);
    let rows = positions(values.len(), |row| values[row] >= penalty && values[row] > allowed);
    rows.iter().for_each(|&row| values[row] = f64::NAN);
    rows
}

/// Makes 0 of values such as cos(π/2), which differ from it only by rounding.
fn sweep_dust(values: &mut [f64]) {
    const DUST: f64 = 1e-13;
    let mut larger = ascending(values);
    larger.retain(|value| value.abs() >= DUST);
    larger.dedup();
    if larger.len() >= FEWEST_ORDINARY {
        let usual = larger[larger.len() / 2].abs();
        values
            .iter_mut()
            .filter(|value| value.abs() < DUST * usual.min(1.0))
            .for_each(|value| *value = 0.0);
    }
}

/// The least value that is a penalty, or infinity if none is. The values are in the order in which
/// they came.
pub(crate) fn least_penalty(values: &[f64]) -> f64 {
    let sorted = ascending(values);
    let groups: Vec<&[f64]> = sorted.chunk_by(|a, b| a == b).collect();
    let early = || values.iter().filter(|value| !value.is_nan()).take(EARLY);
    let is_penalty = |&at: &usize| {
        let [lowest, below, value] = [0, at - 1, at].map(|at| 0.5 * groups[at][0]);
        let (gap, range) = (value - below, below - lowest);
        let is_constant = groups[at].len() > 1 && groups[at..].len() <= MOST_CONSTANTS;
        // Copies of one point, or those that a search has closed in on, are not all that is ordinary.
        let is_wide = gap > WIDE_GAP * range && early().filter(|&&v| v < groups[at][0]).count() > 1;
        range > 1e-10 * below.abs() && (is_wide || is_constant && gap > GAP_BELOW_TIES * range)
    };
    (FEWEST_ORDINARY..groups.len()).find(is_penalty).map_or(f64::INFINITY, |at| groups[at][0])
}

/// The lowest value, if the output seems to be clipped there, as max(0, excess) is.
pub(crate) fn floor(values: &[f64]) -> Option<f64> {
    let sorted = ascending(values);
    let lowest = *sorted.first()?;
    let above = &sorted[sorted.partition_point(|&value| value == lowest)..];
    let (ties, different) = (sorted.len() - above.len(), above.chunk_by(|a, b| a == b).count());
    // Counts and steps have ties too, and may yet go lower.
    let is_continuous = above.iter().any(|value| value.fract() != 0.0);
    let is_floor = if lowest == 0.0 { true } else { ties >= 3 && different == above.len() };
    (is_continuous && is_floor).then_some(lowest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn penalties_and_floors_are_told_from_steps_tails_and_clusters() {
        let with = |more: &[f64]| [&[0.3, 1.9, 0.7, 1.1][..], more].concat();
        assert_eq!(least_penalty(&with(&[10.0, f64::NAN, 10.0])), 10.0);
        assert_eq!(least_penalty(&with(&[2e20, 1e20, f64::MAX])), 1e20);
        let closing_in =
            (0..30).map(|i| if i < 12 { 1.0 + f64::from(i) } else { 1e-11 * f64::from(i) });
        for values in
            [with(&[10.0]), with(&[3.0, 3.0]), with(&[40.0, 1e3, 1e6]), closing_in.collect()]
        {
            assert_eq!(least_penalty(&values), f64::INFINITY);
        }
        assert_eq!(floor(&with(&[0.0])), Some(0.0));
        assert_eq!(floor(&with(&[-1.0; 3])), Some(-1.0));
        assert_eq!([floor(&with(&[])), floor(&[0.0, 0.0, 1.0, 4.0])], [None; 2]);
    }
}
