//! The points that have an id, and that the algorithm has yet to hear of.

use serde::{Deserialize, Serialize};

use super::Batch;
use super::open_batch::{OpenBatch, Stage};
use crate::algorithms::Pending;
use crate::error::{Error, Result, require};
use crate::numeric::Matrix;
use crate::population::{Population, Shape};

/// Which batch a point is in, and its row there.
pub(super) type Place = (usize, usize);

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct OpenBatches {
    /// In id order.
    #[serde(rename = "flights")]
    pub batches: Vec<OpenBatch>,
    pub next_id: u64,
    /// A batch that is over, whose buffers the next one uses.
    #[serde(skip)]
    pub spare: Option<OpenBatch>,
}

pub(crate) fn not_pending(id: u64) -> Error {
    Error::Invalid(format!(
        "id {id} is not pending: it was never asked for, or is already told or cancelled"
    ))
}

impl OpenBatches {
    pub fn is_sound(&self, shape: Shape, id_step: u64) -> bool {
        let starts = self.batches.iter().skip(1).map(|next| next.first_id).chain([self.next_id]);
        let fits = |(batch, next): (&OpenBatch, u64)| {
            batch.is_sound(shape, id_step)
                && batch.first_id.saturating_add(batch.x.rows() as u64 * id_step) <= next
        };
        self.batches.iter().zip(starts).all(fits) && self.next_id < 1 << 62
    }

    /// Gives ids to a batch's genes, and queues it.
    pub fn launch(&mut self, mut batch: OpenBatch, id_step: u64, tag: u32) {
        batch.start(self.next_id, id_step, tag);
        self.next_id += batch.points.len() as u64 * id_step;
        self.batches.push(batch);
    }

    /// The ids that `count` new points are to get.
    pub fn next_ids(&self, count: usize, id_step: u64) -> Vec<u64> {
        (0..count as u64).map(|row| self.next_id + row * id_step).collect()
    }

    pub fn has_unasked(&self) -> bool {
        self.batches.iter().any(OpenBatch::has_unasked)
    }

    /// Moves unasked points to another stage, out of their turn.
    pub fn pull(&mut self, places: &[Place], stage: Stage) {
        places.iter().for_each(|&(at, row)| self.batches[at].set(row, stage));
        let batches = std::mem::take(&mut self.batches).into_iter();
        self.batches = batches.flat_map(OpenBatch::into_pieces).collect();
    }

    pub fn unasked_places(&self) -> impl Iterator<Item = Place> {
        let batches = self.batches.iter().enumerate();
        batches.flat_map(|(at, batch)| batch.rows(Stage::Unasked).map(move |row| (at, row)))
    }

    /// The batch and the row of each point that is at a stage.
    pub fn at(&self, stage: Stage) -> impl Iterator<Item = (&OpenBatch, usize)> {
        self.batches.iter().flat_map(move |batch| batch.rows(stage).map(move |row| (batch, row)))
    }

    /// The points at a stage whose tag is wanted.
    pub fn points(&self, stage: Stage, variables: usize, is_wanted: fn(u32) -> bool) -> Batch {
        let mut found = Batch::new(variables);
        for (batch, row) in self.at(stage).filter(|(batch, row)| is_wanted(batch.points.tags[*row]))
        {
            found.ids.push(batch.points.ids[row]);
            found.x.push(&batch.x[row]);
        }
        found
    }

    pub fn pending_genes(&self, variables: usize) -> Pending {
        let mut pending = Pending { ids: Vec::new(), genes: Matrix::new(variables) };
        for (batch, row) in self.at(Stage::Pending) {
            pending.ids.push(batch.points.ids[row]);
            pending.genes.push(&batch.points.genes[row]);
        }
        pending
    }

    /// The objectives, all to be minimised, of the feasible points that have arrived.
    pub fn feasible_arrivals(&self) -> impl Iterator<Item = &[f64]> {
        let feasible =
            self.at(Stage::Arrived).filter(|(batch, row)| batch.points.violations[*row] == 0.0);
        feasible.map(|(batch, row)| &batch.points.objectives[row])
    }

    pub fn find_pending(&self, id: u64) -> Option<Place> {
        let at = self.batches.partition_point(|batch| batch.first_id <= id).checked_sub(1)?;
        Some((at, self.batches[at].pending_row(id)?))
    }

    /// Closes pending points, all or none.
    pub fn close(&mut self, ids: &[u64]) -> Result<Vec<Place>> {
        let mut places: Vec<Place> = Vec::with_capacity(ids.len());
        for &id in ids {
            let Some((at, row)) = self.find_pending(id) else {
                places.iter().for_each(|&(at, row)| self.batches[at].set(row, Stage::Pending));
                let is_repeated = ids[..places.len()].contains(&id);
                require!(!is_repeated, "id {id} is given twice; give each id once");
                return Err(not_pending(id));
            };
            self.batches[at].set(row, Stage::Closed);
            places.push((at, row));
        }
        Ok(places)
    }

    /// Shows `absorb` the points that have arrived, and the genes of those that have failed. It
    /// closes them, and drops the batches that are over.
    pub fn hand_over(&mut self, shape: Shape, absorb: impl FnOnce(&Population, &Matrix)) {
        let (mut gathered, mut failed) = (Population::new(shape), Matrix::new(shape.variables));
        let children = match &mut self.batches[..] {
            [whole] if whole.are_all(Stage::Arrived) => whole.take_all(),
            batches => {
                batches.iter_mut().for_each(|batch| batch.take_told(&mut gathered, &mut failed));
                &gathered
            }
        };
        absorb(children, &failed);
        for batch in self.batches.extract_if(.., |batch| batch.is_over()) {
            self.spare = Some(batch);
        }
    }
}
