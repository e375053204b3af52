//! Finding the values of an output that no smooth function gave: penalties, and floors.
//!
//! This judges all the values of one output, for a model. [`super::penalties`] judges a front.

use crate::numeric::{Matrix, positions};
use crate::problem::Definition;
use crate::simd::pow;
use crate::space::Space;

/// The fewest different values that show what is ordinary.
const FEWEST_ORDINARY: usize = 3;
/// A value is a penalty if the gap below it is this many times the range of the rest.
const WIDE_GAP: f64 = 1e8;
/// If several points gave the very same value, a gap of this many will do whatever the points.
const GAP_BELOW_TIES: f64 = 1e3;
/// So will one that is wider than the range, if the variables do not explain it, and the others
/// would all lie below it by no more than this chance.
const BY_CHANCE: f64 = 1e-3;
/// How many such values an output may have.
const MOST_CONSTANTS: usize = 3;
/// This many first values are taken to be from all over the space.
const EARLY: usize = 12;

fn ascending(values: &[f64]) -> Vec<f64> {
    let mut sorted: Vec<f64> = values.iter().map(|v| v + 0.0).filter(|v| !v.is_nan()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted
}

/// Readies the values of one output for a model. They are in the order in which they came, and less
/// is better. Guessed penalties become NaN, but for values that meet a constraint. It returns the
/// row and the value of each, the least first.
pub(crate) fn screen(
    values: &mut [f64],
    genes: &Matrix,
    output: usize,
    problem: &Definition,
) -> Vec<(usize, f64)> {
    sweep_dust(values);
    if !problem.penalties.are_guessed() {
        return Vec::new();
    }
    let limit = output.checked_sub(problem.goals.len()).map(|k| problem.constraints[k].oriented());
    let allowed = limit.map_or(f64::NEG_INFINITY, |(_, (_, high))| high);
    let least = least_penalty(values, genes, &problem.space);
    let rows = positions(values.len(), |row| values[row] >= least && values[row] > allowed);
    let taken = rows.into_iter().map(|row| (row, std::mem::replace(&mut values[row], f64::NAN)));
    let mut penalties = Vec::from_iter(taken);
    penalties.sort_by(|a, b| a.1.total_cmp(&b.1));
    penalties
}

/// A program that fails may fill its other outputs with a constant, such as 0. This makes NaN of
/// each value that several rows share, if none of them is a whole result. It returns the first row
/// that had each, and the value.
pub(crate) fn drop_fillers(
    values: &mut [f64],
    is_whole: impl Fn(usize) -> bool,
    problem: &Definition,
) -> Vec<(usize, f64)> {
    let is_partial = |row: usize| !values[row].is_nan() && !is_whole(row);
    if !problem.penalties.guesses_outliers() || !(0..values.len()).any(is_partial) {
        return Vec::new();
    }
    let mut rows = positions(values.len(), |row| !values[row].is_nan());
    rows.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let ties = rows.chunk_by(|&a, &b| values[a] == values[b]);
    let fillers = ties.filter(|tied| tied.len() > 1 && tied.iter().all(|&row| is_partial(row)));
    let fillers = Vec::from_iter(fillers);
    let firsts = fillers.iter().map(|tied| (tied[0], values[tied[0]])).collect();
    fillers.concat().into_iter().for_each(|row| values[row] = f64::NAN);
    firsts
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

/// The least value that is a penalty, or infinity if none is.
fn least_penalty(values: &[f64], genes: &Matrix, space: &Space) -> f64 {
    let sorted = ascending(values);
    let groups: Vec<&[f64]> = sorted.chunk_by(|a, b| a == b).collect();
    let early = || values.iter().filter(|value| !value.is_nan()).take(EARLY);
    let is_penalty = |&at: &usize| {
        let [lowest, below, value] = [0, at - 1, at].map(|at| 0.5 * groups[at][0]);
        let (gap, range) = (value - below, below - lowest);
        if gap <= range || range <= 1e-10 * below.abs() {
            return false;
        }
        // Copies of one point, or those that a search has closed in on, are not all that is ordinary.
        let is_wide = gap > WIDE_GAP * range && early().filter(|&&v| v < groups[at][0]).count() > 1;
        let tied = positions(values.len(), |row| values[row] == groups[at][0]);
        let is_constant = groups[at..].len() <= MOST_CONSTANTS
            && tied.iter().any(|&row| genes[row] != genes[tied[0]]);
        let is_odd = || {
            // Where other values are tied too, as prices and counts are, a tie is no sign.
            let shared: usize = groups[..at].iter().map(|group| group.len() - 1).sum();
            shared < at
                && pow(range / (range + gap), (at - 1) as f64) < BY_CHANCE
                && !is_of_an_option(&tied, values, genes, space)
        };
        is_wide || is_constant && (gap > GAP_BELOW_TIES * range || is_odd())
    };
    (FEWEST_ORDINARY..groups.len()).find(is_penalty).map_or(f64::INFINITY, |at| groups[at][0])
}

/// Whether the `tied` rows share one value of a discrete variable, with which none did better.
fn is_of_an_option(tied: &[usize], values: &[f64], genes: &Matrix, space: &Space) -> bool {
    (0..space.len()).filter(|&j| space.grids[j].is_some()).any(|j| {
        let has_option = |row: usize| genes.at(row, j) == genes.at(tied[0], j);
        tied.iter().all(|&row| has_option(row))
            && !(0..values.len()).any(|row| has_option(row) && values[row] < values[tied[0]])
    })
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

    use crate::space::Variable;

    /// Every point is another, and its option is the last digit of its row.
    fn least(values: &[f64]) -> f64 {
        let space = Space::new(vec![Variable::Real(0.0, 99.0), Variable::Choice(10)], Vec::new());
        let x = Vec::from_iter((0..values.len()).map(|row| [row as f64, (row % 10) as f64]));
        let space = space.unwrap();
        least_penalty(values, &space.encode(&Matrix::from_rows(&x).unwrap()), &space)
    }

    #[test]
    fn a_tied_value_is_no_penalty_if_an_option_or_steps_explain_it() {
        let with_ten_at = |rows: [usize; 2], other: fn(usize) -> f64| {
            least(&Vec::from_iter((0..15).map(|i| if rows.contains(&i) { 10.0 } else { other(i) })))
        };
        assert_eq!(with_ten_at([3, 12], |row| 0.1 * row as f64), 10.0);
        assert_eq!(with_ten_at([3, 13], |row| 0.1 * row as f64), f64::INFINITY);
        assert_eq!(with_ten_at([3, 12], |row| 0.1 * (row % 5) as f64), f64::INFINITY);
    }

    #[test]
    fn penalties_and_floors_are_told_from_steps_tails_and_clusters() {
        let with = |more: &[f64]| [&[0.3, 1.9, 0.7, 1.1][..], more].concat();
        assert_eq!(least(&with(&[30.0, f64::NAN, 30.0])), 30.0);
        assert_eq!(least(&with(&[2e20, 1e20, f64::MAX])), 1e20);
        let closing_in =
            (0..30).map(|i| if i < 12 { 1.0 + f64::from(i) } else { 1e-11 * f64::from(i) });
        for values in
            [with(&[30.0]), with(&[4.0, 4.0]), with(&[40.0, 1e3, 1e6]), closing_in.collect()]
        {
            assert_eq!(least(&values), f64::INFINITY);
        }
        assert_eq!(floor(&with(&[0.0])), Some(0.0));
        assert_eq!(floor(&with(&[-1.0; 3])), Some(-1.0));
        assert_eq!([floor(&with(&[])), floor(&[0.0, 0.0, 1.0, 4.0])], [None; 2]);
    }
}
