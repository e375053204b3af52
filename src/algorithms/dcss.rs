//! MOIA-DCSS: clone the subproblems that improved most in the last generation.

use serde::{Deserialize, Serialize};

use super::subproblems::{Subproblems, check_population};
use super::{Context, Demand, Search};
use crate::error::Result;
use crate::pareto::order::sort_key;
use crate::population::{Population, Shape};
use crate::random::Rng;
use crate::simd::double::exp;
use crate::simd::{clamp_unit, vectorized};
use crate::variation::cloning::whole_clones;
use crate::variation::de::{self, De};
use crate::variation::mutation::Mutation;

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
        self.subproblems.prepare(population, self.settings.neighbours, |w| 1.0 / w.max(1e-6));
    }

    /// A subproblem is selected with a chance that falls with its rank in its neighbourhood.
    fn select(&self, rng: &mut Rng) -> Vec<usize> {
        let (deltas, neighbourhoods) = (&self.improvements, &self.subproblems.neighbourhoods);
        let size = neighbourhoods.of(0).len();
        let chance = |rank| 0.15 + 0.85 / (1.0 + exp(20.0 * (rank as f64 / size as f64 - 0.5)));
        let chances: Vec<f64> = (1..=size + 1).map(chance).collect();
        let is_selected = |&i: &usize| {
            let ahead = neighbourhoods.of(i).iter().filter(|&&j| deltas[j as usize] > deltas[i]);
            rng.chance(chances[ahead.count()])
        };
        (0..deltas.len()).filter(is_selected).collect()
    }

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
            let copies = whole_clones(count as f64 * deltas[i] / total).clamp(least, most);
            clones.extend(std::iter::repeat_n(i, copies));
        }
        clones
    }

    /// Each child replaces the one solution that it improves by the largest fraction.
    fn place(&mut self, children: &Population, rows: Vec<usize>) {
        let subproblems = &mut self.subproblems;
        let mut gaps = vec![0.0; children.objectives.columns()];
        let any_infeasible = subproblems.members.feasible().count() < subproblems.members.len();
        vectorized! {
            for row in rows {
                let violation = children.violations[row];
                let loser = if violation == 0.0 {
                    subproblems.measure(&children.objectives[row], &mut gaps);
                    subproblems.table.most_improved(&gaps)
                } else if any_infeasible {
                    let violations = &subproblems.members.violations;
                    let worst = (0..violations.len()).max_by_key(|&i| sort_key(violations[i]));
                    worst.filter(|&i| violations[i] > violation)
                } else {
                    None
                };
                if let Some(subproblem) = loser {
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
        vectorized! {
            for &i in &clones {
                let near = neighbourhoods.of(i);
                let [a, b] = match (rng.chance(self.settings.locality), self.settings.mates) {
                    (true, _) => rng.distinct(near.len()).map(|at| near[at] as usize),
                    (false, Mates::Population) => rng.distinct(genes.rows()),
                    (false, Mates::Clones) => rng.distinct(clones.len()).map(|at| clones[at]),
                };
                De::shift(&genes[i], [&genes[a], &genes[b]], self.settings.scale)
                    .breed(space, rng, &mut brood.genes);
            }
        }
        Mutation::STANDARD.apply(brood.genes.as_mut_slice(), space, rng);
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        self.prepare(context.population);
        let members = &self.subproblems.members;
        let (objectives, violations) = (members.objectives.clone(), members.violations.clone());
        let rows = self.subproblems.open(children, self.settings.normalize);
        self.place(children, rows);

        let Subproblems { members, values, .. } = &self.subproblems;
        let improvement = |i: usize| match violations.get(i) {
            None => 1.0,
            Some(0.0) => 1.0 - values[i] / self.subproblems.value(i, &objectives[i], 0.0),
            Some(before) => 1.0 - members.violations[i] / before,
        };
        self.improvements = (0..members.len()).map(improvement).map(clamp_unit).collect();
    }
}
