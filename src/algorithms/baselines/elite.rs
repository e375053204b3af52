//! The elitist population and the tournament that NSGA-II and SPEA2 share.

use serde::{Deserialize, Serialize};

use crate::algorithms::Context;
use crate::algorithms::papers::selector::{DeStrategy, Selector, rand_one};
use crate::numeric::{Matrix, order};
use crate::pareto::are_all_met;
use crate::population::{Population, Shape};
use crate::variation::{Mutation, Sbx};

/// How the winners of the tournaments breed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Mating {
    /// Simulated binary crossover.
    Sbx,
    /// DE rand/1 with CR 0.3 and F 0.5.
    De,
    /// AIMA's three DE strategies, chosen adaptively.
    Mde,
}

/// The feasible points that survive. Fitness is minimised, and below 1 just for the non-dominated.
pub(super) struct Survivors {
    pub rows: Vec<usize>,
    pub fitness: Vec<f64>,
    /// For every point, survivor or not.
    pub dominated: Vec<bool>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Elite {
    pub members: Population,
    /// The members' rows as the last selection listed them, which makes the next sort quick.
    order: Vec<usize>,
    /// In that order.
    fitness: Vec<f64>,
    selector: Selector,
}

impl Elite {
    pub fn new(shape: Shape) -> Self {
        Self { members: Population::new(shape), ..Self::default() }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        self.members.is_sound(shape)
            && self.members.is_ordered_by(&self.order)
            && self.fitness.len() == self.members.len()
    }

    pub fn breed(&self, mating: Mating, crossover: f64, context: &mut Context, brood: &mut Matrix) {
        let (genes, count, rng) = (&self.members.genes, context.population, &mut *context.rng);
        let tournament = |_| {
            let [a, b] = rng.distinct(self.fitness.len());
            self.order[std::hint::select_unpredictable(self.fitness[b] < self.fitness[a], b, a)]
        };
        let pool: Vec<usize> = (0..count).map(tournament).collect();
        match mating {
            Mating::Sbx => {
                let mate = |i: usize| {
                    let other = if rng.chance(crossover) { pool.get(i ^ 1) } else { pool.get(i) };
                    [&genes[pool[i]], &genes[*other.unwrap_or(&pool[0])]]
                };
                let pairs: Vec<_> = (0..count).map(mate).collect();
                Sbx::STANDARD.cross(&pairs, context.space, context.rng, brood);
            }
            Mating::De => rand_one(0.3, genes, &pool, context, brood),
            Mating::Mde => self.selector.breed(DeStrategy::Adaptive, genes, &pool, context, brood),
        }
        Mutation::STANDARD.apply(brood.as_mut_slice(), context.space, context.rng);
    }

    /// `select` picks up to `keep` of the feasible points; the least violating fill what is left.
    pub fn absorb(
        &mut self,
        children: &Population,
        keep: usize,
        select: impl FnOnce(&Matrix) -> Survivors,
    ) {
        let (objectives, violations) = self.members.pooled_with(&self.order, children);
        let (count, mut infeasible) = (violations.len(), Vec::new());
        let (feasible, objectives) = if are_all_met(&violations) {
            ((0..count).collect(), objectives)
        } else {
            infeasible = order::positions(count, |i| violations[i] > 0.0);
            let feasible = order::positions(count, |i| violations[i] == 0.0);
            let objectives = objectives.select(&feasible);
            (feasible, objectives)
        };
        let Survivors { mut rows, mut fitness, dominated } = select(&objectives);
        rows.iter_mut().for_each(|row| *row = feasible[*row]);

        let (mut leaders, mut lost) = (0, 0);
        for (fitness, is_dominated) in
            feasible.iter().map_while(|&row| self.fitness.get(row)).zip(dominated)
        {
            leaders += u32::from(*fitness < 1.0);
            lost += u32::from((*fitness < 1.0) & is_dominated);
        }
        if leaders > 0 {
            self.selector.record(f64::from(lost) / f64::from(leaders));
        }

        let worst =
            if infeasible.is_empty() { 1.0 } else { fitness.iter().copied().fold(1.0, f64::max) };
        let by_violation = order::ascending(infeasible.len(), |i| violations[infeasible[i]]);
        for (place, i) in by_violation.into_iter().take(keep - rows.len()).enumerate() {
            rows.push(infeasible[i]);
            fitness.push(worst + 1.0 + place as f64);
        }
        self.order = self.members.retain_pooled(&self.order, children, &rows);
        self.fitness = fitness;
    }
}
