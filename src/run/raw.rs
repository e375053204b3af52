//! The raw results of the latest designs, from which formulas make objectives and constraints.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Optimizer;
use super::evaluation::{Evaluations, Status};
use super::open_batch::Stage;
use crate::algorithms::State;
use crate::error::{Result, require};
use crate::numeric::Matrix;
use crate::problem::{Definition, Formulas, Judge};

/// It holds at most this many designs, and at most this many numbers.
const MOST_ROWS: usize = 12_000;
const MOST_VALUES: usize = 1 << 24;

#[derive(Debug, Clone, Default)]
pub(crate) struct RawResults {
    /// One that knows the length of each list. There are no rows without it.
    pub judge: Option<Arc<Judge>>,
    /// By id. A slow ask works on a copy of the optimizer, which shares them.
    rows: BTreeMap<u64, Arc<[f64]>>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedRaw {
    formulas: Formulas,
    rows: Vec<(u64, Vec<f64>)>,
}

impl RawResults {
    pub fn new(problem: &Definition) -> Self {
        Self { judge: problem.judge_of_told().cloned(), rows: BTreeMap::new() }
    }

    pub fn of(&self, id: u64) -> Option<&[f64]> {
        self.rows.get(&id).map(|row| &row[..])
    }

    fn capacity(&self) -> usize {
        MOST_ROWS.min(MOST_VALUES / self.judge.as_ref().map_or(1, |judge| judge.width().max(1)))
    }

    pub fn note(&mut self, ids: &[u64], raw: &Matrix) {
        self.rows.extend(ids.iter().enumerate().map(|(row, &id)| (id, raw[row].into())));
        while self.rows.len() > self.capacity() {
            self.rows.pop_first();
        }
    }

    /// Takes the rows of another, if they are of the same results.
    pub fn inherit(&mut self, other: &Self) {
        if let (Some(own), Some(theirs)) = (&self.judge, &other.judge)
            && (own.results(), own.scenarios) == (theirs.results(), theirs.scenarios)
        {
            self.rows.clone_from(&other.rows);
        }
    }

    /// Works their values out again. One whose raw results are no longer held has none.
    pub fn judge_anew(&self, told: &mut Evaluations) {
        let (Some(judge), steps) = (&self.judge, &mut Vec::new()) else { return };
        for (row, label) in told.labels.iter_mut().enumerate() {
            let (raw, values) = (self.of(label.id), &mut told.values[row]);
            raw.inspect(|raw| judge.evaluate(&told.x[row], raw, steps));
            for (k, value) in values.iter_mut().enumerate() {
                *value = raw.map_or(f64::NAN, |_| judge.value(k, steps));
            }
            label.status = match (label.status, raw) {
                (Status::Withdrawn, _) | (Status::Failed, None) => label.status,
                (_, None) => Status::Incomplete,
                _ => Status::of(values),
            };
        }
    }

    pub(super) fn saved(&self) -> Option<SavedRaw> {
        let rows = self.rows.iter().map(|(&id, row)| (id, row.to_vec())).collect();
        self.judge.as_ref().map(|judge| SavedRaw { formulas: judge.formulas.clone(), rows })
    }

    pub(super) fn restored(saved: Option<SavedRaw>, problem: &Definition) -> Result<Self> {
        let Some(SavedRaw { formulas, rows }) = saved else { return Ok(Self::new(problem)) };
        let judge = problem.judge_with(formulas)?;
        require!(rows.iter().all(|(_, row)| row.len() == judge.width()), "raw results are missing");
        let rows = rows.into_iter().map(|(id, row)| (id, row.into())).collect();
        Ok(Self { judge: Some(judge), rows })
    }
}

impl Optimizer {
    /// What was told of a design, if the problem has [`Formulas`](crate::Formulas) or scenarios.
    /// They are held for the latest 12,000 designs, or for as many as have 16 million numbers.
    pub fn raw_results(&self, id: u64) -> Option<&[f64]> {
        self.raw.of(id)
    }

    /// For each objective and constraint of a design, the place of the scenario that decides it, if
    /// just one does. It needs the design's [raw results](Self::raw_results).
    pub fn governing(&self, id: u64) -> Option<Vec<Option<usize>>> {
        let (judge, held, steps) = (self.raw.judge.as_ref()?, self.held(), &mut Vec::new());
        judge.evaluate(held.iter().find(|told| told.label.id == id)?.x, self.raw.of(id)?, steps);
        Some((0..judge.outputs().len()).map(|k| judge.verdict(k, steps).1).collect())
    }

    /// The objectives and constraints that come of what is told for some points.
    pub(super) fn judged<'a, 'x>(
        &self,
        x: impl Iterator<Item = &'x [f64]>,
        told: &'a Matrix,
    ) -> Cow<'a, Matrix> {
        self.problem
            .judge_of_told()
            .map_or(Cow::Borrowed(told), |judge| Cow::Owned(judge.values(x, told)))
    }

    /// Keeps what was told, if that was raw results.
    pub(super) fn note_raw(&mut self, ids: &[u64], told: &Matrix) {
        if self.problem.judge_of_told().is_some() {
            self.raw.note(ids, told);
        }
    }

    /// For a caller that keeps the raw results itself, and lends those that the models can use. It
    /// lets go of all others, so that a resumed run has the same, and returns the ids that it lacks.
    pub(crate) fn lacking_raw(&mut self, judge: Arc<Judge>) -> Vec<u64> {
        let State::Guided(guided) = &self.searcher.state else { return Vec::new() };
        let arrived = self.open.at(Stage::Arrived).map(|(batch, row)| batch.points.ids[row]);
        let mut wanted = Vec::from_iter(guided.modelled_ids().chain(arrived));
        wanted.sort_unstable();
        wanted.dedup();
        let mut raw = RawResults { judge: Some(judge), ..RawResults::default() };
        raw.inherit(&self.raw);
        wanted.drain(..wanted.len().saturating_sub(raw.capacity()));
        raw.rows.retain(|id, _| wanted.binary_search(id).is_ok());
        wanted.retain(|id| !raw.rows.contains_key(id));
        self.raw = raw;
        wanted
    }
}
