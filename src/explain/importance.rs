//! Each variable's share of an objective's variation over the whole space.
//!
//! The shares are Sobol's total indices, scaled to sum to 1, by the estimator of M. J. W. Jansen,
//! "Analysis of variance designs for model output", 1999. They are those of a model at evenly drawn
//! points, so it does not matter where the evaluations bunch.

use std::ops::Range;

use serde::Serialize;

use super::Review;
use crate::gp::{Axis, GlobalModel, TrainingData};
use crate::limits::MODEL_VARIABLES;
use crate::numeric::{Matrix, Rng};
use crate::objectives::screening::screen;
use crate::parallel;
use crate::problem::Definition;
use crate::rules::{Point, Sampling};
use crate::simd::{max, min};
use crate::space::Space;

/// The fewest points that give a model at all, and one that is believed.
const FEWEST: usize = 3;
const FEWEST_BELIEVED: usize = 20;
/// The most points at which the model is asked, and how many of them are one task.
const DRAWS: usize = 8192;
const TASK: usize = 64;
/// How many random values are tried for one that meets the rules.
const TRIES: usize = 100;

/// What moves one objective.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Importance {
    /// Each variable's total Sobol index, scaled so that they sum to 1. A group is one variable.
    pub shares: Vec<f64>,
    /// The model's R² in cross-validation: 1 is perfect, and 0 or less no better than a constant.
    pub accuracy: f64,
    /// The R² that the model expects of itself over the whole space, seen or not.
    pub coverage: f64,
    /// How many points it was given. Those that lie close together count as one.
    pub points: usize,
    /// Whether the model is good enough, for the number of its points, to be believed.
    pub is_reliable: bool,
}

/// Random points, and for each another value of every variable that could take the place of its own.
/// An idle variable has a value too, which counts if another change makes it active.
struct Draws {
    own: Matrix,
    others: Matrix,
}

impl Draws {
    /// They meet the text rules, unless those leave so little that random points miss it.
    fn new(review: &Review, spans: &[Range<usize>]) -> Self {
        let (whole, rule_set) = (&review.problem.space, &review.rule_set);
        let (space, count) =
            (&whole.unconditional(), (8 * DRAWS / whole.len()).clamp(4 * TASK, DRAWS));
        let allows = |x: &[f64]| {
            let mut x = x.to_vec();
            whole.rest(&mut x);
            rule_set.meets_text(whole, &x)
        };
        Self::meeting(space, spans, count, &allows)
            .or_else(|| Self::meeting(space, spans, count, &|_| true))
            .expect("every draw is allowed")
    }

    fn meeting(
        space: &Space,
        spans: &[Range<usize>],
        count: usize,
        allows: &dyn Fn(&[f64]) -> bool,
    ) -> Option<Self> {
        let mut sampling = Sampling { space, rng: &mut Rng::new(0), is_interrupted: &|| false };
        let spares = Vec::from_iter((0..count).map(|_| sampling.random_point()));
        let (mut own, mut others) = (Matrix::new(space.len()), Matrix::new(space.len()));
        let allowed =
            (0..TRIES * count).map(|_| sampling.random_point()).filter(|point| allows(&point.x));
        for (row, Point { mut genes, mut x }) in allowed.take(count).enumerate() {
            own.push(&genes);
            for span in spans {
                let before = x[span.clone()].to_vec();
                let spare = (row..row + TRIES).map(|at| &spares[at % count]).find(|spare| {
                    x[span.clone()].copy_from_slice(&spare.x[span.clone()]);
                    allows(&x)
                });
                x[span.clone()].copy_from_slice(&before);
                if let Some(spare) = spare {
                    genes[span.clone()].copy_from_slice(&spare.genes[span.clone()]);
                }
            }
            others.push(&genes);
        }
        (own.rows() >= count / 4).then_some(Self { own, others })
    }

    fn squared_changes(
        &self,
        model: &GlobalModel,
        spans: &[Range<usize>],
        review: &Review,
    ) -> Vec<f64> {
        let rows = Vec::from_iter(0..self.own.rows());
        let mut tasks =
            Vec::from_iter(rows.chunks(TASK).map(|rows| (rows, vec![0.0; spans.len()])));
        let rounds = tasks.chunks_mut(2 * review.threads);
        for round in rounds.take_while(|_| !(review.is_interrupted)()) {
            parallel::for_each(review.threads, round.iter_mut(), |(rows, sums)| {
                let (own, others) = (self.own.select(rows), self.others.select(rows));
                *sums = squared_changes(model, [own, others], spans, &review.problem.space);
            });
        }
        (0..spans.len()).map(|j| tasks.iter().map(|task| task.1[j]).sum()).collect()
    }
}

fn at_rest(mut genes: Matrix, space: &Space) -> Matrix {
    if space.conditions.is_some() {
        let mut x = genes.clone();
        space.decode(&mut genes, &mut x);
    }
    genes
}

/// As the model's. An idle variable changes nothing, and one that decides may change many genes.
fn squared_changes(
    model: &GlobalModel,
    [drawn, mut others]: [Matrix; 2],
    spans: &[Range<usize>],
    space: &Space,
) -> Vec<f64> {
    let own = at_rest(drawn.clone(), space);
    for row in 0..own.rows() {
        space.idle_genes(&own[row]).into_iter().for_each(|j| others[row][j] = own.at(row, j));
    }
    let mut sums = model.squared_changes(&own, &others, spans);
    for span in space.deciding() {
        let mut changed = drawn.clone();
        for row in 0..own.rows() {
            changed[row][span.clone()].copy_from_slice(&others[row][span.clone()]);
        }
        let (at, all) = (spans.partition_point(|other| other.start < span.start), 0..space.len());
        sums[at] = model.squared_changes(&own, &at_rest(changed, space), &[all])[0];
    }
    sums
}

/// An objective has none if it has too few results, or they are all the same.
pub(super) fn importances(review: &Review) -> Vec<Option<Importance>> {
    let Review { problem: Definition { space, goals, .. }, genes, values, apart, .. } = review;
    if apart.len() < FEWEST || space.len() > MODEL_VARIABLES {
        return vec![None; goals.len()];
    }
    let (axes, spans) = (Axis::all(space), space.spans());
    let draws = Draws::new(review, &spans);
    let free = space.variables.iter().filter(|variable| variable.width() > 0.0).count();
    let of_objective = |k: usize| {
        let mut costs = Vec::from_iter(values.iter().map(|row| goals[k].orient(row[k])));
        screen(&mut costs, genes, k, &review.problem);
        let data = TrainingData::new(genes, &costs, apart.iter().copied())?;
        let fit = || GlobalModel::new(&axes, &data, review.is_interrupted);
        let model = parallel::fork_join(review.threads, review.is_interrupted, fit)?;
        let changes = draws.squared_changes(&model, &spans, review);
        let total: f64 = changes.iter().sum();
        let some = Vec::from_iter(0..draws.own.rows().min(4 * TASK));
        let (coverage, points) =
            (model.confidence(&at_rest(draws.own.select(&some), space)), data.len());
        // Few points for each variable can be fitted by chance, so the model must then be better.
        let needed = max(1.0 - 0.05 * points as f64 / free as f64, 0.5);
        (total > 0.0 && total.is_finite()).then(|| Importance {
            shares: changes.iter().map(|change| change / total).collect(),
            accuracy: model.accuracy,
            coverage,
            points,
            is_reliable: points >= FEWEST_BELIEVED.max(2 * free)
                && min(model.accuracy, coverage) >= needed,
        })
    };
    (0..goals.len()).map(of_objective).collect()
}
