//! Points that the user supplies.

use std::collections::HashSet;

use super::seen::key;
use super::{Flight, Optimizer, Run};
use crate::error::Result;
use crate::matrix::Matrix;
use crate::population::SUPPLIED;
use crate::simd::double::pow;

/// Keeps the edges of a grid off the round numbers that people choose.
const SHIFT: f64 = 0.381_966;

impl Optimizer {
    /// Adds points that were evaluated elsewhere, and returns their ids. They cost no budget, and
    /// are not proposed again. They take the place of starting points as far as they lie apart.
    pub fn add(&mut self, x: &Matrix, values: &Matrix) -> Result<Vec<u64>> {
        let run = &mut self.run;
        let x = run.checked_points(x)?;
        run.check_values(values, x.rows(), "points")?;
        if let Some(seen) = &mut run.seen {
            x.iter().for_each(|point| run.ledger.may_repeat |= !seen.insert(point));
        }
        let ids = run.supply(x);
        if let Some(flight) = run.flights.last_mut() {
            for (row, values) in values.iter().enumerate() {
                flight.record(row, values, &run.goals, &run.constraints);
                run.ledger.push(ids[row], &flight.x[row], values, &run.constraints);
            }
        }
        Ok(ids)
    }

    /// Queues points to be asked for before any new ones are bred, and returns their ids. Points
    /// that are already known are left out, unless repeats are allowed.
    pub fn suggest(&mut self, x: &Matrix) -> Result<Vec<u64>> {
        let run = &mut self.run;
        let mut x = run.checked_points(x)?;
        if let Some(seen) = &mut run.seen {
            x = x.select(&(0..x.rows()).filter(|&row| seen.insert(&x[row])).collect::<Vec<_>>());
        }
        Ok(run.supply(x))
    }
}

impl Run {
    pub(super) fn checked_points(&self, x: &Matrix) -> Result<Matrix> {
        self.check_cells("a batch", x.rows())?;
        self.space.check_points(x)?;
        // Adding 0 makes the two zeros one point.
        Matrix::from_vec(
            x.rows(),
            self.space.len(),
            x.as_slice().iter().map(|value| value + 0.0).collect(),
        )
    }

    fn supply(&mut self, x: Matrix) -> Vec<u64> {
        let ids: Vec<u64> = (self.next_id..).take(x.rows()).collect();
        let mut flight = Flight::new(self.shape());
        flight.points.genes = self.space.encode(&x);
        flight.x = x;
        self.launch(flight, SUPPLIED);
        ids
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
