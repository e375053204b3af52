//! Rebuilding the ledger of a run that was saved without one.

use super::{Ledger, Run, Status};
use crate::numeric::Matrix;

impl Run {
    /// Starts a missing ledger with the points that the algorithm and the flights still hold.
    pub(crate) fn start_ledger(&mut self) {
        if self.ledger.x.columns() > 0 {
            return;
        }
        let mut known = self.search().members().clone();
        for flight in &self.flights {
            flight.rows(Status::Arrived).for_each(|row| known.append(&flight.points, row..row + 1));
        }
        let mut x = Matrix::new(self.space.len());
        self.space.decode(&mut known.genes, &mut x);
        let mut values = Matrix::new(self.goals.len() + self.constraints.len());
        for (row, id) in known.ids.iter().enumerate() {
            if let Some(exact) = self.exact.get(id) {
                x[row].copy_from_slice(exact);
            }
            let objectives = self.goals.iter().zip(&known.objectives[row]);
            let told = objectives.map(|(goal, &value)| goal.orient(value));
            values.push(&told.chain(known.constraints[row].iter().copied()).collect::<Vec<_>>());
        }
        self.exact.clear();
        self.ledger = Ledger::new(self.shape(), true);
        self.ledger.recall(&known.ids, &x, &values, &self.constraints);
    }

    /// Starts or ends an archive. To start one, `recall` must then be given every result.
    #[cfg(feature = "python")]
    pub(crate) fn set_archive(&mut self, is_archive: bool) {
        if is_archive {
            self.ledger = Ledger::new(self.shape(), self.ledger.may_repeat);
        }
        self.ledger.is_archive = is_archive;
    }

    /// Notes results that were told before the run was saved, and that its ledger may lack.
    #[cfg(feature = "python")]
    pub(crate) fn recall(&mut self, ids: &[u64], x: &Matrix, values: &Matrix) -> crate::Result<()> {
        let x = self.space.accepted_as_evaluated(x)?;
        self.check_values(values, x.rows(), "points")?;
        self.check_values(values, ids.len(), "ids")?;
        self.ledger.recall(ids, &x, values, &self.constraints);
        Ok(())
    }
}
