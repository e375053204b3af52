//! Starting the search afresh from known results, which is how it forgets any others.

use std::collections::HashSet;

use super::flight::{Flight, Status};
use super::{Batch, Optimizer, Run};
use crate::error::{Result, require};
use crate::numeric::{Matrix, scaling};
use crate::pareto::thin;
use crate::population::SUPPLIED;
use crate::problem::Spec;

/// Of a long run, the search is given this many of the front's points, and as many of the latest.
const RETOLD: usize = 1000;

/// All that a restarted run knows. Its points are in the terms of its problem.
#[derive(Debug, Clone)]
pub(crate) struct Knowledge {
    pub told: Batch,
    /// A row for each point of `told`.
    pub values: Matrix,
    pub pending: Batch,
    /// Points that the user suggested, and that are yet to be asked for.
    pub queued: Batch,
}

impl Optimizer {
    /// What the optimizer itself holds. Its ledger has no failures, nor all of a long run.
    pub(crate) fn knowledge(&self) -> Knowledge {
        let (ledger, mut queued) = (&self.run.ledger, self.run.empty_batch());
        for flight in &self.run.flights {
            for row in flight.rows(Status::Unasked).filter(|&i| flight.points.tags[i] == SUPPLIED) {
                queued.ids.push(flight.points.ids[row]);
                queued.x.push(&flight.x[row]);
            }
        }
        let told = Batch { ids: ledger.ids.clone(), x: ledger.x.clone() };
        Knowledge { told, values: ledger.values.clone(), pending: self.pending(), queued }
    }

    /// The same run with nothing learnt but `knowledge`, and perhaps of another problem. It keeps
    /// its counts, and pending points that are left out return their share of the budget.
    pub(crate) fn restarted(&self, spec: Option<Spec>, knowledge: Knowledge) -> Result<Self> {
        let (old, is_same) = (&self.run, spec.is_none());
        let spec = spec.unwrap_or_else(|| self.spec());
        let mut options = self.options();
        let patience = options.patience.take();
        let mut run = Self::unprepared(spec, self.algorithm(), &options)?.run;
        (run.rng, run.added) = (old.rng.clone(), old.added.clone());
        (run.next_id, run.told, run.failures) = (old.next_id, old.told, old.failures);
        (run.generations, run.restarted_at) = (old.generations, old.generations);
        run.ledger.tidyings = old.ledger.tidyings;
        if is_same {
            // Finding allowed points again would need the rules' code, which may be absent.
            run.admission.clone_from(&old.admission);
            run.admission.iter_mut().for_each(|admission| admission.reopen());
        }
        run.take_in(knowledge)?;
        run.set_patience(patience);
        require!(run.is_sound(), "the ids do not fit this run");
        Ok(run.into())
    }
}

impl Run {
    fn take_in(&mut self, knowledge: Knowledge) -> Result<()> {
        let Knowledge { mut told, values, mut pending, mut queued } = knowledge;
        self.check_values(&values, told.ids.len(), "ids")?;
        for batch in [&mut told, &mut pending, &mut queued] {
            require!(batch.ids.len() == batch.x.rows(), "each id needs one point");
            require!(batch.ids.iter().all(|&id| id < self.next_id), "an id was never given out");
            batch.x = self.space.accepted_as_evaluated(&batch.x)?;
        }
        for x in [&told, &pending, &queued].into_iter().flat_map(|batch| batch.x.iter()) {
            self.seen.iter_mut().for_each(|seen| seen.make_room(1, &self.space));
            self.ledger.may_repeat |= !self.note(x);
        }
        self.ledger.recall(&told.ids, &told.x, &values, &self.constraints);
        self.asked = self.told + pending.ids.len() as u64;

        let mut places =
            Vec::from_iter(self.worth_retelling(&told).into_iter().map(|row| (0, row)));
        let batches = [told, pending, queued];
        (1..3).for_each(|k| places.extend((0..batches[k].ids.len()).map(|row| (k, row))));
        let id = |&(kind, row): &(usize, usize)| batches[kind].ids[row];
        places.sort_by_key(id);
        for part in places.chunk_by(|a, b| a.0 == b.0 && id(a) + 1 == id(b)) {
            let (kind, rows) = (part[0].0, Vec::from_iter(part.iter().map(|place| place.1)));
            let mut flight = self.flight_at(batches[kind].x.select(&rows));
            flight.start(id(&part[0]), SUPPLIED);
            match kind {
                0 => self.retell(&mut flight, &values.select(&rows)),
                1 => _ = flight.offer(rows.len()),
                _ => {}
            }
            self.flights.push(flight);
        }
        Ok(())
    }

    fn retell(&self, flight: &mut Flight, values: &Matrix) {
        for (row, values) in values.iter().enumerate() {
            flight.record(row, values, &self.goals, &self.constraints);
        }
    }

    /// The rows of `told` that the search is given. Some algorithms are slow on many at once.
    fn worth_retelling(&self, told: &Batch) -> Vec<usize> {
        let (count, most) = (told.ids.len(), RETOLD.max(self.population));
        if count <= 2 * most {
            return Vec::from_iter(0..count);
        }
        let ledger = self.ledger.in_order();
        let mut best = ledger.front(&self.goals, &self.constraints);
        if best.is_empty() {
            best = ledger.closest(&self.goals, &self.constraints);
        } else if best.len() > most {
            let mut objectives = Matrix::new(self.goals.len());
            best.iter().for_each(|&row| objectives.push(&ledger.values[row][..self.goals.len()]));
            let kept = thin(&scaling::normalize(objectives), most);
            best = kept.into_iter().map(|at| best[at]).collect();
        }
        let best: HashSet<u64> = best.into_iter().map(|row| ledger.ids[row]).collect();
        (0..count).filter(|&row| row + most >= count || best.contains(&told.ids[row])).collect()
    }
}
