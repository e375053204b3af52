//! Points that the user supplies.

use std::collections::HashSet;

use super::evaluation::{Evaluations, Label, Source, Status};
use super::open_batch::{OpenBatch, Stage};
use super::pending::Place;
use super::repeats::key;
use super::{OpenBatches, Optimizer};
use crate::error::{Error, Result, require};
use crate::numeric::Matrix;
use crate::population::SUPPLIED;
use crate::simd::pow;

/// Keeps the edges of a grid off the round numbers that people choose.
const SHIFT: f64 = 0.381_966;

impl Optimizer {
    /// Adds points that were evaluated elsewhere, and returns their ids. They cost no budget, and
    /// are not proposed again. They take the place of starting points as far as they lie apart.
    /// A point that breaks a rule is refused.
    pub fn add(&mut self, x: &Matrix, values: &Matrix) -> Result<Vec<u64>> {
        self.add_allowed(self.allowed_points(x, false)?, values)
    }

    /// The points are checked, and meet the rules, here and in `suggest_allowed`.
    pub(crate) fn add_allowed(&mut self, x: Matrix, told: &Matrix) -> Result<Vec<u64>> {
        self.problem.check_values(told, x.rows(), "points")?;
        let values = self.judged(x.iter(), told);
        let values = &*self.problem.penalties.failed(&values);
        // Even if repeats are allowed, a baseline that has a result need not be evaluated.
        let is_seen = |point: &&[f64]| {
            !self.repeats.note(point, &self.problem.space)
                || self.problem.baseline.as_deref() == Some(point)
        };
        let seen: HashSet<u64> = x.iter().filter(is_seen).map(key).collect();
        self.archive.may_repeat |= !seen.is_empty();
        if !seen.is_empty() && self.open.has_unasked() {
            let is_known = |&(at, row): &Place| seen.contains(&key(&self.open.batches[at].x[row]));
            let known = Vec::from_iter(self.open.unasked_places().filter(is_known));
            self.open.pull(&known, Stage::Closed);
        }
        let (first, at, ids) = (self.open.next_id, self.open.batches.len(), self.supply(x));
        self.budget.note_added(first..self.open.next_id);
        self.note_raw(&ids, told);
        self.record(&Vec::from_iter((0..ids.len()).map(|row| (at, row))), values, Source::Added);
        self.reconsider();
        Ok(ids)
    }

    /// Gives ids to results that lie beyond the bounds, and logs them. The search hears of them when
    /// it is restarted.
    pub(crate) fn note_outside(&mut self, x: &Matrix, values: &Matrix) -> Result<Vec<u64>> {
        self.problem.check_values(values, x.rows(), "points")?;
        Ok(self.log_aside(x, values, Source::Added)?.labels.iter().map(|label| label.id).collect())
    }

    /// Gives ids to results of which the search is not told, and logs them.
    pub(super) fn log_aside(
        &mut self,
        x: &Matrix,
        values: &Matrix,
        source: Source,
    ) -> Result<Evaluations> {
        require!(x.columns() == self.problem.space.len(), "the points do not fit this problem");
        let (first, step) = (self.open.next_id, self.problem.id_step());
        let ids = self.open.next_ids(x.rows(), step).into_iter().zip(values.iter());
        let labels = ids.map(|(id, values)| Label::new(id, source, Status::of(values))).collect();
        self.open.next_id += x.rows() as u64 * step;
        self.budget.note_added(first..self.open.next_id);
        let logged = Evaluations { labels, x: x.clone(), values: values.clone() };
        if let Some(page) = self.log.page_for(x.rows(), self.problem.shape()) {
            logged.iter().for_each(|evaluation| page.push(evaluation));
        }
        Ok(logged)
    }

    /// Queues points to be asked for before any new ones are bred, and returns their ids. Points
    /// that are already known are left out, unless repeats are allowed. Each is repaired, and one
    /// that then breaks a rule is refused.
    pub fn suggest(&mut self, x: &Matrix) -> Result<Vec<u64>> {
        Ok(self.suggest_allowed(&self.allowed_points(x, true)?))
    }

    pub(crate) fn suggest_allowed(&mut self, x: &Matrix) -> Vec<u64> {
        let is_new = |row: &usize| self.repeats.note(&x[*row], &self.problem.space);
        let new = Vec::from_iter((0..x.rows()).filter(is_new));
        self.supply(x.select(&new))
    }

    /// Refuses a baseline that breaks a rule. Any code of the rules must be there.
    pub(super) fn check_baseline(&self) -> Result<()> {
        let (Some(x), Some(rule_set)) = (&self.problem.baseline, self.repeats.rule_set()) else {
            return Ok(());
        };
        let broken = rule_set.check(&self.problem.space, &mut x.clone());
        let refuse =
            |rule| Error::Invalid(format!("the baseline breaks {}", rule_set.describe(rule)));
        broken.map_or(Ok(()), |rule| Err(refuse(rule)))
    }

    pub(crate) fn queue_baseline(&mut self) {
        if let Some(Ok(x)) = self.problem.baseline.as_ref().map(|x| Matrix::from_rows(&[x])) {
            self.suggest_allowed(&x);
        }
    }

    /// Notes that other points were evaluated in the place of some pending ones.
    pub(crate) fn relocate(&mut self, ids: &[u64], x: &Matrix) -> Result<()> {
        let x = self.problem.space.accepted_as_evaluated(x)?;
        require!(x.rows() == ids.len(), "there are {} ids but {} points", ids.len(), x.rows());
        for ((at, row), point) in self.open.close(ids)?.into_iter().zip(x.iter()) {
            let batch = &mut self.open.batches[at];
            batch.set(row, Stage::Pending);
            if batch.x[row] != *point {
                batch.x[row].copy_from_slice(point);
                self.problem.space.encode_point(point, &mut batch.points.genes[row]);
                self.archive.may_repeat |= !self.repeats.note(point, &self.problem.space);
            }
        }
        Ok(())
    }

    pub(super) fn allowed_points(&self, x: &Matrix, repairs: bool) -> Result<Matrix> {
        let mut x = self.problem.checked_points(x)?;
        let Some(rule_set) = self.repeats.rule_set() else { return Ok(x) };
        for row in 0..x.rows() {
            require!(
                !repairs || rule_set.repaired(&self.problem.space, &mut x[row]),
                "row {row}: the repair gives a value that a variable cannot take"
            );
            if let Some(rule) = rule_set.check(&self.problem.space, &mut x[row]) {
                return Err(Error::Invalid(format!(
                    "row {row} breaks {}",
                    rule_set.describe(rule)
                )));
            }
        }
        Ok(x)
    }

    fn supply(&mut self, x: Matrix) -> Vec<u64> {
        let ids = self.open.next_ids(x.rows(), self.problem.id_step());
        let batch = self.batch_at(x);
        self.open.launch(batch, self.problem.id_step(), SUPPLIED);
        ids
    }

    /// A batch of allowed points, which is yet to get its ids.
    pub(super) fn batch_at(&mut self, x: Matrix) -> OpenBatch {
        let mut batch = OpenBatch::new(self.problem.shape());
        batch.points.genes = self.problem.space.encode(&x);
        if let Some(filter) = &mut self.repeats.filter {
            for (genes, x) in batch.points.genes.iter().zip(x.iter()) {
                if filter.region.rule_set.meets_known(x) {
                    filter.region.remember(genes, &mut self.searcher.rng);
                }
            }
        }
        batch.x = x;
        batch
    }
}

impl OpenBatches {
    /// The genes of the supplied points that have not failed.
    pub(super) fn supplied_genes(&self) -> impl Iterator<Item = &[f64]> {
        self.batches.iter().flat_map(|batch| {
            let rows = batch.open_rows().filter(|&row| batch.points.tags[row] == SUPPLIED);
            rows.map(|row| &batch.points.genes[row])
        })
    }

    /// How many different places those cover, on a grid that is fine enough to part nearly all of
    /// `size` even points. Replicates and a tight cluster explore nothing.
    pub(super) fn places_supplied(&self, size: usize, variables: usize) -> usize {
        let cells = 20.0 * pow(size as f64, 1.0 / variables as f64);
        let place = |genes: &[f64]| {
            key(&Vec::from_iter(genes.iter().map(|gene| (gene * cells + SHIFT).floor())))
        };
        self.supplied_genes().map(place).collect::<HashSet<u64>>().len()
    }
}
