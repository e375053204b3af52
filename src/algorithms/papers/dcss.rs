//! MOIA-DCSS: clone the subproblems that improved most in the last generation.
//!
//! Li et al., "A novel multi-objective immune algorithm with a decomposition-based clonal
//! selection", Applied Soft Computing, 2019. `breed` is lines 4 to 7 of its Algorithm 5, and
//! `absorb` lines 10 and 11. Unlike there, a whole brood is bred before any of it is evaluated.

use serde::{Deserialize, Serialize};

use super::subproblems::{Subproblems, check_population};
use crate::algorithms::{Context, Demand, Search};
use crate::error::Result;
use crate::numeric::{Rng, positions, sort_key};
use crate::population::{Population, Shape};
use crate::simd::{clamp_unit, exp, vectorized};
use crate::variation::{De, Mutation, de, whole_clones};

/// Settings of MOIA-DCSS.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Dcss {
    /// How many of the nearest weights make a neighbourhood; 20.
    pub neighbours: usize,
    /// The chance that a clone's mates are its neighbours; 0.9.
    pub locality: f64,
    /// DE's F; 0.5.
    pub scale: f64,
    /// How many clones a selected subproblem gets; bounded.
    pub cloning: Cloning,
    /// Where mates come from when they are not neighbours; the population.
    pub mates: Mates,
    /// Whether each objective is scaled by its range; true. The paper does not scale.
    pub normalize: bool,
}

/// How many clones a subproblem gets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cloning {
    /// In proportion to its improvement if it is selected, but from 1 to 3.
    Bounded,
    /// In proportion without bounds, as printed, which piles the clones on a few subproblems.
    Proportional,
    /// One each: the paper's MOIA-NO-DCSS.
    Uniform,
}

/// Where a clone's mates come from when they are not its neighbours.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Mates {
    /// The whole population.
    Population,
    /// The clones, as printed.
    Clones,
}

impl Default for Dcss {
    fn default() -> Self {
        Self {
            neighbours: 20,
            locality: 0.9,
            scale: 0.5,
            cloning: Cloning::Bounded,
            mates: Mates::Population,
            normalize: true,
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: Dcss,
    subproblems: Subproblems,
    /// Δ: the fraction by which the last brood improved each subproblem.
    improvements: Vec<f64>,
}

impl State {
    pub fn new(settings: Dcss, shape: Shape) -> Self {
        Self { settings, subproblems: Subproblems::new(shape), improvements: Vec::new() }
    }

    fn prepare(&mut self, population: usize) {
        // Algorithm 1, lines 2 and 6. Eq. 6 divides by each weight, so none may be 0.
        self.subproblems.prepare(population, self.settings.neighbours, |w| 1.0 / w.max(1e-6));
    }

    /// A subproblem is selected with a chance that falls with its rank in its neighbourhood.
    fn select(&self, rng: &mut Rng) -> Vec<usize> {
        let (deltas, neighbourhoods) = (&self.improvements, &self.subproblems.neighbourhoods);
        let size = neighbourhoods.of(0).len();
        // Eq. 8, with pmin = 0.15.
        let chance = |rank| 0.15 + 0.85 / (1.0 + exp(20.0 * (rank as f64 / size as f64 - 0.5)));
        let chances: Vec<f64> = (1..=size + 1).map(chance).collect();
        // Algorithm 2, lines 5 to 11. The rank r is 1 more than the count of those ahead.
        let is_selected = |i: usize| {
            let ahead = neighbourhoods.of(i).iter().filter(|&&j| deltas[j as usize] > deltas[i]);
            rng.chance(chances[ahead.count()])
        };
        positions(deltas.len(), is_selected)
    }

    /// Algorithm 2.
    fn clones(&self, rng: &mut Rng) -> Vec<usize> {
        let (deltas, count) = (&self.improvements, self.improvements.len());
        let (least, most) = match self.settings.cloning {
            Cloning::Bounded => (1, 3),
            Cloning::Proportional => (0, count),
            Cloning::Uniform => return (0..count).collect(),
        };
        let selected = self.select(rng);
        let total: f64 = selected.iter().map(|&i| deltas[i]).sum();
        if total == 0.0 {
            return (0..count).collect();
        }
        let mut clones = Vec::with_capacity(2 * count);
        for i in selected {
            // Eq. 5, within the bounds of `Cloning`.
            let copies = whole_clones(count as f64 * deltas[i] / total).clamp(least, most);
            // Eq. 2.
            clones.extend(std::iter::repeat_n(i, copies));
        }
        clones
    }

    /// Algorithm 4: each child replaces the one solution that it improves by the largest fraction.
    fn place(&mut self, children: &Population, rows: Vec<usize>) {
        let subproblems = &mut self.subproblems;
        let mut gaps = vec![0.0; children.objectives.columns()];
        let any_infeasible = subproblems.members.feasible().count() < subproblems.members.len();
        vectorized! { simd =>
            for row in rows {
                let violation = children.violations[row];
                let loser = if violation == 0.0 {
                    // Algorithm 5, line 10, and then Algorithm 4, lines 2 to 8.
                    subproblems.measure(&children.objectives[row], &mut gaps);
                    subproblems.table.most_improved(simd, &gaps)
                } else if any_infeasible {
                    let violations = &subproblems.members.violations;
                    let worst = (0..violations.len()).max_by_key(|&i| sort_key(violations[i]));
                    worst.filter(|&i| violations[i] > violation)
                } else {
                    None
                };
                if let Some(subproblem) = loser {
                    // Algorithm 4, line 9.
                    subproblems.replace(subproblem, children, row);
                }
            }
        }
    }
}

impl Search for State {
    fn check(&self, shape: Shape, population: usize) -> Result<()> {
        check_population(shape, population)?;
        de::check(self.settings.scale, 1.0, self.settings.neighbours, self.settings.locality)
    }

    fn is_sound(&self, shape: Shape, population: usize) -> bool {
        self.subproblems.is_sound(shape, population)
            && self.improvements.len() == self.subproblems.members.len()
            && self.improvements.iter().all(|delta| (0.0..=1.0).contains(delta))
    }

    fn members(&self) -> &Population {
        &self.subproblems.members
    }

    fn first_size(&self, context: &Context) -> usize {
        self.subproblems.count(context.population)
    }

    fn breed(&mut self, context: &mut Context, _: &Demand, brood: &mut Population) {
        self.prepare(context.population);
        let (space, rng) = (context.space, &mut *context.rng);
        let mut clones = self.clones(rng);
        rng.shuffle(&mut clones);
        let Subproblems { members: Population { genes, .. }, neighbourhoods, .. } =
            &self.subproblems;
        vectorized! { simd =>
            for &i in &clones {
                let near = neighbourhoods.of(i);
                // Algorithm 3, lines 1 to 5. `Mates::Clones` is line 4 as printed.
                let [a, b] = match (rng.chance(self.settings.locality), self.settings.mates) {
                    (true, _) => rng.distinct(near.len()).map(|at| near[at] as usize),
                    (false, Mates::Population) => rng.distinct(genes.rows()),
                    (false, Mates::Clones) => rng.distinct(clones.len()).map(|at| clones[at]),
                };
                // Eq. 9, with CR = 1.
                De::shift(&genes[i], [&genes[a], &genes[b]], self.settings.scale)
                    .breed(simd, space, rng, &mut brood.genes);
            }
        }
        // Eqs. 10 and 11.
        Mutation::STANDARD.apply(brood.genes.as_mut_slice(), space, rng);
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        self.prepare(context.population);
        let members = &self.subproblems.members;
        let (objectives, violations) = (members.objectives.clone(), members.violations.clone());
        let rows = self.subproblems.open(children, self.settings.normalize);
        self.place(children, rows);

        let Subproblems { members, values, .. } = &self.subproblems;
        // Eq. 7, with both values of g measured from the new z.
        let improvement = |i: usize| match violations.get(i) {
            None => 1.0,
            Some(0.0) => 1.0 - values[i] / self.subproblems.value(i, &objectives[i], 0.0),
            Some(before) => 1.0 - members.violations[i] / before,
        };
        self.improvements = (0..members.len()).map(improvement).map(clamp_unit).collect();
    }
}
