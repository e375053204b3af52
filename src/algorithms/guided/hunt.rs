//! The search for the point with the best score: clonal selection, and then a climb by gradients.

use std::ops::Range;

use super::clones::Cloner;
use super::forecast::Forecast;
use crate::gp::spreading::distance;
use crate::numeric::lbfgs::Descent;
use crate::numeric::{Matrix, Rng, order};
use crate::parallel;
use crate::simd::lanes::{WIDTH, gather};
use crate::simd::{max, min};

/// How far apart the elite lie, and the first step of a climb, as a share of the region's width.
const SPACING: f64 = 0.05;

pub(super) struct Hunt<'a> {
    pub cloner: Cloner<'a>,
    /// How many clones the parents have, how often the elite are cloned in turn, and the most
    /// steps of their climb.
    pub clones: usize,
    pub rounds: usize,
    pub climbs: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Candidate {
    pub genes: Vec<f64>,
    pub score: f64,
}

impl Hunt<'_> {
    /// Candidates, the best first. The `seeds` compete with the first clones.
    pub fn run(&self, forecast: &Forecast, seeds: &Matrix, rng: &mut Rng) -> Vec<Candidate> {
        let mut found = self.first_clones(forecast, seeds, rng);
        let mut elite = self.apart(&found);
        for _ in 0..self.rounds {
            self.mature(forecast, &mut elite, rng);
        }
        if self.climbs > 0 {
            found.extend(elite.iter().cloned());
            elite = self.climb(forecast, &elite, rng);
        }
        // Items have no gradient to climb, so they mature for longer.
        let has_items = self.cloner.space.item_count() > 0;
        let is_stepped = self.cloner.space.grids.iter().any(Option::is_some);
        for _ in 0..if has_items { 3 * self.rounds } else { usize::from(is_stepped) } {
            self.mature(forecast, &mut elite, rng);
        }
        found.append(&mut elite);
        found.sort_by(|a, b| b.score.total_cmp(&a.score));
        found
    }

    fn first_clones(&self, forecast: &Forecast, seeds: &Matrix, rng: &mut Rng) -> Vec<Candidate> {
        let count = seeds.rows() + self.clones;
        let made = |rows: Range<usize>, rng: &mut Rng| {
            let mut clones = Matrix::new(seeds.columns());
            for row in rows {
                match row < seeds.rows() {
                    true => clones.push(&seeds[row]),
                    false => clones.push(&self.cloner.vary_a_parent(rng)),
                }
            }
            clones
        };
        if self.cloner.rules.is_some() {
            return self.scored(forecast, made(0..count, rng), rng);
        }
        // Without rules none is lost, so each eight can be scored while the next are made.
        let mut found = vec![Vec::new(); count.div_ceil(WIDTH)];
        let eights = (0..count)
            .step_by(WIDTH)
            .map(|first| self.settled(made(first..count.min(first + WIDTH), rng), rng));
        parallel::as_they_come(eights.zip(&mut found), |(clones, found)| {
            *found = eight_scored(forecast, &clones, 0, f64::NEG_INFINITY);
        });
        found.into_iter().flatten().collect()
    }

    fn spacing(&self) -> f64 {
        SPACING * self.cloner.region.iter().map(|(low, high)| high - low).fold(1.0, min)
    }

    /// The rows that can be made valid points of the region, as such.
    fn settled(&self, mut genes: Matrix, rng: &mut Rng) -> Matrix {
        let valid = order::positions(genes.rows(), |row| self.cloner.settle(&mut genes[row], rng));
        genes.retain(&valid);
        genes
    }

    fn scored(&self, forecast: &Forecast, genes: Matrix, rng: &mut Rng) -> Vec<Candidate> {
        let genes = self.settled(genes, rng);
        let eight = |first| eight_scored(forecast, &genes, first, f64::NEG_INFINITY);
        parallel::map((0..genes.rows()).step_by(WIDTH), eight).into_iter().flatten().collect()
    }

    /// Eight of the best that lie apart, so that they lead to different peaks.
    fn apart(&self, found: &[Candidate]) -> Vec<Candidate> {
        let least = self.spacing() * self.spacing();
        let (mut elite, mut close) = (Vec::<Candidate>::new(), Vec::new());
        for candidate in
            order::ascending(found.len(), |at| -found[at].score).into_iter().map(|at| &found[at])
        {
            if elite
                .iter()
                .any(|other| distance(self.cloner.axes, &other.genes, &candidate.genes) < least)
            {
                close.push(candidate);
            } else if elite.len() < WIDTH {
                elite.push(candidate.clone());
            } else {
                break;
            }
        }
        elite.extend(close.into_iter().take(WIDTH - elite.len()).cloned());
        elite
    }

    /// Each candidate gives way to the best of eight mutated clones, if that is better.
    fn mature(&self, forecast: &Forecast, elite: &mut [Candidate], rng: &mut Rng) {
        let mut brood = |parent: &Candidate| {
            let mut clones = Matrix::new(self.cloner.axes.len());
            for row in 0..WIDTH {
                clones.push(&parent.genes);
                self.cloner.mutate(&mut clones[row], rng);
            }
            self.settled(clones, rng)
        };
        let families = elite.iter_mut().map(|parent| (brood(parent), parent));
        parallel::as_they_come(
            families.filter(|(clones, _)| clones.rows() > 0),
            |(clones, parent)| {
                for clone in eight_scored(forecast, &clones, 0, parent.score) {
                    if clone.score > parent.score {
                        *parent = clone;
                    }
                }
            },
        );
    }

    /// The climb knows only the bounds. Integers, groups and rules are put right afterwards.
    fn climb(&self, forecast: &Forecast, elite: &[Candidate], rng: &mut Rng) -> Vec<Candidate> {
        let start =
            |from: &Candidate| Descent::new(&from.genes, self.cloner.region, self.spacing(), 0.003);
        let mut descents: Vec<Descent> = elite.iter().map(start).collect();
        let mut trials = Matrix::filled(elite.len(), self.cloner.axes.len(), 0.0);
        let (mut lanes, mut desks) = (Vec::new(), Vec::new());
        for _ in 0..self.climbs {
            if descents.iter().all(|descent| descent.is_done) {
                break;
            }
            descents.iter().enumerate().for_each(|(row, d)| trials[row].copy_from_slice(&d.trial));
            gather(&trials, 0, &mut lanes);
            let (scores, gradient) = forecast.score_and_gradient(&lanes, &mut desks);
            for (lane, descent) in descents.iter_mut().enumerate().filter(|(_, d)| !d.is_done) {
                let downhill: Vec<f64> = gradient.iter().map(|slope| -slope.0[lane]).collect();
                descent.tell(-scores.0[lane], &downhill);
            }
        }
        descents.iter().enumerate().for_each(|(row, d)| trials[row].copy_from_slice(&d.best));
        self.scored(forecast, trials, rng)
    }
}

/// Up to eight rows from `first` on. A score below `bar` may be too high, but is still below it.
fn eight_scored(forecast: &Forecast, genes: &Matrix, first: usize, bar: f64) -> Vec<Candidate> {
    let mut lanes = Vec::new();
    gather(genes, first, &mut lanes);
    let candidate = |(row, score): (usize, f64)| Candidate {
        genes: genes[row].to_vec(),
        score: max(score, f64::MIN),
    };
    (first..genes.rows()).zip(forecast.score(&lanes, bar).0).map(candidate).collect()
}
