//! The score against sampling, and its gradient against finite differences.

use super::acquisition::Models;
use super::history::History;
use super::improvement::{ExpectedImprovement, Window};
use super::maximiser::{score, score_and_gradient};
use super::trust_region::TrustRegion;
use crate::gp::{Axis, Effort, Hyperparameters, LastFit, Posterior, Surrogate, TrainingData};
use crate::numeric::{Matrix, Rng};
use crate::population::{Population, Shape};
use crate::problem::Constraint;
use crate::simd::{Lanes, WIDTH, gather};
use crate::variation::sampling;

fn points(rows: usize, columns: usize, rng: &mut Rng) -> Matrix {
    let mut points = Matrix::new(columns);
    sampling::uniform(rows, rng, &mut points);
    points
}

#[test]
fn the_expected_gain_is_the_chance_of_dominating_a_random_place_that_is_still_free() {
    const SAMPLES: usize = 200_000;
    let rng = &mut Rng::new(1);
    for objectives in 1..=4 {
        let mut settings = Hyperparameters::straight(&[1.0], 1e-6);
        settings.output_bend = 1.5;
        let data = TrainingData::new(&points(2, 1, rng), &[0.0, 1.0], 0..2).unwrap();
        let models = vec![Surrogate::new(&[Axis::Ordered(0.0)], settings, data); objectives];
        let window = Window { lowest: 0.0, edge: 1.0, reference: 1.0, unit: 1.0 };
        let front = points(objectives * objectives, objectives, rng);
        let front = front.select(&crate::pareto::distinct_front(&front));
        let posterior = Posterior { mean: Lanes::all(0.3), deviation: Lanes::all(0.25) };
        let gain = ExpectedImprovement::new(&front, &models, &vec![window; objectives], rng);
        let mut integrals = vec![Vec::new(); objectives];
        (0..objectives).for_each(|k| gain.integrate(k, posterior, &mut integrals[k]));
        let expected = gain.expected(&Vec::from_iter(&integrals), &mut []).0[0];

        let mut hits = 0;
        for place in points(SAMPLES, objectives, rng).iter() {
            let is_free = !front.iter().any(|point| point.iter().zip(place).all(|(p, z)| p <= z));
            let is_won = place.iter().all(|&z| models[0].value(0.3 + 0.25 * rng.normal()) <= z);
            hits += usize::from(is_free && is_won);
        }
        let sampled = hits as f64 / SAMPLES as f64;
        assert!(sampled > 0.01 && (expected / sampled - 1.0).abs() < 0.04, "{expected} {sampled}");
    }
}

#[test]
fn the_gradient_of_the_score_agrees_with_finite_differences() {
    let (rng, axes) = (&mut Rng::new(2), [Axis::Ordered(0.0); 3]);
    let limits = [Constraint::AtLeast(-0.3), Constraint::Equal(0.1, 0.8)];
    for objectives in [1, 3, 6] {
        let shape = Shape { variables: 3, objectives, constraints: 2 };
        let (mut known, mut history) = (Population::new(shape), History::new(shape));
        known.genes = points(12, 3, rng);
        for (id, x) in known.genes.iter().enumerate() {
            let wave = |k: usize| (5.0 * x[k % 3] + 3.0 * x[(k + 1) % 3] + k as f64).sin();
            known.objectives.push(&Vec::from_iter((0..objectives).map(wave)));
            known.constraints.push(&[wave(7), wave(8)]);
            known.violations.push(limits[0].violation(wave(7)) + limits[1].violation(wave(8)));
            known.ids.push(id as u64);
            known.tags.push(0);
        }
        history.add(&known);
        history.add_failures(&points(2, 3, rng));
        let (observed, mut fits) = (history.observed(&limits, false), vec![LastFit::default(); 9]);
        let effort = Effort { resumed: 0, fresh: 9, is_noisy: false, warps: true };
        let trust = TrustRegion::global(&axes, &observed, false);
        let models = Models::new(&axes, &observed, &trust, &mut fits, effort, &|| false).unwrap();
        let terms = &models.terms(rng);

        let mut genes = Vec::new();
        gather(&points(WIDTH, 3, rng), 0, &mut genes);
        let (scores, gradient) = score_and_gradient(terms, &genes, &mut Vec::new());
        assert_eq!(scores.0, score(terms, &genes, f64::NEG_INFINITY).0);
        assert!(scores.0.iter().filter(|&&score| score > -100.0).count() >= 3);
        for j in 0..3 {
            let [below, above] = [-1e-6, 1e-6].map(|step| {
                let mut moved = genes.clone();
                moved[j] = moved[j] + step;
                score(terms, &moved, f64::NEG_INFINITY)
            });
            for lane in (0..WIDTH).filter(|&lane| scores.0[lane] > -100.0) {
                let (found, slope) = (gradient[j].0[lane], (above.0[lane] - below.0[lane]) / 2e-6);
                assert!((found - slope).abs() < 1e-3 * (1.0 + slope.abs()), "{found} {slope}");
            }
        }
    }
}
