//! NSGA-II: survival by front, then by crowding distance.
//!
//! A baseline, with the settings in Table I of the HEIA paper (see heia.rs).

use serde::{Deserialize, Serialize};

use super::elite::{Elite, Mating, Survivors};
use crate::algorithms::{Context, Demand, Search};
use crate::error::{Result, check_range};
use crate::numeric::{Matrix, order};
use crate::pareto::{crowding_distance, leading_fronts};
use crate::population::{Population, Shape};

/// Settings of NSGA-II.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Nsga2 {
    /// How parents breed; by SBX.
    pub mating: Mating,
    /// The chance that SBX crosses a parent; 0.9.
    pub crossover: f64,
}

impl Default for Nsga2 {
    fn default() -> Self {
        Self { mating: Mating::Sbx, crossover: 0.9 }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: Nsga2,
    elite: Elite,
}

impl State {
    pub fn new(settings: Nsga2, shape: Shape) -> Self {
        Self { settings, elite: Elite::new(shape) }
    }
}

fn select(points: &Matrix, keep: usize) -> Survivors {
    let (mut rows, mut fitness) = (Vec::with_capacity(keep), Vec::with_capacity(keep));
    let (fronts, mut dominated) = (leading_fronts(points, keep), vec![true; points.rows()]);
    fronts.iter().take(1).flatten().for_each(|&row| dominated[row] = false);
    for (rank, front) in fronts.iter().enumerate() {
        let room = keep - rows.len();
        if room == 0 {
            break;
        }
        let distances = crowding_distance(&points.select(front));
        let kept = order::largest(&distances, room);
        rows.extend(kept.iter().map(|&i| front[i]));
        fitness.extend(kept.iter().map(|&i| rank as f64 + 1.0 / (2.0 + distances[i])));
    }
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
        let keep = context.population;
        self.elite.absorb(children, keep, |points| select(points, keep));
    }
}
