//! What a run has found.

use super::ledger::Ledger;
use super::{Optimizer, Run};
use crate::algorithms::State;
use crate::error::Result;
use crate::indicators;
use crate::numeric::{Matrix, order};
use crate::objectives::best_subset;
use crate::parallel::Interrupt;
use crate::pareto::{best_rows, distinct_front};
use crate::problem::Goal;

/// With fewer points, a model cannot tell noise from the function.
const FEWEST_SMOOTHED: usize = 20;

/// Why a run is over.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The budget is used.
    Budget,
    /// Every allowed point of a finite space has been evaluated.
    Exhausted,
    /// The front has gained nothing worth having within [`Options::patience`](crate::Options).
    Converged,
}

/// Evaluated points, a row each, in the problem's signs and units.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Points {
    /// The ids under which they were asked for or added.
    pub ids: Vec<u64>,
    /// The variables.
    pub x: Matrix,
    /// The objectives.
    pub objectives: Matrix,
    /// The constraints' values.
    pub constraints: Matrix,
}

/// The result of a run, or of its part so far.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Feasible points that no evaluated point dominates: all of them, or as many as the
    /// population if there are more. There is one per objective vector, best first objective
    /// first. A point that was evaluated several times has its mean values and its first id.
    ///
    /// If [`Guided`](crate::algorithms::Guided) may repeat points and the function is noisy,
    /// domination goes by a model's estimates. The values are still those that were measured.
    pub front: Points,
    /// If nothing is feasible, the least violating points, the closest first.
    pub closest: Option<Points>,
    /// With [`Options::archive`](crate::Options), every feasible point that no evaluated point
    /// dominates, in the order of `front`. Points with equal objectives are all in it.
    pub archive: Option<Points>,
    /// How many evaluations were made, failures included.
    pub evaluations: u64,
    /// How many failed.
    pub failures: u64,
    /// Why the run is over, if it is.
    pub stop_reason: Option<StopReason>,
    goals: Vec<Goal>,
}

impl Outcome {
    /// The volume that the front dominates, in the problem's signs and units. `reference` holds the
    /// worst value of interest in each objective.
    pub fn hypervolume(&self, reference: &[f64]) -> Result<f64> {
        let orient = |values: &mut [f64]| {
            values.iter_mut().zip(self.goals.iter().cycle()).for_each(|(v, g)| *v = g.orient(*v));
        };
        let (mut front, mut reference) = (self.front.objectives.clone(), reference.to_vec());
        orient(front.as_mut_slice());
        orient(&mut reference);
        indicators::hypervolume(&front, &reference)
    }
}

impl Optimizer {
    /// The best of all results told so far. Looking does not change the course of the run.
    pub fn result(&self) -> Outcome {
        self.result_until(&|| false)
    }

    /// Whether a result may be chosen by a model.
    pub(crate) fn may_smooth(&self) -> bool {
        self.is_modelled() && self.run.seen.is_none()
    }

    pub(crate) fn result_until(&self, is_interrupted: Interrupt) -> Outcome {
        let (run, keep) = (&self.run, self.run.population);
        let ledger = run.ledger.in_order();
        let feasible = ledger.feasible(&run.goals, &run.constraints);
        let measured = &*feasible.objectives;
        let front =
            if self.may_smooth() && run.may_be_noisy(&ledger) && measured.rows() >= FEWEST_SMOOTHED
            {
                let rows = feasible.rows(Vec::from_iter(0..measured.rows()));
                let smoothed = run.smoothed(&ledger, &rows, measured, is_interrupted);
                let mut places = distinct_front(&smoothed);
                if places.len() > keep {
                    let kept = run.search().shortlist(&smoothed.select(&places), keep);
                    places = kept.into_iter().map(|at| places[at]).collect();
                }
                let by_measure = order::lexicographic(&measured.select(&places));
                by_measure.into_iter().map(|at| rows[places[at]]).collect()
            } else {
                // A seed's result must stay the same, for all but the default.
                let may_be_near = matches!(run.state, State::Mosaic(_));
                feasible.rows(best_subset(measured, keep, may_be_near, || run.favourites()))
            };
        let mut closest = if front.is_empty() {
            ledger.closest(&run.goals, &run.constraints)
        } else {
            Vec::new()
        };
        closest.truncate(keep);
        Outcome {
            front: run.points(&ledger, &front),
            closest: (!closest.is_empty()).then(|| run.points(&ledger, &closest)),
            archive: ledger
                .is_archive
                .then(|| run.points(&ledger, &ledger.front(&run.goals, &run.constraints))),
            evaluations: run.told,
            failures: run.failures,
            stop_reason: self.stop_reason(),
            goals: run.goals.clone(),
        }
    }

    /// The ids that may yet be in a result. Data that you keep for any other can be dropped.
    pub fn live_ids(&self) -> Vec<u64> {
        let run = &self.run;
        let mut ids = if run.ledger.may_repeat { run.ledger.ids.clone() } else { self.best_ids() };
        ids.extend(run.flights.iter().flat_map(|flight| &flight.points.ids));
        ids
    }

    /// The ids of the whole front as it is now, or else of the least violating points.
    pub(crate) fn best_ids(&self) -> Vec<u64> {
        let (run, ledger) = (&self.run, self.run.ledger.in_order());
        let mut rows = ledger.front(&run.goals, &run.constraints);
        if rows.is_empty() {
            rows = ledger.closest(&run.goals, &run.constraints);
        }
        rows.into_iter().map(|row| ledger.ids[row]).collect()
    }
}

impl Run {
    /// The objectives of the points that the algorithm would return, were it to see every result.
    fn favourites(&self) -> Matrix {
        let mut ahead = Run {
            space: self.space.clone(),
            goals: self.goals.clone(),
            constraints: self.constraints.clone(),
            rng: self.rng.clone(),
            state: self.state.clone(),
            flights: self.flights.clone(),
            seen: None,
            admission: None,
            patience: None,
            ledger: Ledger::default(),
            exact: Default::default(),
            added: Vec::new(),
            ..*self
        };
        ahead.absorb(&mut None);
        let (search, members) = (ahead.search(), ahead.search().members());
        let front =
            members.objectives.select(&best_rows(&members.objectives, &members.violations, 0));
        if front.rows() > self.population {
            return front.select(&search.shortlist(&front, self.population));
        }
        front
    }

    fn points(&self, ledger: &Ledger, rows: &[usize]) -> Points {
        let mut objectives = Matrix::new(self.goals.len());
        let mut constraints = Matrix::new(self.constraints.len());
        for &row in rows {
            let (first, rest) = ledger.values[row].split_at(self.goals.len());
            objectives.push(first);
            constraints.push(rest);
        }
        let ids = rows.iter().map(|&row| ledger.ids[row]).collect();
        Points { ids, x: ledger.x.select(rows), objectives, constraints }
    }
}
