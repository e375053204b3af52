//! What a run has found.

use super::{Archive, Optimizer};
use crate::algorithms::State;
use crate::error::Result;
use crate::indicators;
use crate::numeric::{Matrix, order};
use crate::objectives::best_subset;
use crate::objectives::guesses::Guess;
use crate::parallel::Interrupt;
use crate::pareto::distinct_front;
use crate::prediction::Prediction;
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
    /// How many evaluations each row is the mean of.
    pub replicates: Vec<u64>,
}

impl Points {
    /// One row's objectives, and then its constraints.
    pub(crate) fn values(&self, row: usize) -> Vec<f64> {
        [&self.objectives[row], &self.constraints[row]].concat()
    }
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
    /// If domination went by a model, what that makes of the objectives of `front`. Otherwise
    /// [`Optimizer::predict`] gives the same.
    pub expected: Option<Prediction>,
    /// How many evaluations were made, failures included.
    pub evaluations: u64,
    /// How many failed.
    pub failures: u64,
    /// Why the run is over, if it is.
    pub stop_reason: Option<StopReason>,
    /// Those of the model behind `expected`.
    pub(crate) guesses: Vec<Guess>,
    goals: Vec<Goal>,
}

/// Turns rows of objectives into ones to minimise.
fn orient(values: &mut [f64], goals: &[Goal]) {
    values.iter_mut().zip(goals.iter().cycle()).for_each(|(v, goal)| *v = goal.orient(*v));
}

impl Outcome {
    /// The volume that the front dominates, in the problem's signs and units. `reference` holds the
    /// worst value of interest in each objective.
    pub fn hypervolume(&self, reference: &[f64]) -> Result<f64> {
        let (mut front, mut reference) = (self.front.objectives.clone(), reference.to_vec());
        orient(front.as_mut_slice(), &self.goals);
        orient(&mut reference, &self.goals);
        indicators::hypervolume(&front, &reference)
    }
}

impl Optimizer {
    /// Why the run is over, if it is: nothing is left to ask, and nothing is pending.
    pub fn stop_reason(&self) -> Option<StopReason> {
        let budget = &self.budget;
        (budget.asked == budget.told && self.is_spent()).then(|| match budget.told == budget.cap {
            true => StopReason::Budget,
            false if self.repeats.is_exhausted(&self.problem.space) => StopReason::Exhausted,
            false => StopReason::Converged,
        })
    }

    /// Whether the run is over.
    pub fn is_done(&self) -> bool {
        self.stop_reason().is_some()
    }

    /// Whether no point is left to ask for.
    pub(super) fn is_spent(&self) -> bool {
        self.budget.unasked() == 0 || self.breeds_no_more() && !self.open.has_unasked()
    }

    pub(super) fn breeds_no_more(&self) -> bool {
        self.patience.as_ref().is_some_and(|patience| patience.is_lost)
            || self.repeats.is_exhausted(&self.problem.space)
    }

    /// The points that were out when patience was lost may yet bring a gain.
    pub(super) fn reconsider(&mut self) {
        if let Some(patience) = self.patience.as_mut().filter(|patience| patience.is_lost)
            && !self.open.has_unasked()
            && self.budget.asked == self.budget.told
        {
            patience.watch(self.open.feasible_arrivals(), self.budget.successes());
        }
    }

    /// The best of all results told so far. Looking does not change the course of the run.
    pub fn result(&self) -> Outcome {
        self.result_until(&|| false)
    }

    /// Whether a result may be chosen by a model.
    pub(crate) fn may_smooth(&self) -> bool {
        self.is_modelled() && self.repeats.are_allowed()
    }

    pub(crate) fn result_until(&self, is_interrupted: Interrupt) -> Outcome {
        let (problem, archive) = (&self.problem, self.archive.in_order());
        let (front, estimate) = self.front_rows(&archive, is_interrupted);
        let (expected, guesses) = estimate.map_or((None, Vec::new()), |(e, g)| (Some(e), g));
        let mut closest = if front.is_empty() { archive.closest(problem) } else { Vec::new() };
        closest.truncate(self.searcher.population);
        Outcome {
            front: self.points(&archive, &front),
            closest: (!closest.is_empty()).then(|| self.points(&archive, &closest)),
            archive: archive.keeps_all.then(|| self.points(&archive, &archive.front(problem))),
            expected,
            guesses,
            evaluations: self.budget.told,
            failures: self.budget.failures,
            stop_reason: self.stop_reason(),
            goals: problem.goals.clone(),
        }
    }

    /// With what a model made of them and guessed, if one chose them.
    fn front_rows(
        &self,
        archive: &Archive,
        is_interrupted: Interrupt,
    ) -> (Vec<usize>, Option<(Prediction, Vec<Guess>)>) {
        let (feasible, keep) = (archive.feasible(&self.problem), self.searcher.population);
        let (measured, goals) = (&*feasible.objectives, &self.problem.goals);
        let is_noisy = self.may_smooth() && self.may_be_noisy(archive);
        let model =
            (is_noisy && measured.rows() > 0 && archive.ids.len() >= FEWEST_SMOOTHED).then(|| {
                // The archive that is not in order still has each replicate.
                let told = self.known([].into_iter());
                self.fitted(&told, goals.len(), true, is_interrupted)
            });
        let Some(Ok(model)) = model else {
            // A seed's result must stay the same, for all but the default.
            let may_be_near = matches!(self.searcher.state, State::Mosaic(_));
            let best = best_subset(measured, keep, may_be_near, || self.favourites());
            return (feasible.rows(best), None);
        };
        let rows = feasible.rows(Vec::from_iter(0..measured.rows()));
        let (x, values) = (archive.x.select(&rows), archive.values.select(&rows));
        let Prediction { mean, deviation } = model.estimate(&x, &values, is_interrupted);
        let mut costs = mean.clone();
        orient(costs.as_mut_slice(), goals);
        let mut places = distinct_front(&costs);
        if places.len() > keep {
            let kept = self.searcher.state.search().shortlist(&costs.select(&places), keep);
            places = kept.into_iter().map(|at| places[at]).collect();
        }
        let by_measure = order::lexicographic(&measured.select(&places));
        let places = Vec::from_iter(by_measure.into_iter().map(|at| places[at]));
        let expected =
            Prediction { mean: mean.select(&places), deviation: deviation.select(&places) };
        (
            places.into_iter().map(|at| rows[at]).collect(),
            Some((expected, model.guesses().to_vec())),
        )
    }

    /// The ids that may yet be in a result. Data that you keep for any other can be dropped.
    pub fn live_ids(&self) -> Vec<u64> {
        let mut ids =
            if self.archive.may_repeat { self.archive.ids.clone() } else { self.best_ids() };
        ids.extend(self.open.batches.iter().flat_map(|batch| &batch.points.ids));
        ids
    }

    /// The ids of the whole front as it is now, or else of the least violating points.
    pub(crate) fn best_ids(&self) -> Vec<u64> {
        let archive = self.archive.in_order();
        let mut rows = archive.front(&self.problem);
        if rows.is_empty() {
            rows = archive.closest(&self.problem);
        }
        rows.into_iter().map(|row| archive.ids[row]).collect()
    }

    fn points(&self, archive: &Archive, rows: &[usize]) -> Points {
        let mut objectives = Matrix::new(self.problem.goals.len());
        let mut constraints = Matrix::new(self.problem.constraints.len());
        for &row in rows {
            let (first, rest) = archive.values[row].split_at(objectives.columns());
            objectives.push(first);
            constraints.push(rest);
        }
        let ids = rows.iter().map(|&row| archive.ids[row]).collect();
        let replicates = rows.iter().map(|&row| archive.counts[row]).collect();
        Points { ids, x: archive.x.select(rows), objectives, constraints, replicates }
    }
}
