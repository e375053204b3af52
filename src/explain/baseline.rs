//! The front beside today's design.

use serde::{Deserialize, Serialize};

use super::{Review, Trail};
use crate::numeric::{are_finite, positions};
use crate::objectives::compromise;
use crate::pareto::dominates;
use crate::problem::{Definition, Spec, violation};

/// How the front compares with [the baseline](crate::Spec::with_baseline).
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Baseline {
    /// The mean of its objectives and then its constraints. It is `None` if it has only failed.
    pub values: Option<Vec<f64>>,
    /// How many evaluations that is the mean of.
    pub replicates: u64,
    /// Whether those meet the constraints.
    pub is_feasible: bool,
    /// The rows of the front that are better in some objective, and worse in none.
    pub beaten_by: Vec<usize>,
    /// The best compromise among those.
    pub best: Option<usize>,
    pub(crate) id: Option<u64>,
}

/// What a trail keeps of the baseline, however long the run is.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Readings {
    x: Vec<f64>,
    id: Option<u64>,
    is_tried: bool,
    successes: u64,
    pub mean: Option<Vec<f64>>,
}

impl Readings {
    pub fn of(spec: &Spec) -> Option<Self> {
        spec.baseline.as_ref()?;
        // This is the point as it is asked for, with any idle variables at rest.
        let x = Definition::new(spec.clone()).ok()?.baseline?;
        Some(Self { x, id: None, is_tried: false, successes: 0, mean: None })
    }

    pub fn identify(&mut self, id: u64, x: &[f64]) {
        self.id = self.id.or((x == self.x).then_some(id));
    }

    pub fn note(&mut self, x: &[f64], values: &[f64]) {
        self.is_tried |= x == self.x;
        if x == self.x && are_finite(values) {
            self.successes = self.successes.saturating_add(1);
            let share = 1.0 / self.successes as f64;
            let means = self.mean.get_or_insert_with(|| values.to_vec()).iter_mut();
            for (mean, &value) in means.zip(values).filter(|(mean, value)| *mean != *value) {
                *mean = (1.0 - share) * *mean + share * value;
            }
        }
    }

    pub fn is_sound(&self, trail: &Trail) -> bool {
        let outputs = trail.goals.len() + trail.constraints.len();
        self.mean.as_ref().is_none_or(|mean| mean.len() == outputs)
    }
}

pub(super) fn compared(review: &Review) -> Option<Baseline> {
    let Review { problem: Definition { goals, constraints, .. }, front, .. } = review;
    let readings = review.trail.baseline.as_ref().filter(|readings| readings.is_tried)?;
    let costs =
        |values: &[f64]| Vec::from_iter(goals.iter().zip(values).map(|(g, &v)| g.orient(v)));
    let own = readings.mean.as_deref().map(costs);
    let beats = |row: usize| {
        front.x[row] != readings.x
            && own.as_ref().is_some_and(|own| dominates(&costs(&front.objectives[row]), own))
    };
    let beaten_by = positions(front.ids.len(), beats);
    let better = review.front_costs.select(&beaten_by);
    let is_feasible = |values: &Vec<f64>| violation(values, goals.len(), constraints) == Some(0.0);
    Some(Baseline {
        is_feasible: readings.mean.as_ref().is_some_and(is_feasible),
        values: readings.mean.clone(),
        replicates: readings.successes,
        best: compromise::best(&better).map(|at| beaten_by[at]),
        id: readings.id,
        beaten_by,
    })
}
