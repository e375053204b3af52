//! One clone that matures: a normal distribution, and the part of the front that it aims at.

use serde::{Deserialize, Serialize};

use super::gaussian::Gaussian;
use super::relaxation::Prices;
use super::tiles::Tiles;
use super::tuning::*;
use crate::algorithms::Context;
use crate::numeric::{Matrix, Rng, order};
use crate::population::{Population, Shape};
use crate::simd::{Lanes, WIDTH, ln, max, min, pow};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Role {
    /// Stays with the front and goes along it.
    Walker,
    /// Starts afresh, in search of a better basin.
    Scout,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Emitter {
    pub role: Role,
    /// What its children are known by.
    pub tag: u32,
    pub gaussian: Gaussian,
    /// The children that it has yet to learn from, with their scaled violations.
    pub litter: Population,
    sample_count: usize,
    /// A direction, as a tile has one, and the tile towards whose direction it turns.
    aim: Vec<f64>,
    goal: usize,
    /// By how much its best child has lately led the median.
    spread: f64,
    /// Litters since it was last judged.
    age: u32,
}

/// The usual population of CMA-ES, made even for the mirrored pairs.
pub(super) fn sample_count(variables: usize) -> usize {
    2 * (2.0 + 1.5 * ln(variables as f64)) as usize
}

impl Emitter {
    fn new(role: Role, tag: u32, gaussian: Gaussian, aim: Vec<f64>, tiles: &Tiles) -> Self {
        let (litter, sample_count) =
            (tiles.members.select(&[]), sample_count(tiles.members.genes.columns()));
        Self { role, tag, gaussian, litter, sample_count, aim, goal: 0, spread: 1.0, age: 0 }
    }

    /// It starts at the mean of the tiles, and aims at the middle of the front.
    pub fn walker(tag: u32, goal: usize, tiles: &Tiles) -> Self {
        let Population { genes, objectives, .. } = &tiles.members;
        let mut centre = vec![0.0; genes.columns()];
        for point in genes.iter() {
            centre.iter_mut().zip(point).for_each(|(sum, gene)| *sum += gene / genes.rows() as f64);
        }
        let aim = vec![1.0 / objectives.columns() as f64; objectives.columns()];
        let step = min(WALKER_STEP / (centre.len() as f64).sqrt(), SCOUT_STEP);
        let gaussian = Gaussian::round(&centre, step);
        Self { goal, ..Self::new(Role::Walker, tag, gaussian, aim, tiles) }
    }

    /// It starts anywhere. `earlier` counts the scouts before it.
    pub fn scout(tag: u32, earlier: u32, tiles: &Tiles, context: &mut Context) -> Self {
        let rng = &mut *context.rng;
        let mut aim = tiles.weights[rng.below(tiles.weights.rows())].to_vec();
        if let [first, second] = &mut aim[..] {
            // Steps of the golden ratio spread any number of scouts evenly.
            *first = (0.5 + f64::from(earlier) * 0.618_034).fract();
            *second = 1.0 - *first;
        }
        let centre = (0..context.space.len()).map(|_| 0.5 + SCOUT_RANGE * (rng.uniform() - 0.5));
        let gaussian = Gaussian::round(&Vec::from_iter(centre), SCOUT_STEP);
        let mut scout = Self::new(Role::Scout, tag, gaussian, aim, tiles);
        if scout.aim.len() == 1 {
            // Large litters see past ripples, as in IPOP-CMA-ES. A front has too many spots for it.
            scout.sample_count <<= earlier.min(4) + 1;
        }
        scout
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        self.gaussian.is_sound(shape.variables)
            && self.litter.is_sound(shape)
            && self.sample_count >= 4
            && self.aim.len() == shape.objectives
    }

    /// A smooth stand-in for a tile's score, whose creases a normal distribution cannot follow.
    fn scores(&self, points: &Population, tiles: &Tiles, prices: &Prices) -> Vec<f64> {
        let mut factors = Vec::from_iter(self.aim.iter().map(|&weight| 1.0 / max(weight, 1e-4)));
        let length = factors.iter().map(|factor| factor * factor).sum::<f64>().sqrt();
        factors.iter_mut().for_each(|factor| *factor /= length);
        let mut scores = Vec::with_capacity(points.len() + WIDTH);
        for gaps in tiles.frame.measure(&points.objectives).chunks(factors.len()) {
            let terms = gaps.iter().zip(&factors).map(|(&gap, &factor)| (gap * factor).square());
            scores.extend(terms.fold(Lanes::ZERO, |sum, term| sum + term).sqrt().0);
        }
        let fined = |(score, &violation): (f64, &f64)| prices.fined(score, None, violation);
        scores.into_iter().zip(&points.violations).map(fined).collect()
    }

    /// Learns from its litter if that is complete, and says whether it lives on.
    pub fn mature(&mut self, tiles: &Tiles, prices: &Prices, context: &mut Context) -> bool {
        let count = self.litter.len();
        if count < self.sample_count {
            return true;
        }
        let scores = self.scores(&self.litter, tiles, prices);
        let ranking = order::ascending(count, |row| scores[row]);
        let ranked = ranking.iter().map(|&row| &self.litter.genes[row]);
        self.gaussian.learn(ranked, |variable| tiles.share_a_bound(variable));
        self.litter.clear();

        let (best, median) = (scores[ranking[0]], scores[ranking[count / 2]]);
        self.spread *= pow((median - best + 1e-100) / self.spread, 0.3);
        if self.role == Role::Scout {
            let (_, lag) = self.lag(median, tiles, prices);
            let precision = SCOUT_PRECISION[usize::from(self.aim.len() > 1)];
            return lag < SCOUT_LAG && self.spread > precision && self.gaussian.step > 1e-12;
        }
        let sweep = min(SWEEP * context.budget as f64, LONGEST_SWEEP * context.space.len() as f64);
        self.turn(count as f64 / sweep, &tiles.weights, context.rng);
        self.age = self.age.saturating_add(1) % WALKER_TERM;
        if self.age == 0
            && let (tile, lag) = self.lag(median, tiles, prices)
            && lag > WALKER_LAG
        {
            self.gaussian.move_to(&tiles.members.genes[tile]);
        }
        true
    }

    /// The tile that suits its aim best, and by how many spreads a score is behind that tile's.
    fn lag(&self, score: f64, tiles: &Tiles, prices: &Prices) -> (usize, f64) {
        let held = self.scores(&tiles.members, tiles, prices);
        let tile = (0..held.len()).min_by_key(|&tile| order::sort_key(held[tile])).unwrap_or(0);
        (tile, (score - held[tile]) / self.spread)
    }

    /// Turns its aim towards its goal, and on arrival picks another.
    fn turn(&mut self, angle: f64, weights: &Matrix, rng: &mut Rng) {
        let goal = &weights[self.goal.min(weights.rows() - 1)];
        let distance =
            self.aim.iter().zip(goal).map(|(aim, goal)| (aim - goal).abs()).fold(0.0, max);
        if distance > angle {
            self.aim
                .iter_mut()
                .zip(goal)
                .for_each(|(aim, goal)| *aim += angle / distance * (goal - *aim));
        } else if self.aim.len() == 2 {
            self.goal = if self.goal == 0 { weights.rows() - 1 } else { 0 };
        } else {
            self.goal = rng.below(weights.rows());
        }
    }
}
