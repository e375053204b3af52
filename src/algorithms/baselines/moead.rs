//! MOEA/D-DE. The paper breeds one child at a time; here a generation is a few of them.
//!
//! A baseline, with the settings in Table I of the HEIA paper (see heia.rs).

use serde::{Deserialize, Serialize};

use crate::algorithms::papers::subproblems::{Subproblems, check_population};
use crate::algorithms::{Context, Demand, Search};
use crate::error::{Result, check_range};
use crate::limits;
use crate::population::{Population, Shape, UNTAGGED};
use crate::simd::vectorized;
use crate::variation::{De, Mutation, de};

/// Settings of MOEA/D-DE.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Moead {
    /// How many of the nearest weights make a neighbourhood; 20.
    pub neighbours: usize,
    /// δ: the chance that a child is bred and placed within a neighbourhood; 0.9.
    pub locality: f64,
    /// The most solutions that a child replaces; 2.
    pub replacements: usize,
    /// How many generations a pass over the subproblems takes; 10. More is closer to the paper,
    /// and fewer gives larger batches.
    pub turns: usize,
    /// DE's F; 0.5.
    pub scale: f64,
    /// DE's CR; 1.
    pub rate: f64,
    /// Whether each objective is scaled by its range; true. The paper does not scale.
    pub normalize: bool,
}

impl Default for Moead {
    fn default() -> Self {
        Self {
            neighbours: 20,
            locality: 0.9,
            replacements: 2,
            turns: 10,
            scale: 0.5,
            rate: 1.0,
            normalize: true,
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: Moead,
    subproblems: Subproblems,
    /// The subproblems that have yet to breed in this pass.
    waiting: Vec<u32>,
}

impl State {
    pub fn new(settings: Moead, shape: Shape) -> Self {
        Self { settings, subproblems: Subproblems::new(shape), waiting: Vec::new() }
    }

    fn prepare(&mut self, population: usize) {
        self.subproblems.prepare(population, self.settings.neighbours, |w| w.max(1e-4));
    }
}

impl Search for State {
    fn check(&self, shape: Shape, population: usize) -> Result<()> {
        let Moead { neighbours, locality, replacements, scale, rate, .. } = self.settings;
        check_population(shape, population)?;
        check_range("replacements", replacements as f64, 1.0, limits::POPULATION as f64)?;
        check_range("turns", self.settings.turns as f64, 1.0, limits::POPULATION as f64)?;
        de::check(scale, rate, neighbours, locality)
    }

    fn is_sound(&self, shape: Shape, population: usize) -> bool {
        let count = self.subproblems.members.len();
        self.subproblems.is_sound(shape, population)
            && self.waiting.iter().all(|&subproblem| (subproblem as usize) < count)
    }

    fn members(&self) -> &Population {
        &self.subproblems.members
    }

    fn first_size(&self, context: &Context) -> usize {
        self.subproblems.count(context.population)
    }

    /// A child's tag is the subproblem in whose neighbourhood it was bred, if it was.
    fn breed(&mut self, context: &mut Context, _: &Demand, brood: &mut Population) {
        self.prepare(context.population);
        let (space, rng) = (context.space, &mut *context.rng);
        let Moead { locality, scale, rate, .. } = self.settings;
        let Subproblems { members: Population { genes, .. }, neighbourhoods, .. } =
            &self.subproblems;
        if self.waiting.is_empty() {
            self.waiting.extend(0..genes.rows() as u32);
            rng.shuffle(&mut self.waiting);
        }
        let left = self.waiting.len().saturating_sub(genes.rows().div_ceil(self.settings.turns));
        brood.tags.extend(self.waiting.drain(left..));
        vectorized! { simd =>
            for tag in &mut brood.tags {
                let (i, near) = (*tag as usize, neighbourhoods.of(*tag as usize));
                let [a, b] = if rng.chance(locality) {
                    rng.distinct(near.len()).map(|at| near[at] as usize)
                } else {
                    *tag = UNTAGGED;
                    rng.distinct(genes.rows())
                };
                De { rate, ..De::shift(&genes[i], [&genes[a], &genes[b]], scale) }
                    .breed(simd, space, rng, &mut brood.genes);
            }
        }
        Mutation::STANDARD.apply(brood.genes.as_mut_slice(), space, rng);
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        self.prepare(context.population);
        let subproblems = &mut self.subproblems;
        let rows = subproblems.open(children, self.settings.normalize);
        let (count, mut beaten) = (subproblems.members.len(), Vec::new());
        let mut gaps = vec![0.0; children.objectives.columns()];
        vectorized! { simd =>
            for row in rows {
                let (home, violation) = (children.tags[row] as usize, children.violations[row]);
                if violation == 0.0 {
                    subproblems.measure(&children.objectives[row], &mut gaps);
                }
                let Subproblems { members, neighbourhoods, table, .. } = subproblems;
                beaten.clear();
                if home < count {
                    let near = neighbourhoods.of(home).iter().map(|&i| i as usize);
                    if violation == 0.0 {
                        beaten.extend(near.filter(|&i| table.ratio(i, &gaps) < 1.0));
                    } else {
                        beaten.extend(near.filter(|&i| violation < members.violations[i]));
                    }
                } else if violation == 0.0 {
                    table.scan(simd, &gaps, |i, _| {
                        beaten.push(i);
                        1.0
                    });
                } else {
                    beaten.extend((0..count).filter(|&i| violation < members.violations[i]));
                }
                for _ in 0..self.settings.replacements.min(beaten.len()) {
                    let loser = beaten.swap_remove(context.rng.below(beaten.len()));
                    subproblems.replace(loser, children, row);
                }
            }
        }
    }
}
