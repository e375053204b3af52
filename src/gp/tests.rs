//! Gradients against finite differences, and updates against starting afresh.

use super::fit::prior;
use super::kernel::Settings;
use super::likelihood::Likelihood;
use super::*;
use crate::numeric::{Matrix, Rng};
use crate::simd::lanes::{Lanes, WIDTH, gather};
use crate::variation::sampling;

const AXES: [Axis; 3] = [Axis::Ordered(0.0), Axis::Ordered(3.0), Axis::Unordered(4)];

fn points(count: usize, rng: &mut Rng) -> Matrix {
    let mut genes = Matrix::new(AXES.len());
    sampling::uniform(count, rng, &mut genes);
    (0..count).for_each(|row| genes[row][2] = ((genes[row][2] * 4.0).floor() + 0.5) / 4.0);
    genes
}

fn sample(count: usize, rng: &mut Rng) -> Sample {
    let genes = points(count, rng);
    let values: Vec<f64> = genes.iter().map(|x| (3.0 * x[0] + x[2]).exp() / (x[1] + 0.2)).collect();
    Sample::new(genes, &values).unwrap()
}

fn settings(rng: &mut Rng) -> Settings {
    let mut draw = |centre: f64, reach: f64| centre + reach * (2.0 * rng.uniform() - 1.0);
    let lengths = [(); 3].map(|()| draw(-0.5, 1.0));
    Settings(
        [&lengths[..], &[draw(0.0, 3.0), draw(0.0, 3.0), 0.0, draw(-6.0, 3.0), draw(0.0, 4.0)]]
            .concat(),
    )
}

fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-4 * (1.0 + expected.abs()), "{found} is not {expected}");
}

#[test]
fn the_gradient_of_the_fit_agrees_with_finite_differences() {
    let rng = &mut Rng::new(1);
    for count in [3, 8, 9, 21, 50] {
        let (sample, bent) = (sample(count, rng), settings(rng));
        for at in [bent, Settings::straight(&[0.3, 0.5, 0.9], 1e-3)] {
            let cost = |settings: &Settings| {
                let likelihood = Likelihood::new(&AXES, settings, &sample).unwrap();
                let mut gradient = likelihood.gradient(&sample);
                (likelihood.cost(&sample) + prior(&AXES, settings, false, &mut gradient), gradient)
            };
            for (j, slope) in cost(&at).1.into_iter().enumerate() {
                let [below, above] = [-1e-4, 1e-4].map(|step| {
                    let mut moved = at.clone();
                    moved.0[j] += step;
                    cost(&moved).0
                });
                assert_close(slope, (above - below) / 2e-4);
            }
        }
    }
}

#[test]
fn the_gradient_of_a_prediction_agrees_with_finite_differences() {
    let (rng, work, mut genes) = (&mut Rng::new(2), &mut Workspace::default(), Vec::new());
    for count in [5, 30] {
        let mut process = Process::new(&AXES, settings(rng), sample(count, rng));
        process.believe(&points(3, rng));
        gather(&points(WIDTH, rng), 0, &mut genes);
        let by = Belief { mean: Lanes::all(0.7), deviation: Lanes::all(-1.3) };
        let belief = process.predict(&genes, work);
        process.prepare_to_pull_back(work);
        let gradient = process.pull_back(&genes, belief, by, work);
        for j in 0..2 {
            let [below, above] = [-1e-6, 1e-6].map(|step| {
                let mut moved = genes.clone();
                moved[j] = moved[j] + step;
                let belief = process.predict(&moved, work);
                belief.mean * by.mean + belief.deviation * by.deviation
            });
            (0..WIDTH)
                .for_each(|i| assert_close(gradient[j].0[i], (above.0[i] - below.0[i]) / 2e-6));
        }
        assert_eq!(gradient[2].0, [0.0; WIDTH]);
    }
}

#[test]
fn believing_keeps_the_mean_and_leaves_the_doubt_of_a_model_that_has_those_points() {
    let (rng, work, mut queries) = (&mut Rng::new(3), &mut Workspace::default(), Vec::new());
    let (whole, settings) = (sample(30, rng), settings(rng));
    let mut grown = Process::new(&AXES, settings.clone(), whole.first(19));
    gather(&points(WIDTH, rng), 0, &mut queries);
    let before = grown.predict(&queries, work);
    grown.believe(&whole.genes.select(&Vec::from_iter(19..30)));
    let fresh = Process::new(&AXES, settings, whole);
    let [after, expected] = [&grown, &fresh].map(|process| process.predict(&queries, work));
    let ratio = (grown.fitted.variance / fresh.fitted.variance).sqrt();
    assert_eq!(after.mean.0, before.mean.0);
    (0..WIDTH).for_each(|i| assert_close(after.deviation.0[i], ratio * expected.deviation.0[i]));
}

#[test]
fn penalties_and_floors_are_told_from_steps_tails_and_clusters() {
    use crate::objectives::screening::{floor, least_penalty};
    let with = |more: &[f64]| [&[0.3, 1.9, 0.7, 1.1][..], more].concat();
    assert_eq!(least_penalty(&with(&[10.0, f64::NAN, 10.0])), 10.0);
    assert_eq!(least_penalty(&with(&[2e20, 1e20, f64::MAX])), 1e20);
    let closing_in =
        (0..30).map(|i| if i < 12 { 1.0 + f64::from(i) } else { 1e-11 * f64::from(i) });
    for values in [with(&[10.0]), with(&[3.0, 3.0]), with(&[40.0, 1e3, 1e6]), closing_in.collect()]
    {
        assert_eq!(least_penalty(&values), f64::INFINITY);
    }
    assert_eq!(floor(&with(&[0.0])), Some(0.0));
    assert_eq!(floor(&with(&[-1.0; 3])), Some(-1.0));
    assert_eq!([floor(&with(&[])), floor(&[0.0, 0.0, 1.0, 4.0])], [None; 2]);
}
