//! The evaluations that the models are fitted to.

use serde::{Deserialize, Serialize};

use super::composite::{Evidence, Recipe};
use super::observations::Observations;
use super::tuning::*;
use crate::algorithms::Context;
use crate::gp::{Axis, Effort, LastFit, Readings};
use crate::numeric::{Matrix, normalize, positions};
use crate::objectives::guesses::{Guess, GuessKind};
use crate::objectives::screening::{drop_fillers, floor, screen};
use crate::parallel::{self, Interrupt};
use crate::pareto::{best_rows, thin};
use crate::population::{Population, Shape};
use crate::problem::Definition;
use crate::space::MODELLED_GENES;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct History {
    points: Population,
    failed: Matrix,
    /// In id order.
    #[serde(default)]
    hints: Vec<Hint>,
    /// Whether each point that came again gave the same values, if any has.
    is_exact: Option<bool>,
    /// The id and the output of each reading that is now taken to be wild.
    #[serde(default)]
    outliers: Vec<(u64, usize)>,
    /// How many points have come since those were last looked for.
    #[serde(default)]
    unchecked: usize,
    /// All that were ever made.
    #[serde(default)]
    pub guesses: Vec<Guess>,
}

/// A result that teaches the models, but cannot be on the front: it lacks a value, or lies outside.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Hint {
    pub id: u64,
    pub genes: Vec<f64>,
    /// As in [`Observations::outputs`].
    pub values: Vec<f64>,
}

impl Hint {
    fn is_whole(&self) -> bool {
        !self.values.iter().any(|value| value.is_nan())
    }
}

impl History {
    pub fn new(shape: Shape) -> Self {
        let (points, failed) = (Population::new(shape), Matrix::new(shape.variables));
        let (hints, is_exact, outliers, unchecked, guesses) = Default::default();
        Self { points, failed, hints, is_exact, outliers, unchecked, guesses }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        let is_sound = |Hint { genes, values, .. }: &Hint| {
            (genes.len(), values.len()) == (shape.variables, shape.outputs())
                && genes.iter().all(|gene| MODELLED_GENES.contains(gene))
                && !values.iter().any(|value| value.is_infinite())
        };
        self.points.is_sound(shape)
            && self.points.constraints.is_finite()
            && self.failed.columns() == shape.variables
            && self.failed.as_slice().iter().all(|gene| (0.0..=1.0).contains(gene))
            && self.hints.iter().all(is_sound)
            && self.guesses.iter().all(|guess| guess.output < shape.outputs())
    }

    /// How many hints have every value, and so can stand in for starting points.
    pub fn whole_hints(&self) -> usize {
        self.hints.iter().filter(|hint| hint.is_whole()).count()
    }

    /// Whether a row of the observations that has values is a result, or a hint that lacks none.
    fn is_whole(&self, row: usize) -> bool {
        row.checked_sub(self.points.len()).is_none_or(|at| self.hints[at].is_whole())
    }

    pub fn has_shown_noise(&self) -> bool {
        self.is_exact == Some(false)
    }

    /// A point that is known already is kept again only if it gave other values.
    pub fn add(&mut self, children: &Population) {
        self.unchecked = self.unchecked.saturating_add(children.len());
        let thinned;
        let children = if children.len() > MOST_KEPT {
            thinned = worth_keeping(children);
            &thinned
        } else {
            children
        };
        for row in 0..children.len() {
            let (points, genes) = (&self.points, &children.genes[row]);
            let is_exact = points.genes.iter().position(|known| known == genes).map(|known| {
                points.objectives[known] == children.objectives[row]
                    && points.constraints[known] == children.constraints[row]
            });
            if let Some(is_exact) = is_exact {
                self.is_exact = Some(is_exact && self.is_exact != Some(false));
            }
            if is_exact != Some(true) {
                self.points.append(children, row..row + 1);
            }
        }
        if self.points.len() > MOST_KEPT {
            self.points = worth_keeping(&self.points);
        }
    }

    pub fn add_failures(&mut self, genes: &Matrix) {
        self.failed.append(genes);
        let count = self.failed.rows();
        self.failed.retain(&Vec::from_iter(count.saturating_sub(MOST_KEPT / 3)..count));
    }

    pub fn add_hint(&mut self, hint: Hint) {
        self.hints.insert(self.hints.partition_point(|other| other.id < hint.id), hint);
        self.hints.drain(..self.hints.len().saturating_sub(MOST_KEPT / 3));
    }

    /// The id of a row of the observations that has values.
    fn id(&self, row: usize) -> u64 {
        let hint = || self.hints[row - self.points.len()].id;
        self.points.ids.get(row).copied().unwrap_or_else(hint)
    }

    /// Those of all such rows.
    pub fn ids(&self) -> impl Iterator<Item = u64> {
        self.points.ids.iter().copied().chain(self.hints.iter().map(|hint| hint.id))
    }

    /// One output's value in each row of the observations, as it was told but for its sign.
    fn column(&self, k: usize, sign: f64) -> Vec<f64> {
        let points = &self.points;
        let value = |row| match k.checked_sub(points.objectives.columns()) {
            Some(k) => sign * points.constraints.at(row, k),
            None if points.has_objectives(row) => points.objectives.at(row, k),
            None => f64::NAN,
        };
        let hinted = self.hints.iter().map(|hint| hint.values[k]);
        let failed = std::iter::repeat_n(f64::NAN, self.failed.rows());
        (0..points.len()).map(value).chain(hinted).chain(failed).collect()
    }

    /// Screens the values, and notes what it guesses. `fits` has the last fit of each output.
    pub fn observe(
        &mut self,
        context: &Context,
        fits: &[LastFit],
        warps: bool,
        is_interrupted: Interrupt,
    ) -> Observations {
        let (problem, count) = (context.problem, self.points.len());
        let mut genes = self.points.genes.clone();
        self.hints.iter().for_each(|hint| genes.push(&hint.genes));
        genes.append(&self.failed);
        let mut failures = vec![0.0; count];
        failures.resize(count + self.hints.len(), f64::NAN);
        failures.resize(genes.rows(), 1.0);

        let mut outputs = Vec::new();
        for (output, sign) in problem.signs().enumerate() {
            let mut values = self.column(output, sign);
            if problem.is_known(output) {
                outputs.push(values);
                continue;
            }
            for (row, value) in drop_fillers(&mut values, |row| self.is_whole(row), problem) {
                self.guess(row, output, sign * value, GuessKind::Filler);
            }
            for (row, value) in screen(&mut values, &genes, output, problem) {
                self.guess(row, output, sign * value, GuessKind::Penalty);
                failures[row] = if row < count { 1.0 } else { f64::NAN };
            }
            outputs.push(values);
        }
        let is_noisy = self.is_exact.map_or(context.repeats, |is_exact| !is_exact);
        let is_due = self.unchecked >= (genes.rows() / CHECKED_SHARE).clamp(1, MOST_UNCHECKED);
        if is_due && problem.penalties.guesses_outliers() {
            let effort = Effort { is_noisy, warps, ..OUTLIER_FITS };
            self.find_outliers(&genes, &outputs, problem, (fits, effort), is_interrupted);
        }
        let mut is_usable = Vec::from_iter(failures.iter().map(|&failure| failure == 0.0));
        for (output, values) in outputs.iter_mut().enumerate() {
            for row in self.outlier_rows(output) {
                (values[row], is_usable[row]) = (f64::NAN, false);
            }
        }

        let sound = (0..count).filter(|&row| is_usable[row]);
        let related = context.related.learnt(problem, 1, is_interrupted);
        related.guesses.iter().for_each(|guess| guess.add_to(&mut self.guesses));
        let observed = Observations {
            genes,
            related,
            leads: context.related.leads(problem),
            recipes: Default::default(),
            floors: outputs[..problem.goals.len()].iter().map(|values| floor(values)).collect(),
            outputs,
            is_noisy,
            limits: problem.constraints.iter().map(|limit| limit.oriented().1).collect(),
            failures,
            sound: sound.map(|row| (row, self.points.violations[row])).collect(),
            best: Vec::new(),
            feasible: Vec::new(),
        };
        self.with_recipes(observed.ranked(|_| true), context)
    }

    fn with_recipes(&self, mut observed: Observations, context: &Context) -> Observations {
        let Context { problem, raw: held, space, .. } = *context;
        let Some(judge) = held.judge.as_ref().or(problem.judge.as_ref()) else { return observed };
        for (k, limit) in (problem.goals.len()..).zip(&mut observed.limits) {
            if let Some(middle) = judge.middle(k) {
                observed.outputs[k].iter_mut().for_each(|value| *value = (*value - middle).abs());
                *limit = (f64::NEG_INFINITY, limit.1 - middle);
            }
        }
        let mut raw = Vec::from_iter(self.ids().map(|id| held.of(id)));
        raw.resize(observed.len(), None);
        let evidence = Evidence { space, genes: &observed.genes, raw: &raw, best: &observed.best };
        let recipes =
            parallel::map(observed.outputs.iter().enumerate(), |(k, values)| {
                match problem.judge.as_ref().filter(|_| problem.is_known(k)) {
                    Some(judge) => Some(Recipe::known(judge.oriented(k), values)),
                    None => Recipe::new(&judge.oriented(k), values, &evidence),
                }
            });
        Observations { recipes: recipes.into(), ..observed }
    }

    fn outlier_rows(&self, output: usize) -> Vec<usize> {
        let count = self.points.len() + self.hints.len();
        positions(count, |row| self.outliers.contains(&(self.id(row), output)))
    }

    fn find_outliers(
        &mut self,
        genes: &Matrix,
        outputs: &[Vec<f64>],
        problem: &Definition,
        (fits, effort): (&[LastFit], Effort),
        is_interrupted: Interrupt,
    ) {
        let axes = &Axis::all(&problem.space);
        let readings = outputs.iter().zip(fits).enumerate();
        let found = parallel::map(readings, |(output, (values, last))| {
            let known = self.outlier_rows(output);
            // If later points have borne out half of those before, the output has cliffs.
            let is_of_it =
                |guess: &&Guess| guess.output == output && matches!(guess.kind, GuessKind::Wild(_));
            let has_cliffs =
                self.guesses.iter().filter(is_of_it).count() >= (2 * known.len()).max(2);
            if has_cliffs || problem.is_known(output) {
                return Default::default();
            }
            Readings { space: &problem.space, axes, genes, values }.outliers(
                &known,
                last,
                effort,
                is_interrupted,
            )
        });
        (self.outliers, self.unchecked) = Default::default();
        for (output, ((kept, new), sign)) in found.into_iter().zip(problem.signs()).enumerate() {
            for row in kept.into_iter().chain(new.iter().map(|outlier| outlier.row)) {
                self.outliers.push((self.id(row), output));
            }
            for outlier in new {
                let kind = GuessKind::Wild(sign * outlier.expected);
                self.guess(outlier.row, output, sign * outputs[output][outlier.row], kind);
            }
        }
    }

    fn guess(&mut self, row: usize, output: usize, value: f64, kind: GuessKind) {
        Guess { id: self.id(row), output, value, kind }.add_to(&mut self.guesses);
    }
}

/// The front, the first points, which are spread over the space, and the latest.
fn worth_keeping(points: &Population) -> Population {
    let best = best_rows(&points.objectives, &points.violations, 10);
    let kept = thin(&normalize(points.objectives.select(&best)), MOST_KEPT / 2);
    let mut rows: Vec<usize> = kept.into_iter().map(|at| best[at]).collect();
    rows.extend((0..MOST_KEPT / 10).chain(points.len() - MOST_KEPT / 5..points.len()));
    rows.sort_unstable();
    rows.dedup();
    points.select(&rows)
}
