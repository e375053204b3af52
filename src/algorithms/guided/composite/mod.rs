//! A composite model: Gaussian processes of raw results, and a formula that is applied to samples.
//!
//! The idea is that of R. Astudillo and P. I. Frazier, "Bayesian optimization of composite
//! functions", 2019. Here the samples give a mean and a deviation, so the score stays the same.

mod families;
mod pruning;
mod recipe;

use super::tuning::*;
use crate::formula::{Formula, Step};
use crate::gp::{Family, Levels, Posterior, Scratch, TrainingData};
use crate::numeric::{Matrix, Rng, dot};
use crate::simd::{Lanes, WIDTH, gather};
use crate::space::Space;
use families::fit_families;
pub(super) use families::{Fitting, ItemFits};
pub(super) use recipe::{Evidence, Recipe};

/// The least deviation of a level, which a known formula has too. Scores need some.
const LEAST_DEVIATION: f64 = 1e-5;
/// The level of a sample at which the formula is undefined.
const UNDEFINED: f64 = 2.0;

#[derive(Clone)]
pub(super) struct Composite {
    /// The output's own values, and their scale.
    pub data: TrainingData,
    pub levels: Levels,
    space: Space,
    formula: Formula,
    families: Vec<Family>,
    /// The formula's column for each member of a family, and the scale of that member.
    members: Vec<(usize, Levels)>,
    /// A row for the formula, which has the value of each item that has not varied.
    row: Vec<f64>,
    /// Standard normal numbers: a row for each sample, and a column for each member.
    draws: Matrix,
    is_noisy: bool,
}

/// Buffers, which also keep what `pull_back` needs of the last prediction.
#[derive(Default)]
pub(super) struct Samples {
    scratches: Vec<Scratch>,
    posteriors: Vec<Posterior>,
    steps: Vec<f64>,
}

impl Composite {
    /// It is fitted to some `rows` of the genes. It comes with the fits of its kernels.
    pub fn new(
        recipe: &Recipe,
        (data, levels): (TrainingData, Levels),
        (space, genes, rows): (&Space, &Matrix, &[usize]),
        fitting: Fitting,
        rng: &mut Rng,
    ) -> (Self, ItemFits) {
        let (fitted, fits) = fit_families(recipe, genes, rows, fitting);
        let (families, items): (Vec<Family>, Vec<Vec<usize>>) = fitted.into_iter().unzip();
        let all = families.iter().flat_map(|family| &family.members);
        let members =
            items.concat().into_iter().zip(all).map(|(at, own)| (space.len() + at, own.levels));
        let mut row = vec![0.0; space.len()];
        row.extend(recipe.items.iter().map(|item| item.values[rows[0]]));
        let (members, draws) = (members.collect(), draws(&families, rows.len(), rng));
        let (space, formula, is_noisy) =
            (space.clone(), recipe.formula.clone(), fitting.effort.is_noisy);
        (Self { data, levels, space, formula, families, members, row, draws, is_noisy }, fits)
    }

    /// How far, on average, the level of each of its rows is from what the other rows foretell.
    pub fn leave_one_out_error(&self, genes: &Matrix, rows: &[usize], values: &[f64]) -> f64 {
        let (mut row, steps) = (self.row.clone(), &mut Vec::new());
        let error = |(at, &own): (usize, &usize)| {
            row[..self.space.len()].copy_from_slice(&self.space.decode_between(&genes[own]).0);
            let members = self.families.iter().flat_map(|family| &family.members);
            members
                .zip(&self.members)
                .for_each(|(member, (column, _))| row[*column] = member.left_out[at]);
            (self.level_of(&row, steps) - self.levels.level(values[own])).abs().min(1.0)
        };
        rows.iter().enumerate().map(error).sum::<f64>() / rows.len() as f64
    }

    pub fn believe(&mut self, genes: &Matrix) {
        self.families.iter_mut().for_each(|family| family.believe(genes));
    }

    fn level_of(&self, row: &[f64], steps: &mut Vec<f64>) -> f64 {
        let value = self.formula.evaluate(row, steps);
        if value.is_nan() { UNDEFINED } else { self.levels.level(value) }
    }

    /// The formula's row for one lane's variables, and their slopes by the genes.
    fn start(&self, genes: &[Lanes], lane: usize) -> (Vec<f64>, Vec<f64>) {
        let (x, slopes) =
            self.space.decode_between(&Vec::from_iter(genes.iter().map(|gene| gene.0[lane])));
        ([&x, &self.row[x.len()..]].concat(), slopes)
    }

    /// The level of one sample.
    fn sample(&self, draw: &[f64], lane: usize, row: &mut [f64], samples: &mut Samples) -> f64 {
        for (((column, levels), own), z) in self.members.iter().zip(&samples.posteriors).zip(draw) {
            row[*column] = levels.value(own.mean.0[lane] + z * own.deviation.0[lane]);
        }
        self.level_of(row, &mut samples.steps)
    }

    fn predict_members(&self, genes: &[Lanes], samples: &mut Samples) {
        samples.scratches.resize_with(self.families.len(), Scratch::default);
        samples.posteriors.clear();
        for (family, scratch) in self.families.iter().zip(&mut samples.scratches) {
            family.predict(genes, !self.is_noisy, scratch, &mut samples.posteriors);
        }
    }

    /// The level that the items' means give, at each row.
    pub fn levels_at(&self, genes: &Matrix) -> Vec<f64> {
        let (mut lanes, samples, mut levels) = (Vec::new(), &mut Samples::default(), Vec::new());
        let none = vec![0.0; self.members.len()];
        for first in (0..genes.rows()).step_by(WIDTH) {
            gather(genes, first, &mut lanes);
            self.predict_members(&lanes, samples);
            for lane in 0..WIDTH.min(genes.rows() - first) {
                levels.push(self.sample(&none, lane, &mut self.start(&lanes, lane).0, samples));
            }
        }
        levels
    }

    pub fn predict(&self, genes: &[Lanes], samples: &mut Samples) -> Posterior {
        self.predict_members(genes, samples);
        let (mut posterior, mut levels) = (Posterior::ZERO, Vec::new());
        for lane in 0..WIDTH {
            let mut row = self.start(genes, lane).0;
            levels.clear();
            levels.extend(
                (0..self.draws.rows())
                    .map(|at| self.sample(&self.draws[at], lane, &mut row, samples)),
            );
            let mean = levels.iter().sum::<f64>() / levels.len() as f64;
            let squares: f64 = levels.iter().map(|level| (level - mean) * (level - mean)).sum();
            let variance = squares / (levels.len() as f64 * DOUBT * DOUBT);
            posterior.mean.0[lane] = mean;
            posterior.deviation.0[lane] = (variance + LEAST_DEVIATION * LEAST_DEVIATION).sqrt();
        }
        posterior
    }

    /// See [`Surrogate::pull_back`](crate::gp::Surrogate::pull_back).
    pub fn pull_back(
        &self,
        genes: &[Lanes],
        posterior: Posterior,
        by: Posterior,
        samples: &mut Samples,
    ) -> Vec<Lanes> {
        let (mut gradient, mut by_members) =
            (vec![Lanes::ZERO; genes.len()], vec![Posterior::ZERO; self.members.len()]);
        let by_square = by.deviation / (posterior.deviation * (DOUBT * DOUBT));
        let mut by_column = vec![0.0; self.row.len()];
        for lane in 0..WIDTH {
            let (mut row, slopes) = self.start(genes, lane);
            for draw in (0..self.draws.rows()).map(|at| &self.draws[at]) {
                let offset = self.sample(draw, lane, &mut row, samples) - posterior.mean.0[lane];
                let (steps, last) = (&samples.steps, samples.steps.len() - 1);
                if steps[last].is_nan() {
                    continue;
                }
                let by_level =
                    (by.mean.0[lane] + by_square.0[lane] * offset) / self.draws.rows() as f64;
                by_column.fill(0.0);
                for (at, slope) in
                    self.formula.slopes_of(last, by_level * self.levels.slope(steps[last]), steps)
                {
                    if let Step::Column(column) = self.formula.steps[at] {
                        by_column[column] += slope;
                    }
                }
                for ((sum, by), slope) in gradient.iter_mut().zip(&by_column).zip(&slopes) {
                    sum.0[lane] += by * slope;
                }
                for (((column, levels), sum), z) in
                    self.members.iter().zip(&mut by_members).zip(draw)
                {
                    if by_column[*column] != 0.0 {
                        let by_level = by_column[*column] / levels.slope(row[*column]);
                        sum.mean.0[lane] += by_level;
                        sum.deviation.0[lane] += by_level * z;
                    }
                }
            }
        }
        let mut first = 0;
        for (family, scratch) in self.families.iter().zip(&mut samples.scratches) {
            let own = first..first + family.members.len();
            first = own.end;
            if by_members[own.clone()]
                .iter()
                .any(|by| by.mean.0 != [0.0; WIDTH] || by.deviation.0 != [0.0; WIDTH])
            {
                let slopes = family.pull_back(
                    genes,
                    &samples.posteriors[own.clone()],
                    &by_members[own],
                    scratch,
                );
                gradient.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope);
            }
        }
        gradient
    }
}

/// Samples in opposite pairs, which spread only as far as a model's doubt counts. Two members'
/// errors go together as far as their innovations have, so a curve is moved as a whole, and a
/// difference between its items is surer than either.
fn draws(families: &[Family], points: usize, rng: &mut Rng) -> Matrix {
    let members = Vec::from_iter(families.iter().flat_map(|family| &family.members));
    let pairs = SAMPLES / 2;
    let mut draws =
        Matrix::filled(if members.is_empty() { 1 } else { SAMPLES }, members.len(), 0.0);
    let mixtures = Vec::from_iter((0..pairs * points).map(|_| rng.normal()));
    for (column, member) in members.iter().enumerate() {
        let mixed = |mixture: &[f64]| dot(mixture, &member.innovations);
        let own = Vec::from_iter(mixtures.chunks(points).map(mixed));
        let size = (own.iter().map(|z| z * z).sum::<f64>() / pairs as f64).sqrt() + 1e-300;
        for (pair, z) in own.into_iter().map(|z| DOUBT * z / size).enumerate() {
            (draws[2 * pair][column], draws[2 * pair + 1][column]) = (z, -z);
        }
    }
    draws
}
