//! Gradients against finite differences, and updates against starting afresh.

use super::likelihood::cost;
use super::*;
use crate::numeric::{Matrix, Rng};
use crate::simd::{Lanes, WIDTH, gather};
use crate::variation::sampling;

const AXES: [Axis; 3] = [Axis::Ordered(0.0), Axis::Ordered(3.0), Axis::Unordered(4)];

fn points(count: usize, rng: &mut Rng) -> Matrix {
    let mut genes = Matrix::new(AXES.len());
    sampling::uniform(count, rng, &mut genes);
    (0..count).for_each(|row| genes[row][2] = ((genes[row][2] * 4.0).floor() + 0.5) / 4.0);
    genes
}

fn data(count: usize, rng: &mut Rng) -> TrainingData {
    let mut genes = points(count, rng);
    // These lie beyond the bounds.
    (genes[0][0], genes[1][1]) = (-0.3, 1.4);
    let values: Vec<f64> = genes.iter().map(|x| (3.0 * x[0] + x[2]).exp() / (x[1] + 0.2)).collect();
    let own = TrainingData::new(&genes, &values, 0..count).unwrap();
    if !count.is_multiple_of(10) {
        return own;
    }
    // The same function is a related source, which is sure to be trusted.
    let source = Surrogate::new(&AXES, Hyperparameters::straight(&[0.8; 3], 1e-4), data(61, rng));
    own.related_to(&[source.into()])
}

#[test]
fn the_trust_in_sources_is_their_weight_in_the_levels() {
    let rng = &mut Rng::new(4);
    let sources = [(); 3].map(|()| {
        let (genes, way) = (points(40, rng), [rng.normal(), rng.normal()]);
        let values =
            Vec::from_iter(genes.iter().map(|x| (4.0 * (way[0] * x[0] + way[1] * x[1])).sin()));
        let data = TrainingData::of_all(&genes, &values).unwrap();
        Surrogate::new(&AXES, Hyperparameters::straight(&[0.3, 0.3, 9.0], 1e-6), data).into()
    });
    let [first, _, third]: &[std::sync::Arc<Surrogate>; 3] = &sources;
    let mixed = |genes: &Matrix| {
        let parts = first.levels_at(genes).into_iter().zip(third.levels_at(genes));
        Vec::from_iter(parts.map(|(first, third)| 5.0 + 3.0 * first - 2.0 * third))
    };
    let (genes, others) = (points(20, rng), points(9, rng));
    let data = TrainingData::of_all(&genes, &mixed(&genes)).unwrap().related_to(&sources);
    let model = Surrogate::new(&AXES, Hyperparameters::straight(&[1.0; 3], 1e-3), data);
    for (level, expected) in model.levels_at(&others).into_iter().zip(mixed(&others)) {
        assert_close(model.value(level), expected);
    }
}

fn hyper(rng: &mut Rng) -> Hyperparameters {
    let mut draw = |centre: f64, reach: f64| centre + reach * (2.0 * rng.uniform() - 1.0);
    let lengths = [(); 3].map(|()| draw(-0.5, 1.0));
    let (bends, additives) =
        ([draw(0.0, 3.0), draw(0.0, 3.0), 0.0], [(); 3].map(|()| draw(-2.0, 2.0)));
    let last = [draw(-6.0, 3.0), draw(0.0, 4.0), draw(-1.0, 2.0)];
    Hyperparameters::from_vector(&[lengths, bends, additives, last].concat())
}

fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-4 * (1.0 + expected.abs()), "{found} is not {expected}");
}

#[test]
fn the_gradient_of_the_fit_agrees_with_finite_differences() {
    let rng = &mut Rng::new(1);
    for count in [3, 8, 9, 21, 50] {
        let (data, bent) = (data(count, rng), hyper(rng));
        for at in [bent, Hyperparameters::straight(&[0.3, 0.5, 0.9], 1e-3)] {
            let cost =
                |at: &[f64]| cost(&AXES, &Hyperparameters::from_vector(at), &data, false).unwrap();
            let at = Vec::from(at);
            for (j, slope) in cost(&at).1.into_iter().enumerate() {
                let [below, above] = [-1e-4, 1e-4].map(|step| {
                    let mut moved = at.clone();
                    moved[j] += step;
                    cost(&moved).0
                });
                assert_close(slope, (above - below) / 2e-4);
            }
        }
    }
}

#[test]
fn the_gradient_of_a_prediction_agrees_with_finite_differences() {
    let (rng, work, mut genes) = (&mut Rng::new(2), &mut Scratch::default(), Vec::new());
    for count in [5, 30] {
        let mut process = Surrogate::new(&AXES, hyper(rng), data(count, rng));
        process.believe(&points(3, rng));
        gather(&points(WIDTH, rng), 0, &mut genes);
        let by = Posterior { mean: Lanes::all(0.7), deviation: Lanes::all(-1.3) };
        let posterior = process.predict(&genes, work);
        let gradient = process.pull_back(&genes, posterior, by, work);
        for j in 0..2 {
            let [below, above] = [-1e-6, 1e-6].map(|step| {
                let mut moved = genes.clone();
                moved[j] = moved[j] + step;
                let posterior = process.predict(&moved, work);
                posterior.mean * by.mean + posterior.deviation * by.deviation
            });
            (0..WIDTH)
                .for_each(|i| assert_close(gradient[j].0[i], (above.0[i] - below.0[i]) / 2e-6));
        }
        assert_eq!(gradient[2].0, [0.0; WIDTH]);
    }
}

#[test]
fn believing_keeps_the_mean_and_leaves_the_doubt_of_a_model_that_has_those_points() {
    let (rng, work, mut queries) = (&mut Rng::new(3), &mut Scratch::default(), Vec::new());
    let (whole, hyper) = (data(30, rng), hyper(rng));
    let mut grown = Surrogate::new(&AXES, hyper.clone(), whole.first(19));
    gather(&points(WIDTH, rng), 0, &mut queries);
    let before = grown.predict(&queries, work);
    grown.believe(&whole.genes.select(&Vec::from_iter(19..30)));
    let fresh = Surrogate::new(&AXES, hyper, whole);
    let [after, expected] = [&grown, &fresh].map(|process| process.predict(&queries, work));
    let ratio = (grown.process.variance / fresh.process.variance).sqrt();
    assert_eq!(after.mean.0, before.mean.0);
    (0..WIDTH).for_each(|i| assert_close(after.deviation.0[i], ratio * expected.deviation.0[i]));
}
