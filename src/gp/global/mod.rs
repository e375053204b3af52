//! Modelling outputs over the whole space, from points that bunch in a small part of it.
//!
//! The process that guides a search is made to be exact near the front. Here several forms of model
//! are fitted to the points that lie farthest apart, and the one that does best is taken.

mod anova;
mod form;
mod prior;

use std::ops::Range;

use super::fit::descend;
use super::process::GaussianProcess;
use super::{Axis, TrainingData, distance};
use crate::numeric::Matrix;
use crate::parallel::{self, Interrupt};
use crate::simd::{max, min};
use anova::Anova;
use form::Form;
use prior::Hyperparameters;

/// The most points that hyperparameters are fitted to, and the most likelihoods that are computed.
const MOST_FITTED: usize = 200;
const MOST_STEPS: usize = 80;
/// Cross-validation leaves out cells of the space, in folds.
const CELLS: usize = 60;
const FOLDS: usize = 10;
/// A descent ends when its steps gain less than this in the logarithm of the posterior.
const TOLERANCE: f64 = 0.05;

/// For each form, the kernel with its most probable hyperparameters.
fn fitted_kernels(axes: &[Axis], forms: &[Form], is_interrupted: Interrupt) -> Vec<Anova> {
    let kernel = |form: &Form, vector: &[f64]| {
        Anova::new(axes, &Hyperparameters::from_vector(vector), form.is_smooth)
    };
    let (start, bounds) = (prior::start(axes.len()), prior::bounds(axes.len()));
    let steps = (30 * MOST_STEPS / axes.len()).clamp(MOST_STEPS / 4, MOST_STEPS);
    parallel::map(forms, |form| {
        let fitted = form.data.select(&Vec::from_iter(0..MOST_FITTED.min(form.rows.len())));
        let cost = move |vector: &[f64]| {
            let process = kernel(form, vector).conditioned(&fitted)?;
            let mut gradient = Vec::from(process.gradient());
            Some((process.misfit() + prior::cost(vector, &mut gradient), gradient))
        };
        kernel(form, &descend(cost, &start, &bounds, TOLERANCE, steps, is_interrupted).best)
    })
}

/// The model of one output.
pub(crate) struct GlobalModel {
    form: Form,
    process: GaussianProcess<Anova>,
    /// The share of the variance at left-out points that it predicted.
    pub accuracy: f64,
}

impl GlobalModel {
    /// The first points of the data must be those that lie farthest apart.
    pub fn new(axes: &[Axis], data: &TrainingData, is_interrupted: Interrupt) -> Option<Self> {
        let forms = Form::all(axes, data);
        let is_shared = |row: &usize| forms.iter().all(|form| form.rows.contains(row));
        let shared = Vec::from_iter((0..data.len()).filter(is_shared).take(MOST_FITTED));
        let candidates = forms.iter().zip(fitted_kernels(axes, &forms, is_interrupted));
        let mut ranked = Vec::from_iter(candidates.map(|(form, kernel)| {
            (form.cost(&kernel, |row| shared.binary_search(&row).is_ok()), form, kernel)
        }));
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (cells, mut best) = (cells(axes, data), None::<(f64, _, _)>);
        // The likeliest form wins, unless another predicts far better, as it may where the first
        // has left points out.
        for (_, form, kernel) in ranked.iter().take_while(|_| !is_interrupted()) {
            let is_beaten = |by: f64| best.is_none_or(|best| best.0 > 5.0 * by + 0.25);
            if is_beaten(0.0) {
                let missed = missed(form, kernel, data, &cells);
                if is_beaten(missed) {
                    best = Some((missed, form, kernel));
                }
            }
        }
        best.map(|(missed, &form, kernel)| Self {
            process: kernel.with_enough_noise(&form.data),
            form: form.clone(),
            accuracy: 1.0 - missed,
        })
    }

    /// For each span of columns, the sum of the squared changes of the predicted share when each
    /// row of `genes` takes those columns from the same row of `others`.
    pub fn squared_changes(
        &self,
        genes: &Matrix,
        others: &Matrix,
        spans: &[Range<usize>],
    ) -> Vec<f64> {
        let shares = self.form.shares(&self.process, genes, others, spans);
        let changes =
            |after: &Vec<f64>| after.iter().zip(&shares[0]).map(|(a, b)| (a - b) * (a - b)).sum();
        shares[1..].iter().map(changes).collect()
    }

    /// The share of the variance at some points that it expects to predict.
    pub fn confidence(&self, genes: &Matrix) -> f64 {
        let places = self.form.places(genes);
        let levels = self.process.levels(&places, &places, &[]).remove(0);
        let doubts = self.process.variances(&places).into_iter().zip(&levels);
        let unknown: f64 =
            doubts.map(|(variance, &level)| variance * self.form.slope(level).powi(2)).sum();
        let known = scatter(&Vec::from_iter(levels.iter().map(|&level| self.form.share(level))));
        max(known / (known + unknown), 0.0)
    }
}

/// The sum of the squared distances from the mean.
fn scatter(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| (value - mean) * (value - mean)).sum()
}

/// For each point, the nearest of the first ones, which lie farthest apart.
fn cells(axes: &[Axis], data: &TrainingData) -> Vec<usize> {
    let nearest = |point: &[f64]| {
        let gaps = data.genes.iter().take(CELLS).map(|centre| distance(axes, point, centre));
        gaps.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |found| found.0)
    };
    data.genes.iter().map(nearest).collect()
}

/// 1 − R² in cross-validation. Whole cells are left out, and only their centres are predicted, so
/// that a bunch of points neither gives its own answers away nor outweighs the rest of the space.
fn missed(form: &Form, kernel: &Anova, data: &TrainingData, cells: &[usize]) -> f64 {
    let (centres, mut missed) = (data.len().min(CELLS), 0.0);
    for fold in 0..FOLDS.min(centres) {
        let known = form.part(|row| cells[row] % FOLDS != fold);
        if known.levels.is_empty() {
            return 1.0;
        }
        let left_out = data.select(&Vec::from_iter((fold..centres).step_by(FOLDS)));
        let process = kernel.with_enough_noise(&known);
        let predicted = form.shares(&process, &left_out.genes, &left_out.genes, &[]).remove(0);
        missed +=
            predicted.iter().zip(&left_out.shares).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
    }
    min(missed / scatter(&data.shares[..centres]), 1e6)
}
