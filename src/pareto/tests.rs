//! The crate's own kernels against their definitions, on sets that take each of their quick ways.

use super::curve::Curve;
use super::tchebycheff::Tchebycheff;
use super::*;
use crate::numeric::{Matrix, Rng, order, scaling};
use crate::simd::side_by_side;

/// Numbers that are even, bunched, tied, nearly tied, or of every size and sign.
fn numbers(rng: &mut Rng, kind: usize, count: usize) -> Vec<f64> {
    let number = |_| match kind % 5 {
        0 => rng.uniform(),
        1 => rng.uniform().powi(30),
        2 => rng.below(7) as f64 * [-1.0, 1.0][rng.below(2)],
        3 => 1.0 + rng.below(50) as f64 * f64::EPSILON,
        _ => rng.normal() * 10f64.powi(rng.below(200) as i32 - 100),
    };
    (0..count).map(number).collect()
}

fn in_dictionary_order(points: &Matrix) -> Vec<usize> {
    let mut rows = Vec::from_iter(0..points.rows());
    rows.sort_by(|&a, &b| points[a].partial_cmp(&points[b]).unwrap());
    rows
}

fn plain_front(points: &Matrix) -> Vec<usize> {
    let mut front: Vec<usize> = Vec::new();
    for row in in_dictionary_order(points) {
        if !front.iter().any(|&kept| points[kept].iter().zip(&points[row]).all(|(a, b)| a <= b)) {
            front.push(row);
        }
    }
    front
}

/// A front in its order, and then children that lie near it and often tie with a parent.
fn generation(rng: &mut Rng, kind: usize, columns: usize, size: usize) -> Matrix {
    let mut points = Matrix::from_vec(size, columns, numbers(rng, kind, size * columns)).unwrap();
    (0..size).for_each(|i| points[i][columns - 1] = -points[i][..columns - 1].iter().sum::<f64>());
    let mut points = points.select(&plain_front(&points));
    for _ in 0..rng.below(2 * size) {
        let mut child = points[rng.below(points.rows())].to_vec();
        for value in &mut child {
            *value *= 1.0 + [0.0, 1e-15, 1e-8, 0.05][rng.below(4)] * rng.normal();
        }
        points.push(&child);
    }
    points
}

#[test]
fn sorts_and_choices_agree_with_the_standard_sort() {
    let mut rng = Rng::new(1);
    for case in 0..300 {
        let count = rng.below([12, 100, 300, 2000][case % 4]);
        let mut values = numbers(&mut rng, case, count);
        values[..rng.below(count + 1)].sort_by(f64::total_cmp);
        let mut rows = Vec::from_iter(0..count);
        rows.sort_by(|&a, &b| values[a].partial_cmp(&values[b]).unwrap());
        assert_eq!(order::ascending(count, |i| values[i]), rows);

        let points = Matrix::from_vec(count / 3, 3, values[..count / 3 * 3].to_vec()).unwrap();
        assert_eq!(order::lexicographic(&points), in_dictionary_order(&points));

        values.iter_mut().step_by(40).for_each(|value| *value = f64::INFINITY);
        let keep = rng.below(count + 2);
        rows.sort_by(|&a, &b| values[b].partial_cmp(&values[a]).unwrap().then(a.cmp(&b)));
        rows.truncate(keep);
        rows.sort_unstable();
        assert_eq!(order::largest(&values, keep), rows);
    }
}

#[test]
fn the_fronts_of_a_generation_are_those_of_the_definition() {
    let mut rng = Rng::new(2);
    for case in 0..210 {
        let (columns, size) = ([2, 2, 2, 2, 3, 5, 8][case % 7], [9, 100, 400][case % 3]);
        let points = generation(&mut rng, case, columns, size);
        assert_eq!(distinct_front(&points), plain_front(&points));

        let (ranks, enough) = (pareto_rank(&points), 1 + rng.below(points.rows()));
        let (sorted, fronts) = (in_dictionary_order(&points), leading_fronts(&points, enough));
        for (rank, front) in fronts.iter().enumerate() {
            assert!(front.iter().eq(sorted.iter().filter(|&&row| ranks[row] == rank)));
        }
        assert!(fronts.iter().map(<[usize]>::len).sum::<usize>() >= enough);
    }
}

#[test]
fn a_curve_is_cut_as_it_is_with_an_idle_third_objective() {
    let (mut rng, mut quick) = (Rng::new(3), 0);
    for case in 0..200 {
        let points = generation(&mut rng, case, 2, 150);
        let points = points.select(&plain_front(&points));
        let padded = Vec::from_iter(points.iter().map(|point| [point[0], point[1], 0.0]));
        let (padded, keep) = (Matrix::from_rows(&padded).unwrap(), 1 + rng.below(points.rows()));
        assert_eq!(crowding_distance(&points), crowding_distance(&padded));
        assert_eq!(cut_stepwise(&points, keep), cut_stepwise(&padded, keep));
        quick += usize::from(Curve::of(&points).and_then(|c| c.cut_stepwise(keep)).is_some());
    }
    assert!(quick > 100, "only {quick} cuts went the quick way");
}

#[test]
fn thinning_keeps_the_ends_and_leaves_no_wide_gap() {
    let mut rng = Rng::new(4);
    for (columns, most, widest) in [(2, 100, 0.05), (3, 300, 0.15), (8, 400, 0.5)] {
        let mut points = Matrix::new(columns);
        for _ in 0..2000 {
            let shares = Vec::from_iter((0..columns).map(|_| -rng.uniform().ln()));
            points.push(&Vec::from_iter(shares.iter().map(|s| s / shares.iter().sum::<f64>())));
        }
        let kept = points.select(&thin(&points, most));
        assert!((most / 3..=most).contains(&kept.rows()), "{} of {most}", kept.rows());
        for (all, few) in scaling::extents(&points).into_iter().zip(scaling::extents(&kept)) {
            assert_eq!(all.0, few.0);
        }
        let is_near = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < widest);
        assert!(points.iter().all(|point| kept.iter().any(|other| is_near(point, other))));
    }
}

#[test]
fn many_points_are_judged_at_once_as_each_is_alone() {
    let mut rng = Rng::new(5);
    for (objectives, limit, unit) in [(2, 37, 1.0), (3, 100, 1e-40), (5, 90, 1e40), (8, 99, 1.0)] {
        let weights = weights::lattice(objectives, limit);
        let (count, mut table) = (weights.rows(), Tchebycheff::new(&weights, |w| 1.0 / (w + 0.1)));
        let gaps = (0..count * objectives).map(|_| unit * (0.01 + rng.uniform())).collect();
        let gaps = Matrix::from_vec(count, objectives, gaps).unwrap();
        let lanes = side_by_side(&gaps);
        let fits = Vec::from_iter(gaps.iter().map(|gaps| table.best_fit(gaps)));
        assert_eq!(table.best_fits(&lanes)[..count], fits);
        let value = |i: usize, row: usize| table.value(i, gaps[row].iter().copied());
        assert!(table.values(&lanes).into_iter().eq((0..count).map(|i| value(i, i))));
    }
}
