//! Proportional cloning.

/// ceil(share), without the extra clone that a rounding error just above a whole number adds.
pub(crate) fn whole_clones(share: f64) -> usize {
    let nudged = share - 1e-9;
    let whole = nudged as usize;
    whole + usize::from((whole as f64) < nudged)
}

/// How many clones each member gets: ceil(total · d / Σd), for crowding distances d.
///
/// This is Eq. 7 of the NCMO, HEIA and AIMA papers alike.
///
/// An infinite distance counts as twice the largest finite one. If that gives no weights, all
/// members weigh the same.
pub(crate) fn clone_counts(distances: &[f64], total: usize) -> impl Iterator<Item = usize> {
    let largest = distances.iter().copied().filter(|d| d.is_finite()).fold(0.0, f64::max);
    let weight =
        move |&distance: &f64| if largest > 0.0 { distance.min(2.0 * largest) } else { 1.0 };
    let sum: f64 = distances.iter().map(weight).sum();
    distances.iter().map(move |distance| whole_clones(total as f64 * weight(distance) / sum))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Matrix, pareto::crowding_distance};

    fn counts(points: &[[f64; 2]], total: usize) -> Vec<usize> {
        clone_counts(&crowding_distance(&Matrix::from_rows(points).unwrap()), total).collect()
    }

    #[test]
    fn counts_follow_the_worked_example_of_nnia() {
        let points = [[0.0, 1.0], [0.3, 0.6], [0.5, 0.5], [0.6, 0.4], [1.0, 0.0]];
        assert_eq!(counts(&points, 65), [20, 10, 5, 10, 20]);
    }

    #[test]
    fn degenerate_fronts_share_equally() {
        assert_eq!(counts(&[[1.0, 2.0]], 10), [10]);
        assert_eq!(counts(&[[1.0, 2.0], [2.0, 1.0]], 10), [5, 5]);
        assert_eq!(counts(&[[1.0, 1.0]; 3], 9), [3, 3, 3]);
    }
}
