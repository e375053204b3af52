//! Starting the search afresh from known results, which is how it forgets any others.
//!
//! Every correction comes down to this, in Rust and in Python.

use std::collections::HashSet;
use std::sync::Arc;

use super::evaluation::{Evaluation, Evaluations, Label, Source, Status};
use super::open_batch::Stage;
use super::{Batch, Optimizer};
use crate::error::{Result, require};
use crate::numeric::{Matrix, positions, scaling};
use crate::pareto::thin;
use crate::population::SUPPLIED;
use crate::problem::Spec;

/// Of a long run, the search is given this many of the front's points, and as many of the latest.
const REPLAYED: usize = 1000;

/// All that a restarted run knows. Its points are in the terms of its problem.
#[derive(Debug, Clone)]
pub(crate) struct RestartData {
    /// As they now stand.
    pub told: Evaluations,
    pub pending: Batch,
    /// Points that the user suggested, and that are yet to be asked for.
    pub queued: Batch,
}

impl Optimizer {
    /// The `latest` evaluations, after the older ones that the archive and the related sources keep.
    pub(crate) fn known<'a>(
        &self,
        latest: impl Iterator<Item = Evaluation<'a>> + Clone,
    ) -> Evaluations {
        let ids: HashSet<u64> = latest.clone().map(|evaluation| evaluation.label.id).collect();
        let (archive, mut known) = (&self.archive, Evaluations::new(self.problem.shape()));
        for (row, &id) in archive.ids.iter().enumerate().filter(|(_, id)| !ids.contains(id)) {
            let values = &archive.values[row];
            known.push(Evaluation { label: self.label(id, values), x: &archive.x[row], values });
        }
        let related = self.related.kept().filter(|own| !ids.contains(&own.label.id));
        related.for_each(|evaluation| known.push(evaluation));
        latest.for_each(|evaluation| known.push(evaluation));
        known
    }

    /// That of an evaluation which no correction has touched.
    pub(crate) fn label(&self, id: u64, values: &[f64]) -> Label {
        let source = if self.related.has(id) { Source::Related } else { self.budget.source_of(id) };
        Label::new(id, source, Status::of(values))
    }

    pub(crate) fn queued(&self) -> Batch {
        self.open.points(Stage::Unasked, self.problem.space.len(), |tag| tag == SUPPLIED)
    }

    /// The same run with nothing learnt but `data`, and perhaps of another problem. `failures` is
    /// how many there were among its evaluations before they were corrected. Pending points that
    /// are left out return their share of the budget.
    pub(crate) fn restarted(
        &self,
        spec: Option<Spec>,
        mut data: RestartData,
        failures: u64,
    ) -> Result<Self> {
        let (is_same, mut options) = (spec.is_none(), self.options());
        let patience = options.patience.take();
        let mut new =
            Self::unprepared(spec.unwrap_or_else(|| self.spec()), self.algorithm(), &options)?;
        let (old, searcher) = (&self.searcher, &mut new.searcher);
        searcher.rng = old.rng.clone();
        (searcher.generations, searcher.restarted_at) = (old.generations, old.generations);
        (new.open.next_id, new.archive.prunings) = (self.open.next_id, self.archive.prunings);
        new.budget = self.budget.clone();
        new.budget.asked = self.budget.told + data.pending.ids.len() as u64;
        require!(data.told.has_shape(new.problem.shape()), "the results do not fit this problem");
        require!(new.problem.id_step() == self.problem.id_step(), "the scenarios are not as many");
        new.raw.inherit(&self.raw);
        if !is_same {
            new.raw.judge_anew(&mut data.told);
        }
        data.told.fail(&new.problem.penalties);
        let failures = (self.budget.failures + data.told.failures()).saturating_sub(failures);
        new.budget.failures = failures.min(self.budget.told);
        if is_same {
            // Finding allowed points again would need the rules' code, which may be absent.
            new.repeats.filter.clone_from(&self.repeats.filter);
            new.repeats.filter.iter_mut().for_each(|filter| filter.reopen());
        }
        for evaluation in data.told.iter().filter(|told| told.label.is_a_hint()) {
            new.searcher.hint(evaluation, &new.problem);
        }
        new.related = self.related.drawn_from(&data.told, &new.problem);
        let counted = positions(data.told.len(), |row| data.told.labels[row].counts());
        let known = [&data.told.x, &data.pending.x, &data.queued.x];
        let is_baseline = |x: &[f64]| new.problem.baseline.as_deref() == Some(x);
        let is_baseline_known = known.iter().any(|points| points.iter().any(is_baseline));
        new.replay(data.told.select(&counted), [data.pending, data.queued])?;
        if !is_same && !is_baseline_known {
            new.queue_baseline();
        }
        new.log = Arc::new(self.log.starting_with(data.told));
        new.set_patience(patience)?;
        require!(new.is_sound(), "the ids do not fit this run");
        Ok(new)
    }

    /// Puts results, pending points and queued points into open batches, under their old ids.
    fn replay(&mut self, mut told: Evaluations, [pending, queued]: [Batch; 2]) -> Result<()> {
        let ids = told.labels.iter().map(|label| label.id).collect();
        let mut batches = [Batch { ids, x: told.x.clone() }, pending, queued];
        let space = &self.problem.space;
        for batch in &mut batches {
            require!(batch.ids.len() == batch.x.rows(), "each id needs one point");
            require!(
                batch.ids.iter().all(|&id| id < self.open.next_id),
                "an id was never given out"
            );
            batch.x = space.accepted_as_evaluated(&batch.x)?;
            for x in batch.x.iter() {
                self.repeats.make_room(1, space);
                self.archive.may_repeat |= !self.repeats.note(x, space);
            }
        }
        told.x.clone_from(&batches[0].x);
        self.archive.recall(told.iter(), &self.problem.constraints);

        let mut places =
            Vec::from_iter(self.worth_replaying(&told).into_iter().map(|row| (0, row)));
        (1..3).for_each(|kind| places.extend((0..batches[kind].ids.len()).map(|row| (kind, row))));
        let id = |&(kind, row): &(usize, usize)| batches[kind].ids[row];
        places.sort_by_key(id);
        let step = self.problem.id_step();
        for part in places.chunk_by(|a, b| a.0 == b.0 && id(a) + step == id(b)) {
            let (kind, rows) = (part[0].0, Vec::from_iter(part.iter().map(|place| place.1)));
            let mut batch = self.batch_at(batches[kind].x.select(&rows));
            batch.start(id(&part[0]), step, SUPPLIED);
            match kind {
                0 => (0..rows.len())
                    .for_each(|at| batch.record(at, &told.values[rows[at]], &self.problem)),
                1 => _ = batch.offer(rows.len()),
                _ => {}
            }
            self.open.batches.push(batch);
        }
        Ok(())
    }

    /// The rows of `told` that the search is given. Some algorithms are slow on many at once.
    fn worth_replaying(&self, told: &Evaluations) -> Vec<usize> {
        let (count, most) = (told.len(), REPLAYED.max(self.searcher.population));
        if count <= 2 * most {
            return Vec::from_iter(0..count);
        }
        let (archive, goals) = (self.archive.in_order(), self.problem.goals.len());
        let mut best = archive.front(&self.problem);
        if best.is_empty() {
            best = archive.closest(&self.problem);
        } else if best.len() > most {
            let mut objectives = Matrix::new(goals);
            best.iter().for_each(|&row| objectives.push(&archive.values[row][..goals]));
            let kept = thin(&scaling::normalize(objectives), most);
            best = kept.into_iter().map(|at| best[at]).collect();
        }
        let best: HashSet<u64> = best.into_iter().map(|row| archive.ids[row]).collect();
        positions(count, |row| row + most >= count || best.contains(&told.labels[row].id))
    }
}
