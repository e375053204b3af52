//! Modelling outputs over the whole space, from points that bunch in a small part of it.
//!
//! The process that guides a search is made to be exact near the front. Here several forms of model
//! are fitted to the points that lie farthest apart, and the one that does best is taken.

mod effects;
mod form;
mod prior;

use std::ops::Range;

use super::spreading::distance;
use super::{Axis, Sample};
use crate::numeric::Matrix;
use crate::numeric::lbfgs::Descent;
use crate::parallel::{self, Interrupt};
use crate::simd::{max, min};
use effects::{Data, Effects, Kernel};
use form::Form;

/// The most points that settings are fitted to, and the most likelihoods that are computed.
const MOST_FITTED: usize = 200;
const MOST_STEPS: usize = 80;
/// Cross-validation leaves out cells of the space, in folds.
const CELLS: usize = 60;
const FOLDS: usize = 10;

/// A form on its way to its most probable settings.
struct Entrant<'a> {
    form: Form,
    fitted: Data,
    descent: Descent<'a>,
    is_ordered: &'a [bool],
}

impl Entrant<'_> {
    fn kernel(&self, settings: &[f64]) -> Kernel {
        Kernel::new(settings, self.is_ordered, self.form.is_smooth)
    }

    fn step(&mut self) {
        match Effects::new(&self.kernel(&self.descent.trial), &self.fitted) {
            Some(effects) => {
                let mut gradient = effects.gradient();
                let prior = prior::cost(&self.descent.trial, &mut gradient);
                self.descent.tell(effects.cost() + prior, &gradient);
            }
            None => self.descent.tell(f64::INFINITY, &[]),
        }
    }
}

/// The model of one output.
pub(crate) struct Survey {
    form: Form,
    effects: Effects,
    /// The share of the variance at left-out points that it predicted.
    pub accuracy: f64,
}

impl Survey {
    /// The first points of the sample must be those that lie farthest apart.
    pub fn new(
        axes: &[Axis],
        sample: &Sample,
        threads: usize,
        is_interrupted: Interrupt,
    ) -> Option<Self> {
        let is_ordered = &Vec::from_iter(axes.iter().map(|axis| matches!(axis, Axis::Ordered(_))));
        let (start, bounds) = (prior::start(axes.len()), prior::bounds(axes.len()));
        let enter = |form: Form| Entrant {
            fitted: form.data.select(&Vec::from_iter(0..MOST_FITTED.min(form.rows.len()))),
            descent: Descent::new(&start, &bounds, 0.4, 0.05),
            form,
            is_ordered,
        };
        let mut entrants = Vec::from_iter(Form::all(axes, sample).into_iter().map(enter));
        let steps = (30 * MOST_STEPS / axes.len()).clamp(MOST_STEPS / 4, MOST_STEPS);
        for _ in (0..steps).take_while(|_| !is_interrupted()) {
            let busy = entrants.iter_mut().filter(|entrant| !entrant.descent.is_done);
            parallel::for_each(threads, busy, Entrant::step);
        }

        let is_shared = |row: &usize| entrants.iter().all(|e| e.form.rows.contains(row));
        let shared = Vec::from_iter((0..sample.len()).filter(is_shared).take(MOST_FITTED));
        let mut ranked = Vec::from_iter(entrants.iter().map(|entrant| {
            let (form, kernel) = (&entrant.form, entrant.kernel(&entrant.descent.best));
            (form.cost(&kernel, |row| shared.binary_search(&row).is_ok()), form, kernel)
        }));
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (cells, mut best) = (cells(axes, sample), None::<(f64, _, _)>);
        // The likeliest form wins, unless another predicts far better, as it may where the first
        // has left points out.
        for (_, form, kernel) in ranked.iter().take_while(|_| !is_interrupted()) {
            let is_beaten = |by: f64| best.is_none_or(|best| best.0 > 5.0 * by + 0.25);
            if is_beaten(0.0) {
                let missed = missed(form, kernel, sample, &cells);
                if is_beaten(missed) {
                    best = Some((missed, form, kernel));
                }
            }
        }
        best.map(|(missed, &form, kernel)| Self {
            effects: Effects::with_enough_noise(kernel, &form.data),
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
        let shares = self.form.shares(&self.effects, genes, others, spans);
        let changes =
            |after: &Vec<f64>| after.iter().zip(&shares[0]).map(|(a, b)| (a - b) * (a - b)).sum();
        shares[1..].iter().map(changes).collect()
    }

    /// The share of the variance at some points that it expects to predict.
    pub fn confidence(&self, genes: &Matrix) -> f64 {
        let places = self.form.places(genes);
        let levels = self.effects.levels(&places, &places, &[]).remove(0);
        let doubts = self.effects.variances(&places).into_iter().zip(&levels);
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
fn cells(axes: &[Axis], sample: &Sample) -> Vec<usize> {
    let nearest = |point: &[f64]| {
        let gaps = sample.genes.iter().take(CELLS).map(|centre| distance(axes, point, centre));
        gaps.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |found| found.0)
    };
    sample.genes.iter().map(nearest).collect()
}

/// 1 − R² in cross-validation. Whole cells are left out, and only their centres are predicted, so
/// that a bunch of points neither gives its own answers away nor outweighs the rest of the space.
fn missed(form: &Form, kernel: &Kernel, sample: &Sample, cells: &[usize]) -> f64 {
    let (centres, mut missed) = (sample.len().min(CELLS), 0.0);
    for fold in 0..FOLDS.min(centres) {
        let known = form.part(|row| cells[row] % FOLDS != fold);
        if known.levels.is_empty() {
            return 1.0;
        }
        let left_out = sample.select(&Vec::from_iter((fold..centres).step_by(FOLDS)));
        let effects = Effects::with_enough_noise(kernel, &known);
        let predicted = form.shares(&effects, &left_out.genes, &left_out.genes, &[]).remove(0);
        missed +=
            predicted.iter().zip(&left_out.shares).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
    }
    min(missed / scatter(&sample.shares[..centres]), 1e6)
}
