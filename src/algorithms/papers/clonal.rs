//! The archive and the proportional cloning that NNIA and its descendants share.
//!
//! Equations and algorithms are numbered as in the HEIA paper (see heia.rs). Eqs. 6 and 7 have the
//! same numbers in the NCMO and AIMA papers.

use serde::{Deserialize, Serialize};

use crate::algorithms::Context;
use crate::numeric::{Matrix, order, scaling};
use crate::pareto;
use crate::population::{Population, Shape};
use crate::variation::clone_counts;

/// How an archive that has outgrown the population is cut.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cut {
    /// Keep the largest crowding distances.
    OneShot,
    /// Drop the most crowded point, update its neighbours, and repeat.
    Stepwise,
    /// Drop the point closest to another, and repeat.
    Nearest,
}

impl Cut {
    /// Crowding distance needs no `normalize`: it divides by each range anyway.
    fn apply(self, front: Matrix, keep: usize, normalize: bool) -> Vec<usize> {
        match self {
            // NNIA, and step 6 of NCMO.
            Self::OneShot => pareto::cut_one_shot(&front, keep),
            // Algorithm 2, lines 12 to 18.
            Self::Stepwise => pareto::cut_stepwise(&front, keep),
            // AIMA's Algorithm 1, line 14.
            Self::Nearest if normalize => pareto::cut_nearest(&scaling::normalize(front), keep),
            Self::Nearest => pareto::cut_nearest(&front, keep),
        }
    }
}

/// Non-dominated feasible points, one per objective vector; failing those, the least violating.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Archive {
    pub members: Population,
    /// The members' rows, sorted as the last cut left them, which makes the next sort quick.
    pub order: Vec<usize>,
}

/// Rows of the archive.
pub(super) struct Clones {
    /// The least crowded members.
    pub active: Vec<usize>,
    /// An entry per clone.
    pub rows: Vec<usize>,
}

/// NA, which is 20 for a population of 100 (Table I).
fn active_size(population: usize) -> usize {
    (population / 5).max(2)
}

impl Archive {
    pub fn new(shape: Shape) -> Self {
        Self { members: Population::new(shape), order: Vec::new() }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        self.members.is_sound(shape) && self.members.is_ordered_by(&self.order)
    }

    /// Returns the share of the members that the children dominated, if there were members.
    pub fn absorb(
        &mut self,
        context: &Context,
        children: &Population,
        cut: Cut,
        normalize: bool,
    ) -> Option<f64> {
        let (old, keep) = (self.members.len(), context.population);
        // Algorithm 2, lines 1 to 11.
        let (objectives, violations) = self.members.pooled_with(&self.order, children);
        let mut best = pareto::best_rows(&objectives, &violations, active_size(keep));
        let undominated = best.iter().filter(|&&row| row < old).count();
        if best.len() > keep {
            let kept = cut.apply(objectives.select(&best), keep, normalize);
            best = kept.into_iter().map(|i| best[i]).collect();
        }
        self.order = self.members.retain_pooled(&self.order, children, &best);
        (old > 0).then(|| 1.0 - undominated as f64 / old as f64)
    }

    pub fn clones(&self, population: usize) -> Clones {
        // Eqs. 8 and 9: the affinity is the crowding distance.
        let distances = pareto::crowding_distance(&self.members.objectives.select(&self.order));
        // Algorithm 3, lines 3 and 4.
        let places = order::largest(&distances, active_size(population));
        let weights: Vec<f64> = places.iter().map(|&i| distances[i]).collect();
        let active: Vec<usize> = places.into_iter().map(|i| self.order[i]).collect();
        // Eq. 6, with the counts of Eq. 7.
        let mut rows = Vec::with_capacity(population + active.len());
        for (&row, count) in active.iter().zip(clone_counts(&weights, population)) {
            rows.extend(std::iter::repeat_n(row, count));
        }
        Clones { active, rows }
    }
}
