//! The search for the point with the best score: clonal selection, and then a climb by gradients.

use super::forecast::Forecast;
use crate::matrix::Matrix;
use crate::pareto::order;
use crate::random::Rng;
use crate::simd::double::exp;
use crate::simd::lanes::{Lanes, WIDTH};
use crate::simd::{max, min};
use crate::space::Space;
use crate::surrogate::descent::Descent;
use crate::surrogate::subset::distance;
use crate::surrogate::{Axis, gather};
use crate::tune;

/// Where a search starts, and how long it is.
pub(super) struct Hunt<'a> {
    pub space: &'a Space,
    pub axes: &'a [Axis],
    pub region: &'a [(f64, f64)],
    /// The best evaluated points, and how much each deserves clones.
    pub parents: Matrix,
    pub appeal: Vec<f64>,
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
    /// Candidates, the best first.
    pub fn run(&self, forecast: &mut Forecast, seeds: &Matrix, rng: &mut Rng) -> Vec<Candidate> {
        let mut clones = seeds.clone();
        (0..self.clones).for_each(|_| clones.push(&self.vary_a_parent(rng)));
        let mut found = self.scored(forecast, clones, f64::NEG_INFINITY);
        let mut elite = self.apart(&found);
        for _ in 0..self.rounds {
            self.mature(forecast, &mut elite, rng);
        }
        if self.climbs > 0 {
            found.extend(elite.iter().cloned());
            elite = self.climb(forecast, &elite);
        }
        if self.space.variables.iter().any(|variable| variable.levels().is_some()) {
            self.mature(forecast, &mut elite, rng);
        }
        found.append(&mut elite);
        found.sort_by(|a, b| b.score.total_cmp(&a.score));
        found
    }

    fn anywhere(&self, j: usize, rng: &mut Rng) -> f64 {
        let (low, high) = self.region[j];
        // Engineering optima often lie on the bounds, and these ends are clamped onto them.
        let share = if matches!(self.axes[j], Axis::Ordered(_)) { 1.4 * rng.uniform() - 0.2 } else { rng.uniform() };
        low + share * (high - low)
    }

    /// Moves some genes, by a step of any size from a thousandth of the region to a half.
    fn mutate(&self, genes: &mut [f64], rng: &mut Rng) {
        let (step, sure) = (0.5 * exp(-tune("steps", 5.0) * rng.uniform()), rng.below(genes.len()));
        let rate = rng.uniform().powi(2);
        for (j, gene) in genes.iter_mut().enumerate() {
            if j != sure && !rng.chance(rate) {
                continue;
            }
            let (low, high) = self.region[j];
            let least = self.space.variables[j].levels().map_or(0.0, |levels| 0.7 / levels);
            match self.axes[j] {
                Axis::Ordered(_) => *gene += max(step * (high - low), least) * rng.normal(),
                Axis::Unordered(_) if j == sure || rng.chance(step) => *gene = rng.uniform(),
                Axis::Unordered(_) => {}
            }
        }
    }

    fn vary_a_parent(&self, rng: &mut Rng) -> Vec<f64> {
        let (parents, count) = (&self.parents, self.axes.len());
        if parents.rows() == 0 || rng.chance(tune("anywhere", 0.15)) {
            return (0..count).map(|j| self.anywhere(j, rng)).collect();
        }
        let mut genes = parents[rng.weighted(&self.appeal)].to_vec();
        // The nearest of a few others, which is often a neighbour on the front.
        let others = (0..1 + rng.below(parents.rows().min(24))).map(|_| &parents[rng.below(parents.rows())]);
        let gaps = others.map(|other| (distance(self.axes, &genes, other), other));
        let mate = gaps.filter(|pair| pair.0 > 0.0).min_by(|a, b| a.0.total_cmp(&b.0));
        match (rng.below(10), mate) {
            (0..3, Some((_, mate))) => {
                let share = if rng.chance(0.7) { 0.3 + 0.4 * rng.uniform() } else { -rng.uniform() };
                for j in (0..count).filter(|&j| matches!(self.axes[j], Axis::Ordered(_))) {
                    genes[j] += share * (mate[j] - genes[j]);
                }
            }
            (3, Some((_, mate))) => {
                genes.iter_mut().zip(mate).for_each(|(gene, &other)| *gene = if rng.chance(0.5) { other } else { *gene });
            }
            (4..7, _) => {
                for _ in 0..1 + rng.below(2) {
                    let j = rng.below(count);
                    genes[j] = self.anywhere(j, rng);
                }
            }
            _ => self.mutate(&mut genes, rng),
        }
        genes
    }

    /// Moves each row into the region and onto values that the variables can take, and scores it.
    fn scored(&self, forecast: &mut Forecast, mut genes: Matrix, bar: f64) -> Vec<Candidate> {
        for (gene, &(low, high)) in genes.as_mut_slice().iter_mut().zip(self.region.iter().cycle()) {
            *gene = min(max(*gene, low), high);
        }
        self.space.decode(&mut genes, &mut Matrix::new(self.axes.len()));
        let (mut lanes, mut found) = (Vec::new(), Vec::new());
        for first in (0..genes.rows()).step_by(WIDTH) {
            gather(&genes, first, &mut lanes);
            let scores = forecast.score(&lanes, bar, &mut []).0;
            let candidate = |(row, score): (usize, f64)| Candidate { genes: genes[row].to_vec(), score: max(score, f64::MIN) };
            found.extend((first..genes.rows()).zip(scores).map(candidate));
        }
        found
    }

    /// Eight of the best that lie apart, so that they lead to different peaks.
    fn apart(&self, found: &[Candidate]) -> Vec<Candidate> {
        let width = self.region.iter().map(|(low, high)| high - low).fold(1.0, min);
        let least = (tune("apart", 0.05) * width).powi(2);
        let (mut elite, mut close) = (Vec::<Candidate>::new(), Vec::new());
        for candidate in order::ascending(found.len(), |at| -found[at].score).into_iter().map(|at| &found[at]) {
            if elite.iter().any(|other| distance(self.axes, &other.genes, &candidate.genes) < least) {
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
    fn mature(&self, forecast: &mut Forecast, elite: &mut [Candidate], rng: &mut Rng) {
        for parent in elite {
            let mut clones = Matrix::new(self.axes.len());
            for row in 0..WIDTH {
                clones.push(&parent.genes);
                self.mutate(&mut clones[row], rng);
            }
            for clone in self.scored(forecast, clones, parent.score) {
                if clone.score > parent.score {
                    *parent = clone;
                }
            }
        }
    }

    /// Integers climb as reals do, and are then rounded.
    fn climb(&self, forecast: &mut Forecast, elite: &[Candidate]) -> Vec<Candidate> {
        let width = self.region.iter().map(|(low, high)| high - low).fold(1.0, min);
        let start = |from: &Candidate| Descent::new(&from.genes, self.region, tune("stride", 0.05) * width, tune("climbtol", 0.003));
        let mut descents: Vec<Descent> = elite.iter().map(start).collect();
        let mut trials = Matrix::filled(elite.len(), self.axes.len(), 0.0);
        let (mut lanes, mut gradient) = (Vec::new(), vec![Lanes::ZERO; self.axes.len()]);
        for _ in 0..self.climbs {
            if descents.iter().all(|descent| descent.is_done) {
                break;
            }
            descents.iter().enumerate().for_each(|(row, d)| trials[row].copy_from_slice(&d.trial));
            gather(&trials, 0, &mut lanes);
            let scores = forecast.score(&lanes, f64::NEG_INFINITY, &mut gradient);
            for (lane, descent) in descents.iter_mut().enumerate().filter(|(_, d)| !d.is_done) {
                let downhill: Vec<f64> = gradient.iter().map(|slope| -slope.0[lane]).collect();
                descent.tell(-scores.0[lane], &downhill);
            }
        }
        descents.iter().enumerate().for_each(|(row, d)| trials[row].copy_from_slice(&d.best));
        self.scored(forecast, trials, f64::NEG_INFINITY)
    }
}
