//! Points that are barely non-dominated.

use super::penalties;
use crate::numeric::{Matrix, Scale, extent};
use crate::simd::blocks::mask;
use crate::simd::{Lanes, WIDTH, each_lane, max, min, side_by_side, vectorized};

/// A point is an outlier if another gains this many times more than it loses against it.
const TRADE: f64 = 300.0;
/// Gains below this share of an objective's range do not count.
const LEAST_GAIN: f64 = 0.02;
/// The most that one call drops, which bounds its cost.
const MOST_DROPPED: usize = 100;
/// The longest step, as a share of the range so far, by which a large front is still connected.
const STEP: f64 = 0.06;

/// A front, less what would spoil a scale that is taken from its ranges.
pub(crate) struct Body {
    /// The whole front, with its penalties brought near.
    pub near: Matrix,
    /// The rows that are no outliers.
    pub rows: Vec<usize>,
    /// Each objective's worst value among those, penalties aside.
    pub worst: Vec<f64>,
}

impl Body {
    pub fn new(front: &Matrix, drops_outliers: bool) -> Self {
        let ceilings = penalties::ceilings(front).unwrap_or_default();
        let near = penalties::brought_near_to(front.clone(), &ceilings);
        let rows = if drops_outliers { sound_rows(&near) } else { (0..front.rows()).collect() };
        let worst = |k: usize| {
            let top = ceilings.get(k).copied().unwrap_or(f64::INFINITY);
            if rows.len() == front.rows().max(1) && top == f64::INFINITY {
                return extent(front, k).1;
            }
            let values = rows.iter().map(|&row| front.at(row, k)).filter(|&value| value <= top);
            values.reduce(max).unwrap_or(top)
        };
        Self { worst: (0..front.columns()).map(worst).collect(), near, rows }
    }
}

/// The rows of a front, in their order, less its outliers. Only a point that is worst in some
/// objective is a suspect, and ranges are taken afresh after each has gone. A trail of such points
/// that leaves the rest by small steps is the true tail of a steep front, and stays.
pub(super) fn sound_rows(front: &Matrix) -> Vec<usize> {
    let (count, columns) = (front.rows(), front.columns());
    let fewest = (2 * columns).max(count.saturating_sub(MOST_DROPPED));
    let (mut lanes, mut suspects) = (side_by_side(front), Vec::new());
    let set_aside = |lanes: &mut [Lanes], row: usize| {
        lanes[row / WIDTH * columns..][..columns]
            .iter_mut()
            .for_each(|k| k.0[row % WIDTH] = f64::NAN);
    };
    (count..count.next_multiple_of(WIDTH)).for_each(|row| set_aside(&mut lanes, row));
    while count - suspects.len() > fewest
        && let Some(row) = vectorized!(worst_outlier(front, &lanes))
    {
        set_aside(&mut lanes, row);
        suspects.push(row);
    }
    let mut rows: Vec<usize> = (0..count).collect();
    if !suspects.is_empty() {
        rows.retain(|row| !lanes[row / WIDTH * columns].0[row % WIDTH].is_nan());
        let (body, outside) = (front.select(&rows), front.select(&suspects));
        let reach: Vec<f64> = (0..front.columns()).map(|k| reach(&body, &outside, k)).collect();
        let is_within = |row: &usize| front[*row].iter().zip(&reach).all(|(value, to)| value <= to);
        rows.extend(suspects.into_iter().filter(is_within));
        rows.sort();
    }
    rows
}

/// How far the `body` extends in one objective, by small steps from point to point `outside`.
fn reach(body: &Matrix, outside: &Matrix, column: usize) -> f64 {
    let (low, mut high) = extent(body, column);
    let step = STEP + 2.0 / body.rows() as f64;
    for row in crate::numeric::order::by_column(outside, column) {
        let value = outside.at(row, column);
        if value > high && Scale::new(low, value).apply(high) >= 1.0 - step {
            high = value;
        }
    }
    high
}

/// `lanes` holds the rows side by side, with NaN for those that are set aside.
#[inline(always)]
fn worst_outlier(front: &Matrix, lanes: &[Lanes]) -> Option<usize> {
    let columns = front.columns();
    let groups = || lanes.chunks_exact(columns).enumerate();
    let (mut scales, mut suspects) = (Vec::new(), Vec::new());
    for k in 0..columns {
        let (mut lows, mut highs) = (Lanes::all(f64::INFINITY), Lanes::all(f64::NEG_INFINITY));
        for (_, eight) in groups() {
            (lows, highs) = (eight[k].min(lows), eight[k].max(highs));
        }
        let (low, high) = (lows.0.into_iter().reduce(min)?, highs.0.into_iter().reduce(max)?);
        scales.push(Scale::new(low, high));
        for (group, eight) in groups() {
            let places = mask(&eight[k].0, |value| value == high);
            if places != 0 {
                suspects.push(WIDTH * group + places.trailing_zeros() as usize);
                break;
            }
        }
    }
    let (mut most, mut outlier, mut suspect) = (TRADE, None, vec![0.0; columns]);
    for (k, row) in suspects.into_iter().enumerate() {
        (0..columns).for_each(|j| suspect[j] = scales[j].apply(front.at(row, j)));
        for (_, eight) in groups() {
            let gains = suspect[k] - each_lane!(value in eight[k] => scales[k].apply(value));
            let (mut losses, mut winners) = (Lanes::ZERO, u64::MAX);
            // Most rows lose too much in the first few objectives.
            for j in (k + 1..columns).chain(0..k) {
                losses = each_lane!(value in eight[j] => scales[j].apply(value) - suspect[j])
                    .max(losses);
                let margins = each_lane!(gain in gains, loss in losses => gain - max(most * loss, LEAST_GAIN));
                winners = mask(&margins.0, |margin| margin >= 0.0);
                if winners == 0 {
                    break;
                }
            }
            for lane in (0..WIDTH).take_while(|_| winners != 0) {
                let (gain, loss) = (gains.0[lane], losses.0[lane]);
                if gain >= LEAST_GAIN && gain > most * loss {
                    (most, outlier) = (gain / max(loss, 1e-300), Some(row));
                }
            }
        }
    }
    outlier
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_far_point_that_gains_next_to_nothing_goes_and_true_ends_stay() {
        let mut rows: Vec<[f64; 2]> = (0..=20).map(|i| [f64::from(i), f64::from(20 - i)]).collect();
        rows.extend([[-1e-9, 500.0], [90.0, -1e-6]]);
        assert_eq!(sound_rows(&Matrix::from_rows(&rows).unwrap()), Vec::from_iter(0..=20));
    }

    #[test]
    fn the_tail_of_a_steep_front_stays() {
        let rows: Vec<[f64; 2]> = (0..60).map(|i| [f64::from(i), 0.5f64.powi(i)]).collect();
        assert_eq!(sound_rows(&Matrix::from_rows(&rows).unwrap()), Vec::from_iter(0..60));
    }
}
