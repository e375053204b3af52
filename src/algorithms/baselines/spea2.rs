//! SPEA2: survival by the strength of a point's dominators, then by its distance from others.
//!
//! A baseline, with the settings in Table I of the HEIA paper (see heia.rs).

use serde::{Deserialize, Serialize};

use super::elite::{Elite, Mating, Survivors};
use crate::algorithms::{Context, Demand, Search};
use crate::error::{Result, check_range};
use crate::numeric::{Matrix, order, scaling};
use crate::pareto;
use crate::population::{Population, Shape};

/// Settings of SPEA2.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Spea2 {
    /// How parents breed; by SBX.
    pub mating: Mating,
    /// The chance that SBX crosses a parent; 0.9.
    pub crossover: f64,
    /// Whether distances scale each objective by its range; true. The paper's do not.
    pub normalize: bool,
}

impl Default for Spea2 {
    fn default() -> Self {
        Self { mating: Mating::Sbx, crossover: 0.9, normalize: true }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: Spea2,
    elite: Elite,
}

impl State {
    pub fn new(settings: Spea2, shape: Shape) -> Self {
        Self { settings, elite: Elite::new(shape) }
    }
}

/// 1 / (2 + the distance to the nearest other point).
fn densities(points: &Matrix) -> impl Iterator<Item = f64> + use<> {
    pareto::nearest_distances(points).into_iter().map(|distance| 1.0 / (2.0 + distance))
}

fn select(points: &Matrix, keep: usize, normalize: bool) -> Survivors {
    let scaled = |points| if normalize { scaling::normalize(points) } else { points };
    let dominated: Vec<bool> = pareto::nondominated(points).into_iter().map(|is| !is).collect();
    let mut front = order::lexicographic(points);
    front.retain(|&row| !dominated[row]);
    let (rows, fitness): (Vec<usize>, Vec<f64>) = if front.len() >= keep {
        let scaled = scaled(points.select(&front));
        let fitness: Vec<f64> = densities(&scaled).collect();
        pareto::cut_nearest(&scaled, keep).into_iter().map(|i| (front[i], fitness[i])).unzip()
    } else {
        let raw = pareto::dominator_strengths(points).into_iter();
        let fitness: Vec<f64> = raw
            .zip(densities(&scaled(points.clone())))
            .map(|(raw, density)| raw + density)
            .collect();
        let best = order::ascending(fitness.len(), |i| fitness[i]);
        best.into_iter().take(keep).map(|i| (i, fitness[i])).unzip()
    };
    Survivors { rows, fitness, dominated }
}

impl Search for State {
    fn check(&self, _: Shape, _: usize) -> Result<()> {
        check_range("crossover", self.settings.crossover, 0.0, 1.0)
    }

    fn is_sound(&self, shape: Shape, _: usize) -> bool {
        self.elite.is_sound(shape)
    }

    fn members(&self) -> &Population {
        &self.elite.members
    }

    fn breed(&mut self, context: &mut Context, _: &Demand, brood: &mut Population) {
        self.elite.breed(self.settings.mating, self.settings.crossover, context, &mut brood.genes);
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        let (keep, normalize) = (context.population, self.settings.normalize);
        self.elite.absorb(children, keep, |points| select(points, keep, normalize));
    }
}
