//! Many more good points than are returned, in bounded space.

use serde::{Deserialize, Serialize};

use super::tuning::*;
use crate::numeric::{Rng, normalize, order};
use crate::objectives::outliers::Body;
use crate::pareto::{best_rows, crowding_distance, thin};
use crate::population::{Population, Shape};
use crate::simd::{min, vectorized};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Memory {
    /// The front as it was last settled, then the points that have come since.
    pub points: Population,
    settled: usize,
    /// How many more had come when version 0.2 saved it, which left out those that were beaten.
    #[serde(default)]
    beaten: usize,
    /// The best feasible value of each objective; infinite before the first.
    pub ideal: Vec<f64>,
    /// The worst on the settled front, penalties aside.
    pub nadir: Vec<f64>,
    #[serde(default)]
    pub has_penalties: bool,
    /// Running sums of the gaps in a settled curve. Empty until they are needed.
    #[serde(skip)]
    gaps: Vec<f64>,
    /// The buffer that the genes were in before it was last settled, to be used again. It is
    /// kept empty, so that a copy of the run copies nothing of it.
    #[serde(skip)]
    spare: Vec<f64>,
}

impl Memory {
    pub fn new(shape: Shape) -> Self {
        Self {
            points: Population::new(shape),
            settled: 0,
            beaten: 0,
            ideal: vec![f64::INFINITY; shape.objectives],
            nadir: vec![f64::MIN; shape.objectives],
            has_penalties: false,
            gaps: Vec::new(),
            spare: Vec::new(),
        }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        self.points.is_sound(shape)
            && self.settled <= self.points.len()
            && self.beaten <= 3 * self.settled
            && [self.ideal.len(), self.nadir.len()] == [shape.objectives; 2]
    }

    pub fn add(&mut self, children: &Population) {
        self.points.append(children, 0..children.len());
        for (k, best) in self.ideal.iter_mut().enumerate() {
            let values = children.feasible().map(|row| children.objectives.at(row, k));
            *best = values.fold(*best, |best, value| min(value, best));
        }
    }

    /// Settling only once it has grown by a factor keeps its cost per point flat. With many
    /// objectives that costs far more, and few clones come from it.
    pub fn is_overgrown(&self) -> bool {
        let halves = if self.ideal.len() >= MANY { 12 } else { 5 };
        2 * (self.points.len() + self.beaten) >= halves * self.settled
    }

    /// Keeps the front, thinned to `capacity`.
    pub fn settle(&mut self, capacity: usize, drops_outliers: bool) {
        let Population { objectives, violations, .. } = &self.points;
        let mut rows = best_rows(objectives, violations, FEW);
        if violations[rows[0]] == 0.0 {
            let front = objectives.select(&rows);
            let Body { near, rows: mut sound, worst } = Body::new(&front, drops_outliers);
            // A curve has few outliers. They stay, so that their clones bear them out or beat them.
            if front.columns() == 2 {
                sound = (0..rows.len()).collect();
            }
            self.nadir = worst;
            self.has_penalties = near != front;
            if sound.len() >= FEW || rows.len() > capacity {
                let kept = match sound.len() <= capacity {
                    true => (0..sound.len()).collect(),
                    false => thin(&normalize(near.select(&sound)), capacity),
                };
                rows = kept.into_iter().map(|i| rows[sound[i]]).collect();
            }
        }
        let settled = self.points.select_with(&rows, std::mem::take(&mut self.spare));
        self.spare = std::mem::replace(&mut self.points, settled).genes.into_vec();
        self.spare.clear();
        (self.settled, self.beaten) = (rows.len(), 0);
        self.gaps.clear();
    }

    /// Whether it has been settled as a front of two objectives, which has gaps between neighbours.
    pub fn is_a_curve(&self) -> bool {
        self.points.objectives.columns() == 2
            && self.settled > 2
            && self.points.violations[0] == 0.0
    }

    /// Two neighbours on a curve, drawn by the root of the area that a point between them can win.
    pub fn neighbours(&mut self, rng: &mut Rng) -> [&[f64]; 2] {
        let Population { genes, objectives, .. } = &self.points;
        if self.gaps.is_empty() {
            let curve = &objectives.as_slice().as_chunks::<2>().0[..self.settled];
            self.gaps.resize(self.settled - 1, 0.0);
            vectorized! {
                for ((gap, last), point) in self.gaps.iter_mut().zip(curve).zip(&curve[1..]) {
                    let side = |k: usize| (0.5 * point[k] - 0.5 * last[k]).abs().sqrt();
                    *gap = side(0) * side(1);
                }
            }
            let mut sum = 0.0;
            for gap in &mut self.gaps {
                sum += *gap;
                *gap = sum;
            }
        }
        let (last, drawn) = (self.gaps.len() - 1, rng.uniform());
        let row = self.gaps[..last].partition_point(|&sum| sum < drawn * self.gaps[last]);
        [&genes[row], &genes[row + 1]]
    }

    /// Rows of a memory that has just been settled. None while nothing is feasible.
    pub fn least_crowded(&self, count: usize) -> Vec<usize> {
        if self.points.violations[0] > 0.0 {
            return Vec::new();
        }
        order::largest(&crowding_distance(&self.points.objectives), count)
    }
}
