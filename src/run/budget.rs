//! How far a run is, and when it is over.

use super::flight::Flight;
use super::{Optimizer, Run, StopReason};
use crate::error::{Result, require};
use crate::limits;

impl Optimizer {
    /// Why the run is over, if it is: nothing is left to ask, and nothing is pending.
    pub fn stop_reason(&self) -> Option<StopReason> {
        let run = &self.run;
        (run.asked == run.told && run.is_spent()).then(|| match run.told == run.budget {
            true => StopReason::Budget,
            false if run.is_exhausted() => StopReason::Exhausted,
            false => StopReason::Converged,
        })
    }

    /// Whether the run is over.
    pub fn is_done(&self) -> bool {
        self.stop_reason().is_some()
    }

    /// Changes the budget, to no less than what was asked for. A finished run then goes on.
    pub fn set_budget(&mut self, evaluations: u64) -> Result<()> {
        check_budget(evaluations)?;
        let asked = self.run.asked;
        require!(
            evaluations >= asked,
            "evaluations is {evaluations}, but this run has asked for {asked}; give at least that"
        );
        self.run.budget = evaluations;
        Ok(())
    }

    /// Changes [`Options::patience`]. The time since the last gain still counts, so a run that has
    /// converged goes on with more patience, or with `None`.
    pub fn set_patience(&mut self, evaluations: Option<u64>) -> Result<()> {
        require!(evaluations != Some(0), "patience must be at least 1 evaluation, not 0");
        self.run.set_patience(evaluations);
        Ok(())
    }

    /// How many results were told, failures included.
    pub fn evaluations(&self) -> u64 {
        self.run.told
    }

    /// How many of the results were failures.
    pub fn failures(&self) -> u64 {
        self.run.failures
    }
}

pub(super) fn check_budget(evaluations: u64) -> Result<()> {
    require!(
        (1..=limits::EVALUATIONS).contains(&evaluations),
        "evaluations must be from 1 to {}, not {evaluations}",
        limits::EVALUATIONS
    );
    Ok(())
}

impl Run {
    /// Whether no point is left to ask for.
    pub(super) fn is_spent(&self) -> bool {
        self.asked == self.budget || self.is_exhausted() || self.has_converged()
    }

    fn is_exhausted(&self) -> bool {
        let is_covered = match &self.admission {
            Some(admission) => admission.is_exhausted,
            None => self.seen.as_ref().is_some_and(|seen| seen.covers(&self.space)),
        };
        is_covered && !self.flights.iter().any(Flight::has_unasked)
    }
}
