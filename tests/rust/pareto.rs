//! Ranking and the cuts, against their definitions.

use moia_rs::{Matrix, Rng, indicators, pareto};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Few levels give ties and repeats. Some sets are sorted fronts, which have fast paths.
fn points(most: usize) -> impl Strategy<Value = Matrix> {
    let levels = prop_oneof![Just(3), Just(17), Just(1 << 30)];
    (0..most, 1..6usize, levels, any::<bool>(), any::<u64>()).prop_map(
        |(rows, columns, levels, is_front, seed)| {
            let mut rng = Rng::new(seed);
            let mut row = |_| (0..columns).map(|_| rng.below(levels) as f64).collect();
            let mut rows: Vec<Vec<f64>> = (0..rows).map(&mut row).collect();
            if is_front {
                rows.iter_mut()
                    .for_each(|r| r[columns - 1] = -r[..columns - 1].iter().sum::<f64>());
                rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
            }
            Matrix::from_vec(rows.len(), columns, rows.concat()).unwrap()
        },
    )
}

fn ranks(points: &Matrix) -> Vec<usize> {
    let dominates = |a: &[f64], b: &[f64]| a != b && a.iter().zip(b).all(|(a, b)| a <= b);
    let mut order: Vec<usize> = (0..points.rows()).collect();
    order.sort_by(|&a, &b| points[a].partial_cmp(&points[b]).unwrap());
    let mut ranks = vec![0; points.rows()];
    for &i in &order {
        let above = order.iter().filter(|&&j| dominates(&points[j], &points[i]));
        ranks[i] = above.map(|&j| ranks[j] + 1).max().unwrap_or(0);
    }
    ranks
}

/// The distances among `rows`, with the ranges of all the points.
fn crowding(points: &Matrix, rows: &[usize]) -> Vec<f64> {
    let mut distances = vec![0.0; rows.len()];
    for k in 0..points.columns() {
        let lowest = points.iter().map(|point| point[k]).fold(f64::MAX, f64::min);
        let range = points.iter().map(|point| point[k] - lowest).fold(0.0, f64::max);
        let value = |i: usize| (points[rows[i]][k] - lowest) * (1.0 / range);
        let mut order: Vec<usize> = (0..rows.len()).filter(|_| range > 0.0).collect();
        order.sort_by(|&a, &b| value(a).partial_cmp(&value(b)).unwrap());
        for (at, &i) in order.iter().enumerate() {
            let is_end = at == 0 || at + 1 == order.len();
            distances[i] +=
                if is_end { f64::INFINITY } else { value(order[at + 1]) - value(order[at - 1]) };
        }
    }
    distances
}

/// Drops the first row with the least key, again and again.
fn prune<K: PartialOrd>(
    count: usize,
    keep: usize,
    keys: impl Fn(&[usize]) -> Vec<K>,
) -> Vec<usize> {
    let mut rows: Vec<usize> = (0..count).collect();
    while rows.len() > keep {
        let keys = keys(&rows);
        rows.remove(
            (0..rows.len()).fold(0, |least, i| if keys[i] < keys[least] { i } else { least }),
        );
    }
    rows
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 150,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn ranks_and_masks_match(points in prop_oneof![points(40), points(1200)]) {
        let expected = ranks(&points);
        prop_assert_eq!(&pareto::pareto_rank(&points), &expected);
        let mask: Vec<bool> = expected.iter().map(|&rank| rank == 0).collect();
        prop_assert_eq!(pareto::nondominated(&points), mask);
    }

    #[test]
    fn crowding_and_its_cuts_match(points in points(70), keep in 1..50usize) {
        let mut rows: Vec<usize> = (0..points.rows()).collect();
        let distances = crowding(&points, &rows);
        prop_assert_eq!(&pareto::crowding_distance(&points), &distances);
        rows.sort_by(|&a, &b| distances[b].total_cmp(&distances[a]));
        rows.truncate(keep);
        rows.sort_unstable();
        prop_assert_eq!(pareto::cut_one_shot(&points, keep), rows);
        let stepwise = prune(points.rows(), keep, |rows| crowding(&points, rows));
        prop_assert_eq!(pareto::cut_stepwise(&points, keep), stepwise);
    }

    #[test]
    fn the_hypervolume_counts_the_dominated_cells(mut points in points(40)) {
        points.as_mut_slice().iter_mut().for_each(|value| *value = value.rem_euclid(5.0));
        let columns = points.columns();
        let is_dominated = |&cell: &u32| {
            let corner = |k: usize| f64::from((cell >> (2 * k)) & 3);
            points.iter().any(|point| (0..columns).all(|k| point[k] <= corner(k)))
        };
        let cells = (0..1 << (2 * columns)).filter(is_dominated).count();
        prop_assert_eq!(indicators::hypervolume(&points, &vec![4.0; columns]).unwrap(), cells as f64);
    }

    #[test]
    fn the_nearest_neighbour_cut_matches(points in points(60), keep in 1..40usize) {
        let distance = |a: usize, b: usize| -> f64 {
            points[a].iter().zip(&points[b]).map(|(a, b)| (a - b) * (a - b)).sum()
        };
        let sorted_distances = |rows: &[usize], i: usize| {
            let mut all: Vec<f64> = rows.iter().map(|&j| distance(i, j)).collect();
            all.sort_by(f64::total_cmp);
            all
        };
        let keys = |rows: &[usize]| rows.iter().map(|&i| sorted_distances(rows, i)).collect();
        prop_assert_eq!(pareto::cut_nearest(&points, keep), prune(points.rows(), keep, keys));
    }
}
