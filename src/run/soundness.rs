//! Checks on arguments and on loaded state.

use super::budget::check_budget;
use super::{Run, Status};
use crate::error::{Result, require};
use crate::limits;
use crate::numeric::Matrix;
use crate::problem::check_outputs;

impl Run {
    /// Refuses sizes and settings that are out of range.
    pub(crate) fn check(&self) -> Result<()> {
        check_outputs(&self.goals, &self.constraints)?;
        check_budget(self.budget)?;
        let population = self.population;
        require!(
            (2..=limits::POPULATION).contains(&population),
            "population must be from 2 to {}, not {population}",
            limits::POPULATION
        );
        self.check_cells("a population", population)?;
        self.search().check(self.shape(), population)
    }

    pub(super) fn check_cells(&self, what: &str, rows: usize) -> Result<()> {
        let width = self.width();
        require!(
            rows.saturating_mul(width) <= limits::CELLS,
            "{what} of {rows} points with {width} values each is past the limit of {} values; \
             use at most {} points",
            limits::CELLS,
            limits::CELLS / width
        );
        Ok(())
    }

    pub(super) fn check_values(&self, values: &Matrix, rows: usize, of: &str) -> Result<()> {
        let (objectives, constraints) = (self.goals.len(), self.constraints.len());
        require!(
            values.rows() == rows,
            "there are {rows} {of} but {} rows of values",
            values.rows()
        );
        require!(
            rows == 0 || values.columns() == objectives + constraints,
            "a row has {} values; give {objectives} objectives, then {constraints} constraints",
            values.columns()
        );
        Ok(())
    }

    /// Whether the parts of a loaded run fit together, so that no later call can panic.
    pub(crate) fn is_sound(&self) -> bool {
        let (shape, flights) = (self.shape(), &self.flights);
        let end = |at: usize| flights[at].first_id.saturating_add(flights[at].points.len() as u64);
        let next_start = |at: usize| flights.get(at + 1).map_or(self.next_id, |next| next.first_id);
        let pending = flights.iter().flat_map(|flight| flight.rows(Status::Pending)).count();
        self.search().is_sound(shape, self.population)
            && flights.iter().all(|flight| flight.is_sound(shape))
            && (0..flights.len()).all(|at| end(at) <= next_start(at))
            && self.next_id.max(self.generations) < 1 << 62
            && self.failures <= self.told
            && self.told.checked_add(pending as u64) == Some(self.asked)
            && self.asked <= self.budget
            && (self.generations != self.restarted_at || self.search().members().is_empty())
            && self.rng.is_sound()
            && self.admission.as_ref().is_none_or(|admission| admission.is_sound(&self.space))
            && self.patience.as_ref().is_none_or(|patience| patience.is_sound(shape.objectives))
            && self.exact.values().all(|point| point.len() == shape.variables)
    }

    pub(crate) fn has_sound_ledger(&self) -> bool {
        self.ledger.is_sound(self.shape(), &self.constraints)
    }
}
