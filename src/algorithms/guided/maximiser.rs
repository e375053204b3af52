//! The acquisition optimiser: clonal selection on the score, and then a climb by its gradient.

use std::ops::Range;

use super::acquisition::{Acquisition, Buffers};
use super::clones::Cloner;
use super::tuning::*;
use crate::gp::distance;
use crate::numeric::{Lbfgs, Matrix, Rng, order};
use crate::parallel;
use crate::simd::{Lanes, WIDTH, gather, max, min};

/// The score is their sum.
type Terms<'a> = [Box<dyn Acquisition + 'a>];

pub(super) struct Maximiser<'a> {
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

impl Maximiser<'_> {
    /// Candidates, the best first. The `seeds` compete with the first clones.
    pub fn run(&self, terms: &Terms, seeds: &Matrix, rng: &mut Rng) -> Vec<Candidate> {
        let mut found = self.first_clones(terms, seeds, rng);
        let mut elite = self.apart(&found);
        for _ in 0..self.rounds {
            self.mature(terms, &mut elite, rng);
        }
        if self.climbs > 0 {
            found.extend(elite.iter().cloned());
            elite = self.climb(terms, &elite, rng);
        }
        // Items have no gradient to climb, so they mature for longer.
        let has_items = self.cloner.space.item_count() > 0;
        let is_stepped = self.cloner.space.grids.iter().any(Option::is_some);
        for _ in 0..if has_items { 3 * self.rounds } else { usize::from(is_stepped) } {
            self.mature(terms, &mut elite, rng);
        }
        found.append(&mut elite);
        found.sort_by(|a, b| b.score.total_cmp(&a.score));
        found
    }

    fn first_clones(&self, terms: &Terms, seeds: &Matrix, rng: &mut Rng) -> Vec<Candidate> {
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
            return self.scored(terms, made(0..count, rng), rng);
        }
        // Without rules none is lost, so each eight can be scored while the next are made.
        let eight = |first| self.settled(made(first..count.min(first + WIDTH), rng), rng);
        let score = |clones: Matrix| eight_scored(terms, &clones, 0, f64::NEG_INFINITY);
        parallel::map((0..count).step_by(WIDTH).map(eight), score).concat()
    }

    fn spacing(&self) -> f64 {
        let widths = self.cloner.region.iter().map(|(low, high)| high - low);
        SPACING * widths.filter(|&width| width > 0.0).fold(1.0, min)
    }

    /// The rows that can be made valid points of the region, as such.
    fn settled(&self, mut genes: Matrix, rng: &mut Rng) -> Matrix {
        let valid = order::positions(genes.rows(), |row| self.cloner.settle(&mut genes[row], rng));
        genes.retain(&valid);
        genes
    }

    fn scored(&self, terms: &Terms, genes: Matrix, rng: &mut Rng) -> Vec<Candidate> {
        let genes = self.settled(genes, rng);
        let eight = |first| eight_scored(terms, &genes, first, f64::NEG_INFINITY);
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
    fn mature(&self, terms: &Terms, elite: &mut [Candidate], rng: &mut Rng) {
        let mut brood = |parent: &Candidate| {
            let mut clones = Matrix::new(self.cloner.axes.len());
            for row in 0..WIDTH {
                clones.push(&parent.genes);
                self.cloner.mutate(&mut clones[row], rng);
            }
            self.settled(clones, rng)
        };
        let families = elite.iter_mut().map(|parent| (brood(parent), parent));
        parallel::map(families.filter(|(clones, _)| clones.rows() > 0), |(clones, parent)| {
            for clone in eight_scored(terms, &clones, 0, parent.score) {
                if clone.score > parent.score {
                    *parent = clone;
                }
            }
        });
    }

    /// The climb knows only the bounds. Integers, groups and rules are put right afterwards.
    fn climb(&self, terms: &Terms, elite: &[Candidate], rng: &mut Rng) -> Vec<Candidate> {
        let start = |from: &Candidate| {
            Lbfgs::new(&from.genes, self.cloner.region, self.spacing(), CLIMB_TOLERANCE)
        };
        let mut descents: Vec<Lbfgs> = elite.iter().map(start).collect();
        let idle =
            Vec::from_iter(elite.iter().map(|from| self.cloner.space.idle_genes(&from.genes)));
        let mut trials = Matrix::filled(elite.len(), self.cloner.axes.len(), 0.0);
        let (mut lanes, mut buffers) = (Vec::new(), Vec::new());
        for _ in 0..self.climbs {
            if descents.iter().all(|descent| descent.is_done) {
                break;
            }
            descents.iter().enumerate().for_each(|(row, d)| trials[row].copy_from_slice(&d.trial));
            gather(&trials, 0, &mut lanes);
            let (scores, gradient) = score_and_gradient(terms, &lanes, &mut buffers);
            for (lane, descent) in descents.iter_mut().enumerate().filter(|(_, d)| !d.is_done) {
                let mut downhill: Vec<f64> = gradient.iter().map(|slope| -slope.0[lane]).collect();
                idle[lane].iter().for_each(|&j| downhill[j] = 0.0);
                descent.tell(-scores.0[lane], &downhill);
            }
        }
        descents.iter().enumerate().for_each(|(row, d)| trials[row].copy_from_slice(&d.best));
        self.scored(terms, trials, rng)
    }
}

/// Work stops early if no point can score above `bar`.
pub(super) fn score(terms: &Terms, genes: &[Lanes], bar: f64) -> Lanes {
    let (mut buffers, mut sum) = (Buffers::new(), Lanes::ZERO);
    for term in terms {
        sum += term.score(genes, &mut buffers, None);
        if sum.0.iter().all(|&sum| sum < bar) {
            break;
        }
    }
    sum
}

/// Each step of a climb waits for the last, so here it is the terms that are shared among threads.
pub(super) fn score_and_gradient(
    terms: &Terms,
    genes: &[Lanes],
    buffers: &mut Vec<Buffers>,
) -> (Lanes, Vec<Lanes>) {
    buffers.resize_with(terms.len(), Buffers::new);
    let parts = parallel::map(terms.iter().zip(buffers), |(term, buffers)| {
        let mut slopes = Vec::new();
        (term.score(genes, buffers, Some(&mut slopes)), slopes)
    });
    let (mut sum, mut gradient) = (Lanes::ZERO, vec![Lanes::ZERO; genes.len()]);
    for (part, slopes) in parts {
        sum += part;
        gradient.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope);
    }
    (sum, gradient)
}

/// Up to eight rows from `first` on. A score below `bar` may be too high, but is still below it.
fn eight_scored(terms: &Terms, genes: &Matrix, first: usize, bar: f64) -> Vec<Candidate> {
    let mut lanes = Vec::new();
    gather(genes, first, &mut lanes);
    let candidate = |(row, score): (usize, f64)| Candidate {
        genes: genes[row].to_vec(),
        score: max(score, f64::MIN),
    };
    (first..genes.rows()).zip(score(terms, &lanes, bar).0).map(candidate).collect()
}
