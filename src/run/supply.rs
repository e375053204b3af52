//! Points that the user supplies.

use std::collections::HashSet;
use std::ops::Range;

use super::seen::key;
use super::{Flight, Optimizer, Run};
use crate::error::{Error, Result, require};
use crate::numeric::Matrix;
use crate::population::SUPPLIED;
use crate::simd::double::pow;

/// Keeps the edges of a grid off the round numbers that people choose.
const SHIFT: f64 = 0.381_966;

impl Optimizer {
    /// Adds points that were evaluated elsewhere, and returns their ids. They cost no budget, and
    /// are not proposed again. They take the place of starting points as far as they lie apart.
    /// A point that breaks a rule is refused.
    pub fn add(&mut self, x: &Matrix, values: &Matrix) -> Result<Vec<u64>> {
        self.add_allowed(self.run.allowed_points(x, false)?, values)
    }

    /// The points are checked, and meet the rules, here and in `suggest_allowed`.
    pub(crate) fn add_allowed(&mut self, x: Matrix, values: &Matrix) -> Result<Vec<u64>> {
        let run = &mut self.run;
        run.check_values(values, x.rows(), "points")?;
        for point in x.iter() {
            run.ledger.may_repeat |= !run.note(point);
        }
        run.note_added(run.next_id..run.next_id + x.rows() as u64);
        let ids = run.supply(x);
        if let Some(flight) = run.flights.last_mut() {
            for (row, values) in values.iter().enumerate() {
                flight.record(row, values, &run.goals, &run.constraints);
                run.ledger.push(ids[row], &flight.x[row], values, &run.constraints);
            }
        }
        run.reconsider();
        Ok(ids)
    }

    /// Queues points to be asked for before any new ones are bred, and returns their ids. Points
    /// that are already known are left out, unless repeats are allowed. Each is repaired, and one
    /// that then breaks a rule is refused.
    pub fn suggest(&mut self, x: &Matrix) -> Result<Vec<u64>> {
        Ok(self.suggest_allowed(&self.run.allowed_points(x, true)?))
    }

    pub(crate) fn suggest_allowed(&mut self, x: &Matrix) -> Vec<u64> {
        let run = &mut self.run;
        let new = Vec::from_iter((0..x.rows()).filter(|&row| run.note(&x[row])));
        run.supply(x.select(&new))
    }
}

impl Run {
    /// Notes that other points were evaluated in the place of some pending ones.
    pub(crate) fn relocate(&mut self, ids: &[u64], x: &Matrix) -> Result<()> {
        let x = self.space.accepted_as_evaluated(x)?;
        require!(x.rows() == ids.len(), "there are {} ids but {} points", ids.len(), x.rows());
        for ((at, row), point) in self.close(ids)?.into_iter().zip(x.iter()) {
            let flight = &mut self.flights[at];
            flight.reopen(row);
            if flight.x[row] != *point {
                flight.x[row].copy_from_slice(point);
                self.space.encode_point(point, &mut flight.points.genes[row]);
                self.ledger.may_repeat |= !self.note(point);
            }
        }
        Ok(())
    }

    pub(crate) fn checked_points(&self, x: &Matrix) -> Result<Matrix> {
        self.check_cells("a batch", x.rows())?;
        self.space.accepted(x)
    }

    pub(super) fn allowed_points(&self, x: &Matrix, repairs: bool) -> Result<Matrix> {
        let mut x = self.checked_points(x)?;
        let Some(book) = self.book() else { return Ok(x) };
        for row in 0..x.rows() {
            require!(
                !repairs || book.repaired(&self.space, &mut x[row]),
                "row {row}: the repair gives a value that a variable cannot take"
            );
            if let Some(rule) = book.check(&self.space, &mut x[row]) {
                return Err(Error::Invalid(format!("row {row} breaks {}", book.describe(rule))));
            }
        }
        Ok(x)
    }

    /// Notes a point as seen, and says whether it may be proposed.
    pub(super) fn note(&mut self, x: &[f64]) -> bool {
        let key = self.key_of(x);
        self.seen.as_mut().is_none_or(|seen| seen.insert(key))
    }

    pub(super) fn note_added(&mut self, ids: Range<u64>) {
        match self.added.last_mut() {
            Some(last) if last.end == ids.start => last.end = ids.end,
            _ => self.added.push(ids),
        }
    }

    fn supply(&mut self, x: Matrix) -> Vec<u64> {
        let ids: Vec<u64> = (self.next_id..).take(x.rows()).collect();
        let flight = self.flight_at(x);
        self.launch(flight, SUPPLIED);
        ids
    }

    /// A flight of allowed points, which is yet to get its ids.
    pub(super) fn flight_at(&mut self, x: Matrix) -> Flight {
        let mut flight = Flight::new(self.shape());
        flight.points.genes = self.space.encode(&x);
        if let Some(admission) = &mut self.admission {
            let genes = flight.points.genes.iter();
            genes.for_each(|genes| admission.region.remember(genes, &mut self.rng));
        }
        flight.x = x;
        flight
    }

    /// How many different places the supplied points cover, on a grid that is fine enough to part
    /// nearly all of `size` even points. Replicates, a tight cluster and failures explore nothing.
    pub(super) fn places_supplied(&self, size: usize) -> usize {
        let cells = 20.0 * pow(size as f64, 1.0 / self.space.len() as f64);
        let mut places = HashSet::new();
        for flight in &self.flights {
            for row in flight.open_rows().filter(|&row| flight.points.tags[row] == SUPPLIED) {
                let genes = flight.points.genes[row].iter();
                let cell: Vec<f64> = genes.map(|gene| (gene * cells + SHIFT).floor()).collect();
                places.insert(key(&cell));
            }
        }
        places.len()
    }
}
