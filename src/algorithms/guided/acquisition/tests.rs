//! The score against sampling, and its gradient against finite differences.

use super::improvement::{Doubt, ExpectedImprovement, Window};
use super::output_model::OutputModel;
use super::{Models, RawFits, Turn};
use crate::algorithms::guided::composite::{Evidence, Recipe};
use crate::algorithms::guided::maximiser::{score, score_and_gradient};
use crate::algorithms::guided::observations::Observations;
use crate::algorithms::guided::trust_region::TrustRegion;
use crate::gp::{Axis, Effort, Hyperparameters, LastFit, Posterior, Surrogate, TrainingData};
use crate::numeric::{Matrix, Rng};
use crate::problem::{Constraint, Definition, Formulas, Goal, Spec};
use crate::simd::{Lanes, WIDTH, gather};
use crate::space::{Space, Variable};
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
        let model = Surrogate::new(&[Axis::Ordered(0.0)], settings, data);
        let models = Vec::from_iter((0..objectives).map(|_| OutputModel::from(model.clone())));
        let window = Window { lowest: 0.0, edge: 1.0, reference: 1.0, unit: 1.0 };
        let front = points(objectives * objectives, objectives, rng);
        let front = front.select(&crate::pareto::distinct_front(&front));
        let posterior = Posterior { mean: Lanes::all(0.3), deviation: Lanes::all(0.25) };
        let (windows, doubt) = (vec![window; objectives], Doubt::new(1, false));
        let gain = ExpectedImprovement::new(&front, &models, &windows, doubt, rng);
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
    let rng = &mut Rng::new(2);
    let limits = [Constraint::AtMost(0.3), Constraint::Equal(0.1, 0.8)];
    for objectives in [1, 3, 6] {
        let genes = points(14, 3, rng);
        let has_failed = |row: usize| row >= 12;
        let wave = |k: usize| {
            let value = |x: &[f64]| (5.0 * x[k % 3] + 3.0 * x[(k + 1) % 3] + k as f64).sin();
            let value = |row| if has_failed(row) { f64::NAN } else { value(&genes[row]) };
            Vec::from_iter((0..14).map(value))
        };
        let outputs = Vec::from_iter((0..objectives).chain([7, 8]).map(wave));
        let violation = |row: usize| {
            limits.iter().zip(&outputs[objectives..]).map(|(l, v)| l.violation(v[row])).sum()
        };
        let observed = Observations {
            related: Default::default(),
            leads: Matrix::default(),
            recipes: Default::default(),
            floors: vec![None; objectives],
            limits: limits.iter().map(|limit| limit.oriented().1).collect(),
            failures: (0..14).map(|row| f64::from(has_failed(row))).collect(),
            sound: (0..12).map(|row| (row, violation(row))).collect(),
            best: Vec::new(),
            feasible: Vec::new(),
            is_noisy: false,
            genes,
            outputs,
        };
        let space = Space::new(vec![Variable::Real(0.0, 1.0); 3], Vec::new()).unwrap();
        check_gradient(&space, &observed.ranked(|_| true), rng);
    }
}

#[test]
fn so_does_that_of_composite_models() {
    let rng = &mut Rng::new(3);
    let formulas = Formulas::new(["ripple", "size"])
        .with_list("gain", 30)
        .with_formula("ripple", "max(gain) - min(gain) + mean(gain**2) * x2")
        .with_formula("size", "x1 / x3 + x2");
    let variables =
        vec![Variable::LogReal(0.5, 2.0), Variable::Real(0.0, 1.0), Variable::Integer(1, 9)];
    let problem =
        Definition::new(Spec::new(variables, vec![Goal::Min, Goal::Max]).with_formulas(formulas))
            .unwrap();
    let (judge, space, mut genes, mut x) =
        (problem.judge.as_ref().unwrap(), &problem.space, points(9, 3, rng), Matrix::new(3));
    space.decode(&mut genes, &mut x);
    let gain = |x: &[f64]| {
        Vec::from_iter((0..30).map(|i| (0.2 * f64::from(i) + 2.0 * x[1]).sin() * x[0] + 0.1 * x[2]))
    };
    let raw = Matrix::from_rows(&Vec::from_iter(x.iter().map(gain))).unwrap();
    let values = judge.values(x.iter(), &raw);
    let outputs = [1.0, -1.0]
        .iter()
        .enumerate()
        .map(|(k, sign)| Vec::from_iter(values.iter().map(|row| sign * row[k])));
    let (outputs, rows) = (Vec::from_iter(outputs), Vec::from_iter(raw.iter().map(Some)));
    let evidence = Evidence { space, genes: &genes, raw: &rows, best: &[] };
    let recipes = [
        Recipe::new(&judge.oriented(0), &outputs[0], &evidence),
        Some(Recipe::known(judge.oriented(1), &outputs[1])),
    ];
    let observed = Observations {
        related: Default::default(),
        leads: Matrix::default(),
        recipes: recipes.into(),
        floors: vec![None; 2],
        limits: Vec::new(),
        failures: vec![0.0; 9],
        sound: (0..9).map(|row| (row, 0.0)).collect(),
        best: Vec::new(),
        feasible: Vec::new(),
        is_noisy: false,
        genes,
        outputs,
    };
    let models = check_gradient(space, &observed.ranked(|_| true), rng);
    assert!(models.objectives.iter().all(|model| matches!(model, OutputModel::Composite(..))));
}

fn check_gradient(space: &Space, observed: &Observations, rng: &mut Rng) -> Models {
    let (axes, fits) =
        (&Axis::all(space), &mut vec![LastFit::default(); observed.outputs.len() + 1]);
    let effort = Effort { resumed: 0, fresh: 9, is_noisy: false, warps: true };
    let trust = TrustRegion::global(axes, observed);
    let turn = Turn {
        space,
        axes,
        observed,
        rows: &trust.rows,
        effort,
        number: 1,
        is_interrupted: &|| false,
    };
    let models = Models::new(turn, &trust, true, fits, &mut RawFits::default()).unwrap();
    let terms = models.terms(rng);

    let mut genes = Vec::new();
    gather(&points(WIDTH, 3, rng), 0, &mut genes);
    let (scores, gradient) = score_and_gradient(&terms, &genes, &mut Vec::new());
    assert_eq!(scores.0, score(&terms, &genes, f64::NEG_INFINITY).0);
    assert!(scores.0.iter().filter(|&&score| score > -100.0).count() >= 3);
    for j in 0..3 {
        let [below, above] = [-1e-6, 1e-6].map(|step| {
            let mut moved = genes.clone();
            moved[j] = moved[j] + step;
            score(&terms, &moved, f64::NEG_INFINITY)
        });
        for lane in (0..WIDTH).filter(|&lane| scores.0[lane] > -100.0) {
            let (found, slope) = (gradient[j].0[lane], (above.0[lane] - below.0[lane]) / 2e-6);
            assert!((found - slope).abs() < 1e-3 * (1.0 + slope.abs()), "{found} {slope}");
        }
    }
    drop(terms);
    models
}
